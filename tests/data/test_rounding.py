"""A copy in single precision is still a copy, by whatever way the table arrives."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from tests import naive

VALUES = naive.linear_process(2, 150, 0)
FRAME = pd.DataFrame(
    {"K": VALUES[:, 0] + 288, "other": VALUES[:, 1], "F": 1.8 * VALUES[:, 0] + 59},
    pd.date_range("2000", periods=150, freq="MS", name="time"),
    dtype=np.float32,
)


def written(path, write):
    write(path)
    return path


WAYS = {
    "frame": lambda _: FRAME,
    "parquet": lambda folder: written(folder / "a.parquet", FRAME.to_parquet),
    "netcdf": lambda folder: written(folder / "a.nc", FRAME.to_xarray().to_netcdf),
    "npy": lambda folder: jp.read(written(folder / "a.npy", lambda path: np.save(path, FRAME))).assign_coords(
        variable=list(FRAME)
    ),
    "joined": lambda _: jp.read([FRAME[["K"]], FRAME[["other", "F"]]]),
    "chained": lambda _: jp.read([FRAME[:70], FRAME[70:]]),
    "selected": lambda _: jp.read(FRAME).sel(variable=["K", "F"]),
    "prepared": lambda _: jp.prepare(FRAME),
    "anomalies": lambda _: jp.prepare(FRAME, anomalies=True, detrend="linear"),
    "differences": lambda _: jp.prepare(FRAME, difference=True),
    "standardised": lambda _: jp.prepare(FRAME, standardize=True),
    "resampled": lambda _: jp.prepare(FRAME, resample=2),
    "pooled": lambda _: jp.pool([FRAME[:80], FRAME[80:][["F", "other", "K"]]]),
}


@pytest.mark.parametrize("way", WAYS)
def test_single_precision_copy_is_found(way, tmp_path):
    with pytest.warns(jp.DataWarning, match="'F' duplicates 'K'"):
        result = jp.pcmci(WAYS[way](tmp_path), 1)
    with pytest.warns(jp.DataWarning, match="'F' duplicates 'K'"):
        assert jp.pcmci(result.data, 1).strength.identical(result.strength)


def test_double_column_beside_a_single_one_keeps_its_own_precision():
    frame = FRAME[["K"]].assign(fine=1e9 + VALUES[:, 1])
    direct = jp.pcmci(frame, 1).strength
    assert direct.sel(source="fine", target="fine", lag=1) != 0
    for data in (jp.read(frame), jp.prepare(frame), jp.pool([frame])):
        assert jp.pcmci(data, 1).strength.identical(direct)
    assert jp.pcmci(jp.read(frame).sel(variable=["fine", "K"]), 1).strength[0, 0, 1] != 0
