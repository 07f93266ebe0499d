"""The stages in which a link's test is built: a card for each, and a sentence on what it is for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.condition_sets import ConditionSet, own_name
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.widgets.core.panel import Tree, acts, tag


class Stage(NamedTuple):
    """place: among the condition sets. chosen_for: the variable for which PC1 chose the conditions that it adds."""

    place: int
    title: str
    purpose: str
    chosen_for: int | None = None


def stages_of(run: Run, sets: Sequence[ConditionSet]) -> list[Stage]:
    places, (source, target, _) = {each.name: place for place, each in enumerate(sets)}, sets[0].query
    depth, own = run.samples.depth, own_name(run)
    plain = "On its own, that proves no link: an indirect route, a common driver or a long memory can each cause it."
    stages = [Stage(0, "No conditions", plain)]
    builds_up = own in ("MCI₀", "MCI") or run.method.orients
    if builds_up and "MCI₀" in places:
        purpose = (
            f"The target's conditions (T) are the values that best predict {run.names[target // depth]}. Held fixed, "
            "they cut the indirect routes and the common drivers. The test looks only at what they leave unexplained."
        )
        stages.append(Stage(places["MCI₀"], "Add the target's conditions", purpose, target // depth))
    if builds_up and "MCI" in places:
        adds = {*sets[places["MCI"]].query.given} != {*sets[stages[-1].place].query.given}
        purpose = _of_source(run, source, adds)
        stages.append(Stage(places["MCI"], "Add the source's conditions", purpose, source // depth))
    if places[own] not in (stage.place for stage in stages) and {*sets[places[own]].query.given} != {
        *sets[stages[-1].place].query.given
    }:
        purpose = f"{run.method.name} gives the link these conditions."
        if run.method.reports_largest_p:
            purpose = f"{own} tries several sets of conditions, and this one decided: it has the largest p-value."
        stages.append(Stage(places[own], sets[places[own]].meaning, purpose))
    return stages


def _of_source(run: Run, source: int, adds: bool) -> str:
    name, lag = run.samples.node(source)
    if not run.conditioning.of_source.get(source // run.samples.depth):
        return f"The source has no conditions to add: nothing earlier predicts {name}, so all of it is new."
    slid = f" The source is {wording.node_label((name, lag))}, so each slides back by {lag}." * bool(lag)
    return (
        f"PC1 chose the source's conditions (S) to predict {name}(t).{slid} Held fixed, they leave only what is new "
        "in the source. That keeps the p-value honest, since slow series often match by chance."
    ) + " Here the target has them already (TS)." * (not adds)


def shift_note(run: Run, source: int) -> str:
    """For the PC1 stepper, whose lags count from the source's own present."""
    lag, chosen = source % run.samples.depth, run.conditioning.of_source.get(source // run.samples.depth)
    if not lag or not chosen:
        return ""
    now, then, before, after = (
        wording.node_label(run.samples.node(n)) for n in (source - lag, source, chosen[0], chosen[0] + lag)
    )
    slid = f"The link starts at {then}, so MCI slides each back by {lag}: {before} becomes {after}."
    return f"PC1 chose these for {now}. {slid}"


def card(
    number: int,
    stage: Stage,
    tested: ConditionSet,
    size: Callable[[Outcome], str],
    level: float,
    current: bool,
    remark: str | None,
) -> Tree:
    outcome, count = tested.outcome, len(tested.query.given)
    numbers: list[Tree | str] = ["too many conditions for these rows"]
    if outcome is not None:
        verdict = "significant" if outcome.p_value <= level else "not significant"
        numbers = [
            tag("b", size(outcome)),
            f" {wording.p_text(outcome.p_value, level)}, {verdict}",
        ]
    return tag(
        "button.pc-card.pc-stage",
        tag("span.pc-title", f"{number}. {stage.title}", tag("span.pc-hint", f" · {tested.name}") if count else None),
        tag("span", numbers),
        None if remark is None else tag("span", remark),
        type="button",
        aria_current="step" if current else None,
        **acts("choose", stage.place),
    )
