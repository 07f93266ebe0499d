"""Values as JSON. As a script, it records what a release gives, and overwrites nothing.

python -m tests.release.record 0_2

JUPYTER_PCMCI_CACHE should hold the downloads. Programs that were added later go to a file of their own: run the
same command with that release's package in place of the present one.
"""

import contextlib
import importlib
import json
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import jupyter_pcmci as jp
from tests.release.programs_0_1 import rates, signatures


def programs_of(release):
    return importlib.import_module(f"tests.release.programs_{release}")


def kept_from(release):
    return Path(__file__).resolve().parent / f"kept_{release}"


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {"columns": list(value.columns), "values": {name: plain(list(value[name])) for name in value}}
    if isinstance(value, xr.DataArray):
        labels = {name: value[name].values for name in value.dims if name in value.coords}
        return plain({"dims": value.dims, "labels": labels, "values": value.values})
    if isinstance(value, Mapping):
        return {name: plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(part) for part in value]
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]"))
    if isinstance(value, float | np.floating):
        return float(f"{value:.10g}")
    return value.item() if isinstance(value, np.generic) else value


def recorded(release):
    files = kept_from(release).glob("values*.json")
    return {name: value for file in files for name, value in json.loads(file.read_text()).items()}


def record(release):
    programs, kept, known = programs_of(release), kept_from(release), recorded(release)
    assert jp.__version__.startswith(release.replace("_", ".") + "."), f"This is release {jp.__version__}."
    values = {}
    for name in [name for name in programs.PROGRAMS if name not in known]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            values[name] = plain(programs.PROGRAMS[name]())
    if not known:
        kept.mkdir()
        shutil.copy(Path(jp.__file__).parents[1] / "docs" / "api.md", kept)
        values["signatures"] = signatures()
        experiments = programs.checkpointed_experiment(kept / "checkpoint")
        values["checkpoint"] = plain([rates(each) | {"run_time": each["run_time"]} for each in experiments])
        for name, result in programs.saved_results().items():
            result.save(kept / f"{name}.nc")
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in values.items())
    with (kept / (f"values_{len([*kept.glob('values*.json')]) + 1}.json" if known else "values.json")).open(
        "x"
    ) as file:
        file.write(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    record(sys.argv[1])
