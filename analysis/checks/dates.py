"""When each row was: the columns that tell, and their values as numbers that sort by time."""

import re
from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading import cells
from pathlens.datasets.reading.features import selection
from pathlens.datasets.reading.table import Table

_YEAR = re.compile(r"year|yr|jahr|année|año|anno|date|time")
_COUNTER = re.compile(r"day|week|month|quarter|period|hour|time")
_TIME_OF_DAY = r"\d\d?:\d\d.*"
_YEAR_LAST = r"^(\d\d?)([-/.])(\d\d?)[-/.](\d\d(?:\d\d)?)((?:[ Tt].*)?)$"
# Of a thing or a person, and not of the row.
_ATTRIBUTE = re.compile(
    r"(?i)birth|geburt|naissance|nacimiento|(^|[\W_])(dob|born|expir|valid|due)"
)
# Months, quarters and weeks, each with a spelling that the parser takes.
_PERIODS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"^([a-z]{3,9})\.?-(\d\d)$": r"1 \1 \2",
    r"^(\d{4})[/m](\d\d?)$": r"\1-\2",
    r"^(\d\d?)[-/](\d{4})$": r"\2-\1",
    r"^q(\d)[-/ ](\d{4})$": r"\2q\1",
    r"^(\d{4})[- ]?q(\d)$": lambda match: f"{match[1]}-{3 * int(match[2]) - 2:02}",
    r"^([12]\d{3})[- ]?w(\d\d)$": lambda match: str(
        date(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1)
    ),
}
_MONTHS = {name: number for number, name in enumerate(cells.MONTHS.split("|"), 1)}
MIN_STEPS = 8
# Beyond these years, a date is a slip or stands for "never".
FIRST, LAST = np.datetime64("1678"), np.datetime64("2200")


def date_columns(table: Table) -> pd.DataFrame:
    """Return the columns that say when a row was, by row number.

    These are dates, with a column of times of day joined to them. A table without any may count its
    years, days or the like in a column of that name.
    """
    frame = table.frame.set_axis(table.rows)
    dates = {}
    clocks = []
    counters = {}
    content = table.origin.content if table.origin and table.rows is table.numbers else None
    if isinstance(content, pd.DataFrame) and content.index.inferred_type in (
        "datetime64",
        "period",
    ):
        labels = content.index[table.rows - 1]
        dates[str(labels.name or "index")] = pd.Series(labels.astype(str), table.rows, object)
    for name, column in frame.items():
        values = column.dropna()
        if len(values) < len(column) / 2 or (values == values.iloc[0]).all():
            continue
        if _ATTRIBUTE.search(name):
            continue
        if selection.are_dates(name, values):
            if column.dtype != float and values.iloc[:200].str.fullmatch(_TIME_OF_DAY).all():
                clocks.append(column)
            else:
                dates[name] = column
        elif column.dtype == float:
            is_year = _YEAR.fullmatch(name.casefold()) and values.between(1500, 2200).all()
            years = column + _part_of_the_year(frame) if is_year else column
            if is_year and _is_time_axis(years):
                counters[name] = years
            elif _counts_time(name, values):
                counters[name] = column
    if len(clocks) == 1:
        for name, column in dates.items():
            if column.dtype != float and not column.str.contains(":", na=False).any():
                dates[name] = column + " " + clocks[0].fillna("00:00")
    return pd.DataFrame(dates or counters, frame.index)


def _counts_time(name: str, values: pd.Series) -> bool:
    if selection.DATE_NAME.search(name) and values.min() > 20_000:
        return True
    return bool(_COUNTER.fullmatch(name.casefold())) and _has_even_steps(values)


def _part_of_the_year(frame: pd.DataFrame) -> pd.Series | float:
    """Return the share of the year that has passed, from a column of months or quarters."""
    for name, column in frame.items():
        parts = {"month": 12, "quarter": 4}.get(name.casefold())
        if parts:
            if column.dtype != float:
                column = column.str[:3].str.lower().map(_MONTHS)
            if column.between(1, parts).all():
                return ((column - 1) / parts).round(3)
    return 0.0


def _is_time_axis(years: pd.Series) -> bool:
    """Return whether the years order the rows. A model year repeats, in no order."""
    steps = np.diff(years.dropna())
    return _has_even_steps(years.dropna()) or bool(
        max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.8
    )


def _has_even_steps(values: pd.Series) -> bool:
    """Return whether the values tick like a clock, which a duration or a factor does not."""
    steps = np.diff(np.sort(values))
    if len(steps) < MIN_STEPS:
        return False
    step = np.median(steps)
    return bool(np.mean(np.abs(steps - step) < 0.05 * step) >= 0.8)


def parse_times(column: pd.Series) -> list[Floats]:
    """Return each way to read the column, with NaN where it is missing. 01/02/2024 has two."""
    if column.dtype == float:
        return [column.to_numpy()]
    codes, distinct = pd.factorize(column)
    texts = pd.Series(distinct, dtype=object).map(str)
    short = texts.str.len() <= 12
    for pattern, spelling in _PERIODS.items():
        texts[short] = texts[short].str.replace(pattern, spelling, case=False, regex=True)
    first, mark, second, year, clock = (part for _, part in texts.str.extract(_YEAR_LAST).items())
    spellings = [texts]
    if first.notna().any():
        year = year.map(_with_century, na_action="ignore")
        orders = [(second, first)] if (mark == ".").any() else [(second, first), (first, second)]
        spellings = [
            (year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + clock).fillna(texts)
            for month, day in orders
        ]
    candidates = [_seconds(each) for each in spellings]
    fewest = min(np.isnan(each).sum() for each in candidates)
    return [np.append(each, np.nan)[codes] for each in candidates if np.isnan(each).sum() == fewest]


def _with_century(year: str) -> str:
    return year if len(year) == 4 else ("19" if int(year) > 68 else "20") + year


def _seconds(texts: pd.Series) -> Floats:
    seconds = _parse(texts, "ISO8601")
    # The general parser is slow, and would take 2024-13-01 for the 13th of January.
    others = np.isnan(seconds) & ~texts.str.match(r"\d{4}-(1[3-9]|[2-9]\d)").to_numpy(bool)
    if others.any():
        seconds[others] = _parse(texts[others], "mixed")
    return seconds


def _parse(texts: pd.Series, spelling: str) -> Floats:
    parsed = pd.to_datetime(texts, format=spelling, errors="coerce", utc=True)
    moments = parsed.dt.tz_convert(None).to_numpy("datetime64[ms]")
    return np.where((moments >= FIRST) & (moments < LAST), moments.astype(np.int64) / 1000, np.nan)


def format_time(value: object) -> str:
    """Format a cell of one of those columns for a sentence."""
    return f"{value:.12g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")
