"""A verdict per pair of variables. Testing every lag of every pair at 5% buries the true links among false ones.

A pair's lags are combined by Simes' rule, unless the method has tested them at once. Benjamini-Hochberg then runs over
the pairs of each family.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from jupyter_pcmci.analysis.fdr import require_reachable, step_up
from jupyter_pcmci.analysis.links import curved, listed, reported, strengths
from jupyter_pcmci.analysis.wording import series
from jupyter_pcmci.discovery.run import PairTests, Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import probability
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.remembered import remembered

Kind = Literal["lagged", "same step", "own past"]


class Family(NamedTuple):
    """Pairs that are judged together: an entry per tested pair, and for `p_values` and `found` a column per lag."""

    sources: IntArray
    targets: IntArray
    p_values: FloatArray
    found: BoolArray
    p_value: FloatArray
    q_value: FloatArray
    alpha: float

    @property
    def firm(self) -> BoolArray:
        return (self.q_value <= self.alpha) & self.found.any(axis=1)

    @property
    def tentative(self) -> BoolArray:
        return (self.q_value > self.alpha) & self.found.any(axis=1)

    @property
    def lags_tested(self) -> IntArray:
        return np.asarray((~np.isnan(self.p_values)).sum(axis=1))

    @property
    def by_chance(self) -> float:
        """How many of the pairs that are not firm would be tentative if none of them were linked."""
        return float(np.sum(1 - (1 - self.alpha) ** self.lags_tested[~self.firm]))


def families(run: Run, alpha: float | None = None) -> dict[Kind, Family]:
    """A variable's links to its own past are nearly always real, and would loosen the threshold for all others."""
    alpha = run.settings.alpha if alpha is None else probability("alpha", alpha)
    require_reachable(run.settings.test, "alpha", alpha)
    return _judged(run, alpha)


@remembered  # a view asks several times for each picture
def _judged(run: Run, alpha: float) -> dict[Kind, Family]:
    tested, found = listed(run), reported(run, alpha, fdr=False)
    own, lagged = np.eye(len(tested), dtype=bool)[:, :, None], np.arange(run.tau_max + 1) > 0

    def family(members: BoolArray, of_pairs: PairTests | None = None) -> Family:
        pairs = sources, targets = np.nonzero(members.any(axis=2))
        p_values = np.where(members[pairs], run.links.p_value[pairs], np.nan)
        joined = np.fmin.reduce(step_up(p_values), axis=1) if of_pairs is None else of_pairs.p_value[pairs]
        return Family(sources, targets, p_values, (found & members)[pairs], joined, step_up(joined), alpha)

    return {
        "lagged": family(tested & lagged & ~own, run.pair_tests),
        "same step": family(tested & ~lagged),
        "own past": family(tested & lagged & own),
    }


def firm_links(run: Run, alpha: float | None = None) -> BoolArray:
    """By (source, target, lag): the significant links of the firm pairs, a same-step pair in both orders."""
    firm = np.zeros(run.links.p_value.shape, bool)
    for family in families(run, alpha).values():
        firm[family.sources, family.targets] |= family.found & family.firm[:, None]
    firm[:, :, 0] |= firm[:, :, 0].T.copy()
    return firm


def pairs_frame(run: Run, alpha: float | None = None) -> pd.DataFrame:
    """What `Result.pairs` gives: lagged pairs, same-step pairs, then own pasts; in each the firm first, by strength."""
    names, parts = np.array(run.names, dtype=object), []
    for family in families(run, alpha).values():
        sizes = np.where(family.found, np.abs(strengths(run)[family.sources, family.targets]), -1)
        rows = np.lexsort((-sizes.max(axis=1), ~family.firm))
        rows = rows[family.found[rows].any(axis=1)]
        cells = family.sources[rows], family.targets[rows], sizes[rows].argmax(axis=1)
        part = {
            "source": names[cells[0]],
            "target": names[cells[1]],
            "lag": cells[2],
            "lags": np.fromiter(
                ([lag for lag, is_found in enumerate(each) if is_found] for each in family.found[rows].tolist()), object
            ),
            "strength": strengths(run)[cells],
            "p_value": family.p_value[rows],
            "q_value": family.q_value[rows],
            "evidence": np.where(family.firm[rows], "firm", "tentative"),
        }
        parts.append({**part, "direction": run.directions[cells]} if run.method.orients else part)
    columns = {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
    if not len(bent := np.argwhere(curved(run) & reported(run, families(run, alpha)["lagged"].alpha, fdr=False))):
        return pd.DataFrame(columns)
    from jupyter_pcmci.analysis.noted_table import NotedTable  # it imports pandas

    table = NotedTable(columns)
    table.attrs["curved"] = [(run.names[source], run.names[target]) for source, target, _ in bent]
    listed_pairs = series([f"{source} → {target}" for source, target in table.attrs["curved"]], 12)
    table.attrs["notes"] = f"These are linked mainly through a curve, so their strength has no sign: {listed_pairs}."
    return table


def pair_p_values(run: Run) -> FloatArray:
    """By (source, target), across time. NaN for a variable's own past, and where no lag was tested."""
    lagged, p_values = families(run)["lagged"], np.full((len(run.names),) * 2, np.nan)
    p_values[lagged.sources, lagged.targets] = lagged.p_value
    return p_values


def shuffle_shortage(run: Run, family: Family) -> str | None:
    """No p-value is below 1 / (shuffles + 1), which may keep even the strongest link from being firm."""
    test, count = run.settings.test, len(family.p_value)
    if test.shuffles is None or count == 0:
        return None
    needed = math.ceil(int(family.lags_tested.max()) * count / family.alpha)
    together = math.ceil(needed / (test.shuffles + 1))
    if together <= 1:
        return None
    limit = (
        "no pair with one link can be firm"
        if together > count
        else f"{together} pairs with one link each must be firm together, or none"
    )
    return (
        f"With {test.shuffles:,} shuffles, {limit}, however strong: the shuffles are too few. "
        f"Use test=jp.{test.name}(shuffles={needed}) or more."
    )
