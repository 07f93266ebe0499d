"""Reading a saved result. A file holds numbers and JSON, and nothing in it is run."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from jupyter_pcmci.data.alignment import target_mask
from jupyter_pcmci.data.checking.tau_max import reworded
from jupyter_pcmci.data.legacy import upgraded
from jupyter_pcmci.data.reading.formats.netcdf import SAVED_RESULT
from jupyter_pcmci.data.reading.formats.structure import require_sound_netcdf
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.pc1 import ConditionSelection
from jupyter_pcmci.discovery.run import CPDAG, PairTests, Run
from jupyter_pcmci.discovery.settings import checked_settings
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.registry import saved_test
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.netcdf import netcdf_file
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.storage import stamps
from jupyter_pcmci.storage.saving import FORMAT_VERSION, KEPT_PREFIX, PAIR_PREFIX, as_path

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FOREIGN = "is not a saved result. jp.load opens what Result.save wrote; for a table of data, use jp.read."


class _Unusable(ValueError):
    """The file is whole, but not one that this version loads."""


def load_run(path: str | os.PathLike[str]) -> Run:
    resolved = as_path(path)
    if not resolved.is_file():
        raise ValueError(f"There is no file {str(resolved)!r}. Check the name and the working folder.")
    with resolved.open("rb") as start:
        signature = start.read(len(_HDF5_SIGNATURE))
    try:
        if not _HDF5_SIGNATURE.startswith(signature):
            raise _Unusable(_FOREIGN)
        require_sound_netcdf(resolved)
        with netcdf_file(resolved) as file:
            _check_format(file.__dict__)
            file.set_auto_maskandscale(False)
            arrays = {name: _values(variable) for name, variable in file.variables.items()}
            axis = "stamp" if "place" in arrays else "time"
            time = stamps.decode(arrays[axis], file[axis].__dict__) if axis in arrays else None
            header = json.loads(file.header)
        return _run(header, arrays, time)
    except _Unusable as cause:
        raise ValueError(f"{str(path)!r} {cause}") from None
    except (OSError, RuntimeError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(
            f"{str(path)!r} is damaged or was cut short ({getattr(error, 'strerror', None) or repr(error)}). "
            "Copy or download it again, or save the result anew."
        ) from error


def is_saved_result(path: str | os.PathLike[str]) -> bool:
    """Whether the file says that it is one. Data often comes as NetCDF too."""
    resolved = as_path(path)
    if not resolved.is_file():  # netCDF4 would take it for a URL
        return False
    try:
        require_sound_netcdf(resolved)
        with netcdf_file(resolved) as file:
            return str(file.__dict__.get("format")) == SAVED_RESULT
    except (OSError, LookupError, ValueError):
        return False


def _check_format(attributes: Mapping[str, Any]) -> None:
    if str(attributes.get("format")) != SAVED_RESULT:
        raise _Unusable(_FOREIGN)
    if attributes["format_version"] > FORMAT_VERSION:
        raise _Unusable(
            f"has format version {attributes['format_version']}, from a newer jupyter-pcmci; "
            f"this one reads up to version {FORMAT_VERSION}. Upgrade jupyter-pcmci."
        )


def _values(variable: Any) -> np.ndarray:
    return np.ascontiguousarray(variable[:], bool if variable.__dict__.get("dtype") == "bool" else None)


def _run(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], time: Any) -> Run:
    test = saved_test(header["test"]["name"], header["test"]["parameters"])
    table = test.typed(_table(header, arrays, time))
    tau_max = whole_number("tau_max", header["settings"]["tau_max"])
    method = {method.name: method for method in METHODS.values()}[header["method"]]
    samples = Samples(table, tau_max, target_mask(arrays.get("where"), table), header["groups"], reach=method.reach)
    samples.require_enough_rows()
    settings = checked_settings(samples.names, test, **header["settings"])
    links = LinkTests(*(arrays[name] for name in LinkTests._fields))
    if any(array.shape != settings.allowed.shape[: array.ndim] for array in links):
        raise ValueError("the outcomes do not match the settings")

    with serial_blas:
        tester = test.bind(samples, settings.seed)
    samples, selection, pair_tests = tester.samples, None, None
    if PAIR_PREFIX + "p_value" in arrays:
        pair_tests = PairTests(*(arrays[PAIR_PREFIX + name] for name in PairTests._fields))
        if any(array.shape != settings.allowed.shape[:2] for array in pair_tests):
            raise ValueError("the pairs do not match the settings")
    if "conditions" in arrays:
        conditions = _node_lists(arrays["conditions"], samples)
        selection = ConditionSelection(conditions, arrays["pc_alpha"], arrays.get("score"))
    conditioning = Conditioning(*(_node_lists(arrays[f"given_for_{end}"], samples) for end in ("target", "source")))
    tester.restore_outcomes(
        {name.removeprefix(KEPT_PREFIX): kept for name, kept in arrays.items() if name.startswith(KEPT_PREFIX)}
    )
    reason, doubts = reworded(header["tau_max_reason"]), tuple(header["doubts"])
    graph = CPDAG(*(arrays[name] for name in CPDAG._fields)) if method.orients else None
    if graph is not None and any(array.shape != settings.allowed.shape[: array.ndim] for array in graph):
        raise ValueError("the graph does not match the settings")
    return Run(method, settings, tester, selection, conditioning, links, graph, reason, doubts, pair_tests)


def _table(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], time: Any) -> Table:
    values, names, places = arrays["data"], tuple(header["columns"]), arrays.get("place")
    if values.shape[2:] != (len(names),):
        raise ValueError("the data does not match the column names")
    if places is not None and (places.shape != values.shape[:2] or places.max() >= len(time)):
        raise ValueError("the data does not match its time stamps")
    categories = {name: tuple(labels) for name, labels in header["categories"].items()}
    datasets = tuple(header.get("datasets") or ()) or None
    return upgraded(Table(values, names, arrays["rounding"], time, categories, header["attrs"], None, places, datasets))


def _node_lists(rows: np.ndarray, samples: Samples) -> NodeLists:
    count = len(samples.names)
    # The kernels check no index.
    if (rows < 0).any() or (rows >= [count, len(samples.labels), samples.tau_max + 1]).any():
        raise ValueError("a condition lies outside the run")
    owner, variable, lag = rows.T
    return NodeLists.of([(variable * samples.depth + lag)[owner == each] for each in range(count)])
