"""What the engine asks of a conditional independence test."""

import functools
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from jupyter_pcmci.data.collinearity import describe_relations, exact_relations, lags_to_search
from jupyter_pcmci.data.samples import Node, Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers, interruptibly
from jupyter_pcmci.runtime.text import counted

# The caveats of a test that has nothing to go on, and so gets strength 0 and p = 1.
TOO_FEW_ROWS = "There are too few complete rows for this many conditions, so nothing could be tested."
DETERMINED = "The source or the target is constant, or fixed exactly by the conditions: nothing is left to test."
# A search for exact relations in less memory is over before anyone could interrupt it.
_BYTES_OF_A_MOMENT = 1e7
# At least one outcome from PC1 and one from MCI.
_BYTES_KEPT_PER_LINK = 600.0


@dataclass(frozen=True)
class Outcome:
    """The answer of one test.

    caveat: why the numbers are not the usual ones (too few rows, shuffling stopped early), if they are not.
    """

    strength: float
    p_value: float
    n: int
    degrees_of_freedom: int | None = None
    caveat: str | None = None


class Outcomes(ABC):
    """The answers to a batch, in its order."""

    strength: FloatArray
    n: IntArray

    @property
    @abstractmethod
    def p_value(self) -> FloatArray: ...

    @abstractmethod
    def __getitem__(self, index: int) -> Outcome: ...

    def independent(self, levels: FloatArray) -> BoolArray:
        """Which p-values exceed their level. A test may know this without computing them."""
        return self.p_value > levels


class ListedOutcomes(Outcomes):
    def __init__(self, outcomes: list[Outcome]) -> None:
        self._outcomes = outcomes
        self.strength = np.array([outcome.strength for outcome in outcomes])
        self.n = np.array([outcome.n for outcome in outcomes], dtype=np.int64)

    @property
    def p_value(self) -> FloatArray:
        return np.array([outcome.p_value for outcome in self._outcomes])

    def __getitem__(self, index: int) -> Outcome:
        return self._outcomes[index]


@dataclass(frozen=True)
class NullDistribution:
    """The density of the statistic if there is no link: a curve, or the bars of a histogram of draws."""

    values: FloatArray
    density: FloatArray
    origin: str
    draws: int | None = None


def bytes_for_relations(samples: Samples) -> float:
    """The peak of `exact_relations`, which factorises up to twice as many rows as lagged columns."""
    columns = len(samples.names) * lags_to_search(samples)
    return 8.0 * columns * (columns + 3 * min(len(samples.times), 2 * columns))


class Tester(ABC):
    """A test bound to the samples of one run."""

    # Whether a bootstrap may repeat rows. To neighbours, counts or a flexible fit, a row's copy is dependence.
    takes_repeats = False

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        # Met while testing, for `doubts`. The relations are a dict because their order should not vary.
        self.relations: dict[tuple[Node, ...], None] = {}
        self.short_of_rows: set[Query] = set()
        self.determined: set[Query] = set()

    @abstractmethod
    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> Outcomes:
        """Run the tests. With `levels`, one per test, the caller needs only the decision at that level."""

    def _score(self, target: int, condition_sets: Sequence[Sequence[int]], workers: Workers) -> FloatArray:
        """One target's part of `scores`."""
        raise NotImplementedError

    def scores(self, targets: IntArray, sets: NodeLists, workers: Workers) -> FloatArray:
        """How badly each set predicts its target, on the rows that a target's sets share. The lowest picks pc_alpha."""
        scores = np.empty(len(targets))
        for target in dict.fromkeys(targets.tolist()):
            own = np.flatnonzero(targets == target)
            scores[own] = self._score(target, [sets.get(which) for which in own.tolist()], workers)
            workers.progress.advance(0)
        return scores

    def effort(self, shared: float, own: float) -> float:
        """How long a test takes with so many shared and own conditions, in any unit. It weighs the progress bar."""
        return 1.0

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray] | None:
        """What is left of source and target given the conditions, if the test works that way."""
        return None

    def null_distribution(self, query: Query) -> NullDistribution | None:
        return None

    def cached_outcomes(self) -> dict[str, np.ndarray]:
        """Outcomes too costly to compute again, as named one-dimensional numeric arrays to save."""
        return {}

    def restore_outcomes(self, kept: Mapping[str, np.ndarray]) -> None:
        """Take back what `cached_outcomes` gave."""
        return

    def doubts(self) -> list[str]:
        """What the user should be warned of, given the tests run so far."""
        relations = [*self._exact_relations(), *self.relations]
        doubts = (describe_relations(relations), self._shortage(), self._determination(relations))
        return [doubt for doubt in doubts if doubt]

    def _exact_relations(self) -> list[tuple[Node, ...]]:
        needed = bytes_for_relations(self.samples)
        require_memory(needed, "Looking for columns that repeat others", "Use fewer variables or a smaller tau_max.")
        search = functools.partial(exact_relations, self.samples)
        return search() if needed < _BYTES_OF_A_MOMENT else interruptibly(search)

    def allows_for(self) -> set[str]:
        """The kinds of finding in the data that it has dealt with itself."""
        return set()

    def approximation(self) -> str | None:
        """A sentence for the result, if the test adapted itself to these samples in a way the user should know."""
        return None

    def _shortage(self) -> str | None:
        if not self.short_of_rows:
            return None
        names = Counter(self.samples.node(node)[0] for query in self.short_of_rows for node in query[:2])
        commonest = sorted(names, key=lambda name: (-names[name], name))
        return (
            f"{counted(len(self.short_of_rows), 'test')} had too few complete rows for the conditions and got "
            f"strength 0 and p = 1; this involves {listing(commonest, 4)}. "
            "Drop columns with many gaps, lower pc_alpha or tau_max, or limit the conditions with "
            "max_conds_dim, max_conds_py and max_conds_px."
        )

    def _determination(self, relations: Sequence[Sequence[Node]]) -> str | None:
        """For tests with nothing left to test, where no linear relation accounts for it."""
        related = {name for relation in relations for name, _ in relation}
        accounted = related | {name for name, members in (self.samples.groups or {}).items() if related & set(members)}
        ends = ({self.samples.node(node)[0] for node in query[:2]} for query in self.determined)
        unaccounted = [pair for pair in ends if not pair & accounted]
        if not unaccounted:
            return None
        names = sorted(set().union(*unaccounted))
        return (
            f"In {counted(len(unaccounted), 'test')} the source or the target was constant, or an exact function "
            f"of a condition, and got strength 0 and p = 1; this involves {listing(names)}. "
            "Drop the columns that repeat others and run again."
        )


