"""What the lessons share: two charts, and the check of an exercise against answers.toml."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import jupyter_pcmci as jp

EXERCISES = tomllib.loads(Path(__file__).with_name("answers.toml").read_text(encoding="utf-8"))

_METHODS = {
    "correlation": "Correlation",
    "bivci": "BivCI",
    "mci0": "MCI₀",
    "fullci": "FullCI",
    "pcmci": "PCMCI",
    "pcmci_plus": "PCMCI+",
}
_TESTS = {"parcorr": "ParCorr", "robust": "RobustCorr", "spline": "SplineTest"}
_NODE = re.compile(r"([^,;()\[\]]+)[(\[]\s*t\s*(?:-\s*(\d+)\s*)?[)\]]")
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


def bars(values: Mapping[object, float] | pd.DataFrame, title: str, *, shares: bool = False) -> None:
    """A labelled bar for each value. The columns of a table stand side by side."""
    table = values if isinstance(values, pd.DataFrame) else pd.Series(values).to_frame()
    several = table.shape[1] > 1
    _, axes = plt.subplots(figsize=(7.5, 0.9 + 0.3 * table.size + 0.3 * several), layout="constrained")
    table.plot.barh(ax=axes, width=0.8, color=["#8a8a8a", "#12907f", "#26323b"] if several else "#12907f", legend=False)
    label = "{:.0%}" if shares else "{:.0f}" if (table % 1 == 0).all(axis=None) else "{:z.2f}"
    for group in axes.containers:
        axes.bar_label(group, fmt=lambda value: label.format(value).replace("-", "−"), padding=4)
    low, high = min(table.min(axis=None), 0), max(table.max(axis=None), 1 if shares else 0.1)
    room = 0.12 * (high - low)
    axes.set(xlim=(low - room * (low < 0), high + room), xticks=[], ylabel="")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_title(title, loc="left")
    axes.spines[:].set_visible(False)
    axes.tick_params(left=False)
    axes.invert_yaxis()
    if several:
        axes.figure.legend(loc="outside lower center", ncols=table.shape[1], frameon=False)
    plt.show()


def how_often(
    models: jp.Model | Mapping[str, jp.Model],
    link: tuple[str, str, int],
    methods: Iterable[str],
    length: int | Mapping[str, int] = 300,
    tries: int = 200,
) -> pd.DataFrame:
    """Simulate each model many times, and chart how often each method reports the link at the 5% level.

    The name of a test stands for PCMCI with that test. Returns the shares: a row per model, a column per method.
    """
    cases = dict(models) if isinstance(models, Mapping) else {"": models}
    chosen = {
        (_METHODS | _TESTS).get(name, name): {"method": "pcmci", "test": name} if name in _TESTS else name
        for name in methods
    }
    source, target, lag = link
    runs = jp.experiment(cases, chosen, length=length, realisations=tries, tau_max=max(lag, 3), progress=False)
    runs = runs.sel(source=source, target=target, lag=lag)
    shares = runs.detection_rate.fillna(runs.false_positive_rate).transpose("model", "algorithm")
    table = pd.DataFrame(shares.values, list(cases), list(chosen))
    title = f"How often {source}(t−{lag}) → {target} is reported, in {tries} tries"
    bars(table if len(table) > 1 else table.iloc[0].to_dict(), title, shares=True)
    return table


def check(number: str, answer: object) -> None:
    """Say whether the answer is right, and if not, why."""
    print(verdict(number, answer))


def verdict(number: str, answer: object) -> str:
    if number not in EXERCISES:
        return f"There is no exercise {number!r} in answers.toml. Write its number in quotes, as in '2.1'."
    if answer is ...:
        return "Put your answer in place of the three dots, and run this cell again."
    exercise = EXERCISES[number]
    expected = exercise["answer"]
    try:
        given = _read(answer, exercise)
    except ValueError as error:
        return f"? I cannot read {answer!r} as {error}."
    if _same(given, _read(expected, exercise), exercise):
        return "✓ Right."
    for mistake, reason in exercise.get("mistakes", {}).items():
        if _same(given, _read(mistake, exercise), exercise):
            return f"✗ Not yet. {reason}"
    return f"✗ Not yet. {_difference(given, _read(expected, exercise))}Hint: {exercise['hint']}"


def _read(answer: object, exercise: Mapping[str, object]) -> object:
    """The answer in the form that the exercise compares. The error says which form that is."""
    if getattr(answer, "size", None) == 1:  # a value taken from an array or a table
        answer = np.asarray(answer).item()
    expected = exercise["answer"]
    if isinstance(expected, list):
        return _nodes(answer)
    text = _plain(answer)
    if isinstance(expected, bool):
        if text not in _TRUTHS:
            raise ValueError("a yes or a no. Write True or False")
        return _TRUTHS[text]
    if isinstance(expected, str):
        word = node[1].strip() if (node := _NODE.fullmatch(text)) else text
        if word not in map(_plain, exercise["choices"]):
            raise ValueError(f"one of the choices. They are {', '.join(map(repr, exercise['choices']))}")
        return word
    try:
        return float(Fraction(text.removesuffix("%").replace(",", ".").strip())) / (100 if "%" in text else 1)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ValueError("a number. Write one number and no words, such as 6 or 0.25") from None


def _plain(answer: object) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", str(answer))).strip().casefold()


def _nodes(answer: object) -> frozenset[tuple[str, int]]:
    """From "X(t-1), Y[t-2]", ("X", 1), or a list of either."""
    match answer:
        case (str(name), int() | np.integer() as lag):
            return frozenset([(_plain(name), abs(int(lag)))])
        case list() | tuple() | set():
            return frozenset().union(*map(_nodes, answer))
    text = re.sub(r"(?<=[)\]])\s*,?\s*and\s", ",", _plain(answer))
    if text in ("nothing", "none"):
        return frozenset()
    if not text or _NODE.sub("", text).strip(",; "):
        raise ValueError('values with their times. Write them as on the board, such as "A(t-1)" or "A(t-1), B(t-2)"')
    return frozenset((name.strip(), int(lag or 0)) for name, lag in _NODE.findall(text))


def _same(given: object, expected: object, exercise: Mapping[str, object]) -> bool:
    if isinstance(given, float):
        return math.isclose(given, expected, abs_tol=exercise.get("within", 0.005))
    return given == expected


def _difference(given: object, expected: object) -> str:
    if isinstance(given, float):
        if math.isclose(given, -expected, abs_tol=0.005):
            return "The size is right, and the sign is not. "
        return f"{given:g} is too {'high' if given > expected else 'low'}. "
    if isinstance(given, frozenset):
        if given < expected:
            return "Something is missing. "
        if given > expected:
            return "You have all that is needed, and something that is not. "
        if {name for name, _ in given} == {name for name, _ in expected}:
            return "The names are right, and a time is not. "
    return ""
