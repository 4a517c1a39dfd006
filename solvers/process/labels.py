"""The scale on which labels are fitted. Each rises along the whole line, so sets map back."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.validation import LARGEST

Name = Literal["plain", "log", "root"]
# The logarithm is asinh(y/knee), with the knee at this share of the least label.
KNEE = 0.01
# A label is wild if it lies this many times the range of the middle 90% beyond that range.
WILD = 3


@dataclass(frozen=True)
class LabelScale:
    """It standardises too."""

    name: Name = "plain"
    knee: float = 1.0
    centre: float = 0.0
    unit: float = 1.0

    def of(self, y: Floats) -> Floats:
        values = y / self.knee
        if self.name == "log":
            values = np.arcsinh(values)
        elif self.name == "root":
            values = np.sign(values) * np.sqrt(np.abs(values))
        return (values - self.centre) / self.unit

    def back(self, scaled: Floats) -> Floats:
        with np.errstate(over="ignore"):
            values = self.centre + self.unit * scaled
            if self.name == "log":
                values = np.sinh(values)
            elif self.name == "root":
                values = values * np.abs(values)
            return (self.knee * values).clip(-LARGEST, LARGEST)

    def log_jacobian(self, y: Floats) -> float:
        """What makes likelihoods on different scales comparable."""
        slopes = np.full(len(y), -np.log(self.knee) - np.log(self.unit))
        if self.name == "log":
            slopes -= np.log(np.hypot(1, y / self.knee))
        elif self.name == "root":  # the slope is infinite at 0, which stands for a short stretch
            slopes -= np.log(2 * np.sqrt(np.maximum(y / self.knee, 0.25)))
        return float(slopes.sum())

    def standardising(self, y: Floats) -> "LabelScale":
        values = replace(self, centre=0.0, unit=1.0).of(y)
        if not np.ptp(values):
            return replace(self, centre=float(values[0]), unit=abs(float(values[0])) or 1.0)
        return replace(self, centre=float(values.mean()), unit=float(values.std()))


def tamed(y: Floats) -> Floats:
    """A mistyped label or a code such as 9999 must not decide the scale and the kernel."""
    low, high = np.quantile(y, [0.05, 0.95], method="nearest")
    return y.clip(low - WILD * (high - low), high + WILD * (high - low)) if low < high else y


def candidates(y: Floats) -> list[LabelScale]:
    """The plain scale, and the logarithm of positive labels or the root of those with zeros."""
    scales = [LabelScale()]
    if y.min() >= 0 and len(np.unique(y)) > 2:
        least = max(float(y[y > 0].min()), 1e-100 * float(y.max()))
        scales.append(LabelScale("log", KNEE * least) if y.min() else LabelScale("root", least))
    return [scale.standardising(y) for scale in scales]
