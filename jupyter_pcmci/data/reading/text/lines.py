"""Cutting lines into cells, and telling rows of numbers from other lines."""

import csv
import re
from collections import Counter

from jupyter_pcmci.data.reading.options import require_few_columns
from jupyter_pcmci.data.reading.spelling import ERROR_CELLS, TEXT_SENTINELS, is_value
from jupyter_pcmci.data.time.names import is_time_name

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# A spreadsheet's #N/A is a cell, not a comment. So is an error in another language, and the #### of a narrow column.
_ERROR = "|".join([*map(re.escape, ERROR_CELLS.split()), r'#[A-Z/0]{3,12}[!?]"?[,;\t]', r'#{3,}"?[,;\t]"?-?[0-9]'])
COMMENT = rf'[ \t]*"?(?:(?!{_ERROR})#|%|//)'
# Fixed-width tables leave no space before a long negative number: 2023-999.9-999.9
RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9]*\.[0-9])")
# Loggers name their counter "#", which makes a header look like a comment.
_NUMBER_SIGN_COLUMN = re.compile(r'"#"[,;\t]"?[^\W\d]|#[,;]"?[^\W\d]')
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_SIGNED_NAME = re.compile(r"% ?[^\W\d]\w|# ?of ")
_COLUMNS_TO_JUDGE = 30
_ROWS_TO_JUDGE = 200
_LINES_TO_JUDGE = 60
_LONGEST_JUDGED = 2000


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line)) and not _NUMBER_SIGN_COLUMN.match(line)


def is_rule(line: str) -> bool:
    return bool(re.fullmatch(r"[-=_+|:,;\s]*", line) and re.search("[-=_]{3}", line))


def _signed_header(lines: dict[int, str], sep: str) -> int | None:
    """The line that only looks like a comment, as its first name is such as "% change" or "# of cases"."""
    comments = {at: split(line, sep) for at, line in lines.items() if sep != " " and is_comment(line)}
    # A first cell of only the sign is a unit.
    signs = Counter(cells[0][:1] for cells in comments.values() if len(cells) == 1 or len(cells[0]) > 1)
    for at, (first, *others) in comments.items():
        # Where other lines open with it, or it stands before "date", a percent sign does mark a comment.
        if others and _SIGNED_NAME.match(first) and (first[0] == "#" or signs["%"] == 1):
            above = (split(line, sep)[0] for before, line in lines.items() if before < at and line.strip())
            return None if is_time_name(first.lstrip("% ")) or any(map(is_value, above)) else at
    return None


def split(line: str, sep: str) -> list[str]:
    if sep == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(RUN_TOGETHER.sub(" ", line))]
    try:
        cells = next(csv.reader([line], delimiter=sep, skipinitialspace=True)) if '"' in line else line.split(sep)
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
                cells = [cell for cell in cells if not cell.endswith(",")]  # in "1.250, 3" it sets off no decimals
                by_width[width] += sum(len(c) + 1 for c in cells if not c or c in TEXT_SENTINELS or is_value(c))
        # Only one width counts where runs of blanks may be aligning the text.
        return max(by_width.values(), default=0) if sep in " \t" else by_width.total()

    merits = {sep: merit(sep) for sep in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    title = filled[0] if filled else ""
    if best == "," and merits[" "] == merits[","] and "," not in title and all(s.count(",") < 2 for s in some):
        return " "  # one named column with decimal commas
    # The parts of a stamp such as "Jan 01 00:00:00 2018" are numbers too, but they leave the real separator in a cell.
    rival = max(merits.keys() - {" "}, key=lambda sep: (merits[sep], sep))
    if best == " " and merits[rival] and len(widths := {len(split(line, rival)) for line in [title, *some[1:]]}) == 1:
        stuck = sum(any(rival in cell and not is_value(cell) for cell in split(line, " ")) for line in some)
        if min(widths) > 1 and (2 * stuck > len(some) or len(split(title, " ")) < len(split(some[-1], " "))):
            return rival
    return best


class Lines:
    """The lines that are neither blank nor comments, in cells, and the shape that most of them have."""

    def __init__(self, lines: dict[int, str], sep: str, marks: frozenset[str]) -> None:
        self.text, self.sep, self.marks = lines, sep, marks
        header = _signed_header(lines, sep)
        cut = {at: split(line, sep) for at, line in lines.items() if at == header or not is_comment(line)}
        self.cells = {at: cells for at, cells in cut.items() if any(cells)}
        rows = [cells for cells in self.cells.values() if any(map(is_value, cells[:_COLUMNS_TO_JUDGE]))]
        if not rows:
            raise ValueError(
                "No table of numbers was found. Check that this is the data file, and set sep= if its "
                "separator is not a comma, semicolon, tab, bar or space."
            )
        widths = Counter(map(len, rows))
        self.width = max(widths, key=lambda width: (widths[width] * min(width, 8), width))
        require_few_columns(self.width - 1)
        rows = [cells for cells in rows if len(cells) == self.width]
        rows = rows[:: len(rows) // _ROWS_TO_JUDGE + 1]
        columns = [[cell for cell in cells if self.is_filled(cell)] for cells in zip(*rows, strict=True)]
        self.numeric = [
            i
            for i, cells in enumerate(columns[:_COLUMNS_TO_JUDGE])
            if cells and 2 * sum(map(is_value, cells)) >= len(cells)
        ]
        self.labels = [
            i
            for i, cells in enumerate(columns[:_COLUMNS_TO_JUDGE])
            if i not in self.numeric and 2 * len(cells) > len(rows)
        ]

    def is_filled(self, cell: str) -> bool:
        return bool(cell) and cell not in self.marks

    def is_row(self, at: int) -> bool:
        """Whether a line belongs to a table. Stray text further right is reported later, by column."""
        cells = self.cells[at]
        if self.sep == " " and len(cells) != self.width:
            return False
        judged = [cells[i] for i in self.numeric if i < len(cells) and self.is_filled(cells[i])]
        if not judged and len(cells) == self.width and len(cells) > _COLUMNS_TO_JUDGE:
            judged = [cell for cell in cells[_COLUMNS_TO_JUDGE:] if self.is_filled(cell)]  # a series that starts late
        if not judged:  # a row of missing marks, perhaps after its labels
            is_title = self.is_filled(cells[0]) and not any(cells[1:])
            filled = {i for i, cell in enumerate(cells) if i and self.is_filled(cell)}
            is_blank = len(cells) == self.width and filled in (set(), set(self.labels) - {0})
            return is_blank and not is_title and not is_rule(self.text[at])
        return is_value(judged[0]) and (len(judged) < 3 or any(map(is_value, judged[1:])))

    def filled(self, at: int) -> int:
        return sum(map(bool, self.cells[at]))

    def odd_line(self, at: int, cause: str) -> ValueError:
        return ValueError(
            f"Line {at + 1} ({self.text[at].strip()[:60]!r}) {cause}. Correct it, or set sep=, skip= or "
            "missing= if the table was misjudged."
        )
