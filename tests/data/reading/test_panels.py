"""Stacked countries, subjects and days: never chained in silence, and laid out as asked."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.runtime.errors import collected_warnings

RNG = np.random.default_rng(0)
YEARS = {"Arvo": range(1990, 2010), "NA": range(1980, 2005), "Cato": range(1995, 2012)}
LANDS = {
    land: pd.DataFrame({"Year": years, "x": RNG.normal(size=len(years)), "y": RNG.normal(size=len(years))}).round(3)
    for land, years in YEARS.items()
}
STACK = pd.concat(LANDS, names=["Land", None]).reset_index("Land").reset_index(drop=True)
DIARY = pd.MultiIndex.from_product([range(1, 4), range(1, 5), range(1, 6)], names=["persno", "dayno", "ping"])
DIARY = DIARY.to_frame(index=False).assign(calm=RNG.normal(size=60).round(3), tired=RNG.normal(size=60).round(3))
FORMS = {
    "as it is": STACK,
    "by year": STACK.sort_values("Year"),
    "shuffled": STACK.sample(frac=1, random_state=0),
    "numbered": STACK.assign(Land=pd.factorize(STACK.Land)[0] + 1),
    "dates": STACK.assign(Year=pd.to_datetime(STACK.Year.astype(str))),
    "one row twice": pd.concat([STACK, STACK[-1:]]),
}


def question(work):
    with pytest.raises(OpenQuestionError) as caught:
        work()
    return caught.value


@pytest.mark.parametrize("form", FORMS)
def test_a_stack_is_refused_alike_as_a_file_and_as_a_frame(read, form):
    frame = FORMS[form]
    for work in (lambda: read(frame.to_csv()), lambda: jp.read(frame), lambda: as_table(frame)):
        error = question(work)
        assert "by='Land'" in str(error)
        assert "spread='Land'" in str(error)
        merging = {"duplicates": "mean"} if form == "one row twice" else {}
        assert [choice.arguments for choice in error.choices[:2]] == [
            {"by": "Land"} | merging,
            {"spread": "Land"} | merging,
        ]


@pytest.mark.parametrize("index", ["Land", ["Land", "Year"]])
def test_units_may_stand_in_the_index(index):
    assert question(lambda: as_table(STACK.set_index(index))).choices[0].arguments == {"by": "Land"}
    assert_array_equal(jp.read(STACK.set_index(index), by="Land"), jp.read(STACK, by="Land"))


def test_a_stack_without_names_is_doubted():
    with pytest.warns(jp.DataWarning, match="'X1' starts again for each value of 'X0'.*by="):
        as_table(FORMS["numbered"].to_numpy())


def test_a_question_survives_the_way_back_from_another_process():
    error = question(lambda: jp.read(STACK))
    assert pickle.loads(pickle.dumps(error)).choices == error.choices


def test_by_gives_what_pool_gives(read):
    data, pooled = read(STACK.to_csv(index=False), by="Land"), jp.pool(LANDS)
    assert data.equals(pooled)
    assert data.time_step == "year"


def test_spread_gives_what_pivot_gives(read):
    data = read(FORMS["shuffled"].to_csv(index=False), spread="Land").to_pandas()
    expected = STACK.pivot_table(index="Year", columns="Land")
    assert data.index.year.tolist() == list(range(1980, 2012))
    assert_array_equal(data[[" ".join(name) for name in expected.columns]], expected)


def test_a_long_table_of_names_and_values_becomes_variables():
    long = STACK.melt(["Land", "Year"], var_name="series")
    likeliest = question(lambda: jp.read(long)).choices[0].arguments
    assert jp.read(long, **likeliest).equals(jp.pool(LANDS))
    assert_array_equal(jp.read(long[long.Land == "Cato"], spread="series", columns="y")[:, 0], LANDS["Cato"].y)


@pytest.mark.parametrize("stamped", [False, True])
def test_no_lag_spans_a_diarys_night(stamped):
    hours = pd.to_timedelta(24 * DIARY.dayno + 2 * DIARY.ping + RNG.uniform(0, 1.5, 60), unit="h")
    diary = DIARY.assign(sent=pd.Timestamp("2020-01-01") + hours) if stamped else DIARY
    for given in ({}, {"by": "persno"}):
        arguments = question(lambda given=given: jp.read(diary, **given)).choices[0].arguments
        assert arguments == {"by": ["persno", "dayno"]}
    assert_array_equal(jp.read(diary, **arguments), DIARY[["calm", "tired"]].to_numpy().reshape(12, 5, 2))


def test_a_missed_prompt_is_a_gap():
    data = jp.read(DIARY.drop(index=2), by=["persno", "dayno"])
    assert_array_equal(data[0, :, 0], DIARY.calm[:5].mask(DIARY.ping == 3))


def test_days_and_prompts_make_no_dates():
    one = DIARY[:20].drop(columns="persno").rename(columns={"dayno": "day"})
    arguments = question(lambda: jp.read(one, time=["day", "ping"])).choices[0].arguments
    assert jp.read(one, **arguments).shape == (4, 5, 2)


def test_an_id_in_blocks_is_refused_even_without_a_time():
    frame = DIARY[["persno", "calm", "tired"]]
    assert "by='persno'" in str(question(lambda: as_table(frame)))
    assert_array_equal(jp.read(frame, by="persno"), frame[["calm", "tired"]].to_numpy().reshape(3, 20, 2))


def test_uneven_times_within_units_are_not_dropped_for_a_count_of_rows():
    frame = DIARY[["persno", "calm"]].assign(time=RNG.uniform(1, 9, (3, 20)).cumsum(axis=1).ravel())
    assert "step=" in str(question(lambda: jp.read(frame, by="persno")))
    assert_array_equal(jp.read(frame, by="persno", step="row")[..., 0], frame.calm.to_numpy().reshape(3, 20))


def test_labels_that_take_turns_are_doubted():
    with pytest.warns(jp.DataWarning, match="'route' take turns"):
        jp.read(DIARY[["calm"]].assign(route=["AB", "AC", "BC"] * 20))


def test_units_stamped_on_different_weekdays_keep_their_weekly_step():
    weeks = [pd.date_range(start, periods=20, freq="7D") for start in ("2020-01-06", "2020-03-04", "2020-01-10")]
    frame = DIARY[["persno", "calm"]].assign(date=np.concatenate(weeks))
    data = jp.read(frame, by="persno")
    assert (data.shape, data.time_step) == ((3, 20, 1), "week")
    assert "step='week'" in str(question(lambda: jp.read(frame, spread="persno")))


def test_rows_that_repeat_within_a_unit_are_merged_only_on_request():
    twice = pd.concat([STACK, STACK[:1].assign(x=STACK.x[0] + 2)])
    assert "1990-01-01 of 'Arvo'" in str(question(lambda: jp.read(twice, by="Land")))
    assert jp.read(twice, by="Land", duplicates="mean")[0, 0, 0] == pytest.approx(STACK.x[0] + 1)


def test_a_mistyped_year_in_one_unit_is_doubted():
    with pytest.warns(jp.DataWarning, match="between 1090-01-01 and 1991-01-01"):
        jp.read(STACK.assign(Year=STACK.Year.mask(STACK.index == 0, 1090)), by="Land")


def test_a_unit_spelt_in_two_ways_is_doubted():
    with pytest.warns(jp.DataWarning, match="'arvo ' and 'Arvo' in column 'Land' were kept apart"):
        jp.read(STACK.assign(Land=STACK.Land.mask(STACK.index == 0, "arvo ")), by="Land")


def test_units_are_found_under_a_name_of_the_calendar():
    assert "by='Tag'" in str(question(lambda: jp.read(STACK.rename(columns={"Land": "Tag"}))))


def test_what_describes_a_unit_is_no_series():
    data = jp.read(STACK.assign(area=STACK.Land.str.len() * 1.5 + (STACK.Land == "Cato")), by="Land")
    assert data["variable"].values.tolist() == ["x", "y"]
    assert "'area' (fixed within each unit)" in data.notes


def test_a_mark_is_judged_among_the_values_of_its_own_variable():
    long = pd.DataFrame({"t": np.repeat(range(40), 2), "name": ["rain", "flux"] * 40})
    long["value"] = np.column_stack([np.r_[[-200] * 3, RNG.uniform(0, 9, 37)], RNG.normal(0, 400, 40)]).ravel()
    assert jp.read(long, spread="name").isnull().sum("time").values.tolist() == [3, 0]


def test_stations_with_a_column_per_month_are_unfolded():
    values = RNG.normal(size=(2, 60))
    frame = pd.DataFrame(values.reshape(10, 12), columns=[f"m{month}" for month in range(1, 13)])
    frame = frame.assign(station=["A"] * 5 + ["B"] * 5, year=[*range(2001, 2006)] * 2)
    assert_array_equal(jp.read(frame, spread="station"), values.T)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "land"}, "Did you mean 'Land'"),
        ({"by": "Land", "spread": "Land"}, "in two of"),
        ({"by": "some"}, "'some' is empty in row 2"),
        ({"by": "x"}, "No unit has more than one"),
    ],
)
def test_bad_units_are_refused_with_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        jp.read(STACK.assign(some=STACK.Land.mask(STACK.index == 1), x=np.arange(len(STACK)) ** 2), **options)


HOURS = pd.date_range("2020-01-01", periods=96, freq="h")
NOISE = pd.DataFrame(RNG.normal(size=(96, 2)), columns=["a", "b"])
UNBROKEN = {
    "day and hour": NOISE.assign(dayno=HOURS.day, hour=HOURS.hour),
    "week and weekday": NOISE.assign(week=np.arange(96) // 7, weekday=np.arange(96) % 7),
    "bare day and hour": np.column_stack([HOURS.day, HOURS.hour, NOISE]),
    "bare year and month": np.column_stack([2000 + np.arange(96) // 12, np.arange(96) % 12 + 1, NOISE]),
    "phases": NOISE.assign(phase=["before"] * 48 + ["after"] * 48),
    "regimes with dates": NOISE.set_index(HOURS).assign(regime=np.repeat(["a", "b", "c"], 32)),
    "names of days": NOISE.assign(when=pd.date_range("2020-01-01", periods=96).day_name()),
    "reaction times": NOISE.assign(time=RNG.integers(300, 330, 96), key=RNG.choice(list("abcdef"), 96)),
    "counts": RNG.poisson(3, (96, 5)),
    "running totals": RNG.poisson(3, (96, 5)).cumsum(axis=0),
}


@pytest.mark.parametrize("kind", UNBROKEN)
def test_one_unbroken_record_meets_no_objection(kind):
    with collected_warnings() as doubts:
        assert as_table(UNBROKEN[kind], allow_text=True).length == 96
    assert [doubt for doubt in doubts if not doubt.startswith("Left out")] == []


def test_a_bare_array_of_three_axes_says_what_they_were_taken_for():
    attrs = as_table(np.ones((4, 30, 2))).attrs
    assert "4 data sets, 30 time steps and 2 variables" in attrs["axes"]
    assert attrs["axes"] in attrs["notes"]


ACROSS = pd.DataFrame(
    np.random.default_rng(0).normal(size=(6, 12)).round(3),
    pd.MultiIndex.from_product([["Arvo", "Belm", "Cato"], ["rain", "heat"]], names=["land", "what"]),
)


@pytest.mark.parametrize("steps", [range(2001, 2013), [f"2020-{month:02}" for month in range(1, 13)]])
@pytest.mark.parametrize("options", [{}, {"spread": "what"}, {"transpose": True}])
def test_units_are_pooled_where_time_runs_across(read, steps, options):
    table = ACROSS.set_axis(steps, axis=1)
    each_with_a_header = "".join(block.to_csv() for _, block in table.groupby("land"))
    for data in (read(each_with_a_header, by="land", **options), jp.read(table, by="land", **options)):
        assert_array_equal(data, ACROSS.to_numpy().reshape(3, 2, 12).swapaxes(1, 2))
        assert (data["dataset"][2], data["variable"][1], data.time.size) == ("Cato", "heat", 12)
    assert_array_equal(read(each_with_a_header), ACROSS.T)


def test_merged_rows_of_a_year_by_month_table_stay_months():
    table = ACROSS.set_axis(pd.date_range("2000", periods=12, freq="MS").month_name(), axis=1).reset_index(drop=True)
    table.insert(0, "year", [2001, 2002, 2003] * 2)
    assert_allclose(jp.read(table, duplicates="mean")[:, 0], ACROSS.to_numpy().reshape(2, 36).mean(axis=0))


def test_years_that_start_again_within_a_unit_are_doubted():
    table = pd.DataFrame({"land": "Arvo", "year": np.tile(range(2001, 2013), 6), "rain": ACROSS.to_numpy().ravel()})
    with pytest.warns(jp.DataWarning, match="'year' starts again"):
        jp.read(table, by="land")


def test_spaces_around_cells_part_nothing(read):
    values = 20 + ACROSS.to_numpy()
    rows = [
        [name, *(f"{value:.3f}" for value in row)]
        for name, row in zip(["a", "a ", "a"] + ["b"] * 3, values, strict=True)
    ]
    text = "\n".join(", ".join(row) for row in [["site", *"ABCDEFGHIJKL"], *rows])
    assert_allclose(read(text, by="site"), values.reshape(2, 3, 12))


def test_a_category_spelt_in_two_ways_is_doubted():
    with pytest.warns(jp.DataWarning, match="'sun' and 'Sun'"):
        jp.read(ACROSS.T.set_axis(list("abcdef"), axis=1).assign(sky=["sun"] * 11 + ["Sun"]), categories=True)
