"""Writes two files of format version 1, and version_1.json with what they must load as.

Once version 1 is released, never run this again: they are there to show that old files still load.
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
weather = np.array(["sun", "rain", "snow"])[np.digitize(values[:, 0], [-0.5, 0.5])]
diary = pd.DataFrame({"weather": weather, "wet": values[:, 1] > 0, "windy": values[:, 2] > 0})
shuffled = jp.pcmci(diary, 1, test=jp.CMIsymb(99), groups={"felt": ["wet", "windy"]})
shuffled.save(Path(__file__).with_name("version_1_shuffled.nc"))
expected = {
    "shuffled": {name: shuffled.trace(name).p_value.tolist() for name in shuffled.names},
    "links": result.links(alpha=0.3).to_dict("list"),
    "conditions": {name: result.conditions(name) for name in result.names},
    "removed": result.trace("rain").removed.tolist(),
}
Path(__file__).with_name("version_1.json").write_text(json.dumps(expected) + "\n")
