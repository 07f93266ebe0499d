"""A loaded result is the result that was saved, and a bad file says what is wrong with it."""

import datetime
import json
from dataclasses import asdict
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jupyter_pcmci as jp
from jupyter_pcmci.independence.costly.tester import TrialTest
from jupyter_pcmci.storage import saving
from tests import naive

VALUES = naive.linear_process(3, 90, 0)
FILES = Path(__file__).parent / "files"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "résultat 1.nc"


def round_trip(result, path):
    result.save(path)
    loaded = jp.load(path)
    xr.testing.assert_identical(loaded.to_xarray(), result.to_xarray())
    assert repr(loaded) == repr(result)
    for link in result.links(alpha=1).head(4).itertuples():
        ends = link.source, link.target, link.lag
        assert loaded.explain(*ends) == result.explain(*ends)
        assert loaded.conditions(link.target) == result.conditions(link.target)
    before, after = result._run, loaded._run
    if before.selection is not None:
        for name in result.names:
            pd.testing.assert_frame_equal(loaded.trace(name), result.trace(name), check_exact=True)
        np.testing.assert_equal(after.selection.scores, before.selection.scores)
    np.testing.assert_equal(after.links, before.links)
    np.testing.assert_equal(after.samples.times, before.samples.times)
    tables = [{**vars(run.samples.table), "time": None} for run in (after, before)]
    np.testing.assert_equal(*tables)
    assert {**asdict(after.settings), "test": None} == {**asdict(before.settings), "test": None}
    assert after.settings.test.parameters() == before.settings.test.parameters()
    return loaded


@pytest.mark.parametrize(
    "options",
    [
        {"tau_max": None},
        {"tau_max": 0},
        {"pc_alpha": 1e-30, "tau_min": 2, "fdr": True, "alpha": 0.3, "seed": 2**70},
        {"max_conds_px": 1, "max_conds_py": 0, "max_conds_dim": 1, "max_combinations": 3},
        {"where": np.arange(90) % 3 > 0, "forbid": [("X0", "X1")], "require": [("X2", "X0", 2)]},
        {"names": ["a/b\n'\"", "温度 \0", "time"]},
    ],
    ids=lambda options: "-".join(options),
)
def test_settings_survive(options, path):
    round_trip(jp.pcmci(VALUES, **{"tau_max": 2, **options}), path)


def test_pooled_single_precision_data_with_gaps_survives(path):
    values = naive.with_gaps(np.stack([VALUES, VALUES[::-1]]), 0.03, 0).astype(np.float32)
    round_trip(jp.pcmci(values, 2, where=np.random.default_rng(0).random((2, 90)) < 0.8), path)


def test_warnings_attributes_and_netcdfs_own_fill_value_survive(path):
    values = np.column_stack([VALUES, np.full(90, netCDF4.default_fillvals["f8"])])
    data = xr.DataArray(values, dims=("time", "variable"), attrs={"credit": "Météo", "long": "x" * 100_000})
    with pytest.warns(jp.DataWarning, match="far from the other"), pytest.warns(jp.DataWarning, match="constant"):
        result = jp.pcmci(data, 1)
    assert "is constant" in repr(round_trip(result, path))


def hours(zone):
    return pd.date_range("2020-10-23", periods=90, freq="h", tz=zone)


AXES = {
    "months, newest first": pd.date_range("1500-01-01", periods=90, freq="MS", unit="s")[::-1],
    "skipped days": pd.date_range("2000-01-01", periods=91).delete(40),
    "nanoseconds": pd.date_range("2020-01-01 00:00:00.000000007", periods=90, freq="ms"),
    "across a clock change": hours("Europe/Berlin"),
    "dateutil": "dateutil/America/New_York",
    "offset": hours(datetime.timezone(datetime.timedelta(hours=-3, minutes=-30))),
    "UTC": hours("UTC"),
    "durations": pd.timedelta_range(0, periods=90, freq="10ms"),
    "360-day": xr.date_range("0001-02-30", periods=90, calendar="360_day"),
    "no leap": xr.date_range("0000-01-01", periods=90, freq="100YS", calendar="noleap"),
    "Julian": xr.date_range("1582-09-01", periods=90, calendar="standard", use_cftime=True),
    "counted": pd.RangeIndex(5, 185, 2, name="time"),
    "decimal": pd.Index(np.arange(90) * 0.1, name="time"),
}


@pytest.mark.parametrize("axis", AXES)
def test_time_axis_survives(axis, path):
    try:
        stamps = hours(AXES[axis]) if isinstance(AXES[axis], str) else AXES[axis]
    except AttributeError:
        pytest.skip("This pandas is too old for this dateutil's time zones.")
    result = jp.pcmci(pd.DataFrame(VALUES, stamps), 1)
    result.save(path)
    before, after = (each._run.samples.table.time for each in (result, jp.load(path)))
    assert list(map(str, after)) == list(map(str, before))
    assert after.equals(before) or (after == before).all()
    assert type(after[0]) is type(before[0]) or before.dtype.kind == "i"


@pytest.mark.parametrize("method", ["correlation", "bivci", "fullci", "pc", "lasso"])
def test_baselines_survive(method, path):
    round_trip(getattr(jp.baselines, method)(VALUES, 2), path)


