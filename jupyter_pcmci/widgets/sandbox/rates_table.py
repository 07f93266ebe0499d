"""How often each method finds the true links, and how often the absent ones, under the sandbox's graphs."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from jupyter_pcmci.analysis.wording import link_label
from jupyter_pcmci.experiments.scoring import between_variables
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, scrolling, tag


def rates_table(experiment: xr.Dataset, own_names: Sequence[str]) -> Tree:
    run = experiment.isel(model=0)
    found, false = (
        between_variables(run[rate]).transpose("algorithm", ...) for rate in ("detection_rate", "false_positive_rate")
    )
    names, lags = run["source"].values.tolist(), run["lag"].values.tolist()

    def label(source: int, target: int, lag: int) -> str:
        return link_label(names[source], names[target], lags[lag])

    def once(source: int, target: int, lag: int) -> bool:
        return bool(lags[lag] or source < target) and names[source] in own_names and names[target] in own_names

    true = [cell for cell in np.argwhere(~np.isnan(found.values).all(axis=0)).tolist() if once(*cell)]
    rows = [_row(f"finds {label(*cell)}", found[:, *cell].values) for cell in true]
    absent = [cell for cell in np.argwhere(~np.isnan(false.values).all(axis=0)).tolist() if once(*cell)]
    summary = []
    if absent:
        summary.append(
            _row("false alarms per absent link", false.mean(["source", "target", "lag"]).values, ".pc-false")
        )
        worst = max(absent, key=lambda cell: np.nan_to_num(false.values[-1, *cell]))
        summary.append(_row(f"PCMCI's worst: {label(*worst)}", false[:, *worst].values, ".pc-false"))
    head = tag(
        "tr",
        tag("th.pc-left", f"In {counted(run.sizes['realisation'], 'realisation')}"),
        [tag("th.pc-left", m) for m in run["algorithm"].values.tolist()],
    )
    return scrolling(
        "div.pc-rates", "Detection rates", tag("table.pc-table", tag("thead", head), tag("tbody", summary, rows))
    )


def _row(label: str, rates: np.ndarray, look: str = "") -> Tree:
    def cell(rate: float) -> Tree:
        if np.isnan(rate):
            return tag("td.pc-left.pc-hint", "cannot run")
        bar = tag("span.pc-bar", tag("span", style=f"width:{100 * rate:.0f}%"))
        return tag("td", tag("span.pc-rate", tag("span.pc-value", f"{rate:.0%}"), bar))

    return tag(f"tr{look}", tag("td.pc-left", label, title=label), map(cell, rates.tolist()))
