"""The test of all of a pair's lags at once, in words."""

from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.pairs import families
from jupyter_pcmci.discovery.granger.replay import PairTest
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.text import counted


def conditions_phrase(run: Run, target: int, given: Sequence[int], most: int = 4) -> str:
    """With the target's own past and the factors each as one."""
    samples = run.samples
    own = [target * samples.depth + lag for lag in range(1, samples.depth)]
    factors = {samples.node(node)[0] for node in given if samples.origin(node) is None}
    parts = [f"{run.names[target]}'s own past"] if (is_whole := {*own} <= {*given}) else []
    parts += [counted(len(factors), "common factor")] * bool(factors)
    rest = [node for node in given if samples.origin(node) is not None and not (is_whole and node in own)]
    return wording.series([*parts, *(wording.node_label(samples.node(node)) for node in rest)], most)


def question(run: Run, source: int, target: int, given: Sequence[int]) -> str:
    beyond = f", given {conditions_phrase(run, target, given)}" if given else ""
    return f"Does the past of {run.names[source]} help to predict {run.names[target]}{beyond}?"


def share_explained(test: PairTest) -> float:
    """By the test that decided, of the variance that the conditions leave."""
    kind = int(test.joined.argmin())
    return float(test.tests.explained[kind, np.nan_to_num(test.p_values[kind], nan=2).argmin()])


def percent(share: float) -> str:
    return "<0.1%" if share < 0.0005 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def finding(test: PairTest, alpha: float) -> str:
    if not test.tests.tested.any():
        return "There are too few rows for this many conditions, so nothing could be tested."
    curves = ", with curves," * bool(test.joined.argmin())
    return (
        f"Together its lags{curves} explain {percent(share_explained(test))} of what is left "
        f"({wording.p_text(test.p_value, alpha)}, {counted(test.rows, 'sample')})."
    )


def verdict(run: Run, source: int, target: int, alpha: float) -> str:
    lagged = families(run, alpha)["lagged"]
    (row,) = np.flatnonzero((lagged.sources == source) & (lagged.targets == target))
    state = "firm" if lagged.firm[row] else "only tentative" if lagged.tentative[row] else "not linked"
    allowing = f"Allowing for the {counted(len(lagged.q_value), 'pair')} tested"
    return f"{allowing} ({wording.p_text(lagged.q_value[row], alpha, 'q')}), the pair is {state}."


def how_joined(test: PairTest, alpha: float) -> str:
    """From the F tests to the pair's p-value."""
    tries, said = int(test.tests.tested[0].sum()), []
    if (memory := float(test.tests.memory.max())) >= 1.05:
        said.append(f"Slow series agree by chance, so F was divided by up to {memory:.2f}.")
    if (inflation := test.inflation.max()) >= 1.05:
        said.append(f"For what is left of the factors, F was divided by up to {inflation:.2f}.")
    allowing = f"Allowing for {counted(tries, 'try', 'tries')} (Simes' rule)"
    if len(test.joined) == 1:
        return " ".join([*said, f"{allowing}, the pair has {wording.p_text(test.p_value, alpha)}."])
    straight, bent = (wording.p_text(float(p_value), alpha) for p_value in test.joined)
    joined = f"{allowing} and for two kinds of test, lines give {straight} and curves {bent}. The smaller counts."
    return " ".join([*said, joined])