@pytest.mark.parametrize("test", ["gpdc", "cmiknn", "cmisymb"])
def test_costly_tests_keep_their_outcomes(test, path):
    data, options = pd.DataFrame(VALUES, columns=list("abc")), {"groups": {"both": ["c", "a"]}, "seed": 3}
    if test == "cmisymb":
        data = data.map(lambda value: "wet" if value > 0 else "dry")
    chosen = {"gpdc": jp.GPDC(), "cmiknn": jp.CMIknn(k=7, shuffles=40), "cmisymb": jp.CMIsymb(shuffles=40)}[test]
    result = jp.pcmci(data, 1, test=chosen, **({} if test == "gpdc" else options))
    result.save(path)
    kept = jp.load(path)._run.tester.cached_outcomes()
    assert any(map(len, kept.values()))
    np.testing.assert_equal(kept, result._run.tester.cached_outcomes())
    round_trip(result, path)


def test_a_users_function_is_saved_as_its_outcomes_without_its_code(path):
    def mine(x, y, z, seed):
        return jp.ParCorr()(x, y, z)

    loaded = round_trip(jp.pcmci(VALUES, 1, test=mine), path)
    with pytest.raises(ValueError, match="outcomes of mine but not its code"):
        loaded.bootstrap(2)


def test_xarray_opens_the_file(path):
    time = pd.date_range("2000-01-01", periods=90)
    result = jp.pcmci(pd.DataFrame(VALUES, time), 2)
    result.save(path)
    with xr.open_dataset(path) as file:
        xr.testing.assert_equal(file.strength, result.strength)
        np.testing.assert_array_equal(file["data"].sel(time=time[5], variable="X1"), [VALUES[5, 1]])


def test_version_1_file_loads():
    result, expected = jp.load(FILES / "version_1.nc"), json.loads((FILES / "version_1.json").read_text())
    assert result.links(alpha=0.3)[list(expected["links"])].to_dict("list") == expected["links"]
    assert {name: list(map(list, result.conditions(name))) for name in result.names} == expected["conditions"]
    assert result.trace("rain").removed.tolist() == expected["removed"]
    for link in result.links(alpha=0.3).itertuples():
        assert result.explain(link.source, link.target, link.lag).strength == pytest.approx(link.strength)


def test_version_1_file_keeps_its_shuffles_labels_and_groups(monkeypatch):
    monkeypatch.delattr(TrialTest, "measurements")  # so that no test can be run again
    result, expected = jp.load(FILES / "version_1_shuffled.nc"), json.loads((FILES / "version_1.json").read_text())
    assert {name: result.trace(name).p_value.tolist() for name in ("weather", "felt")} == expected["shuffled"]
    assert result.explain("weather", "felt", 1).p_value == result.p_value.loc["weather", "felt", 1]
    assert set(result.data.sel(variable="weather").values) == {"sun", "rain", "snow"}


@pytest.mark.parametrize("failure", [RuntimeError("NetCDF: HDF error"), KeyboardInterrupt()], ids=repr)
def test_failed_write_leaves_the_old_file_and_no_litter(failure, path, monkeypatch):
    jp.pcmci(VALUES, 1).save(path)
    before = path.read_bytes()

    def fail(*arguments):
        raise failure

    monkeypatch.setattr(saving, "_node_lists", fail)
    with pytest.raises((OSError, KeyboardInterrupt)):
        jp.pcmci(VALUES, 2).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_what_cannot_be_saved_is_named(tmp_path):
    class Mine(jp.ParCorr):
        pass

    with pytest.raises(ValueError, match="test Mine cannot be saved"):
        jp.pcmci(VALUES, 1, test=Mine()).save(tmp_path / "a.nc")
    for path, cause in [(tmp_path, "is a folder"), (tmp_path / "no" / "a.nc", "does not exist"), (3, "type int")]:
        with pytest.raises(ValueError, match=cause):
            jp.pcmci(VALUES, 1).save(path)


@pytest.mark.parametrize("share", [0, 0.0001, 0.1, 0.5, 0.999])
def test_truncated_file_is_named(share, path):
    whole = (FILES / "version_1.nc").read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ValueError, match=r"résultat 1.nc' is damaged or was cut short"):
        jp.load(path)


def test_flipped_bit_in_the_data_is_noticed(path):
    jp.pcmci(np.random.default_rng(0).random((20_000, 3)), 1).save(path)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        jp.load(path)


def test_foreign_and_absent_files_are_named(path):
    with pytest.raises(ValueError, match="There is no file"):
        jp.load(path)
    for write in (pd.DataFrame(VALUES).to_csv, pd.DataFrame(VALUES).to_pickle, xr.DataArray(VALUES).to_netcdf):
        write(path)
        with pytest.raises(ValueError, match=r"is not a saved result.*jp\.read"):
            jp.load(path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: file.setncattr("format_version", 4), "format version 4, from a newer .* Upgrade"),
        (lambda file: file.setncattr("header", "{"), "damaged"),
        (lambda file: file.setncattr("header", file.header.replace('"tau_max": 2', '"tau_max": 3')), "damaged"),
        (lambda file: file["given_for_source"].__setitem__((0, 2), 99), "outside the run"),
    ],
)
def test_newer_or_edited_file_is_refused(edit, message, path):
    path.write_bytes((FILES / "version_1.nc").read_bytes())
    with netCDF4.Dataset(path, "a") as file:
        edit(file)
    with pytest.raises(ValueError, match=message):
        jp.load(path)


def test_a_panel_saved_in_version_2_has_its_dates_and_categories():
    result = jp.load(FILES / "version_2_panel.nc")
    assert result.data.categorical.values.tolist() == [False, True]
    assert result.data.stamp[1, :40].to_pandas().tolist() == pd.date_range("2002-07", periods=40, freq="MS").tolist()
    assert jp.prepare(result.data, period=("2004", None)).count("time")[:, 0].values.tolist() == [12, 22]
