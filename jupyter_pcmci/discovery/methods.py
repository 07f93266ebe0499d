"""PCMCI and the paper's rivals to it. Most differ only in what a link's test is given."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jupyter_pcmci.discovery import lasso, pc
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests, mci_conditioning, measure_links
from jupyter_pcmci.discovery.pc1 import ChosenConditions, all_candidates, select_conditions
from jupyter_pcmci.discovery.run import Setup
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.errors import position_of
from jupyter_pcmci.runtime.text import counted

MethodOutput = tuple[ChosenConditions | None, Conditioning, LinkTests]


class TooManyConditions(ValueError):
    """FullCI has more to fit than it has rows."""


def run_method(method: str, setup: Setup) -> MethodOutput:
    """Run the method that has this `Run.method` name."""
    position_of(method, list(METHODS), "method")
    return METHODS[method](setup)


def _pcmci(setup: Setup) -> MethodOutput:
    selection = select_conditions(setup.tester, setup.settings, setup.workers)
    conditioning = mci_conditioning(selection.conditions, setup.settings)
    return selection, conditioning, measure_links(conditioning, setup.tester, setup.settings, setup.workers)


def _given(of_target: NodeLists, setup: Setup) -> MethodOutput:
    """Test every link given nodes that depend on its target alone."""
    conditioning = Conditioning(of_target, NodeLists.empty(len(setup.settings.names)))
    return None, conditioning, measure_links(conditioning, setup.tester, setup.settings, setup.workers)


def _correlation(setup: Setup) -> MethodOutput:
    return _given(NodeLists.empty(len(setup.settings.names)), setup)


def _bivci(setup: Setup) -> MethodOutput:
    samples = setup.tester.samples
    present = samples.depth * np.arange(len(samples.names))
    return _given(NodeLists.of(list(present[:, None] + np.arange(1, samples.tau_max + 1))), setup)


def _fullci(setup: Setup) -> MethodOutput:
    settings, samples = setup.settings, setup.tester.samples
    # The whole past starts at lag 1, whichever lags are tested. A forbidden link is known to be irrelevant.
    from_lag_one = settings if settings.tau_min <= 1 else replace(settings, tau_min=1)
    past = all_candidates(np.arange(len(samples.names)), [1.0], from_lag_one).lists
    widest = int(past.sizes.argmax())
    rows, count = len(samples.complete_times([widest * samples.depth, *past.get(widest)])), past.sizes[widest]
    if count + 2 + (settings.tau_min == 0) > rows:
        raise TooManyConditions(
            f"FullCI conditions on the whole past, {counted(count, 'lagged value')} (variables × tau_max), and "
            f"{counted(rows, 'complete row is', 'complete rows are')} too few to fit them. "
            "Use fewer variables or a smaller tau_max, "
            "or jp.pcmci, which selects a few conditions first."
        )
    return _given(past, setup)


def _lasso(setup: Setup) -> MethodOutput:
    active = lasso.active_sets(setup.tester.samples, setup.settings, setup.workers)
    _, conditioning, links = _given(active, setup)
    for target in range(len(setup.settings.names)):
        dropped = setup.settings.allowed[:, target].copy()
        dropped[np.divmod(np.array(active.get(target), np.int64), setup.tester.samples.depth)] = False
        links.strength[:, target][dropped], links.p_value[:, target][dropped] = 0.0, 1.0
    return None, conditioning, links


def _pc(setup: Setup) -> MethodOutput:
    selection, links = pc.standalone(setup.tester, setup.settings, setup.workers)
    return selection, Conditioning(selection.conditions, NodeLists.empty(len(setup.settings.names))), links


METHODS: dict[str, Callable[[Setup], MethodOutput]] = {
    "PCMCI": _pcmci,
    "MCI₀": _pcmci,
    "MCI₃": _pcmci,
    "Pre-whitened MCI₀": _pcmci,
    "Correlation": _correlation,
    "BivCI": _bivci,
    "FullCI": _fullci,
    lasso.NAME: _lasso,
    **dict.fromkeys(pc.NAMES, _pc),
}
