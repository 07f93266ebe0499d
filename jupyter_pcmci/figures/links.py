"""From a result to the links a graph shows: with their evidence, their truth and their bootstrap frequency."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jupyter_pcmci.analysis.fdr import step_up
from jupyter_pcmci.analysis.links import curved, links_frame, listed, q_values_of, strengths
from jupyter_pcmci.analysis.pairs import families
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.graph.pairs import Edge, Truth
from jupyter_pcmci.models.model import Model, system_of
from jupyter_pcmci.runtime.arrays import BoolArray

_KEY = ["source", "target", "lag"]


def true_model(run: Run) -> Model | None:
    """The model that the data was simulated from, if it says so and the variables are still its own."""
    text = run.samples.table.attrs.get("model")
    model = _parsed(text) if text else None
    if model is None or system_of(model).subsample > 1:  # its lags would count other steps than ours
        return None
    return model if set(run.names) <= set(model.names) else None


@functools.lru_cache(maxsize=8)
def _parsed(text: str) -> Model | None:
    try:
        return Model(text)
    except ValueError:  # climate files use the attribute "model" for a model's name
        return None


def as_listed(run: Run, link: Link) -> Link:
    """A same-step pair in the order in which `Result.links` has it: from its cause, if it has one."""
    source, target, lag = link
    turned = lag == 0 and listed(run)[run.samples.variable(target), run.samples.variable(source), 0]
    return (target, source, 0) if turned else link


def edge_of(run: Run, link: Link) -> Edge:
    cell = (run.samples.variable(link[0]), run.samples.variable(link[1]), link[2])
    strength, p_value, q_value = (float(array[cell]) for array in (strengths(run), run.links.p_value, q_values_of(run)))
    direction = "directed" if link[2] else str(run.directions[cell])
    edge = Edge(*link, strength, p_value, q_value, bool(run.settings.required[cell]), direction)
    is_assumed = not link[2] and bool(run.assumed_directions[cell[:2]])
    return edge._replace(direction_assumed=is_assumed, curved=bool(curved(run)[cell]))


def is_tested(run: Run, link: Link) -> bool:
    source, target, lag = link
    names = run.names
    if source not in names or target not in names or not 0 <= lag <= run.tau_max:
        return False
    return bool(run.settings.allowed[names.index(source), names.index(target), lag])


def tested_lags(run: Run, source: str, target: str) -> list[int]:
    lags = [lag for lag in range(run.tau_max + 1) if is_tested(run, (source, target, lag))]
    if not lags:
        raise ValueError(f"No link from {source!r} to {target!r} was tested. Choose another pair.")
    return lags


def _firm_lags(run: Run, alpha: float | None) -> BoolArray:
    """The selected lags of the firm pairs: each one's strongest, and those that pass within the pair.

    The level is alpha times the share of pairs that are firm (Benjamini and Bogomolov 2014).
    """
    firm = np.zeros(run.links.p_value.shape, bool)
    for family in families(run, alpha).values():
        if (chosen := family.firm).any():
            p_values = family.p_values[chosen]
            rests = step_up(p_values) <= family.alpha * chosen.mean()
            found = np.where(family.found[chosen], p_values, np.inf)
            rests |= (found == found.min(axis=1, keepdims=True)) | curved(run)[family.sources, family.targets][chosen]
            firm[family.sources[chosen], family.targets[chosen]] |= rests
    return firm


def edges(
    run: Run,
    alpha: float | None = None,
    fdr: bool | None = None,
    bootstrap: pd.DataFrame | None = None,
    truth: bool = False,
) -> list[Edge]:
    """The significant links, strongest first; with `truth`, the missed ones follow."""
    links, index = links_frame(run, alpha, fdr, drawn=True), {name: i for i, name in enumerate(run.names)}
    if bootstrap is not None:
        links = links.merge(bootstrap[[*_KEY, "frequency"]], on=_KEY, how="left").fillna({"frequency": 0.0})
    columns = [links[name].tolist() for name in (*_KEY, "strength", "p_value", "q_value", "assumed")]
    cells = [index[name] for name in columns[0]], [index[name] for name in columns[1]], columns[2]
    columns += [run.directions[cells].tolist(), _firm_lags(run, alpha)[cells].tolist()]
    columns += [] if bootstrap is None else [links["frequency"].tolist()]
    found = [Edge(*row) for row in zip(*columns, strict=True)]
    for at in np.flatnonzero(run.assumed_directions[cells[:2]] & (links["lag"] == 0)):
        found[at] = found[at]._replace(direction_assumed=True)
    for at in np.flatnonzero(curved(run)[cells]):
        found[at] = found[at]._replace(curved=True)
    model = true_model(run) if truth else None
    return found if model is None else judged(found, model, run)


def judged(found: Sequence[Edge], model: Model, run: Run) -> list[Edge]:
    """With their truth, and followed by the missed links. To give a true link no direction is no fault."""
    true, names, targets = system_of(model).true_links(), set(run.names), set(run.settings.targets or run.names)

    def truth(edge: Edge) -> Truth:
        if (link := true.get(edge.link)) is None:
            return "false"
        return "reversed" if edge.direction == "directed" and link.source != edge.source else "found"

    reported = {edge.link for edge in found} | {(edge.target, edge.source, 0) for edge in found if edge.lag == 0}
    missed = [
        edge_of(run, key) if is_tested(run, key) else Edge(*key, np.nan, np.nan)
        for key, link in true.items()
        if key not in reported and link.source == key[0] and {*key[:2]} <= names
        if key[1] in targets or (key[2] == 0 and key[0] in targets)
    ]
    return [
        *(edge._replace(truth=truth(edge)) for edge in found),
        *(edge._replace(truth="missed", firm=False, direction="directed") for edge in missed),
    ]
