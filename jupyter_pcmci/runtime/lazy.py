"""pandas and xarray, imported on first use: they take longer to load than a run on a bare array takes."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["pd", "xr"]


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that inspect a module's globals should not set off the import
            raise AttributeError(name)
        vars(self)[name] = value = getattr(importlib.import_module(self._module), name)
        return value


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
else:
    pd, xr = _OnFirstUse("pandas"), _OnFirstUse("xarray")
