"""Sparse Granger: choose a few terms for each target, then test all lags of each source at once, given those."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.tau_max import Suggestion, longest_direct_lag
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.granger.pair_test import FTests, by_kind, leading_lags
from jupyter_pcmci.discovery.granger.search import Search
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.run import Method, PairTests, Run, Stage
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import IndependenceTest, Tester
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.f_test import FTest
from jupyter_pcmci.independence.f_test.regression import NOTHING
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers

# A smaller run spends its time in Python, where threads only get in each other's way.
_CELLS_FOR_THREADS = 400_000


class _Target(NamedTuple):
    """All that is kept of a regression.

    unrelated: the sources that have no term in it. correlations, spare: by (source, lag).
    """

    terms: list[int]
    tests: FTests
    unrelated: BoolArray
    correlations: FloatArray
    spare: IntArray
    is_determined: bool


class SparseGranger(Method):
    stages = (Stage.SELECTION, Stage.LINK_TESTS)
    stage_titles = {Stage.SELECTION: "Conditions", Stage.LINK_TESTS: "Pair test"}  # noqa: RUF012
    citation = "Granger 1969"
    takes_any_test = False
    reach = 1
    pair_rule = (
        "For each target, lagged terms were selected stepwise by the extended BIC (Chen and Chen 2008). Each source "
        "was then tested, given the terms of the others, by F tests of its first 1, 2, … lags, corrected for "
        "autocorrelation; this combination of standard parts is the package's own. Their p-values were combined"
    )

    def test_from(self, options: dict[str, Any]) -> IndependenceTest:
        options.pop("test", None)
        return FTest(**{name: options.pop(name) for name in FTest().parameters() if name in options})

    def suggest_tau_max(self, table: Table, tau_min: int, test: IndependenceTest) -> Suggestion:
        return longest_direct_lag(table, tau_min)

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        search, count = Search(tester, settings), len(settings.names)
        # The inflation under factors is measured on all pairs.
        wanted = settings.allowed.any(axis=(0, 2)) | bool(search.terms.factor_count)
        targets = [target for target in np.flatnonzero(wanted).tolist() if search.has_rows(target)]
        workers.progress.begin("Choosing terms and testing", len(targets))
        pool = workers if search.terms.series.size * settings.tau_max > _CELLS_FOR_THREADS else ONE_THREAD
        found = {}
        for target, each in zip(targets, pool.map(lambda target: _regress(search, target), targets), strict=True):
            found[target] = each
            workers.progress.advance(1)
        chosen = NodeLists.of([found[target].terms if target in found else [] for target in range(count)])
        conditioning, pairs = Conditioning(chosen, NodeLists.empty(count)), _pair_tests(search, found, settings)
        links, doubts = _link_tests(search, found, settings), _doubts(found, settings)
        return Run(self, settings, tester, None, conditioning, links, doubts=doubts, pair_tests=pairs)


def _regress(search: Search, target: int) -> _Target:
    if search.tester.may_weight:
        search.weigh(target)
    terms, (*_, fit) = search.terms, search.moves(target)
    count, depth = len(terms.names), terms.depth
    spare = (fit.spare - 1 + np.isin(np.arange(count * depth), fit.terms)).reshape(count, depth)
    correlations = fit.correlations()[: count * depth].reshape(count, depth)
    unrelated = ~np.isin(np.arange(count), [*search.owners(fit)])
    is_determined = fit.unexplained <= NOTHING and fit.spare > 0
    return _Target(fit.terms, search.test_sources(fit), unrelated, correlations * (spare > 0), spare, is_determined)


def _pair_tests(search: Search, found: dict[int, _Target], settings: Settings) -> PairTests:
    pairs = PairTests.untested(len(settings.names))
    if not found:
        return pairs
    tests = FTests(*map(np.concatenate, zip(*(each.tests for each in found.values()), strict=True)))
    if search.terms.factor_count:
        search.tester.inflation = tests.inflation(np.concatenate([each.unrelated for each in found.values()]))
    p_values = tests.p_values(search.tester.inflation)
    p_value, (lag, curve) = by_kind(p_values).min(axis=1), leading_lags(tests, p_values)
    for kept, new in zip(pairs, (p_value, lag, curve * (p_value <= settings.alpha)), strict=True):
        kept[:, list(found)] = new.reshape(len(found), -1).T
    return pairs


def _link_tests(search: Search, found: dict[int, _Target], settings: Settings) -> LinkTests:
    """Each lag's t test, given the target's other terms."""
    links, terms = LinkTests.untested(settings.allowed.shape), search.terms
    links.strength[:], links.p_value[:] = 0.0, 1.0
    links.n[:] = np.count_nonzero(~terms.unfit[terms.times], axis=0)[:, None]
    for target, each in found.items():
        links.strength[:, target] = each.correlations
        links.p_value[:, target] = special.betainc(np.maximum(each.spare, 1) / 2, 0.5, 1 - each.correlations**2)
    untested = ~settings.allowed
    links.strength[untested], links.p_value[untested], links.n[untested] = np.nan, np.nan, 0
    return links


def _doubts(found: dict[int, _Target], settings: Settings) -> tuple[str, ...]:
    targets, said = np.flatnonzero(settings.allowed.any(axis=(0, 2))).tolist(), []
    if short := [settings.names[i] for i in targets if i not in found or found[i].spare.min() < 1]:
        said.append(
            f"Too few values of {listing(short)} are present for a regression, so links into it got strength 0 and "
            "p = 1. Drop columns with many gaps, or use a smaller tau_max."
        )
    if fixed := [settings.names[i] for i in targets if i in found and found[i].is_determined]:
        said.append(
            f"Nothing is left of {listing(fixed)} given earlier values, so further links into it got strength 0 and "
            "p = 1. Drop what is constant, a copy or a count of time. Take a trend or a cycle out with jp.prepare, and "
            "take differences of a very smooth series."
        )
    return tuple(said)
