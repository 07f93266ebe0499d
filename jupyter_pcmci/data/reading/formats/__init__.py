"""Telling a file's format by its first bytes, and opening it."""

import re
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.formats import archives, workbooks
from jupyter_pcmci.data.reading.formats.guards import intact, require_room, require_room_for_bytes
from jupyter_pcmci.data.reading.formats.matlab import read_matlab
from jupyter_pcmci.data.reading.formats.netcdf import SAVED_RESULT, from_xarray, open_netcdf
from jupyter_pcmci.data.reading.formats.r import read_r
from jupyter_pcmci.data.reading.formats.stata_spss import read_spss, read_stata
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.text import read_text
from jupyter_pcmci.data.reading.text.decoding import decode
from jupyter_pcmci.runtime.errors import collected_warnings

_REFUSED = {
    rb"\x80[\x04\x05]": "a pickle, which could run code when opened. Save the table as CSV or Parquet",
    rb"GRIB...[\x01\x02]": "a gridded field in GRIB format. Convert it to NetCDF, as with cdo or cfgrib",
    rb"<!DOCTYPE|<html": "a web page, perhaps from a failed download. Download the data file itself",
    rb".{257}ustar(\x0000|  \x00)|7z\xbc\xaf|Rar!\x1a": "a tar, 7z or rar archive. Unpack it first",
}
_REFUSED_TEXT = {
    r'(\[\s*)*\{\s*"[^"\n]*"\s*:|\[\s*\[|\[\s*("[^"\n]*"|-?[0-9.eE]+)\s*,': (
        "JSON. Open it with pandas.read_json, or pandas.json_normalize if it is nested"
    ),
    r"<\?xml": "XML. Open it with pandas.read_xml",
}
_NETCDF, _NPY, _PARQUET = rb"CDF[\x01\x02\x05]|\x89HDF", rb"\x93NUMPY", rb"PAR1[^\t\n\r -\xff]"
_SELF_DESCRIBING = b"|".join([_NETCDF, _NPY, _PARQUET])
# R packs its own files, so one inside a zip is packed twice.
_MOST_PACKINGS = 2


class NoSuchFileError(FileNotFoundError, ValueError):
    """A path that leads to no file is bad input too."""


def stem_of(path: Path) -> str:
    """The name without its ending, which for rain.csv.gz is both."""
    return Path(path.stem).stem if re.search(r"\.[a-z]{2,7}\.(gz|bz2|xz|zip)$", path.name, re.IGNORECASE) else path.stem


def is_laid_out(path: Path) -> bool:
    """Whether there are lines, separators or sheets to ask about. Other formats state their own layout."""
    try:
        return re.match(_SELF_DESCRIBING, _first_bytes(path.expanduser())) is None
    except (ValueError, RuntimeError):
        return True


def open_file(path: Path, options: Options, packings: int = 0) -> Sheet:
    start = _first_bytes(path)

    def begins(pattern: bytes) -> bool:
        return re.match(pattern, start, re.DOTALL) is not None

    for pattern, what in _REFUSED.items():
        if begins(pattern):
            raise ValueError(f"This is {what}.")
    if begins(_NETCDF):
        return _netcdf(path, options)
    if begins(_NPY):
        return _npy(path)
    if begins(_PARQUET):
        return _parquet(path)
    if begins(rb"\xd0\xcf\x11\xe0"):
        return workbooks.read_xls(path, options)
    if begins(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01"):
        return read_stata(path)
    if begins(rb"\$FL[23]@"):
        return read_spss(path, options)
    if begins(rb"MATLAB \d\.\d|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)"):
        return read_matlab(path, options, hdf5=2 in start[124:126])
    if begins(rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]"):
        return read_r(path, options, workspace=begins(rb"RDX"))
    if begins(rb"PK\x03\x04"):
        return _zip(path, options, packings)
    for kind, pattern in archives.STREAMS.items():
        if begins(pattern):
            return _packed(path, kind, options, packings)
    require_room_for_bytes(path.stat().st_size)
    # Unlike `read_bytes`, NumPy gets large memory pages, which halves the time for a long file.
    text, notes = decode(np.fromfile(path, np.uint8).data, options.encoding)
    for opening, what in _REFUSED_TEXT.items():
        if re.match(opening, text[:1000].lstrip()):
            raise ValueError(f"This is {what}, and pass that DataFrame to jp.read.")
    sheet = read_text(text, options)
    sheet.notes += notes
    return sheet


def _first_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else f"was not found (the working folder is {Path.cwd()})"
            raise NoSuchFileError(f"{str(path)!r} {cause}. Give the path of a data file on this machine.")
        with path.open("rb") as file:
            return file.read(512)
    except NoSuchFileError:
        raise
    except OSError as error:
        raise ValueError(f"The file cannot be opened ({error.strerror}). Check its path and permissions.") from None


def _zip(path: Path, options: Options, packings: int) -> Sheet:
    with intact("zip, xlsx or ods"), zipfile.ZipFile(path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    is_xlsx = "[Content_Types].xml" in sizes and any(name.startswith("xl/") for name in sizes)
    if not is_xlsx and "content.xml" not in sizes:
        return _packed(path, "zip", options, packings)
    require_room_for_bytes(sum(sizes.values()), "Reading this workbook")
    return (workbooks.read_xlsx if is_xlsx else workbooks.read_ods)(path, options)


def _packed(path: Path, kind: str, options: Options, packings: int) -> Sheet:
    if packings == _MOST_PACKINGS:
        raise ValueError("This is an archive within archives. Unpack it first.")
    with tempfile.TemporaryDirectory(prefix="jupyter-pcmci-", ignore_cleanup_errors=True) as folder:
        unpacked = Path(folder, "table")
        options, notes = archives.unpack(path, kind, unpacked, options)
        sheet = open_file(unpacked, options, packings + 1)
    sheet.notes[:0] = notes
    return sheet


def _netcdf(path: Path, options: Options) -> Sheet:
    with ExitStack() as stack:
        with intact("NetCDF"):
            dataset = stack.enter_context(open_netcdf(path))
        if str(dataset.attrs.get("format")) == SAVED_RESULT:
            raise ValueError("This is a saved result. Open it with jp.load(path), whose .data is its table.")
        # The libraries' warnings are ignored here, so the package's own are passed on as doubts.
        with collected_warnings() as doubts, intact("NetCDF", own_errors=True):
            sheet = from_xarray(dataset, options, "NetCDF.")
    sheet.doubts += dict.fromkeys(doubts)
    return sheet


def _npy(path: Path) -> Sheet:
    with path.open("rb") as file:
        if b"'|O'" in file.read(4096).split(b"\n")[0]:
            raise ValueError(
                "This npy file holds pickled objects, which could run code when opened. Save the array "
                "as numbers, with np.save(path, array.astype(float))."
            )
    with intact("npy"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return from_array(array, "A NumPy array.")


def from_array(array: np.ndarray, note: str) -> Sheet:
    if array.ndim not in (1, 2):
        raise ValueError(
            f"The array has shape {array.shape}, not (time, variable). Reduce a gridded field to regional "
            "means or principal components; pass subjects or members to jp.pool."
        )
    require_room(len(array), array.shape[-1] if array.ndim == 2 else 1)
    with intact("npy"):
        frame = pd.DataFrame(np.array(array, dtype=array.dtype.newbyteorder("=")))
    return Sheet(frame, [note], has_header=array.dtype.names is not None)


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    with intact("Parquet"):
        shape = pq.read_metadata(path)
    require_room(shape.num_rows, shape.num_columns)
    with intact("Parquet"):
        return Sheet(pd.read_parquet(path), ["Parquet."])
