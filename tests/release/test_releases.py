"""Programs and checkpoints of each release give what that release gave. Never remake the kept_… folders."""

import inspect
import re
import shutil

import pytest

import jupyter_pcmci as jp
from tests.release import programs_0_2
from tests.release.programs_0_1 import rates, signatures
from tests.release.record import kept_from, plain, programs_of, recorded

RECORDED = {release: recorded(release) for release in ("0_1", "0_2")}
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
            if key == "given":  # a same-step pair is one test in two orders, and rounding picks the order to show
                assert sorted(now[key]) == sorted(part), f"{place}/{key}"
                continue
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


@pytest.mark.parametrize(
    ("release", "name"), [(each, name) for each in RECORDED for name in programs_of(each).PROGRAMS]
)
def test_a_program_gives_the_values_of_the_release(release, name, tmp_path, monkeypatch, request):
    if name == "downloaded_data":
        for file in DOWNLOADS:
            shutil.copy(next(request.getfixturevalue("provider_files").rglob(file)), tmp_path)
        monkeypatch.setenv("JUPYTER_PCMCI_CACHE", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert_holds(plain(programs_of(release).PROGRAMS[name]()), RECORDED[release][name], name)


@pytest.mark.parametrize("release", RECORDED)
def test_parameters_keep_their_names_places_and_defaults_and_new_ones_are_optional(release):
    present = signatures()
    for name, then in RECORDED[release]["signatures"].items():
        now = present[name]
        assert now["positional"][: len(then["positional"])] == then["positional"], name
        assert then["defaults"].keys() <= now["defaults"].keys(), name
        for parameter, default in now["defaults"].items():
            if then["defaults"].get(parameter) != "required":
                assert default != "required", (name, parameter)
                assert default == then["defaults"].get(parameter, default), (name, parameter)


@pytest.mark.parametrize("release", RECORDED)
def test_a_checkpoint_of_the_release_resumes_without_recomputing(release, tmp_path):
    folder = shutil.copytree(kept_from(release) / "checkpoint", tmp_path / "checkpoint")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    experiments = programs_of(release).checkpointed_experiment(folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    # No trial that ran again would take the very same time.
    resumed = [rates(each) | {"run_time": each["run_time"]} for each in experiments]
    assert_holds(plain(resumed), RECORDED[release]["checkpoint"], "checkpoint")


@pytest.mark.parametrize("name", ["plus", "robust", "spline", "mixed"])
def test_a_file_of_format_version_2_opens_whole(name):
    result = jp.load(kept_from("0_2") / f"{name}.nc")
    assert_holds(plain(programs_0_2.contents(result)), RECORDED["0_2"]["methods_and_tests"][name], name)


@pytest.mark.parametrize("release", RECORDED)
def test_the_programs_use_every_name_of_the_releases_reference(release):
    reference = (kept_from(release) / "api.md").read_text("utf-8")
    code = " ".join(re.findall(r"`+([^`]+)`+", reference))
    names = {*re.findall(r"(?<=\.)[A-Za-z_]\w*|\w+(?==)|jupyter-pcmci[\w-]*", code)}
    names |= {*re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", reference, re.MULTILINE)))}
    programs = "".join(inspect.getsource(programs_of(each)) for each in RECORDED)
    assert len(names) > 90
    assert {name for name in names - {"Executor"} if not re.search(rf"\b{name}\b", programs)} == set()
