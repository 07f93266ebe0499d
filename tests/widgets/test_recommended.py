"""The explorer's button for the recommended analysis, its table of changes, and Undo."""

import itertools

import numpy as np
import pandas as pd

import jupyter_pcmci as jp

CYCLE = 3 * np.sin(np.arange(600)[:, None] * np.pi / 6 + [0, 1, 2, 3])
MODEL = jp.Model("A[t] = 0.5*A[t-1]; B[t] = 0.5*A[t-1]; C[t] = 0.5*B[t-7]; D[t] = 0.5*A[t-1]**2")
DATA = (MODEL.simulate(600).to_pandas() + CYCLE).assign(flat=np.nan)


def labels(result):
    pairs = result.pairs().query("evidence == 'firm' and lag > 0 and source != target")
    return set(pairs.source + " → " + pairs.target)


def follow(explorer):
    (panel,) = (child for child in explorer._views["Graph"]._grid.children if hasattr(child, "_take_advice"))
    panel._take_advice(None)


def test_each_change_is_put_down_to_its_choice_and_undo_goes_back():
    data = DATA.drop(columns="flat")
    explorer = jp.explore(data, 2, background=False)
    before = explorer.result
    follow(explorer)
    expected = jp.recommend(data).run()
    pd.testing.assert_frame_equal(explorer.result.pairs(), expected.pairs())

    rows, stayed, _ = explorer._changes
    anomalies, lag = jp.prepare(data, anomalies=12), expected.tau_max
    stages = [labels(result) for result in (before, jp.pcmci(anomalies, 2), jp.pcmci(anomalies, lag), expected)]
    assert [row.choice for row in rows] == ["Remove the cycle", f"Test lags up to {lag} steps", "Use Sparse Granger"]
    for row, (earlier, later) in zip(rows, itertools.pairwise(stages), strict=True):
        assert set(row.went) <= earlier - later
        assert set(row.came) <= later - earlier
    assert sorted(pair for row in rows for pair in row.went + row.came) == sorted(stages[0] ^ stages[-1]) != []
    assert set(stayed) == stages[0] & stages[-1]
    assert "stayed" in str(explorer._notices.tree)
    explorer._undo(None)
    assert explorer.result is before
    assert "stayed" not in str(explorer._notices.tree)


def test_undo_also_brings_back_a_dropped_series():
    explorer = jp.explore(DATA.assign(flat=1.0), 2, background=False)
    follow(explorer)
    assert "flat" not in explorer.result.names
    explorer._undo(None)
    assert "flat" in explorer.result.names


def test_the_recommendation_keeps_the_level_and_the_menu_says_that_it_moves_it():
    data = jp.Model("X[t] = 0.7*X[t-1]; Y[t] = 0.5*Y[t-1] + 0.6*X[t]").simulate(500)
    explorer = jp.explore(data, 3, alpha=0.02, background=False)
    follow(explorer)
    assert "jp.pcmci_plus(" in explorer.code
    assert explorer._selection.alpha == 0.02
    explorer = jp.explore(data, 3, background=False)
    explorer._settings.children[0]._method.value = "pcmci_plus"
    assert "moved the level from 0.05 to 0.01" in str(explorer._notices.tree)
