"""What sparse regressions on the past show about a table: curves, same-step links, factors, and MCI's power."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.sparse import csgraph

from jupyter_pcmci.data.factors import factor_analysis
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.discovery.granger.search import Search
from jupyter_pcmci.discovery.settings import checked_settings
from jupyter_pcmci.independence.f_test import FTest
from jupyter_pcmci.independence.f_test.regression import NOTHING, Fit
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

# The chance that noise alone shows any clear pair, or any same-step link. The second would change the method.
_LEVEL, _LEVEL_WITHIN = 0.02, 0.004
# Of one series within the step. PCMCI+ tries all sets of them. A dense graph has more links than series.
_MOST_NEIGHBOURS, _MOST_IF_DENSE = 10, 6
# A weaker same-step link changes little, however significant.
_WEAKEST = 0.1
_MOST_NODES, _FEWEST_LAGS = 200, 3
# Lagged cells, and rows. More would show only links that are too faint to sway the choice.
_MOST_CELLS, _MOST_ROWS = 300_000, 5000


class Signs(NamedTuple):
    """Counts of pairs.

    lagged: those in which one series' past clearly predicts the other. curved: of those, the ones that no line shows.
    missed: how many of them MCI can be expected to miss. lost_rows: the share of MCI's rows that gaps would take.
    same_step: those that move together within a step, given the others.
    share_drivers: whether hidden factors account for that better than links do, or it is too widespread for links.
    """

    lagged: int
    curved: int
    missed: float
    lost_rows: float
    same_step: int
    share_drivers: bool


def signs_of(samples: Samples, alpha: float, suspects_a_factor: bool) -> Signs:
    count = len(samples.names)
    if samples.tau_max > (affordable := max(_MOST_NODES // count, _FEWEST_LAGS)):
        samples = Samples(samples.table, affordable, samples.where, reach=1)
    rows = min(max(_MOST_CELLS // (count * samples.tau_max), 10 * count, 40 * samples.tau_max), _MOST_ROWS)
    test, times = FTest(weights=False), samples.times[-rows:]
    search = Search(test.bind(samples.at(times), 0), checked_settings(samples.names, test, samples.tau_max, tau_min=1))
    terms = search.terms
    fits = {target: list(search.moves(target))[-1] for target in range(count) if search.has_rows(target)}
    fits = {target: fit for target, fit in fits.items() if fit.unexplained > NOTHING and fit.spare > 2}
    clear = special.chdtri(1, _LEVEL / (count**2 * samples.tau_max * terms.kinds))
    shares = {
        (source, target): _share_of_news(fit, own, fits[source])
        for target, fit in fits.items()
        for source in (search.owners(fit) - {target}) & fits.keys()
        for own in [[node for node in fit.chosen if terms.owner(node) == source]]
        if fit.spare * np.log(fit.without(own).unexplained / fit.unexplained) > clear
    }
    whole = _whole_windows(samples)
    kept = np.array([whole[:, [*search.owners(fits[i]) | search.owners(fits[j])]].all(axis=1).sum() for i, j in shares])
    needed = -special.ndtri(alpha * max(len(shares), 1) / (count * (count - 1) * samples.tau_max) / 2)
    missed = special.ndtr(needed - np.sqrt(kept * np.log1p(list(shares.values())))).sum()
    lost = 1 - kept.mean() / len(whole) if shares and len(whole) else 0.0
    news = np.array(
        [fit.regression.products.residuals(j * terms.depth, fit.terms) * ~terms.unfit[:, j] for j, fit in fits.items()]
    )
    factors = max(terms.factor_count, suspects_a_factor)
    within = _within_the_step(news.reshape(len(fits), len(terms.values))[:, times], factors)
    return Signs(len(shares), list(shares.values()).count(0), float(missed), float(lost), *within)


def _share_of_news(fit: Fit, own: list[int], of_source: Fit) -> float:
    """What is new in the source, through its `own` terms, beside the target's noise. That is all that MCI sees."""
    curves = [node for node in fit.chosen if fit.regression.terms.origin(node) != node]
    slopes = [slope for node, slope in zip(fit.chosen, fit.coefficients, strict=True) if node in {*own} - {*curves}]
    return float(max(np.square(slopes), default=0.0) * of_source.unexplained / fit.without(curves).unexplained)


def _whole_windows(samples: Samples) -> BoolArray:
    """By (MCI's target time, variable): whether the lags that a test is likely to need are all there."""
    times = samples.times_from(2 * samples.tau_max)
    lags = range(min(2 * samples.tau_max, samples.tau_max + 2) + 1)
    return ~np.asarray(np.logical_or.reduce([samples.missing[times - lag] for lag in lags]))


def _within_the_step(news: FloatArray, factors: int) -> tuple[int, bool]:
    count, rows = news.shape
    if count < 2 or rows < 2 * count:
        return 0, factors > 0
    unit = news / np.sqrt(np.sum(news**2, axis=1, keepdims=True))
    correlation = unit @ unit.T + 1e-6 * np.eye(count)
    precision = np.linalg.inv(correlation)
    partial = precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    # With the sandwich variance, no shared outlier makes a link.
    critical = special.chdtri(1, _LEVEL_WITHIN / (count * (count - 1) / 2))
    together = (correlation**2 > critical * (unit**2 @ (unit**2).T)) & ~np.eye(count, dtype=bool)
    linked = together & (partial**2 > max(critical / (rows - count), _WEAKEST**2))
    pairs, neighbours = int(linked.sum()) // 2, int(together.sum(axis=1).max())
    is_web = pairs and neighbours > (_MOST_IF_DENSE if pairs > count else _MOST_NEIGHBOURS)
    by_factors = factors and _score_of_factors(correlation, factors, rows) < _score_of_links(correlation, rows)
    return pairs, bool(is_web or by_factors)


def _score_of_factors(correlation: FloatArray, factors: int, rows: int) -> float:
    """The BIC."""
    loadings, own = factor_analysis(correlation, lambda _: factors)
    model = loadings @ loadings.T + np.diag(own)
    misfit = np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, correlation)) - len(own)
    return float(rows * misfit + np.log(rows) * (loadings.size - factors * (factors - 1) / 2))


def _score_of_links(correlation: FloatArray, rows: int) -> float:
    """The BIC of the best forest of direct links (Chow and Liu 1968)."""
    changes = rows * np.log1p(-np.minimum(np.triu(correlation, 1) ** 2, 1 - 1e-9)) + np.log(rows)
    return float(csgraph.minimum_spanning_tree(np.minimum(changes, 0)).sum())
