"""Libraries that keep state for the whole process, used from several threads."""

import os
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

import jupyter_pcmci as jp
from jupyter_pcmci.runtime.quiet import ignoring_warnings

DATA = np.random.default_rng(0).normal(size=(80, 3))


def test_warnings_are_ignored_only_inside_and_only_on_that_thread():
    inside, leave = threading.Event(), threading.Event()

    def other():
        with ignoring_warnings():
            inside.set()
            leave.wait()
            warnings.warn("ignored there", stacklevel=1)

    thread = threading.Thread(target=other)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with ignoring_warnings(RuntimeWarning):  # left before the other is: the order that catch_warnings gets wrong
            thread.start()
            inside.wait()
            warnings.warn("ignored here", RuntimeWarning, stacklevel=1)
            warnings.warn("another kind", stacklevel=1)
        warnings.warn("meanwhile", RuntimeWarning, stacklevel=1)
        leave.set()
        thread.join()
        warnings.warn("afterwards", stacklevel=1)
    assert [str(warning.message) for warning in seen] == ["another kind", "meanwhile", "afterwards"]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "work",
    [lambda: jp.GPDC(RBF() + WhiteKernel(), 20)(*DATA[:30].T), lambda: jp.baselines.lasso(DATA[:, :2], 1)],
    ids=["own kernel", "lasso"],
)
def test_no_two_threads_are_inside_a_librarys_catch_warnings(monkeypatch, work):
    inside, most = [], [0]

    class Watched(warnings.catch_warnings):
        def __enter__(self):
            inside.append(threading.get_ident())
            most.append(len(set(inside)))
            time.sleep(0.005)  # the others' chance
            return super().__enter__()

        def __exit__(self, *error):
            super().__exit__(*error)
            inside.remove(threading.get_ident())

    work()  # imports and compiles
    monkeypatch.setattr(warnings, "catch_warnings", Watched)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: work(), range(3)))
    assert max(most) <= 1


SAVING_AND_LOADING = """
import sys
from concurrent.futures import ThreadPoolExecutor
import numpy as np, xarray as xr, jupyter_pcmci as jp

result = jp.pcmci(np.random.default_rng(0).normal(size=(80, 3)), 2)
xr.Dataset({"x": ("time", np.arange(1e4))}).to_netcdf("own.nc", encoding={"x": {"zlib": True}})
own = xr.open_dataset("own.nc", cache=False)

def work(number):
    if number % 3 == 0:
        return all(own["x"].values[-1] == 9999 for _ in range(40))
    result.save(f"{number}.nc")
    return jp.load(f"{number}.nc").p_value.equals(result.p_value)

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    assert all(pool.map(work, range(45)))
"""


def test_threads_save_and_load_while_another_reads_the_users_own_file(tmp_path):
    subprocess.run([sys.executable, "-c", SAVING_AND_LOADING], cwd=tmp_path, check=True)  # a fault here is a crash


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse some of these names")
@pytest.mark.parametrize("name", ["a\\b", "a#mode=zarr", "a?b", "a b ", "é", os.fsdecode(b"caf\xe9"), "[x]a", "c:"])
def test_any_name_of_a_file_or_folder_saves_and_loads(tmp_path, name):
    result, path = jp.pcmci(DATA, 1), tmp_path / name / name
    path.parent.mkdir()
    result.save(path)
    assert jp.load(path).p_value.equals(result.p_value)
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]
