"""What a batch says of its tests, against the list of those tests."""

import numpy as np
import pytest

from jupyter_pcmci.independence.batch import Batch, NodeLists

DEPTH = 3


def random_batch(rng, own=None):
    sets = [rng.choice(12, size, replace=False) for size in (0, 1, 2, 2)]
    sources = [rng.choice(np.arange(12)[np.arange(12) % DEPTH < 2], rng.integers(7), replace=False) for _ in range(16)]
    shared, bounds = NodeLists.of([sets[i] for i in rng.integers(4, size=16)]), np.cumsum([0, *map(len, sources)])
    return Batch(np.repeat([0, 3], 8), shared, np.concatenate(sources), bounds, DEPTH, own)


@pytest.mark.parametrize("seed", range(10))
def test_only_the_same_test_counts_as_a_repeat(seed):
    batch = random_batch(rng := np.random.default_rng(seed))
    asked = np.flatnonzero(rng.random(len(batch)) < 0.8)
    first, repeats, originals = batch.distinct(asked)
    assert len(repeats)
    assert sorted([*first, *repeats]) == asked.tolist()
    assert {*originals} <= {*first}
    assert list(batch.queries(repeats)) == list(batch.queries(originals))


@pytest.mark.parametrize("own", [None, NodeLists.of([[], [0], [9], [3, 6]])])
@pytest.mark.parametrize("variable", range(4))
def test_a_variable_touches_the_tests_that_hold_it(variable, own):
    batch = random_batch(np.random.default_rng(variable), own)
    expected = [variable in {node // DEPTH for node in (source, target, *given)} for source, target, given in batch]
    assert batch.touching(np.arange(12) // DEPTH == variable).tolist() == expected
