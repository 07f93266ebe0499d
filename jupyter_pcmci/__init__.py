"""PCMCI, the method that finds time-lagged causal links, made fast and open to inspection."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and type checkers, which do not run `__getattr__`
    from jupyter_pcmci import datasets as datasets
    from jupyter_pcmci import widgets as widgets
    from jupyter_pcmci.data.check import check as check
    from jupyter_pcmci.data.pool import pool as pool
    from jupyter_pcmci.data.prepare import prepare as prepare
    from jupyter_pcmci.data.reading import read as read
    from jupyter_pcmci.discovery import baselines as baselines
    from jupyter_pcmci.discovery.loading import load as load
    from jupyter_pcmci.discovery.pcmci import pcmci as pcmci
    from jupyter_pcmci.discovery.result import Result as Result
    from jupyter_pcmci.figures.experiment_plot import plot_experiment as plot_experiment
    from jupyter_pcmci.independence.base import Outcome as Outcome
    from jupyter_pcmci.independence.cmiknn import CMIknn as CMIknn
    from jupyter_pcmci.independence.cmisymb import CMIsymb as CMIsymb
    from jupyter_pcmci.independence.custom import CustomTest as CustomTest
    from jupyter_pcmci.independence.gpdc import GPDC as GPDC
    from jupyter_pcmci.independence.parcorr import ParCorr as ParCorr
    from jupyter_pcmci.magic import load_ipython_extension as load_ipython_extension
    from jupyter_pcmci.runtime.errors import DataWarning as DataWarning
    from jupyter_pcmci.simulation.experiment import experiment as experiment
    from jupyter_pcmci.simulation.model import Model as Model
    from jupyter_pcmci.widgets.explorer import explore as explore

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
