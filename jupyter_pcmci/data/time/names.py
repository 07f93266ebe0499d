"""Column names that say when or which, rather than how much."""

import re

_PARTS = {
    "year": "year years yr yyyy yy jahr annee année ano año anno jaar epiyear epi_year mmwr_year iso_year",
    "month": "month mon mo mm mn mth monat mois mes mese maand",
    "quarter": "quarter qtr quartal",
    "week": "week wk ww woche kw semaine semana settimana epiweek epi_week mmwr_week mmwrweek isoweek iso_week",
    "day": "day dd dy da tag jour dia día giorno dag",
    "doy": "doy dayofyear yday jday",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute min mi",
    "second": "second sec ss",
}
_LONGEST_NAME = 300
PART_OF = {word: part for part, words in _PARTS.items() for word in words.split()}
STAMP_NAME = re.compile(
    r"(.*[ _.-])?(date|datetime|time ?stamp|datum|fecha|yyyymm\w*)([ _.(\[-].*)?"
    r"|(time|zeit|temps|epoch|dec(imal)?[ _.]?(year|date)|year[ _.]?(frac|month)\w*)"
    r"([ _]?[(\[].*|[ _](m?s|sec|utc))?"
)
_COUNTER_NAME = re.compile(
    r"t|(time[ _]?)?steps?|time[ _]?point|sample|frame|period|week|days|hours|minutes|seconds|elapsed.*|t ?[(\[].*"
)
_RUNNING_NAME = re.compile(r"t|time|(time[ _]?)?step|time[ _]?point|sample|frame|years?|yr|wave")
_NUMBER = r"[ _.-]?(id|no|nr|num|number|code)"
_WHO = "station|subject|subj|site|person|pers|participant|patient|respondent"
_ID_NAME = re.compile(
    rf"|#|record|unnamed: \d+|index|level_0|row|rownames|obs|id|.*[ _.-]id|station|subject|site|({_WHO}){_NUMBER}"
)
_UNIT_NAME = re.compile(
    rf"id|pid|.*[ _.-]id|({_WHO}|country|firm|company|household|animal|ticker|entity|geo|member)({_NUMBER}|[ _]name)?"
)
_WHOM_NAME = re.compile(
    rf"({_WHO}|country|firm|company|household|ticker|entity|state|region|city|county|name)({_NUMBER}|[ _]name)?"
)
_TIME_WORD = re.compile(
    "time|date|datetime|timestamp|stamp|datum|zeit|uhrzeit|fecha|hora|heure|period|epoch|m?jd|millis|utc|mtu"
    "|year|month|week|quarter|day|hour"
)
_DAY_OF_YEAR = re.compile(r"day[ _]?of[ _]?(the[ _])?year|julian[ _]?day|year[ _]?day")
_DAY_OF_MONTH = re.compile(r"(day|date)[ _]?of[ _]?(the[ _])?month")
_AROUND_A_PART = re.compile(
    r"^(calendar|iso|epi|mmwr|year(?=[ _.-]week))[ _.-]?"
    r"|[ _.-](no\.?|nr\.?|num|number|of[ _]year)$"
)
_DAY_NAME = re.compile(rf"(study[ _]?)?(day|tag|date|session)({_NUMBER})?")
_CALENDAR_NAME = re.compile(
    r"week[ _]?day|wday|dow|day[ _]?of[ _]?(the[ _])?(week|month|year)|(half[ _-]?)?hour.*|season"
)
_AGE_NAME = re.compile(r".*(?<![a-z])(ka|kyrs?|(yrs?|years|cal)[ _]?bp|b2k|before present|years ago)(?![a-z]).*")
_PROMPT_NAME = re.compile(rf"(ping|beep|prompt|notification|occasion)({_NUMBER})?")


def is_time_name(name: object) -> bool:
    word = str(name).strip().lower()
    if len(word) > _LONGEST_NAME:  # the patterns may take quadratic time
        return False
    return bool(word in PART_OF or STAMP_NAME.fullmatch(word) or _COUNTER_NAME.fullmatch(word))


def mentions_time(name: object) -> bool:
    """Looser than `is_time_name`: "Date/Time", "obs_time" and "MJD", but also "reaction time"."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)[:_LONGEST_NAME]).lower())
    return is_time_name(name) or any(map(_TIME_WORD.fullmatch, words))


def part_named(name: object) -> str | None:
    """The part of a date that a column of this name holds: "Week no." and "Year week" are the week."""
    word = str(name)[:_LONGEST_NAME].lower().lstrip("#").strip()
    if _DAY_OF_YEAR.fullmatch(word):
        return "doy"
    if _DAY_OF_MONTH.fullmatch(word):
        return "day"
    return PART_OF.get(word) or PART_OF.get(_AROUND_A_PART.sub("", word))


def unit_of(name: object) -> str | None:
    """What a column of this name counts, if it is a unit of time."""
    part = PART_OF.get(str(name).strip().lower())
    return "day" if part == "doy" else part


def is_id_name(name: object) -> bool:
    return _is(_ID_NAME, name)


def is_unit_name(name: object) -> bool:
    """Who or what was measured: a subject, a country, a firm."""
    return _is(_UNIT_NAME, name)


def is_name_of_whom(name: object) -> bool:
    """Unlike a plain "id", which may number the rows."""
    return _is(_WHOM_NAME, name)


def is_running_time_name(name: object) -> bool:
    """A time that never starts again within one record, as the hour or the month does."""
    return _is(_RUNNING_NAME, name)


def is_day_name(name: object) -> bool:
    return _is(_DAY_NAME, name)


def is_calendar_name(name: object) -> bool:
    """A part of the calendar or the clock, which comes round again without a break."""
    return is_time_name(name) or is_day_name(name) or _is(_CALENDAR_NAME, name)


def is_age_name(name: object) -> bool:
    """A time that counts back from the present, as along an ice core."""
    return _is(_AGE_NAME, name)


def is_prompt_name(name: object) -> bool:
    """The number of a diary's entry within its day."""
    return _is(_PROMPT_NAME, name)


def _is(pattern: re.Pattern[str], name: object) -> bool:
    word = str(name).strip().lower()
    return len(word) <= _LONGEST_NAME and bool(pattern.fullmatch(word))
