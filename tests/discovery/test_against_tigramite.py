"""The same conditions in the same order, and the same numbers, as the authors' package."""

import numpy as np
import pytest

import jupyter_pcmci as jp
from tests.naive import linear_process, with_gaps
from tests.reference import tigramite_pcmci

pytestmark = pytest.mark.filterwarnings("ignore:In analysis mode 'multiple'")


def assert_agreement(values, tau_max, **options):
    result = jp.pcmci(jp.pool(values) if isinstance(values, list) else values, tau_max, **options)
    expected, conditions = tigramite_pcmci(values, tau_max, **options)
    ours = [result.conditions(name) for name in result.names]
    if options["pc_alpha"] == "auto":
        # Where two levels give one set in two orders, rounding noise picks tigramite's; we take the first.
        for name, nodes, theirs in zip(result.names, ours, conditions, strict=True):
            assert set(nodes) == set(theirs)
            assert theirs in (
                nodes,
                *(
                    jp.pcmci(values, tau_max, **{**options, "pc_alpha": level}).conditions(name)
                    for level in (0.2, 0.3, 0.4)
                ),
            )
    else:
        assert ours == conditions
    tested = result.p_value.notnull().values
    np.testing.assert_allclose(result.strength.values[tested], expected["val_matrix"][tested], 0, 1e-9)
    np.testing.assert_allclose(result.p_value.values[tested], expected["p_matrix"][tested], 0, 1e-9)
    assert (expected["p_matrix"][~tested] == 1).all()


@pytest.mark.parametrize("seed", range(20))
def test_fixed_pc_alpha(seed):
    values = linear_process(2 + seed % 4, 100 + 20 * seed, seed)
    assert_agreement(values, 1 + seed % 3, tau_min=seed // 10, pc_alpha=(0.05, 0.2, 0.4, 0.2, 0.1)[seed % 5])


@pytest.mark.parametrize("seed", range(8))
def test_pc_alpha_by_aic(seed):
    assert_agreement(linear_process(3 + seed % 2, 150, 100 + seed), 2, tau_min=seed % 2, pc_alpha="auto")


@pytest.mark.parametrize(("seed", "share"), list(enumerate([0.005, 0.02, 0.02, 0.05, 0.05, 0.1])))
def test_gaps(seed, share):
    assert_agreement(with_gaps(linear_process(4, 400, seed), share, seed), 2, tau_min=seed % 2, pc_alpha=0.2)


def test_more_lagged_columns_than_rows():
    assert_agreement(linear_process(9, 40, 0), 4, tau_min=1, pc_alpha=0.1)


@pytest.mark.parametrize(
    "limits",
    [
        {"max_conds_px": 0},
        {"max_conds_px": 1},
        {"max_conds_py": 0},
        {"max_conds_py": 1, "max_conds_px": 2},
        {"max_conds_dim": 0},
        {"max_conds_dim": 1},
        {"max_combinations": 2},
        {"max_combinations": 5, "max_conds_dim": 2},
        {"tau_min": 2},
    ],
    ids=str,
)
def test_limits(limits):
    assert_agreement(linear_process(4, 200, 7), 3, pc_alpha=0.3, **limits)


@pytest.mark.parametrize("share", [0, 0.03])
def test_where(share):
    winter = np.isin(np.arange(600) % 12, [11, 0, 1])
    assert_agreement(with_gaps(linear_process(3, 600, 1), share, 1), 3, pc_alpha=0.2, where=winter)


@pytest.mark.parametrize("share", [0, 0.03])
def test_pooled_data_sets_of_different_lengths(share):
    values = with_gaps(linear_process(3, 400, 2), share, 2)
    assert_agreement([values[:90], values[100:260] + 0.5, values[280:]], 2, pc_alpha=0.2)


@pytest.mark.parametrize("tau_min", [0, 1])
def test_forbidden_links(tau_min):
    forbid = [("X0", "X1"), ("X2", "X2", 1), ("X3", "X0", 2)]
    assert_agreement(linear_process(4, 200, 3), 2, tau_min=tau_min, pc_alpha=0.2, forbid=forbid)


def test_q_values():
    values = linear_process(4, 200, 4)
    expected = tigramite_pcmci(values, 2, tau_min=1, pc_alpha=0.2, fdr_method="fdr_bh")[0]["p_matrix"]
    q_value = jp.pcmci(values, 2, tau_min=1, pc_alpha=0.2).q_value.values
    np.testing.assert_allclose(q_value[:, :, 1:], expected[:, :, 1:], 0, 1e-9)
