"""Compiling, caching and running without either, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NOTICE = "compiling its kernels"

# The package's own kernels take seconds to compile. Two tiny ones go the same way.
KERNELS = """
from jupyter_pcmci.runtime.jit import jit, subroutine

@subroutine
def twice(x):
    return 2 * x

@jit
def double(x):
    return twice(x)

@jit
def negate(x):
    return -x

print(double(21), negate(1))
"""


def python(code, *folders, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    path = os.pathsep.join(map(str, [*folders, ROOT]))
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**inherited, "PYTHONPATH": path, **environment},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def install(tmp_path):
    (tmp_path / "jupyter_pcmci_probe.py").write_text(KERNELS)
    return tmp_path


def zeroed(content):
    """A block of zeros where the machine code starts, or else in the middle. The first still unpickles."""
    start = content.find(b"\x7fELF") if b"\x7fELF" in content else len(content) // 2
    return content[:start] + bytes(len(content[start : start + 512])) + content[start + 512 :]


@pytest.mark.parametrize("damage", [lambda content: content[:40], zeroed], ids=["cut short", "zeroed"])
def test_compilation_is_announced_once_and_a_damaged_cache_repairs_itself(install, damage):
    first = python("import jupyter_pcmci_probe", install)
    (index,), (code,) = install.rglob("*double*.nbi"), install.rglob("*negate*.nbc")
    for damaged in (index, code):
        damaged.write_bytes(damage(damaged.read_bytes()))
    runs = [first, *(python("import jupyter_pcmci_probe", install) for _ in range(2))]
    assert [(run.stdout, run.stderr.count(NOTICE)) for run in runs] == [("42 -1\n", n) for n in (1, 1, 0)]


def test_a_change_to_a_kernel_reaches_those_that_call_it(install):
    caller = "from jupyter_pcmci_probe import double, jit\n\n@jit\ndef quadruple(x):\n    return double(double(x))\n"
    (install / "jupyter_pcmci_caller.py").write_text(caller)
    code = "from jupyter_pcmci_caller import quadruple; print(quadruple(1))"
    assert python(code, install).stdout.split()[-1] == "4"
    (install / "jupyter_pcmci_probe.py").write_text(KERNELS.replace("2 * x", "10 * x"))
    assert python(code, install).stdout.split()[-1] == "100"


def test_a_full_disk_does_not_stop_a_kernel(install):
    no_space = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    done = python(f"{no_space}; import jupyter_pcmci_probe", install, PYTHONDONTWRITEBYTECODE="1")
    assert done.stdout == "42 -1\n"
    assert not list(install.rglob("*.nbc"))


def test_kernels_run_where_no_folder_is_writable(install):
    # Root can write anywhere, so a file stands where each cache folder would be.
    blocked = install / "__pycache__"
    blocked.touch()
    done = python("import jupyter_pcmci_probe", install, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert done.stdout == "42 -1\n"
    assert "NUMBA_CACHE_DIR" in done.stderr
    assert not list(install.rglob("*.nbi"))


def test_engine_is_right_with_the_jit_off_and_loads_nothing_heavy():
    code = """
import sys
import numpy as np
import jupyter_pcmci as jp

values = np.random.default_rng(0).standard_normal((150, 3)).cumsum(axis=0)
holed = np.where(np.arange(450).reshape(150, 3) % 41 == 0, np.nan, values)
results = [jp.pcmci(table, 2, pc_alpha=0.2) for table in (values, holed)]
heavy = {"matplotlib", "ipywidgets", "bqplot", "anywidget", "sklearn", "statsmodels", "scipy.stats"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)

from tests import naive

for table, result in zip((values, holed), results):
    expected = naive.mci(table, 2, [naive.pc1(table, 2, j, 0.2)[0] for j in range(3)])[0]
    np.testing.assert_allclose(result.strength[:, :, 1:], expected[:, :, 1:], 0, 1e-10)
"""
    assert python(code, NUMBA_DISABLE_JIT="1").stderr == ""


# numba goes on with its own names, while the package is shown a copy of the module that lacks one.
HIDING = """
import types, numba

def without(owner, name, *inner):
    members = {key: value for key, value in vars(owner).items() if key not in (name, "__dict__", "__weakref__")}
    members |= {name: without(getattr(owner, name), *inner)} if inner else {}
    return type(owner.__name__, (), members) if isinstance(owner, type) else types.SimpleNamespace(**members)

module, *names = "%s".split(".")
setattr(numba.core, module, without(getattr(numba.core, module), *names))
import jupyter_pcmci_probe
"""


@pytest.mark.parametrize(
    "name",
    [
        "caching.IndexDataCacheFile",
        "caching.IndexDataCacheFile._open_for_write",
        "caching.IndexDataCacheFile._data_path",
        "caching.FunctionCache",
        "options.DefaultOptions",
        "options.DefaultOptions._nrt",
        "event.Listener",
    ],
)
def test_kernels_run_without_one_of_numbas_private_names(install, name):
    assert python(HIDING % name, install).stdout == "42 -1\n"


def test_without_its_own_cache_the_package_uses_numbas(install):
    code = "import sys; sys.modules['jupyter_pcmci.runtime.kernel_cache'] = None; import jupyter_pcmci_probe"
    assert [python(code, install).stderr.count(NOTICE) for _ in range(2)] == [1, 0]


def test_the_cache_outlasts_a_change_of_the_files_dates(install):
    python("import jupyter_pcmci_probe", install)
    os.utime(install / "jupyter_pcmci_probe.py", (1e9, 1e9))
    assert NOTICE not in python("import jupyter_pcmci_probe", install).stderr


def test_compiling_is_kept_off_the_clock_that_guesses_the_time_left():
    code = """
import time
from jupyter_pcmci.runtime.compile_notice import working_time
from numba.core.compiler_lock import global_compiler_lock
import jupyter_pcmci.runtime.jit

now = [0.0]
time.monotonic = lambda: now[0]
for compiling, working in ((7, 1), (5, 2)):
    with global_compiler_lock, global_compiler_lock:
        now[0] += compiling
    now[0] += working
print(working_time())
"""
    assert python(code).stdout == "3.0\n"
