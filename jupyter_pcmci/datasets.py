"""Data to start with. Each function returns a DataArray of (time, variable).

Its attrs hold a `title`, a `description`, the `credit` due to its providers, the `time_step`, and the name of
its `loader`.
"""

import hashlib
import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.preparing.prepare import prepare
from jupyter_pcmci.data.reading import read
from jupyter_pcmci.models.model import Model
from jupyter_pcmci.models.motivating import with_z_and_w

__all__ = ["danube", "enso_co2", "nino_bc", "toy", "us_macro", "with_z_and_w"]

_HOST = "https://raw.githubusercontent.com"
_RIVERS = "jakobrunge/tigramite/e3fad615b528dcf95d9e10771a3747a338f24225/neurips2020/river_discharge_data"
# Each file's folder, at a pinned commit, and its SHA-256.
_FILES = {
    "iersst_nino3.4a.txt": (
        "jakobrunge/tigramite/ff3ff13e1481073b8c5833a6fde1c304627a208e/tutorials/case_studies/climate_data",
        "5723d4f155c1327aa37f74a39269331f437d7ac427ee4d7f36b989b50c0e3919",
    ),
    "ts.giss.mean.BC.csv": (
        "bcgov/cmip6-BC-eval/50bf384ab6115a780e7f1d062217d27a705a4996/data",
        "f558eee05fc9859c5b1e0676cd4101c27ad3409f718feb709a1945aefd7bfcbc",
    ),
    "data_kempten.csv": (_RIVERS, "b8c6292a92b35499c261d6e8704a462adc59a37c1b1cf56d4202536a7fa00445"),
    "data_dillingen.csv": (_RIVERS, "d9e3e3028477051836e480177f42d2d5fb3bd668b657e1b3c9a6e79ba3f00a7d"),
    "data_lenggries.csv": (_RIVERS, "ceef9aced1b5ccdc20e0c56e4b6ad18940ffc145b1e4fba8281d94535935f92f"),
}
DOWNLOADS = {
    "nino_bc": ["iersst_nino3.4a.txt", "ts.giss.mean.BC.csv"],
    "danube": ["data_kempten.csv", "data_dillingen.csv", "data_lenggries.csv"],
}
_TIMEOUT_SECONDS = 20

_TOY = """\
X[t] = 0.7*X[t-1]
Y[t] = 0.5*Y[t-1] + 0.6*X[t-1]
Z[t] = 0.4*Z[t-1] + 0.5*Y[t-1]
W[t] = 0.5*W[t-1] - 0.5*X[t-2]"""


def toy() -> xr.DataArray:
    """Simulated: a chain X → Y → Z, with X also the common driver of Y and W."""
    return (
        Model(_TOY)
        .simulate(300, seed=0)
        .assign_attrs(
            loader="toy",
            title="Toy model",
            description="300 simulated steps of a chain X → Y → Z, in which X is also the common driver of Y and W.",
            credit="Simulated by jupyter-pcmci.",
            time_step="step",
        )
    )


def us_macro() -> xr.DataArray:
    """The US economy by quarter, 1959 to 2009: growth rates and changes, in percent or percentage points."""
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    names = {"realgdp": "GDP", "realcons": "Consumption", "realinv": "Investment", "cpi": "Inflation"}
    frame = 100 * raw[list(names)].rename(columns=names).apply(np.log).diff()
    frame["Inflation"] = frame["Inflation"].diff()
    frame["Unemployment"], frame["Interest rate"] = raw["unemp"].diff(), raw["tbilrate"].diff()
    frame.index = pd.date_range("1959-01-01", periods=len(raw), freq="QS")
    return prepare(frame.iloc[2:]).assign_attrs(
        loader="us_macro",
        title="US economy",
        description="The US economy by quarter, 1959 to 2009. Real GDP, consumption and investment are "
        "growth rates in percent. Quarterly inflation, unemployment and the 3-month Treasury bill rate are "
        "changes in percentage points.",
        credit="Federal Reserve Bank of St. Louis (FRED) and US Bureau of Labor Statistics, through "
        "statsmodels. Public domain.",
    )


