"""The argument `regions=`, checked."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

EXAMPLE = "regions={'Niño': {'lat': (-5, 5), 'lon': (-170, -120)}}"
# In degrees. Single precision must not put a cell on the edge outside.
_SLACK = 1e-4
_SPELLINGS = {"latitude": "lat", "longitude": "lon"}


class Region(NamedTuple):
    """It reaches `width` degrees east of `west`. `selection` has a value or a range for further dimensions."""

    name: str
    south: float
    north: float
    west: float
    width: float
    variable: str | None
    selection: Mapping[str, Any]
    # Whether its second longitude was the smaller one.
    is_turned: bool

    def spans(self, lat: FloatArray, lon: FloatArray) -> tuple[BoolArray, BoolArray]:
        """Which of the latitudes lie within it, and which of the longitudes."""
        within = (lat >= self.south - _SLACK) & (lat <= self.north + _SLACK)
        return within, (lon - self.west + _SLACK) % 360 <= self.width + 2 * _SLACK

    def __str__(self) -> str:
        return extent(self.south, self.north, self.west, self.width)


def extent(south: float, north: float, west: float, width: float) -> str:
    across = "all longitudes" if width >= 360 else f"{longitude(west)} to {longitude(west + width)}"
    return f"{latitude(south)} to {latitude(north)}, {across}"


def latitude(degrees: float) -> str:
    return f"{abs(degrees):.4g}°{'N' * bool(degrees > 0)}{'S' * bool(degrees < 0)}"


def longitude(degrees: float) -> str:
    degrees = (degrees + 180) % 360 - 180
    return f"{abs(degrees):.5g}°{'E' * bool(degrees > 0)}{'W' * bool(-180 < degrees < 0)}"


def checked_regions(regions: object) -> list[Region]:
    if not isinstance(regions, Mapping) or not regions or not all(isinstance(b, Mapping) for b in regions.values()):
        raise ValueError(f"regions={regions!r} is not allowed. Name each box, as in {EXAMPLE}.")
    return [_region(str(name), box) for name, box in regions.items()]


def _region(name: str, box: Mapping[str, Any]) -> Region:
    rest = {_SPELLINGS.get(key, key): value for key, value in box.items()}
    south, north = sorted(_ends(name, "lat", rest.pop("lat", (-90, 90)), 90))
    west, east = _ends(name, "lon", rest.pop("lon", (-180, 180)), 360)
    width = min(east - west if east >= west else (east - west) % 360, 360)
    variable = rest.pop("variable", None)
    return Region(name, south, north, west, width, None if variable is None else str(variable), rest, east < west)


def _ends(name: str, key: str, given: Any, most: int) -> tuple[float, float]:
    ends = (given.start, given.stop) if isinstance(given, slice) else given
    if np.shape(ends) != (2,) or not all(isinstance(end, numbers.Real) and abs(float(end)) <= most for end in ends):
        sides = "south, north" if key == "lat" else "west, east"
        raise ValueError(f"Region {name!r} has {key}={given!r}. Give ({sides}), as two numbers from -{most} to {most}.")
    return float(ends[0]), float(ends[1])
