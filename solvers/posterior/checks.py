"""Checks that several posterior paths share."""

import math
from numbers import Real

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError
from pathlens.solvers.validation import LARGEST, SMALLEST


def size(name: str, value: object) -> float:
    """A positive number whose square can be worked with."""
    checked = validation.positive(name, value)
    if not SMALLEST <= checked <= LARGEST:
        raise InputError(
            f"{name} is {checked:g}, outside {SMALLEST:g} to {LARGEST:g}. Use other units."
        )
    return checked


def size_or_flat(name: str, value: object) -> float:
    return math.inf if isinstance(value, Real) and value == math.inf else size(name, value)


def place(name: str, value: object) -> float:
    return float(validation.finite_array(name, validation.number(name, value)))


def widened(span: tuple[float, float], t: float) -> tuple[float, float]:
    """So that it holds t."""
    return span if math.isinf(t) else (min(span[0], t), max(span[1], t))
