"""From a result to the links a graph shows: with their truth, their bootstrap frequency, and a limit."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jupyter_pcmci.analysis.links import links_frame, q_values_of
from jupyter_pcmci.analysis.wording import statistic_name
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.colours import ColourScale
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.graph import Edge, Graph, as_edges
from jupyter_pcmci.models.model import Model, system_of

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


def canonical(link: Link, names: Sequence[str]) -> Link:
    """A lag-0 pair in the order in which `Result.links` lists it."""
    source, target, lag = link
    return (target, source, 0) if lag == 0 and names.index(source) > names.index(target) else link


def edge_of(run: Run, link: Link) -> Edge:
    cell = (run.samples.variable(link[0]), run.samples.variable(link[1]), link[2])
    strength, p_value, q_value = (
        float(array[cell]) for array in (run.links.strength, run.links.p_value, q_values_of(run))
    )
    return Edge(*link, strength, p_value, q_value, assumed=bool(run.settings.required[cell]))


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


def edges(
    run: Run,
    alpha: float | None = None,
    fdr: bool | None = None,
    bootstrap: pd.DataFrame | None = None,
    truth: bool = False,
) -> list[Edge]:
    """The significant links, strongest first; with `truth`, the missed ones follow."""
    links = links_frame(run, alpha, fdr)
    if bootstrap is not None:
        links = links.merge(bootstrap[[*_KEY, "frequency"]], on=_KEY, how="left").fillna({"frequency": 0.0})
    found = as_edges(links)
    model = true_model(run) if truth else None
    if model is None:
        return found
    names = run.names
    true = {canonical(link, names): None for link in system_of(model).true_links() if set(link[:2]) <= set(names)}
    reported = {edge.link for edge in found}
    missed = [
        edge_of(run, link) if is_tested(run, link) else Edge(*link, np.nan, np.nan)
        for link in true
        if link not in reported
    ]
    return [
        *(edge._replace(truth="found" if edge.link in true else "false") for edge in found),
        *(edge._replace(truth="missed") for edge in missed),
    ]


def graph_of(run: Run, names: Sequence[str], shown: Sequence[Edge], selected: Link | None = None) -> Graph:
    test = run.settings.test
    own = np.eye(len(run.names), dtype=bool)
    unconditional = not (run.conditioning.of_target.sizes.any() or run.selection)
    return Graph(
        names=names,
        edges=[edge for edge in shown if edge.source in names and edge.target in names],
        link_scale=ColourScale.covering(run.links.strength[~own], test.signed),
        node_scale=ColourScale.covering(run.links.strength[own], test.signed),
        statistic=statistic_name(test, 0 if unconditional else 1),
        tau_max=run.tau_max,
        selected=selected,
    )


def busiest_variables(run: Run, most: int, around: str | None = None) -> list[str]:
    """At most so many variables, those on the strongest links (of `around`). Alpha has no say in it."""
    names = run.names
    if len(names) <= most:
        return names
    strength = np.nan_to_num(np.abs(run.links.strength)).max(axis=2)
    np.fill_diagonal(strength, 0)
    if around is not None:
        centre = names.index(around)
        order = [centre, *np.argsort(-np.maximum(strength[centre], strength[:, centre])).tolist()]
    else:
        order = np.column_stack(np.divmod(np.argsort(-strength, axis=None)[: 4 * most**2], len(names))).ravel().tolist()
    chosen = dict.fromkeys(order)
    return [names[index] for index in sorted(list(chosen)[:most])]
