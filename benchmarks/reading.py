"""Time jp.read against pandas.read_csv on a long table: python benchmarks/reading.py [--rows N]."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import jupyter_pcmci as jp

COLUMNS, UNITS = 20, 100
TARGET = 3.0
# For each layout: the date format (None for no dates), the separator, the decimal mark, the missing mark.
LAYOUTS = {
    "no time column": (None, ",", ".", ""),
    "ISO dates": ("%Y-%m-%d %H:%M:%S", ",", ".", "NA"),
    "YYYYMMDDHHMM, -9999": ("%Y%m%d%H%M", ",", ".", "-9999"),
    "local dates, decimal commas": ("%d.%m.%Y %H:%M", ";", ",", ""),
}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def write(frame: pd.DataFrame, path: Path, dates: str | None, sep: str, decimal: str, gap: str) -> None:
    """By Arrow, since `to_csv` would take most of the benchmark's time."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    cells = [pc.replace_substring(column.cast(pa.string()), ".", decimal).fill_null(gap) for column in table.columns]
    stamps = [pc.strftime(pa.array(frame.index.as_unit("s")), dates)] if dates else []
    header = sep.join(["time"] * len(stamps) + table.column_names)
    path.write_text("\n".join([header, *pc.binary_join_element_wise(*stamps, *cells, sep).to_pylist(), ""]))


def compare(name: str, path: Path, expected: np.ndarray, ours: dict[str, Any], theirs: dict[str, Any]) -> None:
    np.testing.assert_allclose(jp.read(path, **ours), expected, rtol=1e-12)
    readers = partial(jp.read, path, **ours), partial(pd.read_csv, path, **theirs)
    best = np.min([[seconds(reader) for reader in readers] for _ in range(3)], axis=0)
    print(f"{name:<30} jp.read {best[0]:6.2f} s   read_csv {best[1]:6.2f} s   {best[0] / best[1]:4.1f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    rng = np.random.default_rng(0)
    values = rng.standard_normal((rows, COLUMNS)).round(4)
    values[rng.random(values.shape) < 0.01] = np.nan
    stamps = pd.date_range("2000", periods=rows, freq="min", name="time")
    frame = pd.DataFrame(values, index=stamps).add_prefix("v")

    print(f"{rows:,} rows × {COLUMNS} columns, best of 3; pandas leaves dates as text. Target: {TARGET:g}×.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, (dates, sep, decimal, gap) in LAYOUTS.items():
            write(frame, path, dates, sep, decimal, gap)
            compare(name, path, values, {}, {"sep": sep, "decimal": decimal})
        # The costliest case for the guards: text labels, and a time that starts again.
        units = np.repeat([f"unit {i}" for i in range(UNITS)], length := rows // UNITS)
        stacked = frame[: len(units)].set_axis(np.tile(stamps[:length], UNITS))
        write(stacked.assign(unit=units), path, "%Y-%m-%d %H:%M:%S", ",", ".", "")
        compare("stacked units, by=", path, values[: len(units)].reshape(UNITS, length, -1), {"by": "unit"}, {})


if __name__ == "__main__":
    main()
