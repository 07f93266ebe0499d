"""Writes version_1.nc, and version_1.json with what it must load as.

Once version 1 is released, never run this again: the file is there to show that old files still load.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import jupyter_pcmci as jp

values = np.random.default_rng(0).standard_normal((80, 3))
values[1:, 1] += 0.8 * values[:-1, 0]
values[40, 2] = np.nan
time = pd.date_range("2020-03-01", periods=80, freq="D", tz="Europe/Berlin")
result = jp.pcmci(
    pd.DataFrame(values, time, ["Niño", "rain", "wind"]),
    2,
    where=np.arange(80) % 7 > 0,
    forbid=[("rain", "Niño")],
    require=[("wind", "wind", 1)],
    max_conds_px=1,
)
result.save(Path(__file__).with_name("version_1.nc"))
expected = {
    "links": result.links(alpha=0.3).to_dict("list"),
    "conditions": {name: result.conditions(name) for name in result.names},
    "removed": result.trace("rain").removed.tolist(),
}
Path(__file__).with_name("version_1.json").write_text(json.dumps(expected) + "\n")
