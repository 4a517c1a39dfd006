"""What the text of one cell means: a number in some spelling, a date, or nothing."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "\\n", "missing", "?", ".", ".."}
    | {"-", "--", "---", "–", "—", "...", "…", ":"}
)
PLUSES = {"+", "++", "+++", "+/-", "±"}
DASHES = {"-", "--", "---", "–", "—"}
# These are how programs write a missing number.
NOT_A_NUMBER = ("NA", "NaN", "nan")
# In a column of words these may be answers.
MISSING_NUMBER = MISSING | {"none", "nil", "inf", "-inf", "+inf", "infinity", "-infinity"}

# What a workbook's cell holds if it has a formula, but no result.
UNCALCULATED = "#UNCALCULATED!"

# Excel translates its error values, and adds new ones: #SPILL!, #WERT!, #¿NOMBRE?, #N/D.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/. ]{1,24}[!?]|#\w/\w|#n[av]|#n\.a\.?|#getting_data|#{3,}|err:5\d\d",
    re.IGNORECASE,
)
_BOUND = re.compile(
    r"(?:[<>≤≥]=?|(?:under|over|below|above|less than|more than|up to) ) ?[^\d ]{0,3}\d.{0,20}"
    r"|[<>≤≥] ?(?:lo[dq]|[lu]loq|m?dl)|\d[\d.,]* ?(?:\+|or (?:more|less))",
    re.IGNORECASE,
)
_SYMBOLS = "".join(chr(code) for code in range(0x2100) if unicodedata.category(chr(code)) == "Sc")
_CURRENCIES = (
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SGD|HKD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|RUB|KRW"
    r"|kr\.?|zł|Kč|Rs\.?(?= )|Fr\.(?= )"
)
_UNIT = rf"(?:(?:[A-Z]{{1,2}})?[{re.escape(_SYMBOLS)}]|%|{_CURRENCIES})"
SIGN = re.compile(_UNIT)
_NUMBER = re.compile(
    rf"(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>{_UNIT})? ?(?P<inner>[-+])?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]{0,60}[\d.,])?)(?P<power>[eE][-+]?\d{1,3})?"
    rf" ?(?P<after>{_UNIT})?(?P<trailing>-)?(?(open)\))"
)
# Too few digits or too many for thousands. It spares most cells the long way.
_PLAIN_DECIMAL = re.compile(r"-?\d{1,20}([.,])(?:\d\d?|\d{4,20})")
_SPELLINGS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{2,3}})*[{group}' ]\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN = str.maketrans({"−": "-", "’": "'", "\u200b": None, "\ufeff": None, "\u200e": None})
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
_UNTIDY = ("  ", " \n", "\n ", '="', *map(chr, (9, 11, 12, 13, 28, 29, 30, 31)))
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MONTH = f"(?:{MONTHS})[a-z]*"
_DATE = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d{4}-\d\d|\d\d?:\d\d"
    r"|\d{4}[/m](?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/]\d{4}"
    r"|\d{4}[- ]?(?:q[1-4]|w\d\d)|q[1-4][-/ ]\d{4}"
    rf"|(?:\w+, )?(?:\d\d?\.?[- ])?{_MONTH}\.?[- ](?:\d\d?,? )?\d\d(?:\d\d)?)(?:[ t:].*)?",
    re.IGNORECASE,
)


class StoredNumber(str):
    """The text of a number that a workbook stores. Its point says nothing about typed numbers."""


def to_text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace(".", decimal)
    if isinstance(value, StoredNumber):
        return re.sub(r"(?<=\d)\.(?=\d)", decimal, value)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def normalise(text: str) -> str:
    """Normalise spaces and accents, and remove the wrapper that forces text in Excel."""
    text = " ".join(unicodedata.normalize("NFC", text).translate(_PLAIN).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def normalise_all(texts: list[str]) -> list[str]:
    """Normalise each text. Most columns need nothing, which one look at all their text shows."""
    whole = "\n".join(texts)
    plain = whole.isascii() and whole.count("\n") == len(texts) - 1
    if plain and whole == whole.strip() and not any(part in whole for part in _UNTIDY):
        return texts
    return list(map(normalise, texts))


def is_error(text: str) -> bool:
    return text.startswith(("#", "Err:")) and _ERROR.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return text.lower() in MISSING or is_error(text)


def is_missing_number(text: str) -> bool:
    return text.lower() in MISSING_NUMBER or is_error(text)


def has_leading_zero(text: str) -> bool:
    return len(text) > 1 and text[0] == "0" and text.isdecimal()


def is_bound(text: str) -> bool:
    """Return whether the text is a censored value, such as "<75" or "90+"."""
    return _BOUND.fullmatch(text) is not None


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def parse_number(text: str, decimal: str) -> float | None:
    """Parse a number, or return None. Signs of currency and per cent are dropped, so 12% is 12."""
    match = _NUMBER.fullmatch(text.removeprefix("'"))
    if not match or not _SPELLINGS[decimal].fullmatch(match["digits"]):
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", match["digits"]).replace(",", ".")
    negative = match["open"] or "-" in (match["sign"], match["inner"], match["trailing"])
    return float(digits + (match["power"] or "")) * (-1 if negative else 1)


def is_number(text: str) -> bool:
    if text.isdecimal() or _PLAIN_DECIMAL.fullmatch(text):
        return True
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def parse_sign(text: str) -> str:
    """Return a number's sign of currency or per cent, if it has one."""
    match = _NUMBER.fullmatch(text.removeprefix("'"))
    if not match:
        return ""
    return match["before"] or match["after"] or ""


def decimal_evidence(texts: Iterable[str]) -> tuple[str | None, str | None]:
    """Return the decimal mark that the texts prove, and an example that reads both ways, if any."""
    votes = 0
    example = None
    for text in texts:
        plain = _PLAIN_DECIMAL.fullmatch(text)
        if plain:
            votes += 1 if plain[1] == "." else -1
        elif "." in text or "," in text:
            point, comma = parse_number(text, "."), parse_number(text, ",")
            votes += (comma is None) - (point is None)
            if point is not None and comma is not None and point != comma:
                example = example or text
    if not votes:
        return None, example
    return ("." if votes > 0 else ","), example
