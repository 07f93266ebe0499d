"""Runs every compiled kernel once, so that a reader never waits for the compiler.

With --expect-cached it fails if anything had to be compiled.
"""

import sys

import numpy as np
from numba.core import event

import jupyter_pcmci as jp

with event.install_recorder("numba:compile") as compilations:
    model = jp.Model.random(3, nonlinear=True)
    values = model.simulate(120).values
    with_gaps = np.where(np.arange(120)[:, None] == 50 + np.arange(3), np.nan, values)
    jp.pcmci(values.cumsum(axis=0).cumsum(axis=0), 2)  # very smooth series have a kernel of their own
    for table in (values, with_gaps):
        for test in ("parcorr", "gpdc", "cmiknn", "cmisymb", model.oracle()):
            result = jp.pcmci(np.sign(table) if test == "cmisymb" else table, 2, test=test, progress=False)
            result.trace("X0")
            result.test("X0", "X1", 1, [("X2", 1)])
    result.plot()  # builds Matplotlib's list of fonts

compiled = {found.data["dispatcher"].py_func.__qualname__ for _, found in compilations.buffer}
if compiled and "--expect-cached" in sys.argv:
    sys.exit(f"These were not in the cache: {', '.join(sorted(compiled))}")
