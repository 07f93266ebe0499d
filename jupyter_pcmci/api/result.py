"""The result of a run."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from jupyter_pcmci.analysis import explanation
from jupyter_pcmci.analysis.explanation import Explanation
from jupyter_pcmci.analysis.fdr import require_reachable
from jupyter_pcmci.analysis.links import links_frame, q_values_of
from jupyter_pcmci.analysis.pairs import pair_p_values, pairs_frame
from jupyter_pcmci.analysis.replay import replay, selection_of
from jupyter_pcmci.api.sensitivity import sensitivity
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.granger.replay import require_target
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import summary
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.errors import probability, whole_number
from jupyter_pcmci.runtime.hints import equivalent
from jupyter_pcmci.runtime.lazy import pd, xr
from jupyter_pcmci.runtime.parallel.progress import ProgressLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from networkx import MultiDiGraph

    from jupyter_pcmci.data.checking.findings import Findings
    from jupyter_pcmci.widgets.explorer import Explorer

_TRACE_COLUMNS = ["iteration", "source", "lag", "conditions", "strength", "p_value", "removed", "caveat"]


class Result:
    """The links that a method found, and the means to ask why."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def names(self) -> list[str]:
        """The variables."""
        return self._run.names

    @property
    def data(self) -> xr.DataArray:
        """A copy of the series that the run used, on their even time axis."""
        return as_xarray(self._run.samples.table).copy()

    @property
    def tau_max(self) -> int:
        """The longest lag tested, whether given or suggested."""
        return self._run.settings.tau_max

    @property
    def strength(self) -> xr.DataArray:
        """The test statistic by (source, target, lag); NaN where not tested."""
        return self._labelled("strength", self._run.links.strength)

    @property
    def p_value(self) -> xr.DataArray:
        """The p-value by (source, target, lag); NaN where not tested."""
        return self._labelled("p_value", self._run.links.p_value)

    @property
    def q_value(self) -> xr.DataArray:
        """The Benjamini-Hochberg q-value by (source, target, lag); NaN where not tested."""
        return self._labelled("q_value", q_values_of(self._run))

    def _labelled(self, name: str, values: np.ndarray) -> xr.DataArray:
        coords = {"source": self.names, "target": self.names, "lag": np.arange(self.tau_max + 1)}
        return xr.DataArray(values.copy(), coords=coords, dims=list(coords), name=name)

    def links(self, alpha: float | None = None, fdr: bool | None = None) -> pd.DataFrame:
        """The significant and the assumed links, strongest first, a lag-0 pair once.

        `alpha` and `fdr` default to those of the run. PCMCI+ adds the column `direction`.
        """
        return links_frame(self._run, alpha, fdr)

    def pairs(self, alpha: float | None = None) -> pd.DataFrame:
        """A row per ordered pair with significant lagged links, and per same-step pair.

        A pair is "firm" if it stands after allowing for all lags and pairs tested, and "tentative" if not.
        """
        return pairs_frame(self._run, alpha)

    def diagnose(self) -> Findings:
        """Reasons to doubt this run, from its data and its residuals, each with a remedy. Empty if there is none.

        No diagnosis can rule out a hidden driver.
        """
        from jupyter_pcmci.analysis.diagnosis import diagnose

        return diagnose(self._run)

    def sensitivity(self, *, progress: ProgressLike = "auto") -> pd.DataFrame:
        """Each pair under other reasonable choices: of tau_max, pc_alpha, the test, the method and half the data.

        A column per choice holds "firm", "tentative", "absent", "opposite sign", or "not run" with the reason in
        `attrs["not_run"]`.
        """
        return sensitivity(self._run, progress)

    def conditions(self, target: str) -> list[Node]:
        """The conditions chosen for `target`, strongest first. For Sparse Granger, the terms of its regression."""
        run = self._run
        if run.pair_tests is not None:
            require_target(run, run.samples.variable(target))
        lists = run.conditioning.of_target if run.selection is None else run.selection.conditions
        return [run.samples.node(node) for node in lists.get(run.samples.variable(target))]

    def trace(self, target: str, pc_alpha: float | None = None) -> pd.DataFrame:
        """A row for each PC1 test of `target`, in the order run, by default at the pc_alpha chosen for it.

        A test with a simulated null adds the column `caveat`, which says where shuffling stopped early.
        """
        run, node = self._run, self._run.samples.node
        variable = run.samples.variable(target)
        level = float(selection_of(run).pc_alpha[variable]) if pc_alpha is None else probability("pc_alpha", pc_alpha)
        require_reachable(run.settings.test, "pc_alpha", level)
        rows = [
            (
                iteration.size,
                *node(asked.source),
                list(map(node, asked.given)),
                got.strength,
                got.p_value,
                removed,
                got.caveat or "",
            )
            for iteration in replay(run, variable, level)
            for asked, got, removed in iteration.tests
        ]
        trace = pd.DataFrame(rows, columns=_TRACE_COLUMNS)
        if run.settings.test.shuffles is None:
            del trace["caveat"]
        trace.attrs["pc_alpha"] = level
        return trace

    def explain(self, source: str, target: str, lag: int) -> Explanation:
        """The test that decided a link, significant or not. For Sparse Granger, also the test of its pair."""
        run, settings = self._run, self._run.settings
        cell = (run.samples.variable(source), run.samples.variable(target), whole_number("lag", lag))
        if lag > self.tau_max or not settings.allowed[cell]:
            raise ValueError(
                f"{source!r} → {target!r} at lag {lag} was not tested: this run covers lags {settings.tau_min} to "
                f"{self.tau_max}, except forbidden links, those into other variables than targets=, "
                "and a variable with itself at lag 0. "
                "Choose another link, or try it with .test(source, target, lag, given)."
            )
        query, outcome = explanation.link_test(run, *cell)
        q_value = float(q_values_of(self._run)[cell]) if settings.fdr else None
        verdict = explanation.verdict_sentence(outcome.p_value, q_value, settings.alpha, settings.required[cell])
        origin = explanation.origin_sentence(run, query)
        closing = [*explanation.graph_sentences(run, query), *explanation.pair_paragraph(run, *cell[:2])]
        return explanation.explanation(run, (source, target, cell[2]), query, outcome, verdict, origin, *closing)

    def test(self, source: str, target: str, lag: int, given: Iterable[Node] = ()) -> Explanation:
        """Test a link given any nodes, on this run's rows. Their lags count from the target."""
        run, number = self._run, self._run.samples.number
        ends = number((source, lag)), number((target, 0))
        if ends[0] == ends[1]:
            raise ValueError(f"{source!r} at lag 0 is the target itself. Use a lag of 1 or more.")
        if not np.iterable(given):
            raise ValueError(f"given={given!r} is not a list of nodes. Write [(name, lag), …], or [] for none.")
        query = Query(*ends, tuple(dict.fromkeys(map(number, given))))
        if clash := [run.samples.node(end) for end in ends if end in query.given]:
            raise ValueError(f"{clash[0]!r} is an end of the link, so it cannot be a condition. Take it out of given.")
        (outcome,) = explanation.ask(run, [query])
        verdict = explanation.verdict_sentence(outcome.p_value, None, run.settings.alpha)
        return explanation.explanation(run, (source, target, int(lag)), query, outcome, verdict)

    def to_xarray(self) -> xr.Dataset:
        """Strengths, p-values, q-values and sample sizes, with each target's pc_alpha."""
        run, settings = self._run, self._run.settings
        arrays = (self.strength, self.p_value, self.q_value, self._labelled("n", run.links.n))
        dataset = xr.Dataset({array.name: array for array in arrays})
        if run.selection is not None:
            dataset["pc_alpha"] = ("target", run.selection.pc_alpha.copy())
        if run.method.orients:
            dataset["direction"] = self._labelled("direction", run.graph.directions_of_links)
        if run.pair_tests is not None:
            dataset["pair_p_value"] = (("source", "target"), pair_p_values(run))
        if note := run.tester.approximation():
            dataset.attrs["approximation"] = note
        return dataset.assign_attrs(
            method=run.method.name,
            test=settings.test.name,
            tau_min=settings.tau_min,
            tau_max=settings.tau_max,
            alpha=settings.alpha,
            fdr=int(settings.fdr),
            time_step=run.samples.table.time_step,
        )

    def to_networkx(self, alpha: float | None = None, fdr: bool | None = None) -> MultiDiGraph:
        """The links as a networkx MultiDiGraph, with an edge per link keyed by its lag."""
        from jupyter_pcmci.storage import export

        return export.to_networkx(self._run, links_frame(self._run, alpha, fdr, drawn=True))

    def to_tigramite(self, alpha: float | None = None, fdr: bool | None = None) -> dict[str, Any]:
        """The arrays that tigramite's `run_pcmci` or `run_pcmciplus` returns, for its plotting functions."""
        from jupyter_pcmci.storage import export

        return export.to_tigramite(self._run, links_frame(self._run, alpha, fdr, drawn=True))

    def bootstrap(
        self, n: int = 200, seed: int = 0, *, block_length: int | None = None, progress: ProgressLike = "auto"
    ) -> pd.DataFrame:
        """Repeat the run on `n` resamples: how often each link is found, and its strength's interval."""
        from jupyter_pcmci.analysis import bootstrap

        return bootstrap.bootstrap(self._run, n, seed, block_length=block_length, progress=progress)

    def effect(
        self,
        source: str,
        target: str,
        horizon: int | None = None,
        *,
        through: str | Iterable[str] | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """The impulse response of `target` to one more unit of `source`: lag, effect, and a 95% interval (low, high).

        It fits linear equations on the firm and the required links. `attrs["notes"]` says what the answer assumes.

        Args:
            horizon: The last lag. None goes on until the response has faded.
            through: Count only the paths that pass through one of these variables.
            seed: Fixes the block bootstrap.
        """
        from jupyter_pcmci.analysis.effects.table import effect_table

        return effect_table(self._run, source, target, horizon, through, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write data, settings and outcomes to one NetCDF file, which `jp.load` opens."""
        from jupyter_pcmci.storage import saving

        saving.save(self._run, path)

    def explore(self) -> Explorer:
        """Open this result in the explorer."""
        from jupyter_pcmci.widgets.explorer import Explorer

        return Explorer(self)

    def plot(
        self,
        kind: str = "graph",
        *,
        ax: Axes | None = None,
        alpha: float | None = None,
        fdr: bool | None = None,
        variables: Sequence[str] | None = None,
        positions: Mapping[str, Sequence[float]] | None = None,
        bootstrap: pd.DataFrame | None = None,
        truth: bool = False,
        show: Literal["readable", "firm", "all"] = "readable",
    ) -> Figure:
        """Draw the links, and return the Matplotlib figure.

        Args:
            kind: "graph", "circle", "time_series_graph" or "lags".
            ax: Axes to draw into.
            alpha, fdr: Which links count as significant; by default as in the run.
            variables: Show only these, in this order.
            positions: {name: (x, y)} for the nodes of the graph, such as longitude and latitude. With `ax` they are
                its own coordinates, so the graph can lie on a map. Series from `jp.read(regions=…)` know theirs.
            bootstrap: The table from `Result.bootstrap`; its frequencies become the links' widths.
            truth: Mark found, false and missed links, for simulated data.
            show: "readable" draws as many pairs as can be read, and counts the rest; "all" has the tentative ones too.
        """
        from jupyter_pcmci.figures.plot import plot

        return plot(self._run, kind, ax, alpha, fdr, variables, positions, bootstrap, truth, show)

    if not TYPE_CHECKING:  # a type checker should go on reporting these as mistakes
        __iter__ = None

        def __getitem__(self, key):
            raise TypeError(
                f"A Result has attributes, such as .strength and .p_value, not keys{equivalent(key) or '.'}"
            )

        def __getattr__(self, name):
            try:
                return object.__getattribute__(self, name)
            except AttributeError as error:
                raise AttributeError(f"{error}{equivalent(name)}", name=name, obj=self) from None

    def __repr__(self) -> str:
        return summary.as_text(self._run)

    def _repr_html_(self) -> str:
        from jupyter_pcmci.figures.plot import thumbnail

        return summary.as_html(self._run, thumbnail(self._run))


def run_of(result: Result) -> Run:
    """For the layers above, which work on the Run."""
    return result._run  # noqa: SLF001


def load(path: str | os.PathLike[str]) -> Result:
    """Open a file that `Result.save` wrote. The result steps and explains as it did before."""
    from jupyter_pcmci.storage.loading import load_run

    return Result(load_run(path))
