"""Finding the table among titles, comments, unit rows and footers."""

import itertools
import re
from typing import NamedTuple

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import Options
from jupyter_pcmci.data.reading.spelling import TEXT_SENTINELS, is_value
from jupyter_pcmci.data.reading.text.header import find_header, is_numbered_header, joined_header
from jupyter_pcmci.data.reading.text.lines import Lines, is_comment
from jupyter_pcmci.runtime.text import counted

_SHORTEST_TABLE = 3
_CELLS_TO_JUDGE = 5000
_MOST_OFFERED = 10


class TextLayout(NamedTuple):
    """Where the table is: its rows are among lines `first` … `last`, counted from 0."""

    first: int
    last: int
    width: int
    names: list[str] | None
    header_lines: list[int]
    cells: list[str]


def find_layout(lines: dict[int, str], sep: str, options: Options) -> TextLayout:
    """`lines` maps line numbers to text. Of a long file it holds only the start and the end."""
    table = Lines(lines, sep, TEXT_SENTINELS | set(options.text_sentinels))
    order = list(table.cells)
    first_line = next(line for line in lines.values() if line.strip())
    # After a comment, a row of numbers is no header: the comment is.
    on_top = options.skip is not None and options.header and not (is_comment(first_line) and table.is_row(order[0]))
    if on_top:
        order = order[1:]
    rows = _choose_run(table, order, options.table)
    header, names = None, None
    if on_top:
        header = next(iter(table.cells))
    elif options.header is not False and is_numbered_header(table, rows):
        header = rows.pop(0)
    elif options.header is not False:
        header, names = find_header(table, rows[0])
    if options.header and header is None:
        header, rows = rows[0], rows[1:] or rows
    if header is not None and names is None:
        names = table.cells[header]
    headers = [] if header is None else [header]
    if header is not None and names is not None and header in table.cells:
        headers, names = joined_header(table, header, names, rows[0])
    width = max(table.width, len(names or ()))
    for at in rows:
        if any(table.cells[at][width:]):
            raise table.odd_line(at, f"has {counted(len(table.cells[at]), 'cell')} where the table has {width}")
    some = rows[:: len(rows) * min(width, 100) // _CELLS_TO_JUDGE + 1]
    cells = [cell for at in some for cell in table.cells[at][:100]]
    names = names and names + [""] * (width - len(names))
    return TextLayout(rows[0], rows[-1], max(width, *(len(table.cells[at]) for at in rows)), names, headers, cells)


def _choose_run(table: Lines, order: list[int], wanted: int | None) -> list[int]:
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
    runs = [r for r in runs if r is longest or not _is_aside(table, r, usual, before_header=r[0] < longest[0])]
    following = dict(itertools.pairwise(order))
    if wanted is not None and wanted > len(runs):
        raise ValueError(
            f"table={wanted} was asked for, but the file has only {counted(len(runs), 'table')}. Use a smaller number."
        )
    if wanted is None and len(runs) > 1:
        between = [at for at in order if runs[0][-1] < at < runs[1][0]]
        if len(runs[0]) < _SHORTEST_TABLE or all(any(map(is_value, table.cells[at])) for at in between):
            count = len(table.cells[between[0]])
            cause = f"has {counted(count, 'cell')} where the table has {table.width}" if count != table.width else ""
            raise table.odd_line(between[0], cause or "is not a row of numbers like those around it")
        raise OpenQuestionError(
            f"The file holds {len(runs)} stacked tables: text at line {between[0] + 1} "
            f"({table.text[between[0]].strip()[:50]!r}) ends the first. Delete that text if "
            "the rows belong together.",
            f"The file holds {len(runs)} tables. Which one?",
            [(f"Lines {r[0] + 1:,} to {r[-1] + 1:,}", {"table": i + 1}) for i, r in enumerate(runs[:_MOST_OFFERED])],
        )
    run = runs[(wanted or 1) - 1]
    after = following.get(run[-1])
    if after is not None and _is_unfinished_row(table, after, run[-1]):
        run = [*run, after]
    run = _without_trimmings(table, run)
    before = [at for at in order if at < run[0]][-1:]
    for at in before + [at for at in order if at > run[-1]][:1]:
        cells = table.cells[at]
        if table.sep == " " and len(cells) > max(2, table.width / 2) and all(map(is_value, cells)):
            raise table.odd_line(at, f"has {len(cells)} cells where the table has {table.width}")
    return run


def _without_trimmings(table: Lines, run: list[int]) -> list[int]:
    """Drop the lines at either end that only look like rows."""
    if len(run) < 2:
        return run
    first, second, last = ([cell for cell in table.cells[run[i]] if cell] for i in (0, 1, -1))
    # NOAA PSL opens with the range of years and closes with the missing mark.
    if table.width > 12 and len(last) == 1 and re.fullmatch(r"-[0-9.,]+", table.cells[run[-1]][0]):
        run = run[:-1]
    is_year_range = table.width > 12 and len(first) == 2 and first[0] == second[0]
    # Under the names, (1) (2) (3) number the columns and (1000) is a unit: they are no accountant's losses.
    values = [cell for cell in first if is_value(cell)]
    is_unit_row = set(first) <= {"-", "--"} or (
        bool(values)
        and all(re.fullmatch(r"\(([1-9][0-9]?|1?,?000)\)", cell) for cell in values)
        and not _has_brackets(table, run[1:])
    )
    return run[1:] if (is_year_range or is_unit_row) and len(run) > 1 else run


def _has_brackets(table: Lines, rows: list[int]) -> bool:
    return any(cell.endswith(")") and is_value(cell) for at in rows for cell in table.cells[at])


def _is_aside(table: Lines, run: list[int], usual: int, before_header: bool) -> bool:
    if all(2 * table.filled(at) <= usual for at in run):
        return True
    after = next((at for at in table.cells if at > run[-1]), run[-1])
    names, above = table.cells[after], [table.cells[at] for at in table.cells if at < run[0]]
    # A line of one word, or the header over again, interrupts a table and does not start one.
    starts_a_table = names not in above and (len(set(names)) > 1 or table.width == 1) and not any(map(is_value, names))
    return before_header and len(run) < _SHORTEST_TABLE and starts_a_table


def _is_unfinished_row(table: Lines, at: int, previous: int) -> bool:
    """The running year of a year × month table stops short."""
    cells, year = table.cells[at], table.cells[previous][0]
    return (
        1 < len(cells) < table.width
        and table.width > 12
        and year.isdecimal()
        and cells[0] == str(int(year[:9]) + 1)
        and all(map(is_value, cells))
    )
