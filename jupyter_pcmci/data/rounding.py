"""The precision that numbers came in. A DataArray of doubles remembers it in `attrs["rounding"]`."""

import json
from collections.abc import Mapping, Sequence

import numpy as np

from jupyter_pcmci.runtime.arrays import FloatArray

DOUBLE = float(np.finfo(np.float64).eps)


def rounding_of(dtype: object) -> float:
    dtype = getattr(dtype, "numpy_dtype", dtype)
    return max(float(np.finfo(dtype).eps), DOUBLE) if isinstance(dtype, np.dtype) and dtype.kind == "f" else DOUBLE


def rounding_attrs(names: Sequence[str], rounding: FloatArray) -> dict[str, str]:
    """Nothing, where all columns have double precision."""
    if (rounding <= DOUBLE).all():
        return {}
    return {"rounding": json.dumps(dict(zip(names, rounding.tolist(), strict=True)))}


def recalled_rounding(attrs: Mapping[str, str], names: Sequence[str]) -> FloatArray:
    """What `rounding_attrs` wrote: by name, or by position if the columns were renamed since."""
    try:
        known = {name: float(value) for name, value in json.loads(attrs.get("rounding", "{}")).items()}
    except (AttributeError, TypeError, ValueError):  # another program's attribute
        known = {}
    if len(known) == len(names) and all(old == new or new not in known for old, new in zip(known, names, strict=True)):
        known = dict(zip(names, known.values(), strict=True))
    return np.fmax([known.get(name, DOUBLE) for name in names], DOUBLE)
