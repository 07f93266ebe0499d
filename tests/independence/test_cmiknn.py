import numpy as np
import pytest
from scipy.special import digamma
from scipy.stats import rankdata

import jupyter_pcmci as jp
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.cmiknn import estimate, kernels
from jupyter_pcmci.runtime.parallel.workers import Workers


def distances(columns):
    ranked = rankdata(columns, axis=0)
    return np.abs(ranked[:, None] - ranked).max(axis=2, initial=0)


def naive_cmi(x, y, z, k):
    dx, dy, dz = map(distances, (x, y, z))
    eps = np.sort(np.maximum.reduce([dx, dy, dz]), axis=1)[:, [k]]
    k_z, k_xz, k_yz = ((d < eps).sum(axis=1) for d in (dz, np.maximum(dx, dz), np.maximum(dy, dz)))
    return digamma(k) + np.mean(digamma(k_z) - digamma(k_xz) - digamma(k_yz))


@pytest.mark.parametrize("widths", [(1, 1, 0), (1, 1, 1), (1, 1, 4), (2, 1, 0), (2, 3, 2)])
@pytest.mark.parametrize("k", [1, 12, 118])
def test_strength_matches_the_definition(widths, k):
    rng = np.random.default_rng(k)
    x, y, z = (rng.normal(size=(120, width)) + np.linspace(0, 2, 120)[:, None] for width in widths)
    assert jp.CMIknn(k, shuffles=1)(x, y, z).strength == pytest.approx(naive_cmi(x, y, z, k), abs=1e-9)


@pytest.mark.filterwarnings("ignore")
def test_strength_matches_tigramite():
    theirs = pytest.importorskip("tigramite.independence_tests.cmiknn").CMIknn(knn=20)
    table = np.random.default_rng(0).normal(size=(200, 4)).cumsum(axis=1)
    expected = theirs.get_dependence_measure(table.T.copy(), np.array([0, 1, 2, 2]))
    assert jp.CMIknn(shuffles=1)(table[:, 0], table[:, 1], table[:, 2:]).strength == pytest.approx(expected, abs=1e-9)


def test_every_shuffle_is_a_ranking_near_in_z_and_gets_its_own_estimate():
    rng, n, k = np.random.default_rng(1), 80, 8
    x = z = np.arange(n, dtype=np.int16)[None]
    y = rng.permutation(n).astype(np.int16)[None]
    blocks = np.empty((1, 1, n, kernels.BLOCK), np.int16)
    kernels.shuffle_block(x, estimate._nearest(z, 5, 0, n), 7, 0, blocks[0])
    shuffled = blocks[0, 0].T
    assert (np.sort(shuffled) == x).all()
    assert (shuffled[0] == x).all()
    assert len(np.unique(shuffled, axis=0)) == kernels.BLOCK
    assert np.abs(shuffled - x).max() <= 8  # at most 4 to the donor, and as much again from re-ranking
    sums, table = np.zeros((1, kernels.BLOCK), np.int64), digamma(np.arange(n + 1).clip(1))
    kernels.digamma_sums(blocks, y, z, k, np.round(table * 2**36).astype(np.int64), 0, n, sums)
    expected = [naive_cmi(one[:, None], y.T, z.T, k) for one in shuffled]
    np.testing.assert_allclose(digamma(k) + sums[0] / 2**36 / n, expected, atol=1e-9)


def test_mutual_information_of_gaussians_is_near_its_formula():
    x, noise = np.random.default_rng(2).normal(size=(2, 2000))
    assert jp.CMIknn(k=10, shuffles=1)(x, x + noise).strength == pytest.approx(np.log(2) / 2, abs=0.06)


def test_zero_inflated_data_stays_calibrated():
    rng = np.random.default_rng(3)
    p_values = []
    for seed in range(300):
        z, a, b = np.round(np.maximum(rng.normal(size=(3, 120)) - 0.5, 0), 1)
        p_values.append(jp.CMIknn(shuffles=39)(a * (1 + z), b * (1 + z), z, seed).p_value)
    assert np.mean(np.array(p_values) <= 0.1) == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / 300))


def test_a_group_carries_what_none_of_its_columns_does():
    a, b, noise = np.random.default_rng(4).normal(size=(3, 300))
    table = np.column_stack([a, b, np.roll(np.sign(a * b), 1) + 0.3 * noise])
    result = jp.pcmci(table, 1, test=jp.CMIknn(shuffles=199), groups={"pair": ["X0", "X1"]})
    assert result.links().loc[0, ["source", "target", "lag", "p_value"]].tolist() == ["pair", "X2", 1, 1 / 200]


def test_score_is_the_leave_one_out_error_of_the_nearest_neighbours():
    values = np.random.default_rng(5).normal(size=(62, 2))
    tester = jp.pcmci(values, 1, test=jp.CMIknn(k=4, shuffles=19))._run.tester
    y, z = rankdata(values[2:, 0]) / 60, distances(values[1:-1, 1:])
    predicted = y[np.argsort(z, axis=1)[:, 1:5]].mean(axis=1)
    others = (y.sum() - y) / 59
    np.testing.assert_allclose(
        tester.scores(np.zeros(2, int), NodeLists.of([[4], []]), Workers()),
        [np.mean((y - p) ** 2) for p in (predicted, others)],
    )
