"""Reading the links that a student hands in, however they are written."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from jupyter_pcmci.data.reading.formats.guards import intact
from jupyter_pcmci.data.reading.text.decoding import decode

Answer = Iterable[tuple[str, str, int] | str] | pd.DataFrame | str | os.PathLike[str]
COLUMNS = ["source", "target", "lag"]
FORM = "Write A -> B 2 if A acts on B after 2 steps, or A -- B for a link within the step of unknown direction."

_NOW = r"(?:\s*[(\[]\s*t\s*[)\]])?"
_GAP = r"[\s,;:]"
_LAG = rf"{_GAP}*\(?(?:(?:at|after|with|lag|t){_GAP}*=?\s*)*-?\s*(?P<lag>\d{{1,3}})(?:\.0)?(?:\s*steps?)?"
_END = r"(?=[\s,;)\]]|\.?$|\.\s)"
_FORMS = [
    re.compile(rf"\b(?P<source>[a-z]){form}{_END}", re.IGNORECASE)
    for form in (
        rf"\s*[(\[]\s*t\s*(?:-\s*(?P<lag>\d{{1,3}})\s*)?[)\]]\s*-*>\s*(?P<target>[a-z]){_NOW}(?!{_GAP}*\d)",
        rf"(?:\s*[-=]*>\s*|\s+to\s+|{_GAP}+)(?P<target>[a-z])\b{_LAG}",
        rf"{_NOW}\s*-+\s*(?P<target>[a-z]){_NOW}(?:{_GAP}+0)?(?P<undirected>)(?!{_GAP}*\d)",
    )
]
_PUNCTUATION = re.compile(r"(?:[\s,;.()\[\]]|\band\b)*")
_PLAIN = str.maketrans({"→": "->", **dict.fromkeys("−–—", "-"), **dict.fromkeys("\"'“”‘’", " ")})


class Claim(NamedTuple):
    source: str
    target: str
    lag: int
    directed: bool = True

    def __str__(self) -> str:
        return f"{self.source} -> {self.target} {self.lag}" if self.directed else f"{self.source} -- {self.target}"


def read_answer(answer: Answer, names: Sequence[str]) -> tuple[list[Claim], list[str]]:
    """The links, and a complaint about each line that is not wholly made of links."""
    claims, complaints = [], []
    for line in _lines(answer):
        found, rest = _claims(line)
        unknown = [name for claim in found for name in claim[:2] if name not in names]
        if unknown:
            complaints.append(f"There is no variable {unknown[0]!r} for {line!r}. They are {', '.join(names)}.")
        elif _PUNCTUATION.fullmatch(rest):
            claims += found
        else:
            unread = f"In {line[:80]!r}, {' '.join(rest.split()).strip(', ;')[:80]!r}" if found else repr(line[:80])
            complaints.append(f"{unread} is not a link. {FORM}")
    return claims, complaints


def _claims(line: str) -> tuple[list[Claim], str]:
    """The links of a line in their order, and the text that is left."""
    rest, found = line.translate(_PLAIN), {}
    for form in _FORMS:
        for match in form.finditer(rest):
            parts = match.groupdict()
            ends = parts["source"].upper(), parts["target"].upper()
            found[match.start()] = Claim(*ends, int(parts.get("lag") or 0), "undirected" not in parts)
        rest = form.sub(lambda match: " " * len(match[0]), rest)
    return [found[start] for start in sorted(found)], rest


def _lines(answer: Answer) -> list[str]:
    if isinstance(answer, os.PathLike) or (isinstance(answer, str) and re.search(r"\.[a-zA-Z]{3,4}$", answer)):
        return _table_lines(_file_rows(Path(answer)))
    if isinstance(answer, str):
        return [line.strip() for line in answer.splitlines()]
    if isinstance(answer, pd.DataFrame):
        if not set(COLUMNS) <= {str(name).strip().lower() for name in answer}:
            raise ValueError("The table of links needs the columns source, target and lag.")
        return _table_lines([list(map(str, answer)), *_cells(answer)])
    if not isinstance(answer, Iterable):
        raise ValueError(f"Hand in text, a list of (source, target, lag), or rows of result.pairs(). {FORM}")
    rows = list(answer)
    if len(rows) == 3 and all(len(str(row)) == 1 for row in rows):  # one link, without a list around it
        return [", ".join(map(str, rows))]
    return [", ".join(map(str, row)) if isinstance(row, tuple | list) else str(row) for row in rows]


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return [list(map(str, row)) for row in table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def _file_rows(path: Path) -> list[list[str]]:
    """As spreadsheets save it: a workbook, or text in any encoding with commas, semicolons or tabs."""
    try:
        if zipfile.is_zipfile(path):
            with intact("xlsx"):
                return _cells(pd.read_excel(path, header=None, dtype=str, engine="openpyxl"))
        text = decode(memoryview(path.read_bytes()), None)[0]
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except (OSError, ValueError, csv.Error) as error:
        reason = (
            error.strerror
            if isinstance(error, OSError) and error.strerror
            else "it is neither text nor an intact .xlsx"
        )
        raise ValueError(f"{path.name!r} cannot be read: {reason}. Hand in a CSV file of links.") from None


def _table_lines(rows: list[list[str]]) -> list[str]:
    """Columns go by their names where the first row has them, and otherwise by their order."""
    rows = [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
    header = [cell.lower() for cell in rows[0]] if rows else []
    if len(header) == 1:
        header = re.split(r"[\s,;]+", header[0])
    if not set(COLUMNS) <= set(header):
        if header[:2] in (["effect", "cause"], ["target", "source"], ["to", "from"]):
            return [", ".join([*row[1::-1], *row[2:]]) for row in rows[1:]]
        titled = len(header) > 1 and all(len(cell) > 1 and cell.isalpha() for cell in header)
        return [", ".join(row) for row in rows[titled:]]
    lines = []
    for row in rows[1:]:
        named = dict.fromkeys(COLUMNS, "") | dict(zip(header, row, strict=False))
        source, target, lag = (named[column] for column in COLUMNS)
        # The tables of plain PCMCI have strengths and no directions.
        unsaid = "undirected" if "strength" in named and lag == "0" else "directed"
        if named.get("direction", unsaid) in ("undirected", "conflict"):
            lines.append(f"{source} -- {target}")
        elif target and len(row) <= len(header):
            lines.append(f"{source}, {target}, {lag}")
        else:  # such as a whole link in one cell
            lines.append(", ".join(row))
    return lines
