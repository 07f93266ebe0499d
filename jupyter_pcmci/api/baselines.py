"""The methods that the paper sets beside PCMCI.

Each returns a Result, and takes those keywords of `jp.pcmci` that mean something to it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.api.running import run_method
from jupyter_pcmci.data.alignment import target_mask
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.run import Method
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import listing, whole_number

__all__ = ["bivci", "correlation", "fullci", "lasso", "mci0", "mci3", "pc", "pc1", "prewhitened_mci0"]

_SHARED = (
    *("test", "tau_min", "alpha", "fdr", "names", "groups", "where", "forbid", "require"),
    *("seed", "n_jobs", "executor", "progress"),
)


def checked_keywords(method: Method, given: Mapping[str, Any], without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The keywords for `run_method`, with the method's own defaults."""
    known = [keyword for keyword in (*_SHARED, *method.keywords) if keyword not in without]
    if unknown := [keyword for keyword in given if keyword not in known]:
        raise ValueError(f"{method.name} does not take {listing(unknown)}. Use only {listing(known, 20)}.")
    options = {**method.defaults, **given}
    if whole_number("tau_min", options.get("tau_min", 0)) < method.defaults.get("tau_min", 0):
        raise ValueError(f"{method.name} selects among past values only. Use tau_min=1 or more.")
    if not (method.takes_any_test or as_test(options.get("test", "parcorr")).is_least_squares):
        raise ValueError(f"{method.name} is a linear regression, so it takes no other test. Leave out test=.")
    return options


def _run(name: str, data: DataLike, tau_max: int | None, options: Mapping[str, Any]) -> Result:
    return Result(run_method(METHODS[name], data, tau_max, **checked_keywords(METHODS[name], options)))


def correlation(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given nothing: correlation, or dCor with test="gpdc", or MI with test="cmiknn"."""
    return _run("correlation", data, tau_max, options)


def bivci(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given the target's own past: pairwise Granger causality, lag by lag."""
    return _run("bivci", data, tau_max, options)


def fullci(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given the past of all variables. With ParCorr these are the t tests of a VAR model."""
    return _run("fullci", data, tau_max, options)


def lasso(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """Test the adaptive Lasso's predictors by least squares. The rest get strength 0 and p = 1."""
    return _run("lasso", data, tau_max, options)


def pc(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """The PC algorithm with pc_alpha=0.2 and max_combinations=10. A link's p-value is its tests' largest."""
    return _run("pc", data, tau_max, options)


def pc1(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI's first stage alone. `.conditions(target)` is its selection; p-values are formed as in `pc`."""
    return _run("pc1", data, tau_max, options)


def mci0(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI without the source's conditions."""
    return _run("mci0", data, tau_max, options)


def mci3(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI with the source's three strongest conditions."""
    return _run("mci3", data, tau_max, options)


def prewhitened_mci0(data: DataLike, tau_max: int | None = None, **options: Any) -> Result:
    """MCI₀ on each series less its lag-1 autocorrelation. The result holds those series, one row shorter."""
    table = as_table(data, options.pop("names", None))
    where = target_mask(options.pop("where", None), table)
    options["where"] = None if where is None else where[..., 1:]
    return _run("prewhitened_mci0", METHODS["prewhitened_mci0"].prepared(table), tau_max, options)


def __dir__() -> list[str]:
    """Tab completion offers only what is public."""
    return __all__
