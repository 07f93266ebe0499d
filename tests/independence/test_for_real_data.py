"""What RobustCorr, SplineTest and MixedTest have in common."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.runtime.parallel.workers import Workers

each_test = pytest.mark.parametrize("test", [jp.RobustCorr(), jp.SplineTest(), jp.MixedTest(["X2"])], ids=repr)
TRUE_LINKS = {("X0", "X1", 1), ("X1", "X2", 1)}


def chain(length=150, seed=0):
    """X0 → X1 → X2 at lag 1. X2 takes three values."""
    values = np.random.default_rng(seed).normal(size=(length, 3))
    values[1:, 1] += values[:-1, 0]
    values[1:, 2] += values[:-1, 1]
    values[:, 2] = np.digitize(values[:, 2], [-0.7, 0.7])
    return values


def bound_test(result):
    return run_of(result).tester


@each_test
def test_gaps_where_and_pooling_choose_the_rows(test):
    first, second = chain(seed=1), chain(seed=2)
    first[50, 0] = np.nan
    result = jp.pcmci(jp.pool([first, second]), 1, test=test, where=np.arange(150) < 140)
    assert set(result.links().iloc[:, :3].itertuples(index=False, name=None)) >= TRUE_LINKS
    assert result.test("X0", "X1", 1).n == 2 * 138 - 1
    assert result.test("X1", "X2", 1).n == 2 * 138


@each_test
def test_an_answer_does_not_depend_on_its_batch(test):
    values = chain()
    values[::17, 0] = np.nan
    tester = bound_test(jp.pcmci(values, 1, test=test))
    queries = [Query(s, t, (3, 5)) for t in (0, 6) for s in (1, 2, 4, 7)] + [Query(1, 6, (5, 3))]
    together = tester.answer(Batch.of(queries, 3), Workers())
    alone = [tester.answer(Batch.of([query], 3), Workers())[0].p_value for query in queries]
    np.testing.assert_allclose(together.p_value, alone, rtol=1e-9)
    assert alone[-1] == pytest.approx(alone[4], rel=1e-9)


@each_test
def test_constant_duplicate_and_nearly_empty_columns_get_caveats(test):
    values = chain()
    rare = np.where(np.arange(150) % 70 == 5, values[:, 1], np.nan)
    with pytest.warns(jp.DataWarning) as caught:
        result = jp.pcmci(np.column_stack([values, np.full(150, 0.1), 2 * values[:, 0], rare]), 1, tau_min=1, test=test)
    assert all(any(cause in str(w.message) for w in caught) for cause in ("constant", "too few complete rows"))
    assert np.isfinite([result.strength.sel(lag=1), result.p_value.sel(lag=1)]).all()
    assert (result.p_value.sel(source="X3", lag=1) == 1).all()
    assert (result.p_value.sel(target="X3", lag=1) == 1).all()
    copy, short = result.test("X4", "X1", 1, given=[("X0", 1)]), result.test("X5", "X5", 1)
    assert (copy.strength, copy.p_value, short.strength, short.p_value) == (0, 1, 0, 1)
    assert "fixed exactly" in copy.caveat
    assert "too few" in short.caveat


@pytest.mark.parametrize("test", [jp.RobustCorr(), jp.SplineTest(), jp.MixedTest()], ids=repr)
def test_a_call_copes_with_extremes(test):
    x, y, z = np.random.default_rng(0).normal(size=(3, 100))
    assert test(1e200 * x, 1e-200 * y, 1e6 + z).p_value == pytest.approx(test(x, y, z).p_value, rel=1e-6)
    same = test(x, x, z)
    assert same.strength == pytest.approx(1)
    assert 0 <= same.p_value < 1e-6
    with pytest.warns(jp.DataWarning, match="fixed exactly"):
        assert test(3 * z, y, z).p_value == 1
    with pytest.raises(ValueError, match="3 complete rows are too few"):
        test(x[:3], y[:3], z[:3])
    with pytest.raises(ValueError, match="one column each"):
        test(np.column_stack([x, z]), y)


@each_test
def test_a_list_of_levels_prefers_the_set_that_predicts(test):
    result = jp.pcmci(chain(), 1, test=test, pc_alpha=[0.05, 0.9])
    assert result.conditions("X2")[0] == ("X1", 1)
    for target, driver in ((3, 1), (6, 4)):
        with_driver, without, empty = bound_test(result).scores(
            np.full(3, target), NodeLists.of([[driver], [8], []]), Workers()
        )
        assert with_driver < min(without, empty)


@each_test
@pytest.mark.parametrize("query", [Query(1, 6, (4,)), Query(7, 0, ()), Query(8, 3, (1, 7))])
def test_the_null_distribution_has_the_p_value_in_its_tail(test, query):
    values = chain() * np.exp(np.random.default_rng(1).normal(size=(150, 1)) * [0.5, 0.5, 0])
    tester = bound_test(jp.pcmci(values, 1, test=test))
    outcome, null = tester.answer(Batch.of([query], 3), Workers())[0], tester.null_distribution(query)
    fine = np.linspace(null.values[0], null.values[-1], 10_000)
    shares = np.interp(fine, null.values, null.density) * (fine[1] - fine[0])
    assert shares.sum() == pytest.approx(1, abs=0.01)
    assert shares[abs(fine) >= abs(outcome.strength)].sum() == pytest.approx(outcome.p_value, abs=0.01)


@each_test
def test_residuals_hold_nothing_of_the_conditions(test):
    values = chain(500)
    result = jp.pcmci(values, 1, test=test)
    source, target = bound_test(result).residuals(Query(2, 6, (4,)))
    assert abs(np.corrcoef(values[:-2, 0], values[2:, 2])[0, 1]) > 0.4
    assert abs(np.corrcoef([values[1:-1, 1], source, target])[0, 1:]).max() < 0.03


@each_test
def test_a_saved_result_steps_and_explains_as_before(test, tmp_path):
    result = jp.pcmci(chain(), 1, test=test)
    result.save(tmp_path / "result.nc")
    for loaded in (jp.load(tmp_path / "result.nc"), pickle.loads(pickle.dumps(result))):
        pd.testing.assert_frame_equal(loaded.trace("X2"), result.trace("X2"))
        assert loaded.explain("X1", "X2", 1) == result.explain("X1", "X2", 1)
    assert repr(eval(f"jp.{test!r}")) == repr(test)


@each_test
def test_threads_and_executors_change_nothing(test):
    with ThreadPoolExecutor(2) as executor:
        one, other = jp.pcmci(chain(), 3, test=test, n_jobs=1), jp.pcmci(chain(), 3, test=test, executor=executor)
    np.testing.assert_array_equal(one.p_value, other.p_value)


@each_test
def test_pcmci_plus_directs_a_same_step_link(test):
    values = chain(400)
    noise = np.random.default_rng(1).normal(size=400)
    result = jp.pcmci_plus(np.column_stack([values, values[:, 1] + noise]), 1, test=test)
    found = set(result.links()[["source", "target", "lag", "direction"]].itertuples(index=False, name=None))
    assert found == {(*link, "directed") for link in (*TRUE_LINKS, ("X1", "X3", 0))}


@each_test
def test_a_bootstrap_finds_the_true_links_most_often(test):
    top = jp.pcmci(chain(), 1, test=test).bootstrap(10).head(2)
    assert set(top.iloc[:, :3].itertuples(index=False, name=None)) == TRUE_LINKS


def test_a_parcorr_run_loads_none_of_them():
    run = "import sys, numpy, jupyter_pcmci as jp; jp.pcmci(numpy.random.rand(50, 2), 1); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", run], capture_output=True, text=True, check=True).stdout.split()
    folders = {name.split(".")[2] for name in loaded if name.startswith("jupyter_pcmci.independence.")}
    assert "parcorr" in folders
    assert folders.isdisjoint({"robust", "spline", "mixed", "regression"})
