"""Telling a file's format by its first bytes, and opening it."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.formats.netcdf import SAVED_RESULT, from_xarray, open_netcdf
from jupyter_pcmci.data.reading.formats.workbook import as_csv, filled_cells
from jupyter_pcmci.data.reading.options import Options, Sheet, require_few_columns
from jupyter_pcmci.data.reading.text import read_text
from jupyter_pcmci.data.reading.text.decoding import decode
from jupyter_pcmci.runtime.errors import collected_warnings, listing, position_of
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.quiet import ignoring_warnings
from jupyter_pcmci.runtime.text import counted

# The peak memory of reading, per byte of text or of a workbook's XML, and per cell of a binary table.
_PER_BYTE = 6.0
_PER_CELL = 40.0
_SMALLER = "Cut the file down to the columns and the period you need, or to a longer time step."
_NUMBER_CELL = re.compile(r'(?<![^,\n"])-?[0-9][0-9.]*(?![^,\n"])')
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"\x80\x04": "a pickle, which could run code when opened. Save the table as CSV or Parquet",
    b"\x80\x05": "a pickle, which could run code when opened. Save the table as CSV or Parquet",
    b"GRIB": "a gridded field in GRIB format. Reduce it to regional means, and save those as NetCDF or CSV",
    b"<!DOCTYPE": "a web page, perhaps from a failed download. Download the data file itself",
    b"<html": "a web page, perhaps from a failed download. Download the data file itself",
}


class NoSuchFileError(FileNotFoundError, ValueError):
    """A path that leads to no file is bad input too."""


def open_file(path: Path, options: Options) -> Sheet:
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else f"was not found (the working folder is {Path.cwd()})"
            raise NoSuchFileError(f"{str(path)!r} {cause}. Give the path of a data file on this machine.")
        with path.open("rb") as file:
            start = file.read(16)
    except NoSuchFileError:
        raise
    except OSError as error:
        raise ValueError(f"The file cannot be opened ({error.strerror}). Check its path and permissions.") from None
    for magic, what in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise ValueError(f"This is {what}.")
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return _netcdf(path, options, classic=start[3] < 3)
    if start.startswith(b"\x93NUMPY"):
        return _npy(path)
    if start.startswith(b"PAR1"):
        return _parquet(path)
    if start.startswith(b"PK\x03\x04"):
        return _workbook(path, options)
    require_memory(_PER_BYTE * path.stat().st_size, "Reading this file", _SMALLER)
    # Unlike `read_bytes`, NumPy gets large memory pages, which halves the time for a long file.
    text, notes = decode(np.fromfile(path, np.uint8).data, options.encoding)
    sheet = read_text(text, options)
    sheet.notes += notes
    return sheet


@contextmanager
def _intact(kind: str, own_errors: bool = False) -> Iterator[None]:
    """Each library has its own exceptions for a damaged file, and no list of them."""
    try:
        with ignoring_warnings():
            yield
    except Exception as error:
        if own_errors and type(error) is ValueError:
            raise
        raise ValueError(
            f"This is not an intact {kind} file ({str(error)[:150] or type(error).__name__}). "
            "Download or export it again."
        ) from error


def _netcdf(path: Path, options: Options, classic: bool) -> Sheet:
    with ExitStack() as stack:
        with _intact("NetCDF"):
            dataset = stack.enter_context(open_netcdf(path, classic))
        if str(dataset.attrs.get("format")) == SAVED_RESULT:
            raise ValueError("This is a saved result. Open it with jp.load(path), whose .data is its table.")
        # The libraries' warnings are ignored here, so the package's own are passed on as doubts.
        with collected_warnings() as doubts, _intact("NetCDF", own_errors=True):
            sheet = from_xarray(dataset, options, "NetCDF.")
    sheet.doubts += doubts
    return sheet


def _require_room(rows: int, columns: int) -> None:
    require_few_columns(columns)
    require_memory(
        _PER_CELL * rows * columns, f"Reading {counted(rows, 'row')} of {counted(columns, 'column')}", _SMALLER
    )


def _npy(path: Path) -> Sheet:
    with path.open("rb") as file:
        if b"'|O'" in file.read(4096).split(b"\n")[0]:
            raise ValueError(
                "This npy file holds pickled objects, which could run code when opened. Save the array "
                "as numbers, with np.save(path, array.astype(float))."
            )
    with _intact("npy"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return from_array(array, "A NumPy array.")


def from_array(array: np.ndarray, note: str) -> Sheet:
    if array.ndim not in (1, 2):
        raise ValueError(
            f"The array has shape {array.shape}, not (time, variable). Reduce a gridded field to regional "
            "means or principal components; pass subjects or members to jp.pool."
        )
    _require_room(len(array), array.shape[-1] if array.ndim == 2 else 1)
    with _intact("npy"):
        frame = pd.DataFrame(np.array(array, dtype=array.dtype.newbyteorder("=")))
    return Sheet(frame, [note], has_header=array.dtype.names is not None)


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    with _intact("Parquet"):
        shape = pq.read_metadata(path)
    _require_room(shape.num_rows, shape.num_columns)
    with _intact("Parquet"):
        return Sheet(pd.read_parquet(path), ["Parquet."])


def _workbook(path: Path, options: Options) -> Sheet:
    import openpyxl

    with _intact("xlsx"), zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if not any(name.startswith("xl/") for name in sizes):
        raise ValueError(f"This is a zip archive of {listing(sizes, 3)}, not an xlsx workbook. Unpack it first.")
    require_memory(_PER_BYTE * sum(sizes.values()), "Reading this workbook", _SMALLER)
    with path.open("rb") as file:
        with _intact("xlsx"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
        titles, wanted = list(pages), options.sheet
        if isinstance(wanted, int) and 1 <= wanted <= len(titles):
            wanted = titles[wanted - 1]
        for title in titles if wanted is None else [titles[position_of(wanted, titles, "sheet")]]:
            with _intact("xlsx"):
                pages[title].reset_dimensions()  # some programs state a wrong size
                cells = filled_cells(pages[title].iter_rows(values_only=True))
            text, notes = as_csv(cells)
            if wanted is None and title != titles[-1] and len(_NUMBER_CELL.findall(text[:100_000])) < 10:
                continue  # a cover sheet
            sheet = read_text(text, replace(options, sep=","), f"Sheet {title!r} of a workbook")
            sheet.notes += notes
            if wanted is None and len(titles) > 1:
                sheet.notes.append(f"Of the sheets {listing(titles)} only {title!r} was read; choose with sheet=.")
            return sheet
    raise ValueError("The workbook has no sheet of cells. Export the table as CSV.")
