"""The memory that a run takes at its peak. The figures are measured: see tests/runtime/test_limits.py."""

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import IndependenceTest, bytes_for_relations
from jupyter_pcmci.independence.parcorr import ParCorr
from jupyter_pcmci.independence.parcorr.tester import bytes_for_parcorr
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted

_BYTES_PER_LINK = 40.0
# PC1 holds each lagged link once for every pc_alpha, in this iteration and the last. This is if all survive.
_BYTES_PER_CANDIDATE = 190.0
# Tests other than ParCorr keep every outcome: at least one from PC1 and one from MCI.
_BYTES_KEPT_PER_LINK = 600.0


def peak_bytes(samples: Samples, test: IndependenceTest, levels: int) -> float:
    """`levels` is the number of values of pc_alpha that PC1 tries, or 0 for a method without it."""
    pairs = len(samples.names) ** 2
    links = pairs * (samples.tau_max + 1)
    search = _BYTES_PER_LINK * links + _BYTES_PER_CANDIDATE * max(pairs * samples.tau_max * levels, links)
    if isinstance(test, ParCorr):
        return search + bytes_for_parcorr(samples)
    return search + _BYTES_KEPT_PER_LINK * links + bytes_for_relations(samples)


def require_room(samples: Samples, test: IndependenceTest, levels: int) -> None:
    fewer_levels = " One pc_alpha, such as 0.2, also takes less than a choice of several." if levels > 1 else ""
    require_memory(
        peak_bytes(samples, test, levels),
        f"Testing all links among {counted(len(samples.names), 'variable')} with tau_max={samples.tau_max}",
        f"Use fewer variables (regional means or principal components of a field), or a smaller tau_max.{fewer_levels}",
    )
