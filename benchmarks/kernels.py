"""How near the hot kernels come to the processor's peak, and whether their inner loops are vectorised.

The peak is what one core reaches in NumPy's matrix product. Only the multiply-adds that the algebra needs count.
"""

import os
import re
import tempfile
import timeit
from collections.abc import Callable
from typing import Any

# Code that comes from the cache cannot be inspected.
os.environ["NUMBA_CACHE_DIR"] = (_CACHE := tempfile.TemporaryDirectory()).name

import numpy as np

import jupyter_pcmci as jp
from jupyter_pcmci.data.orthogonal import orthogonalise
from jupyter_pcmci.discovery.mci import measure_links
from jupyter_pcmci.independence.cmiknn import kernels as neighbours
from jupyter_pcmci.independence.gpdc import kernels as process
from jupyter_pcmci.independence.parcorr import by_family, guarded, lanes
from jupyter_pcmci.runtime.jit import jit
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas

RNG = np.random.default_rng(0)
MULTIPLY_ADD, RANK_ARITHMETIC = r"vfn?m(?:add|sub)\d+pd", r"vp(?:max[su]|abs|cmp\w*)w"
INNER_LOOPS = {
    "ParCorr, by family": (by_family.answer, MULTIPLY_ADD),
    "ParCorr, with gaps": (guarded.answer, MULTIPLY_ADD),
    "ParCorr, Gram-Schmidt": (orthogonalise, MULTIPLY_ADD),
    "GPDC, factor": (process.extend_factor, MULTIPLY_ADD),
    "GPDC, reduction": (process.tridiagonalise, MULTIPLY_ADD),
    "CMIknn, distances": (neighbours._join, RANK_ARITHMETIC),
    "CMIknn, counting": (neighbours._count, RANK_ARITHMETIC),
}


def seconds(work: Callable[[], Any]) -> float:
    timer = timeit.Timer(work)
    calls = timer.autorange()[0]
    return min(timer.repeat(3, calls)) / calls


def elimination_work(known: Any, size: Any) -> float:
    return float(np.sum(known * size * (size + 1) / 2 + size**3 / 6))


def matrix_product() -> float:
    square = RNG.normal(size=(1000, 1000))
    return 1000**3 / seconds(lambda: square @ square)


def elimination() -> float:
    """Four tests of the size that N=300 gives. The identity is left as it is, so the work can be repeated."""
    known, size = 32, 34
    stride = 4 * (known + size + 1)
    work = np.zeros((size + lanes.SPARE_ROWS, stride // 4, 4))
    work[np.arange(size), known + np.arange(size)] = 1.0
    flat, eliminate = work.ravel(), jit(lanes.eliminate)
    return 4 * elimination_work(known, size) / seconds(lambda: eliminate(flat, stride, known, size))


def whole_mci() -> float:
    run = jp.pcmci(jp.Model.random(300).simulate(500), 5, tau_min=1, pc_alpha=0.2)._run
    sizes = run.conditioning.of_target.sizes
    work = 5 * elimination_work(sizes[:, None], sizes + 2)
    return work / seconds(lambda: measure_links(run.conditioning, run.tester, run.settings, Workers(1)))


def gp_factor() -> float:
    n, rank = 1000, 256
    z, factor = RNG.normal(size=(6, n)), np.empty((rank, n))
    return n * rank**2 / 2 / seconds(lambda: process.extend_factor(z, factor, np.ones(n), 0, rank, 0.0))


def counting() -> float:
    joint = RNG.integers(500, size=(200, neighbours.BLOCK), dtype=np.int16)
    radius, inside = joint[0].copy(), np.empty(neighbours.BLOCK, np.int16)
    idle = seconds(lambda: neighbours._count(joint, 0, radius, inside))  # the call from Python
    return joint.size / (seconds(lambda: neighbours._count(joint, len(joint), radius, inside)) - idle)


def main() -> None:
    values = RNG.normal(size=(200, 3))
    with_a_gap = np.where(np.arange(600).reshape(200, 3) == 300, np.nan, values.cumsum(axis=0).cumsum(axis=0))
    for table, test in ((values, "parcorr"), (with_a_gap, "parcorr"), (values, "gpdc"), (values, "cmiknn")):
        jp.pcmci(table, 2, test=test)
    jp.pcmci(RNG.normal(size=(200, 20)), 5)
    orthogonalise(np.eye(2), np.eye(2), np.zeros(2))
    for name, (kernel, instruction) in INNER_LOOPS.items():
        widths = re.findall(rf"{instruction}\s.*%([yz])mm", kernel.inspect_asm(kernel.signatures[0]))
        print(f"{name:<24}{widths.count('y'):4} instructions on 256 bits, {widths.count('z'):4} on 512")
    with serial_blas:
        peak = matrix_product()
        print(f"\n{'matrix product':<24}{peak / 1e9:5.1f} billion multiply-adds a second")
        for name, rate in (("elimination", elimination), ("MCI at N=300", whole_mci), ("GPDC, factor", gp_factor)):
            reached = rate()
            print(f"{name:<24}{reached / 1e9:5.1f}, {reached / peak:.0%} of that")
        print(f"{'CMIknn, counting':<24}{counting() / 1e9:5.1f} billion comparisons a second")


if __name__ == "__main__":
    main()
