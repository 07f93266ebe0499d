import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.figures.drawing.scene import Scene
from jupyter_pcmci.figures.series import draw_series, has_bands

FRAME = pd.DataFrame(
    np.exp(np.random.default_rng(0).normal(size=(120, 3))).round(4),
    columns=["a", "b", "c"],
    index=pd.date_range("2000", periods=120, freq="MS", name="date"),
)
LONG = pd.concat({"Arvo": FRAME[:60], "Belm": FRAME[60:].set_axis(FRAME.index[:60])}, names=["land"]).reset_index()


def opened(data, **options):
    explorer = jp.explore(data, 1, tab="Data", background=False, **options)
    return explorer, explorer._views["Data"]


def saved(tmp_path, frame, **options):
    frame.to_csv(tmp_path / "a.csv", **options)
    return tmp_path / "a.csv"


def text(panel):
    return json.dumps(panel.tree, ensure_ascii=False)


def assert_code_gives_the_result(explorer):
    namespace = {}
    exec(explorer.code, namespace)
    assert namespace["result"].strength.identical(explorer.result.strength)


def answer(tab, argument):
    tab._answer(next(i for i, choice in enumerate(tab._survey.question.choices) if argument in choice.arguments))


@pytest.mark.parametrize("from_file", [True, False])
def test_stacked_units_are_a_question_with_previews_and_the_answer_can_be_taken_back(tmp_path, from_file):
    explorer, tab = opened(saved(tmp_path, LONG, index=False) if from_file else LONG)
    assert explorer.result is None
    assert "2 data sets, each of 3 series" in text(tab._question)
    assert "Gives 6 series" in text(tab._question)
    answer(tab, "by")
    assert_array_equal(explorer.result.data, FRAME.to_numpy().reshape(2, 60, 3))
    assert not tab._question.tree
    tab._retract("by")
    answer(tab, "spread")
    assert explorer.result.data.shape == (60, 6)
    if from_file:
        assert_code_gives_the_result(explorer)


def test_a_correction_keeps_names_assumptions_and_a_mask_over_the_files_rows(tmp_path):
    newest_first = np.arange(120) < 50
    path = saved(tmp_path, FRAME[::-1])
    explorer, tab = opened(path, names=["x", "y", "z"], where=newest_first, forbid=[("x", "y", 1)])
    tab._reader.controls["missing"].value = "-5"
    assert "missing=[-5]" in explorer.code
    expected = jp.pcmci(FRAME, 1, names=["x", "y", "z"], where=newest_first[::-1], forbid=[("x", "y", 1)])
    assert_allclose(explorer.result.strength, expected.strength)
    assert explorer.result.names == ["x", "y", "z"]
    assert "Left behind" not in text(tab._offers)
    assert_code_gives_the_result(explorer)


def test_a_correction_says_what_no_longer_fits(tmp_path):
    forbidden = [("x", "y", 1), ("z", "y", 1)]
    explorer, tab = opened(saved(tmp_path, FRAME), names=["x", "y", "z"], where=np.arange(120) > 9, forbid=forbidden)
    tab._reread({"columns": ["a", "b"], "step": "quarter", "duplicates": "mean", "skip": 0, "header": True})
    assert explorer.result.names == ["x", "y"]
    assert "forbid=[('x', 'y', 1)]" in explorer.code
    assert "the names 'z'" in text(tab._offers)
    assert "that name 'z'" in text(tab._offers)
    assert ("where=" in text(tab._offers)) != ("where=" in explorer.code)


def test_settings_outlast_a_correction_that_fails(tmp_path):
    explorer, tab = opened(saved(tmp_path, FRAME), names=["x", "y", "z"], forbid=[("x", "y", 1)])
    tab._reader.controls["time"].value = "no such column"
    tab._reader.controls["time"].value = "date"
    assert "time='date'" in explorer.code
    assert np.isnan(explorer.result.strength.loc["x", "y", 1])


def test_a_new_name_reaches_assumptions_steps_and_code(tmp_path):
    explorer, tab = opened(saved(tmp_path, FRAME), forbid=[("a", "b", 1)], targets=["a", "b"])
    tab._step.value, tab._scope.value = "take logarithms", "a"
    tab._apply(None)
    tab._old_name.value, tab._new_name.value = "a", "it's rain"
    assert explorer.result.names == ["it's rain", "b", "c"]
    assert_allclose(explorer.result.data[:, 0], np.log(FRAME["a"]))
    assert np.isnan(explorer.result.strength.loc["it's rain", "b", 1])
    assert_code_gives_the_result(explorer)
    tab._old_name.value, tab._new_name.value = "b", "c"
    assert "already a variable 'c'" in text(tab._messages)


