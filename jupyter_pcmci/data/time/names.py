"""Column names that say when or which, rather than how much."""

import re

_PARTS = {
    "year": "year years yr yyyy yy jahr annee année ano año anno jaar",
    "month": "month mon mo mm mn mth monat mois mes mese maand",
    "quarter": "quarter qtr quartal",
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
    r"t|(time[ _]?)?steps?|sample|frame|period|week|days|hours|minutes|seconds|elapsed.*|t ?[(\[].*"
)
_ID_NAME = re.compile(r"|#|record|unnamed: \d+|index|level_0|row|rownames|obs|id|.*[ _.-]id|station|subject|site")


def is_time_name(name: object) -> bool:
    word = str(name).strip().lower()
    if len(word) > _LONGEST_NAME:  # the patterns may take quadratic time
        return False
    return bool(word in PART_OF or STAMP_NAME.fullmatch(word) or _COUNTER_NAME.fullmatch(word))


def is_id_name(name: object) -> bool:
    return bool(_ID_NAME.fullmatch(str(name).strip().lower()))
