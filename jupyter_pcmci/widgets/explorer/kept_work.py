"""What a user has changed in the explorer, as plain data that the Lab extension keeps in the cell's metadata.

A notebook may come from anyone, so this data only ever chooses among what the explorer's own controls offer.
"""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jupyter_pcmci.data.preparing.prepare import prepare
from jupyter_pcmci.data.reading import read
from jupyter_pcmci.runtime.audience import cell_metadata
from jupyter_pcmci.runtime.errors import flag, position_of, probability
from jupyter_pcmci.runtime.literals import plain
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE, SEASONS, Recipe, defaults_of
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.source import BUNDLED, Source
from jupyter_pcmci.widgets.data import editing, uploads

_KEY, _FORMAT = "jupyter-pcmci", 1
# These come from the cell's code alone.
_NOT_KEPT = {"where", "executor", "n_jobs", "progress", "names"}
_WORDS = {
    "source": "other data",
    "reading": "how it is read",
    "renamings": "names",
    "dropped": "variables left out",
    "period": "the period",
    "season": "the season",
    "preparation": "preparation",
    "method": "the method",
    "options": "settings",
    "level": "the significance level",
}

Work = dict[str, Any]


class KeptWork:
    """Of the explorer that began with `start`, at this `level` of alpha and fdr."""

    def __init__(self, start: Recipe, level: tuple[float, bool]) -> None:
        self.start, self._level = start, level
        self._began = self._described(start, level)
        kept = cell_metadata().get(_KEY)
        found = kept.get(start.source.label) if isinstance(kept, dict) else None
        self.earlier: Work | None = found if isinstance(found, dict) else None

    @property
    def is_of_this_call(self) -> bool:
        """If the cell's arguments have changed since, they count for more."""
        return self.earlier is not None and self.earlier.get("began") == self._began

    @property
    def changes(self) -> list[str]:
        return [words for part, words in _WORDS.items() if (self.earlier or {}).get(part) != self._began[part]]

    def entry(self, selection: Selection) -> Work:
        """For the cell's metadata. It is None where there is nothing to keep."""
        recipe = selection.recipe
        work = self._described(recipe, self._level if recipe.method.orients else (selection.alpha, selection.fdr))
        place = {"tab": selection.tab, "link": selection.link and list(selection.link)}
        kept = None if work == self._began else {"format": _FORMAT, "began": self._began, **work, **place}
        return {self.start.source.label: kept}

    def _described(self, recipe: Recipe, level: tuple[float, bool]) -> Work:
        source, own = recipe.source, self.start.source
        is_own = (source.label, source.paths) == (own.label, own.paths)
        options = {name: value for name, value in recipe.options.items() if name not in _NOT_KEPT and _is_data(value)}
        work = {
            "source": None if is_own else [Path(path).name for path in source.paths] or source.label,
            "reading": source.reading,
            "renamings": source.renamings,
            "dropped": recipe.dropped,
            "period": recipe.period,
            "season": recipe.season,
            "preparation": recipe.preparation,
            "method": recipe.method.function,
            "options": {name: value for name, value in options.items() if value not in ([], ())},
            "level": level,
        }
        return dict(json.loads(json.dumps(plain(work), default=str)))

    def afresh(self) -> dict[str, Any]:
        """What to publish to the selection."""
        return {"recipe": self.start, "alpha": self._level[0], "fdr": self._level[1]}

    def restored(self) -> dict[str, Any]:
        """What to publish to the selection. Raises a ValueError if the work cannot be used."""
        work = self.earlier or {}
        if work.get("format") != _FORMAT:
            raise ValueError("It was saved by a later version of jupyter-pcmci. Upgrade to use it.")
        try:
            alpha, fdr = work["level"]
            place = {"tab": str(work["tab"])}
            if work["link"]:
                source, target, lag = work["link"]
                place |= {"link": (str(source), str(target), int(lag))}  # type: ignore[dict-item]
            return {
                "recipe": self._recipe(work),
                "alpha": probability("alpha", alpha),
                "fdr": flag("fdr", fdr),
                **place,
            }
        except (TypeError, LookupError, AttributeError, OSError) as error:
            raise ValueError(f"Its record in the cell's metadata does not fit: {error}") from error

    def _recipe(self, work: Work) -> Recipe:
        recipe = self.start if work["source"] is None else self.start.with_source(_other_source(work["source"]))
        source = recipe.source
        if work["source"] or any(work[part] != self._began[part] for part in ("reading", "renamings")):
            source = editing.reread(source, _arguments_of(read, work["reading"]), dict(work["renamings"])).source
        settings = {"tau_max", *(name for method in ADJUSTABLE.values() for name in defaults_of(method))} - _NOT_KEPT
        for name in work["options"]:
            position_of(name, sorted(settings), "setting")
        if work["season"] is not None:
            position_of(work["season"], list(SEASONS), "season")
        of_the_cell = {
            name: value for name, value in recipe.options.items() if name in _NOT_KEPT or not _is_data(value)
        }
        first, last = work["period"]
        return replace(
            recipe,
            source=source,
            options=of_the_cell | work["options"],
            dropped=tuple(map(str, work["dropped"])),
            period=(first, last),
            season=work["season"],
            preparation=tuple(_arguments_of(prepare, step) for step in work["preparation"]),
            method=ADJUSTABLE[work["method"]],
        )


def _is_data(value: object) -> bool:
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return False
    return True


def _other_source(named: str | list[str]) -> Source:
    if isinstance(named, str):
        return Source.bundled(BUNDLED[position_of(named, BUNDLED, "data set")])
    return Source.files([uploads.FOLDER / Path(name).name for name in named])


def _arguments_of(function: Callable[..., object], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Their names are written into the code that the explorer offers."""
    known = list(inspect.unwrap(function).__kwdefaults__)
    return {known[position_of(name, known, "argument")]: value for name, value in dict(arguments).items()}
