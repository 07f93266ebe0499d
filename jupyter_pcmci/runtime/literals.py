"""Values as Python source."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np


class Code(NamedTuple):
    """Source that is written as it stands."""

    text: str


def call(function: str, first: str, arguments: Mapping[str, object]) -> str:
    return f"{function}({', '.join([first, *(f'{name}={literal(value)}' for name, value in arguments.items())])})"


def literal(value: object) -> str:
    """Text goes through repr, so no name can become code."""
    return value.text if isinstance(value, Code) else repr(plain(value))


def plain(value: Any) -> Any:
    """Python's own numbers, text and containers, for those of NumPy, pandas and xarray, and for iterators."""
    if hasattr(value, "ndim"):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    return tuple(map(plain, value)) if isinstance(value, tuple) else [*map(plain, value)]


def mask_as_code(mask: np.ndarray) -> list[str]:
    """Lines that make it, as `where`."""
    runs = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False)).reshape(-1, 2).tolist()
    return [
        f"where = np.zeros({mask.shape}, dtype=bool)",
        f"for start, stop in {runs}:\n    where.flat[start:stop] = True",
    ]


def name_in_notebook(value: object) -> str | None:
    from IPython.core.getipython import get_ipython

    shell = get_ipython()
    namespace = dict(shell.user_ns) if shell else {}
    return next((name for name, other in namespace.items() if other is value and not name.startswith("_")), None)
