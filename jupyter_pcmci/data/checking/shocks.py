"""Pooled data sets that are moved by the same events, and so are no independent samples."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.checking.noise import innovations
from jupyter_pcmci.data.preparing.remedies import rows_alone
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import listing

_LEVEL = 0.002
# Below this, shared shocks raise a test's variance by too little to matter.
_LEAST_INFLATION = 0.15


def shock_shares(table: Table, used: BoolArray) -> FloatArray:
    """Per column: the mean correlation between two data sets' innovations at one time.

    The correlation is 0 unless it is beyond chance, and large enough to mislead a test.
    """
    shares = np.zeros(len(table.names))
    if len(table.values) < 2:
        return shares
    for i, noise in enumerate(np.moveaxis(innovations(table, used), 2, 0)):
        present = ~np.isnan(noise)
        steps, values = table.steps[present], np.clip(noise[present], -3, 3)
        values = values - (values.mean() if len(values) else 0)
        counts, sums, squares = (np.bincount(steps, weights) for weights in (None, values, values**2))
        if not (met := (counts > 1) & (squares > 0)).any():
            continue
        counts, sums, squares = counts[met], sums[met], squares[met]
        share = (sums**2 - squares).sum() / (squares * (counts - 1)).sum()
        together = (counts**2).sum() / counts.sum()
        # Among independent sets, each time adds about a chi-square of one degree of freedom.
        beyond_chance = (sums**2 / squares).sum() > special.chdtri(met.sum(), _LEVEL / len(shares))
        shares[i] = share * (beyond_chance and (together - 1) * share**2 > _LEAST_INFLATION)
    return shares


def shared_shocks(table: Table, used: BoolArray) -> Iterator[Finding]:
    if rows_alone(table.values, table.steps) is None:
        return
    shares = shock_shares(table, used)
    if not (names := [name for name, share in zip(table.names, shares, strict=True) if share]):
        return
    common = [name for name, share in zip(table.names, shares, strict=True) if share > 0.999]
    yield Finding(
        "shared shocks",
        tuple(names),
        f"{subject(names, 'moves', 'move')} alike in all data sets at the same time: up to {shares.max():.0%} of what "
        "is new at each step is shared. The tests count each data set as fresh evidence, so p-values come out too "
        "small and false links appear.",
        "Subtract what they share, with jp.prepare(data, time_effects=True)."
        + f" That leaves nothing of {listing(common)}, which is the same in all." * bool(common),
        Fix("Remove what they share", {"time_effects": True}),
        "The data sets share shocks",
    )
