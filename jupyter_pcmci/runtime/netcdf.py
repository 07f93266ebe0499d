"""The way into netCDF-C, which is not thread-safe and rewrites some file names."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import netCDF4
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

# Hold it from opening a file to closing it. xarray may be called inside.
netcdf_lock = threading.RLock()


@contextmanager
def netcdf_name(path: Path) -> Iterator[Path]:
    """A name under which netCDF-C finds `path`. It takes a backslash for a slash, and accepts only UTF-8."""
    path = path.resolve()
    if os.name == "nt" or ("\\" not in str(path) and str(path).isprintable()):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="jupyter-pcmci-") as folder:
        link = Path(folder, "link.nc")
        link.symlink_to(path)
        yield link


@contextmanager
def netcdf_file(path: Path, mode: Literal["r", "w"] = "r") -> Iterator[netCDF4.Dataset]:
    """An open file, with every other thread kept out of the library.

    That includes threads that read the user's own xarray files. xarray's lock is not re-entrant, so
    nothing inside may read a file through xarray, or open a second one.
    """
    with netcdf_lock, NETCDF4_PYTHON_LOCK, netcdf_name(path) as name, netCDF4.Dataset(name, mode) as file:
        yield file
