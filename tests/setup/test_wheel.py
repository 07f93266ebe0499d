"""A wheel carries the browser code, the lessons and the Lab extension as they are in the checkout."""

import json
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

import jupyter_pcmci as jp

ROOT = Path(__file__).parents[2]
HOMES = {
    "js/views": "jupyter_pcmci/_js/views",
    "notebooks": "jupyter_pcmci/_notebooks",
    "js/labextension": f"jupyter_pcmci-{jp.__version__}.data/data/share/jupyter/labextensions/jupyter-pcmci",
}


def test_wheel_carries_everything_and_one_version(tmp_path):
    (path,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(path) as wheel:
        for folder, home in HOMES.items():
            files = [file for file in (ROOT / folder).rglob("*") if file.suffix in (".js", ".css", ".json", ".ipynb")]
            assert files
            for file in files:
                if ".ipynb_checkpoints" not in file.parts:
                    assert wheel.read(f"{home}/{file.relative_to(ROOT / folder).as_posix()}") == file.read_bytes()
        assert json.loads(wheel.read(f"{HOMES['js/labextension']}/package.json"))["version"] == jp.__version__
        assert not [name for name in wheel.namelist() if "node_modules" in name or "__pycache__" in name]
