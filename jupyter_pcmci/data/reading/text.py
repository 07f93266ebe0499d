"""Text tables. The layout is judged from the first and last lines; pandas parses the rows."""

import io
import re

import pandas as pd

from jupyter_pcmci.data.marks import looks_like_mark
from jupyter_pcmci.data.reading.layout import Layout, find_layout
from jupyter_pcmci.data.reading.lines import COMMENT, RUN_TOGETHER, SEPARATORS, guess_separator
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.spelling import TEXT_MARKS, guess_decimal
from jupyter_pcmci.runtime.errors import listing

_HEAD_LINES = 1000
_TAIL_LINES = 300
_LONGEST_LINE = 1_000_000
# A spreadsheet quotes a cell that has a line break in it.
_BROKEN_CELL = re.compile(r'"(?<![^,;\t\n]")[^"\n]*(?:\n[^"\n]*){1,5}"(?![^,;\t\n])')
_DECLARATION = re.compile(
    r"^\W*?(-[0-9]+(?:[.,][0-9]+)?)\W*$"
    r"|(?:missing|fill|no.?data|undef|fehlw)[^0-9\n-]{0,40}(-?[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)"
    r"|(?<![\w.])(-?[0-9]+(?:[.,][0-9]+)?)[^0-9\n]{0,20}(?:missing|no.?data)",
    re.IGNORECASE,
)


def read_text(text: str, options: Options, kind: str | None = None) -> Sheet:
    lines, starts = _outer_lines(text, options.skip or 0)
    if any(line.count('"') % 2 for line in lines.values()):
        text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
        lines, starts = _outer_lines(text, options.skip or 0)
    hint = re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines.get(0, ""))  # Excel's first line
    if hint:
        del lines[0]
    sep = options.sep or (hint[1] if hint else guess_separator(list(lines.values())))
    layout = find_layout(lines, sep, options)
    decimal = options.decimal or guess_decimal(layout.cells, sep)
    body = text[starts[layout.first] : starts[layout.last] + len(lines[layout.last])]
    marks = TEXT_MARKS | set(options.text_marks)
    sheet = Sheet(_parse(body, sep, decimal, marks, layout), has_header=bool(layout.names), decimal=decimal)
    if layout.names:
        padding = [""] * (sheet.frame.shape[1] - len(layout.names))
        sheet.frame.columns = pd.Index([" ".join(name.split()) for name in layout.names] + padding)

    kind = kind or f"Text separated by {SEPARATORS.get(sep, repr(sep))}"
    header = "no header" if layout.header_line is None else f"the names on line {layout.header_line + 1}"
    sheet.notes.append(
        f"{kind}{', with decimal commas' if decimal == ',' else ''}: "
        f"rows on lines {layout.first + 1:,} to {layout.last + 1:,}, {header}."
    )
    around = {at: line for at, line in lines.items() if not layout.first <= at <= layout.last}
    around = {at: line for at, line in around.items() if line.strip(f' "{sep}') and at != layout.header_line}
    for place, skipped in (
        ("above", [line for at, line in around.items() if at < layout.first]),
        ("below", [line for at, line in around.items() if at > layout.last]),
    ):
        if skipped:
            start = " ".join(skipped[0].strip(f" {sep}").split())[:50]
            sheet.notes.append(f"Lines skipped {place} the rows: {len(skipped):,}, starting with {start!r}.")
    if seen := sorted(marks.intersection(layout.cells) - {""}):
        sheet.notes.append(f"Cells holding {listing(seen)} were read as missing.")
    found = (_DECLARATION.search(line[:300]) for line in around.values())
    stated = [float(match[match.lastindex or 0].replace(",", ".")) for match in found if match]
    sheet.declared_marks = [mark for mark in stated if looks_like_mark(mark)]
    return sheet


def _outer_lines(text: str, skip: int) -> tuple[dict[int, str], dict[int, int]]:
    """The first and last lines by number, and where each starts in the text."""
    lines, starts, position = {}, {}, 0
    count = text.count("\n") + 1
    for at in range(count):
        if at == skip + _HEAD_LINES and count - at > _TAIL_LINES:
            break
        end = text.find("\n", position) % (len(text) + 1)
        if at >= skip:
            lines[at], starts[at] = text[position:end], position
        position = end + 1
    else:
        count = 0
    end = len(text)
    for at in range(count - 1, max(count - _TAIL_LINES, 0), -1):
        starts[at] = text.rfind("\n", 0, end) + 1
        lines[at], end = text[starts[at] : end], starts[at] - 1
    if any(len(line) > _LONGEST_LINE for line in lines.values()):
        raise ValueError("A line is over a million characters long. Write one time step per line.")
    return dict(sorted(lines.items())), starts


def _parse(body: str, sep: str, decimal: str, marks: frozenset[str], layout: Layout) -> pd.DataFrame:
    if any(sign in body for sign in "#%") or ("/" in body and "//" in body):
        body = re.sub(f"\n{COMMENT}.*", "", body)
    if sep == " " and re.search(r"-(?<=[0-9]-)[0-9]*\.[0-9]", body):
        body = RUN_TOGETHER.sub(" ", body)
    # In a single column an empty line is an empty cell, unless the whole file is double-spaced.
    blank_is_gap = layout.width == 1 and 3 * body.count("\n\n") < body.count("\n")
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=r"\s+" if sep == " " else sep,
            header=None,
            names=range(layout.width),
            decimal=decimal if decimal != sep else ".",
            na_values=["", *marks],
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=not blank_is_gap,
            low_memory=False,
        )
        if not isinstance(frame.index, pd.RangeIndex):  # pandas takes the surplus cells for an index
            raise ValueError("the first row has too many cells")
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"The rows from line {layout.first + 1} on do not form a table ({str(error).strip()}, counted "
            "from there). Correct that line or its quotes, or set sep=."
        ) from None
    if sep == " " and layout.last >= _HEAD_LINES and frame.iloc[:-1, -1].hasnans:
        _refuse_short_rows(body, frame, layout)
    return frame


def _refuse_short_rows(body: str, frame: pd.DataFrame, layout: Layout) -> None:
    """With spaces between cells, a short row does not say which cell it lacks."""
    rows = [line for line in body.split("\n") if line.strip()]
    for row in frame.index[:-1][frame.iloc[:-1, -1].isna()] if layout.width > 1 else ():
        if len(rows[row].split()) < layout.width:
            raise ValueError(
                f"The row {rows[row].strip()[:60]!r} has fewer than {layout.width} cells, and spaces do not "
                "show which is missing. Write NA in its place."
            )
