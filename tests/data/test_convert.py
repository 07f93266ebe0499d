import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table

NAN = np.nan
VALUES = np.array([[4, 1], [2, 9], [7, 3], [5, 8]])
FRAME = pd.DataFrame(VALUES, columns=["a", "b"])
ARRAY = xr.DataArray(VALUES, dims=("time", "variable"), coords={"variable": ["a", "b"]})


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.astype("Int64"),
        FRAME.astype("float64[pyarrow]"),
        FRAME.astype(object),
        FRAME.astype("category"),
        FRAME.to_dict("list"),
        FRAME.to_records(index=False),
        ARRAY,
        ARRAY.T,
        ARRAY.T.rename(time="step", variable="station"),
        ARRAY.expand_dims(level=1),
        ARRAY.to_dataset("variable"),
    ],
)
def test_labelled_forms_give_the_same_table(data):
    table = as_table(data)
    assert table.names == ("a", "b")
    assert_array_equal(table.values, [VALUES])


@pytest.mark.parametrize("data", [VALUES, VALUES.tolist(), np.asfortranarray(VALUES, "f4"), VALUES[None]])
def test_bare_forms_are_named_x0_x1(data):
    table = as_table(data)
    assert table.names == ("X0", "X1")
    assert_array_equal(table.values, [VALUES])
    assert table.values.flags.c_contiguous


@pytest.mark.parametrize(
    "data",
    [
        np.ma.masked_equal([1, -9, 0], -9),
        np.ma.masked_invalid([1, np.inf, 0]),
        [True, None, False],
        pd.Series([True, pd.NA, False], dtype="boolean"),
    ],
)
def test_every_kind_of_gap_becomes_nan(data):
    assert_array_equal(as_table(data).values.ravel(), [1, NAN, 0])


@pytest.mark.parametrize("wrap", [np.asarray, lambda v: pd.DataFrame(v, copy=False), xr.DataArray])
def test_the_table_owns_its_values(wrap):
    values = VALUES.astype(float)
    assert not np.shares_memory(as_table(wrap(values)).values, values)


def test_rounding_follows_each_columns_type():
    frame = FRAME.astype({"a": "Float32"})
    assert as_table(frame).rounding.tolist() == [2.0**-23, 2.0**-52]


def test_text_becomes_codes_on_request():
    table = as_table(FRAME.assign(sky=["sun", "rain", None, "sun"]), allow_text=True)
    assert table.categories == {"sky": ("rain", "sun")}
    assert_array_equal(table.values[0, :, 2], [1, 0, NAN, 1])
    with pytest.raises(ValueError, match="'sky' holds text"):
        as_table(table)


@pytest.mark.parametrize(
    ("data", "names", "message"),
    [
        (FRAME.assign(b=[1, 2, -np.inf, 3]), None, "'b' is infinite in row 2"),
        (FRAME.assign(b=["1", "x", "2", "3"]), None, "'b' holds text, such as 'x'"),
        ([[1, "x"], [2, "y"]], None, "'X1' holds text"),
        (VALUES * 1j, None, "complex"),
        (FRAME.set_axis(["a", "a"], axis=1), None, "repeated: 'a'"),
        (VALUES, ["a"], "1 name, but the data has 2"),
        (VALUES, "ab", "not a list"),
        (np.empty((0, 3)), None, "empty"),
        (pd.DataFrame(), None, "empty"),
        (np.ones((5, 1000)), None, r"transposed.*data\.T"),
        (FRAME.set_axis(pd.date_range("2000", periods=4)).T, None, "transposed"),
        ([[1, 2], [3]], None, "differ in length"),
        ([FRAME, FRAME], None, "jp.pool"),
        (None, None, "NoneType"),
        (xr.DataArray(np.ones((9, 2, 2)), dims=("time", "lat", "lon")), None, "gridded field"),
        (FRAME.set_axis(pd.MultiIndex.from_product([["p", "q"], [1, 2]])), None, "index levels"),
    ],
)
def test_bad_data_is_refused_with_its_cause(data, names, message):
    with pytest.raises(ValueError, match=message):
        as_table(data, names)


def test_many_variables_are_not_mistaken_for_a_transposed_table():
    assert len(as_table(np.ones((150, 100))).names) == 100
    with pytest.warns(jp.DataWarning, match="transposed"):
        assert len(as_table(np.ones((500, 1000))).names) == 1000


def test_pooled_dimensions_may_come_in_any_order():
    pooled = xr.concat([ARRAY, -ARRAY], "member").transpose("variable", "member", "time")
    assert_array_equal(as_table(pooled).values, [VALUES, -VALUES])


def test_only_text_attrs_are_kept():
    assert as_table(ARRAY.assign_attrs(credit="us", size=3)).attrs == {"credit": "us"}


def test_an_exported_index_is_left_out_with_a_warning():
    with pytest.warns(jp.DataWarning, match="'Unnamed: 0'"):
        assert as_table(FRAME.assign(**{"Unnamed: 0": range(4)})).names == ("a", "b")


def test_measurements_named_like_time_stay_variables():
    frame = pd.DataFrame({"T": [3.0, 1, 4, 1], "time": [0.61, 0.5, 0.93, 0.52], "min": [2, 7, 1, 8]})
    assert as_table(frame).names == ("T", "time", "min")


def test_a_path_is_read(tmp_path):
    FRAME.to_csv(tmp_path / "a.csv")
    assert_array_equal(as_table(str(tmp_path / "a.csv")).values, [VALUES])
