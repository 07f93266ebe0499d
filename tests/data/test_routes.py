"""One table of numbers, categories, gaps and units gives one result, however it comes in and is prepared."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.core.recipe import Recipe
from jupyter_pcmci.widgets.core.source import Source

NAMES = ["x", "y", "z", "sky", "grade"]
TEST = jp.MixedTest(categorical=["grade"])
STEPS = [
    {},
    {"period": ("2002-03", "2008-09")},
    {"unfill": True},
    {"resample": "quarter"},
    {"resample": 2},
    {"log": True},
    {"anomalies": True},
    {"anomalies": 5},
    {"detrend": "linear"},
    {"detrend": "gaussian"},
    {"remove_level": True},
    {"difference": True},
    {"prewhiten": True},
    {"add_factor": True},
    {"standardize": True},
    {"bins": 20},
    {"drop": "z"},
    {"missing": 2, "columns": "grade"},
    {"rename": {"grade": "class", "sky": "weather"}},
]
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "zip": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "dta": lambda frame, path: frame.fillna({"sky": ""}).to_stata(path, write_index=False),
    "sav": lambda frame, path: pytest.importorskip("pyreadstat").write_sav(frame.fillna({"sky": ""}), path),
    "rds": lambda frame, path: pytest.importorskip("rdata").write_rds(
        path, frame.astype({"date": str}).fillna({"sky": "NA"}).astype({"date": object, "sky": object, "site": object})
    ),
    "nc": lambda frame, path: frame.fillna({"sky": "NA"}).to_xarray().to_netcdf(path),
}


def panel(seed, starts):
    """By unit. Some months are skipped and some cells are empty, but never a unit's first or last."""
    rng, units = np.random.default_rng(seed), {}
    for unit, start in zip("ABC", starts, strict=False):
        length = rng.integers(80, 100)
        dates = pd.date_range("2000-01", periods=start + length, freq="MS", name="date")[start:]
        frame = pd.DataFrame(rng.normal(20, 1, (length, 3)), dates, NAMES[:3])
        frame = frame.assign(sky=rng.choice(["sun", "fog", "rain"], length), grade=rng.choice([1.0, 2, 5], length))
        frame["y"] = (frame.y + 2 * (frame.grade.shift() == 2) + (frame.sky.shift() == "fog")).round(4)
        empty = rng.random(frame.shape) < 0.02
        empty[[0, -1]] = False
        units[unit] = frame.round(4).mask(empty).drop(dates[rng.integers(2, length - 2, 2)])
    return units


def typed(frame):
    return frame.astype({"grade": "category"})


def stacked(units):
    return pd.concat(units, names=["site"]).reset_index()


def in_memory(units, folder):
    pooled = jp.pool({unit: typed(frame) for unit, frame in units.items()})
    jp.pcmci(pooled, 1, test="mixed").save(folder / "result.nc")
    marked = jp.pcmci(jp.pool(units), 1, test=TEST).data
    return {
        "frames": pooled,
        "a long frame": jp.read(typed(stacked(units)), by="site", categories=True),
        "shuffled rows": jp.read(
            typed(stacked(units)).sample(frac=1, random_state=0), by="site", categories=True
        ).sortby("dataset"),
        "read one by one": jp.pool({unit: jp.read(typed(frame), categories=True) for unit, frame in units.items()}),
        "Datasets": jp.pool({unit: xr.Dataset(typed(frame)) for unit, frame in units.items()}),
        "transposed": pooled.transpose("variable", "time", "dataset"),
        "marked by the test": marked,
        "saved and loaded": jp.load(folder / "result.nc").data,
    }


def assert_same(data, expected):
    for name in {*data.coords, *expected.coords}:
        assert data[name].equals(expected[name]), name
    assert data.time_step == expected.time_step
    numbers = [name for name in data["variable"].values if name not in ("sky", "weather")]
    np.testing.assert_allclose(*(each.sel(variable=numbers).astype(float) for each in (data, expected)), 0, 1e-9)
    assert data.drop_sel(variable=numbers).fillna("").equals(expected.drop_sel(variable=numbers).fillna(""))


@pytest.mark.parametrize("step", STEPS, ids=lambda step: "-".join(step))
@settings(max_examples=1, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 1000), starts=st.lists(st.integers(0, 40), min_size=2, max_size=3))
@example(seed=0, starts=[17, 0, 31])
def test_every_route_gives_one_table_and_one_result(tmp_path_factory, step, seed, starts):
    routes = in_memory(panel(seed, starts), tmp_path_factory.mktemp("routes"))
    expected = jp.prepare(routes["frames"], **step)
    result = jp.pcmci(expected, 1, test=jp.MixedTest([]))
    for data in routes.values():
        assert_same(jp.prepare(data, **step), expected)
    assert_same(result.data, expected)
    kinds = "'weather', 'class'" if "rename" in step else "'sky', 'grade'"
    assert f"Taken as categories: {kinds}." in repr(result).replace("\n", " ")


@pytest.mark.parametrize("ending", WRITERS)
def test_every_file_format_gives_that_table(tmp_path, ending):
    units = panel(1, [17, 0, 31])
    WRITERS[ending](stacked(units), path := tmp_path / f"panel.{ending}")
    data = jp.read(path, by="site", categories=True)
    assert_same(data, jp.pool(units))
    xr.testing.assert_equal(jp.pcmci(data, 1, test=TEST).p_value, jp.pcmci(jp.pool(units), 1, test=TEST).p_value)


@pytest.mark.parametrize("step", STEPS, ids=lambda step: "-".join(step))
def test_an_array_and_the_explorer_give_that_result(step):
    units = panel(2, [17, 0, 31])
    prepared = jp.prepare(jp.pool({unit: typed(frame) for unit, frame in units.items()}), **step)
    expected, names = jp.pcmci(prepared, 1, test=jp.MixedTest([])), prepared["variable"].values.tolist()
    from_array = jp.pcmci(prepared.values, 1, names=names, test=jp.MixedTest({"grade", "class"} & {*names}))
    xr.testing.assert_equal(from_array.p_value, expected.p_value)
    source = Source.of(typed(stacked(units))).reread({"by": "site", "categories": True})
    recipe = Recipe(source, {"tau_max": 1, "test": jp.MixedTest([])}, preparation=(step,))
    xr.testing.assert_allclose(recipe.run(lambda status: None).p_value, expected.p_value)
