"""The scale on which a model works, and the way back to the user's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pathlens.analysis.formatting import format_number

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    to_model: Callable[[float], float]
    _from_model: Callable[[Floats], Floats]
    name: str = ""
    """The name of what the model works with, such as "logarithm"."""
    prefix: str = ""
    """The prefix for the columns of a table that are on the model's scale."""
    limits: tuple[float, float] | None = None
    slider: tuple[float, float] | None = None

    def from_model(self, values: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self._from_model(np.array(values, float))

    @property
    def neutral(self) -> float:
        """What is 0 to the model."""
        return float(self.from_model(0.0))

    def numbers(self, low: float, middle: float, high: float) -> list[str]:
        """Format an interval and its middle on the user's scale, with digits to tell them apart."""
        values = self.from_model([low, middle, high]).tolist()
        spread = 3 * min(values[2] - values[0], 1e300) or abs(values[1]) or 1.0
        if self.limits and self.limits[0] > 0:  # a small ratio is not zero
            return [_positive(value, min(spread, 10 * value)) for value in values]
        return [format_number(value, spread) for value in values]

    def interval(self, low: float, middle: float, high: float, lead: str = "") -> str:
        """Format an interval as "0.55 (0.39 to 0.78)"."""
        start, estimate, end = self.numbers(low, middle, high)
        return f"{estimate} ({lead}{start} to {end})"


def _positive(value: float, spread: float) -> str:
    if 1e-5 < value < 1e6 and spread > 0:
        return format_number(value, spread)
    return f"{value:.1e}".replace("inf", "∞")


def _logit(share: float) -> float:
    return math.log(share / (1 - share))


def _logistic(logits: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logits)))


PLAIN = Scale(float, np.asarray)
LOGARITHM = Scale(math.log, np.exp, "logarithm", "log_", (1e-6, 1e6), (0.1, 10))
FISHER = Scale(math.atanh, np.tanh, "Fisher's z", "z_", (-0.999999, 0.999999), (-0.95, 0.95))
LOGIT = Scale(_logit, _logistic, "logit", "logit_", (1e-9, 0.999999), (0.01, 0.99))


def scale_of(noun: str) -> Scale:
    if noun.endswith("ratio"):
        return LOGARITHM
    return {"correlation": FISHER, "proportion": LOGIT}.get(noun, PLAIN)
