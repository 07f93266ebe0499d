"""What stands between the explorer's tabs and its view: assumptions, the code, and news of a run."""

from typing import Any, NamedTuple

from jupyter_pcmci.analysis.pairs import families
from jupyter_pcmci.analysis.wording import series
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.compile_notice import working_time
from jupyter_pcmci.runtime.parallel.progress import Status
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, button, scrolling, tag
from jupyter_pcmci.widgets.core.recipe import Recipe, defaults_of
from jupyter_pcmci.widgets.explorer.methods_text import pattern_label

_MOST_ASSUMPTIONS = 12
# In seconds. Early guesses jump about, so a run must have seemed slow for a while.
_SLOW, _WHILE = 10.0, 2.0
_SHORTER_LAGS, _STRICT_LEVEL = (5, 2, 1), 0.01


def assumptions(recipe: Recipe) -> Tree | None:
    chips = [
        button(
            f"{verb}: {pattern_label(link)} ✕", "forget", [kind, index], look=".pc-chip", title="Drop this assumption"
        )
        for kind, verb in (("forbid", "forbidden"), ("require", "required"))
        for index, link in enumerate(recipe.options.get(kind) or ())
    ]
    rest = f"and {len(chips) - _MOST_ASSUMPTIONS} more" if chips[_MOST_ASSUMPTIONS:] else None
    return tag("div.pc-row", chips[:_MOST_ASSUMPTIONS], rest) if chips else None


def kept_work(changes: list[str], restored: bool) -> Tree:
    said, way_out = f"Restored as you left it: {series(changes, 9)}.", ("Start afresh", "work", "afresh")
    if not restored:
        said = "This cell has changed since you worked here, so it starts from its code."
        way_out = ("Restore my work", "work", "restore")
    buttons = button(*way_out, look=".pc-chip"), button("Close", "work", "close", look=".pc-chip")
    return tag("div.pc-row.pc-comparing", tag("span", said), *buttons)


def unusable_work(error: ValueError) -> Tree:
    said = tag("span.pc-grow", f"Your earlier work in this cell could not be restored. {error}")
    return tag("div.pc-row.pc-doubt", said, button("Forget it", "work", "afresh", look=".pc-chip"))


def code_box(code: str, copied: str) -> Tree:
    state = "It is on your clipboard, if the browser allows" if code == copied else "It has changed since you copied it"
    heading = tag("span.pc-grow", f"This code gives the result on show. {state}.")
    close = button("Close", "close", look=".pc-chip")
    return tag("div", tag("div.pc-row", heading, close), scrolling("pre.pc-code", "Code", code))


def firm_pairs(run: Run, alpha: float) -> set[tuple[str, str]]:
    lagged, names = families(run, alpha)["lagged"], run.names
    return {(names[i], names[j]) for i, j in zip(lagged.sources[lagged.firm], lagged.targets[lagged.firm], strict=True)}


def comparison(before: set[tuple[str, str]], now: set[tuple[str, str]], old_level: float, level: float) -> Tree:
    """Of the firm pairs across time. A new layout hides from the eye what has come and gone."""
    gone, new = len(before - now), len(now - before)
    said = "The last change left the firm links across time as they were."
    if gone:
        said = f"After the last change, {gone} of {counted(len(before), 'link')} across time"
        said += f" {'is' if gone == 1 else 'are'} no longer firm" + f", and {counted(new, 'is', 'are')} new" * bool(new)
        said += ". Trust most the links that are firm before and after."
    elif new:
        said = f"The last change added {counted(new, 'firm link')} across time."
    said += f" It also moved the level from {old_level:g} to {level:g}." * (level != old_level)
    undo = button("Undo", "undo", look=".pc-chip", title="Back to the result before")
    return tag("div.pc-row.pc-comparing", tag("span", said), undo)


class Stopwatch:
    """Follows a run from now on. Time spent compiling does not count, since no smaller run would save it."""

    def __init__(self) -> None:
        self._started = self._seemed_quick = working_time()

    def is_slow(self, status: Status) -> bool:
        now = working_time()
        if now - self._started + (status.seconds_left or 0) <= _SLOW:
            self._seemed_quick = now
        return now - self._seemed_quick > _WHILE and (status.seconds_left or 0) > _WHILE


class SlowRun(NamedTuple):
    """A run under way, its size in words, and the settings that would make it smaller, if any."""

    recipe: Recipe
    size: str
    smaller: dict[str, Any]

    @classmethod
    def of(cls, recipe: Recipe) -> "SlowRun":
        options, table = defaults_of(recipe.method) | recipe.arguments, as_table(recipe.data, allow_text=True)
        if (tau_max := options.get("tau_max")) is None:
            tau_min = (dict(recipe.method.defaults) | options)["tau_min"]
            tau_max = recipe.method.suggest_tau_max(table, tau_min, recipe.method.test_from(dict(options))).tau_max
        size = f"{counted(len(table.names), 'variable')} at lags up to {tau_max}"
        # The time goes to sets of same-step neighbours, or to regressions, which only fewer variables make fewer.
        if recipe.method.orients or "pc_alpha" not in options:
            return cls(recipe, size, {})
        assumed = [link[2] for kind in ("forbid", "require") for link in options.get(kind) or () if len(link) > 2]
        lags = [lag for lag in _SHORTER_LAGS if max([options["tau_min"], *assumed]) <= lag < tau_max]
        level, shuffles = options["pc_alpha"], as_test(options["test"]).shuffles
        can_be_stricter = not (isinstance(level, int | float) and level <= _STRICT_LEVEL)
        smaller: dict[str, Any] = {}
        if can_be_stricter and (shuffles is None or 1 / (shuffles + 1) < _STRICT_LEVEL):
            smaller["pc_alpha"] = _STRICT_LEVEL
        if lags:
            smaller["tau_max"] = lags[0]
        return cls(recipe, size, smaller)

    def notice(self) -> Tree:
        said = f"With {self.size}, this run will take more than {_SLOW:.0f} seconds."
        if not self.smaller:
            return tag("div.pc-row.pc-comparing", f"{said} For a quicker look, leave out variables in the Data tab.")
        words = {"tau_max": "lags up to {}", "pc_alpha": "fewer conditions"}
        offer = " and ".join(text.format(self.smaller[name]) for name, text in words.items() if name in self.smaller)
        settings = ", ".join(f"{name}={value}" for name, value in self.smaller.items())
        smaller = button(f"Run with {offer}", "smaller", look=".pc-chip", title=f"Stop this run, and use {settings}")
        return tag("div.pc-row.pc-comparing", tag("span", f"{said} For a quicker look:"), smaller)
