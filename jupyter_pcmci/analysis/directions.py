"""Why a same-step link of PCMCI+ points as it does, or why that cannot be known, in sentences."""

from jupyter_pcmci.analysis.wording import node_label, series
from jupyter_pcmci.discovery.plus import history
from jupyter_pcmci.discovery.plus.colliders import Vote
from jupyter_pcmci.discovery.plus.edge_marks import End, Orientation
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.text import counted


def _label(run: Run, end: End) -> str:
    return node_label((run.samples.names[end[0]], end[1]))


def vote_sentence(run: Run, vote: Vote) -> str:
    source, middle, target = (_label(run, end) for end in (vote.source, (vote.middle, 0), (vote.target, 0)))
    opening = f"{source} and {target} are both linked to {middle}, and not to each other."
    if not vote.separating:
        return f"{opening} No set of conditions separates them here, so this triple decides nothing."
    count, containing = len(vote.separating), sum(vote.middle in subset for subset in vote.separating)
    sets = (
        "the one set of conditions that separates" if count == 1 else f"the {count:,} sets of conditions that separate"
    )
    share = ("in" if containing else "not in") if count == 1 else f"in {containing or 'none'} of"
    conclusion = {
        "collider": f"so {middle} is their common effect, a collider",
        "no collider": f"so {middle} is no common effect of theirs",
        "ambiguous": "so this triple decides nothing",
    }[vote.verdict]
    return f"{opening} {middle} is {share} {sets} them, {conclusion}."


def orientation_sentence(run: Run, step: Orientation) -> str:
    cause, effect, first, *second = (_label(run, end) for end in ((step.cause, 0), (step.effect, 0), *step.because))
    reason = {
        "collider": f"{effect} is a common effect of {cause} and {first}",
        "R1": f"{first} → {cause} is known, and {cause} is no common effect of {first} and {effect}",
        "R2": f"{cause} → {first} → {effect} is known, and causes do not run in a circle",
        "R3": f"{series([first, *second])} both point at {effect}, so the other direction would make either a circle "
        f"or a collider at {cause} that the tests did not find",
    }[step.reason]
    clash = " But the link was already pointed the other way, so it is marked as a conflict." * step.conflict
    return f"{reason}: so {cause} → {effect}.{clash}"


def direction_sentences(run: Run, one: int, other: int) -> list[str]:
    """For two variables that are linked within the step."""
    a, b = run.samples.names[one], run.samples.names[other]
    if run.settings.known_directions[one, other] or run.settings.known_directions[other, one]:
        cause, effect = (a, b) if run.settings.known_directions[one, other] else (b, a)
        return [f"The direction {cause} → {effect} is assumed (require= or forbid=), not found."]
    record = history(run)
    steps = [step for step in record.orientations if {step.cause, step.effect} == {one, other}]
    lines = []
    for step in steps:
        behind = _vote_behind(step, record.votes)
        lines += [*([vote_sentence(run, behind)] if behind else []), orientation_sentence(run, step)]
    settle = f"If you know the direction, say so with require=[({a!r}, {b!r}, 0)], or the reverse."
    if len(steps) > 1:
        return [*lines, f"A conflict comes from an error of chance in some test, or from a hidden driver. {settle}"]
    if steps:
        return lines
    ambiguous = [vote for vote in record.votes if vote.verdict == "ambiguous" and _touches(vote, one, other)]
    if ambiguous:
        triples = counted(len(ambiguous), "triple")
        return [f"The direction is unknown: {triples} could have told, but the tests gave no clear vote. {settle}"]
    return [
        f"The direction cannot be known from these tests: {a} → {b} and {b} → {a} fit them equally well. It would "
        f"take a cause of one that is not linked to the other, such as its own past. {settle}"
    ]


def _vote_behind(step: Orientation, votes: list[Vote]) -> Vote | None:
    other = step.because[0]
    triples = {
        "collider": [(other, step.effect, step.cause), ((step.cause, 0), step.effect, other[0])][: 2 - (other[1] > 0)],
        "R1": [(other, step.cause, step.effect)],
    }.get(step.reason, [])
    fitting = (vote for vote in votes if vote[:3] in triples)
    return next((vote for vote in fitting if step.reason == "R1" or vote.verdict == "collider"), None)


def _touches(vote: Vote, one: int, other: int) -> bool:
    return {one, other} == {vote.middle, vote.target} or (
        vote.source[1] == 0 and {one, other} == {vote.source[0], vote.middle}
    )
