"""Memory limits, warnings and the thread pool."""

import re
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest
import threadpoolctl

import jupyter_pcmci as jp
from jupyter_pcmci.api import running
from jupyter_pcmci.independence.parcorr import by_family
from jupyter_pcmci.runtime import memory
from jupyter_pcmci.runtime.parallel.workers import Workers


@pytest.mark.parametrize(("shape", "tau_max"), [((4000, 2000), 3), ((4000, 2000), None), ((2000, 10), 600)], ids=str)
def test_a_run_that_cannot_fit_is_refused_with_a_remedy(monkeypatch, shape, tau_max):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**9)
    with pytest.raises(ValueError, match=r"needs about .* GB .* has 1.0 GB. Use fewer variables"):
        jp.pcmci(np.random.default_rng(0).random(shape), tau_max)


@pytest.mark.parametrize(
    ("own", "limits"),
    [
        ("0::/", {"memory.max": 123456789}),
        ("0::/slurm/job/step", {"slurm/job/step/memory.max": "max", "slurm/job/memory.max": 123456789}),
        ("0::/user/a:b", {"user/a:b/memory.max": 123456789, "user/memory.max": 10**9, "other/memory.max": 1}),
        ("5:cpu:/other\n4:memory:/job/step", {"memory/job/memory.limit_in_bytes": 123456789, "other/memory.max": 1}),
        ("4:cpu,memory:/docker/seen/from/outside", {"memory/memory.limit_in_bytes": 123456789}),
    ],
)
def test_the_lowest_limit_of_a_cgroup_and_its_parents_counts(monkeypatch, tmp_path, own, limits):
    for name, text in {"own": own, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    assert memory.memory_limit() == 123456789


UNDER_ULIMIT = """
import resource, psutil
from jupyter_pcmci.runtime.memory import require_memory

held = bytes(10**9)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 5 * 10**8, resource.RLIM_INFINITY))
require_memory(2e8, "This", "")
require_memory(6e8, "That", "")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_counts_less_what_the_process_holds():
    error = subprocess.run([sys.executable, "-c", UNDER_ULIMIT], capture_output=True, text=True).stderr
    assert re.search(r"That needs about 0.6 GB .* 0.4 GB to spare: ulimit -v allows", error)


def noise(rows, columns, common=0.0, gap=False):
    values = np.random.default_rng(0).standard_normal((rows, columns))
    values += common * np.sin(np.arange(rows) / 9)[:, None]  # so that PC1's candidates survive
    if gap:
        values[rows // 2] = np.nan
    return values


@pytest.mark.parametrize(
    ("values", "tau_max", "options"),
    [
        (noise(200, 50), 5, {}),
        (noise(400, 30, common=2), 5, {}),
        (noise(400, 30, common=2), 5, {"pc_alpha": 0.2}),
        (noise(1000, 4), 80, {}),
        (noise(1000, 4), 80, {"where": np.arange(1000) % 2 == 0}),
        (noise(1000, 4, gap=True), 60, {}),
        (noise(50_000, 8), 2, {}),
        (noise(50_000, 8, gap=True), 2, {}),
        (noise(60, 16), 4, {"test": lambda x, y, z, seed: (0.1, 0.5)}),
    ],
    ids=["wide", "alike", "one level", "long lags", "where", "long lags, gap", "long", "long, gap", "own test"],
)
def test_the_guard_reckons_the_measured_peak_or_up_to_twice_that(monkeypatch, values, tau_max, options):
    options = {"max_conds_dim": 2, "max_conds_px": 1, "max_conds_py": 1, "progress": False, **options}
    peak, reckoned = measured_and_reckoned(monkeypatch, lambda: jp.pcmci(values, tau_max, **options))
    assert peak <= reckoned <= 2 * peak


@pytest.mark.parametrize(
    ("values", "tau_max"),
    [(noise(300, 150, common=2), 3), (noise(1000, 4), 60), (noise(50_000, 8, common=2, gap=True), 4)],
    ids=["wide", "long lags", "long"],
)
def test_for_sparse_granger_it_allows_for_factors_that_may_not_come(monkeypatch, values, tau_max):
    peak, reckoned = measured_and_reckoned(monkeypatch, lambda: jp.granger(values, tau_max, progress=False))
    assert peak <= reckoned <= 3 * peak


def measured_and_reckoned(monkeypatch, run):
    reckoned = []
    monkeypatch.setattr(running, "require_memory", lambda needed, *_: reckoned.append(needed))
    run()  # imports and compiles
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1], max(reckoned)
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_one_thread_in_the_middle_of_a_targets_tests(monkeypatch, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    kernel, ended, answered = by_family.answer, threading.Event(), []

    def interrupted(*arguments):
        stopped, strength = arguments[-3:-1]
        strength[:] = np.nan
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        deadline = time.monotonic() + 30
        while not stopped[0] and time.monotonic() < deadline:
            time.sleep(0.001)
        kernel(*arguments)
        answered.append(np.isfinite(strength).sum())
        ended.set()

    monkeypatch.setattr(by_family, "answer", interrupted)
    with pytest.raises(KeyboardInterrupt):
        jp.baselines.fullci(noise(2000, 2), 365, n_jobs=1)
    assert ended.wait(60)
    assert answered == [0]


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
