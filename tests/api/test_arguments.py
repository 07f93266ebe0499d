"""Prior knowledge, the suggested tau_max, the result in words, and what bad arguments are told."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jupyter_pcmci as jp
from tests import naive

VALUES = naive.linear_process(3, 200, 0)


def delayed_pair(lag, length=1000, seed=0):
    noise = np.random.default_rng(seed).standard_normal((length, 2))
    return noise + np.column_stack([np.zeros(length), 0.8 * np.roll(noise[:, 0], lag)])


def test_required_link_is_a_condition_keeps_its_strength_and_is_labelled():
    values = delayed_pair(1)
    result = jp.pcmci(values, 2, pc_alpha=0.01, require=[("X1", "X1", 2)])
    assert result.conditions("X1") == [("X1", 2), ("X0", 1)]
    link = result.links().query("assumed").squeeze()
    assert (link.source, link.target, link.lag) == ("X1", "X1", 2)
    expected = naive.parcorr(values, 2, (1, 2), 1, [(0, 1), (1, 4), (0, 3)])
    assert (link.strength, link.p_value) == pytest.approx(expected)
    assert link.p_value > 0.05
    assert "(assumed)" in repr(result)
    assert "assumed" in repr(result.explain("X1", "X1", 2))


def test_no_limit_cuts_off_a_required_link():
    result = jp.pcmci(VALUES, 2, require=[("X0", "X1")], max_conds_py=0, max_conds_px=0)
    assert set(result.explain("X2", "X1", 1).conditions) == {("X0", 1), ("X0", 2)}
    assert set(result.explain("X1", "X2", 1).conditions) == {("X0", 2), ("X0", 3)}


def test_forbidden_link_is_neither_tested_nor_a_condition():
    result = jp.pcmci(delayed_pair(1), 2, forbid=[("X0", "X1")])
    assert result.strength[0, 1].isnull().all()
    assert "X0" not in set(result.trace("X1").source)
    with pytest.raises(ValueError, match="was not tested"):
        result.explain("X0", "X1", 1)


def test_a_target_with_every_source_forbidden_has_no_conditions():
    result = jp.pcmci(VALUES, 2, forbid=[(f"X{i}", "X2") for i in range(3)], max_combinations=2)
    assert result.conditions("X2") == []
    assert result.trace("X2").empty


def test_links_can_be_given_by_a_generator_or_a_table_of_links():
    expected = jp.pcmci(VALUES, 2, forbid=[("X0", "X1", 1)]).strength
    table = pd.DataFrame({"source": ["X0"], "target": ["X1"], "lag": [1], "strength": [0.3]})
    for forbid in (iter([["X0", "X1", np.int64(1)]]), table):
        assert jp.pcmci(VALUES, 2, forbid=forbid).strength.equals(expected)


@pytest.mark.parametrize("share", [0, 0.1])
@pytest.mark.parametrize("lag", [1, 4, 17])
def test_suggested_tau_max_is_the_last_lag_with_a_correlation(lag, share):
    # The rule tests at 5%, so one table in twenty may reach further by chance.
    found = [jp.pcmci(naive.with_gaps(delayed_pair(lag, seed=s), share, s)).tau_max for s in range(10)]
    assert min(found) == lag
    assert found.count(lag) >= 8


def test_suggested_tau_max_is_capped_by_the_sample_and_reported():
    cycle = np.sin(np.arange(100) * np.pi / 2.5)[:, None] + 0.3 * VALUES[:100]
    result = jp.pcmci(cycle)
    assert result.tau_max == 100 // 20
    assert "tau_max=5 is the default here" in repr(result)
    assert "100 rows are too few for longer lags" in repr(result)


def test_the_reason_for_a_suggestion_owns_up_to_its_strict_test():
    data = jp.datasets.us_macro()
    result = jp.pcmci(data)
    assert result.tau_max == 3
    assert jp.baselines.correlation(data, 4).p_value.sel(lag=4).min() < 1e-4
    assert "up to 10 with a correlation that is significant after allowing for" in repr(result)


def test_suggested_tau_max_reaches_tau_min():
    assert jp.pcmci(delayed_pair(1), tau_min=3).tau_max == 3


def test_autocorrelation_alone_does_not_suggest_long_lags():
    values = lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal((10, 1000, 4)), axis=1)
    # 0.5**7 is far below what 1,000 rows can detect.
    assert sum(jp.pcmci(table).tau_max < 7 for table in values) >= 8


def test_result_says_its_links_in_words_and_how_many_may_be_false():
    frame = pd.DataFrame(delayed_pair(2) * [1, -1], columns=["<b>rain</b>", "sales"])
    result = jp.pcmci(frame, 2, tau_min=1, alpha=0.01)
    assert "Higher <b>rain</b> is followed by lower sales 2 steps later" in repr(result)
    assert "chance alone would give about 0.08" in repr(result)  # 1% of 2 × 2 × 2 tests
    for shown in (result._repr_html_(), result.explain("<b>rain</b>", "sales", 2)._repr_html_()):
        assert "<b>rain" not in shown
        assert "&lt;b&gt;rain" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau_max": -1}, "tau_max=-1 .* whole number of 0 or more"),
        ({"tau_max": 2.5}, "tau_max=2.5"),
        ({"tau_max": True}, "tau_max=True"),
        ({"tau_max": 97}, "leaves 6 usable rows of 200 .* Use tau_max <= 90"),
        ({"tau_max": 10**30}, "leaves 0 usable rows"),
        ({"tau_min": 3}, "tau_min=3 is above tau_max=2"),
        ({"alpha": 5}, "alpha=5 .* at most 1"),
        ({"alpha": np.nan}, "alpha=nan"),
        ({"pc_alpha": 0}, "pc_alpha=0"),
        ({"pc_alpha": None}, "Use 'auto'"),
        ({"pc_alpha": []}, "Use 'auto'"),
        ({"pc_alpha": [0.1, 2]}, "pc_alpha=2"),
        ({"fdr": "fdr_bh"}, "Use True or False"),
        ({"max_conds_px": -1}, "max_conds_px=-1"),
        ({"max_combinations": 0}, "max_combinations=0"),
        ({"seed": None}, "seed=None"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"test": "pearson"}, "'parcorr'"),
        ({"groups": {"both": ["X0", "X1"]}}, "one column per variable"),
        ({"forbid": ("X0", "X1")}, "not a link. Give a list"),
        ({"forbid": {"X0": "X1"}}, "not a link. Give a list"),
        ({"forbid": [("X0", "x1")]}, "no variable 'x1'. Did you mean 'X1'"),
        ({"forbid": [("X0", "X1", 3)]}, "from 0 to tau_max=2"),
        ({"forbid": [("X0", "X1", -1)]}, "count of steps from 0"),
        ({"require": [("X0", "X1", 0)]}, "from 1 to tau_max=2"),
        ({"require": [("X0", "X1")], "tau_max": 0}, "tau_max=0 has no lagged link"),
        ({"require": [("X0", "X1")], "forbid": [("X0", "X1", 2)]}, "lag 2 is in both"),
        ({"forbid": [(f"X{i}", f"X{j}") for i in range(3) for j in range(3)]}, "No link is left"),
        ({"where": np.arange(200)}, "True or False for every time step"),
        ({"where": np.ones(100, bool)}, "has 200 time steps"),
        ({"where": np.arange(200) < 9}, "5 usable rows .* widen where="),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_argument_is_named_with_a_remedy(options, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(VALUES, **{"tau_max": 2, **options})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (VALUES.T, "transposed"),
        (VALUES[:8], "longer series"),
        (np.where(VALUES[5, 1] == VALUES, np.inf, VALUES), "(?s)X1.*infinit|infinit.*X1"),
        (pd.DataFrame(VALUES, columns=["a", "b", "a"]), "'a'"),
        (pd.DataFrame({"level": VALUES[:, 0], "weather": ["wet", "dry"] * 100}), "'weather'"),
    ],
    ids=["transposed", "short", "infinite", "repeated name", "text"],
)
@pytest.mark.parametrize("tau_max", [None, 2])
def test_bad_table_is_refused(data, message, tau_max):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(data, tau_max)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.conditions("X9"), "no variable 'X9'"),
        (lambda result: result.explain("X0", "X1", 3), "covers lags 0 to 2"),
        (lambda result: result.explain("X0", "X1", -1), "lag=-1"),
        (lambda result: result.test("X0", "X0", 0), "the target itself"),
        (lambda result: result.test("X0", "X1", 1, [("X0", 1)]), "an end of the link"),
        (lambda result: result.test("X0", "X1", 1, [("X2", 5)]), "reach back 2\\*tau_max = 4"),
        (lambda result: result.test("X0", "X1", 1, ("X2", 1)), "not a node"),
        (lambda result: result.links(alpha=0), "alpha=0"),
    ],
)
def test_bad_question_to_a_result_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(jp.pcmci(VALUES, 2))


def test_variables_may_be_named_by_numbers():
    numbered = jp.pcmci(pd.DataFrame(VALUES, columns=[10, 20, 30]), 2)
    assert numbered.explain(10, 20, 1).strength == jp.pcmci(VALUES, 2).explain("X0", "X1", 1).strength
    assert numbered.test(10, 20, 1, [(30, 1)]).text.startswith("Does 10(t−1) tell anything about 20(t) that 30(t−1)")


def test_tigramites_own_objects_are_named_as_such():
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr

    for data, test, words in [
        (DataFrame(VALUES), "parcorr", "tigramite's own DataFrame"),
        (DataFrame(VALUES).values, "parcorr", "jp.pool"),
        (VALUES, ParCorr, "is tigramite's"),
        (VALUES, ParCorr(), "is tigramite's"),
    ]:
        with pytest.raises(ValueError, match=words):
            jp.pcmci(data, 2, test=test)
