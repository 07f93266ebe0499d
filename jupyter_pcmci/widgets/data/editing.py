"""Reading a recipe's data anew, or renaming a variable, without losing the settings that name it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.data.alignment import target_mask
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.reading.formats import stem_of
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import is_dated
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import collected_warnings, listing
from jupyter_pcmci.widgets.core.recipe import Recipe
from jupyter_pcmci.widgets.core.source import Source

# A name up to this long fits a node of the graph.
_LONGEST_NAME = 20
# The arguments of `jp.prepare` that list columns.
_NAMING = ("columns", "drop", "log")


class Rereading(NamedTuple):
    """table: None if this reading fails. unused: the user's names for columns that it does not have."""

    source: Source
    table: Table | None = None
    unused: tuple[str, ...] = ()


def reread(source: Source, reading: Mapping[str, Any], renamings: Mapping[str, str]) -> Rereading:
    source = source.reread(reading)
    if (own := source.own_names()) is None:
        return Rereading(source)
    names = [renamings.get(name, name) for name in own]
    if len(set(names)) == len(names):
        source = source.renamed(names)
    with collected_warnings():
        table = as_table(source.data, allow_text=True)
    return Rereading(source, table, tuple(name for name in renamings.values() if name not in table.names))


def carried_over(recipe: Recipe, rereading: Rereading) -> tuple[Recipe, str]:
    """The recipe on the new reading with all that still fits, and sentences on what did not."""
    recipe, table = replace(recipe, source=rereading.source), rereading.table
    if table is None:  # everything waits for the next correction
        return recipe, ""
    lost = [f"the names {listing(rereading.unused, 3)}"] if rereading.unused else []
    known = {*table.names, *map(str, recipe.options.get("groups") or ())}
    dropped = [name for name in recipe.dropped if name in table.names]
    dropped = dropped if len(dropped) < len(table.names) else []
    if gone := sorted(set(_named(recipe)) - known):
        lost.append(f"the assumptions and steps that name {listing(gone, 3)}")
    recipe = recipe.dropping(gone) if gone else recipe
    steps = tuple(step for step in recipe.preparation if known.issuperset(_columns_of(step)))
    recipe = replace(recipe, dropped=tuple(dropped), preparation=steps)
    try:
        target_mask(recipe.options.get("where"), table)
    except ValueError:
        lost.append("where=")
        recipe = recipe.with_options(where=None)
    dated = is_dated(table.time)
    if any(end is not None and isinstance(end, str) != dated for end in recipe.period):
        lost.append("the period")
        recipe = replace(recipe, period=(None, None))
    if recipe.season and not dated:
        lost.append("the season")
        recipe = replace(recipe, season=None)
    sentences = [f"Left behind, as they do not fit this reading: {wording.series(lost)}."] if lost else []
    if set(table.text) - set(dropped) and not as_test(recipe.options.get("test", "parcorr")).takes_categories:
        sentences.append("The test is now MixedTest, which takes categories beside numbers.")
        recipe = recipe.with_options(test="mixed")
    return recipe, " ".join(sentences)


def renamed(recipe: Recipe, table: Table, old: str, new: str) -> Recipe:
    """`table` is the source's. Whatever named the variable follows it."""
    groups = recipe.options.get("groups") or {}
    if new != old and (new in table.names or new in map(str, groups)):
        raise ValueError(f"There is already a variable {new!r}. Choose another name.")

    def swap(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [*map(swap, value)]
        return new if isinstance(value, str | int) and not isinstance(value, bool) and str(value) == old else value

    options = dict(recipe.options)
    for kind in ("forbid", "require"):
        options[kind] = [(*swap(link[:2]), *link[2:]) for link in options.get(kind) or ()]
    if options.get("targets") is not None:
        options["targets"] = swap(options["targets"])
    if groups:
        options["groups"] = {swap(group): swap(columns) for group, columns in groups.items()}
    return replace(
        recipe,
        source=recipe.source.renamed(swap(table.names)),
        options=options,
        dropped=tuple(swap(recipe.dropped)),
        preparation=tuple(
            {name: swap(value) if name in _NAMING else value for name, value in step.items()}
            for step in recipe.preparation
        ),
    )


def short_names(paths: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """For long names that joined files gave: the same without the words that all those files have in theirs."""
    stems = sorted((stem_of(Path(path)) for path in paths), key=len, reverse=True)
    origins = {name: stem for name in names if (stem := next(filter(name.startswith, stems), None))}
    words = {stem: re.findall(r"[^\W_]+", stem) for stem in origins.values()}
    if len(words) < 2 or max(map(len, origins)) <= _LONGEST_NAME:
        return {}
    common = set.intersection(*map(set, words.values()))
    own = {stem: "_".join(word for word in some if word not in common) for stem, some in words.items()}
    short = {name: own[stem] + name.removeprefix(stem) for name, stem in origins.items()}
    distinct = len({*short.values(), *names}) == len(short) + len(names)
    return short if common and all(own.values()) and distinct else {}


def _named(recipe: Recipe) -> Iterator[str]:
    """Every variable that a setting or a step names."""
    options = recipe.options
    links = [*(options.get("forbid") or ()), *(options.get("require") or ())]
    yield from (str(end) for link in links for end in link[:2] if end not in (None, "*"))
    for listed in (options.get("targets"), *(options.get("groups") or {}).values()):
        yield from _names_in(listed)
    for step in recipe.preparation:
        yield from _columns_of(step)


def _columns_of(step: Mapping[str, Any]) -> list[str]:
    return [name for argument in _NAMING for name in _names_in(step.get(argument))]


def _names_in(listed: object) -> list[str]:
    return [*map(str, listed)] if isinstance(listed, list | tuple) else [listed] if isinstance(listed, str) else []


def period_of(table: Table | None, ends: Sequence[str | None]) -> tuple[str | float | None, ...]:
    """What the user wrote, as `jp.prepare` takes it."""
    if table is None or is_dated(table.time) or (table.time is not None and table.time.dtype.kind == "m"):
        return tuple(ends)
    try:
        numbers = [None if end is None else float(end.replace("−", "-")) for end in ends]
    except ValueError:
        raise ValueError("This data has no dates. Write From and to as numbers, like those in grey.") from None
    return tuple(int(end) if end is not None and end.is_integer() else end for end in numbers)
