"""Time jp.read against pandas.read_csv on a long table: python benchmarks/reading.py [--rows N]."""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import jupyter_pcmci as jp

COLUMNS = 20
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
            frame.to_csv(path, index=bool(dates), date_format=dates, sep=sep, decimal=decimal, na_rep=gap)
            np.testing.assert_allclose(jp.read(path), values, rtol=1e-12)
            readers = partial(jp.read, path), partial(pd.read_csv, path, sep=sep, decimal=decimal)
            ours, theirs = np.min([[seconds(reader) for reader in readers] for _ in range(3)], axis=0)
            print(f"{name:<30} jp.read {ours:6.2f} s   read_csv {theirs:6.2f} s   {ours / theirs:4.1f}×")


if __name__ == "__main__":
    main()
