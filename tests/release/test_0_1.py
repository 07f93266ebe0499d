"""Programs and checkpoints of release 0.1.0 give what that release gave. Never remake kept_0_1/."""

import json
import shutil

import pytest

from tests.release import programs_0_1 as programs
from tests.release.record import KEPT, plain

RECORDED = json.loads((KEPT / "values.json").read_text())
DOWNLOADS = [
    "iersst_nino3.4a.txt",
    "ts.giss.mean.BC.csv",
    "data_kempten.csv",
    "data_dillingen.csv",
    "data_lenggries.csv",
]


def assert_holds(now, then, place):
    """All that was there is still there. Keys may be added, and so may columns after the last."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key, part in then.items():
            grows = key == "columns" and "values" in then
            assert_holds(now[key][: len(part)] if grows else now[key], part, f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, part in enumerate(then):
            assert_holds(now[index], part, f"{place}/{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-10, nan_ok=True), place
    else:
        assert now == then, place


@pytest.mark.parametrize("name", programs.PROGRAMS)
def test_a_program_gives_the_values_of_the_release(name, tmp_path, monkeypatch, request):
    if name == "downloaded_data":
        for file in DOWNLOADS:
            shutil.copy(next(request.getfixturevalue("provider_files").rglob(file)), tmp_path)
        monkeypatch.setenv("JUPYTER_PCMCI_CACHE", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert_holds(plain(programs.PROGRAMS[name]()), RECORDED[name], name)


def test_parameters_keep_their_names_places_and_defaults_and_new_ones_are_optional():
    signatures = programs.signatures()
    for name, then in RECORDED["signatures"].items():
        now = signatures[name]
        assert now["positional"][: len(then["positional"])] == then["positional"], name
        assert then["defaults"].keys() <= now["defaults"].keys(), name
        for parameter, default in now["defaults"].items():
            if then["defaults"].get(parameter) != "required":
                assert default != "required", (name, parameter)
                assert default == then["defaults"].get(parameter, default), (name, parameter)


def test_a_checkpoint_of_the_release_resumes_without_recomputing(tmp_path):
    folder = shutil.copytree(KEPT / "checkpoint", tmp_path / "checkpoint")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    experiments = programs.checkpointed_experiment(folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    # No trial that ran again would take the very same time.
    resumed = [programs.rates(each) | {"run_time": each["run_time"]} for each in experiments]
    assert_holds(plain(resumed), RECORDED["checkpoint"], "checkpoint")
