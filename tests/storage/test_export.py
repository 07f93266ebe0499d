"""What other packages are given."""

import networkx as nx
import numpy as np
import pytest

import jupyter_pcmci as jp
from tests import naive
from tests.reference import tigramite_pcmci

VALUES = naive.linear_process(4, 200, 0)
VALUES[:, 3] += 0.6 * VALUES[:, 1]  # a link at lag 0


def test_networkx_has_every_variable_and_an_edge_per_link(tmp_path):
    result = jp.pcmci(VALUES, 2)
    graph, links = result.to_networkx(alpha=0.3), result.links(alpha=0.3)
    assert {(*edge, strength) for *edge, strength in graph.edges(keys=True, data="strength")} == set(
        links[["source", "target", "lag", "strength"]].itertuples(index=False, name=None)
    )
    assert graph["X1"]["X3"][0]["directed"] is False
    nx.write_graphml(graph, tmp_path / "plain values.graphml")
    assert list(result.to_networkx(alpha=1e-300)) == result.names


@pytest.mark.filterwarnings("ignore:In analysis mode 'multiple'")
@pytest.mark.parametrize("tau_min", [0, 1])
def test_tigramite_form_is_what_tigramite_returns(tau_min):
    exported = jp.pcmci(VALUES, 2, pc_alpha=0.2, tau_min=tau_min).to_tigramite()
    expected = tigramite_pcmci(VALUES, 2, pc_alpha=0.2, tau_min=tau_min)[0]
    assert exported.keys() >= expected.keys()
    np.testing.assert_array_equal(exported["graph"], expected["graph"], strict=True)
    for key in ("val_matrix", "p_matrix"):
        np.testing.assert_allclose(exported[key], expected[key], 0, 1e-9)


@pytest.mark.parametrize("function", ["plot_graph", "plot_time_series_graph"])
def test_tigramite_draws_it(function):
    from matplotlib.figure import Figure
    from tigramite import plotting

    exported, figure = jp.pcmci(VALUES, 2).to_tigramite(), Figure()
    axes = figure.subplots()
    arguments = {key: exported[key] for key in ("graph", "val_matrix", "var_names")}
    getattr(plotting, function)(**arguments, fig_ax=(figure, axes))
    assert {text.get_text() for text in axes.texts} >= {"X0", "X3"}
