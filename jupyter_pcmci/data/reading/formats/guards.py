"""What every opener needs: the choice of a sheet, and a watch for damage, size and missing libraries."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import Options, require_few_columns
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.quiet import ignoring_warnings
from jupyter_pcmci.runtime.text import counted

# The peak memory of reading, per byte of text or of a workbook's XML, and per cell of a binary table.
_PER_BYTE = 6.0
_PER_CELL = 40.0
_SMALLER = "Cut the file down to the columns and the period you need, or to a longer time step."
MOST_CHOICES = 12


@contextmanager
def intact(kind: str, own_errors: bool = False) -> Iterator[None]:
    """Each library has its own exceptions for a damaged file, and no list of them."""
    try:
        with ignoring_warnings():
            yield
    except Exception as error:
        if own_errors and (type(error) is ValueError or isinstance(error, OpenQuestionError)):
            raise
        raise ValueError(
            f"This is not an intact {kind} file ({str(error)[:150] or type(error).__name__}). "
            "Download or export it again."
        ) from error


def require_room(rows: int, columns: int) -> None:
    require_few_columns(columns)
    require_memory(
        _PER_CELL * rows * columns, f"Reading {counted(rows, 'row')} of {counted(columns, 'column')}", _SMALLER
    )


def require_room_for_bytes(size: int, work: str = "Reading this file") -> None:
    require_memory(_PER_BYTE * size, work, _SMALLER)


def from_extra(module: str, kind: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ValueError(
            f'This is {kind}, and its reader is not installed ({error}). Run pip install "jupyter-pcmci[formats]", '
            "or export the table as CSV."
        ) from None


def chosen_part(names: Sequence[str], options: Options, whole: str, kind: str) -> str:
    """By name or by number from 1. Several parts and no `sheet=` are a question."""
    wanted = options.sheet
    if wanted is None and len(names) > 1:
        raise OpenQuestionError(
            f"This {whole} holds {len(names):,} {kind}s: {listing(names)}. Choose one with sheet=.",
            f"The {whole} holds {len(names):,} {kind}s. Which one?",
            [(name, {"sheet": name}) for name in names[:MOST_CHOICES]],
        )
    if wanted is None or (isinstance(wanted, int) and 1 <= wanted <= len(names)):
        return names[(wanted or 1) - 1]
    return names[position_of(wanted, names, kind)]
