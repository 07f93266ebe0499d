"""Ill-conditioned data against exact arithmetic, and columns with nothing in them to test."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import jupyter_pcmci as jp
from jupyter_pcmci.data.collinearity import drop_determined, r_factor
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.independence.parcorr import on_rows
from tests import naive

BASE = naive.linear_process(3, 120, 0)
NOISE = np.random.default_rng(1).standard_normal(120)


def beside(column, base=BASE):
    return np.column_stack([base, column])


HARD = {
    "offset of 1e9": BASE + np.array([1e9, -1e9, 0]),
    "scales from 1e-12 to 1e12": BASE * [1e-12, 1, 1e12],
    "scales whose squares overflow": BASE * [1e-200, 1, 1e200],
    "random walks": BASE.cumsum(axis=0),
    "twice integrated walks": BASE.cumsum(axis=0).cumsum(axis=0),
    "steep trend": BASE + 1e4 * np.arange(120)[:, None],
    "columns 1e-2 apart": beside(BASE[:, 0] + 1e-2 * NOISE),
    "columns 1e-4 apart": beside(BASE[:, 0] + 1e-4 * NOISE),
    "columns 1e-7 apart": beside(BASE[:, 0] + 1e-7 * NOISE),
    "huge first row": np.vstack([[1e9, 0, 0], BASE[1:]]),
    "outlier": np.vstack([BASE[:60], [0, 1e6, 0], BASE[61:]]),
}


@pytest.mark.parametrize("share", [0, 0.02])
@pytest.mark.parametrize("case", HARD)
def test_strengths_equal_exact_arithmetic(case, share, fast_kernel):
    values = naive.with_gaps(HARD[case], share, 0)
    result = jp.pcmci(values, 2)
    # Rounding the centred columns moves a difference of 1e-7 by 1e-9 of itself.
    tolerance = 1e-8 if "1e-7" in case else 1e-9
    last = values.shape[1] - 1
    for i, j, lag in [(0, 0, 1), (0, 1, 1), (last, 0, 2), (1, last, 0), (0, last, 1)]:
        given = naive.numbered(result.explain(f"X{i}", f"X{j}", lag).conditions)
        expected = naive.exact_strength(naive.columns(values, 2, [*given, (i, lag), (j, 0)]))
        assert result.strength.item(i, j, lag) == pytest.approx(expected, abs=tolerance)


def test_a_long_smooth_series_is_redone_in_blocks():
    values = naive.linear_process(2, 25_000, 0).cumsum(axis=0) + 100 * np.arange(25_000)[:, None]
    shown = jp.pcmci(values, 1).explain("X0", "X1", 1)
    expected = naive.parcorr(values, 1, (0, 1), 1, naive.numbered(shown.conditions))[0]
    assert shown.strength == pytest.approx(expected, abs=1e-9)


DEGENERATE = {
    "constant 1.0": (np.full(120, 1.0), "'X3' is constant"),
    "constant 0.1": (np.full(120, 0.1), "'X3' is constant"),
    "constant 0": (np.zeros(120), "'X3' is constant"),
    "constant but for rounding": ((0.1 + NOISE) - NOISE, "'X3' is constant"),
    "duplicate": (BASE[:, 0], "'X3' duplicates 'X0'"),
    "other units": (1.8 * BASE[:, 0] + 32, "'X3' duplicates 'X0'"),
    "duplicate under an offset": (BASE[:, 0] + 1e9, "'X3' duplicates 'X0'"),
    "shifted copy": (np.roll(BASE[:, 0], 2), "'X3' duplicates 'X0' at lag 2"),
    "sum": (0.3 * BASE[:, 0] - 0.7 * BASE[:, 1], "'X3' is an exact linear combination of 'X0', 'X1'"),
    "difference in time": (np.diff(BASE[:, 0], prepend=0), "linear combination of .*'X0' at lag 1"),
    "row counter": (np.arange(120.0), r"'X3' follows exactly from its own past \(lag 1\)"),
    "sine": (np.sin(np.arange(120) * np.pi / 6), r"'X3' follows exactly from its own past \(lags 1, 2\)"),
}


@pytest.mark.parametrize("share", [0, 0.02])
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_column_is_named_once_and_gives_no_nan(case, share, fast_kernel):
    column, message = DEGENERATE[case]
    with pytest.warns(jp.DataWarning, match=message) as caught:
        result = jp.pcmci(naive.with_gaps(beside(column), share, 0), 2)
    assert len(caught) == 1
    assert np.isnan(result.p_value).sum() == np.isnan(result.strength).sum() == 4  # each with itself at lag 0
    if "constant" in case:
        assert "X3" not in result.links(alpha=0.999)[["source", "target"]].values


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_noise_is_never_correlated(dtype):
    values = beside(0.3 * BASE[:, 0] - 0.7 * BASE[:, 1]).astype(dtype)
    with pytest.warns(jp.DataWarning, match="linear combination"):
        result = jp.pcmci(values, 2)
    for shown in (
        result.test("X3", "X2", 1, [("X0", 1), ("X1", 1)]),
        result.test("X2", "X3", 1, [("X0", 0), ("X1", 0)]),
    ):
        assert (shown.strength, shown.p_value) == (0, 1)
        assert "fixed exactly" in repr(shown)


def test_a_redundant_condition_changes_no_strength():
    with pytest.warns(jp.DataWarning, match="duplicates"):
        result = jp.pcmci(beside(BASE[:, 0]), 2)
    expected = naive.parcorr(BASE, 2, (1, 1), 2, [(0, 1)])[0]
    assert result.test("X1", "X2", 1, [("X0", 1), ("X3", 1)]).strength == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("column", "message"), [(np.full(30, 0.1), "'X40' is constant"), (None, "'X40' duplicates 'X0'")]
)
@pytest.mark.parametrize("tau_min", [0, 1])
def test_degenerate_column_is_named_when_variables_outnumber_rows(column, message, tau_min):
    wide = np.random.default_rng(0).standard_normal((30, 40))
    wide[[7, 20], [0, 5]] = np.nan
    frame = pd.DataFrame(beside(wide[:, 0] if column is None else column, wide)).rename_axis("time")
    with pytest.warns(jp.DataWarning, match=message):
        jp.pcmci(frame, 1, tau_min=tau_min, pc_alpha=0.01)


def test_duplicate_is_named_when_no_row_is_complete():
    values = naive.linear_process(4, 400, 0)
    values[:200, 2] = values[200:, 3] = np.nan
    with pytest.warns(jp.DataWarning) as caught:
        jp.pcmci(beside(np.roll(values[:, 0], 3), values), 2, tau_min=1, pc_alpha=0.01)
    text = " ".join(str(warning.message) for warning in caught)
    assert "'X4' duplicates 'X0' at lag 3" in text
    assert "too few complete rows" in text


def test_column_constant_only_where_selected_is_named():
    winter = np.arange(120) % 12 < 6
    with pytest.warns(jp.DataWarning, match="'X3' is constant on the rows tested"):
        jp.pcmci(beside(np.where(winter, 0.1, NOISE)), 1, where=winter)


def test_more_conditions_than_rows_warns_and_gives_no_nan():
    with pytest.warns(jp.DataWarning, match="too few complete rows.*max_conds_dim"):
        result = jp.pcmci(naive.linear_process(6, 24, 0), 3, tau_min=1, pc_alpha=1.0)
    assert np.isfinite(result.p_value[:, :, 1:]).all()


def test_heavy_gaps_give_no_nan_and_no_warning_but_our_own():
    for seed in range(12):
        values = naive.with_gaps(naive.linear_process(4, 40, seed), 0.05 * seed, seed)
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", jp.DataWarning)
            result = jp.pcmci(values, 2, tau_min=1)
        assert np.isfinite(result.p_value[:, :, 1:]).all()


def test_standalone_parcorr_names_an_exact_relation():
    with pytest.warns(jp.DataWarning, match=r"'x' duplicates 'z\[0\]'"):
        outcome = jp.ParCorr()(3 * BASE[:, 0], BASE[:, 1], BASE[:, 0])
    assert (outcome.strength, outcome.p_value) == (0, 1)


@pytest.mark.parametrize("share", [0, 0.01])
@pytest.mark.parametrize(("order", "cutoff"), [(4, 0.3), (4, 0.1), (8, 0.2)])
def test_filtered_series_stay_within_1e_7_though_no_residual_is_tiny(order, cutoff, share, fast_kernel):
    """Their regression weights run to thousands, so a limit on the residuals alone lets errors of 1e-5 through."""
    smooth = signal.sosfilt(signal.butter(order, cutoff, output="sos"), naive.linear_process(2, 400, 0), axis=0)
    values = naive.with_gaps(smooth[200:], share, 0)
    result = jp.pcmci(values, 6, pc_alpha=0.2)
    for i, j, lag in [(0, 0, 1), (0, 1, 1), (1, 0, 3), (1, 1, 6)]:
        given = naive.numbered(result.explain(f"X{i}", f"X{j}", lag).conditions)
        expected = naive.exact_strength(naive.columns(values, 6, [*given, (i, lag), (j, 0)]))
        assert result.strength.item(i, j, lag) == pytest.approx(expected, abs=1e-7)


def test_nearly_collinear_series_need_no_pass_over_the_rows(monkeypatch, fast_kernel):
    monkeypatch.setattr(on_rows, "answer", None)
    values = beside(BASE[:, 0] + 1e-3 * NOISE)
    result = jp.pcmci(values, 2, tau_min=1, pc_alpha=0.9)
    expected = naive.mci(values, 2, [naive.numbered(result.conditions(name)) for name in result.names])[0]
    np.testing.assert_allclose(result.strength[:, :, 1:], expected[:, :, 1:], 0, 1e-7)


def test_a_few_rows_of_a_series_that_later_grows_a_billionfold_keep_their_digits():
    values = naive.linear_process(3, 300, 0)
    values[100:, 0] *= 1e9
    values[90:, 1] = np.nan
    shown = jp.pcmci(values, 1).test("X0", "X1", 1, [("X0", 2), ("X2", 1)])
    expected = naive.exact_strength(naive.columns(values, 1, [(0, 2), (2, 1), (0, 1), (1, 0)]))
    assert shown.strength == pytest.approx(expected, abs=1e-12)


def test_a_peg_counts_as_exact_only_on_the_rows_where_it_holds():
    values = naive.linear_process(4, 300, 0)
    values[150:, 1] = 1.95583 * values[150:, 0]
    values[:160, 3] = np.nan
    with pytest.warns(jp.DataWarning, match="'X1' duplicates 'X0'"):
        result = jp.pcmci(values, 1)
    assert result.test("X1", "X2", 1, [("X0", 1), ("X3", 1)]).p_value == 1
    expected = naive.parcorr(values, 1, (1, 1), 2, [(0, 1)])[0]
    assert result.test("X1", "X2", 1, [("X0", 1)]).strength == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_columns_made_of_earlier_ones_are_found_with_their_parts(seed):
    rng = np.random.default_rng(seed)
    columns, made = rng.standard_normal((60, 14)).cumsum(axis=0).cumsum(axis=0), {}
    for column in sorted(rng.choice(np.arange(4, 14), 3, replace=False).tolist()):
        made[column] = tuple(sorted(rng.choice(sorted({*range(column)} - {*made}), 3, replace=False).tolist()))
        columns[:, column] = columns[:, made[column]] @ rng.uniform(0.5, 2, 3)
    unit, scaling = unit_columns(columns, np.full(14, np.finfo(float).eps))
    kept, relations = drop_determined(r_factor(unit), scaling.noise)
    assert (kept, dict(relations)) == (sorted({*range(14)} - {*made}), made)
