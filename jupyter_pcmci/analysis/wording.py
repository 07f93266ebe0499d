"""The phrases that results and views share. All return plain text; whoever writes HTML escapes it."""

import re
from collections.abc import Sequence

from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.text import counted


def duration(lag: int, time_step: str) -> str:
    """3 steps of "month" are "3 months"; 3 steps of "30 minutes" are "90 minutes"."""
    if multiple := re.fullmatch(r"(\d+(?:\.\d+)?) (.+?)s?", time_step):
        amount = lag * float(multiple[1])
        return f"{amount:,.10g} {multiple[2]}{'' if amount == 1 else 's'}"
    return counted(lag, time_step)


def node_label(node: Node) -> str:
    name, lag = node
    return f"{name}(t−{lag})" if lag else f"{name}(t)"


def link_label(source: str, target: str, lag: int, direction: str = "undirected") -> str:
    if lag or direction == "directed":
        return f"{node_label((source, lag))} → {target}"
    return f"{source} {'×–×' if direction == 'conflict' else '—'} {target}"


def _runs_into_a_number(name: str) -> bool:
    """ "X2 3 steps earlier" is hard to read, and a right-to-left name would swap places with the number."""
    last = name.rstrip()[-1:]
    return not (last.isascii() and (last.isalpha() or last in ")]"))


def series(parts: Sequence[str], most: int = 4, noun: str = "other") -> str:
    """ "a, b and c", or "a, b, c and 5 others"."""
    if len(parts) > most:
        parts = [*parts[: most - 1], counted(len(parts) - most + 1, noun)]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def strength_text(strength: float) -> str:
    digits = 3 if 0 < abs(strength) < 0.1 else 2
    return f"{strength:.{digits}f}".replace("-", "−")


def p_text(p_value: float, beside: float | None = None, letter: str = "p") -> str:
    """Two digits, or as many as it takes to stay on the right side of the level it is set `beside`."""
    if p_value < 1e-4 and (beside is None or beside >= 1e-4):
        return f"{letter} < 0.0001"
    for digits in range(2, 17):
        text = f"{p_value:.{digits}g}"
        if beside is None or (float(text) > beside) == (p_value > beside):
            break
    return f"{letter} = {text}"


def p_number(p_value: float, beside: float | None = None) -> str:
    """As `p_text`, for a column that is already headed p."""
    return p_text(p_value, beside).removeprefix("p ").removeprefix("= ").replace(" ", "")


def statistic_name(test: IndependenceTest, conditions: int) -> str:
    return test.statistic if conditions else test.unconditional_statistic


def question_sentence(source: Node, target: str, given: Sequence[Node]) -> str:
    asked = f"Does {node_label(source)} tell anything about {node_label((target, 0))}"
    if not given:
        return f"{asked}?"
    known = series([*map(node_label, given)]) if len(given) <= 3 else f"the {len(given):,} conditions"
    return f"{asked} that {known} {'does' if len(given) == 1 else 'do'} not?"


def short_answer(p_value: float, level: float) -> str:
    """A generous level lets through much that is chance."""
    return "No sign of it." if p_value > level else "Yes." if p_value <= 0.01 else "Perhaps."


def link_sentence(
    source: str, target: str, lag: int, strength: float, signed: bool, time_step: str, direction: str = "undirected"
) -> str:
    """What a link says, without claiming more than prediction."""
    if lag == 0 and direction == "directed":
        how = "act on" if not signed else "raise" if strength > 0 else "lower"
        return f"{source} appears to {how} {target} within the same time step"
    if lag == 0:
        said = {"conflict": "the tests conflict on its direction", "assumed": "the direction is assumed"}
        unknown = said.get(direction, "direction unknown")
        how = "are related" if not signed else "move together" if strength > 0 else "move in opposite directions"
        return f"{source} and {target} {how} within the same time step ({unknown})"
    affected = "itself" if source == target and not signed else target
    wait = duration(lag, time_step)
    later = f"after {wait}" if _runs_into_a_number(affected) else f"{wait} later"
    if not signed:
        return f"{source} carries information about {affected} {later}"
    return f"Higher {source} is followed by {'higher' if strength > 0 else 'lower'} {target} {later}"
