"""Checks that several posterior paths share."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.validation import MAX_MAGNITUDE, MIN_MAGNITUDE

MAX_RATIO = 1e60
# The effects of counts have a natural unit.
LOG_SIZES = (1e-6, 1e6)
MAX_LOG = 100.0
LOG_REMEDY = "Give it in the units of a log ratio or a logit."


def size(name: str, value: object) -> float:
    """Return a positive number whose square can be worked with."""
    return size_between(name, value, MIN_MAGNITUDE, MAX_MAGNITUDE, "Use other units.")


def log_size(name: str, value: object) -> float:
    return size_between(name, value, *LOG_SIZES)


def size_between(
    name: str, value: object, low: float, high: float, remedy: str = LOG_REMEDY
) -> float:
    result = validation.positive(name, value)
    if not low <= result <= high:
        raise InputError(f"{name} is {result:g}, outside {low:g} to {high:g}. {remedy}")
    return result


def size_or_flat(name: str, value: object, check: Callable[[str, object], float] = size) -> float:
    return math.inf if isinstance(value, Real) and value == math.inf else check(name, value)


def log_location(name: str, value: object) -> float:
    result = location(name, value)
    if abs(result) > MAX_LOG:
        raise InputError(f"{name} is {result:g}, beyond ±{MAX_LOG:g}. {LOG_REMEDY}")
    return result


def location(name: str, value: object) -> float:
    return float(validation.finite_array(name, validation.number(name, value)))


def widen_span(span: tuple[float, float], t: float) -> tuple[float, float]:
    """Widen the span so that it holds t."""
    return span if math.isinf(t) else (min(span[0], t), max(span[1], t))


def correlation(name: str, value: object) -> float:
    result = validation.number(name, value)
    if not 0 <= result < 1:
        raise InputError(f"{name} is {result:g}. Pass a correlation of at least 0 and below 1.")
    return result


def estimates_and_errors(estimates: ArrayLike, errors: ArrayLike) -> tuple[Floats, Floats]:
    y = np.atleast_1d(validation.finite_array("estimates", estimates))
    s = np.atleast_1d(validation.finite_array("errors", errors))
    if y.ndim != 1 or y.shape != s.shape or not y.size:
        raise InputError(
            f"estimates has shape {y.shape} and errors {s.shape}. Pass one estimate and one "
            "standard error for each study, and at least one study."
        )
    row = int(s.argmin())
    size(f"The error in row {row} of errors (counting from 0)", s[row])
    return y, s


def check_comparable(*sizes: float) -> None:
    """Refuse sizes that lie too far apart. Sizes of 0 and infinity are left out."""
    finite = [each for each in sizes if 0 < each < math.inf]
    if max(finite) > MAX_RATIO * min(finite):
        raise InputError(
            f"The errors, the estimates and the priors' scales lie over {MAX_RATIO:g} times "
            "apart. Check their units."
        )
