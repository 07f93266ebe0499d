"""Columns that cannot be tested as they stand: marks, constants, copies, gaps, and the wrong kind of value."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jupyter_pcmci.data.checking.findings import Finding, Fix, TestTraits, subject
from jupyter_pcmci.data.collinearity import exact_relations, r_factor
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.sentinels import find_sentinels, matches
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.lazy import pd

_HEAVY_GAPS = 0.5
_FEW_VALUES = 10
_NEARLY_DETERMINED = 1e-3  # share of a column's variance that the others leave unexplained
_MOST_NODES = 600


def each_column(table: Table) -> Iterator[tuple[str, FloatArray]]:
    return zip(table.names, table.values.reshape(-1, len(table.names)).T, strict=True)


def recorded(table: Table) -> BoolArray:
    """For each data set and step: does it lie between that set's first and last value?"""
    seen = np.asarray(~np.isnan(table.values).all(axis=2))
    return np.asarray(np.maximum.accumulate(seen, axis=1) & np.maximum.accumulate(seen[:, ::-1], axis=1)[:, ::-1])


def longest_sets(table: Table, most: int = 5) -> list[int]:
    return list(np.argsort(-recorded(table).sum(axis=1), kind="stable")[:most].tolist())


def without_sentinels(table: Table) -> tuple[Table, list[Finding]]:
    """Marks are blanked for the other checks, which they would otherwise swamp."""
    table, found = replace(table, values=table.values.copy()), defaultdict(list)
    for name, column in each_column(table):
        if name in table.categories:  # so numbered, they are the same however they are spelt
            column[:] = np.where(np.isnan(column), np.nan, pd.factorize(column)[0])
            continue
        for mark in find_sentinels(column):
            found[mark.value].append(name)
            column[matches(column, mark.value)] = np.nan
    return table, [
        Finding(
            "missing mark",
            tuple(names),
            f"{subject(names, 'holds', 'hold')} {mark:.10g}, far from the other values, which may mean "
            "'missing'. As a number it would dominate every test.",
            f"If so, blank it with jp.prepare(data, missing=[{mark:.10g}]).",
            Fix("Treat as missing", {"missing": [mark], "columns": names}),
            "A number may mean missing",
        )
        for mark, names in found.items()
    ]


def split_constant(table: Table) -> tuple[Table, list[Finding]]:
    varies = unit_columns(table.values.reshape(-1, len(table.names)), table.rounding)[1].gain > 0
    constant = [name for name, varying in zip(table.names, varies, strict=True) if not varying]
    finding = Finding(
        "constant",
        tuple(constant),
        f"{subject(constant, 'is', 'are')} constant or empty, so there is nothing to test.",
        "Drop such columns.",
        _dropping(constant) if varies.any() else None,
        "A series never varies",
    )
    return table.without(constant), [finding] if constant else []


def _dropping(names: list[str]) -> Fix:
    return Fix("Drop it" if len(names) == 1 else "Drop them", {"drop": names})


def heavy_gaps(table: Table, used: BoolArray) -> Iterator[Finding]:
    missing = np.isnan(table.values)[recorded(table) & used]
    shares = missing.sum(axis=0) / max(len(missing), 1)
    # Sparse Granger bridges the gaps of a series that is mostly there.
    if names := [name for name, share in zip(table.names, shares, strict=True) if share > _HEAVY_GAPS]:
        yield Finding(
            "heavy gaps",
            tuple(names),
            f"{subject(names, 'lacks', 'lack up to')} {shares.max():.0%} of the values. A test loses every row in "
            "which one of its series is missing, so such a series also hides the links of others.",
            "Drop such columns, keep to a well-covered period, or resample to a longer step.",
            _dropping(names) if len(names) < len(table.names) else None,
            "A series is mostly missing",
        )


def redundant(table: Table, tau_max: int) -> Iterator[Finding]:
    depth = min(tau_max, _MOST_NODES // len(table.names) // 2)
    copies: dict[str, tuple[str, list[str], str]] = {}
    for relation in [*exact_relations(Samples(table, depth)), *_near_relations(table)]:
        # The column to drop is the copy, which is the one at the shortest lag.
        name, lag = min(relation, key=lambda node: node[1])
        partners = list(dict.fromkeys(other for other, _ in relation if other != name))
        if name not in copies and partners:
            shifted = ", shifted in time" if any(other != lag for _, other in relation) else ""
            copies[name] = ("duplicate" if len(relation) == 2 else "collinear", partners, shifted)
    for kind, verb in (("duplicate", "repeats"), ("collinear", "is a linear combination of")):
        if not (names := [name for name in copies if copies[name][0] == kind]):
            continue
        _, partners, shifted = copies[names[0]]
        more = f" {subject(names[1:], 'is', 'are')} redundant too." if names[1:] else ""
        yield Finding(
            kind,
            tuple(dict.fromkeys([*names, *(partner for name in names for partner in copies[name][1])])),
            f"{names[0]!r} {verb} {listing(partners, 5)}{shifted}, exactly or nearly so. Given one, the other has "
            f"nothing left to test, and real links are lost.{more}",
            f"Drop {listing(names, 5)}.",
            _dropping(names),
            "A series repeats another" if kind == "duplicate" else "A series is made of others",
        )


def _near_relations(table: Table) -> Iterator[tuple[tuple[str, int], ...]]:
    """Relations that rounding hides. They are sought among the changes, since shared trends mimic them."""
    changes = np.diff(table.values, axis=1).reshape(-1, len(table.names))
    changes = changes[~np.isnan(changes).any(axis=1)]
    changes = changes[:: len(changes) // (20 * len(table.names) + 2000) + 1]
    if len(changes) < len(table.names) + 20:
        return
    square, kept = r_factor(unit_columns(changes, table.rounding)[0]), list[int]()
    for i, name in enumerate(table.names):
        if square[i, i] ** 2 > _NEARLY_DETERMINED:
            kept.append(i)
        elif kept and square[:, i].any():
            weights = np.abs(LeastSquares(square[:, kept]).weights(square[:, i]))
            yield ((name, 0), *((table.names[kept[j]], 0) for j in np.flatnonzero(weights > 0.02)))


def wrong_kind(table: Table, test: TestTraits) -> Iterator[Finding]:
    """Counts and ratings do a test of correlation no harm. Categories do, and so do ties under GPDC and CMIknn."""
    text, few_valued, continuous = [name for name in table.names if name in table.categories], [], []
    for name, column in each_column(table) if test.minds_ties or not test.takes_amounts else ():
        values = column[~np.isnan(column)]
        few = len(np.unique(values[:1000])) <= _FEW_VALUES and len(np.unique(values)) <= _FEW_VALUES
        if name in text or (few and len(values) >= 3 * _FEW_VALUES):
            few_valued.append(name)
        elif not few:
            continuous.append(name)
    if not test.takes_amounts and continuous:
        yield Finding(
            "continuous",
            tuple(continuous),
            f"{subject(continuous, 'takes', 'take')} many values. CMIsymb treats each as its own category, and so "
            "finds hardly any link.",
            "Bin them with jp.prepare(data, bins=4), or use test='mixed'.",
            Fix("Bin them", {"bins": 4, "columns": continuous}),
            "Too many values for CMIsymb",
        )
    if not test.takes_categories and (discrete := few_valued or text):
        yield Finding(
            "discrete",
            tuple(discrete),
            f"{subject(discrete, 'holds', 'hold')} categories or only a few values, but the test is made for "
            "measurements on a continuous scale.",
            "Use test='mixed', which takes categories and numbers together.",
            Fix("Use the mixed test", options={"test": "mixed"}),
            "Categories need another test",
        )
