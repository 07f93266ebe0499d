"""Choosing among values of pc_alpha: by how well each graph predicts the variables."""

import itertools
from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.discovery.mci import LinkTests
from jupyter_pcmci.discovery.run import CPDAG
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.parallel.workers import Workers


def graph_scores(found: Sequence[tuple[CPDAG, LinkTests]], tester: Tester, workers: Workers) -> FloatArray:
    """The mean over the variables of the test's own score. The lowest is best."""
    depth, members = tester.samples.depth, [_one_dag(graph, links) for graph, links in found]
    targets = np.arange(len(tester.samples.names))
    parents = NodeLists.of([np.argwhere(dag[:, target]) @ (depth, 1) for target in targets for dag in members])
    scores = tester.scores(depth * targets.repeat(len(members)), parents, workers)
    return np.asarray(scores.reshape(len(targets), -1).mean(axis=0))


def _one_dag(graph: CPDAG, links: LinkTests) -> BoolArray:
    """The links (source, target, lag) of a member of the equivalence class. Conflicts are left out."""
    arrows, undirected = graph.arrows.copy(), graph.undirected
    joined = arrows | arrows.T | undirected
    order = np.argsort(-np.nansum(np.abs(links.strength), axis=(0, 2)), kind="stable").tolist()

    def makes_no_collider(variable: int) -> bool:
        neighbours = np.flatnonzero(undirected[variable])
        return len(neighbours) > 0 and all(joined[pair] for pair in itertools.combinations(neighbours, 2))

    while (sink := next(filter(makes_no_collider, order), None)) is not None:
        arrows[:, sink] |= undirected[:, sink]
        undirected[:, sink] = undirected[sink] = False
    dag = graph.adjacent.copy()
    dag[:, :, 0] = arrows
    return dag
