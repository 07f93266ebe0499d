"""Which columns tell the time, which become variables, and under which names."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.panels import fixed_within_units
from jupyter_pcmci.data.shapes import review
from jupyter_pcmci.data.shapes.across import more_columns_than_rows
from jupyter_pcmci.data.shapes.keys import find_keys, group_codes, starts_again
from jupyter_pcmci.data.shapes.reading import Reading
from jupyter_pcmci.data.time.columns import bookkeeping, find_clock, given_clock, guess_clock, is_row_counter
from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.data.time.names import is_day_name, is_prompt_name, mentions_time
from jupyter_pcmci.data.time.steps import snapped
from jupyter_pcmci.runtime.errors import listing, position_of

_MOST_CATEGORIES = 50
# As a share of the step: far more than adding 1/24 again and again makes, and less than a real clock strays.
_DRIFT = 1e-3
_DRESSED_NUMBER = re.compile(r"[<>~≈]? ?[-+]?[0-9]+[.,][0-9]+[^0-9]{0,8}")


def name_columns(sheet: Sheet) -> None:
    """Give each column a name of its own."""
    frame = sheet.frame
    labels = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    if not sheet.has_header:
        labels = [""] * len(labels)
    # Trailing separators and a spreadsheet's margins make columns without name or content.
    used = [i for i, label in enumerate(labels) if label.strip() or frame.iloc[:, i].notna().any()]
    names: dict[str, None] = {}
    seen = Counter[str]()
    for position, i in enumerate(used):
        name = labels[i].strip() or ("Unnamed: 0" if sheet.has_header and position == 0 else f"X{position}")
        seen[name] += 1
        while name in names:
            name = f"{name} ({max(seen[name], 2)})"
        names[name] = None
    if repeated := [name for name, count in seen.items() if count > 1]:
        sheet.doubt(f"Repeated column names were numbered: {listing(repeated)}.")
    sheet.frame = (frame if len(used) == len(labels) else frame.iloc[:, used]).set_axis(list(names), axis=1)


def choose_variables(
    frame: pd.DataFrame, clock: Clock | None, sheet: Sheet, stem: str, options: Options
) -> pd.DataFrame:
    """The columns to keep, under their final names."""
    reasons = _reasons_to_leave_out(frame, clock, sheet, options)
    frame = frame.drop(columns=[*(clock.columns if clock else ()), *options.units])
    if not sheet.has_header and list(frame.columns) != [stem]:
        # Variables count from X0, wherever the time stood.
        kept = [name for name in frame.columns if name not in reasons]
        final = dict(zip(kept, [stem] if len(kept) == 1 else [f"X{i}" for i in range(len(kept))], strict=True))
        final |= {name: re.sub(r"^X([0-9]+)$", lambda x: f"column {int(x[1]) + 1}", name) for name in reasons}
        frame, reasons = frame.rename(columns=final), {final[name]: why for name, why in reasons.items()}
        sheet.spoilt = {final[name]: words for name, words in sheet.spoilt.items() if name in final}
    known = list(frame.columns)
    if options.columns is None:
        chosen = [name for name in known if name not in reasons]
        _account_for(frame, chosen, reasons, sheet)
    elif options.alone:
        wanted = [name for name in options.columns if name in known or not (clock and name in clock.columns)]
        chosen = [known[position_of(name, known, "column")] for name in wanted if name not in options.units]
    else:
        whole = stem in options.columns
        asked = {*options.columns, *(name.removeprefix(f"{stem} ") for name in options.columns)}
        chosen = [name for name in known if name in asked or (whole and name not in reasons)]
    if not chosen:
        among = f" among {listing(known)}" if known else ""
        hint = " Or keep its text, with categories=True." * ("text_left_out" in sheet.attrs)
        raise ValueError(
            f"There is no column of numbers to read{among}. Check sep= and decimal=, or name the column "
            f"in columns= if it was taken for time.{hint}"
        )
    return frame[chosen]


def _reasons_to_leave_out(frame: pd.DataFrame, clock: Clock | None, sheet: Sheet, options: Options) -> dict[str, str]:
    used = [*(clock.columns if clock else ()), *options.units]
    reasons = bookkeeping(frame, clock)
    if (options.units or (clock and clock.columns)) and is_row_counter(frame.iloc[:, 0]):
        reasons.setdefault(frame.columns[0], "a row counter")
    if any(prompts := [name for name in frame.columns if is_prompt_name(name) and starts_again(frame[name])]):
        reasons |= dict.fromkeys([*prompts, *filter(is_day_name, frame.columns)], "time")
    if options.units:
        reasons = dict.fromkeys(fixed_within_units(frame, options.units), "fixed within each unit") | reasons
    for name, dtype in frame.dtypes.items():
        is_text = dtype.kind not in "biuf" and name not in sheet.spoilt and name not in used
        if is_text and not (options.categories and are_categories(frame[name])):
            reasons.setdefault(str(name), "text")
    return {name: why for name, why in reasons.items() if name not in used}


def are_categories(column: "pd.Series[str]") -> bool:
    """Whether text takes a few values again and again, as a remark or a name does not."""
    head = column.dropna().iloc[:1000].astype(str)
    if head.nunique() > _MOST_CATEGORIES or head.empty or looks_like_date(head.iloc[0]):
        return False
    return 2 <= column.dropna().astype(str).nunique() <= min(_MOST_CATEGORIES, column.count() / 2)


def _account_for(frame: pd.DataFrame, chosen: Sequence[str], reasons: dict[str, str], sheet: Sheet) -> None:
    """Say what was left out, and doubt what may have been misjudged."""
    if counters := [name for name in chosen if is_row_counter(frame[name])]:
        sheet.doubt(f"{listing(counters)} only counts the rows; if it is no variable, leave it out with columns=.")
    texts = [name for name, why in reasons.items() if why == "text"]
    if categories := [name for name in texts if are_categories(frame[name])]:
        sheet.attrs["text_left_out"] = listing(categories)
    if reasons:
        shown = [f"{name!r} ({why})" for name, why in reasons.items()]
        more = f" and {len(shown) - 12} more" if len(shown) > 12 else ""
        sheet.notes.append(f"Left out: {', '.join(shown[:12])}{more}.")
    for name in texts:
        some = frame[name].iloc[:: len(frame) // 50 + 1].dropna().astype(str).unique()
        if len(some) >= 5 and all(_DRESSED_NUMBER.fullmatch(cell) for cell in some):
            sheet.doubt(
                f"Column {name!r} was left out as text, but holds measurements such as {some[0]!r}. Delete what "
                "stands beside the numbers, or choose the variables with columns=."
            )


def find_time(frame: pd.DataFrame, sheet: Sheet, options: Options) -> Clock | None:
    if options.time is False:
        return None
    clock = _declared_clock(frame.drop(columns=options.units), options)
    guessed = clock.columns if clock and options.units and options.time is None else ()
    if any(is_row_counter(frame[name]) and not mentions_time(name) for name in guessed):
        clock = None  # a saved index runs on through all units
    clock = clock and _checked(clock, frame, options)
    layout = Reading(frame, clock, sheet.has_header, options.time is not None, options.by or (), options.spread or ())
    keys = find_keys(layout) if options.units else []
    settled = bool(keys) and not keys[0].units
    if settled and not keys[0].is_clock:
        clock = given_clock(frame, keys[0].time[0], options.dayfirst)
        layout = layout._replace(clock=clock, time_is_stated=True)
    if clock and options.duplicates is not None:
        keys = [key for key in find_keys(layout) if key.is_clock and key.units]
        sheet.notes += [f"Each time comes once for each value of {listing(k.units)}. These were merged." for k in keys]
    elif not settled and not (clock and options.step == "row"):
        sheet.objections.consider(review(layout))
    numbers = sum(dtype.kind in "biuf" for dtype in frame.dtypes) if options.columns is None else len(options.columns)
    if not (clock or options.units or options.transpose) and (wide := more_columns_than_rows(len(frame), numbers)):
        # A header that names each column speaks for the table as it stands.
        if sheet.has_header and not wide.firm:
            sheet.notes.append("There are more columns than rows. If time runs across them, use transpose=True.")
        else:
            sheet.objections.consider(wide)
    if clock and clock.columns:
        places = [str(list(frame.columns).index(name) + 1) for name in clock.columns]
        where = listing(clock.columns) if sheet.has_header else f"column{'s' * (len(places) > 1)} {', '.join(places)}"
        sheet.notes.append(f"Time comes from {where}.")
    if clock and clock.note:
        sheet.notes.append(clock.note)
    return clock


def _checked(clock: Clock, frame: pd.DataFrame, options: Options) -> Clock:
    """Without a spreadsheet's drift, and without a time of day where dates repeat only from unit to unit."""
    stamps = snapped(clock.stamps, _DRIFT)
    if options.units and options.time is None and len(clock.columns) > 1 and isinstance(stamps, pd.DatetimeIndex):
        days = stamps.normalize()
        if pd.MultiIndex.from_arrays([group_codes(frame, options.units), days]).is_unique:
            stamps = days
    return clock._replace(stamps=stamps)


def _declared_clock(frame: pd.DataFrame, options: Options) -> Clock | None:
    named = options.time is not None and options.time not in ("time", frame.index.name)
    if named or (options.time is not None and options.time in frame.columns):
        return given_clock(frame, options.time, options.dayfirst)
    free = frame.drop(columns=[n for n in options.columns or () if n in frame and frame[n].dtype.kind in "iuf"])
    clock = find_clock(free, options.dayfirst)
    if clock is None and list(free.columns[:1]) == list(frame.columns[:1]):
        clock = guess_clock(free)
    if clock is None and options.time is not None:
        clock = given_clock(frame, options.time, options.dayfirst)
    return clock
