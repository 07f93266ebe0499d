"""The inspector's board: which nodes it shows, whose each condition is, and the true path."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from jupyter_pcmci.analysis.wording import node_label, series
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import Arrow, Board, Look, Numbering, row_names, true_arrows
from jupyter_pcmci.figures.boards.truth import TrueModel, Truth
from jupyter_pcmci.independence.batch import Query

# A larger board is folded, to about the size that can be taken in at a glance.
_MOST_ROWS, _MOST_LAGS = 8, 9
_FOLDED_ROWS, _FOLDED_LAGS, _FEWEST_LAGS = 6, 7, 5
_MOST_PARENT_ARROWS = 10
_LOOKS = {
    look["role"]: look
    for look in (
        Look(role="tested", glyph="?", words="source", fixed=True),
        Look(role="target", glyph="◎", words="target", fixed=True),
        Look(role="of-target", glyph="T", words="target's condition"),
        Look(role="of-source", glyph="S", words="source's condition"),
        Look(role="of-both", glyph="TS", words="of both"),
        Look(role="same-step", glyph="=", words="same-step condition"),
        Look(role="added", glyph="+", words="added"),
        Look(role="dropped", glyph="−", words="dropped"),
        Look(role="hidden", words="not in the data", fixed=True),
        Look(role="waypoint", words="at another lag", fixed=True),
        Look(role="unused", words="not a condition"),
    )
}
_STROKES = {
    "trail": "slid back by the lag",
    "parent": "chosen to predict it",
    "open": "open path",
    "cut": "cut path",
    "backdrop": "true link",
}


def can_fold(run: Run) -> bool:
    return len(run.names) > _MOST_ROWS or run.samples.depth > _MOST_LAGS


class LinkBoard:
    """Its rows and columns are settled for the link, so that no click moves a node.

    original: the run's own test. truths: those of the stages, whose paths get room.
    """

    def __init__(self, run: Run, original: Query, model: TrueModel, truths: Sequence[Truth], unfolded: bool) -> None:
        self._run, depth = run, run.samples.depth
        self._original = original = original._replace(given=self._on_board(original.given))
        variable, self._lag = divmod(original.source, depth)
        self._of_target = self._on_board(run.conditioning.of_target.get(original.target // depth))
        self._of_source = [node + self._lag for node in run.conditioning.of_source.get(variable)]
        on_paths = [node for truth in truths for arrow in truth.arrows for node in arrow]
        hidden = [name for name in model.unobserved if len(model.unobserved) <= 2 or name in dict(on_paths)]
        names = [*run.names, *hidden]
        in_turn = itertools.chain(*itertools.zip_longest(self._of_target, self._of_source))
        nodes = [divmod(node, depth) for node in (*original[:2], *in_turn, *original.given) if node is not None]
        nodes[2:2] = [(names.index(name), lag) for name, lag in on_paths if lag < depth]
        self._rows, lags = list(range(len(names))), list(range(depth))
        if not unfolded and len(run.names) > _MOST_ROWS:
            self._rows = sorted(list(dict.fromkeys(row for row, _ in nodes))[:_FOLDED_ROWS])
        if not unfolded and depth > _MOST_LAGS:
            lags = list(dict.fromkeys([0, *(lag for row, lag in nodes if row in self._rows)]))[:_FOLDED_LAGS]
            lags = sorted(list(dict.fromkeys([*lags, *range(depth)]))[: max(len(lags), _FEWEST_LAGS)])
        self._number = Numbering(names, depth, lags)
        needed = [lag for row, lag in nodes if row in self._rows] + [lag for _, lag in on_paths]
        self._beyond = ("other" if len(lags) < depth else "earlier") if hidden or {*needed} - {*lags} else None
        self._model, self._backdrop = model, true_arrows(model, self._number)

    def _on_board(self, terms: Sequence[int]) -> tuple[int, ...]:
        """A curve stands at its series' node, and a factor nowhere."""
        return tuple(node for node in dict.fromkeys(map(self._run.samples.origin, terms)) if node is not None)

    def out_of_sight(self, given: Sequence[int]) -> int:
        """How many of these conditions have no place on it."""
        places = (divmod(node, self._number.depth) for node in self._on_board(given))
        return sum(row not in self._rows or not (lag in self._number.lags or self._beyond) for row, lag in places)

    def showing(self, given: tuple[int, ...], stage: tuple[int, ...], truth: Truth, of_both_ends: bool) -> Board:
        """stage: the conditions that the user's clicks started from. of_both_ends: whether the source's are in."""
        number, (source, target, _) = self._number, self._original
        given, stage = self._on_board(given), self._on_board(stage)
        names, count = number.names, len(self._run.names)
        truth = truth._replace(arrows=[ends for ends in truth.arrows if all(name in names for name, _ in ends)])
        path, looks = number.arrows(truth), self._looks(given, stage, of_both_ends)
        for node in (arrow[end] for arrow in path for end in ("start", "end")):
            is_hidden = (node // number.depth if node >= 0 else -1 - node) >= count
            looks.setdefault(node, _LOOKS["hidden" if is_hidden else "waypoint" if node < 0 else "unused"])
        for mark, nodes in (("collider", truth.colliders), ("cutting", truth.cut_at)):
            for node in {number(node) for node in nodes if node[0] in names} & {*looks}:
                note = "collider" if mark == "collider" else "cuts the path"
                looks[node] = looks[node] | {"role": f"{looks[node]['role']} {mark}", "note": note}
        slid = {node: look["slides_from"] for node, look in looks.items() if "slides_from" in look}
        parents = [(node, target) for node in given if node in self._of_target and node in looks]
        parents += [(node, source) for node in given if node in slid]
        few, on_path = len(parents) <= _MOST_PARENT_ARROWS, {(arrow["start"], arrow["end"]) for arrow in path}
        return Board(
            names=row_names(names, count),
            depth=number.depth,
            lags=list(number.lags),
            beyond=self._beyond,
            rows=self._rows,
            looks={str(node): look for node, look in looks.items()},
            otherwise=_LOOKS["unused"],
            observed=count,
            arrows=[
                # From another condition or from the source, a trail would look like that one's move.
                *(
                    Arrow(start=start, end=node, look="trail", head=False)
                    for node, start in slid.items()
                    if start not in looks
                ),
                *(arrow for arrow in self._backdrop if (arrow["start"], arrow["end"]) not in on_path),
                *(Arrow(start=a, end=b, look="parent", head=True) for a, b in parents if few and not self._model),
                *path,
                *[Arrow(start=source, end=target, look="asked", head=self._lag > 0)]
                * ((source, target) not in on_path),
            ],
            target=target,
            focus=source,
        )

    def _looks(self, given: tuple[int, ...], stage: tuple[int, ...], of_both_ends: bool) -> dict[int, Look]:
        number, samples = self._number, self._run.samples
        looks, folded = {}, defaultdict(list)
        for node in dict.fromkeys([*stage, *given]):
            of_target, of_source = node in self._of_target, of_both_ends and node in self._of_source
            role = ("of-both" if of_target else "of-source") if of_source else "of-target" if of_target else "added"
            role = "same-step" if node % number.depth == 0 else role
            look = _LOOKS["dropped" if node not in given else role if node in stage else "added"]
            if look["role"] in ("of-source", "of-both") and self._lag:
                chosen = node_label(samples.node(node - self._lag))
                look = look | {"slides_from": node - self._lag, "note": f"which PC1 chose as {chosen}"}
            if (place := number(samples.node(node))) >= 0:
                looks[place] = look
            elif node in given:
                folded[place].append(node_label(samples.node(node)))
        for place, labels in folded.items():
            looks[place] = Look(role="more", glyph=f"+{len(labels)}", words=series(labels, 8), fixed=True)
        return looks | {self._original.source: _LOOKS["tested"], self._original.target: _LOOKS["target"]}


def key_of(board: Board) -> list[Look]:
    """Only what is on the board."""
    roles = {role for look in board["looks"].values() for role in look["role"].split()} - {"unused"}
    drawn = {arrow["look"] for arrow in board["arrows"]}
    return [
        *(look for role, look in _LOOKS.items() if role in roles),
        *[Look(role="more", glyph="+", words="conditions at other lags")] * ("more" in roles),
        *[Look(role="unused collider", words="collider")] * ("collider" in roles),
        *[Look(role="unused cutting", words="cuts the path")] * ("cutting" in roles),
        *(Look(role=f"stroke {look}", words=words) for look, words in _STROKES.items() if look in drawn),
    ]
