"""The methods that users come for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Never

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.api.running import run_method
from jupyter_pcmci.data.alignment import Where
from jupyter_pcmci.data.convert import DataLike
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.settings import COLLIDER_RULES, LinkPattern
from jupyter_pcmci.independence.registry import TestLike
from jupyter_pcmci.runtime.errors import position_of, whole_number
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.parallel.cluster import ExecutorLike
from jupyter_pcmci.runtime.parallel.progress import ProgressLike


@explains_keywords
def pcmci(
    data: DataLike,
    tau_max: int | None = None,
    *,
    tau_min: int = 0,
    test: TestLike = "parcorr",
    pc_alpha: str | float | Sequence[float] = "auto",
    alpha: float = 0.05,
    fdr: bool = False,
    max_conds_px: int | None = None,
    max_conds_py: int | None = None,
    max_conds_dim: int | None = None,
    max_combinations: int = 1,
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    where: Where | None = None,
    forbid: Iterable[LinkPattern] = (),
    require: Iterable[LinkPattern] = (),
    targets: str | Sequence[str] | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    executor: ExecutorLike | None = None,
    progress: ProgressLike = "auto",
) -> Result:
    """Find the time-lagged links among the columns of `data`.

    Args:
        data: An array (time × variable), DataFrame, DataArray, Dataset or path. NaN is a missing value.
        tau_max: The longest lag to test. None suggests one from the lagged correlations.
        tau_min: The shortest lag to test. Links at lag 0 have no direction.
        test: "parcorr", "robust", "spline", "gpdc", "cmiknn", "mixed", "cmisymb", or a test object.
        pc_alpha: How readily PC1 keeps a condition: a number, a list to choose from per target, or "auto".
        alpha: A link is significant when its p-value is at most this.
        fdr: Compare Benjamini-Hochberg q-values with alpha instead.
        max_conds_px: Give MCI at most this many of the source's conditions.
        max_conds_py: Give MCI at most this many of the target's conditions.
        max_conds_dim: Stop PC1 after the iteration with this many conditions.
        max_combinations: How many sets of conditions PC1 tries per candidate and iteration.
        names: Names for the columns.
        groups: Several columns as one variable, as {"Pacific": ["a", "b"]}.
        where: True for each time step to use as a target time; its lags may lie outside.
        forbid: Links known to be absent, as (source, target) for all lags or (source, target, lag).
        require: Links known to be present. They are always conditions, and are labelled as assumed.
        targets: Test and report only the links into these variables. The others still serve as conditions.
        seed: Fixes the shuffles of a random test.
        n_jobs: How many threads to use; None is all cores.
        executor: A Dask Client or a concurrent.futures.Executor to run the tests on.
        progress: "auto" shows a bar once a run is slow; also True, False, or a function that is told the status.
    """
    return Result(run_method(METHODS["pcmci"], **locals()))


@explains_keywords
def pcmci_plus(
    data: DataLike,
    tau_max: int | None = None,
    *,
    pc_alpha: float | Sequence[float] = 0.01,
    colliders: Literal["majority", "conservative"] = "majority",
    tau_min: int = 0,
    test: TestLike = "parcorr",
    max_conds_px: int | None = None,
    max_conds_py: int | None = None,
    max_conds_dim: int | None = None,
    max_combinations: int = 1,
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    where: Where | None = None,
    forbid: Iterable[LinkPattern] = (),
    require: Iterable[LinkPattern] = (),
    seed: int = 0,
    n_jobs: int | None = None,
    executor: ExecutorLike | None = None,
    progress: ProgressLike = "auto",
) -> Result:
    """Find lagged and same-step links, and the direction of the latter wherever the data can give it.

    Args:
        pc_alpha: The level of every test, and so of the graph. Of a list, the value whose graph predicts best is used.
        colliders: When the sets that separate a triple's ends disagree, "majority" lets them vote, and
            "conservative" leaves its links undirected.
        max_conds_dim: The most conditions in PC1, and the most same-step conditions in a link's test.
        forbid: As in `jp.pcmci`, but (a, b, 0) rules out only a → b: the pair may still be linked, as b → a.
        require: As in `jp.pcmci`, and (a, b, 0) assumes a → b within the step.

    The other arguments are those of `jp.pcmci`.
    """
    position_of(colliders, COLLIDER_RULES, "rule for colliders")
    return Result(run_method(METHODS["pcmci_plus"], **locals()))


@explains_keywords
def granger(
    data: DataLike,
    tau_max: int | None = None,
    *,
    alpha: float = 0.05,
    curves: bool = True,
    weights: bool = True,
    factors: bool = True,
    names: Sequence[str] | None = None,
    where: Where | None = None,
    forbid: Iterable[LinkPattern] = (),
    require: Iterable[LinkPattern] = (),
    targets: str | Sequence[str] | None = None,
    n_jobs: int | None = None,
    progress: ProgressLike = "auto",
    **others: Never,
) -> Result:
    """Find which series drive which, by Sparse Granger: one test per pair, of all the source's lags at once.

    It finds more pairs than PCMCI, and says less about their lags and strengths. `pairs()` has its verdicts.

    Args:
        tau_max: The longest lag to test. None takes the longest at which the data shows a direct link, and at least 3.
        alpha: The false discovery rate for firm pairs, which holds where the method's assumptions do.
        curves: Also look for links that no straight line describes.
        weights: Give a target's turbulent times less weight, if it has any.
        factors: Hold fixed what moves many series together, if anything does.

    The other arguments are those of `jp.pcmci`. A gap in a regressor is forecast from its own series' past.

    References:
        C. W. J. Granger (1969). Investigating causal relations by econometric models and cross-spectral methods.
        Econometrica 37, 424–438. The way in which the conditions are chosen is this package's own.
    """
    options, method = dict(locals()), METHODS["granger"]
    for keyword in options.pop("others"):
        if keyword in ("test", "groups"):
            raise ValueError(f"{method.name} regresses single columns of numbers. For {keyword}=, use jp.pcmci.")
        raise TypeError(f"jp.granger takes no {keyword}=. Leave it out, or see help(jp.granger).")
    if tau_max is not None:
        whole_number("tau_max", tau_max, 1)
    return Result(run_method(method, **options, **method.defaults))
