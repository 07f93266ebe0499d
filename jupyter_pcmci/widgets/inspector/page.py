"""The inspector as one HTML file. It cannot run a test, so it holds the engine's answers to the likeliest clicks."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.links import links_frame
from jupyter_pcmci.experiments.false_alarms import false_alarms
from jupyter_pcmci.figures.boards.truth import NO_TRUTH
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.page import offline_page
from jupyter_pcmci.widgets.inspector.inspection import Inspection, Tested
from jupyter_pcmci.widgets.inspector.pair import inspection_of

_MOST_OTHER_LINKS = 11
# Sets of conditions besides those of the table: for the link on show, for each other link, and with a costly test.
_MOST_SETS, _MOST_FOR_OTHERS, _MOST_COSTLY = 300, 45, 12


def inspector_page(shown: Inspection, include_data: bool, listener: Listener | None = None) -> str:
    run = shown.run
    if shown.counts_alarms and shown.alarms is None:
        shown = replace(shown, alarms=false_alarms(run, shown.link, listener))
    records = [_record(shown, _MOST_SETS if run.settings.test.is_quick else _MOST_COSTLY, include_data, listener)]
    if run.settings.test.is_quick:
        found = links_frame(run, shown.level, shown.fdr, drawn=True)[["source", "target", "lag"]].head(
            _MOST_OTHER_LINKS
        )
        for source, target, lag in found.itertuples(index=False):
            link = (source, target, int(lag))
            if shown.link not in (link, (target, source, 0) if lag == 0 else link):
                other = inspection_of(run, link, shown.alpha, shown.fdr)
                records.append(_record(other, _MOST_FOR_OTHERS, include_data, listener))
    return offline_page("Why is this a link, or not?", run, "inspector", {"links": records})


def _nearby(inspection: Inspection) -> Iterator[frozenset[int]]:
    """Sets that are a few clicks from the run's own: one drop, any one click, one added to none, more drops, two."""
    source, target, given = inspection.original.query
    board = inspection.board(inspection.original, NO_TRUTH)
    on_board = (
        row * board["depth"] + lag for lag in board["lags"] for row in board["rows"] if row < len(inspection.run.names)
    )
    fixed = {source, target, *(int(node) for node, look in board["looks"].items() if look.get("fixed"))}
    origin = inspection.run.samples.origin
    nodes = [node for node in dict.fromkeys([*given, *on_board]) if node not in fixed and origin(node) == node]
    own = frozenset(given)
    yield from (own ^ {node} for node in nodes)
    yield from (frozenset([node]) for node in nodes)
    for size in (2, 3):
        yield from (own - set(some) for some in itertools.combinations(given, size))
    yield from (own ^ set(pair) for pair in itertools.combinations(nodes, 2))


def _record(inspection: Inspection, most: int, include_data: bool, listener: Listener | None) -> dict[str, object]:
    original = inspection.original
    sets = inspection.sets or inspection.condition_sets(listener)
    inspection = replace(inspection, sets=sets, live=False, counts_alarms=inspection.alarms is not None)
    tested = {
        frozenset(each.query.given): Tested(each.query, each.outcome, each.query.given) for each in sets if each.outcome
    }
    tested[frozenset(original.query.given)] = original
    nearby = [given for given in dict.fromkeys(itertools.islice(_nearby(inspection), most)) if given not in tested]
    queries = [original.query._replace(given=tuple(sorted(given))) for given in nearby]
    for given, query, outcome in zip(nearby, queries, inspection.ask(queries, listener) if nearby else (), strict=True):
        tested[given] = Tested(query, outcome, original.base if given & {*original.base} else ())

    def state(own: Tested, place: int | None = None) -> dict[str, object]:
        picture = inspection.picture(own) if include_data else None
        return {"parts": inspection.parts(own, place), "picture": picture, "comparison": inspection.comparison(own)}

    return {
        "label": wording.link_label(*inspection.link),
        "given": original.query.given,
        "sets": [choice.query.given for choice in sets],
        # Two stages may have the same conditions, and differ in what they say.
        "stages": {
            s.place: state(own, s.place)
            for s in inspection.stages
            if (own := tested.get(frozenset(sets[s.place].query.given)))
        },
        "states": {",".join(map(str, sorted(given))): state(own) for given, own in tested.items()},
    }
