"""MATLAB's mat files: the numeric arrays that are equally long, side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.formats.guards import MOST_CHOICES, chosen_part, intact, require_room
from jupyter_pcmci.data.reading.formats.structure import require_sound_matlab, require_sound_netcdf
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.time.names import is_time_name
from jupyter_pcmci.runtime.errors import listing

if TYPE_CHECKING:
    import netCDF4

_NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
# Shorter arrays beside long ones are settings, such as a filter's band.
_SHORTEST_SERIES = 20
# Serial date numbers count days from the year 0.
_DAY_OF_1970, _DAYS_OF_1800_TO_2200 = 719_529, (657_438, 803_535)


class _Array(NamedTuple):
    """Whatever is not numeric has no shape."""

    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[], np.ndarray] = partial(np.empty, 0)

    @property
    def sides(self) -> tuple[int, ...]:
        return tuple(side for side in self.shape if side != 1)

    @property
    def columns(self) -> list[str]:
        width = min(self.sides) if len(self.sides) == 2 else 1
        return [self.name] if width == 1 else [f"{self.name} {i + 1}" for i in range(width)]

    def __str__(self) -> str:
        return f"{self.name} ({' × '.join(map(str, self.shape))})" if self.sides else self.name


def read_matlab(path: Path, options: Options, hdf5: bool) -> Sheet:
    with ExitStack() as stack:
        with intact("MATLAB"):
            if hdf5:
                # netCDF-C reads HDF5 as well, and h5py would bring a second copy of that library, which clashes.
                from jupyter_pcmci.runtime.netcdf import netcdf_file

                require_sound_netcdf(path)
                arrays = list(_hdf5_arrays(stack.enter_context(netcdf_file(path))))
            else:
                require_sound_matlab(path)
                arrays = list(_classic_arrays(path))
        chosen = _chosen(arrays, options)
        length = max(chosen[0].sides)
        require_room(length, sum(len(array.columns) for array in chosen))
        with intact("MATLAB"):
            parts = [array.load().reshape(array.sides) for array in chosen]
    notes = [f"MATLAB: {listing(map(str, chosen))}."]
    if rest := [str(array) for array in arrays if array not in chosen]:
        notes.append(f"Left out: {listing(rest)}.")
    if len(parts) == 1 and parts[0].ndim == 2:
        # Nothing here shows which way time runs, so the matrix meets the same guards as any other.
        return Sheet(pd.DataFrame(parts[0]), notes, has_header=False)
    if turned := [array.name for array in chosen if array.sides[0] != length]:
        notes.append(f"Time runs along the rows of {listing(turned)}, as the other arrays' length shows.")
    frames = [
        pd.DataFrame(part if len(part) == length else part.T, columns=array.columns)
        for array, part in zip(chosen, parts, strict=True)
    ]
    return _with_dates(Sheet(pd.concat(frames, axis=1), notes))


def _chosen(arrays: list[_Array], options: Options) -> list[_Array]:
    tables = {array.name: array for array in arrays if len(array.sides) in (1, 2) and min(array.sides) > 0}
    longest = max((max(array.sides) for array in tables.values()), default=0)
    if not tables or (longest < _SHORTEST_SERIES and len(tables) < len(arrays) and options.sheet is None):
        raise ValueError(
            f"It holds no long vector or matrix of numbers, only {listing(map(str, arrays)) or 'other objects'}. "
            "Export a table or timetable with writetable. Load trials with scipy.io.loadmat, and pass them to jp.pool."
        )
    if options.sheet is not None:
        return [tables[chosen_part(list(tables), options, "MATLAB file", "array")]]
    by_length = defaultdict(list)
    for array in tables.values():
        by_length[max(array.sides)].append(array)
    groups = [by_length[length] for length in sorted(by_length, reverse=True) if length >= _SHORTEST_SERIES]
    groups = groups or list(by_length.values())
    wanted = set(options.columns or ())
    groups = [group for group in groups if any(wanted.intersection(array.columns) for array in group)] or groups
    if len(groups) > 1:
        choices = [(", ".join(map(str, group[:4])), _asking_for(group)) for group in groups[:MOST_CHOICES]]
        raise OpenQuestionError(
            f"Its arrays differ in length: {listing(str(array) for group in groups for array in group)}. Choose "
            "one with sheet=, or several of one length with columns=.",
            "The arrays differ in length. Which ones?",
            choices,
        )
    return groups[0]


def _asking_for(group: list[_Array]) -> dict[str, object]:
    names = [name for array in group for name in array.columns if not is_time_name(name.rpartition(".")[2])]
    return {"columns": names} if len(group) > 1 and names else {"sheet": group[0].name}


def _with_dates(sheet: Sheet) -> Sheet:
    """Time goes by its own name even within a struct, and serial date numbers become dates."""
    frame = sheet.frame
    for name in frame.columns:
        word = name.rpartition(".")[2]
        if not is_time_name(word) and word.lower() not in ("datenum", "dates"):
            continue
        if frame[name].dtype.kind in "iuf" and frame[name].between(*_DAYS_OF_1800_TO_2200).all():
            days = frame[name].astype(float) - _DAY_OF_1970
            frame[name] = pd.to_datetime(days, unit="D").dt.round("ms")
            sheet.notes.append(f"{name!r} was read as MATLAB's serial date numbers.")
        if word not in frame.columns:
            sheet.frame = frame = frame.rename(columns={name: word})
    return sheet


def _classic_arrays(path: Path) -> Iterator[_Array]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> np.ndarray:
        array: Any = loadmat(str(path), appendmat=False, variable_names=[name])[name]
        return np.asarray(array.toarray() if hasattr(array, "toarray") else array)

    for name, shape, kind in whosmat(str(path), appendmat=False):
        # A square table of yes and no is a mask or a network. SciPy calls it "logical" even if it is sparse.
        is_mask = kind == "logical" and len(set(shape)) == 1
        if kind in _NUMERIC and not name.startswith("__") and not is_mask:
            yield _Array(name, shape, partial(load, name))
        elif kind == "struct" and set(shape) == {1}:
            yield from _fields(name, load(name))
        elif not name.startswith("__"):
            yield _Array(name)


def _fields(name: str, value: object) -> Iterator[_Array]:
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1 and type(value) is np.ndarray:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield _Array(name, value.shape, partial(np.asarray, value))
    else:
        yield _Array(name)


def _hdf5_arrays(group: "netCDF4.Dataset", prefix: str = "") -> Iterator[_Array]:
    """HDF5 lists the sides in the opposite order. An empty array holds its shape in place of values."""
    group.set_auto_maskandscale(False)
    for name, variable in group.variables.items():
        if getattr(variable, "MATLAB_class", None) in _NUMERIC and not hasattr(variable, "MATLAB_empty"):
            yield _Array(prefix + name, variable.shape[::-1], partial(_transposed, variable))
        else:
            yield _Array(prefix + name)
    for name, inner in group.groups.items():
        if not name.startswith("#"):
            yield from _hdf5_arrays(inner, f"{prefix}{name}.")


def _transposed(variable: "netCDF4.Variable[np.float64]") -> np.ndarray:
    return np.asarray(variable[...]).T
