"""Phase 2: removing each link that some set of same-step neighbours explains away."""

import itertools
from collections.abc import Callable

from jupyter_pcmci.discovery.mci import LinkTests
from jupyter_pcmci.discovery.plus.adjacencies import Adjacencies, SkeletonTests
from jupyter_pcmci.discovery.plus.subsets import SubsetTester
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.runtime.arrays import BoolArray


def thin_out(
    links: LinkTests,
    tests: SubsetTester,
    settings: Settings,
    witness: Callable[[SkeletonTests], None],
) -> BoolArray:
    """Give each link's MCI test no same-step neighbour of its target, then each one in turn, each two, and so on.

    Returns the adjacencies (source, target, lag) that are left. `links` gets each one's least significant test.
    """
    skeleton = Adjacencies(links, tests, settings)
    for size in itertools.count():
        neighbours = skeleton.ranked_neighbours() if size else [[] for _ in settings.names]
        if size > max(map(len, neighbours)) or (settings.max_conds_dim is not None and size > settings.max_conds_dim):
            break
        for remaining in skeleton.orders():
            for tried in skeleton.try_subsets(remaining, neighbours, size):
                skeleton.keep_smallest_strength(tried)
                reported = skeleton.keep_largest_p_value(tried)
                skeleton.remove_independent(tried)
                witness(tried._replace(reported=reported))
    # A pair of known direction reports the test in that order, unless the other removed it.
    links.join_same_step(keep=settings.known_directions & skeleton.adjacent[:, :, 0])
    return skeleton.adjacent
