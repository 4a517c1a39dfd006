"""The terms of a polynomial model in some factors."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.report import TableError

MAX_TERMS = 120
MODELS = ("main", "products", "squares", "quadratic")
_POWERS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def has_products(model: str) -> bool:
    return model in ("products", "quadratic")


def has_squares(model: str) -> bool:
    return model in ("squares", "quadratic")


def model_terms(model: str, is_curved: Sequence[bool]) -> list[tuple[int, ...]]:
    """List the terms, each as the factors that it multiplies. Only a curved factor has a square."""
    if model not in MODELS:
        raise TableError(f"model is {model!r}. Pass one of {', '.join(map(repr, MODELS))}.")
    products = has_products(model)
    squares = has_squares(model)
    pairs = combinations_with_replacement(range(len(is_curved)), 2)
    second = [
        (i, j) for i, j in pairs if (i != j and products) or (i == j and squares and is_curved[i])
    ]
    return [(), *((j,) for j in range(len(is_curved))), *second]


def check_term_count(count: int, what: str) -> None:
    if count > MAX_TERMS:
        raise TableError(
            f"The model has {count:,} terms, and at most {MAX_TERMS} can be designed for. "
            f"Choose fewer {what}, or leave out squares and products."
        )


def term_name(term: tuple[int, ...], names: Sequence[str] | Mapping[int, str]) -> str:
    parts = []
    for j, power in Counter(term).items():
        exponent = str(power).translate(_POWERS) if power > 1 else ""
        parts.append(names[j] + exponent)
    return " × ".join(parts) or "intercept"


def centred_name(name: str, centre: float, spread: float) -> str:
    """Return text such as "(heat − 175)", with the centre to about a billionth of the spread."""
    if not abs(centre) > 1e-9 * spread > 0:
        return name
    digits = min(9 + math.ceil(math.log10(abs(centre) / spread)), 17)
    return f"({name} {'−' if centre > 0 else '+'} {abs(centre):.{digits}g})"


def average_prediction(rows: Floats) -> Floats:
    """Return the target whose criterion is the mean variance of the predictions at these rows."""
    return np.asarray(np.transpose(np.linalg.qr(rows, mode="r")) / np.sqrt(len(rows)))
