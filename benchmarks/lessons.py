"""Time and memory of each lesson on one core of Linux, kernel start included. `--cold` compiles afresh for each."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
RECORD = "from numba.core import event; event.register('numba:compile', _compiled := event.RecordingListener())"
PEAK_IN_KB = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], len(_compiled.buffer))"


def measure(path: Path, cold: bool) -> str:
    notebook = nbformat.read(path, 4)
    notebook.cells = [nbformat.v4.new_code_cell(RECORD), *notebook.cells, nbformat.v4.new_code_cell(PEAK_IN_KB)]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(NOTEBOOKS, folder, dirs_exist_ok=True)
        if cold:
            os.environ["NUMBA_CACHE_DIR"] = folder
        start = time.perf_counter()
        NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
        seconds = time.perf_counter() - start
    peak, compilations = map(int, notebook.cells[-1].outputs[0].text.split())
    return f"{seconds:5.1f} s, {peak / 1000:4.0f} MB{', compiled' * bool(compilations)}"


if __name__ == "__main__":
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    for lesson in sorted(NOTEBOOKS.glob("*.ipynb")):
        print(f"{lesson.stem:<24}{measure(lesson, '--cold' in sys.argv)}", flush=True)
