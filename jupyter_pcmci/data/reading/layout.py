"""Finding the table among titles, comments, unit rows and footers."""

import re
from collections import Counter
from typing import NamedTuple

from jupyter_pcmci.data.reading.lines import is_comment, split
from jupyter_pcmci.data.reading.options import Options, require_few_columns
from jupyter_pcmci.data.reading.spelling import TEXT_MARKS, is_value
from jupyter_pcmci.data.time.dates import looks_like_date

_COLUMNS_TO_JUDGE = 30
_ROWS_TO_JUDGE = 200
_SHORTEST_TABLE = 3
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/°%^²³µ$€].*|[-=_+: ]+|\d+[sdn]|[kmch]?(m|g|s|l|w|v|pa|bar|hz|wh)[23]?|[cfk1]|deg.*|pp[mb]v?"
    r"|(y{2,4}|dd|mm|hh)[-.:dmyhs ]*|units?|utc|ts|rn|avg|smp|tot|percent|usd|eur|mb|psu|kt|.* \w+-[123]",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+|:,;\s]*[-=_]{3}[-=_+|:,;\s]*")


class Layout(NamedTuple):
    """Where the table is: its rows are among lines `first` … `last`, counted from 0."""

    first: int
    last: int
    width: int
    names: list[str] | None
    header_line: int | None
    cells: list[str]


class _Lines:
    """The lines that are neither blank nor comments, in cells, and the shape that most of them have."""

    def __init__(self, lines: dict[int, str], sep: str, marks: frozenset[str]) -> None:
        self.text, self.sep, self.marks = lines, sep, marks
        cut = {at: split(line, sep) for at, line in lines.items() if not is_comment(line)}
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
        self.numeric = [
            i
            for i in range(min(self.width, _COLUMNS_TO_JUDGE))
            if 2 * (count := sum(is_value(row[i]) for row in rows))
            >= sum(self.is_filled(row[i]) for row in rows)
            and count
        ]

    def is_filled(self, cell: str) -> bool:
        return bool(cell) and cell not in self.marks

    def is_row(self, at: int) -> bool:
        """Whether a line belongs to a table. Stray text further right is reported later, by column."""
        cells = self.cells[at]
        if self.sep == " " and len(cells) != self.width:
            return False
        judged = [cells[i] for i in self.numeric if i < len(cells) and self.is_filled(cells[i])]
        if not judged:
            return (
                len(cells) == self.width
                and all(c in self.marks or not c for c in cells[1:] or cells)
                and (not _RULE.fullmatch(self.text[at]) and (not self.is_filled(cells[0]) or any(cells[1:])))
            )
        return is_value(judged[0]) and (len(judged) < 3 or any(map(is_value, judged[1:])))

    def filled(self, at: int) -> int:
        return sum(map(bool, self.cells[at]))


