"""How often methods find each link of known models."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from jupyter_pcmci.analysis.fdr import require_reachable
from jupyter_pcmci.api import baselines
from jupyter_pcmci.api.pcmci import granger, pcmci, pcmci_plus
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.data.samples import FEWEST_ROWS
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.settings import checked_settings
from jupyter_pcmci.experiments import presets, schedule
from jupyter_pcmci.experiments.scoring import Scores, Subject
from jupyter_pcmci.experiments.trials import BuiltIn, Entrant, Own, Trial, realisations_per_trial
from jupyter_pcmci.models.model import Model, system_of
from jupyter_pcmci.models.oracle import Oracle
from jupyter_pcmci.runtime.errors import listing, position_of, probability, warn, whole_number
from jupyter_pcmci.runtime.parallel.cluster import ExecutorLike
from jupyter_pcmci.runtime.parallel.progress import ProgressLike
from jupyter_pcmci.runtime.parallel.workers import workers_for

Models = Model | str | Iterable[Model | str]
MethodLike = str | Mapping[str, object] | Callable[..., Result]

_FUNCTIONS = {
    "pcmci": pcmci,
    "pcmci_plus": pcmci_plus,
    "granger": granger,
    **{name: getattr(baselines, name) for name in baselines.__all__},
}
_NOT_PER_METHOD = ("names", "groups", "where", "seed", "n_jobs", "executor", "progress")


def experiment(
    models: Models | Mapping[str, Models],
    methods: MethodLike | Iterable[MethodLike] | Mapping[str, MethodLike] | None = None,
    *,
    length: int | Mapping[str, int] | None = None,
    realisations: int | None = None,
    tau_max: int | None = None,
    seed: int = 0,
    executor: ExecutorLike | None = None,
    size: str | None = None,
    tau_min: int = 1,
    alpha: float = 0.05,
    checkpoint: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    progress: ProgressLike = "auto",
) -> xr.Dataset:
    """Run every method on many realisations of every model, and count per link how often it is found.

    Args:
        models: A Model, a list of them, {case: models}, or the name of one of the paper's experiments,
            which supplies every argument not given.
        methods: Names such as "pcmci" and "fullci", or {label: method}. A method can also be a dict such as
            {"method": "pcmci", "test": "gpdc"}, or a function (data, tau_max) -> Result.
        length: The time steps of a realisation, or {case: steps}.
        realisations: How many per model. All methods see the same ones.
        tau_max: The longest lag to test.
        seed: Fixes the realisations, and a named experiment's networks.
        executor: A Dask Client or a concurrent.futures.Executor.
        size: For a named experiment, "quick" (the default) or the paper's "full" size.
        tau_min: The shortest lag to test. PCMCI+ starts at 0 unless it is given its own.
        alpha: A link counts as found when its p-value is at most this, unless a method sets its own.
        checkpoint: A folder that keeps finished work, so that a repeated call resumes.
        n_jobs: How many threads to use; None is all cores.
        progress: As in `jp.pcmci`.

    Returns:
        `detection_rate`, `false_positive_rate` and mean `strength` by (algorithm, model, source, target, lag),
        `run_time` per realisation, and the truth about each link. True same-step links add `direction_rate`
        and `reversal_rate`.
    """
    seed, named = whole_number("seed", seed), isinstance(models, str) and "=" not in models
    if named:
        position_of(models, list(presets.PRESETS), "experiment")
        preset, size = presets.PRESETS[str(models)], size or "quick"
        cases, networks, usual = preset.sized(size)
        models = {case: preset.models(case, networks, seed) for case in cases}
        methods = preset.methods_at(size) if methods is None else _as_in(preset, methods)
        if length is not None and len({case.length for case in preset.cases.values()}) > 1:
            raise ValueError("The cases of this experiment are its lengths. Leave out length=.")
        length = {case: preset.cases[case].length for case in cases} if length is None else length
        realisations = usual if realisations is None else realisations
        tau_max = presets.TAU_MAX if tau_max is None else tau_max
    elif size is not None:
        raise ValueError("size= belongs to a named experiment. For your own models, set realisations=.")
    needed = {"length": length, "realisations": realisations, "tau_max": tau_max}
    if absent := [f"{name}=" for name, value in needed.items() if value is None]:
        raise ValueError(f"An experiment on your own models needs {', '.join(absent)}. Add these arguments.")
    tau_max = whole_number("tau_max", tau_max)
    subjects = _subjects(models, length, whole_number("realisations", realisations, 1), seed)
    _check_lags(subjects, tau_max)
    shared = {"tau_min": whole_number("tau_min", tau_min), "alpha": probability("alpha", alpha)}
    chosen = {label: _method(how, shared) for label, how in _labelled(methods).items()}
    for method in chosen.values():
        if isinstance(method, BuiltIn):  # so that a bad setting fails now, not an hour in
            if isinstance(method.test, Oracle) and {str(s.model) for s in subjects} != {str(method.test.system)}:
                raise ValueError("An oracle knows only its own model. Run an experiment for each, with its oracle.")
            settings = checked_settings(tuple(subjects[0].model.names), method.test, tau_max, **method.options)
            require_reachable(method.test, "alpha", settings.alpha)
            require_reachable(method.test, "pc_alpha", min(settings.pc_alpha))

    plan = [
        (row, column, Trial(model, method, steps, tau_max, seeds[first : first + step]))
        for column, (_, model, steps, seeds) in enumerate(subjects)
        for row, method in enumerate(chosen.values())
        for step in [realisations_per_trial(method)]
        for first in range(0, len(seeds), step)
    ]
    trials, scores = [trial for *_, trial in plan], Scores(subjects, list(chosen), tau_max)
    with workers_for(n_jobs, executor, progress) as workers:
        schedule.run_trials(trials, workers, checkpoint, lambda number, counts: scores.add(*plan[number][:2], counts))
    dataset = scores.dataset().assign_attrs(tau_max=tau_max, alpha=shared["alpha"])
    if not named and (reasons := [reason for reason in dataset["skipped"].values.flat if reason]):
        warn(f"Some rates are NaN; `skipped` says which. {reasons[0]}")
    return dataset


def _subjects(models: Any, length: Any, realisations: int, seed: int) -> list[Subject]:
    subjects = []
    for case, listed in (models if isinstance(models, Mapping) else {"": models}).items():
        if isinstance(length, Mapping) and case not in length:
            raise ValueError(f"length= has no entry for the case {case!r}. Give one for each case, or one number.")
        steps = whole_number("length", length[case] if isinstance(length, Mapping) else length, 1)
        for place, model in enumerate(_listed(listed)):
            seeds = np.random.SeedSequence([seed, place]).generate_state(realisations).tolist()
            subjects.append(
                Subject(str(case), model if isinstance(model, Model) else Model(model), steps, tuple(seeds))
            )
    if not subjects:
        raise ValueError("models= is empty. Give a Model, or a list of them.")
    return subjects


def _check_lags(subjects: list[Subject], tau_max: int) -> None:
    shortest = min(subject.length for subject in subjects)
    if shortest < 2 * tau_max + FEWEST_ROWS:
        raise ValueError(
            f"length={shortest} leaves too few usable rows: the first 2*tau_max supply the lags, and a test needs "
            f"{FEWEST_ROWS}. Use length >= {2 * tau_max + FEWEST_ROWS}, or a smaller tau_max."
        )
    systems = [system_of(subject.model) for subject in subjects]
    lags = [lag for system in systems for *ends, lag in system.true_links() if system.hidden.isdisjoint(ends)]
    if max(lags, default=0) > tau_max:
        warn(f"A true link at lag {max(lags)} lies beyond tau_max={tau_max}, so no rate counts it. Raise tau_max.")


def _listed(value: Any) -> list[Any]:
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def _labelled(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping) and "method" not in methods:
        pairs = [(str(label), how) for label, how in methods.items()]
    else:
        listed = [methods] if isinstance(methods, Mapping) else [] if methods is None else _listed(methods)
        pairs = [(_label(how), how) for how in listed]
    if not pairs:
        raise ValueError(f"There is no method to run. Give a list with some of {listing(_FUNCTIONS, 20)}.")
    if len(dict(pairs)) < len(pairs):
        raise ValueError("Two methods have the same name. Label them, as in {'first': …, 'second': …}.")
    return dict(pairs)


def _label(how: Any) -> str:
    if isinstance(how, Mapping):
        return str(how.get("method"))
    return str(getattr(getattr(how, "func", how), "__name__", how))


def _as_in(preset: presets.Preset, methods: Any) -> dict[str, Any]:
    """A bare name takes the preset's settings for it, or else the preset's test."""
    test = next(iter(preset.methods.values())).get("test", "parcorr")
    return {
        label: preset.methods.get(how, {"method": how, "test": test}) if isinstance(how, str) else how
        for label, how in _labelled(methods).items()
    }


def _method(how: Any, shared: Mapping[str, Any]) -> Entrant:
    options = dict(how) if isinstance(how, Mapping) else {"method": how}
    name = options.pop("method", None)
    name = next((key for key, function in _FUNCTIONS.items() if function is name), name)
    if callable(name) and not options:
        return Own(name, shared["alpha"])
    method = list(METHODS.values())[position_of(str(name).lower(), list(METHODS), "method")]
    if misplaced := [key for key in options if key in _NOT_PER_METHOD]:
        raise ValueError(f"{listing(misplaced)} cannot be set per method. Leave it out, or pass a function.")
    given = {**shared, "tau_min": max(shared["tau_min"], method.defaults.get("tau_min", 0)), **options}
    if method.orients:  # it is about lag 0, and its level is pc_alpha
        given = options
    options = baselines.checked_keywords(method, given, without=_NOT_PER_METHOD)
    return BuiltIn(method, method.test_from(options), options)