def enso_co2() -> xr.DataArray:
    """El Niño and the growth of atmospheric CO2, as monthly anomalies from 1958 to 2001, with gaps."""
    from statsmodels.datasets import co2, elnino

    temperature = read(elnino.load_pandas().data).squeeze().to_series()
    growth = co2.load_pandas().data["co2"].resample("MS").mean().diff().iloc[1:]
    frame = pd.DataFrame({"Sea temperature": temperature.reindex(growth.index), "CO2 growth": growth})
    return prepare(frame, anomalies=True, detrend="linear").assign_attrs(
        loader="enso_co2",
        title="El Niño and CO2",
        description="Sea surface temperature in the Niño 1+2 region (°C) and the monthly rise of CO2 at "
        "Mauna Loa (ppm), 1958 to 2001, with calendar-month means and a linear trend removed. The CO2 record "
        "has gaps.",
        credit="Temperature: NOAA National Weather Service (ERSST.v3b). CO2: C. D. Keeling and T. P. Whorf, "
        "Scripps Institution of Oceanography. Both through statsmodels. Public domain.",
    )


def nino_bc() -> xr.DataArray:
    """The paper's example: El Niño and temperature in British Columbia, 1979 to 2017. Downloads once."""
    data = read([_fetch(name) for name in DOWNLOADS["nino_bc"]])
    data = _renamed(data.sel(time=slice("1979", "2017")), ["Nino", "BCT"])
    return prepare(data, anomalies=True, detrend="linear").assign_attrs(
        loader="nino_bc",
        title="El Niño and British Columbia",
        description="The Niño 3.4 index and British Columbia's mean temperature (°C), 1979 to 2017, with "
        "calendar-month means and a linear trend removed. The province's mean stands in for the paper's "
        "CRUTEM4 box. The link from Nino to BCT has the paper's lag of 2 months and a similar size, but here "
        "it is not significant at 5%.",
        credit="Niño 3.4: NOAA ERSSTv5, through the KNMI Climate Explorer. Temperature: NASA GISTEMP, "
        "averaged by the Province of British Columbia.",
    )


def danube() -> xr.DataArray:
    """Daily discharge at three gauges in the upper Danube basin, 2017 to 2019. Downloads once."""
    gauges = ["Kempten", "Dillingen", "Lenggries"]
    data = read([_fetch(name) for name in DOWNLOADS["danube"]], columns="Mittelwert")
    return _renamed(data, gauges).assign_attrs(
        loader="danube",
        title="Upper Danube",
        description="Daily mean discharge (m³/s), 2017 to 2019. Kempten lies upstream of Dillingen, and "
        "Lenggries is connected to neither. Weather drives all three and is not observed, so some links "
        "appear that the rivers do not have.",
        credit="Bayerisches Landesamt für Umwelt, www.gkd.bayern.de.",
    )


def _renamed(data: xr.DataArray, names: list[str]) -> xr.DataArray:
    """The reader's notes go too, since they speak of files and names that the user never sees."""
    return data.assign_coords(variable=names).drop_attrs().assign_attrs(time_step=data.attrs["time_step"])


def works_offline(loader: str) -> bool:
    """Whether this loader would download nothing."""
    return all(
        (path := _cache() / name).is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == _FILES[name][1]
        for name in DOWNLOADS.get(loader, ())
    )


def _cache() -> Path:
    import pooch

    return Path(os.environ.get("JUPYTER_PCMCI_CACHE") or pooch.os_cache("jupyter-pcmci"))


def _fetch(name: str) -> Path:
    """The file in the cache, downloaded if it is absent or damaged."""
    import pooch

    folder, checksum = _FILES[name]
    url = f"{_HOST}/{folder}/{name}"
    cache = _cache()
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        return Path(pooch.retrieve(url, f"sha256:{checksum}", name, cache, downloader=downloader))
    except ValueError:
        raise ValueError(
            f"The download of {url} does not have the expected checksum, and was discarded. A proxy or login "
            "page may have answered instead. Try again on another network."
        ) from None
    except OSError as error:
        if error.filename:
            raise OSError(f"{cache} cannot be written ({error}). Set JUPYTER_PCMCI_CACHE to another folder.") from None
        raise ConnectionError(
            f"{name} could not be downloaded ({type(error).__name__}); you may be offline. Connect and try "
            f"again, or save {url} into {cache}. us_macro(), enso_co2() and toy() work offline."
        ) from None


def __dir__() -> list[str]:
    """Tab completion offers only what is public."""
    return __all__