class IndependenceTest(ABC):
    """A kind of test, with its settings. Calling it runs one test on arrays."""

    name: str
    statistic: str  # as in "the partial correlation is 0.3"
    unconditional_statistic: str
    score_name: str | None = None
    technique: str | None = None  # as in "independence was tested by …"
    signed = False
    has_sampling_error = True
    takes_groups = takes_categories = False
    takes_amounts = True
    is_linear = False
    # Whether a few extreme values can decide it, and whether many equal ones mislead it.
    is_least_squares = minds_ties = False
    # Whether it is chosen for data with outliers, so that an effect should be fitted without them.
    is_robust = False
    # Whether a test takes microseconds, so that asking for a few too many costs less than asking twice; or so long
    # that its outcomes are kept.
    is_quick = is_costly = False
    auto_pc_alpha: tuple[float, ...] = (0.2,)
    shuffles: int | None = None  # if the null distribution is simulated, no p-value is below 1 / (shuffles + 1)

    @abstractmethod
    def __call__(self, x: Any, y: Any, z: Any = None, seed: int = 0) -> Outcome: ...

    @abstractmethod
    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        """`workers` may share the set-up."""

    def peak_bytes(self, samples: Samples) -> float:
        """The memory that its tester takes in a run. Most keep every outcome, and search for exact relations."""
        return _BYTES_KEPT_PER_LINK * len(samples.names) ** 2 * (samples.tau_max + 1) + bytes_for_relations(samples)

    def strengths_on(
        self, samples: Samples, query: Query, times: IntArray, parts: Iterable[IntArray], seed: int
    ) -> Iterator[float]:
        """Of one test on parts of its complete `times`."""
        batch = Batch.of([query], samples.depth)
        for places in parts:
            part = samples.at(np.sort(times[places]))
            # At level 0 a test that shuffles stops at once.
            yield float(self.bind(part, seed).answer(batch, Workers(), np.zeros(1)).strength[0])

    def typed(self, table: Table) -> Table:
        """The table, with any columns that this test was told are categories marked as such."""
        return table

    def parameters(self) -> dict[str, Any]:
        """JSON values from which `from_parameters` builds this test again."""
        return {}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> Self:
        return cls(**parameters)


def complete_columns(x: Any, y: Any, z: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A standalone test's arguments as (rows, columns) arrays, without the rows that have a gap."""
    arrays: list[FloatArray] = []
    for name, given in (("x", x), ("y", y), ("z", z)):
        try:
            array = np.asarray(np.empty((len(arrays[0]), 0)) if name == "z" and z is None else given, dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} is not numeric ({error}). Pass numbers, or use MixedTest for text.") from None
        if array.ndim not in (1, 2):
            raise ValueError(f"{name} has {array.ndim} dimensions. Pass a series, or a (rows, columns) table.")
        if np.isinf(array).any():
            raise ValueError(f"{name} holds an infinite value. Replace it, with NaN if it is missing.")
        arrays.append(array[:, None] if array.ndim == 1 else array)
    if len({len(array) for array in arrays}) > 1:
        lengths = ", ".join(str(len(array)) for array in arrays)
        raise ValueError(f"x, y and z have {lengths} rows. Give each one row per sample (z may be transposed).")
    complete = ~np.isnan(np.hstack(arrays)).any(axis=1)
    return arrays[0][complete], arrays[1][complete], arrays[2][complete]
