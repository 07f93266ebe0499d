"""Whether a model settles down, and how soon."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csgraph

from jupyter_pcmci.models.stepping import Program, step_through
from jupyter_pcmci.models.terms import BOUNDED, Link, System, name_text, term_text
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import serial_blas

_UNIT_ROOT = 1 - 1e-9
# Eigenvalues take the cube of this, which here is a fifth of a second.
_LARGEST_STATE = 400
_TRIAL_STEPS, _TRIAL_STEPS_PER_LAG, _TRIAL_RATE = 4000, 400, 0.99
_MOST_TRIAL_CELLS = 4_000_000
_SHORTEST_WARM_UP, _LONGEST_WARM_UP = 50, 100_000
_REMEDY = "Make the coefficients in this loop smaller, or put a term inside tanh()."


def warm_up(system: System, program: Program) -> int:
    """How many steps it takes to forget the start. Refuses a model that never does.

    As in the paper, a model is judged by its linear form for large values. Only loops can be unstable.
    """
    links = [link for link in system.links() if link.coefficient]
    rate = max((_loop_rate(system, program, loop) for loop in _loops(system, links)), default=0.0)
    # A disturbance must fade in the slowest loop, and pass down the longest chain.
    fading = np.log(1e-5) / np.log(rate) if rate else 0
    chain = sum({link.target: link.lag for link in sorted(links, key=lambda link: link.lag)}.values())
    return int(min(_SHORTEST_WARM_UP + fading + chain, _LONGEST_WARM_UP))


def _loops(system: System, links: Sequence[Link]) -> list[list[str]]:
    """The groups of variables that feed back on themselves."""
    index = {name: position for position, name in enumerate(system.equations)}
    ends = np.array([(index[link.source], index[link.target]) for link in links], np.int32).reshape(-1, 2)
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(index), len(index)))
    labels = csgraph.connected_components(graph, connection="strong")[1].tolist()
    looping = {labels[source] for source, target in ends.tolist() if labels[source] == labels[target]}
    loops = defaultdict(list)
    for name, label in zip(index, labels, strict=True):
        if label in looping:
            loops[label].append(name)
    return list(loops.values())


def _loop_rate(system: System, program: Program, loop: list[str]) -> float:
    """The factor by which a disturbance in this loop shrinks per step."""
    members, linear, by_trial = set(loop), [], False
    for target in loop:
        for term, coefficient in system.equations[target].items():
            growing = [f for f in term if f.lag is not None and f.source in members and f.function not in BOUNDED]
            if not coefficient or not growing:
                continue
            if sum(factor.power for factor in growing) > 1:
                raise ValueError(
                    f"The model is unstable: {term_text(term, coefficient)} feeds back into "
                    f"{name_text(target)}[t] and grows faster than its input, so one large value sets off "
                    "ever larger ones. Break the loop, or put the variable inside tanh()."
                )
            source, lag, function, scale, _ = growing[0]
            by_trial |= len(term) > 1 or function == "abs"
            linear.append(Link(source, target, lag or 0, coefficient * scale, function))
    rate = None if by_trial else _spectral_radius(loop, linear)
    if rate is None:
        _try_out(system, program, loop)
        return float(_TRIAL_RATE ** (1 / max(program.longest_lag // 10, 1)))
    if rate >= _UNIT_ROOT:
        raise ValueError(
            f"The model is unstable: feedback through {listing(loop)} multiplies a disturbance by {rate:.4g} "
            f"each step, and it must be below 1 for the series to be stationary. {_REMEDY}"
        )
    # Bounded terms do not count for large values, but they give small ones a memory.
    bounded = any(f.function != "linear" for name in loop for term in system.equations[name] for f in term)
    return max(rate, 0.95) if bounded else rate


def _spectral_radius(loop: list[str], links: list[Link]) -> float | None:
    """Of the matrix that takes the loop's past one step on; None if that is too large to examine."""
    if len(loop) == len(links) == 1:
        return float(abs(links[0].coefficient) ** (1 / links[0].lag))
    reach = dict.fromkeys(loop, 1)
    for link in links:
        reach[link.source] = max(reach[link.source], link.lag)
    starts = np.cumsum([0, *reach.values()])
    if starts[-1] > _LARGEST_STATE:
        return None
    start = dict(zip(loop, starts.tolist(), strict=False))
    companion, same_step = np.eye(starts[-1], k=-1), np.eye(starts[-1])
    companion[starts[:-1]] = 0
    for source, target, lag, coefficient, _ in links:
        if lag:
            companion[start[target], start[source] + lag - 1] += coefficient
        else:
            same_step[start[target], start[source]] -= coefficient
    try:
        if any(link.lag == 0 for link in links):
            companion[:] = np.linalg.solve(same_step, companion)
        with serial_blas:
            return float(np.abs(np.linalg.eigvals(companion)).max())
    except np.linalg.LinAlgError:  # coefficients so large that they overflow
        return np.inf


def _try_out(system: System, program: Program, loop: list[str]) -> None:
    """For a loop with no linear form: run it, and see whether its later values dwarf its earlier ones."""
    first = program.longest_lag
    steps = max(_TRIAL_STEPS, min(_TRIAL_STEPS_PER_LAG * first, _MOST_TRIAL_CELLS // len(system.equations)))
    series = np.random.default_rng(0).standard_normal((first + steps, len(system.equations)))
    step_through(series, first, first, program)
    sizes = np.abs(series[first:, [name in loop for name in system.equations]]).max(axis=1)
    early, late = np.median(sizes[: steps // 4]), np.median(sizes[-steps // 4 :])
    if not (np.isfinite(sizes).all() and late / 1000 <= early):
        raise ValueError(f"The model is unstable: in a trial run {listing(loop)} kept growing. {_REMEDY}")
