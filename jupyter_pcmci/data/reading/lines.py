"""Cutting lines into cells."""

import csv
import re
from collections import Counter

from jupyter_pcmci.data.reading.spelling import TEXT_MARKS, is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# A spreadsheet's #N/A is a cell, not a comment.
COMMENT = r'[ \t]*"?(?:#(?!N/A|NV\b|DIV/|VALUE!|NUM!|REF!|WERT!)|%|//)'
# Fixed-width tables leave no space before a long negative number: 2023-999.9-999.9
RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9]*\.[0-9])")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_LINES_TO_JUDGE = 60
_LONGEST_JUDGED = 2000


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line))


def split(line: str, sep: str) -> list[str]:
    if sep == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(RUN_TOGETHER.sub(" ", line))]
    try:
        cells = (
            next(csv.reader([line], delimiter=sep, skipinitialspace=True)) if '"' in line else line.split(sep)
        )
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def guess_separator(lines: list[str]) -> str:
    """The separator under which most of the text is numbers and dates, in rows of one width."""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    some = [line[:_LONGEST_JUDGED] for line in filled[:: len(filled) // _LINES_TO_JUDGE + 1]]

    def merit(sep: str) -> int:
        by_width = Counter[int]()
        for line in some:
            cells = split(line, sep)
            if len(cells) > 1 or sep == " ":
                width = len(cells) if len(line) < _LONGEST_JUDGED else 0
                by_width[width] += sum(len(c) + 1 for c in cells if not c or c in TEXT_MARKS or is_value(c))
        # Between separators a short row is no riddle, so all widths count, unless runs of tabs align the text.
        return max(by_width.values(), default=0) if sep in " \t" else by_width.total()

    merits = {sep: merit(sep) for sep in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    title = filled[0] if filled else ""
    if (
        best == ","
        and merits[" "] == merits[","]
        and "," not in title
        and all(s.count(",") < 2 for s in some)
    ):
        return " "  # one named column with decimal commas
    return best
