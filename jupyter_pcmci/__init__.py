"""PCMCI, the method that finds time-lagged causal links, made fast and open to inspection."""

import importlib
from typing import TYPE_CHECKING, Any

from jupyter_pcmci.runtime.hints import equivalent as _equivalent
from jupyter_pcmci.runtime.version import __version__ as __version__

if TYPE_CHECKING:  # for editors and type checkers, which do not run `__getattr__`
    from jupyter_pcmci import datasets as datasets
    from jupyter_pcmci import widgets as widgets
    from jupyter_pcmci.api import baselines as baselines
    from jupyter_pcmci.api.check import check as check
    from jupyter_pcmci.api.pcmci import granger as granger
    from jupyter_pcmci.api.pcmci import pcmci as pcmci
    from jupyter_pcmci.api.pcmci import pcmci_plus as pcmci_plus
    from jupyter_pcmci.api.recommend import recommend as recommend
    from jupyter_pcmci.api.result import Result as Result
    from jupyter_pcmci.api.result import load as load
    from jupyter_pcmci.api.windows import windows as windows
    from jupyter_pcmci.course.mystery import Mystery as Mystery
    from jupyter_pcmci.data.pool import pool as pool
    from jupyter_pcmci.data.preparing.prepare import prepare as prepare
    from jupyter_pcmci.data.reading import read as read
    from jupyter_pcmci.experiments.experiment import experiment as experiment
    from jupyter_pcmci.experiments.plot import plot_experiment as plot_experiment
    from jupyter_pcmci.independence.base import Outcome as Outcome
    from jupyter_pcmci.independence.cmiknn import CMIknn as CMIknn
    from jupyter_pcmci.independence.cmisymb import CMIsymb as CMIsymb
    from jupyter_pcmci.independence.custom import CustomTest as CustomTest
    from jupyter_pcmci.independence.gpdc import GPDC as GPDC
    from jupyter_pcmci.independence.mixed import MixedTest as MixedTest
    from jupyter_pcmci.independence.parcorr import ParCorr as ParCorr
    from jupyter_pcmci.independence.robust import RobustCorr as RobustCorr
    from jupyter_pcmci.independence.spline import SplineTest as SplineTest
    from jupyter_pcmci.magic import load_ipython_extension as load_ipython_extension
    from jupyter_pcmci.models.model import Model as Model
    from jupyter_pcmci.runtime.errors import DataWarning as DataWarning
    from jupyter_pcmci.widgets.explorer import explore as explore

# Loaded on first use, so that a script that only computes never pays for widgets or plotting.
_HOMES = {
    "CMIknn": "independence.cmiknn",
    "CMIsymb": "independence.cmisymb",
    "CustomTest": "independence.custom",
    "DataWarning": "runtime.errors",
    "GPDC": "independence.gpdc",
    "MixedTest": "independence.mixed",
    "Model": "models.model",
    "Mystery": "course.mystery",
    "Outcome": "independence.base",
    "ParCorr": "independence.parcorr",
    "Result": "api.result",
    "RobustCorr": "independence.robust",
    "SplineTest": "independence.spline",
    "check": "api.check",
    "experiment": "experiments.experiment",
    "explore": "widgets.explorer",
    "granger": "api.pcmci",
    "load": "api.result",
    "load_ipython_extension": "magic",
    "pcmci": "api.pcmci",
    "pcmci_plus": "api.pcmci",
    "plot_experiment": "experiments.plot",
    "pool": "data.pool",
    "prepare": "data.preparing.prepare",
    "read": "data.reading",
    "recommend": "api.recommend",
    "windows": "api.windows",
}
_MODULES = {"baselines": "api.baselines", "datasets": "datasets", "widgets": "widgets"}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}{_equivalent(name)}")
    module = importlib.import_module(f"{__name__}.{_HOMES.get(name) or _MODULES[name]}")
    globals()[name] = getattr(module, name) if name in _HOMES else module
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
