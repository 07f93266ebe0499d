"""Taking one table out of a compressed file."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from jupyter_pcmci.data.reading.formats.guards import chosen_part, intact, require_room_for_bytes
from jupyter_pcmci.data.reading.options import Options
from jupyter_pcmci.runtime.errors import listing

STREAMS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9]1AY&SY", "xz": rb"\xfd7zXZ\x00"}
_OPENERS: dict[str, Callable[[Path], BufferedIOBase]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_PIECE = 2**23
_WORK = "Reading this file, once unpacked,"
# Folders, and what macOS and Windows put into every archive.
_LITTER = re.compile(r"/$|(^|/)(__MACOSX/|\.[^./]|Thumbs\.db$|desktop\.ini$)")
_DOCUMENT = re.compile(
    r"(^|[/_ -])(read_?me|codebook)\b[^/]*$|(^|/)meta(data|daten)[_.][^/]*$"
    r"|(^|[/_ -])(licen[cs]e|citation)\b[^/.]*(\.(txt|cff|bib))?$"
    r"|\.(pdf|html?|md|docx?|rtf|png|jpe?g|json|xml|names|py|r|m|do)$",
    re.IGNORECASE,
)
_TABLE = re.compile(r"\.(csv|tsv|xlsx?|ods)$", re.IGNORECASE)


def unpack(path: Path, kind: str, target: Path, options: Options) -> tuple[Options, list[str]]:
    """Write the table to `target`. Returns the options that are left for reading it, and notes."""
    notes: list[str] = []
    source: IO[bytes] | BufferedIOBase
    with ExitStack() as stack:
        if kind == "zip":
            archive = stack.enter_context(zipfile.ZipFile(path))
            member, options, notes = _table_in(archive, options)
            if member.flag_bits & 1:
                raise ValueError("This zip archive is protected by a password. Unpack it first.")
            require_room_for_bytes(member.file_size, _WORK)
            with intact(kind):
                source = stack.enter_context(archive.open(member))
        else:
            source = stack.enter_context(_OPENERS[kind](path))
        _copy(source, target, kind)
    return options, notes


def _table_in(archive: zipfile.ZipFile, options: Options) -> tuple[zipfile.ZipInfo, Options, list[str]]:
    files = [name for name in archive.namelist() if not _LITTER.search(name)]
    tables = [name for name in files if not _DOCUMENT.search(name)]
    tables = tables or [name for name in files if name == options.sheet or _TABLE.search(name)]
    if not tables:
        raise ValueError(f"This zip archive holds no table, only {listing(files, 3) or 'folders'}. Give a data file.")
    name = tables[0]
    # With a single table, sheet= is meant for the workbook inside.
    if len(tables) > 1 or options.sheet in files:
        name = chosen_part(files if options.sheet in files else tables, options, "zip archive", "file")
        options = replace(options, sheet=None)
    rest = [other for other in files if other != name]
    beside = f", which also holds {listing(rest, 3)}" if rest else ""
    return archive.getinfo(name), options, [f"{name!r} in a zip archive{beside}."]


def _copy(source: IO[bytes] | BufferedIOBase, target: Path, kind: str) -> None:
    """Piece by piece, as a stream does not say how large it will become."""
    try:
        with target.open("wb") as file:
            while True:
                with intact(kind):
                    piece = source.read(_PIECE)
                if not piece:
                    return
                require_room_for_bytes(file.tell() + len(piece), _WORK)
                file.write(piece)
    except OSError as error:
        raise ValueError(f"It cannot be unpacked in {target.parent} ({error.strerror}). Unpack it first.") from None