def find_layout(lines: dict[int, str], sep: str, options: Options) -> Layout:
    """`lines` maps line numbers to text. Of a long file it holds only the start and the end."""
    table = _Lines(lines, sep, TEXT_MARKS | set(options.text_marks))
    order = list(table.cells)
    if options.skip is not None and options.header:
        order = order[1:]
    rows = _choose_run(table, order, options.table)
    if options.header is not False and len(rows) > 2 and _is_numbered_header(table, rows):
        rows = rows[1:]
    above = [at for at in table.cells if at < rows[0] and not _RULE.fullmatch(lines[at])]
    header, names = None, None
    if options.header and options.skip is not None:
        header = next(iter(table.cells))
        names = table.cells[header]
    elif options.header is not False:
        header, names = _header(table, above, rows[0])
    if options.header and names is None:
        header, rows = rows[0], rows[1:] or rows
        names = table.cells[header]
    width = max(table.width, len(names or ()))
    for at in rows:
        if any(table.cells[at][width:]):
            raise _odd_line(table, at, f"has {len(table.cells[at])} cells where the table has {width}")
    some = rows[:: len(rows) * min(width, 100) // 20_000 + 1]
    cells = [cell for at in some for cell in table.cells[at][:100]]
    names = names and names + [""] * (width - len(names))
    return Layout(rows[0], rows[-1], max(width, *(len(table.cells[at]) for at in rows)), names, header, cells)


def _choose_run(table: _Lines, order: list[int], wanted: int | None) -> list[int]:
    """The unbroken run of rows that is the table."""
    runs: list[list[int]] = [[]]
    for at in order:
        if table.is_row(at):
            runs[-1].append(at)
        elif runs[-1]:
            runs.append([])
    runs = [run for run in runs if run]
    if not runs:
        raise ValueError("No rows of numbers with a common width were found. Check the file, or set sep=.")
    longest = max(runs, key=len)
    usual = sorted(table.filled(at) for at in longest)[len(longest) // 2]
    # A few sparse rows of numbers are part of a preamble or footer; full ones must not be lost.
    runs = [
        r for r in runs if r is longest or not _is_aside(table, r, usual, before_header=r[0] < longest[0])
    ]
    following = dict(zip(order, order[1:], strict=False))
    if wanted is not None and wanted > len(runs):
        raise ValueError(
            f"table={wanted} was asked for, but there are only {len(runs)}. Use a smaller number."
        )
    if wanted is None and len(runs) > 1:
        between = [at for at in order if runs[0][-1] < at < runs[1][0]]
        if len(runs[0]) < _SHORTEST_TABLE or all(any(map(is_value, table.cells[at])) for at in between):
            count = len(table.cells[between[0]])
            cause = f"has {count} cells where the table has {table.width}" if count != table.width else ""
            raise _odd_line(table, between[0], cause or "is not a row of numbers like those around it")
        raise ValueError(
            f"The file holds {len(runs)} stacked tables: text at line {between[0] + 1} "
            f"({table.text[between[0]].strip()[:50]!r}) ends the first. Choose one with table=1 or table=2, "
            "or delete that text if the rows belong together."
        )
    run = runs[(wanted or 1) - 1]
    after = following.get(run[-1])
    if after is not None and _is_unfinished_row(table, after, run[-1]):
        run = [*run, after]
    while (
        len(run) > 1
        and table.width > 2
        and re.fullmatch(r"-[0-9.,]+", "|".join(filter(None, table.cells[run[-1]])))
        and table.cells[run[-1]][0]
    ):
        run = run[:-1]  # NOAA PSL states its missing mark under the table
    before = [at for at in order if at < run[0]][-1:]
    for at in before + [at for at in order if at > run[-1]][:1]:
        cells = table.cells[at]
        if table.sep == " " and len(cells) > max(2, table.width / 2) and all(map(is_value, cells)):
            raise _odd_line(table, at, f"has {len(cells)} cells where the table has {table.width}")
    return run


def _is_aside(table: _Lines, run: list[int], usual: int, before_header: bool) -> bool:
    if all(2 * table.filled(at) <= usual for at in run):
        return True
    after = next((at for at in table.cells if at > run[-1]), run[-1])
    return before_header and len(run) < _SHORTEST_TABLE and not any(map(is_value, table.cells[after]))


def _is_unfinished_row(table: _Lines, at: int, previous: int) -> bool:
    """The running year of a year × month table stops short."""
    cells, year = table.cells[at], table.cells[previous][0]
    return (
        1 < len(cells) < table.width
        and table.width > 12
        and year.isdecimal()
        and cells[0] == str(int(year[:9]) + 1)
        and all(map(is_value, cells))
    )


def _odd_line(table: _Lines, at: int, cause: str) -> ValueError:
    return ValueError(
        f"Line {at + 1} ({table.text[at].strip()[:60]!r}) {cause}. Correct it, or set sep=, skip= or "
        "missing= if the table was misjudged."
    )


def _is_numbered_header(table: _Lines, rows: list[int]) -> bool:
    """Whether a first row of numbers names the columns: pandas writes 0,1,2 for unnamed ones."""
    first, second = table.cells[rows[0]], table.cells[rows[1]]
    if first[0] == "" and first[1:] == [str(i) for i in range(len(first) - 1)]:
        return all(table.cells[at][0] for at in rows[1:])
    counting = first == [str(i) for i in range(len(first))]
    return counting and all("." in cell or not cell for cell in second)


def _header(table: _Lines, above: list[int], first_row: int) -> tuple[int | None, list[str] | None]:
    """The nearest line above the rows that names the columns, passing over lines of units."""
    found: tuple[int | None, list[str] | None] = (None, None)
    for distance, at in enumerate(reversed(above[-4:])):
        names = _as_names(table, table.text[at], first_row)
        if names is None:
            if found[1] or distance > 1:
                break
            continue
        if found[1] is None or not _are_units(names) or len(set(names)) > len(set(found[1])):
            found = (at, names)
        if not _are_units(names):
            break
    if found[1] and not _are_units(found[1]):
        return found
    comments = [
        at for at, line in table.text.items() if at < first_row and is_comment(line) and line.strip("#% ")
    ]
    for at in reversed(comments[-2:] if found[1] is None else []):
        names = _as_names(table, table.text[at].lstrip('#%/ \t"'), first_row)
        if names and all(names) and not any(name.endswith(":") for name in names):
            found = (at, names)
            if not _are_units(names):
                break
    return found


def _as_names(table: _Lines, line: str, first_row: int) -> list[str] | None:
    names, row = split(line, table.sep), table.cells[first_row]
    if table.sep == " " and len(names) > table.width:
        spaced, with_units = re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![(\[])", line.strip())
        names = [line.strip()] if table.width == 1 else spaced if len(spaced) == table.width else with_units
    if len(names) == table.width - 1 and len(row) > 1 and names and row[-1]:
        # A date and its time of day share one name; R and some providers leave the first column unnamed.
        names.insert(1 if table.sep == " " and ":" in row[1] and looks_like_date(row[1]) else 0, "")
    elif len(names) == table.width - 1 and table.sep != " ":
        names.append("")
    while len(names) > table.width and not names[-1]:
        names.pop()
    if len(names) < table.width or (table.sep == " " and len(names) > table.width):
        return None
    used = [i for i, cell in enumerate(row) if cell]
    named = sum(bool(names[i]) for i in used if i < len(names))
    lone_title = named == 1 and len(used) > 1 and bool(names[used[0]])
    return None if 2 * named < len(used) or lone_title or all(map(is_value, names)) else names


def _are_units(names: list[str]) -> bool:
    filled = [name for name in names if name]
    units = sum(bool(_UNIT.fullmatch(name[:40])) and not re.match(r"\w.* ?[(\[]", name) for name in filled)
    return 2 * units >= len(filled) or 2 * len(set(filled)) <= len(filled) + 1 > 3
