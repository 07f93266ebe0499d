"""One signal, stamped in any two ways, joins at lag 0 or is refused."""

import dataclasses
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.questions import as_code
from jupyter_pcmci.data.reading.joining import join
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.tabulating import tabulate

SIGNAL = np.random.default_rng(0).normal(size=400).round(6)
SECOND, HOUR, DAY = (pd.Timedelta(1, unit) for unit in ("s", "h", "D"))


def jittered(stamps):
    return stamps + pd.to_timedelta(np.resize([-1, 0, 1, -1, -2], len(stamps)), "s")


def first_early(stamps):
    return stamps[1:].insert(0, stamps[0] - SECOND)


def zoned(zone, then=None):
    return lambda stamps: stamps.tz_localize(zone).tz_convert(then or zone)


def as_text(way):
    return lambda stamps: way(stamps).astype(str)


def later(by):
    return lambda stamps: stamps + by


PLACES = ("Europe/Berlin", "Europe/London", "Asia/Tokyo", "America/New_York")
WAYS = {
    "D": {
        "dates": later(0 * DAY),
        "noon": later(12 * HOUR),
        "close": later(16 * HOUR),
        "last second": later(DAY - SECOND),
        "jitter": jittered,
        "first early": first_early,
        "UTC": zoned("UTC"),
        **{place: zoned(place) for place in PLACES},
        **{f"{place} in UTC": zoned(place, "UTC") for place in PLACES},
        "Berlin as text": as_text(zoned("Europe/Berlin")),
        "Berlin as text with jitter": as_text(lambda stamps: jittered(zoned("Europe/Berlin")(stamps))),
        "Tokyo in UTC as text": as_text(zoned("Asia/Tokyo", "UTC")),
    },
    "h": {
        "bare": later(0 * DAY),
        "middle": later(HOUR / 2),
        "last second": later(HOUR - SECOND),
        "slow clock": later(-SECOND),
        "jitter": jittered,
        "first early": first_early,
        "UTC": zoned("UTC"),
        "Berlin": zoned("UTC", "Europe/Berlin"),
        "Kolkata as text": as_text(zoned("UTC", "Asia/Kolkata")),
    },
    "MS": {
        "start": later(0 * DAY),
        "middle": later(14 * DAY),
        "end": later(pd.offsets.MonthEnd()),
        "Berlin": zoned("Europe/Berlin"),
        "Berlin in UTC": zoned("Europe/Berlin", "UTC"),
        "London in UTC": zoned("Europe/London", "UTC"),
    },
    "QS": {"start": later(0 * DAY), "middle": later(45 * DAY), "end": later(pd.offsets.QuarterEnd())},
    "QS-DEC": {"start": later(0 * DAY), "middle": later(45 * DAY), "end": later(pd.offsets.MonthEnd(3))},
    "YS-OCT": {"start": later(0 * DAY), "end": later(pd.offsets.MonthEnd(12))},
    "W-MON": {"start": later(0 * DAY), "Friday": later(4 * DAY), "end": later(6 * DAY), "Tokyo": zoned("Asia/Tokyo")},
    "W-SUN": {"start": later(0 * DAY), "middle": later(3 * DAY), "end": later(6 * DAY)},
    "5D": {"start": later(0 * DAY), "end": later(4 * DAY), "Berlin": zoned("Europe/Berlin")},
    "B": {"dates": later(0 * DAY), **{place: zoned(place) for place in PLACES}},
}


def two_files(step, way):
    """The second starts later, in July if daily, and lacks the days around the end of summer time."""
    count = 400 if step == "D" else 60
    stamps = pd.date_range("2001-01-01", periods=count, freq=step)
    rows = np.r_[190:298, 303:400] if step == "D" else np.r_[7:30, 32:60]
    stamped = WAYS[step][way]
    return pd.DataFrame({"a": SIGNAL[:count]}, stamped(stamps)), pd.DataFrame(
        {"b": SIGNAL[rows]}, stamped(stamps[rows])
    )


def is_at_lag_0(values):
    a, b = values.T
    return np.array_equal(a, SIGNAL[: len(a)]) and (a == b).sum() == np.isfinite(b).sum() > 50


def joined(step, one, other):
    data = jp.read([two_files(step, one)[0], two_files(step, other)[1]])
    assert is_at_lag_0(data.values)
    return data.to_pandas()


@pytest.mark.parametrize("step", WAYS)
def test_one_signal_stamped_in_any_two_ways_joins_at_lag_0_or_is_refused(step):
    options = Options(**{field.name: None for field in dataclasses.fields(Options)} | {"text_sentinels": []})
    files = {way: [tabulate(Sheet(f), way, options) for f in two_files(step, way)] for way in WAYS[step]}
    shifted, refusals = [], {}
    for one, other in itertools.product(files, repeat=2):
        # Nothing tells a slow clock from one that stamps the hour before, at its last second or its middle.
        if "slow clock" in (one, other) and {one, other} & {"last second", "middle"}:
            continue
        try:
            if not is_at_lag_0(join([files[one][0], files[other][1]], options).table.values[0]):
                shifted.append((one, other))
        except ValueError as error:
            refusals[one, other] = " ".join(
                [str(error), *(as_code(c.arguments) for c in getattr(error, "choices", ()))]
            )
    assert shifted == []
    # Months that start on the 1st in winter and on the 31st in summer are not known for months.
    assert {one for one, other in refusals if one == other} <= {"London in UTC"}
    assert [text for text in refusals.values() if "step=" not in text and "tz_localize" not in text] == []


@pytest.mark.parametrize(
    ("step", "one", "other"),
    [
        ("D", "Europe/Berlin", "dates"),
        ("D", "Asia/Tokyo", "America/New_York"),
        ("D", "Europe/London", "Europe/London"),
        ("D", "Asia/Tokyo", "Asia/Tokyo in UTC"),
        ("D", "dates", "noon"),
        ("D", "dates", "close"),
        ("D", "dates", "last second"),
        ("h", "bare", "first early"),
        ("h", "bare", "middle"),
        ("h", "Berlin", "Kolkata as text"),
        ("QS", "start", "end"),
        ("W-MON", "start", "end"),
        ("B", "Asia/Tokyo", "America/New_York"),
    ],
)
def test_stamps_that_leave_no_doubt_are_joined_on_their_own_dates(step, one, other):
    first = joined(step, one, other).index[0]
    assert first.tz_localize(None).normalize() == pd.Timestamp("2001-01-01")


def test_hours_without_a_zone_are_not_silently_taken_for_utc():
    with pytest.raises(ValueError, match="could be UTC or local time"):
        joined("h", "bare", "Kolkata as text")
    with pytest.warns(jp.DataWarning, match="taken for UTC"):
        joined("h", "bare", "UTC")


def test_a_drifting_clock_is_not_joined_by_its_first_stamp():
    steady, slow = (pd.Series(SIGNAL, pd.date_range("2020", periods=400, freq=step)) for step in ("10s", "10050ms"))
    with pytest.raises(ValueError, match=r"drifts by 2\.0 steps"):
        jp.read([steady.rename("a"), slow.rename("b").set_axis(slow.index.round("100ms"))])


@pytest.mark.parametrize("size", [1, 0.1, 1 / 3])
def test_plain_numbers_join_far_from_zero(size):
    whole = pd.Series(SIGNAL, pd.Index((np.arange(400) + 2_000_000) * size, name="time"))
    data = jp.read([whole.rename("a"), whole.iloc[7:].rename("b")])
    assert_array_equal(data[7:, 1], SIGNAL[7:])
    np.testing.assert_allclose(data.time, whole.index, rtol=0, atol=size / 100)
