"""Memory limits, warnings and the thread pool."""

import numpy as np
import pytest
import threadpoolctl

import jupyter_pcmci as jp
from jupyter_pcmci.runtime import memory
from jupyter_pcmci.runtime.workers import Workers


@pytest.mark.parametrize(("shape", "tau_max"), [((4000, 2000), 3), ((4000, 2000), None), ((2000, 10), 600)], ids=str)
def test_a_run_that_cannot_fit_is_refused_with_a_remedy(monkeypatch, shape, tau_max):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**9)
    with pytest.raises(ValueError, match=r"needs about .* GB .* has 1.0 GB. Use fewer variables"):
        jp.pcmci(np.random.default_rng(0).random(shape), tau_max)


@pytest.mark.parametrize(("text", "limited"), [("123456789\n", True), ("max\n", False)])
def test_a_containers_memory_limit_counts(monkeypatch, tmp_path, text, limited):
    (tmp_path / "memory.max").write_text(text)
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", (tmp_path / "memory.max", tmp_path / "absent"))
    assert (memory.memory_limit.__wrapped__() == 123456789) == limited


def test_a_warning_points_at_the_users_line():
    values = np.column_stack([np.random.default_rng(0).random(50), np.ones(50)])
    with pytest.warns(jp.DataWarning) as caught:
        jp.pcmci(values, 1)
    assert [warning.filename for warning in caught] == [__file__]


def test_workers_answer_in_order():
    assert list(Workers().map(lambda i: i * i, range(100))) == [i * i for i in range(100)]


def test_a_cancelled_run_gives_blas_its_threads_back():
    def cancel(status):
        raise KeyboardInterrupt

    values = np.random.default_rng(0).random((100, 3))
    jp.pcmci(values, 1)
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threadpoolctl.threadpool_info()
        with pytest.raises(KeyboardInterrupt):
            jp.pcmci(values, 1, progress=cancel)
        assert threadpoolctl.threadpool_info() == before
