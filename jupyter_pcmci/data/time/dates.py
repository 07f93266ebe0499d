"""Dates from the text in which people write them."""

from __future__ import annotations

import re
import unicodedata
from datetime import tzinfo
from typing import Any, cast

import numpy as np

from jupyter_pcmci.data.questions import OpenQuestionError, bad_stamps
from jupyter_pcmci.data.time.digits import from_parts, week_starts, with_century
from jupyter_pcmci.data.time.steps import DAY, SECOND, Stamps, model_dates, months, ticks
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.parallel.workers import Workers

# The starts of month names in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_NAMES = (
    "jan(uary|uar|uari|vier|v|eiro|ner)?|ene(ro)?|gen(naio)?",
    "feb(ruary|ruar|ruari|rero|braio|r)?|fev(r|rier|ereiro)?",
    "mar(ch|z|s|zo|co)?|mrz|mrt|maart|maerz",
    "apr(il|ile)?|avr(il)?|abr(il)?",
    "mayo?|maio?|mag(gio)?|mei",
    "jun(e|i|io|ho)?|juin|giu(gno)?",
    "jul(y|i|io|ho)?|juil(let)?|lug(lio)?",
    "aug(ust|ustus)?|aout|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "de[cz](ember|embre|embro)?|dic(iembre|embre)?",
)
_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?\s*(?P<half>[AaPp][Mm])?"
_PART = r"\d{1,4}|[A-Za-zÀ-ÿ]{3,10}"
_DATE = (
    rf"^(?:[A-Za-z]+day,? |(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?(?P<a>{_PART})(?P<mark>[-/. ]+)(?P<b>{_PART})"
    rf"(?:(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{{1,4}}))?(?:[T ,_]+{_CLOCK}\s*(?:Z|UTC|GMT)?)?$"
)
_PERIOD = r"^(?P<year>\d{4})[-/: ]?(?P<unit>[QqMW])(?P<count>\d{1,2})$"
_QUARTER_FIRST = r"^(?P<unit>[Qq])(?P<count>[1-4])[-/ ]?(?P<year>\d{4})$"
_ZONE = r"(?:Z| ?UTC| ?[-+]\d\d(?::?\d\d)?)"
_ISO = (
    rf"(?:\d{{4}}-\d\d-\d\d(?:(?:T\d\d| \d\d:\d\d)(?::\d\d){{0,2}}|$)"
    rf"|\d{{8}}(?:T\d\d:?| \d\d:)\d\d(?::?\d\d)?)(?:\.\d+)?({_ZONE})?$"
)
_DURATION = r"^(?:(?P<days>\d{1,5}) days?,? )?" + _CLOCK.replace(r"\d{1,2}", r"\d{1,5}", 1) + "$"
_YEAR_SPAN = r"^(?P<year>\d{4}) ?[-/–] ?(?P<next>(?:\d\d){1,2})$"
_MONTH = r"[A-Za-z]{3,9}"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?"
_WHOLE_DAY = r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}"
# Each is rewritten as a plainer one, in this order.
_OTHER_FORMS = (
    (r" \([A-Z][A-Za-z/+ 0-9]{1,30}\)", ""),  # (CET/CEST)
    (rf"^({_WHOLE_DAY}.*?)(?: - | – | to |/| / ){_WHOLE_DAY}.*$", r"\1"),  # an interval is dated by its start
    (rf"({_TIME}) ?[-–] ?{_TIME}$", r"\1"),
    (
        rf"^(?:[A-Za-z]{{3}} )?({_MONTH}) +(\d\d?) ({_TIME})(?: [A-Z]{{3,4}}| [-+]0000)? (\d{{4}})$",
        r"\2 \1 \4 \3",
    ),  # C's
    (rf"({_TIME}(?: ?[AaPp][Mm])?) (?:[A-Z]{{1,3}}[A-Z]T|ME[S]?Z|Uhr)$", r"\1"),  # read on the wall clock
    (r"(\d) ?([AaPp])\. ?[Mm]\.$", r"\1 \2M"),
    (rf"^({_TIME}(?: ?[AaPp][Mm])?),? ({_WHOLE_DAY})$", r"\2 \1"),
    (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1/\2/\3 "),
    (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월]$", r"\1/\2"),
    (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # a camera's
    (r"^(\d\d?)([A-Za-z]{3})(\d{4}|\d\d)\b", r"\1 \2 \3"),  # SAS and Stata
    (r"^(\d\d?) (\d\d?) (\d{4})( \d\d?:|$)", r"\1/\2/\3\4"),
    (r"^(\d{4}) (\d\d) (\d\d)( \d\d?:|$)", r"\1-\2-\3\4"),
    (r"^(\d{4})(\d\d)(\d\d)[_ -](\d\d)(\d\d)(\d\d)$", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d{4})(\d\d)(\d\d)[_ :-](\d\d)(\d\d)$", r"\1-\2-\3 \4:\5"),
    (rf"^({_WHOLE_DAY})[ _T-](\d\d)[-.](\d\d)[-.](\d\d)$", r"\1 \2:\3:\4"),
    (rf"^({_WHOLE_DAY})(?::|-| at | - )({_TIME})", r"\1 \2"),
    (r"^(\d{4}-\d\d-\d\d|\d\d[./]\d\d[./]\d{4}) (\d\d?)h?$", r"\1 \2:00"),
    (r"^(?:[Ww]eek|KW|W) ?(\d\d?),?[ /-](\d{4})$", r"\2-W\1"),
    (r"^(\d{4}),?[ /-](?:[Ww]eek|KW) ?(\d\d?)$", r"\1-W\2"),
    (r" $", ""),
)
_LONGEST_DATE = 80


def month_number(word: object) -> int | None:
    plain = unicodedata.normalize("NFKD", str(word)).encode("ascii", "ignore").decode().lower().strip(". ")
    return next((i + 1 for i, name in enumerate(_MONTH_NAMES) if re.fullmatch(name, plain)), None)


def season_number(word: object) -> int | None:
    """The middle month of a running season such as DJF."""
    text = str(word).strip().upper()
    return "DJFMAMJJASONDJ".find(text) + 1 or None if len(text) == 3 else None


def looks_like_date(text: str) -> bool:
    # The patterns take quadratic time on a long run of spaces.
    return len(text) <= _LONGEST_DATE and (_is_plain_date(text) or bool(_rewritings(text)))


def _rewritings(text: str) -> list[tuple[str, str]]:
    """Those of `_OTHER_FORMS` that make a plain date of this text."""
    needed: list[tuple[str, str]] = []
    for pattern, plain in _OTHER_FORMS if re.search(r"\d\D+\d", text) else ():
        if (rewritten := re.sub(pattern, plain, text)) != text:
            text, needed = rewritten, [*needed, (pattern, plain)]
    return needed if needed and _is_plain_date(text) else []


def _is_plain_date(text: str) -> bool:
    if re.match(_ISO, text) or re.match(_DURATION, text):
        return True
    if match := re.match(_DATE, text):
        words = [part for part in (match["a"], match["b"]) if not part.isdigit()]
        if words:
            return len(words) == 1 and month_number(words[0]) is not None
        if match["c"]:
            two_numbers = "," in text[: match.start("c")]  # the row 1.5,2
            return len(match["b"]) <= 2 and len(match["c"]) != 3 and " " not in match["mark"] and not two_numbers
        return match["mark"] in "-/" and sorted([len(match["a"]), len(match["b"])]) in ([1, 4], [2, 4])
    return bool(re.match(_PERIOD, text) or re.match(_QUARTER_FIRST, text))


def is_time_of_day(column: pd.Series[Any]) -> bool:
    return any(re.match(_DURATION, str(cell).strip()) for cell in column.iloc[:20])


def from_values(column: pd.Series[Any], dayfirst: bool | None) -> Stamps | None:
    """The stamps in a column of dates, durations or text; None if it holds something else."""
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        if isinstance(column.dtype, pd.ArrowDtype):
            return from_values(column.astype(object), dayfirst)
        return cast(Stamps, pd.Index(column))
    if column.dtype.kind in "biufc":
        return None
    some = column.iloc[:1000].dropna().iloc[:20].tolist()
    if some and all(hasattr(value, "calendar") for value in some):
        return model_dates(column.to_numpy())
    spanning = _are_years_that_span([*some, *column.iloc[:: len(column) // 20 + 1].dropna()])
    if not spanning and 2 * sum(looks_like_date(str(value).strip()) for value in some) <= len(some):
        return None
    text = column.astype("string[pyarrow]").str.strip()
    first = next((t for value in some if looks_like_date(t := str(value).strip())), "")
    for pattern, plain in _rewritings(first):
        text, first = text.str.replace(pattern, plain, regex=True), re.sub(pattern, plain, first)
    stamps = from_parts(_numbers(_extract(text, _YEAR_SPAN)["year"])) if spanning else _from_text(text, first, dayfirst)
    unread = np.flatnonzero(stamps.isna() & column.notna().to_numpy())
    if len(unread):
        raise bad_stamps(
            f"Column {str(column.name)!r} holds dates, but {str(column.iloc[unread[0]])!r} in row "
            f"{unread[0]} (counting from 0) is not a date in the form of the others. Correct it, or check "
            "dayfirst=."
        )
    return stamps


def _are_years_that_span(cells: list[object]) -> bool:
    """Fiscal years and winters, such as 2001/02 and 2002-03, of which the first twelve could be months."""
    found = [re.match(_YEAR_SPAN, cell) for cell in {str(cell).strip() for cell in cells}]
    spanning = sum(bool(span and (int(span[1]) + 1) % 100 == int(span[2]) % 100) for span in found)
    return spanning > max(1, 0.8 * len(found))


def _from_text(text: pd.Series[Any], first: str, dayfirst: bool | None) -> Stamps:
    if re.match(_DURATION, first):
        parts = _extract(text, _DURATION)
        days = np.nan_to_num(_numbers(parts["days"]))
        return pd.TimedeltaIndex(pd.to_timedelta(days * (DAY // SECOND) + _seconds(parts), unit="s"))
    for pattern in (_PERIOD, _QUARTER_FIRST):
        if match := re.match(pattern, first):
            return _periods(_extract(text, pattern), match["unit"].upper())
    if iso := re.match(_ISO, first):
        zoned = bool(iso[1])
        if not zoned and (plain := _strictly_iso(text)) is not None:
            return plain
        local = text.str.replace(f"{_ZONE}$", "", regex=True) if zoned else text
        if zoned and not _are_days_apart(local):  # hours are counted in UTC, days on the wall clock
            local = text.str.replace(" ?UTC$", "Z", regex=True)
        stamps = pd.DatetimeIndex(pd.to_datetime(local, format="ISO8601", errors="coerce", utc=True, cache=False))
        if zoned or np.sum(stamps.isna()) == text.isna().sum():
            return stamps.tz_localize(None)
    quickly = _days_plus_clock(text, first, dayfirst)
    return _local_dates(text, first, dayfirst) if quickly is None else quickly


def _are_days_apart(local: pd.Series[Any]) -> bool:
    if local.str[10:].nunique() <= 1:
        return True
    some = pd.to_datetime(local.iloc[:1000], format="ISO8601", errors="coerce", utc=True).dropna().drop_duplicates()
    return bool(some.sort_values().diff().min() >= pd.Timedelta(hours=21))


def written_zone(cells: list[object]) -> tzinfo | None:
    """The offset from UTC that these stamps state, which `from_values` drops. One of summer wins over none."""
    texts = [str(cell).strip() for cell in cells]
    if len(set(texts)) < 2 or not all((iso := re.match(_ISO, text)) and iso[1] for text in texts):
        return None
    stamps = [pd.to_datetime(re.sub(" ?UTC$", "Z", text), format="ISO8601", errors="coerce") for text in texts]
    known = [stamp for stamp in stamps if isinstance(stamp, pd.Timestamp)]
    return next((stamp.tzinfo for stamp in [*filter(pd.Timestamp.utcoffset, known), *known]), None)


def _strictly_iso(text: pd.Series[Any]) -> Stamps | None:
    """Arrow reads ISO dates eight times as fast as pandas, but gives up at the first odd one."""
    import pyarrow as pa

    try:
        return pd.DatetimeIndex(pa.array(text).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _days_plus_clock(text: pd.Series[Any], first: str, dayfirst: bool | None) -> Stamps | None:
    """A long record repeats few days and few times of day. Where they line up, each is parsed only once."""
    shape = re.match(_DATE, first)
    if not shape or not shape["hour"] or text.hasnans or (text.str.len() != len(first)).any():
        return None
    cut = len(first[: shape.start("hour")].rstrip("T ,_"))
    halves = Workers().map(lambda part: pd.factorize(text.str[part]), (slice(cut), slice(cut, None)))
    (day_of, days), (time_of, times) = halves
    seconds = _seconds(_extract(pd.Series(times), f"^[T ,_]+{_CLOCK}$"))
    if not (seconds <= DAY / SECOND).all():
        return None
    starts = _local_dates(pd.Series(days, name=text.name), first[:cut], dayfirst)
    return pd.DatetimeIndex(starts[day_of] + np.rint(seconds * SECOND).astype("m8[us]")[time_of])


def _extract(text: pd.Series[Any], pattern: str) -> dict[str, Any]:
    """The pattern's groups as Arrow arrays, null where absent. pandas would match row by row in Python."""
    import pyarrow as pa
    import pyarrow.compute as pc

    groups = pc.extract_regex(pa.chunked_array([pa.array(text)], type=None).combine_chunks(), pattern)
    fields = {field.name: pc.struct_field(groups, field.name) for field in groups.type}
    return {name: pc.if_else(pc.equal(field, ""), None, field) for name, field in fields.items()}


def _numbers(field: Any) -> Any:
    """Digits as numbers, month names as 1 … 12, anything else as NaN."""
    codes, words = pd.factorize(field.to_pandas())
    known = [float(w.replace(",", ".")) if w[0].isdigit() else month_number(w) or np.nan for w in words]
    return np.array([*known, np.nan])[codes]


def _seconds(parts: dict[str, Any]) -> Any:
    hour, half = _numbers(parts["hour"]), parts["half"].to_pandas()
    if half.notna().any():
        hour = hour % 12 + 12 * half.str.lower().eq("pm").to_numpy(bool)
    return hour * 3600 + _numbers(parts["minute"]) * 60 + np.nan_to_num(_numbers(parts["second"]))


def _periods(parts: dict[str, Any], unit: str) -> Stamps:
    year, count = _numbers(parts["year"]), _numbers(parts["count"])
    if unit != "W":
        return from_parts(year, 3 * count - 2 if unit == "Q" else count)
    return week_starts(year, count)


def _local_dates(text: pd.Series[Any], first: str, dayfirst: bool | None) -> Stamps:
    shape = re.match(_DATE, first)
    if shape is None:
        return from_parts(np.full(len(text), np.nan))
    parts = _extract(text, _DATE)
    numbers, seconds = [_numbers(parts[name]) for name in "abc"], np.nan_to_num(_seconds(parts))

    def in_order(order: str) -> pd.DatetimeIndex:
        part = dict(zip(order, numbers, strict=False))
        year = part["y"] if len(shape["abc"[order.index("y")]]) > 2 else with_century(part["y"])
        return from_parts(year, part["m"], part.get("d", 1), seconds)

    if not shape["c"]:
        return in_order("ym" if shape["a"].isdigit() and len(shape["a"]) + shape["b"].isalpha() > 2 else "my")
    if shape["a"].isalpha() or len(shape["a"]) > 2:
        return in_order("mdy" if shape["a"].isalpha() else "ymd")
    if shape["b"].isalpha() or dayfirst is not None:
        return in_order("dmy" if dayfirst or shape["b"].isalpha() else "mdy")
    day_first, month_first = in_order("dmy"), in_order("mdy")
    if (fewer := np.sum(day_first.isna()) - np.sum(month_first.isna())) != 0:
        return month_first if fewer > 0 else day_first
    differ = (day_first != month_first) & day_first.notna() & month_first.notna()
    # No country writes the month first with dots.
    if differ.any() and "." not in shape["mark"] and np.sum(day_first.isna()) == text.isna().sum():
        fills = _share_filled(day_first), _share_filled(month_first)
        if max(fills) >= 0.9 and min(fills) < 0.5:
            return day_first if fills[0] > fills[1] else month_first
        example = text.iloc[differ.argmax()]
        raise OpenQuestionError(
            f"The dates in column {str(text.name)!r}, such as {example!r}, could be day-first or month-first.",
            f"Which day is {example}?",
            [
                (f"{stamp.day} {stamp.month_name()} {stamp.year}", {"dayfirst": dayfirst})
                for stamp, dayfirst in ((day_first[differ][0], True), (month_first[differ][0], False))
            ],
        )
    return day_first


def _share_filled(stamps: pd.DatetimeIndex) -> float:
    """How much of an even axis these days would fill."""
    days = stamps.dropna().normalize().unique().sort_values()
    if len(days) < 3:
        return 1.0
    spans = np.diff(months(days) if days.day.nunique() == 1 else ticks(days))
    return float(len(spans) * spans.min() / spans.sum())


def order_note(column: pd.Series[Any], stamps: Stamps) -> str:
    """Says so if only their spacing told the order of day and month."""
    shape = re.match(r"\s*(\d\d?)[-/](\d\d?)[-/]\d", str(column.iloc[0]))
    if not shape or not isinstance(stamps, pd.DatetimeIndex):
        return ""
    if any((part.day > 12).any() for part in (stamps[:: len(stamps) // 100 + 1], stamps)):
        return ""
    if not (telling := np.flatnonzero(stamps.notna() & (stamps.day != stamps.month))).size:
        return ""
    row = int(telling[0])
    return (
        f"{str(column.iloc[row])!r} was read as {stamps[row].date()}, since only this order of day and month "
        "spaces the dates evenly."
    )
