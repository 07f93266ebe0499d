import json
import re

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.figures import lags
from jupyter_pcmci.figures.drawing.scene import Box, Scene

CHAIN = "X[t] = 0.6*X[t-1]\nY[t] = 0.6*Y[t-1] + 0.6*X[t]"


def places(view):
    return {dot.name: (dot.x, dot.y) for dot in view._figure().dots if dot.name}


def buttons(panel):
    return {child["children"][0]: child["attributes"] for child in panel.tree if child["tag"] == "button"}


def press(panel, label):
    attributes = buttons(panel)[label]
    panel._handlers[attributes["data-action"]](json.loads(attributes["data-value"]))


@pytest.fixture(scope="module")
def macro():
    return jp.pcmci(jp.datasets.us_macro(), 3)


@pytest.mark.parametrize("form", ["layers", "circle"])
def test_names_keep_their_places_while_arrows_come_and_go(macro, form):
    view = jp.widgets.CausalGraph(macro)
    view._form.value = form
    before, drawn = places(view), set()
    for alpha in (0.001, 0.2, 0.01):
        view._alpha.value = alpha
        drawn.add(len(view._drawn.pairs))
        assert places(view) == before
    assert len(drawn) == 3
    assert view._messages.tree == []


def test_a_dragged_name_stays_through_a_new_run_and_no_other_moves(macro):
    view = jp.widgets.CausalGraph(macro)
    expected = places(view) | {"GDP": (60, 30)}
    view._drag("GDP", np.array([60.0, 30.0]))
    view._selection.show(jp.pcmci(jp.datasets.us_macro(), 2))
    assert places(view) == expected


def test_find_takes_part_of_a_name_and_says_when_there_is_none(macro):
    view = jp.widgets.CausalGraph(macro)
    view._find.value = "unempl"
    assert view._drawn.focus == "Unemployment"
    listed = re.findall(r'"aria-label": "([^"]*[→—][^"]*)"', json.dumps(view._table.tree, ensure_ascii=False))
    assert len(listed) == len(macro.pairs().query("source == 'Unemployment' or target == 'Unemployment'"))
    assert all("Unemployment" in label for label in listed)
    view._find.value = "rain"
    assert "No variable's name has 'rain'" in json.dumps(view._graph.key.tree)


def test_a_same_step_direction_can_be_forbidden_and_required():
    explorer = jp.explore(jp.Model(CHAIN).simulate(1000), 1, method="pcmci_plus", background=False)
    view = explorer._views["Graph"]

    def same_step():
        return explorer.result.links().query("lag == 0")[["source", "target", "assumed"]].to_numpy().tolist()

    assert max(level for _, level in view._alpha.options) == 0.01
    view._pick(("Y", "X", 0))
    assert view._caption.tree[0]["children"][0]["children"] == ["X(t) → Y:"]
    press(view._caption, "Forbid →")
    assert same_step() == [["Y", "X", False]]
    view._pick(("Y", "X", 0))
    press(view._caption, "Require →")
    assert same_step() == [["Y", "X", True]]
    view._pick(("Y", "X", 0))
    assert "Taken as known" in json.dumps(view._caption.tree)
    press(view._caption, "Forbid")
    assert same_step() == []


@pytest.mark.parametrize("form", ["layers", "circle", "time series"])
def test_a_run_with_targets_is_drawn_with_all_its_variables(form):
    view = jp.widgets.CausalGraph(jp.pcmci(jp.datasets.toy(), 2, targets=["Z"]))
    view._form.value = form
    assert view._messages.tree == []
    assert set("XYZW") <= {text.text for text in view._figure().texts}


def test_the_heat_map_names_its_rows_and_its_columns():
    result = jp.pcmci(jp.Model.random(12).simulate(200), 1)
    scene, run = Scene(480, 430), result._run
    lags.draw_overview(scene, Box(0, 0, 480, 430), run, lags.significant_links(run, None, None), None, None)
    box = scene.raster.box
    rows = [text.text for text in scene.texts if text.x < box.left and box.top < text.y < box.bottom]
    columns = [text.text for text in scene.texts if text.y < box.top]
    assert (rows, columns) == ([*result.names, "source"], [*result.names, "target"])
