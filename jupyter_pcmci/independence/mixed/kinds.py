"""Which columns are categories."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing, position_of

# A regression for a categorical target has a coefficient per category and regressor.
MOST_CATEGORIES = 40
_FEW_WHOLE_NUMBERS = 12


class Kinds(NamedTuple):
    """codes: for each categorical variable, its category 0, 1, … at every time.

    doubtful: the names of those taken for numbers that look like codes.
    """

    codes: dict[int, IntArray]
    doubtful: list[str]


def _pandas_categoricals(samples: Samples) -> list[str]:
    try:
        return list(map(str, json.loads(samples.table.attrs.get("categorical", "[]"))))
    except (TypeError, ValueError):  # another program's attribute
        return []


def column_kinds(samples: Samples, categorical: Sequence[str] | None) -> Kinds:
    marked = {position_of(name, samples.names, "column") for name in categorical or ()}
    typed = {*samples.table.categories, *_pandas_categoricals(samples)}
    kinds = Kinds({}, [])
    for variable, name in enumerate(samples.names):
        values = samples.values[:, variable]
        labels = np.unique(values[~samples.missing[:, variable]])
        if variable in marked or name in typed or len(labels) == 2:
            if len(labels) > MOST_CATEGORIES:
                example = f", such as {listing(text[:2])}" if (text := samples.table.categories.get(name)) else ""
                raise ValueError(
                    f"Column {name!r} has {len(labels):,} categories{example}, and MixedTest takes up to "
                    f"{MOST_CATEGORIES}. Merge the rare ones, make numbers of it if it holds amounts, or drop it."
                )
            kinds.codes[variable] = np.searchsorted(labels, values)
        elif categorical is None and 2 < len(labels) <= _FEW_WHOLE_NUMBERS and (labels == labels.round()).all():
            kinds.doubtful.append(name)
    return kinds
