"""Spreadsheets: xlsx, xls and ods."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from jupyter_pcmci.data.reading.formats.cells import (
    Filled,
    as_csv,
    content,
    filled_cells,
    has_decimal_commas,
    require_on_sheet,
)
from jupyter_pcmci.data.reading.formats.guards import intact, require_room_for_bytes
from jupyter_pcmci.data.reading.formats.sheet_choice import chosen_part
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.text import read_text
from jupyter_pcmci.runtime.errors import listing

_NUMBER_CELL = re.compile(r'(?<![^,;\n"])-?[0-9][0-9.]*(?![^,;\n"])')
_COVER = re.compile(
    r"index|(table of )?contents?|inhalt|notes?|read ?me|about|cover|meta ?data|codebook", re.IGNORECASE
)
_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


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
        return _read_sheet(list(pages), cells_of, options)


def read_xls(path: Path, options: Options) -> Sheet:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= float(cell.value) < 2_900_000:
            stamp = xlrd.xldate_as_datetime(float(cell.value), book.datemode)
            return stamp if float(cell.value) >= 1 else stamp.time()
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
    return _read_sheet(book.sheet_names(), cells_of, options)


def read_ods(path: Path, options: Options) -> Sheet:
    """The libraries for ods fill in the whole grid, so that one stray cell costs them gigabytes."""
    pages: dict[str, Filled] = {}
    cells: Filled = {}
    at = 0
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
                pages[element.get(f"{_TABLE}name", "")], cells, at = cells, {}, 0
    return _read_sheet(list(pages), pages.__getitem__, options)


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


def _read_sheet(titles: list[str], cells_of: Callable[[str], Filled], options: Options) -> Sheet:
    """The sheet that was asked for, or the first with a table of numbers."""
    guessing = options.sheet is None
    for title in titles if guessing else [chosen_part(titles, options, "workbook", "sheet")]:
        cells = cells_of(title)
        decimal = options.decimal or ("," if has_decimal_commas(cells) else None)
        sep = ";" if decimal == "," else ","
        text, notes = as_csv(cells, sep, decimal or ".")
        if guessing and title != titles[-1] and _is_cover(title, text[:100_000]):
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
