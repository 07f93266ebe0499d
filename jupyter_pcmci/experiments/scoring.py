"""An experiment's counts, set beside the truth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.experiments.trials import Counts
from jupyter_pcmci.models.model import Model, simulator_of, system_of
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.memory import require_memory

COUPLINGS = ("none", "linear", "f2", "f3", "other")
# The paper splits its box plots at this mean lag-1 autocorrelation of a link's two variables.
STRONG = 0.7
_REALISATIONS_FOR_AUTOCORRELATION = 20
# Strengths are summed as whole multiples of this, so that the order in which tallies arrive changes nothing.
_UNIT = 2.0**-38


class Subject(NamedTuple):
    """A model under study, and the seed of each of its realisations."""

    case: str
    model: Model
    length: int
    seeds: tuple[int, ...]


class Scores:
    """Running sums by (method, model, source, target, lag). Models share one list of names."""

    def __init__(self, subjects: Sequence[Subject], methods: Sequence[str], tau_max: int) -> None:
        self._subjects, self._methods = subjects, list(methods)
        self._names = list(dict.fromkeys(name for subject in subjects for name in subject.model.names))
        index = {name: place for place, name in enumerate(self._names)}
        self._places = [np.array([index[name] for name in subject.model.names]) for subject in subjects]
        shape = (len(methods), len(subjects), len(index), len(index), tau_max + 1)
        require_memory(48.0 * math.prod(shape), "This experiment's result", "Run fewer models or methods at a time.")
        self._found, self._strength = np.full(shape, np.nan), np.full(shape, np.nan)
        for subject, places in enumerate(self._places):
            self._found[:, subject, places[:, None], places] = self._strength[:, subject, places[:, None], places] = 0
        self._pointed, self._seconds = np.zeros(shape[:-1]), np.zeros(shape[:2])
        self._skipped = np.full(shape[:2], "", object)

    def add(self, method: int, subject: int, counts: Counts) -> None:
        cells = (method, subject, self._places[subject][:, None], self._places[subject])
        self._found[cells] += counts.found
        self._strength[cells] += np.round(counts.strength / _UNIT) * _UNIT
        self._pointed[cells] += counts.pointed
        self._seconds[method, subject] += counts.seconds
        self._skipped[method, subject] = counts.skipped

    def dataset(self) -> xr.Dataset:
        subjects, count = self._subjects, len(self._subjects[0].seeds)
        coupling, coefficient = np.zeros(self._found.shape[1:], np.int8), np.zeros(self._found.shape[1:])
        autocorrelation = np.full(coupling.shape[:3], np.nan)
        for row, (subject, places) in enumerate(zip(subjects, self._places, strict=True)):
            self._mark_links(subject.model, coupling[row], coefficient[row])
            own = _autocorrelations(subject)
            autocorrelation[row, places[:, None], places] = (own[:, None] + own) / 2
        rate = np.where(np.isnan(self._strength), np.nan, self._found / count)
        # Not "method": xarray's .sel takes that keyword for itself, and would silently select nothing.
        dims = ("algorithm", "model", "source", "target", "lag")
        tested = np.flatnonzero(~np.isnan(rate).all(axis=(0, 1, 2, 3)))
        return xr.Dataset(
            {
                "detection_rate": (dims, np.where(coupling > 0, rate, np.nan)),
                "false_positive_rate": (dims, np.where(coupling > 0, np.nan, rate)),
                "strength": (dims, self._strength / count),
                **self._direction_rates(dims[:-1], rate[..., 0], count),
                "run_time": (dims[:2], self._seconds / count, {"units": "s"}),
                "skipped": (dims[:2], self._skipped.astype(str)),
                "coefficient": (dims[1:], coefficient),
                "function": (
                    dims[1:],
                    coupling,
                    {"flag_values": list(range(len(COUPLINGS))), "flag_meanings": " ".join(COUPLINGS)},
                ),
                "autocorrelation": (dims[1:4], autocorrelation),
                "seed": (("model", "realisation"), np.array([subject.seeds for subject in subjects])),
            },
            coords={
                "algorithm": self._methods,
                "model": np.arange(len(subjects)),
                "source": self._names,
                "target": self._names,
                "lag": np.arange(coupling.shape[-1]),
                "case": ("model", [subject.case for subject in subjects]),
                "length": ("model", [subject.length for subject in subjects]),
                "equations": ("model", np.array([str(subject.model) for subject in subjects], object)),
            },
        ).isel(lag=slice(tested[0] if len(tested) else 0, None))

    def _direction_rates(
        self, dims: tuple[str, ...], detection: FloatArray, count: int
    ) -> dict[str, tuple[tuple[str, ...], FloatArray]]:
        """For true same-step links, if any was tested: how often they point the right way, and the wrong."""
        true = np.zeros(self._pointed.shape[1:], bool)
        for row, subject in enumerate(self._subjects):
            system = system_of(subject.model)
            for source, target, lag, coefficient, _ in system.links():
                if lag == 0 and coefficient and system.hidden.isdisjoint((source, target)):
                    true[row, self._names.index(source), self._names.index(target)] = True
        judged = true & ~np.isnan(detection)
        counts = {"direction_rate": self._pointed, "reversal_rate": self._pointed.swapaxes(2, 3)}
        return {name: (dims, np.where(judged, each / count, np.nan)) for name, each in counts.items() if judged.any()}

    def _mark_links(self, model: Model, coupling: np.ndarray, coefficient: FloatArray) -> None:
        for (source, target, lag), link in system_of(model).true_links().items():
            if system_of(model).hidden.isdisjoint((source, target)) and lag < coupling.shape[-1]:
                cell = (self._names.index(source), self._names.index(target), lag)
                coupling[cell] = COUPLINGS.index(link.function if link.function in COUPLINGS else "other")
                coefficient[cell] = link.coefficient


def _autocorrelations(subject: Subject) -> FloatArray:
    seeds = subject.seeds[:_REALISATIONS_FOR_AUTOCORRELATION]
    values = np.stack([simulator_of(subject.model).draw(subject.length, np.random.default_rng(seed)) for seed in seeds])
    return autocorrelations(values)


def between_variables(values: xr.DataArray) -> xr.DataArray:
    """NaN for a variable's own past, which the paper's figures leave out."""
    return values.where(values["source"] != values["target"])
