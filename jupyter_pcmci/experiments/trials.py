"""One method on a few realisations of one model: the piece of an experiment that is sent out, and saved."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis.links import reported
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.rivals.fixed_conditions import TooManyConditions
from jupyter_pcmci.discovery.rivals.lasso import Lasso
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import USUAL_ALPHA, Settings, checked_settings
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.independence.parcorr import ParCorr
from jupyter_pcmci.models.model import Model, simulator_of
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import Workers

# A small ParCorr run is mostly Python overhead, so realisations run side by side, as one table with no links
# allowed between them. The covariances between them are waste, which this many lagged columns keep small.
_SIDE_BY_SIDE_NODES = 600
_REALISATIONS_PER_TRIAL = 10
# The release in which tallies last changed. A new value sets aside every checkpoint.
_TALLIES_AS_IN = "0.1.0"


@dataclass(frozen=True, eq=False)
class BuiltIn:
    """One of the package's methods, with the keywords for `checked_settings`."""

    algorithm: Method
    test: IndependenceTest
    options: Mapping[str, Any]

    @property
    def is_quick(self) -> bool:
        return type(self.test) is ParCorr and not isinstance(self.algorithm, Lasso)


class Own(NamedTuple):
    """A user's function, and the alpha that counts unless its result has one other than the default."""

    function: Callable[..., Result]
    alpha: float


Entrant = BuiltIn | Own


def realisations_per_trial(method: Entrant) -> int:
    return _REALISATIONS_PER_TRIAL if isinstance(method, BuiltIn) and method.is_quick else 1


class Counts(NamedTuple):
    """Sums over realisations, by (source, target, lag). `skipped` says why the method cannot run, if so."""

    found: IntArray
    strength: FloatArray
    seconds: float
    skipped: str
    # By (source, target): same-step links given this direction. Methods that give none leave it at 0.
    pointed: IntArray | int = 0


class Trial(NamedTuple):
    model: Model
    method: Entrant
    length: int
    tau_max: int
    seeds: tuple[int, ...]

    @property
    def work(self) -> int:
        """Its share of the progress bar."""
        return len(self.seeds) * len(self.model.names) ** 2

    def fingerprint(self) -> str:
        """A digest of all that decides the tally. It names a checkpoint's file, so what goes in must not change."""
        method = self.method
        if not isinstance(method, BuiltIn) or "function" in method.test.parameters():
            raise ValueError(
                "checkpoint= cannot tell whether a function of your own has changed. "
                "Give the method by name, or leave out checkpoint=."
            )
        how = [method.algorithm.name, method.test.name, method.test.parameters(), method.options]
        text = _as_text([_TALLIES_AS_IN, str(self.model), how, self.length, self.tau_max, self.seeds])
        return hashlib.sha256(text.encode()).hexdigest()[:32]


# The links found, their strengths, the same-step arrows, and the seconds taken.
_Realisation = tuple[BoolArray, FloatArray, BoolArray | bool, float]


def run_trial(trial: Trial, workers: Workers) -> Counts:
    shape = (len(trial.model.names),) * 2 + (trial.tau_max + 1,)
    found, strength, seconds = np.zeros(shape, np.int64), np.zeros(shape), 0.0
    method = trial.method
    runs = _built_in(trial, method, workers) if isinstance(method, BuiltIn) else _own(trial, method)
    pointed = np.zeros(shape[:2], np.int64)
    try:
        for hits, values, arrows, took in runs:
            pointed = pointed + arrows
            found, strength, seconds = found + hits, strength + values, seconds + took
    except TooManyConditions as refusal:
        return Counts(found, np.full(shape, np.nan), np.nan, str(refusal))
    return Counts(found, strength, seconds, "", pointed)


def _own(trial: Trial, method: Own) -> Iterator[_Realisation]:
    names = trial.model.names
    for seed in trial.seeds:
        data, started = trial.model.simulate(trial.length, seed), time.perf_counter()
        result = method.function(data, trial.tau_max)
        took = time.perf_counter() - started
        if not isinstance(result, Result) or (result.names, result.tau_max) != (names, trial.tau_max):
            raise ValueError(
                f"A method of your own must return a Result for the variables ({listing(names)}) and the "
                f"tau_max ({trial.tau_max}) that it is given. Write it as in "
                "lambda data, tau_max: jp.pcmci(data, tau_max, pc_alpha=0.1)."
            )
        run = run_of(result)
        alpha = method.alpha if run.settings.alpha == USUAL_ALPHA else run.settings.alpha
        found = _found(run, alpha)
        yield found, run.links.strength, run.method.orients and run.graph.arrows & found[:, :, 0], took


def _built_in(trial: Trial, method: BuiltIn, workers: Workers) -> Iterator[_Realisation]:
    names = tuple(trial.model.names)
    count = len(names)
    separate = not method.is_quick or any(
        method.options.get(key) for key in ("fdr", "forbid", "require", "colliders", "targets")
    )
    together = 1 if separate else max(_SIDE_BY_SIDE_NODES // (count * (2 * trial.tau_max + 1)), 1)
    for first in range(0, len(trial.seeds), together):
        seeds = trial.seeds[first : first + together]
        values = np.hstack(
            [simulator_of(trial.model).draw(trial.length, np.random.default_rng(seed)) for seed in seeds]
        )
        if len(seeds) > 1:
            settings = _side_by_side(_as_text(method.options), count, len(seeds), trial.tau_max)
        else:  # its own seed, or all realisations would share their shuffles
            settings = checked_settings(names, method.test, trial.tau_max, seed=seeds[0], **method.options)
        started = time.perf_counter()
        table = Table(values[None], settings.names, np.full(values.shape[1], np.finfo(float).eps))
        samples = Samples(method.algorithm.prepared(table), trial.tau_max, reach=method.algorithm.reach)
        samples.require_enough_rows()
        tester = method.test.bind(samples, settings.seed)
        run = method.algorithm.run(tester, settings, workers)
        found, took = _found(run, run.settings.alpha), time.perf_counter() - started
        for start in range(0, values.shape[1], count):
            own = (slice(start, start + count),) * 2
            yield found[own], run.links.strength[own], run.method.orients and run.graph.arrows, took / len(seeds)


@lru_cache(maxsize=32)
def _side_by_side(options: str, count: int, copies: int, tau_max: int) -> Settings:
    names = tuple(map(str, range(count * copies)))
    apart = [(a, b) for a, b in product(names, names) if int(a) // count != int(b) // count]
    return checked_settings(names, ParCorr(), tau_max, **{**json.loads(options), "forbid": apart})


def _as_text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=lambda v: v.tolist() if hasattr(v, "tolist") else list(v))


def _found(run: Run, alpha: float) -> BoolArray:
    """The significant links; for PC1 alone, as in the paper, the conditions it selects."""
    if run.method.function != "pc1":
        return reported(run, alpha, run.settings.fdr) | run.settings.required
    found = np.zeros(run.links.p_value.shape, bool)
    for target in range(len(found)):
        sources, lags = np.divmod(np.array(run.conditioning.of_target.get(target), int), run.samples.depth)
        found[sources, target, lags] = True
    return found
