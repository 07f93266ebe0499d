"""Levels that a test with few shuffles cannot reach: its smallest p-value is 1 / (shuffles + 1)."""

import math

import numpy as np

from jupyter_pcmci.analysis.fdr import distinct_links
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.text import counted


def require_reachable(test: IndependenceTest, argument: str, level: float) -> None:
    if test.shuffles is not None and 1 / (test.shuffles + 1) > level:
        raise ValueError(
            f"With {counted(test.shuffles, 'shuffle')} no p-value is below {1 / (test.shuffles + 1):.3g}, "
            f"so nothing can reach {argument}={level:g}. Raise {argument}, or run with "
            f"test=jp.{test.name}(shuffles={math.ceil(1 / level)}) or more."
        )


def fdr_doubt(settings: Settings, alpha: float) -> str | None:
    """Benjamini-Hochberg holds the best of m links to alpha / m, which may be out of reach."""
    test = settings.test
    if test.shuffles is None:
        return None
    tested = int(distinct_links(np.where(settings.allowed, 1.0, np.nan)).sum())
    together = math.ceil(tested / (test.shuffles + 1) / alpha)
    if together <= 1:
        return None
    return (
        f"With {counted(test.shuffles, 'shuffle')} and {counted(tested, 'tested link')}, "
        f"fdr=True at alpha={alpha:g} finds either "
        f"no link or at least {together:,}, however strong one is. "
        f"Use test=jp.{test.name}(shuffles={math.ceil(tested / alpha)}) or more."
    )
