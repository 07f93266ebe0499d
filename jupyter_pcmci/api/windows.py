"""A run over sliding windows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from jupyter_pcmci.analysis.fdr import require_reachable
from jupyter_pcmci.analysis.pairs import pair_p_values
from jupyter_pcmci.analysis.windows.sliding import Windows, runs
from jupyter_pcmci.api.baselines import checked_keywords
from jupyter_pcmci.api.running import checked_input, leftover_sentinels, require_room
from jupyter_pcmci.data.alignment import Where, target_mask
from jupyter_pcmci.data.convert import DataLike
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.data.time.steps import wall_clock, zone_name
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.run import Method
from jupyter_pcmci.discovery.settings import Settings, checked_settings
from jupyter_pcmci.independence.registry import TestLike
from jupyter_pcmci.runtime.errors import position_of, warn, whole_number
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.lazy import xr
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.cluster import ExecutorLike
from jupyter_pcmci.runtime.parallel.progress import ProgressLike
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas, workers_for

_METHODS = ("pcmci", "pcmci_plus", "granger")
_SHARED_KEYWORDS = ("tau_min", "forbid", "require", "seed")


@explains_keywords
def windows(
    data: DataLike,
    tau_max: int | None,
    *,
    length: int,
    step: int | None = None,
    method: Literal["pcmci", "pcmci_plus", "granger"] = "pcmci",
    test: TestLike = "parcorr",
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    where: Where | None = None,
    n_jobs: int | None = None,
    executor: ExecutorLike | None = None,
    progress: ProgressLike = "auto",
    **options: Any,
) -> xr.Dataset:
    """Run a method on each stretch of the record: `strength`, `p_value` and `n` by (window, source, target, lag).

    A steady link wobbles from window to window too. The explorer's "Over time" tab shows by how much.

    Args:
        length: The time steps in a window, of which the first 2*tau_max (for "granger", tau_max) supply the lags.
        step: How far each window starts after the one before; by default a tenth of `length`. The last window
            always ends with the record.
        method: "pcmci"; "pcmci_plus", which adds `direction`; or "granger", which adds `pair_p_value`.

    The other arguments are those of that method. A window is labelled by its middle, and has a `start` and an `end`.
    """
    chosen = METHODS[_METHODS[position_of(getattr(method, "__name__", method), _METHODS, "method")]]
    for keyword in options:
        levels = () if chosen.orients else ("alpha", "fdr")
        position_of(keyword, (*chosen.keywords, *_SHARED_KEYWORDS, *levels), f"argument of jp.{chosen.function} named")
    options = checked_keywords(chosen, {**options, "test": test})
    kind = chosen.test_from(options)
    table = checked_input(data, kind, names, groups)
    with workers_for(n_jobs, executor, progress) as workers, serial_blas:
        if tau_max is None:
            tau_max, _ = chosen.suggest_tau_max(table, whole_number("tau_min", options.get("tau_min", 0)), kind)
        samples = Samples(
            table, whole_number("tau_max", tau_max), target_mask(where, table), groups, reach=chosen.reach
        )
        samples.require_enough_rows()
        stretches = Windows.over(samples, length, step)
        require_room(stretches.samples(samples, 0), kind, len(kind.auto_pc_alpha))
        settings = checked_settings(samples.names, kind, samples.tau_max, **options)
        require_reachable(kind, "pc_alpha", min(settings.pc_alpha))
        arrays, doubts = _collected(samples, stretches, chosen, settings, workers)
    for doubt in (*leftover_sentinels(samples), *doubts):
        warn(doubt)

    calendar = table.calendar
    stamps = np.arange(calendar.length) if calendar.stamps is None else wall_clock(calendar.stamps).to_numpy()
    coords = {
        "window": stamps[stretches.middles],
        "source": list(samples.names),
        "target": list(samples.names),
        "lag": np.arange(samples.tau_max + 1),
    }
    return xr.Dataset(
        {name: (list(coords)[: values.ndim], values) for name, values in arrays.items()},
        {**coords, "start": ("window", stamps[stretches.starts]), "end": ("window", stamps[stretches.ends])},
        {"method": chosen.name, "test": kind.name, "length": stretches.length, "time_step": table.time_step}
        | ({"time_zone": zone_name(zone)} if (zone := getattr(calendar.stamps, "tz", None)) else {}),
    )


def _collected(
    samples: Samples, stretches: Windows, method: Method, settings: Settings, workers: Workers
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The arrays, and what to warn of."""
    count = len(stretches.starts)
    shape = (count, *settings.allowed.shape)
    require_memory(64.0 * count * settings.allowed.size, f"Keeping {count:,} windows", "Use a larger step.")
    arrays = {"strength": np.full(shape, np.nan), "p_value": np.full(shape, np.nan), "n": np.zeros(shape, np.int64)}
    if method.orients:
        arrays["direction"] = np.zeros(shape, "U10")
    doubts: list[str] = []
    for index, run in enumerate(runs(samples, stretches, method, settings, workers)):
        if run is None:
            continue
        for name in ("strength", "p_value", "n"):
            arrays[name][index] = getattr(run.links, name)
        if method.orients:
            arrays["direction"][index] = run.graph.directions_of_links
        if run.pair_tests is not None:
            of_pairs = arrays.setdefault("pair_p_value", np.full(shape[:-1], np.nan))
            of_pairs[index] = pair_p_values(run)
        doubts = doubts or [f"In window {index + 1} of {count}: {d}" for d in (*run.tester.doubts(), *run.doubts)]
    # Strength 0 in a gap would read as a link that ceased.
    if (empty := (arrays["n"] < FEWEST_ROWS) & settings.allowed).any():
        arrays["strength"][empty] = arrays["p_value"][empty] = np.nan
        doubts.append(
            f"In {empty.any(axis=(1, 2, 3)).sum():,} of {count:,} windows, gaps or where= leave some links fewer than "
            f"{FEWEST_ROWS} rows. Their strength and p-value are NaN there. Use longer windows to bridge the gaps."
        )
    return arrays, doubts
