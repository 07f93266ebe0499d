"""How every method starts and ends a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from jupyter_pcmci.analysis.fdr import fdr_doubt, require_reachable
from jupyter_pcmci.data.alignment import Where, target_mask
from jupyter_pcmci.data.cells import CATEGORIES_FROM_A_FILE
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.sentinels import sure_sentinels
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.run import Method, Run, Stage
from jupyter_pcmci.discovery.settings import checked_settings
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.errors import listing, warn, whole_number
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.cluster import ExecutorLike
from jupyter_pcmci.runtime.parallel.progress import ProgressLike
from jupyter_pcmci.runtime.parallel.workers import serial_blas, workers_for
from jupyter_pcmci.runtime.text import counted

# The figures are measured: see tests/runtime/test_limits.py.
_BYTES_PER_LINK = 40.0
# PC1 holds each lagged link once for every pc_alpha, in this iteration and the last. This is if all survive.
_BYTES_PER_CANDIDATE = 190.0


def require_room(samples: Samples, test: IndependenceTest, levels: int) -> None:
    """For a run's peak. `levels` is the number of values of pc_alpha that PC1 tries, or 0 for a method without it."""
    pairs = len(samples.names) ** 2
    links = pairs * (samples.tau_max + 1)
    search = _BYTES_PER_LINK * links + _BYTES_PER_CANDIDATE * max(pairs * samples.tau_max * levels, links)
    fewer_levels = " One pc_alpha, such as 0.2, also takes less than a choice of several." if levels > 1 else ""
    require_memory(
        search + test.peak_bytes(samples),
        f"Testing all links among {counted(len(samples.names), 'variable')} with tau_max={samples.tau_max}",
        f"Use fewer variables (regional means or principal components of a field), or a smaller tau_max.{fewer_levels}",
    )


def leftover_sentinels(samples: Samples) -> Iterator[str]:
    for mark, columns in sure_sentinels(samples.values).items():
        yield (
            f"{mark:.10g} stands far from the other values of {listing(samples.table.names[i] for i in columns)}, "
            "and was tested as a number. If it means 'missing', the links are wrong: run again on "
            f"jp.prepare(data, missing={mark:.10g})."
        )


def checked_input(
    data: DataLike, kind: IndependenceTest, names: Sequence[str] | None, groups: Mapping[str, Sequence[str]] | None
) -> Table:
    """The data in the form that the test takes."""
    if groups and not kind.takes_groups:
        raise ValueError(f"{kind.name} takes one column per variable. Use test='cmiknn' or 'cmisymb' with groups=.")
    table = as_table(data, names, allow_text=kind.takes_categories, categories=kind.takes_categories)
    if kind.takes_categories and (left_out := table.attrs.get("text_left_out")):
        warn(f"jp.read left out the text of {left_out}. To have {kind.name} test it, {CATEGORIES_FROM_A_FILE}")
    return kind.typed(table)


def run_method(
    method: Method,
    data: DataLike,
    tau_max: int | None,
    *,
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    where: Where | None = None,
    n_jobs: int | None = None,
    executor: ExecutorLike | None = None,
    progress: ProgressLike = "auto",
    **options: Any,
) -> Run:
    """Check the arguments that all methods share, and run this one."""
    kind = method.test_from(options)
    table = checked_input(data, kind, names, groups)
    with workers_for(n_jobs, executor, progress) as workers, serial_blas:
        reason = None
        if tau_max is None:
            tau_max, reason = method.suggest_tau_max(table, whole_number("tau_min", options.get("tau_min", 0)), kind)
        samples = Samples(
            table, whole_number("tau_max", tau_max), target_mask(where, table), groups, reach=method.reach
        )
        samples.require_enough_rows()
        require_room(samples, kind, 0)  # already the settings hold an array of all links
        settings = checked_settings(samples.names, kind, samples.tau_max, **options)
        if Stage.SELECTION in method.stages and "pc_alpha" in method.keywords and len(settings.pc_alpha) > 1:
            require_room(samples, kind, len(settings.pc_alpha))
        if not method.orients:
            require_reachable(kind, "alpha", settings.alpha)
        require_reachable(kind, "pc_alpha", min(settings.pc_alpha))
        if settings.fdr and (doubt := fdr_doubt(settings, settings.alpha)):
            warn(doubt)  # now, while the user can still stop the run
        workers.progress.allot(0.95)
        run = method.run(kind.bind(samples, settings.seed, workers), settings, workers)
        workers.progress.allot(1)
        workers.progress.begin("Looking for series that repeat others", 1, effort=0)
        doubts = (*leftover_sentinels(samples), *run.tester.doubts(), *run.doubts)
        workers.progress.advance(1)
    for doubt in doubts:
        warn(doubt)
    if settings.fdr and (shortage := fdr_doubt(settings, settings.alpha)):
        doubts += (shortage,)
    return replace(run, tau_max_reason=reason, doubts=doubts)
