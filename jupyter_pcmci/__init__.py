"""PCMCI, the method that finds time-lagged causal links, made fast and open to inspection."""

import importlib
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that a script that only computes never pays for widgets or plotting.
_HOMES = {
    "CMIknn": "independence.cmiknn",
    "CMIsymb": "independence.cmisymb",
    "CustomTest": "independence.custom",
    "DataWarning": "runtime.errors",
    "GPDC": "independence.gpdc",
    "Model": "simulation.model",
    "Outcome": "independence.base",
    "ParCorr": "independence.parcorr",
    "Result": "discovery.result",
    "check": "data.check",
    "experiment": "simulation.experiment",
    "explore": "widgets.explorer",
    "load": "discovery.loading",
    "load_ipython_extension": "magic",
    "pcmci": "discovery.pcmci",
    "plot_experiment": "figures.experiment_plot",
    "pool": "data.pool",
    "prepare": "data.prepare",
    "read": "data.reading",
}
_MODULES = {"baselines": "discovery.baselines", "datasets": "datasets", "widgets": "widgets"}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"{__name__}.{_HOMES.get(name) or _MODULES[name]}")
    globals()[name] = getattr(module, name) if name in _HOMES else module
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
