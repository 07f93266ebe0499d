"""How Sparse Granger grows and shrinks one target's regression, as steps with sentences."""

from typing import Any

import numpy as np
from scipy import special

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.explanation import ask
from jupyter_pcmci.analysis.pair_sentences import conditions_phrase
from jupyter_pcmci.discovery.granger.replay import Move, moves_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import row_names
from jupyter_pcmci.figures.boards.walk import Walk, with_true_paths
from jupyter_pcmci.runtime.text import counted


def term_walk(run: Run, target: str) -> Walk:
    samples, variable = run.samples, run.samples.variable(target)
    fixed, candidates, penalty, moves, ran_out_of_rows = moves_of(run, variable)
    level = float(f"{special.chdtrc(1, penalty):.2g}")
    last = moves[-1].terms if moves else fixed
    open_terms = counted(len({*candidates} - {*fixed}), "term")
    curves = ", as a line or as a curve" * (not run.settings.test.is_linear)
    opening = (
        f"Which earlier values help to predict {target}? Its regression starts with "
        f"{conditions_phrase(run, variable, fixed) or 'nothing'}. There are {open_terms} to choose from: each series "
        f"at each lag{curves}. One joins only if its gain, a measure of how much the fit improves, is above the "
        f"penalty of {penalty:.1f}, which chance seldom reaches. Press Play or →."
    )
    closing = (
        f"The search stops, since {'the rows allow no more terms' if ran_out_of_rows else 'no move pays'}. "
        f"The conditions: {conditions_phrase(run, variable, last, 6) or 'none'}. They are not links yet: "
        "each source is now tested at all its lags at once, given the terms of the others."
    )
    outcomes = ask(run, [move.query for move in moves]) if moves else []
    steps: list[dict[str, Any]] = [{"kind": "start", "text": opening, "after": _marks(run, fixed)}]
    steps += [
        {**_step(run, move, penalty), "strength": outcome.strength, "pValue": float(not move.is_in)}
        for move, outcome in zip(moves, outcomes, strict=True)
    ]
    steps.append({"kind": "done", "text": closing, "after": _marks(run, last)})
    queries = [None, *(move.query for move in moves), None]
    # The true model says nothing about a second form of a node that is in already.
    traced = [
        query if query and samples.origin(query.source) not in map(samples.origin, query.given) else None
        for query in queries
    ]
    script = {
        "story": "terms",
        "names": row_names(with_true_paths(run, steps, traced, level), len(run.names)),
        "observed": len(run.names),
        "tauMax": run.tau_max,
        "depth": samples.depth,
        "target": variable,
        "targets": np.flatnonzero(run.settings.allowed.any(axis=(0, 2))).tolist(),
        "pcAlpha": level,
        "grid": [],
        "penalty": penalty,
        "candidates": [node for node in candidates if samples.origin(node) == node],
        "fixed": [node for node in fixed if samples.origin(node) is not None],
        "kept": [*_marks(run, last)],
        "steps": steps,
    }
    return Walk(script, queries)


def _marks(run: Run, terms: list[int]) -> dict[int, bool]:
    """For each node of the board that has a term, whether a curve of it is in."""
    origins = {node: run.samples.origin(node) for node in sorted(terms)}
    return {origin: origin != node for node, origin in origins.items() if origin is not None}


def _step(run: Run, move: Move, penalty: float) -> dict[str, Any]:
    def label(node: int) -> str:
        return wording.node_label(run.samples.node(node))

    node = move.query.source
    name, gain = label(node), f"{move.gain:.1f}"
    if move.was_in:
        asked, choices = f"Now that others have joined, is {name} still needed?", ["It stays", "It goes"]
        text = f"No. Beside them its gain is only {gain}, below the penalty of {penalty:.1f}, so it goes."
    elif move.replaces is not None:
        other, worth = label(move.replaces[0]), move.replaces[1]
        asked, choices = f"No term can join. Would {name} do better in the place of {other}?", ["They swap", "No swap"]
        text = f"Yes. Beside the other terms it gains {gain}, and {other} only {worth:.1f}, so they swap."
    else:
        asked, choices = f"Of the terms still out, {name} helps most. Is that enough?", ["It joins", "It stays out"]
        text = f"Yes. It gains {gain}, above the penalty of {penalty:.1f}, so it joins."
        if not move.is_in:
            text = f"No. It gains {gain}, below the penalty of {penalty:.1f}, so it stays out, and so do the rest."
    if run.samples.origin(node) != node:
        shape = "falls and rises again" if name.startswith("bowl") else "turns twice"
        text += f" A {name.split()[0]} is a curve of the series that {shape}."
    before = [*move.query.given, *[node] * move.was_in, *(move.replaces or ())[:1]]
    return {
        "kind": "test",
        "move": "drop" if move.was_in else "swap" if move.replaces else "add",
        "node": run.samples.origin(node),
        "removed": not move.is_in,
        "question": asked,
        "choices": choices,
        "answer": int(not move.is_in),
        "text": text,
        "before": _marks(run, before),
        "after": _marks(run, move.terms),
        "gains": [
            {"label": label(rival), "gain": worth, "node": run.samples.origin(rival), "tested": rival == node}
            for rival, worth in move.rivals.items()
        ],
    }
