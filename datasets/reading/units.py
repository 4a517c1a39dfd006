"""Numbers with a unit in each cell, such as "21.0 m2"."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_low

import numpy as np

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.reading import cells

_DIMENSIONS: list[dict[str, float]] = [
    {"µg": 1e-6, "μg": 1e-6, "mcg": 1e-6, "mg": 1e-3, "g": 1, "kg": 1e3, "t": 1e6},
    {"oz": 1, "lb": 16, "lbs": 16},
    {"nm": 1e-9, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3},
    {"mm2": 1e-6, "cm2": 1e-4, "m2": 1, "sqm": 1, "qm": 1, "ha": 1e4, "km2": 1e6},
    {"µl": 1e-6, "μl": 1e-6, "ml": 1e-3, "cl": 1e-2, "dl": 0.1, "l": 1, "L": 1, "m3": 1e3},
    {"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600}
    | {"hrs": 3600, "hour": 3600, "d": 86_400, "day": 86_400, "week": 604_800},
    {"month": 1, "y": 12, "yr": 12, "yrs": 12, "year": 12},
    {"W": 1, "kw": 1e3},
    {"wh": 1, "kwh": 1e3},
    {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
    {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "bn": 1e9},
]
_SIZES = {unit: (k, size) for k, family in enumerate(_DIMENSIONS) for unit, size in family.items()}
_KNOWN = {*_SIZES, "°", "°c", "°f", "‰", "x", *"VNJCFA"} - {""}
_ENDINGS = re.compile(
    r"st|nd|rd|th|er|e|ème|[ap]m|(jan|feb|mar|apr|may|jun|jul|aug|sep|sept|oct|nov|dec)"
    r"(uary|ruary|ch|il|e|y|ust|tember|ober|ember)?"
)
_WORD = (
    r"(?:[^\W\d_]|[°‰/€$£%])(?:[^\W\d_]|[°/·^.%]|[23](?!\d)|-[123]){0,15}(?: [^\W\d_]{1,10}\.?)?"
)
_MEASURE = re.compile(rf"(.{{0,70}}?\d)( ?{_WORD})")
_LETTER_AFTER_DIGIT = re.compile(r"\d ?[^\d.,' ]")
_PLAIN = {
    mark: re.compile(rf"(-?\d{{1,60}}(?:[{mark}]\d+)?(?:[eE][-+]?\d{{1,3}})?)( ?{_WORD})?")
    for mark in ".,"
}


def split(text: str) -> tuple[str, str]:
    """Return the number as written and its unit, with the space before it.

    Other text is left whole.
    """
    match = None if cells.is_number(text) else _MEASURE.fullmatch(text)
    return (match[1], match[2]) if match and cells.is_number(match[1]) else (text, "")


def digits(text: str) -> str:
    """Return the text without its unit, if it has one."""
    number, unit = split(text) if _LETTER_AFTER_DIGIT.search(text[:80]) else (text, "")
    return number if unit and _is_unit(unit) else text


def is_measure(text: str) -> bool:
    return cells.is_number(digits(text))


def measures(texts: Sequence[str], mark: str) -> tuple[Floats, list[str]]:
    """Return each text's number, or NaN, and its unit or its sign of currency or per cent."""
    numbers: list[float | None] = []
    units = []
    plain = _PLAIN[mark].fullmatch
    for text in texts:
        match = plain(text)
        if match:
            number: float | None = float(match[1].replace(",", "."))
            unit = match[2] or ""
        else:
            digits, unit = split(text)
            number = cells.parse_number(digits, mark)
            unit = unit or cells.parse_sign(digits)
        numbers.append(number)
        units.append("" if number is None else unit)
    return np.array(numbers, float), units


def key(unit: str) -> str:
    """Return one spelling of a unit. The capital of a single letter counts, and mW is not MW."""
    unit = unit.strip().rstrip(".").replace("²", "2").replace("³", "3").replace("^", "")
    if len(unit) > 1 and not re.match("m[A-KM-Z]", unit):
        unit = unit.casefold().replace(" ", "")
    return unit.removesuffix("s") if len(unit) > 3 else unit


def _is_unit(unit: str) -> bool:
    """Return whether it is a unit, and not the end of a code such as "7B", "3rd" or "5 Jan"."""
    word = key(unit)
    return word in _KNOWN or (
        not _ENDINGS.fullmatch(word) and (len(unit) > 1 or not unit.isascii())
    )


def column_unit(units: Sequence[str], numbers: Floats, counts: Ints) -> str:
    """Return the unit of a column as it is written there, or "" if it has none."""
    spellings = Counter[str]()
    distinct = Counter[str]()
    signs = {unit for unit in set(units) if cells.SIGN.fullmatch(unit.strip())}
    for unit, count in zip(units, (counts * ~np.isnan(numbers)).tolist(), strict=True):
        if unit and count and unit not in signs:
            spellings[unit] += count
            distinct[unit] += 1
    if not spellings:
        return ""
    commonest = spellings.most_common(1)[0][0]
    if not _is_unit(commonest):
        return ""
    convertible = [unit for unit in spellings if not np.isnan(conversion_factor(unit, commonest))]
    bare = np.array([not unit for unit in units]) & (counts > 0) & ~np.isnan(numbers)
    has_unit = np.array([unit == commonest for unit in units])
    is_same_size = False
    if bare.any():
        sizes = (np.abs(numbers[part]).tolist() for part in (has_unit, bare))
        size_with_unit, bare_size = map(median_low, sizes)
        is_same_size = bare_size / 3 <= size_with_unit <= bare_size * 3
    if key(commonest) in _DIMENSIONS[-1] and (
        (bare.any() and not is_same_size) or len({*map(key, convertible)}) > 1
    ):
        return " "  # 900 beside 1.2k
    if key(commonest) not in _KNOWN and sum(distinct[unit] for unit in convertible) < 2:
        return ""  # a level such as "2 Medium"
    is_majority = (
        2 * sum(spellings[unit] for unit in convertible) >= counts[bare].sum() + spellings.total()
    )
    # A few cells may name the unit that the others leave out, or be the ones that have another.
    return commonest if is_majority or (is_same_size and key(commonest) in _KNOWN) else ""


def conversion_factor(unit: str, target: str) -> float:
    """Return the factor from one unit to another, or NaN. A bare number is taken as it is."""
    if not unit or key(unit) == key(target) or cells.SIGN.fullmatch(unit.strip()):
        return 1.0
    if not target or key(unit) not in _SIZES or key(target) not in _SIZES:
        return np.nan
    family, size = _SIZES[key(unit)]
    other, other_size = _SIZES[key(target)]
    return size / other_size if family == other else np.nan
