"""What GPDC, CMIknn, CMIsymb and plug-in tests have in common."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process.kernels import RBF, Matern, WhiteKernel

import jupyter_pcmci as jp
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.independence.costly.measurement import shuffle_test
from jupyter_pcmci.independence.costly.tester import TrialTest
from jupyter_pcmci.independence.custom import CustomTest
from jupyter_pcmci.runtime.parallel.workers import Workers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def partial_correlation(x, y, z, seed):
    design = np.column_stack([np.ones(len(x)), z])
    r = np.corrcoef([v - design @ np.linalg.lstsq(design, v)[0] for v in (x, y)])[0, 1]
    freedom = len(x) - 2 - z.shape[1]
    return r, 2 * stats.t.sf(abs(r) * np.sqrt(freedom / (1 - r**2)), freedom)


class OwnKernel(RBF):
    pass


BUILT_IN = [jp.GPDC(shuffles=199), jp.CMIknn(shuffles=199), jp.CMIsymb(shuffles=199)]
ALL = [*BUILT_IN, CustomTest(partial_correlation)]


def chain(length=150, seed=0):
    """X0 → X1 → X2 at lag 1, in whole numbers so that every test can take it."""
    values = np.random.default_rng(seed).integers(3, size=(length, 3)).astype(float)
    values[1:, 1] += values[:-1, 0]
    values[1:, 2] += values[:-1, 1]
    return values


@pytest.mark.parametrize("test", ALL, ids=repr)
def test_gaps_where_and_pooling_choose_the_rows(test):
    first, second = chain(seed=1), chain(seed=2)
    first[50, 0] = np.nan
    where = np.arange(150) < 140
    result = jp.pcmci(jp.pool([first, second]), 1, test=test, where=where)
    assert {("X0", "X1", 1), ("X1", "X2", 1)} <= set(result.links().iloc[:, :3].itertuples(index=False, name=None))
    assert result.test("X0", "X1", 1).n == 2 * 138 - 1
    assert result.test("X1", "X2", 1).n == 2 * 138


@pytest.mark.parametrize("test", ALL, ids=repr)
def test_constant_and_duplicate_columns_give_no_noise_links(test):
    values = chain()
    table = np.column_stack([values[:, :2], np.full(150, 7.0), 2 * values[:, 0]])
    with pytest.warns(jp.DataWarning, match="constant"):
        result = jp.pcmci(table, 1, tau_min=1, test=test)
    assert np.isfinite(result.strength.sel(lag=1)).all()
    assert (result.p_value.sel(source="X2", lag=1) == 1).all()
    assert (result.p_value.sel(target="X2", lag=1) == 1).all()
    copy = result.test("X3", "X1", 1, given=[("X0", 1)])
    assert (copy.strength, copy.p_value) == (0, 1)


@pytest.mark.parametrize("test", BUILT_IN[:2], ids=repr)
def test_a_rising_function_of_a_condition_is_a_duplicate(test):
    z, y = np.random.default_rng(0).normal(size=(2, 100))
    with pytest.warns(jp.DataWarning, match="fixed exactly"):
        assert test(np.exp(z), y + z, z).p_value == 1


@pytest.mark.parametrize("test", BUILT_IN, ids=repr)
def test_order_of_conditions_and_of_requests_changes_nothing(test):
    first, second = (jp.pcmci(chain(), 2, test=test) for _ in range(2))
    given = [("X0", 4), ("X2", 3), ("X1", 1)]
    one, other = first.test("X0", "X2", 1, given), second.test("X0", "X2", 1, given[::-1])
    assert (one.strength, one.p_value) == (other.strength, other.p_value)
    before = first.trace("X2")
    for level in (0.9, 0.05):
        second.trace("X2", level)
    pd.testing.assert_frame_equal(second.trace("X2"), before)


@pytest.mark.parametrize("level", [0.05, 0.2, 0.6])
def test_early_stopping_is_marked_and_decides_as_all_shuffles_do(level):
    result = jp.pcmci(chain(), 2, test=jp.CMIknn(shuffles=199))
    trace = result.trace("X0", level)
    full = np.array([result.test(row.source, "X0", row.lag, row.conditions).p_value for row in trace.itertuples()])
    early = trace.caveat.str.contains("stopped early")
    assert early.any()
    assert (trace.removed == (full > level)).all()
    assert (trace.removed == (trace.p_value > level)).all()
    assert (trace.p_value[~early] == full[~early]).all()


def test_an_early_p_value_is_valid():
    p_values = []
    for values in np.random.default_rng(0).normal(size=(4000, 100)):
        finding = shuffle_test(lambda start, stop, values=values: values[start:stop], 10, 99, 0.1, 8)
        p_values.append(finding.at(0.1, 99).p_value)
    for level in (0.05, 0.1, 0.3, 0.6):
        assert np.mean(np.array(p_values) <= level) <= level + 3 * np.sqrt(level * (1 - level) / 4000)


def test_too_few_shuffles_are_an_error_and_under_fdr_a_warning():
    with pytest.raises(ValueError, match=r"alpha=0.05.*CMIknn\(shuffles=20\)"):
        jp.pcmci(chain(), 1, test=jp.CMIknn(shuffles=18))
    with pytest.raises(ValueError, match=r"pc_alpha=0\.01"):
        jp.pcmci(chain(), 1, test=jp.CMIsymb(19), pc_alpha=0.01)
    with pytest.warns(jp.DataWarning, match=r"12 tested links.*shuffles=240") as caught:
        jp.pcmci(chain(), 1, test=jp.CMIsymb(99), fdr=True).links()
    assert len(caught) == 1
    result = jp.pcmci(chain(), 1, test=jp.CMIsymb(99))
    with pytest.raises(ValueError, match=r"alpha=0\.001"):
        result.links(alpha=0.001)
    with pytest.warns(jp.DataWarning, match="fdr=True"):
        result.links(fdr=True)


@pytest.mark.parametrize("test", BUILT_IN[:2], ids=repr)
def test_a_list_of_levels_prefers_the_set_that_predicts(test):
    result = jp.pcmci(chain(), 1, test=test, pc_alpha=[0.05, 0.9])
    assert result.conditions("X1")[0] == ("X0", 1)
    with_driver, without, empty = result._run.tester.scores(np.full(3, 3), NodeLists.of([[1], [7], []]), Workers())
    assert with_driver < min(without, empty)


@pytest.mark.parametrize("test", BUILT_IN, ids=repr)
def test_null_distribution_is_a_histogram_of_all_draws(test):
    null = jp.pcmci(chain(), 1, test=test)._run.tester.null_distribution(Query(1, 6, (4,)))
    assert null.draws == 199
    assert null.density.sum() * np.diff(null.values)[0] == pytest.approx(1)


def test_repeated_times_count_once():
    samples = jp.pcmci(chain(), 1)._run.samples
    twice = Samples(samples.table, 1, times=np.repeat(samples.times, 2))
    batch = Batch.of([Query(1, 6, (4,))], 3)
    one, other = (jp.CMIknn().bind(rows, 0).answer(batch, Workers())[0] for rows in (samples, twice))
    assert one == other


@pytest.mark.parametrize("test", [*BUILT_IN, jp.CMIknn(7, 3), jp.GPDC(Matern(nu=2.5) + WhiteKernel())], ids=repr)
def test_repr_is_python(test):
    again = eval(f"jp.{test!r}", {"jp": jp, "Matern": Matern, "WhiteKernel": WhiteKernel})
    assert again.parameters() == test.parameters()


@pytest.mark.parametrize(
    ("test", "rebuilt"),
    [
        *((test, True) for test in BUILT_IN),
        (jp.GPDC(Matern(nu=2.5) + WhiteKernel(), 199), True),
        (jp.GPDC(OwnKernel() + WhiteKernel(), 199), False),
        (partial_correlation, False),
    ],
)
def test_a_loaded_result_steps_and_explains_without_testing(test, rebuilt, tmp_path, monkeypatch):
    result = jp.pcmci(chain(60)[:, :2], 1, test=test)
    result.save(tmp_path / "result.nc")
    loaded = jp.load(tmp_path / "result.nc")
    with monkeypatch.context() as patch:
        patch.delattr(TrialTest, "measurements")
        pd.testing.assert_frame_equal(loaded.trace("X1"), result.trace("X1"))
        assert loaded.explain("X1", "X0", 0) == result.explain("X1", "X0", 0)
    new = ("X0", "X1", 2, [("X1", 2)])
    if rebuilt:
        assert loaded.test(*new) == result.test(*new)
    else:
        with pytest.raises(ValueError, match="loaded from a file"):
            loaded.test(*new)


def test_a_plain_function_gives_what_the_built_in_test_gives():
    own, built_in = (jp.pcmci(chain(), 2, test=test, pc_alpha=0.2) for test in (partial_correlation, "parcorr"))
    np.testing.assert_allclose(own.p_value, built_in.p_value, atol=1e-9)
    pd.testing.assert_frame_equal(own.trace("X2"), built_in.trace("X2"))


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (lambda x, y: (0, 1), "cannot be a test"),
        (lambda x, y, z, seed: 0.5, "returned 0.5"),
        (lambda x, y, z, seed: (0.1, np.nan), "p-value from 0 to 1"),
        (jp.GPDC, "is a class"),
        ("cmi", "not a test"),
        (jp.CMIknn(k=500), "smaller k"),
    ],
)
def test_a_bad_test_is_named(test, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(chain(), 1, test=test)
