"""Which marks and codes stand for a missing value, to judge by a column's other values."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading import cells

_REGIONS = {"EU", "EUR", "EMEA", "APAC", "APJ", "LATAM", "MEA", "ANZ", "ROW", "RoW", "ASIA", "Asia"}
_REGIONS |= {"EUROPE", "Europe"}
# Continents, and countries whose codes are those of no American state.
_COUNTRY_CODES = re.compile(
    "AF|SA|OC|AN|US|UK|GB|FR|IT|ES|JP|CN|BR|AU|ZA|BW|ZW|ZM|AO|KE|NG|MX|CH|SE|RU"
)
_ELEMENTS = {"K", "Ca", "Mg", "Cl", "Fe", "Li", "Al", "Zn", "Cu", "Rb", "Cs"}
_CODE = re.compile(r"(?!NO|OK|ON)[A-Z]{2}")
# Codes that no measurement is likely to hit, and ones that need to stand apart from the rest.
_CERTAIN_CODE = re.compile(r"-9{3,}(\.9+)?")
_LIKELY_CODE = re.compile(r"-?(9{2,}[78]?(\.9+)?|8{3,}|7{3,})|-?9|-1")
_NINES = re.compile(r"-?9{2,}[78]?(\.9+)?|-?9|9[78]")
# Nines are a code if they lie this many times the other values' range beyond it.
MIN_RANGES_APART = 2
MIN_OTHERS = 5


def levels_among(marks: Collection[str], others: Collection[str], has_na: bool) -> set[str]:
    """Return those of a column's marks that are levels, to judge by its other words.

    `has_na` says that the table's numeric columns have "NA" for their missing values.
    """
    levels = {mark for mark in marks if mark in ("Nan", "Nat", "nat", "NAT")}  # names
    if not cells.PLUSES.isdisjoint(others):
        levels |= cells.DASHES.intersection(marks)
    if "Na" in marks and not _ELEMENTS.isdisjoint(others):
        levels.add("Na")
    if "NA" in marks and others:
        regions = not _REGIONS.isdisjoint(others) and not any("merica" in w for w in others)
        codes = 2 * sum(bool(_CODE.fullmatch(word)) for word in others) >= len(others)
        countries = 10 * sum(bool(_COUNTRY_CODES.fullmatch(word)) for word in others) >= min(
            len(others), 50
        )
        if regions or (codes and (countries or not has_na)):
            levels.add("NA")
    return levels


def as_numbers(marks: Iterable[str], decimal: str) -> list[float]:
    """Parse the marks that are numbers. They may have a decimal point, whatever the file has."""
    parsed = (cells.parse_number(mark, "." if "." in mark else decimal) for mark in marks)
    return [number for number in parsed if number is not None]


def may_be_code(value: float) -> bool:
    return bool(np.isinf(value) or _LIKELY_CODE.fullmatch(f"{value:.12g}"))


def codes(numbers: Floats) -> dict[str, int]:
    """Count the values such as 9999 that seem to stand for a missing value."""
    counts: dict[str, int] = {}
    for extreme in (np.fmin, np.fmax):
        rest = numbers
        run: dict[str, int] = {}
        while len(rest) and len(run) < 3:  # 9998 may stand beside 9999
            value = extreme.reduce(rest)
            text = f"{value:.12g}"
            if not _LIKELY_CODE.fullmatch(text) and not (run and text in ("97", "98")):
                break
            run[text] = int((rest == value).sum())
            rest = rest[rest != value]
            if _CERTAIN_CODE.fullmatch(text) or _is_outlying(value, rest):
                counts |= run
                run = {}
    return counts


def certain_codes(numbers: Floats, first_range: tuple[float, ...] = ()) -> dict[str, int]:
    """Count the `codes` that are nines, and so far from all else that they count as missing.

    `first_range` has the extremes of a first table, by which a second is judged.
    """
    values = np.append(numbers, first_range) if first_range else numbers
    suspects = codes(values)
    if not suspects:
        return {}
    rest = values[~np.isnan(values) & ~np.isin(values, list(map(float, suspects)))]
    distinct = np.unique(rest)
    if len(distinct) < 2 or (not first_range and len(rest) < MIN_OTHERS):
        return {}
    low = distinct[0]
    high = distinct[-1]
    certain = {}
    like_prices = np.mean([f"{value:.12g}".endswith("9") for value in distinct[:1000]]) > 0.5
    for text, count in suspects.items():
        value = float(text)
        if not _NINES.fullmatch(text) or value in first_range:
            continue
        if value < 0 <= low and (value <= -99 or count > 1):
            certain[text] = count
        elif max(low - value, value - high) > MIN_RANGES_APART * (high - low):
            # Such as the 99 in a run sheet whose levels are 10, 20 and 99.
            is_level = len(distinct) < 5 and count > len(rest) / 4 and len(text) < 4
            if first_range or not (is_level or like_prices):
                certain[text] = count
    return certain


def _is_outlying(value: float, rest: Floats) -> bool:
    low, high = np.fmin.reduce(rest, initial=np.inf), np.fmax.reduce(rest, initial=-np.inf)
    if not low < high:
        return False
    if value == 9:  # it means missing only beside no and yes
        return bool(low in (0, 1) and high == low + 1 and not (rest[~np.isnan(rest)] % 1).any())
    if value < 0 and low > 0 and len(np.unique(rest[:1000])) > 5:
        return True
    distance = max(low - value, value - high)
    ranges = 1 if abs(value) < 100 else 0.25
    return bool(
        distance > (high - low) * ranges and abs(value) > 9 and distance > 0.15 * abs(value)
    )
