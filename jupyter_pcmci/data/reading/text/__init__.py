"""Text tables. The layout is judged from the first and last lines; pandas parses the rows."""

import itertools
import re
from functools import cache

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.spelling import TEXT_SENTINELS, guess_decimal
from jupyter_pcmci.data.reading.text.layout import TextLayout, find_layout
from jupyter_pcmci.data.reading.text.lines import SEPARATORS, guess_separator, is_comment
from jupyter_pcmci.data.reading.text.rows import (
    NO_DECIMALS,
    Dialect,
    parse_rows,
    refuse_short_rows,
    restore_labels,
    restore_thousands,
)
from jupyter_pcmci.data.sentinels import looks_like_sentinel
from jupyter_pcmci.runtime.errors import listing

_HEAD_LINES = 1000
_TAIL_LINES = 300
_LONGEST_LINE = 1_000_000
_COUNTED_AT_ONCE = 100_000
# A spreadsheet quotes a cell that has a line break in it.
_BROKEN_CELL = re.compile(r'"(?<![^,;\t\n]")[^"\n]*(?:\n[^"\n]*){1,5}"(?![^,;\t\n])')
_DECLARATION = re.compile(
    r"^\W*?(-[0-9]+(?:[.,][0-9]+)?)\W*$"
    r"|(?:missing|fill|no.?data|undef|fehlw)[^0-9\n-]{0,40}(-?[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)"
    r"|(?<![\w.])(-?[0-9]+(?:[.,][0-9]+)?)[^0-9\n]{0,20}(?:missing|no.?data)",
    re.IGNORECASE,
)


def read_text(text: str, options: Options, kind: str | None = None) -> Sheet:
    if text[-1000:].strip(" \t\n,;") == "":  # a spreadsheet exports every row that was ever formatted
        text = text[: text.find("\n", len(text.rstrip(" \t\n,;"))) + 1 or None]
    lines, starts = _outer_lines(text, options.skip or 0)
    if any(line.count('"') % 2 for line in lines.values()):
        text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
        lines, starts = _outer_lines(text, options.skip or 0)
    hint = re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines.get(0, ""))  # Excel's first line
    if hint:
        del lines[0]
    sep = options.sep or (hint[1] if hint else guess_separator(list(lines.values())))
    layout = find_layout(lines, sep, options)
    # Empty rows or a long footer may fill the last lines, and hide where the rows end.
    tail = _TAIL_LINES
    while _ends_unseen(layout, lines):
        tail *= 4
        lines, starts = _outer_lines(text, options.skip or 0, tail)
        if hint:
            del lines[0]
        layout = find_layout(lines, sep, options)
    decimal = options.decimal or guess_decimal(layout.cells, sep)
    start, stop = starts[layout.first], starts[layout.last] + len(lines[layout.last])
    marks = TEXT_SENTINELS | set(options.text_sentinels)
    frame = parse_rows(text, start, stop, Dialect(sep, decimal, marks), layout)
    # The layout has seen only the outer lines.
    if sep == " " and layout.width > 1 and layout.last >= _HEAD_LINES and frame.iloc[:-1, -1].hasnans:
        refuse_short_rows(text[start:stop], frame)
    sheet = Sheet(frame, has_header=bool(layout.names), decimal=decimal)
    as_written = cache(lambda: parse_rows(text, start, stop, Dialect(sep, NO_DECIMALS, frozenset()), layout))
    if options.units or options.categories or options.columns:
        restore_labels(frame, as_written)
    if decimal == sep:
        restore_thousands(sheet, as_written, stated=options.decimal is not None)
    if layout.names:
        padding = [""] * (sheet.frame.shape[1] - len(layout.names))
        sheet.frame.columns = pd.Index([" ".join(name.split()) for name in layout.names] + padding)

    kind = kind or f"Text separated by {SEPARATORS.get(sep, repr(sep))}"
    numbers = " to ".join(dict.fromkeys(str(at + 1) for at in layout.header_lines[:1] + layout.header_lines[-1:]))
    header = f"the names on line{'s' * (len(layout.header_lines) > 1)} {numbers}" if numbers else "no header"
    sheet.notes.append(
        f"{kind}{', with decimal commas' if decimal == ',' else ''}: "
        f"rows on lines {layout.first + 1:,} to {layout.last + 1:,}, {header}."
    )
    around = {at: line for at, line in lines.items() if not layout.first <= at <= layout.last}
    around = {at: line for at, line in around.items() if line.strip(f' "{sep}') and at not in layout.header_lines}
    for place, skipped in (
        ("above", [line for at, line in around.items() if at < layout.first]),
        ("below", [line for at, line in around.items() if at > layout.last]),
    ):
        if skipped:
            opening = " ".join(skipped[0].strip(f" {sep}").split())[:50]
            sheet.notes.append(f"Lines skipped {place} the rows: {len(skipped):,}, starting with {opening!r}.")
    seen = sorted(marks.intersection(layout.cells) - {""})
    if seen and any(column.hasnans for _, column in frame.items() if column.dtype.kind == "f"):
        sheet.notes.append(f"Cells holding {listing(seen)} were read as missing.")
    found = (_DECLARATION.search(line[:300]) for line in around.values())
    stated = [float(match[match.lastindex or 0].replace(",", ".")) for match in found if match]
    sheet.declared_sentinels = [mark for mark in stated if looks_like_sentinel(mark)]
    return sheet


def _ends_unseen(layout: TextLayout, lines: dict[int, str]) -> bool:
    """Whether the rows run up to the lines that were passed over, and do not come out after them."""
    edge = next((at for at, after in itertools.pairwise(lines) if after > at + 1), None)
    if edge is None or layout.last > edge:
        return False
    return not any(lines[at].strip(' \t,;|"') and not is_comment(lines[at]) for at in range(layout.last + 1, edge + 1))


def _line_count(text: str) -> int:
    """`str.count` takes three times as long, which a million rows would notice."""
    pieces = (text[at : at + _COUNTED_AT_ONCE].encode(errors="replace") for at in range(0, len(text), _COUNTED_AT_ONCE))
    return 1 + sum(int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n"))) for piece in pieces)


def _outer_lines(text: str, skip: int, tail: int = _TAIL_LINES) -> tuple[dict[int, str], dict[int, int]]:
    """The first and last lines by number, and where each starts in the text."""
    lines, starts, position = {}, {}, 0
    count = _line_count(text)
    for at in range(count):
        if at == skip + _HEAD_LINES and count - at > tail:
            break
        end = text.find("\n", position) % (len(text) + 1)
        if at >= skip:
            lines[at], starts[at] = text[position:end], position
        position = end + 1
    else:
        count = 0
    end = len(text)
    for at in range(count - 1, max(count - tail, 0), -1):
        starts[at] = text.rfind("\n", 0, end) + 1
        lines[at], end = text[starts[at] : end], starts[at] - 1
    if any(len(line) > _LONGEST_LINE for line in lines.values()):
        raise ValueError("A line is over a million characters long. Write one time step per line.")
    return dict(sorted(lines.items())), starts
