"""A result in the forms that other packages take."""

from typing import Any

import numpy as np
import pandas as pd

from jupyter_pcmci.discovery.run import Run

_MARKS = {"directed": "-->", "": "<--", "undirected": "o-o", "conflict": "x-x"}


def to_networkx(run: Run, links: pd.DataFrame) -> Any:
    """Every variable is a node. A lag-0 pair without a direction is one edge with `directed=False`."""
    import networkx as nx

    graph = nx.MultiDiGraph(method=run.method.name, time_step=run.samples.table.time_step)
    graph.add_nodes_from(run.samples.names)
    for link in links.to_dict("records"):
        ends = link.pop("source"), link.pop("target")
        directed = link["lag"] > 0 or link.get("direction") == "directed"
        graph.add_edges_from([(*ends, link["lag"], {**link, "directed": directed})])
    return graph


def to_tigramite(run: Run, links: pd.DataFrame) -> dict[str, Any]:
    """Arrays of (source, target, lag). As there, an untested link has value 0 and p = 1."""
    names = pd.Index(run.samples.names)
    graph = np.full(run.links.p_value.shape, "", dtype="<U3")
    source, target = (names.get_indexer(pd.Index(links[end])) for end in ("source", "target"))
    lag = links["lag"].to_numpy()
    linked = np.zeros(graph.shape, bool)
    linked[source, target, lag] = linked[target[lag == 0], source[lag == 0], 0] = True
    graph[linked] = [_MARKS[direction] for direction in run.directions[linked]]
    return {
        "graph": graph,
        "val_matrix": np.nan_to_num(run.links.strength, nan=0.0),
        "p_matrix": np.nan_to_num(run.links.p_value, nan=1.0),
        "conf_matrix": None,
        "var_names": list(run.samples.names),
    }
