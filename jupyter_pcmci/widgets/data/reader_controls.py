"""Controls that override the reader's guesses."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import ipywidgets

_GUESS = "guess"


class _Choice(NamedTuple):
    values: Mapping[str, Any]


class _Entry(NamedTuple):
    example: str
    parse: Callable[[str], Any]


def _number_or_text(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _time(text: str) -> Any:
    return False if text == "none" else _parts(text) if "," in text else text


def _marks(text: str) -> list[float | str]:
    return [] if text == "none" else [*map(_number_or_text, _parts(text))]


_YES_OR_NO = {"yes": True, "no": False}
_ARGUMENTS: dict[str, _Choice | _Entry] = {
    "time": _Entry("column, or none", _time),
    "by": _Entry("person, day", _parts),
    "spread": _Entry("country", _parts),
    "step": _Entry("month, row, …", _number_or_text),
    "missing": _Entry("-999, or none", _marks),
    "columns": _Entry("a, b, …", _parts),
    "skip": _Entry("lines", _number_or_text),
    "sheet": _Entry("name or 1", _number_or_text),
    "table": _Entry("1, 2, …", _number_or_text),
    "encoding": _Entry("cp1252", str),
    "sep": _Choice({"comma": ",", "semicolon": ";", "tab": "\t", "spaces": " ", "bar": "|"}),
    "decimal": _Choice({"point": ".", "comma": ","}),
    "dayfirst": _Choice(_YES_OR_NO),
    "header": _Choice(_YES_OR_NO),
    "wide": _Choice(_YES_OR_NO),
    "transpose": _Choice({"yes": True}),
    "categories": _Choice({"yes": True}),
    "duplicates": _Choice({how: how for how in ("mean", "first", "last", "sum")}),
}
_OF_A_LAYOUT = {"skip", "sheet", "table", "encoding", "sep", "decimal", "header"}
_OF_A_FIELD = {"time", "step", "duplicates", "missing"}


class ReaderControls:
    """One control per argument of `jp.read`, under the name that the reader's messages use."""

    def __init__(self) -> None:
        self.controls = {
            name: ipywidgets.Dropdown(description=name, options=[_GUESS, *how.values])
            if isinstance(how, _Choice)
            else ipywidgets.Text(description=name, placeholder=how.example, continuous_update=False)
            for name, how in _ARGUMENTS.items()
        }

    def offer(self, *, laid_out: bool, field: bool) -> None:
        """Only the controls that apply."""
        for name, control in self.controls.items():
            applies = (laid_out and not field) if name in _OF_A_LAYOUT else not field or name in _OF_A_FIELD
            control.layout.display = None if applies else "none"

    def changed(self, reading: Mapping[str, Any], name: str) -> dict[str, Any]:
        """`reading` with what one control now says. The others stay exact, which their text may not be."""
        how, text = _ARGUMENTS[name], self.controls[name].value.strip()
        rest = {other: value for other, value in reading.items() if other != name}
        if not text or text == _GUESS:
            return rest
        return rest | {name: how.values[text] if isinstance(how, _Choice) else how.parse(text)}

    def show(self, reading: Mapping[str, Any]) -> None:
        for name, how in _ARGUMENTS.items():
            value = reading.get(name)
            if isinstance(how, _Choice):
                self.controls[name].value = next((text for text, its in how.values.items() if its == value), _GUESS)
            elif value is False or value == []:
                self.controls[name].value = "none"
            else:
                parts = value if isinstance(value, list | tuple) else [] if value is None else [value]
                self.controls[name].value = ", ".join(map(str, parts))
