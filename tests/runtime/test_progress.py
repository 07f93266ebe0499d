"""The bar and the time left follow the work, not the number of tests."""

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.independence.parcorr import chunks, on_rows
from jupyter_pcmci.independence.robust import tester as robust
from jupyter_pcmci.runtime.parallel import progress
from tests import naive

SMOOTH = naive.linear_process(6, 300, 0).cumsum(axis=0).cumsum(axis=0).cumsum(axis=0)


@pytest.mark.parametrize(
    ("values", "test", "module", "kernel"),
    [(SMOOTH, "parcorr", on_rows, "answer"), (naive.linear_process(6, 300, 0), "robust", robust, "variance_ratios")],
    ids=["on rows", "sandwich"],
)
def test_a_test_counts_only_once_its_slow_part_is_done(values, test, module, kernel, monkeypatch):
    heard, at_each_call, slow = [], [], getattr(module, kernel)
    monkeypatch.setattr(chunks, "_SMALLEST_CHUNK", 1.0)
    monkeypatch.setattr(chunks, "_LARGEST_CHUNK", 1.0)
    monkeypatch.setattr(module, kernel, lambda *arguments: at_each_call.append(heard[-1]) or slow(*arguments))
    jp.pcmci(values, 3, tau_min=1, test=test, n_jobs=1, progress=heard.append)
    *before_each_target, end = [status.fraction for status in heard if status.stage == "Testing every link"]
    assert [status.fraction for status in at_each_call[-6:]] == before_each_target
    assert np.diff([*before_each_target, end]) == pytest.approx([(end - before_each_target[0]) / 6] * 6)


@pytest.mark.parametrize("method", [jp.pcmci, jp.pcmci_plus])
def test_the_bar_is_full_only_at_the_end(method):
    heard = []
    method(naive.same_step_process(8, 300, 0), 2, progress=lambda status: heard.append(status.fraction))
    assert heard == sorted(heard)
    assert heard[-2] < 0.99
    assert heard[-1] == 1


def test_the_time_left_allows_for_costlier_tests_to_come(monkeypatch):
    now, heard = [1.0], []
    monkeypatch.setattr(progress, "working_time", lambda: now[0])
    counter = progress.Progress(heard.append)
    counter.begin("cheap", 1000 + 100 * 50)
    now[0] += 1
    counter.advance(1000)
    counter.begin("costly", 100, effort=50)
    assert [status.seconds_left for status in heard] == [None, pytest.approx(5), pytest.approx(5)]
    assert heard[-1].fraction == pytest.approx(1 / 6)
