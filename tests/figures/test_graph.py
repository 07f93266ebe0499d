import io
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import BLUE, ORANGE, WRONG, ColourScale
from jupyter_pcmci.figures.drawing.render import as_bytes
from jupyter_pcmci.figures.drawing.scene import fitted, text_width
from jupyter_pcmci.figures.graph.layout import circle, layered, name_lines
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.pairs import Edge, choose, paired
from jupyter_pcmci.figures.graph.process import process_graph

ROOM = (930, 410)  # of a notebook at 1366 × 768


@pytest.fixture(scope="module")
def macro():
    return jp.pcmci(jp.datasets.us_macro(), 3)


def random_graph(count, links, seed):
    rng, names = np.random.default_rng(seed), [f"X{i}" for i in range(count)]
    ends = rng.permutation(list(itertools.permutations(names, 2)))[:links].tolist()
    return Graph(names, paired(Edge(*pair, int(rng.integers(1, 3)), rng.choice([-0.3, 0.3])) for pair in ends))


def texts_of(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def boxes_overlap(scene):
    boxes = np.array([(dot.x, dot.y, *dot.half_size) for dot in scene.dots if dot.half_size])
    one, other = (boxes[index] for index in np.triu_indices(len(boxes), 1))
    return (np.abs(one[:, :2] - other[:, :2]) < one[:, 2:] + other[:, 2:] - 0.01).all(axis=1).any()


@pytest.mark.parametrize("seed", range(10))
def test_thirty_variables_fit_a_notebook_legibly_with_every_lag_and_no_label_on_another(seed):
    graph = random_graph(30, 30, seed)
    layout = layered(graph.names, graph.pairs, *ROOM).filling(*ROOM)
    scene = process_graph(graph, layout)
    assert 13 * min(ROOM / layout.size) >= 11  # pixels of type
    assert [text.text for text in scene.texts if text.style == "name"] == graph.names
    assert sum(text.style == "small" for text in scene.texts) == 30
    assert not boxes_overlap(scene)


@pytest.mark.parametrize(("count", "seed"), [(6, 0), (12, 1), (30, 2), (100, 3)])
def test_an_arrow_runs_from_its_source_to_its_target_and_through_no_node(count, seed):
    graph = random_graph(count, count + 2, seed)
    layout = layered(graph.names, graph.pairs, *ROOM).filling(*ROOM)
    for pair in graph.pairs:
        curve = layout.curve(pair.key)
        gaps = (np.abs(curve[:, None] - layout.places) - layout.half_sizes).max(axis=2)
        assert [graph.names[i] for i in gaps[[0, -1]].argmin(axis=1)] == list(pair.key[:2])
        assert gaps[[0, -1]].min(axis=1).max() < 5
        assert gaps.min() > -4  # the corners are round


def test_causes_stand_left_and_the_weakest_link_of_a_cycle_runs_back():
    pairs = paired([Edge("C", "A", 1, 0.6), Edge("A", "B", 1, 0.5), Edge("B", "C", 1, 0.2)])
    a, b, c = layered(["A", "B", "C"], pairs, *ROOM).places[:, 0]
    assert c < a < b


@pytest.mark.parametrize("count", [3, 6, 10, 16])
def test_no_arrow_on_the_circle_touches_a_third_node(count):
    layout = circle([f"X{i}" for i in range(count)], 620, 410)
    for (i, j), same_step in itertools.product(itertools.permutations(range(count), 2), (False, True)):
        curve = layout.curve((f"X{i}", f"X{j}", same_step))
        gaps = (np.abs(curve[:, None] - layout.places) - layout.half_sizes).max(axis=2)
        assert np.delete(gaps, [i, j], axis=1).min() > 0


def test_an_arrow_goes_round_a_node_in_line_with_its_ends():
    nodes = np.array([[50.0, 100], [200, 100], [350, 100]])
    curve = arrows.route(nodes[0], nodes[2], 0, nodes, 15)
    assert np.linalg.norm(curve - nodes[1], axis=1).min() > 15


def test_the_arrows_drawn_solid_are_the_firm_pairs_and_the_rest_are_counted(macro):
    pairs, notes = choose(paired(links.edges(run_of(macro))), 6)
    table = macro.pairs().query("source != target")
    lagged, same_step = table.query("lag > 0"), table.query("lag == 0 and evidence == 'firm'")
    firm = lagged.query("evidence == 'firm'")
    assert {pair.lead.link for pair in pairs if not pair.own_past} == set(firm.iloc[:, :3].itertuples(index=False))
    assert f"{len(lagged) - len(firm)} tentative pairs" in notes[0]
    assert f"join {len(same_step)} of 15 pairs" in notes[0]
    everything, notes = choose(paired(links.edges(run_of(macro))), 6, "all")
    assert (len(everything), notes) == (len(macro.pairs()), [])


def test_a_selection_dims_the_rest_and_is_drawn_however_crowded():
    firm = [Edge(f"X{i}", f"X{j}", 1, 0.5) for i, j in itertools.permutations(range(6), 2) if (i, j) != (5, 0)]
    weak = Edge("X5", "X0", 1, -0.1, firm=False)
    names, pairs = [f"X{i}" for i in range(6)], choose(paired([*firm, weak]), 6, selected=weak.link).pairs
    scene = process_graph(Graph(names, pairs, selected=weak.link), circle(names, 620, 410))
    assert {shape.opacity for shape in scene.shapes if shape.colour == BLUE} == {1}
    assert max(shape.opacity for shape in scene.shapes if shape.colour == ORANGE) < 0.3


def test_opposite_signs_at_two_lags_both_show():
    pairs = paired([Edge("X", "Y", 1, 0.6), Edge("X", "Y", 2, -0.5)])
    scene = process_graph(Graph(["X", "Y"], pairs), circle(["X", "Y"], 400, 200))
    assert {"1", "2"} <= {text.text for text in scene.texts}
    assert {BLUE, ORANGE} <= {shape.colour for shape in scene.shapes}


def test_a_true_lag_is_named_before_stronger_false_ones():
    edges = [Edge("X", "Y", lag, lag / 10, truth="false" if lag > 1 else "found") for lag in (4, 3, 2, 1)]
    scene = process_graph(Graph(["X", "Y"], paired(edges)), circle(["X", "Y"], 400, 200), most_lags=2)
    assert [text.text for text in scene.texts if text.style == "small"] == ["1", "4", "…"]


def test_truth_judges_the_direction_of_a_same_step_link():
    text = "X[t] = 0.6*X[t-1]\nY[t] = 0.6*Y[t-1] + 0.6*X[t]"
    data = jp.Model(text).simulate(1000)

    def truths(result):
        return {e.link: e.truth for e in links.edges(run_of(result), truth=True) if e.lag == 0}

    assert truths(jp.pcmci_plus(data, 1)) == {("X", "Y", 0): "found"}
    assert truths(jp.pcmci(data, 1)) == {("X", "Y", 0): "found"}
    assert truths(jp.pcmci_plus(data, 1, forbid=[("X", "Y", 0)])) == {("Y", "X", 0): "reversed"}
    assert truths(jp.pcmci(data, 1, tau_min=1)) == {("X", "Y", 0): "missed"}


def test_no_link_is_missed_into_a_variable_that_is_no_target():
    edges = links.edges(run_of(jp.pcmci(jp.datasets.toy(), 2, tau_min=1, targets=["Z"])), truth=True)
    assert {edge.target for edge in edges} == {"Z"}


def test_a_false_link_has_a_cross_as_well_as_its_colour():
    def shapes(truth):
        graph = Graph(["X", "Y"], paired([Edge("X", "Y", 1, 0.4, truth=truth)]))
        return {shape.colour for shape in process_graph(graph, circle(graph.names, 400, 200)).shapes}

    assert shapes("false") - shapes("found") == {WRONG, "#ffffff"}


@pytest.mark.parametrize("kind", ["graph", "circle", "time_series_graph"])
def test_long_names_are_whole_and_nothing_touches_the_edge(kind):
    names = ["data_lenggries Mittelwert", "iera5_t2m_-100--80E_-5-5N_n_su", "WWWWWWWWWWWWWWWWWWWW", "Z"]
    figure = jp.pcmci(jp.datasets.toy().values, 2, names=names).plot(kind)
    written = "".join(texts_of(figure)).replace(" ", "")
    assert all(name.replace(" ", "") in written for name in names)
    picture = imread(io.BytesIO(as_bytes(figure, "png", 1)))
    assert min(picture[[0, -1]].min(), picture[:, [0, -1]].min()) == 1


def test_a_name_is_broken_between_its_words():
    assert name_lines("data_lenggries Mittelwert", []) == ["data_lenggries", "Mittelwert"]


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
    places = {text.get_text(): text.get_position() for text in figure.axes[0].texts}
    x, y, z = (places[name] for name in "XYZ")
    assert y[0] - x[0] == pytest.approx(2 * (y[1] - z[1]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "time_series_graph"),
        ({"positions": {"GDP": (0, 0)}}, "no place for 'Consumption'"),
        ({"show": "some"}, "'readable'"),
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
    (axes,) = result.plot("circle", alpha=0.6, show="all").axes
    points = np.concatenate([path.vertices for path in axes.collections[0].get_paths()])
    assert (points >= 0).all()
    assert (points <= (axes.get_xlim()[1], axes.get_ylim()[0])).all()
    assert any("same step, direction unknown" in text.get_text() for text in axes.texts)
