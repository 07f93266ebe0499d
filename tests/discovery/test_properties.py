"""Changes to the input that must change nothing, or something known."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import jupyter_pcmci as jp
from tests import naive

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
tables = st.builds(
    lambda count, length, seed, share: naive.with_gaps(naive.linear_process(count, length, seed), share, seed),
    st.integers(1, 5),
    st.integers(150, 300),
    st.integers(0, 1000),
    st.sampled_from([0, 0.02]),
)


@quick
@given(tables, st.integers(0, 1000))
def test_units_and_column_order_do_not_matter(values, seed):
    rng, count = np.random.default_rng(seed), values.shape[1]
    order, sign = rng.permutation(count), rng.choice([-1, 1], count)
    changed = (values + rng.uniform(-100, 100, count)) * sign * 10 ** rng.uniform(-12, 12, count)
    original = jp.pcmci(values, 2)
    strength = jp.pcmci(changed[:, order], 2, names=[f"X{i}" for i in order]).strength
    expected = original.strength * np.outer(sign, sign)[:, :, None]
    np.testing.assert_allclose(strength.sel(source=original.names, target=original.names), expected, 0, 1e-10)


@quick
@given(tables, st.integers(5, 40))
def test_where_on_a_period_equals_cutting_the_table(values, start):
    selected = jp.pcmci(values, 2, where=np.arange(len(values)) >= start)
    np.testing.assert_allclose(selected.strength, jp.pcmci(values[start - 4 :], 2).strength, 0, 1e-11)


@quick
@given(tables)
def test_pooling_ignores_the_order_of_the_data_sets(values):
    parts = [values[:60], values[60:]]
    forward, backward = (jp.pcmci(jp.pool(order), 2).to_xarray() for order in (parts, parts[::-1]))
    np.testing.assert_allclose(forward.strength, backward.strength, 0, 1e-11)
    assert forward.n.max() <= len(values) - 2 * 4


@settings(quick, max_examples=60)
@given(st.integers(0, 10**6), st.integers(16, 60), st.integers(1, 5), st.sampled_from([0, 0.1, 0.3]))
def test_coarse_sparse_tables_give_numbers_in_range(seed, length, count, share):
    values = naive.with_gaps(np.random.default_rng(seed).poisson(0.3, (length, count)), share, seed)
    values[:, 0] = np.nan_to_num(values[:, 0])
    values[-1] = 2
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", jp.DataWarning)
        result = jp.pcmci(values, 2, tau_min=1).to_xarray().sel(lag=[1, 2])
    assert (abs(result.strength) <= 1).all()
    assert ((result.p_value >= 0) & (result.p_value <= result.q_value) & (result.q_value <= 1)).all()


def test_every_container_gives_the_same_result():
    whole = (100 * naive.linear_process(3, 100, 0)).astype(np.int32)
    frame = pd.DataFrame(whole, columns=["X0", "X1", "X2"]).rename_axis("time")
    array = xr.DataArray(whole, dims=("time", "variable"), coords={"variable": list(frame)})
    expected = jp.pcmci(whole.astype(float), 2).strength
    for data in (whole, np.asfortranarray(whole), frame, frame.to_xarray(), array, array.T):
        xr.testing.assert_equal(jp.pcmci(data, 2).strength, expected)


def test_result_does_not_change_with_the_users_array():
    values = naive.linear_process(3, 100, 0)
    original, winter = values.copy(), np.arange(100) % 4 > 0
    result = jp.pcmci(values, 2, where=winter)
    np.testing.assert_array_equal(values, original)
    before = result.trace("X0")
    values[:], winter[:], result.strength.values[:] = 0, False, 0
    pd.testing.assert_frame_equal(result.trace("X0"), before)
    assert result.strength.max() > 0


@pytest.mark.parametrize("share", [0, 0.01])
def test_thread_count_changes_no_bit(share):
    values = naive.with_gaps(naive.linear_process(45, 400, 0), share, 0)
    serial, threaded = (jp.pcmci(values, 4, n_jobs=jobs).to_xarray() for jobs in (1, None))
    xr.testing.assert_identical(serial, threaded)


def test_runs_in_several_threads_do_not_disturb_each_other():
    inputs = [naive.linear_process(25, 200, seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda values: jp.pcmci(values, 3).strength, inputs))
    for values, strength in zip(inputs, together, strict=True):
        xr.testing.assert_identical(strength, jp.pcmci(values, 3).strength)
