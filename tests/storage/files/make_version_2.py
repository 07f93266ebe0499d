"""How release 0.2.0 made version_2_panel.nc: units that start in different months, with a pandas Categorical."""

from pathlib import Path

import numpy as np
import pandas as pd

import jupyter_pcmci as jp

assert jp.__version__ == "0.2.0", "A file kept from a release is never made again."
rng = np.random.default_rng(0)
units = [
    pd.DataFrame(
        {"x": rng.normal(size=length), "kind": pd.Categorical(rng.integers(1, 4, length))},
        pd.date_range(start, periods=length, freq="MS"),
    )
    for start, length in (("2000-01", 60), ("2002-07", 40))
]
jp.pcmci(jp.pool(units), 1, test="mixed").save(Path(__file__).with_name("version_2_panel.nc"))
