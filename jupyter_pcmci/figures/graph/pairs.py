"""Links gathered into pairs, and the choice of as many pairs as can be read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.runtime.text import counted

Truth = Literal["found", "false", "reversed", "missed"]
Scope = Literal["readable", "firm", "all"]
# (source, target, whether within the step)
PairKey = tuple[str, str, bool]

MOST_ARROWS = 400
_NEARLY_ALL, _MANY_DASHES = 0.6, 6


class Edge(NamedTuple):
    """A link to draw. It is `firm` if it is a selected lag of a firm pair. `truth` is known where the true model is."""

    source: str
    target: str
    lag: int
    strength: float
    p_value: float = 0.0
    q_value: float = float("nan")
    assumed: bool = False
    direction: str = "directed"
    firm: bool = True
    frequency: float | None = None
    truth: Truth | None = None
    direction_assumed: bool = False
    curved: bool = False

    @property
    def star(self) -> str:
        return "*" * (self.assumed or self.direction_assumed)

    @property
    def link(self) -> Link:
        return self.source, self.target, self.lag


class Pair:
    """The lagged links from one variable to another, strongest first, or their same-step link."""

    __slots__ = ("edges", "evidence", "key", "lead", "own_past", "truth")

    def __init__(self, *edges: Edge) -> None:
        self.edges, self.lead = edges, edges[0]
        self.key: PairKey = self.lead.source, self.lead.target, self.lead.lag == 0
        self.own_past = self.lead.source == self.lead.target
        self.truth, self.evidence = self.lead.truth, "missed" if self.lead.truth == "missed" else "tentative"
        for edge in edges:
            if edge.truth == "found":
                self.truth = "found"
            if self.evidence != "firm" and edge.truth != "missed" and (edge.firm or edge.assumed):
                self.evidence = "firm" if edge.firm else "assumed"

    def has(self, link: Link | None) -> bool:
        return link is not None and link[0] == self.key[0] and any(edge.link == link for edge in self.edges)

    def marked(self, selected: Link | None = None) -> list[Edge]:
        """The links that a picture names. Among many lags, the others are as often chance as not."""
        return [
            edge
            for edge in self.edges
            if edge is self.lead or edge.firm or edge.assumed or edge.truth == "missed" or edge.link == selected
        ]


def paired(edges: Iterable[Edge]) -> list[Pair]:
    """From links that come strongest first: firm pairs, missed, tentative; in each the lagged ones first."""
    groups: dict[PairKey, list[Edge]] = {}
    for edge in edges:
        groups.setdefault((edge.source, edge.target, edge.lag == 0), []).append(edge)
    rank = {"assumed": 0, "firm": 0, "missed": 1, "tentative": 2}
    pairs = (Pair(*group) for group in groups.values())
    return sorted(pairs, key=lambda pair: (rank[pair.evidence], pair.lead.lag == 0))


class ChosenPairs(NamedTuple):
    """The pairs to draw, own pasts among them, and sentences that count the rest."""

    pairs: list[Pair]
    notes: list[str]


def choose(
    pairs: Sequence[Pair],
    variables: int,
    scope: Scope = "readable",
    selected: Link | None = None,
    focus: str | None = None,
) -> ChosenPairs:
    """The selected link is always drawn, and so are the firm pairs of the variable in `focus`."""
    between = [pair for pair in pairs if not pair.own_past]
    wanted = [pair for pair in between if scope == "all" or pair.evidence != "tentative"]
    dashes: set[PairKey] = set()
    if scope == "readable":
        joined = {pair.key for pair in wanted if pair.lead.direction == "undirected" and pair.evidence == "firm"}
        if len(joined) >= max(_NEARLY_ALL * _pair_count(variables), _MANY_DASHES):
            dashes = joined
        sparse = [pair for pair in between if pair.key not in dashes]
        wanted = [pair for pair in wanted if pair.key not in dashes]
        wanted = sparse if len(sparse) <= variables + 4 else wanted[: round(1.4 * variables) + 3]
    keys = {pair.key for pair in wanted[:MOST_ARROWS]}
    keys |= {pair.key for pair in between if pair.has(selected)}
    keys |= {pair.key for pair in between if focus in pair.key[:2] and pair.evidence != "tentative"} - dashes
    rest = [pair for pair in between if pair.key not in keys]
    kinds = Counter(pair.evidence for pair in rest if pair.lead.lag)
    left = [counted(count, f"{kind.replace('firm', 'weaker firm')} pair") for kind, count in kinds.items()]
    if dashes:
        share = "all" if len(dashes) == _pair_count(variables) else f"{len(dashes):,} of"
        left.append(f"the same-step links, which join {share} {_pair_count(variables):,} pairs")
    elif same_step := [pair.evidence for pair in rest if pair.lead.lag == 0]:
        kind = "tentative " if set(same_step) == {"tentative"} else ""
        left.append(counted(len(same_step), f"{kind}same-step link"))
    notes = [f"Not drawn: {wording.series(left, 5)}."] if left else []
    return ChosenPairs([pair for pair in pairs if pair.own_past or pair.key in keys], notes)


def _pair_count(variables: int) -> int:
    return variables * (variables - 1) // 2
