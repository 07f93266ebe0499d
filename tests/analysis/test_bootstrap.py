"""The bootstrap against the naive method on the same resamples, and against theory."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.analysis.blocks import Blocks
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.samples import Samples
from tests import naive


def delayed_pair(length, c=0.5):
    noise = np.random.default_rng(0).standard_normal((length, 2))
    return noise + np.column_stack([np.zeros(length), c * np.roll(noise[:, 0], 1)])


@pytest.mark.parametrize("share", [0, 0.03])
def test_equals_the_naive_method_on_rows_that_keep_their_lags(share, monkeypatch):
    values, where = naive.with_gaps(naive.linear_process(2, 150, 0), share, 0), np.arange(150) % 10 > 1
    frame = jp.pcmci(values, 2, tau_min=1, pc_alpha=0.2, where=where).bootstrap(5, seed=4, block_length=6)

    times, rng, found = (
        np.flatnonzero(where & (np.arange(150) >= 4) & ~np.isnan(values).all(1)),
        np.random.default_rng(4),
        [],
    )
    for _ in range(5):
        starts = rng.integers(len(times), size=-(-len(times) // 6))
        drawn = np.concatenate([np.roll(times, -start)[:6] for start in starts])[: len(times)]

        def columns(values, tau_max, nodes, drawn=drawn):
            table = np.column_stack([values[drawn - lag, i] for i, lag in nodes])
            return table[~np.isnan(table).any(axis=1)]

        monkeypatch.setattr(naive, "columns", columns)
        found.append(naive.mci(values, 2, [naive.pc1(values, 2, j, 0.2)[0] for j in range(2)]))
    strength, p_value = np.swapaxes(found, 0, 1)[..., 1:].reshape(2, 5, -1)
    frame = frame.sort_values(["source", "target", "lag"])
    np.testing.assert_allclose(frame.frequency, (p_value <= 0.05).mean(axis=0))
    np.testing.assert_allclose(frame[["low", "high"]].T, np.quantile(strength, [0.025, 0.975], axis=0), 0, 1e-10)


def test_interval_is_as_wide_as_theory_says():
    frame = jp.pcmci(delayed_pair(2000), 1).bootstrap(300)
    assert list(frame) == ["source", "target", "lag", "strength", "frequency", "low", "high"]
    assert len(frame) == 4 + 1
    link = frame.iloc[0]
    assert (link.source, link.target, link.lag, link.frequency) == ("X0", "X1", 1, 1)
    # A correlation r has standard error (1 - r²)/sqrt(n), and here r² = 0.2. 300 draws fix a width to 7%.
    assert link.high - link.low == pytest.approx(2 * 1.96 * 0.8 / np.sqrt(2000), rel=0.25)
    assert link.low < link.strength < link.high


def test_seed_decides_and_the_result_is_untouched(tmp_path):
    result = jp.pcmci(delayed_pair(100), 2, fdr=True)
    result.save(tmp_path / "before.nc")
    frame, loaded = result.bootstrap(5, seed=1), jp.load(tmp_path / "before.nc")
    pd.testing.assert_frame_equal(frame, loaded.bootstrap(5, seed=1))
    assert not frame.equals(result.bootstrap(5, seed=2))
    assert result.explain("X0", "X1", 1) == loaded.explain("X0", "X1", 1)


@pytest.mark.parametrize(("count", "length"), [(20, 5), (23, 5), (101, 1), (1000, 10)])
def test_every_sample_is_drawn_equally_often(count, length):
    rng, samples = np.random.default_rng(0), Samples(as_table(np.ones(count)), 0)
    blocks = Blocks(samples, samples.times, length)
    full = np.array([blocks.with_repeats(rng) for _ in range(2000)])
    half = np.array([blocks.half(rng) for _ in range(2000)])
    assert (full.shape[1], half.shape[1]) == (count, count // 2)
    assert np.diff(np.sort(half)).all()
    for drawn in (full, half):
        np.testing.assert_allclose(np.bincount(drawn.ravel()), drawn.size / count, atol=5 * np.sqrt(2000))


@pytest.mark.parametrize("method", ["correlation", "bivci", "fullci", "pc", "lasso"])
def test_baselines_are_repeated_as_themselves(method):
    link = getattr(jp.baselines, method)(delayed_pair(300, c=1), 2).bootstrap(4).iloc[0]
    assert (link.source, link.target, link.lag, link.frequency) == ("X0", "X1", 1, 1)
    assert link.low < link.high


@pytest.mark.parametrize("test", ["gpdc", "cmiknn", "cmisymb"])
def test_nonlinear_tests_find_the_link_and_not_the_resampling(test):
    values = delayed_pair(200, c=2)
    chosen = {"gpdc": jp.GPDC(), "cmiknn": jp.CMIknn(shuffles=60), "cmisymb": jp.CMIsymb(shuffles=60)}[test]
    frame = jp.pcmci(np.sign(values) if test == "cmisymb" else values, 1, test=chosen).bootstrap(6)
    assert tuple(frame.iloc[0][["source", "target", "lag", "frequency"]]) == ("X0", "X1", 1, 1)
    assert frame.frequency[1:].mean() < 0.25


def test_progress_counts_resamples():
    heard = []
    jp.pcmci(delayed_pair(100), 1).bootstrap(4, progress=heard.append)
    assert sorted({status.fraction for status in heard}) == pytest.approx([0, 0.25, 0.5, 0.75, 1])


@pytest.mark.parametrize(
    ("length", "options", "message"),
    [
        (100, {"n": 1}, "n=1"),
        (100, {"seed": -1}, "seed=-1"),
        (100, {"block_length": 0}, "block_length=0"),
        (100, {"block_length": 50}, "Use block_length <= 24"),
        (100, {"n": 10**13}, "Use a smaller n"),
        (20, {}, "18 samples are too few"),
    ],
)
def test_bad_argument_is_named(length, options, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(delayed_pair(length), 1).bootstrap(**options)


def test_a_test_that_would_take_a_copy_for_dependence_gets_half_the_rows_and_none_twice():
    seen = []
    jp.pcmci(delayed_pair(102), 1, test=lambda x, y, z, seed: seen.append(y) or (0.0, 1.0)).bootstrap(2)
    assert len(seen[-1]) == len(set(seen[-1])) == 50


def test_the_false_discovery_rate_is_controlled_in_each_resample():
    noise = np.random.default_rng(0).standard_normal((200, 6))
    plain, controlled = (jp.pcmci(noise, 3, fdr=fdr).bootstrap(20).frequency.mean() for fdr in (False, True))
    assert controlled < plain
