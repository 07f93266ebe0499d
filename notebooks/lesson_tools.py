"""What the lessons share: their charts, the making of their data, and the check of an exercise against answers.toml."""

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
import xarray as xr

import jupyter_pcmci as jp

EXERCISES = tomllib.loads(Path(__file__).with_name("answers.toml").read_text(encoding="utf-8"))

_METHODS = {
    "correlation": "Correlation",
    "bivci": "BivCI",
    "mci0": "MCI₀",
    "fullci": "FullCI",
    "pcmci": "PCMCI",
    "pcmci_plus": "PCMCI+",
    "granger": "Sparse Granger",
}
_TESTS = {"parcorr": "ParCorr", "robust": "RobustCorr", "spline": "SplineTest"}
_NODE = re.compile(r"([^,;()\[\]]+)[(\[]\s*t\s*(?:-\s*(\d+)\s*)?[)\]]")
_NUMBER = re.compile(r"(?:- ?)?(?:\d+[.,/]\d+|\.?\d+)")
_NUMERALS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_TRUTHS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}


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


def lines(data: xr.DataArray | pd.DataFrame | pd.Series, title: str = "", *, apart: bool = False) -> None:
    """The series against time, in one panel or each in its own."""
    table = pd.DataFrame(data.to_pandas() if isinstance(data, xr.DataArray) else data)
    for axes in np.ravel(table.plot(subplots=apart, title=title, figsize=(7.5, 2.8 if apart else 2.4), xlabel="")):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    plt.show()


def cloud(data: xr.DataArray, link: tuple[str, str, int]) -> None:
    """The target against the earlier source."""
    table, (source, target, lag) = data.to_pandas(), link
    _, axes = plt.subplots(figsize=(5, 2.8))
    axes.scatter(table[source].shift(lag), table[target], s=12)
    axes.set(xlabel=f"{source}(t−{lag})", ylabel=f"{target}(t)")
    plt.show()


def count_tests(result: jp.Result) -> int:
    """How many tests the search for conditions made."""
    return sum(len(result.trace(target)) for target in result.names)


def shop_diary() -> pd.DataFrame:
    """Simulated: 400 days of weather, and sales that are higher after rain."""
    rng = np.random.default_rng(0)
    weather = pd.Series(rng.choice(["sun", "rain", "snow"], 400))
    return pd.DataFrame({"Weather": weather, "Sales": 2 * (weather.shift(1) == "rain") + rng.normal(size=400)})


def co2_and_spending() -> pd.DataFrame:
    """By quarter from 1959: CO2 at Mauna Loa (Keeling and Whorf, Scripps), and real US consumption (FRED)."""
    from statsmodels.datasets import co2, macrodata

    air = co2.load_pandas().data.co2.resample("QS").mean()["1959":]
    return pd.DataFrame({"CO2": air, "Spending": macrodata.load_pandas().data.realcons.values[: len(air)]})


def write_spreadsheet(path: str) -> None:
    """Four series of the US economy (FRED), with decimal commas and a code for one missing value."""
    from statsmodels.datasets import macrodata

    sheet = macrodata.load_pandas().data[["realcons", "realinv", "realgovt", "realdpi"]].round(1)
    sheet.columns = ["Consumption", "Investment", "Government", "Income"]
    sheet.index = pd.date_range("1959", periods=len(sheet), freq="QS", name="Date")
    sheet.loc["1984-01-01", "Government"] = -999
    sheet.to_csv(path, sep=";", decimal=",")


def by_choice(sensitivity: pd.DataFrame) -> pd.DataFrame:
    """The table of `result.sensitivity()` with a column for each link, and a blank where that is absent."""
    table = sensitivity.set_index(["source", "target", "lag"])
    table.index = [f"{a}(t−{lag}) → {b}" if lag else f"{a} — {b}" for a, b, lag in table.index]
    return table.T.replace("absent", "")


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
    lengths = length if isinstance(length, Mapping) else [""]
    cases = dict(models) if isinstance(models, Mapping) else dict.fromkeys(lengths, models)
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


def how_often_firm(model: jp.Model, pair: tuple[str, str], length: int, tries: int = 100) -> pd.DataFrame:
    """Chart how often PCMCI and Sparse Granger call the pair firm. Returns the shares, by the lag that each names."""
    shares, lags = {}, range(1, 5)
    for method in (jp.pcmci, jp.granger):
        pairs = pd.concat(
            method(model.simulate(length, seed), lags[-1], progress=False).pairs() for seed in range(tries)
        )
        named = pairs.lag[(pairs.source == pair[0]) & (pairs.target == pair[1]) & (pairs.evidence == "firm")]
        shares[_METHODS[method.__name__]] = {f"at lag {lag}": (named == lag).sum() / tries for lag in lags}
    table = pd.DataFrame(shares)
    table = pd.concat([table.sum().to_frame("at any lag").T, table])
    bars(table, f"How often {pair[0]} → {pair[1]} is firm, in {tries} tries", shares=True)
    return table


def hand_in(mystery: jp.Mystery, links: object) -> object:
    """The mystery's marks, or else what keeps the links from being read."""
    if isinstance(links, str) and not links.strip(". \n"):
        return print("Put your links in place of the three dots, and run this cell again.")
    try:
        return mystery.score(links)
    except ValueError as error:
        return print(f"? {error}")


def check(number: str, answer: object) -> None:
    """Say whether the answer is right, and if not, why."""
    print(verdict(number, answer))


def verdict(number: str, answer: object) -> str:
    if number not in EXERCISES:
        return f"There is no exercise {number!r} in answers.toml. Write its number in quotes, as in '2.1'."
    if answer is ... or (isinstance(answer, str) and answer == "..."):
        return "Put your answer in place of the three dots, and run this cell again."
    exercise = EXERCISES[number]
    expected = exercise["answer"]
    try:
        given = _read(answer, exercise)
    except ValueError as error:
        return f"? I cannot read {answer!r} as {error}."
    if _same(given, _read(expected, exercise), exercise):
        return "✓ Right."
    if exercise.get("share") and _same(given / 100, _read(expected, exercise), exercise):
        return "✓ Right, in per cent."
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
        if (word := re.match(r"\w*", text)[0]) not in _TRUTHS:
            raise ValueError('a yes or a no. Write "yes" or "no"')
        return _TRUTHS[word]
    if isinstance(expected, str):
        words = set(re.findall(r"\w+", text))
        named = [choice for choice in map(_plain, exercise["choices"]) if choice in words]
        if len(named) != 1 or words & {"not", "no"}:
            raise ValueError(f"one of the choices. They are {', '.join(map(repr, exercise['choices']))}")
        return named[0]
    if isinstance(answer, float) and math.isfinite(answer):
        return float(answer)
    text = re.sub(r"[a-z]+", lambda word: str(_NUMERALS.index(word[0])) if word[0] in _NUMERALS else word[0], text)
    numbers = _NUMBER.findall(re.sub(r"\bminus\b", "-", text))
    if len(numbers) != 1 or re.search(r"/0+$", numbers[0]):
        raise ValueError("a number. Write one, such as 6 or 0.25. A calculation works too, without quotes")
    return float(Fraction(numbers[0].replace(",", ".").replace(" ", ""))) / (100 if "%" in text else 1)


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
    text = re.sub(r"(?<=\w) +(t ?- ?\d+)(?! *[)\]\d])", r"(\1)", text)  # without the brackets
    if text in ("nothing", "none"):
        return frozenset()
    if not text or _NODE.sub("", text).strip(",;. "):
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
