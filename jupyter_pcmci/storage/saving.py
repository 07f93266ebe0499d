"""Writing a run to one NetCDF file. docs/results.md describes the format."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from jupyter_pcmci.data.reading.formats.netcdf import SAVED_RESULT
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.registry import saved_test
from jupyter_pcmci.runtime.netcdf import netcdf_file
from jupyter_pcmci.runtime.version import __version__
from jupyter_pcmci.storage import stamps

FORMAT_VERSION = 3
KEPT_PREFIX, PAIR_PREFIX = "kept_", "pair_"

# A variable's name, dimensions and values.
_Variable = tuple[str, tuple[str, ...], np.ndarray]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is of type {type(path).__name__}. Give a file name, such as 'result.nc'.")
    return Path(os.path.expanduser(path)).resolve()  # noqa: PTH111, as Path's raises for a name like "~a.nc"


def save(run: Run, path: str | os.PathLike[str]) -> None:
    """Write beside `path` and then rename, so that a failure leaves what was there."""
    final, header = as_path(path), _header(run)
    if final.is_dir() or not final.parent.is_dir():
        cause = "it is a folder" if final.is_dir() else "its folder does not exist"
        raise ValueError(f"Cannot save to {str(path)!r}: {cause}. Name a file in an existing folder.")
    partial = final.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with netcdf_file(partial, "w") as file:
            _write(file, run, header)
        with partial.open("rb+") as written:
            os.fsync(written)
        if final.exists():
            shutil.copymode(final, partial)
        partial.replace(final)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        raise OSError(
            f"Could not write {str(path)!r} ({getattr(error, 'strerror', None) or error}); an earlier file "
            "of that name is unchanged. Check that the folder is writable and the disk is not full."
        ) from error
    finally:
        if partial.exists():
            partial.unlink()


def _header(run: Run) -> str:
    """All the text, as JSON: NetCDF's own names and strings cannot hold every character."""
    table, test = run.samples.table, run.settings.test
    try:
        known = type(saved_test(test.name, test.parameters())) is type(test)
    except (KeyError, TypeError, ValueError):
        known = False
    if not known:
        raise ValueError(
            f"A result of the test {type(test).__name__} cannot be saved, because a file holds no code. "
            "Pass your test as a function, whose outcomes are saved, or keep the numbers with .to_xarray()."
        )
    options = [field.name for field in fields(run.settings) if field.name not in ("names", "test")]
    return json.dumps(
        {
            "method": run.method.name,
            "test": {"name": test.name, "parameters": test.parameters()},
            "settings": {name: getattr(run.settings, name) for name in options},
            "columns": table.names,
            "groups": run.samples.groups,
            "categories": dict(table.categories),
            "datasets": table.datasets
            and [label if isinstance(label, int) else str(label) for label in table.datasets],
            "attrs": dict(table.attrs),
            "tau_max_reason": run.tau_max_reason,
            "doubts": run.doubts,
        }
    )


def _write(file: Any, run: Run, header: str) -> None:
    file.setncatts(
        {"format": SAVED_RESULT, "format_version": FORMAT_VERSION, "package_version": __version__, "header": header}
    )
    for variable in _variables(run):
        _add(file, *variable)
    table = run.samples.table
    if table.time is not None:
        numbers, attributes = stamps.encode(table.time)
        axis = "time" if table.places is None else "stamp"
        _add(file, axis, (axis,), numbers).setncatts(attributes)
    # Labels for other programs. Loading takes the names from the header.
    for axis, names in (("variable", table.names), ("source", run.samples.names), ("target", run.samples.names)):
        labels = [name.encode(errors="replace").decode().replace("\0", "?") for name in names]
        file.createVariable(axis, str, (axis,))[:] = np.array(labels, dtype=object)


def _add(file: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray) -> Any:
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    stored = values.astype(np.int8) if values.dtype == bool else values
    variable = file.createVariable(
        name, stored.dtype, dimensions, fill_value=False, zlib=True, complevel=1, fletcher32=True
    )
    variable[:] = stored
    if values.dtype == bool:
        variable.setncattr("dtype", "bool")  # as xarray marks them
    return variable


def _variables(run: Run) -> Iterator[_Variable]:
    table, where = run.samples.table, run.samples.where
    yield "data", ("dataset", "time", "variable"), table.values
    yield "rounding", ("variable",), table.rounding
    if table.places is not None:
        yield "place", ("dataset", "time"), table.places
    if where is not None:
        yield "where", ("dataset", "time")[-where.ndim :], where
    yield "lag", ("lag",), np.arange(run.settings.tau_max + 1)
    for name, values in (run.links._asdict() | (run.oriented._asdict() if run.oriented else {})).items():
        yield name, ("source", "target", "lag")[: values.ndim], values
    for name, values in (run.pair_tests._asdict() if run.pair_tests else {}).items():
        yield PAIR_PREFIX + name, ("source", "target"), values
    yield from _node_lists("given_for_target", run.conditioning.of_target, run.samples.depth)
    yield from _node_lists("given_for_source", run.conditioning.of_source, run.samples.depth)
    if run.selection is not None:
        yield from _node_lists("conditions", run.selection.conditions, run.samples.depth)
        yield "pc_alpha", ("target",), run.selection.pc_alpha
        if run.selection.scores is not None:
            yield "score", ("target", "level"), run.selection.scores
    for name, values in run.tester.cached_outcomes().items():
        yield KEPT_PREFIX + name, (f"{KEPT_PREFIX}{name}_entry",), values


def _node_lists(name: str, lists: NodeLists, depth: int) -> Iterator[_Variable]:
    """A row (owner, variable, lag) per node, so that the file does not depend on how nodes are numbered."""
    rows = [(owner, *divmod(node, depth)) for owner in range(len(lists.start)) for node in lists.get(owner)]
    yield name, (f"{name}_entry", "owner_variable_lag"), np.array(rows, dtype=np.int64).reshape(-1, 3)
