import _thread
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.runtime.parallel import cluster

VALUES = np.random.default_rng(0).normal(size=(120, 3)).cumsum(axis=1)
LONG = np.random.default_rng(1).normal(size=(6000, 6))
TESTS = [jp.GPDC(), jp.CMIknn(shuffles=99), jp.ParCorr()]


def numbers(test, **options):
    return jp.pcmci(VALUES, 2, test=test, pc_alpha=[0.1, 0.4], **options).to_xarray()


def job_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("jupyter-pcmci-job")]


@pytest.mark.parametrize("test", TESTS, ids=repr)
def test_threads_change_nothing(test):
    with ThreadPoolExecutor(3) as pool:
        assert numbers(test, n_jobs=1).identical(numbers(test, executor=pool))
    assert numbers(test, n_jobs=1).identical(numbers(test))


def test_dask_changes_nothing_even_if_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as local, distributed.Client(local) as client:
        assert numbers(TESTS[0], executor=client).identical(numbers(TESTS[0]))
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(status):
            if status.fraction > 0.1 and victims:
                os.kill(victims.pop(), 9)

        assert numbers(TESTS[1], executor=client, progress=kill_one).identical(numbers(TESTS[1]))
        assert not victims


def test_a_process_pool_gets_no_data_with_its_jobs_and_may_die():
    files = set()

    class Watched(ProcessPoolExecutor):
        def submit(self, *arguments):
            files.add(arguments[-1])
            return super().submit(*arguments)

    def kill(status):
        if status.fraction > 0.1 and victims:
            os.kill(victims.pop(), 9)

    expected = numbers(TESTS[1])
    with Watched(1, multiprocessing.get_context("spawn")) as pool:
        assert numbers(TESTS[1], executor=pool).identical(expected)
        (file,) = files
        assert not file.exists()
        victims = list(pool._processes)
        with pytest.warns(jp.DataWarning, match="worker of the executor died"):
            assert numbers(TESTS[1], executor=pool, progress=kill).identical(expected)


def test_a_worker_that_cannot_read_the_file_is_sent_the_data(monkeypatch):
    class Elsewhere:
        def submit(self, function, *arguments):
            *rest, source = arguments
            return pool.submit(function, *rest, source if isinstance(source, bytes) else source.with_suffix(".gone"))

    monkeypatch.setattr(cluster, "_received", {})
    with ThreadPoolExecutor(1) as pool:
        assert numbers(TESTS[1], executor=Elsewhere()).identical(numbers(TESTS[1]))


def test_status_comes_on_the_calling_thread_and_rises_to_one():
    heard = []
    numbers(TESTS[1], progress=lambda status: heard.append((threading.get_ident(), status.fraction)))
    threads, fractions = zip(*heard, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("n_jobs", [1, None])
@pytest.mark.parametrize("test", ["cmiknn", "gpdc"])
def test_a_listener_that_raises_stops_the_work_in_hand(test, n_jobs):
    numbers(test)  # compiling cannot be stopped
    started = time.monotonic()

    def cancel(status):
        if time.monotonic() > started + 0.4:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        jp.pcmci(LONG, 3, test=test, pc_alpha=0.9, n_jobs=n_jobs, progress=cancel)
    for thread in job_threads():
        thread.join(5)  # one CMIknn test of this size takes far longer
    assert not job_threads()


def test_ctrl_c_gets_through_while_a_users_test_is_busy():
    release = threading.Event()

    def stuck(x, y, z, seed):
        _thread.interrupt_main()
        return 0.0, float(release.wait(60))

    with pytest.raises(KeyboardInterrupt):
        jp.pcmci(VALUES, 1, test=stuck, n_jobs=1)
    assert job_threads()
    release.set()


def test_the_bar_shows_the_stage_and_the_time_left(capsys):
    jp.pcmci(VALUES, 1, test=lambda x, y, z, seed: (time.sleep(0.1) or 0.0, 1.0), n_jobs=1, progress=True)
    shown = capsys.readouterr().err
    assert "Testing every link" in shown
    assert " left" in shown


@pytest.mark.parametrize("option", [{"progress": "yes"}, {"progress": None}, {"executor": 4}, {"n_jobs": 0}])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}="):
        jp.pcmci(VALUES, 1, **option)
