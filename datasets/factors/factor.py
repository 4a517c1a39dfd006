"""Factors from text: heat=150..200, time=1..3 step 0.5, dose=1,2,5 or glue=A,B,C."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading.features.selection import MAX_LEVELS
from pathlens.datasets.report import TableError, quote

NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
KEYWORDS = ("and", "or", "not", "if", "then")
SHEET_COLUMNS = ("run", "result")
MAX_FACTORS = 20
MAX_STEPS = 2000
MAX_NAME_LENGTH = 40
_RANGE = re.compile(rf"([-+]?{NUMBER}) *\.\. *([-+]?{NUMBER})(?: +step +({NUMBER}))?", re.I)
_NAME = re.compile(r'[^\W\d][^=<>!≤≥≠,"]*')
_FORMS = "Write a range, as in heat=150..200, or levels, as in glue=A,B,C."


@dataclass(frozen=True)
class Factor:
    """An experimental factor: a range, some numeric levels or a category.

    A category's values are indices into its `words`, of which `levels` has those in use.
    """

    name: str
    low: float
    high: float
    levels: tuple[float, ...] = ()
    """They are empty if it can be set anywhere in its range."""
    words: tuple[str, ...] = ()

    def coded(self, values: Floats) -> Floats:
        """Return the values in coded units, which run from −1 to 1."""
        return (2 * values - self.low - self.high) / (self.high - self.low)

    def grid(self, count: int) -> Floats:
        """Return the factor's levels or, if it has none, `count` values across its range."""
        if self.levels:
            return np.array(self.levels)
        return self.round_values(np.linspace(self.low, self.high, count))

    def round_values(self, values: Floats) -> Floats:
        """Round away the noise in the last digits, so that 0.3 is written as that."""
        distinct, inverse = np.unique(values, return_inverse=True)
        distinct[np.abs(distinct) < 1e-12 * (self.high - self.low)] = 0
        return np.array([float(f"{value:.13g}") for value in distinct])[inverse]

    def format_value(self, value: float) -> str:
        """Return a value as text: its level's word, or its number."""
        return self.words[int(value)] if self.words else f"{value:.10g}".replace("-", "−")


def parse_factors(lines: Iterable[str]) -> list[Factor]:
    factors = [_parse_factor(line) for line in lines]
    if not factors:
        raise TableError(f"There is no factor. {_FORMS}")
    if len(factors) > MAX_FACTORS:
        raise TableError(f"There are {len(factors)} factors. Keep at most {MAX_FACTORS}.")
    duplicate = _first_duplicate([factor.name for factor in factors])
    if duplicate:
        raise TableError(f"Two factors are called {quote([duplicate])}. Rename one.")
    return factors


def _first_duplicate(texts: Sequence[str]) -> str:
    folded = [text.casefold() for text in texts]
    return next((text for k, text in enumerate(texts) if folded[k] in folded[:k]), "")


def _parse_factor(line: str) -> Factor:
    name, _, values = (" ".join(part.split()) for part in line.partition("="))
    if not name or not values:
        raise TableError(f"The factor {quote([line])} needs a name, = and its values. {_FORMS}")
    if not _NAME.fullmatch(name) or len(name) > MAX_NAME_LENGTH:
        raise TableError(
            f"{quote([name])} cannot be a factor's name. Begin with a letter, use at most "
            f'{MAX_NAME_LENGTH} characters, and leave out < > ! , and ".'
        )
    if name.casefold() in KEYWORDS + SHEET_COLUMNS:
        use = "a word of the conditions" if name.casefold() in KEYWORDS else "on the run sheet"
        raise TableError(f"{quote([name])} is {use}, so no factor can be called that. Rename it.")
    signed = values.replace("−", "-")
    match = _RANGE.fullmatch(signed)
    if match:
        return _range_factor(name, float(match[1]), float(match[2]), match[3])
    parts = [part.strip() for part in values.split(",")]
    if (
        ".." in values
        or "=" in values
        or len(parts) < 2
        or not all(part.strip("\"'") for part in parts)
    ):
        raise TableError(
            f"The factor {quote([name])} has the values {quote([values])}, which are neither a "
            f"range nor two or more levels. {_FORMS} The decimal mark is a point."
        )
    if all(re.fullmatch(rf"[-+]?{NUMBER}", part.replace("−", "-")) for part in parts):
        numbers = sorted(map(float, signed.split(",")))
        _check_distinct(name, [f"{number + 0.0:.13g}" for number in numbers])
        _check_range(name, numbers[0], numbers[-1])
        return Factor(name, numbers[0], numbers[-1], tuple(numbers))
    words = [re.sub(r"""^(["'])(.*)\1$""", r"\2", part).strip() for part in parts]
    _check_distinct(name, words)
    if len(words) > MAX_LEVELS:
        raise TableError(f"{quote([name])} has {len(words)} levels. Keep at most {MAX_LEVELS}.")
    return Factor(name, 0, len(words) - 1, tuple(map(float, range(len(words)))), tuple(words))


def _range_factor(name: str, low: float, high: float, step_text: str | None) -> Factor:
    if not low < high:
        raise TableError(
            f"The factor {quote([name])} runs from {low:g} to {high:g}. Put the lower end first, "
            "and leave out a factor that stays the same."
        )
    _check_range(name, low, high)
    continuous = Factor(name, low, high)
    if step_text is None:
        return continuous
    step = float(step_text)
    if not (high - low) / MAX_STEPS <= step <= (high - low) * (1 + 1e-9):
        raise TableError(
            f"The step of {quote([name])} is {step:g}. Choose one from "
            f"{(high - low) / MAX_STEPS:g} to {high - low:g}, or none."
        )
    levels = continuous.round_values(
        low + step * np.arange(math.floor((high - low) / step + 1e-9) + 1.0)
    )
    return Factor(name, low, float(levels[-1]), tuple(levels.tolist()))


def _check_distinct(name: str, levels: Sequence[str]) -> None:
    duplicate = _first_duplicate(levels)
    if duplicate:
        raise TableError(f"{quote([name])} has the level {quote([duplicate])} twice. Keep one.")


def _check_range(name: str, low: float, high: float) -> None:
    size = max(abs(low), abs(high))
    if not 1e-30 <= size <= 1e30 or high - low < 1e-7 * size:
        raise TableError(
            f"The values of {quote([name])} are too large, too small or too close together to be "
            "told apart. Use other units, or count from a nearer zero."
        )
