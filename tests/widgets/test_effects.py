"""The Effects and Over time views, without a browser."""

import re

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.analysis.effects.sentences import amount
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.figures.series import time_ticks

CHAIN = jp.Model("X[t] = 0.5*X[t-1]\nY[t] = 0.9*X[t-1]\nZ[t] = -0.7*Y[t-1]\nW[t] = 0.8*X[t]")


def text(*panels):
    def words(tree):
        return tree if isinstance(tree, str) else "".join(map(words, tree["children"]))

    return " ".join(words(tree) for panel in panels for tree in panel.tree)


def monthly(values):
    return pd.DataFrame(values, pd.date_range("1950", periods=len(values), freq="MS"), list("XYZW")[: values.shape[1]])


def pushed(data, source, target):
    view = jp.widgets.Effects(jp.pcmci(data, 2, alpha=0.001))
    view._source.value, view._target.value = source, target
    return view


def test_sentence_has_the_numbers_of_result_effect_in_the_datas_time_step():
    view = pushed(monthly(CHAIN.simulate(600).to_numpy()), "X", "Z")
    _, effect, low, high = view.result.effect("X", "Z").iloc[2]
    assert f"2 months later, Z is {amount(-effect)} units lower" in text(view._answer)
    assert f"{amount(-high)} to {amount(-low)}" in text(view._answer)
    view._player.slider.value = 1
    assert "1 month later, Z is unchanged" in text(view._answer)
    assert "true response" not in text(view._notes)
    assert text(view._messages) == ""


def test_holding_the_mediator_stops_the_push_and_the_true_one():
    view = pushed(CHAIN.simulate(600), "X", "Z")
    assert view._shown.truth["Z"][2] == pytest.approx(-0.63)
    view._hold("Y")
    assert "hold Y fixed: nothing reaches Z" in text(view._answer)
    assert not view._shown.truth["Z"].any()
    view._hold("Y")
    assert "units lower" in text(view._answer)


def test_unknown_direction_is_settled_by_two_buttons():
    explorer = jp.explore(jp.Model("X[t] = noise\nY[t] = 0.8*X[t]").simulate(500), 1, tab="Effects", background=False)
    explorer._selection.select(("X", "Y", 0))
    view = explorer._views["Effects"]
    assert "X — Y, of unknown direction" in text(view._notes)
    view._run_plus(None)
    assert "I know that X → Y" in text(view._notes)
    view._require(["X", "Y", 0])
    assert re.search(r"within the same time step, Y is 0\.[78]\d units higher", text(view._answer))
    assert "unknown direction" not in text(view._notes)


def test_link_that_the_graph_lacks_can_be_counted_in():
    data = jp.Model("X[t] = noise\nY[t] = 0.3*X[t-1] + 30*Z[t-1]\nZ[t] = noise").simulate(500)
    explorer = jp.explore(data, 1, method="pcmci_plus", tab="Effects", background=False)
    explorer._selection.select(("X", "Y", 1))
    view = explorer._views["Effects"]
    assert "Count it in" in text(view._notes)
    view._require(["X", "Y", 1])
    assert "1 step later, Y is 0." in text(view._answer)


def test_refusal_takes_the_place_of_the_answer():
    view = jp.widgets.Effects(jp.pcmci(CHAIN.simulate(200), 1, targets="Z"))
    assert "without targets=" in text(view._answer)
    assert view._canvas.figure.layout.display == "none"


@pytest.mark.parametrize(("late", "said"), [(0.6, "shows no sign of change"), (-0.6, "changes by more than chance")])
def test_over_time_tells_a_wobble_from_a_change(late, said):
    values = np.random.default_rng(0).standard_normal((480, 2))
    values[1:, 1] += np.repeat([0.6, late], 240)[1:] * values[:-1, 0]
    view = jp.widgets.OverTime(jp.pcmci(monthly(values), 1))
    assert text(view._answer).startswith(f"X(t−1) → Y {said}")
    view._player.slider.value = view._player.slider.max
    assert text(view._heading) == "The graph of 1976-09 to 1989-12"
    assert np.sign(view._runs[view._player.slider.max].links.strength[0, 1, 1]) == np.sign(late)
    assert text(view._messages) == ""


def test_short_record_is_not_cut_into_windows():
    assert "too few to cut" in text(jp.widgets.OverTime(jp.pcmci(CHAIN.simulate(50), 2))._answer)


@pytest.mark.parametrize(
    ("step", "rows", "label"), [("MS", 480, "1970"), ("D", 1095, "1951"), ("D", 40, "01 Feb 1950"), ("h", 30, "12:00")]
)
def test_time_axis_has_round_dates(step, rows, label):
    time = pd.date_range("1950", periods=rows, freq=step)
    ticks = time_ticks(as_table(pd.DataFrame({"X": np.arange(rows)}, time), None), 420)
    assert 2 <= len(ticks) <= 8
    assert any(each.endswith(label) for _, each in ticks)
