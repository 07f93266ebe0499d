"""How numbers and missing values are spelled in a cell."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.runtime.arrays import FloatArray

_WORDS = "NA N/A NaN -nan null None nil missing n.a. n.d. n/d ND k.A. <NA> NaT"
_SYMBOLS = ". .. ... - -- --- ---- – — ? : M \\N"
# A spreadsheet's errors, in English, German, French and Spanish.
ERROR_CELLS = (
    "#N/A #DIV/0! #VALUE! #NUM! #REF! #NAME? #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! #UNKNOWN! "
    "#PYTHON! #ERROR! #GETTING_DATA #NV #WERT! #ZAHL! #BEZUG! #ÜBERLAUF! #VALEUR! #NOMBRE! #NOM? #NUL! "
    "#N/D #¡DIV/0! #¡VALOR! #¡NUM! #¡REF! #¿NOMBRE? #¡NULO!"
)
TEXT_SENTINELS = frozenset(
    [spelled for word in _WORDS.split() for spelled in (word, word.lower(), word.upper(), word.title())]
    + _SYMBOLS.split()
    + ERROR_CELLS.split()
    + ["*" * count for count in range(1, 13)]
)
# Among categories, only these mean that the answer is missing.
CATEGORY_SENTINELS = TEXT_SENTINELS - {"M", "None", "none", "NONE", "nil", "Nil", "NIL", "ND", "Nd", "nd", "-", "--"}
_ORNAMENT = "^[$€£¥'] ?|[ \u00a0\u202f]?[%$€£¥]$"
# Accountants write -0.33 as (0.33) or 0.33-, with a currency sign inside or outside the brackets.
_BRACKETS = r"^([$€£¥]?) ?\( ?([$€£¥]?[0-9.,][0-9.,' ]*[%$€£¥]?) ?\)$"
_SIGN_LAST = r"^([$€£¥]?)([0-9.,]*[0-9])-$"
_SIGN_FIRST = r"^-([$€£¥])([0-9.,]+)$"
_NEGATIVES = (_BRACKETS, _SIGN_LAST, _SIGN_FIRST)
_PLAIN = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_POWERS = {"[Kk]": 3, "M": 6, "B": 9}
_ABBREVIATED = re.compile(r"[$€£¥]?-?[0-9][0-9.,]{0,20} ?[KkMB]")
_SPACERS = " '’\u00a0\u202f\u2009"


def _number_pattern(decimal: str) -> str:
    group = _SPACERS + (",", ".")[decimal == ","]
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    finite = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
    return rf"[-+]?(?:{finite}|[iI]nf(?:inity)?|INF)"


_NUMBER = {decimal: re.compile(_number_pattern(decimal)) for decimal in ".,"}


def _decimals(cell: str) -> str:
    """The decimal marks under which the cell is a number."""
    if cell[-1:] in ")-" or cell[:1] == "-":
        cell = next((match[2] for form in _NEGATIVES if (match := re.match(form, cell))), cell)
    plain = re.sub(_ORNAMENT, "", cell).replace("−", "-")
    return "".join(decimal for decimal, pattern in _NUMBER.items() if pattern.fullmatch(plain))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return len(cell) < 60 and (bool(_PLAIN.fullmatch(cell) or _decimals(cell)) or looks_like_date(cell))


def are_abbreviated(cells: Iterable[str]) -> bool:
    """Whether they are such as 1.5K and 20.1M. Whole numbers alone may be labels, such as seat 12B."""
    found = {cell for cell in cells if _ABBREVIATED.fullmatch(cell)}
    return len(found) >= 5 and any("." in cell or "," in cell for cell in found)


def in_full(text: "pd.Series[Any]") -> "pd.Series[Any]":
    for letter, power in _POWERS.items():
        text = text.str.replace(f"([0-9]) ?{letter}$", rf"\1e{power}", regex=True)
    return text


def guess_decimal(cells: Iterable[str], sep: str) -> str:
    readings = {cell: _decimals(cell) for cell in cells if len(cell) < 60}
    numbers = [cell for cell, decimals in readings.items() if decimals]
    comma, point = (list(readings.values()).count(mark) for mark in ",.")
    both_ways = [cell for cell in numbers if readings[cell] == ".," and ("," in cell or "." in cell)]
    mixed = min(comma, point) > max(comma, point) / 20
    if (comma or point) and not (mixed and both_ways):
        return "," if comma > point else "."
    # What is left reads both ways: 1,234 or 1.234, and plain whole numbers.
    with_comma = any("," in cell for cell in both_ways)
    beside_hundreds = any(re.fullmatch(r"-?[0-9]{3}", cell) for cell in numbers)
    if not mixed and (sep == "," or not (with_comma or (both_ways and sep == ";" and beside_hundreds))):
        return "."
    raise OpenQuestionError(
        f"In numbers such as {both_ways[0]!r} the mark could set off decimals or thousands.",
        f"Which mark sets off decimals, in numbers such as {both_ways[0]}?",
        [("A decimal comma", {"decimal": ","}), ("A decimal point", {"decimal": "."})],
    )


def read_numbers(text: "pd.Series[Any]", decimal: str) -> FloatArray:
    """Text as floats, NaN where it is no number."""
    negative = text.str.contains("[-)]$|^-[$€£¥]").fillna(False).to_numpy(bool)
    if negative.any():
        bare = text
        for form in _NEGATIVES:
            bare = bare.str.replace(form, r"\2", regex=True)
        negative, text = negative & (bare != text).fillna(False).to_numpy(bool), bare
    plain = text.str.replace(_ORNAMENT, "", regex=True).str.replace("−", "-")
    plain = plain.where(plain.str.fullmatch(f"(?:{_NUMBER[decimal].pattern})").fillna(False).astype(bool))
    plain = plain.str.replace(f"[{_SPACERS}{',' if decimal == '.' else '.'}]", "", regex=True)
    plain = plain.str.replace(",", ".").str.replace("[dD]", "e", regex=True)
    numbers = np.asarray(plain.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan))
    return np.asarray(np.where(negative, -numbers, numbers), dtype=np.float64)
