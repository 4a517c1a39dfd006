"""Conditions on the factors. The text is parsed into a tree of comparisons, and never run.

condition     disjunction | "if" disjunction "then" disjunction
disjunction   conjunction ("or" conjunction)*
conjunction   atom ("and" atom)*
atom          "not" atom | "(" disjunction ")" | category ("=" | "!=") level | sum (sign sum)+
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.factor import KEYWORDS, NUMBER, Factor
from pathlens.datasets.report import TableError, quote

Values = Mapping[int, Floats]
"""Some settings: a column for each factor, by its index."""
MAX_LENGTH = 300
MAX_BRACKETS = 20
# Each sign, as whether it admits a left side that is below, equal to and above the right.
_SIGNS = {
    "<": (1, 0, 0),
    "<=": (1, 1, 0),
    "=": (0, 1, 0),
    "!=": (1, 0, 1),
    ">=": (0, 1, 1),
    ">": (0, 0, 1),
}
_SIGNS |= {"≤": _SIGNS["<="], "≥": _SIGNS[">="], "≠": _SIGNS["!="], "==": _SIGNS["="]}
_SIGN = "|".join(sorted(_SIGNS, key=len, reverse=True))


@dataclass(frozen=True)
class Comparison:
    """A comparison of `constant` + Σ slope·value with zero."""

    slopes: Mapping[int, float]
    constant: float
    admits: tuple[int, int, int]
    tolerance: float

    def total(self, values: Values) -> Floats:
        return np.asarray(self.constant + sum(s * values[j] for j, s in self.slopes.items()))

    def holds(self, values: Values) -> NDArray[np.bool_]:
        total = self.total(values)
        side = 1 + (total > self.tolerance) - 1 * (total < -self.tolerance)
        return np.asarray(np.array(self.admits, bool)[side])

    def comparisons(self, required: bool = False) -> Iterator["Comparison"]:
        yield self


@dataclass(frozen=True)
class Compound:
    """Conditions that are joined by "and" or "or", or one that "not" negates."""

    word: str
    parts: "Sequence[Condition]"

    def holds(self, values: Values) -> NDArray[np.bool_]:
        each = [part.holds(values) for part in self.parts]
        if self.word == "not":
            return ~each[0]
        return reduce(np.logical_and if self.word == "and" else np.logical_or, each)

    def comparisons(self, required: bool = False) -> Iterator[Comparison]:
        """Yield all comparisons, or only those that must hold whatever the others do."""
        if not required or self.word == "and" or (self.word == "or" and len(self.parts) == 1):
            for part in self.parts:
                yield from part.comparisons(required)


Condition = Comparison | Compound


def parse_condition(text: str, factors: Sequence[Factor]) -> Condition:
    return _Parser(text, factors).condition()


class _Parser:
    """A recursive descent parser.

    It holds a sum as a slope for each factor, and last the constant.
    """

    def __init__(self, text: str, factors: Sequence[Factor]) -> None:
        self._text = " ".join(text.split())
        self._factors = factors
        self._position = 0
        self._unit = np.eye(len(factors) + 1)

    def condition(self) -> Condition:
        if len(self._text) > MAX_LENGTH or self._text.count("(") > MAX_BRACKETS:
            self._refuse("is too long. Split it into several")
        with np.errstate(all="ignore"):  # what overflows is refused where it is compared
            if self._accept(r"if\b"):
                premise = Compound("not", [self._disjunction()])
                self._expect(r",? ?then\b", "“then”")
                condition: Condition = Compound("or", [premise, self._disjunction()])
            else:
                condition = self._disjunction()
        self._expect("$", "“and”, “or” or its end")
        return condition

    def _refuse(self, cause: str) -> NoReturn:
        raise TableError(f"The condition {quote([self._text])} {cause}.")

    def _accept(self, pattern: str) -> re.Match[str] | None:
        match = re.compile(f" ?({pattern})", re.I).match(self._text, self._position)
        if match:
            self._position = match.end()
        return match

    def _expect(self, pattern: str, expected: str) -> re.Match[str]:
        match = self._accept(pattern)
        if not match:
            rest = self._text[self._position :].strip()
            problem = f"has {quote([rest])}" if rest else "ends"
            self._refuse(
                f"{problem} where {expected} should be. Write, "
                "for example, heat + 20*time <= 240, or if glue = A then heat <= 180"
            )
        return match

    def _one_of(self, words: Sequence[str], wrapper: str = "") -> int | None:
        for index in sorted(range(len(words)), key=lambda index: -len(words[index])):
            if self._accept(rf"{wrapper}{re.escape(words[index])}{wrapper}(?!\w)"):
                return index
        return None

    def _disjunction(self) -> Condition:
        parts = [self._conjunction()]
        while self._accept(r"or\b"):
            parts.append(self._conjunction())
        return Compound("or", parts)

    def _conjunction(self) -> Condition:
        parts = [self._atom()]
        while self._accept(r"and\b"):
            parts.append(self._atom())
        return Compound("and", parts)

    def _atom(self) -> Condition:
        start = self._position
        j = self._one_of([factor.name for factor in self._factors])
        if j is not None and self._factors[j].words:
            return self._level(j)
        self._position = start
        if j is None and self._accept(r"not\b"):
            return Compound("not", [self._atom()])
        if self._brackets_a_comparison() and self._accept(r"\("):
            inner = self._disjunction()
            self._expect(r"\)", "“)”")
            return inner
        left = self._sum()
        parts: list[Condition] = []
        sign: re.Match[str] | None = self._expect(_SIGN, "<=, >=, = or !=")
        while sign:
            right = self._sum()
            parts.append(self._comparison(left - right, sign[1]))
            left = right
            sign = self._accept(_SIGN)
        return Compound("and", parts)

    def _brackets_a_comparison(self) -> bool:
        depth = 0
        for character in self._text[self._position :].lstrip():
            depth += (character == "(") - (character == ")")
            if depth <= 0 or character in "<>=≤≥≠":
                break
        return depth > 0

    def _level(self, j: int) -> Comparison:
        factor = self._factors[j]
        sign = self._accept("==?|!=|≠")
        if not sign:
            self._refuse_arithmetic(factor)
        level = self._one_of(factor.words, wrapper="[\"']?")
        if level is None:
            word = self._expect(r"[^\s)]+", "a level")[1]
            self._refuse(
                f"names {quote([word])}, which is no level of {quote([factor.name])}. "
                f"Use {quote(factor.words, 'or')}"
            )
        return self._comparison(self._unit[j] - level * self._unit[-1], sign[1])

    def _refuse_arithmetic(self, factor: Factor) -> NoReturn:
        self._refuse(
            f"reckons with the category {quote([factor.name])}. Compare that with one of its "
            f"levels, as in {factor.name} != {factor.words[0]}"
        )

    def _comparison(self, difference: Floats, sign: str) -> Comparison:
        if not np.abs(difference).max() < 1e100:
            self._refuse("divides by zero or has a number that is too large")
        slopes = {j: slope for j, slope in enumerate(difference[:-1].tolist()) if slope}
        ends = [max(-self._factors[j].low, self._factors[j].high) * abs(slopes[j]) for j in slopes]
        if sum(ends) < 1e-100:
            self._refuse("has a comparison that depends on no factor")
        return Comparison(slopes, float(difference[-1]), _SIGNS[sign], 1e-12 * sum(ends))

    def _sum(self) -> Floats:
        total = self._product()
        while sign := self._accept("[-+−]"):
            total = total + self._product() * (1 if sign[1] == "+" else -1)
        return total

    def _product(self) -> Floats:
        total = self._operand()
        # A number may stand directly before a name, as in 20 time.
        unsigned = rf"(?=[^\W\d]|\()(?!(?:{'|'.join(KEYWORDS)})\b)"
        operator = r"\*\*|[*×·/^²]"
        while sign := self._accept(operator if total[:-1].any() else f"{operator}|{unsigned}"):
            other = None if sign[1] in ("**", "^", "²") else self._operand()
            if other is None or (other[:-1].any() and (sign[1] == "/" or total[:-1].any())):
                self._refuse("is not linear. Multiply or divide a factor only by a number")
            if sign[1] == "/":
                total = total / other[-1]
            else:
                total = total[-1] * other if other[:-1].any() else total * other[-1]
        return total

    def _operand(self) -> Floats:
        sign = self._accept("[-+−]")
        if sign:
            return self._operand() * (1 if sign[1] == "+" else -1)
        number = self._accept(NUMBER)
        if number:
            return np.asarray(float(number[1]) * self._unit[-1])
        if self._accept(r"\("):
            inner = self._sum()
            self._expect(r"\)", "“)”")
            return inner
        names = [factor.name for factor in self._factors]
        j = self._one_of(names)
        if j is None:
            word = self._expect(r"\w+", "a factor or a number")[1]
            self._refuse(f"names {quote([word])}, which is no factor. Use {quote(names, 'or')}")
        if self._factors[j].words:
            self._refuse_arithmetic(self._factors[j])
        return np.asarray(self._unit[j])
