"""Which columns are categories."""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.cells import MOST_CATEGORIES
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing

_FEW_WHOLE_NUMBERS = 12


class Kinds(NamedTuple):
    """codes: for each categorical variable, its category 0, 1, … at every time.

    doubtful: the names of those taken for numbers that look like codes.
    """

    codes: dict[int, IntArray]
    doubtful: list[str]


def column_kinds(samples: Samples, doubt_codes: bool) -> Kinds:
    kinds = Kinds({}, [])
    for variable, name in enumerate(samples.names):
        values = samples.values[:, variable]
        labels = np.unique(values[~samples.missing[:, variable]])
        if name in samples.table.categories or len(labels) == 2:
            if len(labels) > MOST_CATEGORIES:
                example = f", such as {listing(text[:2])}" if (text := samples.table.categories.get(name)) else ""
                raise ValueError(
                    f"Column {name!r} has {len(labels):,} categories{example}, and MixedTest takes up to "
                    f"{MOST_CATEGORIES}. Merge the rare ones, make numbers of it if it holds amounts, or drop it."
                )
            kinds.codes[variable] = np.searchsorted(labels, values)
        elif doubt_codes and 2 < len(labels) <= _FEW_WHOLE_NUMBERS and (labels == labels.round()).all():
            kinds.doubtful.append(name)
    return kinds
