"""What a result says must not mislead."""

import base64
import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.figures.drawing.colours import BLUE, MUTED, ORANGE
from jupyter_pcmci.figures.effects.trajectory import WindowGraph
from jupyter_pcmci.runtime.text import not_a_formula
from jupyter_pcmci.widgets.explorer.methods_text import methods_paragraph
from jupyter_pcmci.widgets.explorer.report import report_page

CHAIN = jp.Model("X[t] = 0.5*X[t-1]; Y[t] = 0.4*Y[t-1] + 0.6*X[t-1]")
NOISE = np.random.default_rng(0).normal(size=(3000, 3))


def chain(seed=0, spoilt=()):
    data, rng = CHAIN.simulate(1000, seed).to_pandas(), np.random.default_rng(seed)
    for name in spoilt:
        data.loc[rng.choice(data.index, 10, replace=False), name] += rng.choice([-20, 20], 10)
    return data


@pytest.mark.parametrize("spoilt", ["", "X", "Y", "XY"])
def test_a_robust_run_has_a_robust_effect(spoilt):
    effects = [jp.pcmci(chain(seed, spoilt), 2, tau_min=1, test="robust").effect("X", "Y", 1) for seed in range(8)]
    assert np.mean([effect.effect[1] for effect in effects]) == pytest.approx(0.6, abs=0.03)
    assert max(effect.high[1] - effect.low[1] for effect in effects) < 0.15
    assert "leaves out rows with outliers" in effects[0].attrs["notes"]


def test_wet_days_are_no_outliers():
    rain = np.maximum(NOISE[:, 0] - 1, 0)
    data = pd.DataFrame({"rain": rain, "flow": 2 * np.roll(rain, 1) + 0.3 * NOISE[:, 1]})
    effect = jp.pcmci(data, 1, test="robust").effect("rain", "flow", 1)
    assert effect.effect[1] == pytest.approx(2, abs=0.08)


def test_another_test_that_hides_outliers_warns_of_them_in_the_effect():
    assert "Outliers in up to" in jp.pcmci(chain(0, "X"), 1, test="spline").effect("X", "Y", 1).attrs["notes"]
    assert "utliers" not in jp.pcmci(chain(), 1, test="spline").effect("X", "Y", 1).attrs["notes"]


def test_the_summary_and_the_methods_give_the_rows_that_the_tests_had():
    data = pd.DataFrame(NOISE, columns=[*"abc"]).assign(b=lambda table: table.b + table.a.shift(1).fillna(0))
    data.loc[1530:, "a"] = data.loc[:1469, "b"] = np.nan
    result = jp.pcmci(data, 1)
    rows = result.links(alpha=1).set_index(["source", "target", "lag"]).n
    for text in (str(result), methods_paragraph(run_of(result), 0.05)):
        assert f"{rows.min()} to {rows.max():,} samples per test" in text
    assert f"1 step later, from only {rows['a', 'b', 1]} samples" in str(result)


def test_a_direction_that_forbid_set_is_no_finding():
    data = pd.DataFrame({"A": NOISE[:500, 0], "B": 0.7 * NOISE[:500, 0] + NOISE[:500, 1]})
    result = jp.pcmci_plus(data, 1, forbid=[("A", "B", 0)])
    assert "Directed by forbid=, not by the data: B → A." in str(result)
    assert "the direction is assumed" in result._repr_html_()
    assert "appears to" not in str(result)
    assert "* direction assumed" in [text.get_text() for text in result.plot().axes[0].texts]


@pytest.mark.parametrize("spells", [np.full(20, 60), np.full(200, 6), np.random.default_rng(0).integers(20, 100, 20)])
def test_a_link_that_changes_its_sign_is_doubted_and_where_finds_it(spells):
    positive = np.repeat(np.arange(len(spells)) % 2 == 0, spells)
    x, noise = NOISE[: len(positive), :2].T
    data = pd.DataFrame({"x": x, "y": np.where(positive, 0.6, -0.6) * np.roll(x, 1) + noise})
    (finding,) = jp.pcmci(data, 2).diagnose()
    assert (finding.kind, finding.columns) == ("alternating links", ("x", "y"))
    assert "where=" in finding.remedy
    assert jp.pcmci(data, 2, where=positive).effect("x", "y", 1).effect[1] == pytest.approx(0.6, abs=0.12)


def test_over_time_draws_the_followed_link_in_the_sign_of_its_curve():
    run, unlinked = (
        run_of(jp.pcmci_plus(data, 2)) for data in (chain(), pd.DataFrame(NOISE[:300, :2], columns=[*"XY"]))
    )
    graph = WindowGraph(run, 0.01)
    colours = {shape.colour for shape in graph.scene(run, ("X", "Y", 1), -0.2, 400, 300).shapes}
    assert colours & {BLUE, ORANGE} == {BLUE}
    colours = {shape.colour for shape in graph.scene(unlinked, ("X", "X", 1), np.nan, 400, 300).shapes}
    assert colours & {BLUE, ORANGE, MUTED} == {MUTED}


@pytest.mark.parametrize("text", ["x;=1+1;y", "x\t@a", 'x;"=1"', "x; -2", "x\n+1", "=1"])
@pytest.mark.parametrize("separator", ",;\t")
def test_no_separator_makes_a_formula_of_exported_text(text, separator):
    written = pd.DataFrame({"n": [1], "text": [not_a_formula(text)]}).to_csv(index=False)
    cells = [cell for row in csv.reader(io.StringIO(written), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))] == []


def test_a_control_character_in_a_name_leaves_the_reports_graph_valid():
    page = report_page(run_of(jp.pcmci(chain().rename(columns={"X": "a\x01b"}), 2)), 0.05, False, "l", None, [])
    assert ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]*)', page)[1])).tag.endswith("svg")


def test_windows_of_zoned_stamps_can_be_saved(tmp_path):
    data = chain()[:300].set_axis(pd.date_range("2020", periods=300, freq="h", tz="Europe/Berlin"))
    jp.windows(data, 1, length=100, step=100).to_netcdf(tmp_path / "windows.nc")
    saved = xr.load_dataset(tmp_path / "windows.nc")
    assert (saved.start.values[0], saved.time_zone) == (np.datetime64("2020-01-01"), "Europe/Berlin")