def test_a_files_categories_reach_a_test_that_takes_them(tmp_path):
    path = saved(tmp_path, FRAME.assign(sky=np.random.default_rng(1).choice(["sun", "rain", "fog"], 120)))
    explorer, tab = opened(path)
    assert "Keep 'sky' as categories" in text(tab._offers)
    tab._keep_text(None)
    tab._step.value = "standardise"
    tab._apply(None)
    assert explorer.result.names == ["a", "b", "c", "sky"]
    assert "test='mixed'" in explorer.code
    assert_code_gives_the_result(explorer)
    assert "sky" in opened(path, test="mixed")[0].result.names


def test_the_rows_per_test_are_those_of_the_run_under_a_mask_a_period_and_a_season():
    _, tab = opened(FRAME, where=np.arange(120) % 2 == 0)
    cut = {"preparation": ({"period": ("2002", None)},), "season": "Jun–Aug"}
    for changes, rows in (({}, 59), (cut, 8)):  # every other month; then only the Julys of 2002 to 2009
        tab._selection.publish(recipe=replace(tab._recipe, **changes))
        assert re.search(r"about (\d+) rows per test", text(tab._findings))[1] == str(rows)


@pytest.mark.parametrize(
    ("index", "label", "row"),
    [
        (FRAME.index, "2004", 48),
        (pd.bdate_range("2021-01-01", periods=120), "Mar 2021", 41),
        (pd.date_range("2021-03-01", periods=120, freq="h", tz="Asia/Tokyo"), "03 Mar 2021", 48),
        (pd.RangeIndex(120), "40", 40),
    ],
)
def test_a_tick_stands_under_the_value_of_its_date(index, label, row):
    scene = Scene(900, 200)
    draw_series(scene, ["a"], as_table(FRAME.set_axis(index)), None)
    curve = next(line.points for line in scene.lines if len(line.points) == 120)
    assert next(text.x for text in scene.texts if text.text == label) == pytest.approx(curve[row, 0])


def test_the_end_of_a_shorter_data_set_is_no_gap():
    values = FRAME.to_numpy()
    assert not has_bands(as_table(jp.pool([values[:50], values[50:]])))
    assert has_bands(as_table(jp.pool([values[:50], np.where(values == values[60, 0], np.nan, values)])))


@pytest.mark.parametrize("uploaded", [False, True])
def test_long_names_of_joined_files_are_shortened_here_and_not_by_read(tmp_path, monkeypatch, uploaded):
    paths = [tmp_path / f"daily_mean_{place}_2017_to_2019.csv" for place in ("upper", "lower")]
    for path, name in zip(paths, "ab", strict=True):
        FRAME[name].rename("flow").to_csv(path)
    assert jp.pcmci(paths, 1).names == [path.stem for path in paths]  # programs select by these
    explorer, tab = opened(FRAME if uploaded else paths)
    if uploaded:
        monkeypatch.setattr(tab._uploads, "receive", lambda: paths)
        tab._receive({})
    else:
        assert "Shorten the names" in json.dumps(tab._offers.tree)
        tab._shorten(None)
    assert explorer.result.names == ["upper", "lower"]
    assert "rename=" in explorer.code
    assert "Shorten the names" not in json.dumps(tab._offers.tree)


@pytest.mark.parametrize("start", [None, 1, 1900])
def test_from_and_to_are_in_the_numbers_of_the_time_axis(start):
    days = pd.Index(np.arange(120) + (start or 0), name="day")
    explorer, tab = opened(FRAME.to_numpy() if start is None else FRAME.set_axis(days))
    assert tab._period[0].placeholder == str(days[0])
    tab._period[0].value, tab._period[1].value = str(days[10]), str(days[59])
    assert_array_equal(explorer.result.data, FRAME[10:60])
    assert [control.value for control in tab._period] == [str(days[10]), str(days[59])]


@pytest.mark.parametrize("from_file", [True, False])
def test_a_field_asks_for_boxes_and_offers_only_what_applies(tmp_path, from_file):
    grid = {"time": pd.date_range("2000", periods=60, freq="MS"), "lat": [-10.0, 0, 10], "lon": np.arange(0.0, 360, 30)}
    field = xr.DataArray(np.random.default_rng(0).normal(size=(60, 3, 12)), grid, name="sst")
    field.to_netcdf(tmp_path / "field.nc")
    explorer, tab = opened(tmp_path / "field.nc" if from_file else field)
    chooser = tab._chooser
    for sides in (("-5", "5", "-100", "−50"), ("5", "15", "20", "40")):
        for control, side in zip(chooser._sides, sides, strict=True):
            control.value = side
        chooser._add(None)
    assert_allclose(explorer.result.data.T, [field.sel(lat=0, lon=[270, 300]).mean("lon"), field.sel(lat=10, lon=30)])
    shown = {name for name, control in tab._reader.controls.items() if control.layout.display is None}
    assert shown == {"time", "step", "duplicates", "missing"}
    if from_file:
        assert "regions={'Box 1': {'lat': (-5, 5), 'lon': (-100, -50)}, 'Box 2'" in explorer.code
    chooser._remove("Box 1")
    assert explorer.result.names == ["Box 2"]
