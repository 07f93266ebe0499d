"""Data to start with. Each function returns a DataArray of (time, variable)."""

import numpy as np
import pandas as pd
import xarray as xr


def _labelled(frame: pd.DataFrame, **attrs: str) -> xr.DataArray:
    coords = {"time": frame.index.rename("time"), "variable": list(frame.columns)}
    return xr.DataArray(frame.to_numpy(float), coords=coords, dims=list(coords), attrs=attrs)


def us_macro() -> xr.DataArray:
    """The US economy by quarter, 1959 to 2009: growth rates and changes, in percent or percentage points."""
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    levels = raw[["realgdp", "realcons", "realinv", "cpi"]].set_axis(
        ["GDP", "Consumption", "Investment", "Inflation"], axis=1
    )
    frame = 100 * np.log(levels).diff()
    frame["Inflation"] = frame["Inflation"].diff()
    frame["Unemployment"], frame["Interest rate"] = raw["unemp"].diff(), raw["tbilrate"].diff()
    frame.index = pd.date_range("1959-01-01", periods=len(raw), freq="QS")
    return _labelled(frame.iloc[2:], time_step="quarter", title="US economy")


_TOY = """\
X[t] = 0.7*X[t-1]
Y[t] = 0.5*Y[t-1] + 0.6*X[t-1]
Z[t] = 0.4*Z[t-1] + 0.5*Y[t-1]
W[t] = 0.5*W[t-1] - 0.5*X[t-2]"""


def toy() -> xr.DataArray:
    """Simulated: a chain X → Y → Z, with X also the common driver of Y and W."""
    values = np.random.default_rng(0).standard_normal((400, 4))
    for t in range(2, 400):
        x, y, z, w = values[t - 1]
        values[t] += [0.7 * x, 0.5 * y + 0.6 * x, 0.4 * z + 0.5 * y, 0.5 * w - 0.5 * values[t - 2, 0]]
    return _labelled(pd.DataFrame(values[100:], columns=list("XYZW")), model=_TOY, title="Toy model")
