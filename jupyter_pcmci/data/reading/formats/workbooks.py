"""Spreadsheets: xlsx, xls and ods. A sheet becomes CSV, so that titles and footers are found as in any text."""

from __future__ import annotations

import csv
import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

from jupyter_pcmci.data.reading.formats.guards import chosen_part, intact, require_room_for_bytes
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.text import read_text
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory

_NUMBER_CELL = re.compile(r'(?<![^,;\n"])-?[0-9][0-9.]*(?![^,;\n"])')
_COVER = re.compile(
    r"index|(table of )?contents?|inhalt|notes?|read ?me|about|cover|meta ?data|codebook", re.IGNORECASE
)
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
# The filled cells by row and column, counted from 0. A sheet's full grid has 17 billion.
Filled: TypeAlias = dict[int, dict[int, str | float]]

_FAR_ROWS, _FAR_COLUMNS = 1000, 100
_MOST_STRAYS = 5
# Smaller serial numbers, which would be dates early in 1900, are elapsed times.
_FIRST_DATE = 61
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14
_BYTES_PER_CELL = 20.0
# Three digits after the mark could be thousands.
_DECIMAL_MARK = re.compile(r"[-+]?[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})")


def read_xlsx(path: Path, options: Options) -> Sheet:
    import openpyxl

    def cells_of(title: str) -> Filled:
        with intact("xlsx"):
            pages[title].reset_dimensions()  # some programs state a wrong size
            return filled_cells(pages[title].iter_rows(values_only=True))

    with path.open("rb") as file:
        with intact("xlsx"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
        return _read_sheet({title: page.sheet_state != "visible" for title, page in pages.items()}, cells_of, options)


def read_xls(path: Path, options: Options) -> Sheet:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= float(cell.value) < 2_900_000:
            if float(cell.value) < _FIRST_DATE:
                return timedelta(milliseconds=round(float(cell.value) * 86_400_000))
            return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[int(cell.value)]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def cells_of(title: str) -> Filled:
        with intact("xls"):
            return filled_cells([*map(value, row)] for row in book.sheet_by_name(title).get_rows())

    require_room_for_bytes(3 * path.stat().st_size, "Reading this workbook")  # a cell takes as few as 6 bytes
    stored = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in stored:
        raise ValueError("This workbook is protected by a password. Save a copy without one.")
    with intact("xls"):
        book = xlrd.open_workbook(file_contents=stored, on_demand=True, ragged_rows=True, logfile=io.StringIO())
    hidden = map(bool, book._sheet_visibility)  # noqa: SLF001, as asking a sheet itself would load it
    return _read_sheet(dict(zip(book.sheet_names(), hidden, strict=False)), cells_of, options)


def read_ods(path: Path, options: Options) -> Sheet:
    """The libraries for ods fill in the whole grid, so that one stray cell costs them gigabytes."""
    pages: dict[str, Filled] = {}
    cells: Filled = {}
    at, hiding_styles, hidden = 0, set[str | None](), dict[str, bool]()
    with intact("ods"), zipfile.ZipFile(path) as archive, archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                repeats = _repeats(element, "rows")
                if row := dict(_ods_cells(element)):
                    require_on_sheet(at + repeats, 1)
                    cells |= dict.fromkeys(range(at, at + repeats), row)
                at += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                title = element.get(f"{_TABLE}name", "")
                pages[title], cells, at = cells, {}, 0
                hidden[title] = element.get(f"{_TABLE}style-name") in hiding_styles
            elif element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
                hiding_styles.add(element.get(f"{_STYLE}name"))
    return _read_sheet(hidden, pages.__getitem__, options)


def _repeats(element: ElementTree.Element, kind: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{kind}-repeated", 1))) < 1:
        raise ValueError(f"{kind} are repeated {count} times")
    return count


def _ods_cells(row: ElementTree.Element) -> Iterator[tuple[int, str | float]]:
    column = 0
    for cell in row:
        repeats = _repeats(cell, "columns")
        if (value := content(_ods_value(cell))) != "":
            require_on_sheet(1, column + repeats)
            yield from ((i, value) for i in range(column, column + repeats))
        column += repeats


def _ods_value(cell: ElementTree.Element) -> object:
    """What the cell holds, not how it is shown. A formula that failed shows its error, and may hold 0."""
    shown = " ".join("".join(_ods_text(paragraph)) for paragraph in cell.findall(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    if f"{_TABLE}formula" in cell.attrib and re.fullmatch(r"#[A-Z].*|Err:\d+", shown):
        return "#N/A"
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ")
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        return ":".join(parts.groups())
    return cell.attrib[f"{_OFFICE}boolean-value"].lower() == "true" if kind == "boolean" else shown


def _ods_text(element: ElementTree.Element) -> Iterator[str]:
    yield " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else element.text or ""
    for child in element:
        yield from _ods_text(child)
        yield child.tail or ""


def _read_sheet(hidden: dict[str, bool], cells_of: Callable[[str], Filled], options: Options) -> Sheet:
    """The sheet that was asked for, or the first on view with a table of numbers. `hidden` has all titles."""
    guessing, titles = options.sheet is None, list(hidden)
    visible = [title for title in titles if not hidden[title]] or titles
    for title in visible if guessing else [chosen_part(titles, options, "workbook", "sheet")]:
        cells = cells_of(title)
        decimal = options.decimal or ("," if has_decimal_commas(cells) else None)
        sep = ";" if decimal == "," else ","
        text, notes = as_csv(cells, sep, decimal or ".")
        if guessing and title != visible[-1] and _is_cover(title, text[:100_000]):
            continue
        sheet = read_text(text, replace(options, sep=sep, decimal=decimal), f"Sheet {title!r} of a workbook")
        sheet.notes += notes
        if guessing and len(titles) > 1:
            sheet.notes.append(f"Of the sheets {listing(titles)} only {title!r} was read; choose with sheet=.")
        return sheet
    raise ValueError("The workbook has no sheet of cells. Export the table as CSV.")


def _is_cover(title: str, text: str) -> bool:
    """A list of contents has numbers too, but is mostly words. A sheet "Index" of prices is not."""
    numbers = len(_NUMBER_CELL.findall(text))
    return numbers < 10 or bool(_COVER.fullmatch(title) and len(re.findall(r"[^\W\d]{2,}", text)) > 2 * numbers)


def filled_cells(rows: Iterable[Sequence[object]]) -> Filled:
    cells = {}
    for at, row in enumerate(rows):
        require_on_sheet(at + 1, len(row))
        values = {i: value for i, cell in enumerate(row) if cell is not None and (value := content(cell)) != ""}
        if values:
            cells[at] = values
    return cells


def require_on_sheet(height: int, width: int) -> None:
    if height > _SHEET_ROWS or width > _SHEET_COLUMNS:
        raise ValueError("a cell lies beyond XFD1048576, where a sheet ends")


def content(cell: object) -> str | float:
    if isinstance(cell, timedelta) and cell >= timedelta(0):  # as a spreadsheet shows it: 25:00:00
        return f"{cell // timedelta(hours=1)}:{str(cell % timedelta(hours=1))[2:]}"
    return cell if isinstance(cell, float) else " ".join(str(cell).split())


def has_decimal_commas(cells: Filled) -> bool:
    """Among the numbers that were typed or pasted as text."""
    texts = (cell for row in itertools.islice(cells.values(), 1000) for cell in row.values() if isinstance(cell, str))
    marks = Counter(match[1] for text in texts if (match := _DECIMAL_MARK.fullmatch(text)))
    return marks[","] > 20 * marks["."]


def as_csv(cells: Filled, sep: str, decimal: str) -> tuple[str, list[str]]:
    """The text, with a line per row, and a note of the stray cells that were left out."""
    from openpyxl.utils import get_column_letter

    # An ods file writes repeated cells once, so a small one can hold billions.
    require_memory(_BYTES_PER_CELL * sum(map(len, cells.values())), "Reading this sheet", "Cut it down to the table.")
    height = _extent(Counter({at: len(row) for at, row in cells.items()}), _FAR_ROWS)
    width = _extent(Counter(i for at, row in cells.items() if at < height for i in row), _FAR_COLUMNS)
    strays = [
        f"{get_column_letter(i + 1)}{at + 1}" for at, row in cells.items() for i in row if at >= height or i >= width
    ]
    require_memory(
        _BYTES_PER_CELL * height * width,
        f"Reading a sheet whose cells reach to {get_column_letter(max(width, 1))}{height}",
        "Delete the cells that lie outside the table, or copy the table to a new sheet.",
    )

    def spelt(cell: str | float) -> str:
        return cell if isinstance(cell, str) else str(cell).removesuffix(".0").replace(".", decimal)

    text = io.StringIO()
    rows = (cells.get(at, {}) for at in range(height))
    csv.writer(text, delimiter=sep, lineterminator="\n").writerows(
        [spelt(row.get(i, "")) for i in range(width)] for row in rows
    )
    return text.getvalue(), [f"Left out, as they lie far from the table: cells {listing(strays)}."] if strays else []


def _extent(counts: Counter[int], far: int) -> int:
    """The number of rows or columns, without a last few cells that lie `far` beyond all others."""
    used = sorted(counts, reverse=True)
    extent, beyond = used[0] + 1 if used else 0, 0
    for outer, inner in itertools.pairwise(used):
        beyond += counts[outer]
        if beyond > _MOST_STRAYS:
            break
        if outer - inner > far:
            extent = inner + 1
    return extent
