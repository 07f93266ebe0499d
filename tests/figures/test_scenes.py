import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.analysis import wording
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.figures import lags, series
from jupyter_pcmci.figures.boards.walk import walk
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Scene
from tests import naive


def test_lag_functions_overlay_the_plain_correlation():
    values = naive.linear_process(3, 200, seed=1)
    shown = lags.lag_data(run_of(jp.pcmci(values, 2)), ["X2", "X0"])
    for lag in range(3):
        expected = naive.parcorr(values, 2, (2, lag), 0, [])
        assert (shown.plain_strength[0, 1, lag], shown.plain_p_value[0, 1, lag]) == pytest.approx(expected)


def test_thinning_keeps_a_single_spike_and_a_single_gap():
    values = np.zeros(100_000)
    values[31_415], values[75_000] = 9.0, np.nan
    scene = Scene(600, 200)
    series.draw_series(scene, ["X0"], as_table(values), None)
    frame, curve = (line.points for line in scene.lines if len(line.points) > 2)
    width = np.ptp(frame[:, 0])
    assert len(curve) <= series.MOST_POINTS
    assert (curve[curve[:, 1].argmin(), 0] - frame[0, 0]) / width == pytest.approx(0.314, abs=0.003)
    (band,) = (shape.points for shape in scene.shapes if shape.colour == HIGHLIGHT)
    assert (band[0, 0] - frame[0, 0]) / width == pytest.approx(0.75, abs=0.003)


def test_a_walk_has_a_step_for_every_test_and_every_iterations_end():
    values = naive.linear_process(3, 200, seed=2)
    _, trace = naive.pc1(values, 2, 1, 0.3, max_combinations=3)
    steps = walk(jp.pcmci(values, 2, pc_alpha=0.3, max_combinations=3)._run, "X1").script["steps"]
    tests = [step for step in steps if step["kind"] == "test"]
    assert [(s["iteration"], divmod(s["node"], 5), s["removed"]) for s in tests] == [(t[0], t[1], t[5]) for t in trace]
    assert sum(step["kind"] == "end" for step in steps) == trace[-1][0] + 1


@pytest.mark.parametrize(("p_value", "text"), [(0.0501, "p = 0.0501"), (0.0499, "p = 0.05"), (0.31, "p = 0.31")])
def test_a_rounded_p_value_stays_on_its_side_of_alpha(p_value, text):
    assert wording.p_text(p_value, 0.05) == text


def test_lags_are_told_in_the_datas_own_units():
    assert wording.duration(3, "30 minutes") == "90 minutes"
    assert wording.duration(1, "month") == "1 month"
