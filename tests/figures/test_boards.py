"""What the steppers and the inspector are given to show, against the engine's other outlets and formulas."""

import itertools

import numpy as np
import pytest
from scipy import stats

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.figures.boards import plus_walk as plus_walks
from jupyter_pcmci.figures.boards.board import Numbering, true_arrows
from jupyter_pcmci.figures.boards.evidence import Evidence, chance_slope, evidence_scene
from jupyter_pcmci.figures.boards.plus_walk import plus_walk
from jupyter_pcmci.figures.boards.truth import TrueModel
from jupyter_pcmci.figures.boards.walk import walk as pc1_walk
from jupyter_pcmci.figures.drawing.scene import Box
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.independence.parcorr import student

HIDDEN_DRIVER = "D[t] = 0.7*D[t-1]; X[t] = 0.5*X[t-1] + 0.6*D[t-1]; Y[t] = 0.6*D[t-1]\nhidden: D"


def query_of(run, source, target, *given):
    return Query(run.samples.number(source), run.samples.number(target), tuple(map(run.samples.number, given)))


def truth_about(run, query):
    return TrueModel(run).about(query, True)


def links_after(walk):
    """Play the script as a reader would: {(source, target, lag): direction}."""
    script = walk.script
    links = {place: (*link["ends"], link["cause"]) for place, link in enumerate(script["links"])}
    for step in script["steps"]:
        if step["kind"] == "test":
            assert step["link"] in links, "a link is tested after it was removed"
            if step["removed"]:
                del links[step["link"]]
        elif step["kind"] == "orient":
            links[step["link"]] = (*links[step["link"]][:2], "conflict" if step["conflict"] else step["cause"])
    found = {}
    for one, other, cause in links.values():
        (source, lag), (target, _) = (
            divmod(n, script["depth"]) for n in ((other, one) if cause == other else (one, other))
        )
        direction = {None: "undirected", "conflict": "conflict"}.get(cause, "directed")
        found[script["names"][source], script["names"][target], lag] = direction
    return found


def links_of(result):
    return {(row.source, row.target, row.lag): row.direction for row in result.links().itertuples()}


@pytest.mark.parametrize("options", [{}, {"require": [("X3", "X1", 0)]}, {"tau_min": 1}, {"max_conds_dim": 1}])
def test_the_steps_of_pcmci_plus_end_in_its_graph(options):
    for seed in range(8):
        data = jp.Model.random(6, n_links=10, coefficient=0.4, same_step=0.6, seed=seed).simulate(150)
        result = jp.pcmci_plus(data, 2, pc_alpha=0.05, **options)
        assert links_after(plus_walk(run_of(result))) == links_of(result)


def test_each_test_step_has_the_numbers_of_its_conditions_and_comes_in_the_algorithms_order():
    result = jp.pcmci_plus(jp.datasets.us_macro(), 2)
    walk, node, order = plus_walk(run_of(result)), run_of(result).samples.node, []
    for step, query in zip(walk.script["steps"], walk.queries, strict=True):
        if step["kind"] == "test":
            (source, lag), (target, _) = node(query.source), node(query.target)
            again = result.test(source, target, lag, map(node, query.given))
            assert (step["strength"], step["removed"]) == (pytest.approx(again.strength), again.p_value > 0.01)
            assert len(step["given"]) == step["iteration"]
            order.append((step["iteration"], result.names.index(source), result.names.index(target), lag))
    assert len(order) > 50
    assert order == sorted(order)


