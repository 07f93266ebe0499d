import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.figures import graph, links
from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import ColourScale
from jupyter_pcmci.figures.drawing.render import as_bytes
from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, fitted, text_width

SIZE = (520, 400)


@pytest.fixture(scope="module")
def macro():
    return jp.pcmci(jp.datasets.us_macro(), 3)


def scene_at(result, alpha):
    drawn = links.graph_of(run_of(result), result.names, links.edges(run_of(result), alpha))
    return graph.process_graph(drawn, graph.ring(result.names, *SIZE, 96), *SIZE)


@pytest.mark.parametrize("count", [3, 6, 10, 16])
def test_no_arrow_on_the_ring_touches_a_third_node(count):
    nodes = np.array([*graph.ring([f"X{i}" for i in range(count)], *SIZE, 96).values()])
    radius = 15 if count <= 10 else 10
    for (i, j), bulge in itertools.product(itertools.permutations(range(count), 2), (0, 20, 42)):
        curve = arrows.route(nodes[i], nodes[j], bulge, nodes, radius)
        others = np.delete(nodes, [i, j], axis=0)
        assert np.linalg.norm(curve[:, None] - others, axis=2).min() > radius


def test_an_arrow_goes_round_a_node_in_line_with_its_ends():
    nodes = np.array([[50.0, 100], [200, 100], [350, 100]])
    curve = arrows.route(nodes[0], nodes[2], 0, nodes, 15)
    assert np.linalg.norm(curve - nodes[1], axis=1).min() > 15


def test_nothing_moves_when_alpha_does(macro):
    strict, loose = scene_at(macro, 0.001), scene_at(macro, 0.05)
    assert len(loose.shapes) > len(strict.shapes)
    assert [d[:2] for d in strict.dots if d.marker == "node"] == [d[:2] for d in loose.dots if d.marker == "node"]
    arrows_of = [{s.points.tobytes() for s in scene.shapes if len(s.points) > 5} for scene in (strict, loose)]
    assert arrows_of[0] < arrows_of[1]


def test_labels_do_not_cover_each_other(macro):
    centred = [text for text in scene_at(macro, 0.05).texts if text.style == "middle"]
    assert len(centred) > 15
    for one, other in itertools.combinations(centred, 2):
        apart = abs(one.x - other.x) >= (text_width(one.text) + text_width(other.text)) / 2
        assert apart or abs(one.y - other.y) >= FONT_SIZE, (one, other)


def test_opposite_signs_at_two_lags_both_show():
    model = jp.Model("X[t] = noise\nY[t] = 0.6*X[t-1] - 0.6*X[t-2]")
    labels = {text.text for text in scene_at(jp.pcmci(model.simulate(500), 2), 1e-4).texts}
    assert {"1", "2 (−)"} <= labels


def test_links_are_judged_against_the_true_model():
    data = jp.Model("X[t] = noise\nY[t] = 0.8*X[t-1]\nZ[t] = 0.8*Y[t-1] + 0.0001*X[t-1]").simulate(500)
    judged = {
        edge.link: edge.truth for edge in links.edges(run_of(jp.baselines.correlation(data, 2)), 1e-6, truth=True)
    }
    assert judged == {("X", "Y", 1): "found", ("Y", "Z", 1): "found", ("X", "Z", 2): "false", ("X", "Z", 1): "missed"}


def test_a_one_sided_statistic_gets_a_one_sided_scale():
    scale = ColourScale.covering(np.array([-0.01, 0.17, np.nan]), signed=False)
    assert (scale.low, scale.limit) == (0, pytest.approx(0.2))
    assert scale.colour(-0.01) == scale.colour(0) != scale.colour(0.1)


def test_shortened_names_keep_their_ends():
    first, second = (fitted(f"Temperature at the weather station {n}", 100) for n in (11, 12))
    assert first != second
    assert text_width(first) <= 100


@pytest.mark.parametrize("kind", ["graph", "time_series_graph", "lags"])
def test_figures_draw_into_given_axes_and_keep_names_as_text(kind):
    names = ["$x_{1$", "<b>&", "Z", "W"]
    result = jp.pcmci(jp.datasets.toy().values, 2, names=names)
    left, right = Figure(figsize=(14, 5)).subplots(1, 2)
    assert result.plot(kind, ax=right) is right.figure
    assert set(names) <= {text.get_text() for text in right.texts}
    assert not left.texts
    assert as_bytes(result.plot(kind), "pdf").startswith(b"%PDF")  # as mathematics, the first name would not parse


def test_positions_place_the_nodes_with_y_up():
    result = jp.pcmci(jp.datasets.toy(), 2)
    figure = result.plot(positions={"X": (0, 0), "Y": (2, 0), "Z": (2, 1), "W": (0, 1)})
    x, y, z, _ = figure.axes[0].collections[-1].get_offsets()
    assert y[0] - x[0] == pytest.approx(2 * (y[1] - z[1]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "time_series_graph"),
        ({"positions": {"GDP": (0, 0)}}, "no place for 'Consumption'"),
        ({"truth": True}, "carries its model"),
        ({"variables": ["gdp"]}, "Did you mean 'GDP'"),
    ],
)
def test_bad_plot_arguments_name_the_remedy(macro, options, message):
    with pytest.raises(ValueError, match=message):
        macro.plot(**options)


def test_shortened_names_keep_what_tells_them_apart():
    names = ["iera5_t2m_-100--80E_-5-5N_n_su", "iera5_t2m_-160--120E_-5-5N_n_su", "iera5_slp_130-150E_-5-5N_n_su"]
    for width in (70, 100, 130):
        labels = [fitted(name, width, names) for name in names]
        assert len(set(labels)) == 3
        assert max(map(text_width, labels)) <= width


def test_a_dense_figure_stays_on_its_page_and_explains_its_marks():
    result = jp.pcmci(np.random.default_rng(0).normal(size=(200, 10)), 2)
    (axes,) = result.plot(alpha=0.6).axes
    points = np.concatenate([path.vertices for path in axes.collections[0].get_paths()])
    assert (points >= 0).all()
    assert (points <= (axes.get_xlim()[1], axes.get_ylim()[0])).all()
    assert any("dashed: same step" in text.get_text() for text in axes.texts)
