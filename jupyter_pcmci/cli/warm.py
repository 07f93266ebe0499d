"""`python -P -m jupyter_pcmci.cli.warm` runs the kernels once, so that a reader need not wait for the compiler.

Without -P, a copy of the package in the present folder would be compiled in place of the installed one.
With --expect-cached it fails if anything had to be compiled.
"""

import os
import sys

import numpy as np
from numba.core import event

from jupyter_pcmci.api.pcmci import granger, pcmci, pcmci_plus
from jupyter_pcmci.datasets import us_macro
from jupyter_pcmci.independence.parcorr import ParCorr
from jupyter_pcmci.independence.registry import TESTS, TestLike
from jupyter_pcmci.models.model import Model, system_of
from jupyter_pcmci.models.separation import open_path


def _the_tour() -> None:
    result = pcmci(us_macro())
    result.plot()  # builds Matplotlib's list of fonts
    result.explain("Consumption", "Investment", 1)
    result.trace("Investment")


def _all_else() -> None:
    model = Model.random(3, nonlinear=True)
    open_path(system_of(model), ("X0", 1), ("X1", 0))  # for the inspector, where the model is known
    values = model.simulate(120).values
    with_gaps = np.where(np.arange(120)[:, None] == 50 + np.arange(3), np.nan, values)
    # Very smooth series have kernels of their own, and so have many variables.
    noise = np.random.default_rng(0).normal(size=(300, 100))
    pcmci(noise[:, :3].cumsum(axis=0).cumsum(axis=0).cumsum(axis=0), 2)
    pcmci(noise, 4, pc_alpha=0.3)
    ParCorr()(*noise.T[:3])
    tests: list[TestLike] = [*TESTS.values(), model.oracle()]
    for test in tests:
        for table in (values, with_gaps):
            data = np.sign(table) if test == "cmisymb" else table
            result = pcmci(data, 2, test=test, n_jobs=1, progress=False)
            result.trace("X0")
            result.test("X0", "X1", 1, [("X2", 1)])
            if test == "parcorr":
                pcmci_plus(data, 2, progress=False)
                granger(data, progress=False).explain("X0", "X1", 1)


def main() -> None:
    with event.install_recorder("numba:compile") as compilations:
        _the_tour()
        if hasattr(os, "nice"):  # from here on nobody is waiting
            os.nice(19)
        _all_else()
    compiled = {found.data["dispatcher"].py_func.__qualname__ for _, found in compilations.buffer}
    if compiled and "--expect-cached" in sys.argv:
        sys.exit(f"These were not in the cache: {', '.join(sorted(compiled))}")


if __name__ == "__main__":
    main()
