"""The inspector's board: whose each condition is, and the path that they leave open."""

from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import MOST_UNFOLDED_ROWS, Arrow, Backdrop, Board, Look
from jupyter_pcmci.figures.boards.truth import Truth
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.models.separation import TREND

_LONGEST_UNFOLDED_LAG = 6
_LOOKS = {
    look["role"]: look
    for look in (
        Look(role="target", glyph="◎", words="target", fixed=True),
        Look(role="tested", glyph="?", words="source", fixed=True),
        Look(role="of-target", glyph="T", words="target's condition"),
        Look(role="of-source", glyph="S", words="source's condition"),
        Look(role="of-both", glyph="TS", words="of both"),
        Look(role="same-step", glyph="=", words="same-step condition"),
        Look(role="added", glyph="+", words="added"),
        Look(role="dropped", glyph="−", words="dropped"),
        Look(role="hidden", words="not in the data", fixed=True),
        Look(role="waypoint", words="further back", fixed=True),
        Look(role="unused", words="not a condition"),
    )
}


def can_fold(run: Run) -> bool:
    return len(run.names) > MOST_UNFOLDED_ROWS or run.tau_max > _LONGEST_UNFOLDED_LAG


def _roles(run: Run, original: Query, given: tuple[int, ...]) -> dict[int, str]:
    depth = run.samples.depth
    variable, lag = divmod(original.source, depth)
    of_target = set(run.conditioning.of_target.get(original.target // depth))
    of_source = {node + lag for node in run.conditioning.of_source.get(variable)}
    if run.method.reports_largest_p and lag and original.source not in of_target:
        of_source = set()  # PC1 removed this link, and it never asks about the source's conditions
    roles = dict.fromkeys(given, "added")
    for node in original.given:
        owner = "of-both" if node in of_target & of_source else "of-source" if node in of_source else "of-target"
        roles[node] = "dropped" if node not in given else owner if node % depth else "same-step"
    return roles | {original.source: "tested", original.target: "target"}


def board_of(
    run: Run, original: Query, given: tuple[int, ...], truth: Truth, behind: Backdrop, unfolded: bool
) -> Board:
    """A variable that is not in the data gets a row while the open path runs through it."""
    depth, count = run.samples.depth, len(run.names)
    names = list(dict.fromkeys([*run.names, *(name for arrow in truth.arrows for name, _ in arrow)]))

    def number(node: Node) -> int:
        variable = names.index(node[0])
        return variable * depth + node[1] if node[1] < depth else -1 - variable

    roles = _roles(run, original, given)
    path = [(number(cause), number(effect)) for cause, effect in truth.arrows]
    for node in (node for arrow in path for node in arrow):
        variable = node // depth if node >= 0 else -1 - node
        roles.setdefault(node, "hidden" if variable >= count else "waypoint" if node < 0 else "unused")
    looks = {str(node): _LOOKS[role] for node, role in roles.items()}
    for key in (str(number(node)) for node in truth.colliders):
        looks[key] = looks[key] | {"role": f"{looks[key]['role']} collider", "note": "collider"}
    involved = {node // depth if node >= 0 else -1 - node for node in roles}
    # A long window is shown only as far back as anything happens in it.
    furthest = max(run.tau_max, *(node % depth for node in roles))
    return Board(
        names=[*run.names, *("the trend" if name == TREND else f"{name} (hidden)" for name in names[count:])],
        depth=depth,
        lags=depth - 1 if run.tau_max <= _LONGEST_UNFOLDED_LAG or unfolded else furthest,
        rows=[row for row in range(len(names)) if unfolded or count <= MOST_UNFOLDED_ROWS or row in involved],
        looks=looks,
        otherwise=_LOOKS["unused"],
        observed=count,
        arrows=[
            *(arrow for arrow in behind.arrows if (arrow["start"], arrow["end"]) not in path),
            *(Arrow(start=start, end=end, look="open", head=True) for start, end in path if start != end),
            Arrow(start=original.source, end=original.target, look="asked", head=original.source % depth > 0),
        ],
        target=original.target,
        focus=original.source,
    )


def key_of(board: Board, behind: Backdrop) -> list[Look]:
    """Only what is on the board."""
    roles = {look["role"].split()[0] for look in board["looks"].values()} - {"unused"}
    lines = {"asked": "link under test", "open": "open path in the true model", "backdrop": behind.words}
    drawn = {arrow["look"] for arrow in board["arrows"]}
    return [
        *(look for role, look in _LOOKS.items() if role in roles),
        *[Look(role="unused collider", words="collider")] * any("note" in look for look in board["looks"].values()),
        *(Look(role=f"stroke {look}", words=words) for look, words in lines.items() if look in drawn),
    ]
