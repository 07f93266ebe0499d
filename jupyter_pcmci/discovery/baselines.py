"""The methods that the paper sets beside PCMCI.

Each returns a Result, and takes those keywords of `jp.pcmci` that mean something to it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.filters import autocorrelations
from jupyter_pcmci.data.samples import target_mask
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.methods import run_method
from jupyter_pcmci.discovery.result import Result
from jupyter_pcmci.discovery.run import set_up
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import listing, whole_number

__all__ = ["bivci", "correlation", "fullci", "lasso", "mci0", "mci3", "pc", "pc1", "prewhitened_mci0"]

_SHARED = (
    *("test", "tau_min", "alpha", "fdr", "names", "groups", "where", "forbid", "require"),
    *("seed", "n_jobs", "executor", "progress"),
)
_OF_PC1 = ("pc_alpha", "max_conds_dim", "max_combinations")


class Variant(NamedTuple):
    """A method's `Run.method`, the keywords it takes besides the shared ones, and its own defaults."""

    method: str
    keywords: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = {}

    @property
    def first_lag(self) -> int:
        return int(self.defaults.get("tau_min", 0))

    @property
    def prewhitens(self) -> bool:
        return self.method == "Pre-whitened MCI₀"

    def options(self, given: Mapping[str, Any], without: tuple[str, ...] = ()) -> dict[str, Any]:
        """The checked keywords for `set_up`."""
        known = [keyword for keyword in (*_SHARED, *self.keywords) if keyword not in without]
        if unknown := [keyword for keyword in given if keyword not in known]:
            raise ValueError(f"{self.method} does not take {listing(unknown)}. Use only {listing(known, 20)}.")
        options = {**self.defaults, **given}
        if whole_number("tau_min", options.get("tau_min", 0)) < self.first_lag:
            raise ValueError(f"{self.method} selects among past values only. Use tau_min=1 or more.")
        if self.method == "Lasso" and as_test(options.get("test", "parcorr")).name != "ParCorr":
            raise ValueError("Lasso is a linear regression, so it takes no other test. Leave out test=.")
        return options


VARIANTS = {
    "pcmci": Variant("PCMCI", (*_OF_PC1, "max_conds_py", "max_conds_px")),
    "correlation": Variant("Correlation"),
    "bivci": Variant("BivCI"),
    "fullci": Variant("FullCI"),
    "lasso": Variant("Lasso", (), {"tau_min": 1}),
    "pc": Variant("PC", _OF_PC1, {"tau_min": 1, "pc_alpha": 0.2, "max_combinations": 10}),
    "pc1": Variant("PC1", ("pc_alpha", "max_conds_dim"), {"tau_min": 1}),
    "mci0": Variant("MCI₀", (*_OF_PC1, "max_conds_py"), {"max_conds_px": 0}),
    "mci3": Variant("MCI₃", (*_OF_PC1, "max_conds_py"), {"max_conds_px": 3}),
    "prewhitened_mci0": Variant("Pre-whitened MCI₀", (*_OF_PC1, "max_conds_py"), {"max_conds_px": 0}),
}


def correlation(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given nothing: correlation, or dCor with test="gpdc", or MI with test="cmiknn"."""
    return _run("correlation", data, tau_max, options)


def bivci(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given the target's own past: pairwise Granger causality, lag by lag."""
    return _run("bivci", data, tau_max, options)


def fullci(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """Test each link given the past of all variables. With ParCorr these are the t tests of a VAR model."""
    return _run("fullci", data, tau_max, options)


def lasso(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """Test the adaptive Lasso's predictors by least squares. The rest get strength 0 and p = 1."""
    return _run("lasso", data, tau_max, options)


def pc(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """The PC algorithm with pc_alpha=0.2 and max_combinations=10. A link's p-value is its tests' largest."""
    return _run("pc", data, tau_max, options)


def pc1(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI's first stage alone. `.conditions(target)` is its selection; p-values are formed as in `pc`."""
    return _run("pc1", data, tau_max, options)


def mci0(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI without the source's conditions."""
    return _run("mci0", data, tau_max, options)


def mci3(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """PCMCI with the source's three strongest conditions."""
    return _run("mci3", data, tau_max, options)


def prewhitened_mci0(data: Any, tau_max: int | None = None, **options: Any) -> Result:
    """MCI₀ on each series less its lag-1 autocorrelation. The result holds those series, one row shorter."""
    table = as_table(data, options.pop("names", None))
    where = target_mask(options.pop("where", None), table)
    options["where"] = None if where is None else where[..., 1:]
    return _run("prewhitened_mci0", prewhitened(table), tau_max, options)


def prewhitened(table: Table) -> Table:
    now, before = table.values[:, 1:], table.values[:, :-1]
    attrs = {key: text for key, text in table.attrs.items() if key != "model"}  # it no longer describes them
    time = None if table.time is None else table.time[1:]
    return replace(table, values=now - autocorrelations(table.values) * before, time=time, attrs=attrs, rows=None)


def _run(name: str, data: Any, tau_max: int | None, options: Mapping[str, Any]) -> Result:
    variant = VARIANTS[name]
    with set_up(data, tau_max, selects="pc_alpha" in variant.keywords, **variant.options(options)) as setup:
        return Result(setup.finish(variant.method, *run_method(variant.method, setup)))


def __dir__() -> list[str]:
    """Tab completion offers only what is public."""
    return __all__