@pytest.mark.parametrize(
    ("equations", "reason", "patterns"),
    [
        ("A[t] = 0; C[t] = 0; B[t] = A[t] + C[t]", "collider", ["ABC", "CBA"]),
        ("A[t] = 0; B[t] = A[t-1]; C[t] = B[t]", "R1", ["ABC"]),
        ("E[t] = 0; A[t] = 0; B[t] = 0.6*A[t] + 0.6*E[t-1]; C[t] = 1.2*A[t] + B[t]", "R2", ["ABC"]),
        ("A[t] = 0; B[t] = 0.6*A[t]; C[t] = 0.6*A[t]; D[t] = 0.6*A[t] + 0.6*B[t] + 0.6*C[t]", "R3", ["ABCD"]),
    ],
)
def test_a_rules_pattern_is_lettered_as_in_its_statement(equations, reason, patterns):
    result = jp.pcmci_plus(jp.Model(equations).simulate(5000), 1, pc_alpha=0.001)
    steps = [step for step in plus_walk(run_of(result)).script["steps"] if step.get("reason") == reason]
    assert sorted("".join(result.names[node // 3] for node in step["pattern"]) for step in steps) == patterns
    for step in steps:
        source, target = step["choices"][step["answer"]].split(" → ")
        assert links_of(result)[source, target, 0] == "directed"


def test_a_walk_with_too_many_tests_keeps_every_change_and_says_so(monkeypatch):
    result = jp.pcmci_plus(jp.datasets.us_macro(), 2)
    whole = plus_walk(run_of(result))
    monkeypatch.setattr(plus_walks, "MOST_TESTS", 5)
    short = plus_walk(run_of(result))
    left_out = len(whole.queries) - len(short.queries)
    assert f"not {left_out} others" in short.script["steps"][0]["text"]
    assert links_after(short) == links_of(result)


@pytest.mark.parametrize(("freedom", "level"), [*itertools.product([8, 40, 2000], [0.4, 0.05, 0.001])])
def test_the_band_of_chance_ends_at_the_critical_correlation(freedom, level):
    t = stats.t.isf(level / 2, freedom)
    assert chance_slope(student.null_distribution(freedom), level) == pytest.approx(
        t / np.hypot(t, freedom**0.5), 0.005
    )


@pytest.mark.parametrize("test", ["parcorr", "robust"])
def test_the_line_leaves_the_band_just_when_the_test_is_significant(test):
    result = jp.pcmci(jp.datasets.us_macro(), 2, test=test)
    run, verdicts = run_of(result), set()
    for source, given in itertools.product(result.names, ([], [("GDP", 2)])):
        tested = result.test(source, "Inflation", 1, given)
        scene = evidence_scene(
            run, Evidence(query_of(run, (source, 1), ("Inflation", 0), *given), tested.strength, 0.1)
        )
        (band,) = scene.shapes
        fit = [line for line in scene.lines if line.style == "thick"][-1]
        assert fit.points[0, 0] == band.points[0, 0]
        assert (np.ptp(fit.points[:, 1]) > np.ptp(band.points[:, 1])) == (tested.p_value <= 0.1)
        verdicts.add(tested.p_value <= 0.1)
    assert verdicts == {True, False}


@pytest.mark.parametrize(("mean", "spread"), [(0, 1), (1013.2, 0.3), (280, 0.02), (0, 1e-7), (4e9, 1e9)])
def test_the_ticks_read_in_the_datas_own_units(mean, spread):
    values = mean + spread * np.random.default_rng(0).uniform(-1, 1, (200, 2))
    result = jp.pcmci(values, 1)
    run, strength = run_of(result), result.test("X0", "X1", 1).strength
    scene = evidence_scene(run, Evidence(query_of(run, ("X0", 1), ("X1", 0)), strength, 0.05))
    ticks = [(text.y, float(text.text.replace("−", "-"))) for text in scene.texts if text.style == "end"]
    (top, high), (bottom, low) = min(ticks), max(ticks)
    cloud = next(line.points for line in scene.lines if line.style == "cloud")
    assert cloud[:, 1] == pytest.approx(Box(0, top, 1, bottom - top).y(values[2:, 1], low, high), abs=0.01)


def test_an_open_path_runs_through_a_hidden_driver_and_the_collider_that_opened_it():
    run = run_of(jp.pcmci(jp.Model(HIDDEN_DRIVER).simulate(100), 2))
    truth = truth_about(run, query_of(run, ("X", 2), ("Y", 0), ("X", 1)))
    assert ("D", 1) in {cause for cause, _ in truth.arrows}
    chain = run_of(jp.pcmci(jp.Model("A[t] = 0; B[t] = 0; C[t] = A[t-1] + B[t]").simulate(100), 1))
    assert truth_about(chain, query_of(chain, ("A", 1), ("B", 0))).arrows == []
    opened = truth_about(chain, query_of(chain, ("A", 1), ("B", 0), ("C", 0)))
    assert (opened.arrows, opened.colliders) == ([(("A", 1), ("C", 0)), (("B", 0), ("C", 0))], [("C", 0)])


def test_the_arrows_behind_a_board_are_the_true_links():
    run = run_of(jp.pcmci(jp.Model("A[t] = 0; B[t] = 0.01*A[t-1]; C[t] = B[t]").simulate(200), 1))
    arrows = true_arrows(TrueModel(run), Numbering(run.names, run.samples.depth, [0, 1]))
    ends = {(run.samples.node(arrow["start"]), run.samples.node(arrow["end"])) for arrow in arrows}
    assert ends == {(("A", 1), ("B", 0)), (("B", 0), ("C", 0)), (("B", 1), ("C", 1))}


def test_pc1_names_the_path_of_a_chain_and_then_the_condition_that_cuts_it():
    run = run_of(jp.pcmci(jp.Model("X[t] = 0; Y[t] = X[t-1]; Z[t] = Y[t-1]").simulate(500), 2, pc_alpha=0.001))
    number = run.samples.number
    plain, given_y = (step for step in pc1_walk(run, "Z").script["steps"] if step.get("node") == number(("X", 2)))
    chain = [(number(("X", 2)), number(("Y", 1))), (number(("Y", 1)), number(("Z", 0)))]
    for step, look, cut_at in ((plain, "open", []), (given_y, "cut", [number(("Y", 1))])):
        assert [(arrow["start"], arrow["end"], arrow["look"]) for arrow in step["path"]] == [(*e, look) for e in chain]
        assert step["cutAt"] == cut_at
    assert "X(t−2) → Y(t−1) → Z(t), and Y(t−1) cuts that path" in given_y["truth"]


def test_a_relation_that_has_gone_is_told_by_the_path_that_was_cut_and_one_that_stays_by_an_open_one():
    run = run_of(jp.pcmci(jp.datasets.toy(), 3))
    query = query_of(run, ("X", 2), ("Z", 0), ("Y", 1))
    gone, stays = (TrueModel(run).about(query, significant) for significant in (False, True))
    assert (gone.cut_at, stays.cut_at, stays.colliders) == ([("Y", 1)], [], [("Y", 1)])
    assert "Fainter paths stay open" in gone.sentence


def test_the_series_that_is_left_is_the_residual_of_least_squares():
    values = jp.Model("X[t] = 0.8*X[t-1]; Y[t] = 0.7*X[t-1]").simulate(54).values
    run = run_of(jp.pcmci(values, 2))
    scene = evidence_scene(run, Evidence(query_of(run, ("X0", 2), ("X1", 0), ("X0", 1)), 0.0, 0.05))
    moving = [line.points for line in scene.lines if line.start is not None and line.style != "cloud"]
    given = values[3:-1, 0]
    for points, series in zip(moving, (values[2:-2, 0], values[4:, 1]), strict=True):
        residual = series - np.polyval(np.polyfit(given, series, 1), given)
        assert np.corrcoef(points[:, 1], residual)[0, 1] == pytest.approx(-1, abs=1e-3)


def test_samples_of_categories_do_not_hide_each_other_and_stay_in_their_groups():
    run = run_of(jp.pcmci(np.random.default_rng(0).integers(2, size=(200, 2)), 1, test="mixed"))
    scene = evidence_scene(run, Evidence(query_of(run, ("X0", 1), ("X1", 0)), 0.0, 0.05))
    points = next(line.points for line in scene.lines if line.style == "cloud")
    assert len(np.unique(points, axis=0)) == 198
    for axis in points.T:
        assert np.diff(np.sort(axis)).max() > np.ptp(axis) / 4
