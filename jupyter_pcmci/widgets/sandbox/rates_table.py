"""How often each method finds the true links, and how often the absent ones, under the sandbox's graphs."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from jupyter_pcmci.analysis.wording import link_label
from jupyter_pcmci.experiments.scoring import between_variables
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, scrolling, tag

_MORE_THAN_CHANCE = 0.15


def rates_table(experiment: xr.Dataset, own_names: Sequence[str], about: Link | None) -> Tree:
    """The link that the story is `about` comes first."""
    run = experiment.isel(model=0)
    found, false = (
        between_variables(run[rate]).transpose("algorithm", ...) for rate in ("detection_rate", "false_positive_rate")
    )
    names, lags = run["source"].values.tolist(), run["lag"].values.tolist()

    def links_in(rates: xr.DataArray) -> dict[Link, np.ndarray]:
        return {
            (names[i], names[j], lags[lag]): rates.values[:, i, j, lag]
            for i, j, lag in np.argwhere(~np.isnan(rates.values).all(axis=0)).tolist()
            if (lags[lag] or i < j) and names[i] in own_names and names[j] in own_names
        }

    true, absent = links_in(found), links_in(false)
    rows = {link: _row(f"finds {link_label(*link)}", rates) for link, rates in true.items()}
    first = [rows.pop(about)] if about in rows else []
    if absent:
        worst = max(absent, key=lambda link: np.nan_to_num(absent[link][-1]))
        if about in absent or absent[worst][-1] > _MORE_THAN_CHANCE:
            link = about if about in absent else worst
            first.append(_row(f"✗ reports {link_label(*link)}, which is false", absent[link], ".pc-false"))
        overall = false.mean(["source", "target", "lag"]).values
        first.append(_row("✗ false alarms per absent link", overall, ".pc-false"))
    pointed = []
    if "direction_rate" in run:
        right = run["direction_rate"].mean(["source", "target"]).values
        pointed.append(_row("points a same-step link the right way", right))
    head = tag(
        "tr",
        tag("th.pc-left", f"In {counted(run.sizes['realisation'], 'realisation')}"),
        [tag("th.pc-left", m) for m in run["algorithm"].values.tolist()],
    )
    return scrolling(
        "div.pc-rates",
        "Detection rates",
        tag("table.pc-table", tag("thead", head), tag("tbody", first, pointed, rows.values())),
    )


def _row(label: str, rates: np.ndarray, look: str = "") -> Tree:
    def cell(rate: float) -> Tree:
        if np.isnan(rate):
            return tag("td.pc-left.pc-hint", "cannot run")
        bar = tag("span.pc-bar", tag("span", style=f"width:{100 * rate:.0f}%"))
        return tag("td", tag("span.pc-rate", tag("span.pc-value", f"{rate:.0%}"), bar))

    return tag(f"tr{look}", tag("td.pc-left", label, title=label), map(cell, rates.tolist()))
