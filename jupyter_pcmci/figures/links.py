"""From a result to the links a graph shows: with their truth, their bootstrap frequency, and a limit."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jupyter_pcmci.discovery.result import Result
from jupyter_pcmci.discovery.wording import statistic_name
from jupyter_pcmci.figures.colours import ColourScale
from jupyter_pcmci.figures.graph import Edge, Graph, as_edges
from jupyter_pcmci.figures.scene import Link
from jupyter_pcmci.simulation.model import Model

_KEY = ["source", "target", "lag"]


def true_model(result: Result) -> Model | None:
    """The model that the data was simulated from, if it says so and the variables are still its own."""
    text = result._run.samples.table.attrs.get("model")
    model = _parsed(text) if text else None
    if model is None or model._system.subsample > 1:  # its lags would count other steps than ours
        return None
    return model if set(result.names) <= set(model.names) else None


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


def edge_of(result: Result, link: Link) -> Edge:
    run = result._run
    cell = (run.samples.variable(link[0]), run.samples.variable(link[1]), link[2])
    strength, p_value, q_value = (
        float(array[cell]) for array in (run.links.strength, run.links.p_value, result._q_values)
    )
    return Edge(*link, strength, p_value, q_value, assumed=bool(run.settings.required[cell]))


def is_tested(result: Result, link: Link) -> bool:
    source, target, lag = link
    names = result.names
    if source not in names or target not in names or not 0 <= lag <= result.tau_max:
        return False
    return bool(result._run.settings.allowed[names.index(source), names.index(target), lag])


def tested_lags(result: Result, source: str, target: str) -> list[int]:
    lags = [lag for lag in range(result.tau_max + 1) if is_tested(result, (source, target, lag))]
    if not lags:
        raise ValueError(f"No link from {source!r} to {target!r} was tested. Choose another pair.")
    return lags


def edges(
    result: Result,
    alpha: float | None = None,
    fdr: bool | None = None,
    bootstrap: pd.DataFrame | None = None,
    truth: bool = False,
) -> list[Edge]:
    """The significant links, strongest first; with `truth`, the missed ones follow."""
    links = result.links(alpha, fdr)
    if bootstrap is not None:
        links = links.merge(bootstrap[[*_KEY, "frequency"]], on=_KEY, how="left").fillna({"frequency": 0.0})
    found = as_edges(links)
    model = true_model(result) if truth else None
    if model is None:
        return found
    names = result.names
    true = {canonical(link, names): None for link in model._system.true_links() if set(link[:2]) <= set(names)}
    reported = {edge.link for edge in found}
    missed = [
        edge_of(result, link) if is_tested(result, link) else Edge(*link, np.nan, np.nan)
        for link in true
        if link not in reported
    ]
    return [
        *(edge._replace(truth="found" if edge.link in true else "false") for edge in found),
        *(edge._replace(truth="missed") for edge in missed),
    ]


def graph_of(result: Result, names: Sequence[str], shown: Sequence[Edge], selected: Link | None = None) -> Graph:
    run, test = result._run, result._run.settings.test
    own = np.eye(len(result.names), dtype=bool)
    unconditional = not (run.conditioning.of_target.sizes.any() or run.selection)
    return Graph(
        names=names,
        edges=[edge for edge in shown if edge.source in names and edge.target in names],
        link_scale=ColourScale.covering(run.links.strength[~own], test.signed),
        node_scale=ColourScale.covering(run.links.strength[own], test.signed),
        statistic=statistic_name(test, 0 if unconditional else 1),
        tau_max=result.tau_max,
        selected=selected,
    )


def busiest_variables(result: Result, most: int, around: str | None = None) -> list[str]:
    """At most so many variables, those on the strongest links (of `around`). Alpha has no say in it."""
    names = result.names
    if len(names) <= most:
        return names
    strength = np.nan_to_num(np.abs(result._run.links.strength)).max(axis=2)
    np.fill_diagonal(strength, 0)
    if around is not None:
        centre = names.index(around)
        order = [centre, *np.argsort(-np.maximum(strength[centre], strength[:, centre])).tolist()]
    else:
        order = np.column_stack(np.divmod(np.argsort(-strength, axis=None)[: 4 * most**2], len(names))).ravel().tolist()
    chosen = dict.fromkeys(order)
    return [names[index] for index in sorted(list(chosen)[:most])]
