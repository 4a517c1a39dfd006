"""The scale on which labels are fitted. Each rises along the whole line, so sets map back."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.validation import MAX_MAGNITUDE

# The logarithm is asinh(y/knee), with the knee at this share of the least label.
KNEE = 0.01
# A label is wild if it lies this many times the range of the middle 90% beyond that range.
OUTLIER_RANGE = 3


@dataclass(frozen=True)
class LabelScale:
    """The plain scale, which only standardises. A subclass transforms y/knee first."""

    name: ClassVar[str] = "plain"
    knee: float = 1.0
    centre: float = 0.0
    unit: float = 1.0

    def transform(self, y: Floats) -> Floats:
        return (self._transform(y / self.knee) - self.centre) / self.unit

    def inverse_transform(self, scaled: Floats) -> Floats:
        with np.errstate(over="ignore"):
            values = self._invert(self.centre + self.unit * scaled)
            return (self.knee * values).clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)

    def log_jacobian(self, y: Floats) -> float:
        """Return what makes likelihoods on different scales comparable."""
        slopes = np.full(len(y), -np.log(self.knee) - np.log(self.unit))
        return float((slopes + self._log_slope(y / self.knee)).sum())

    def _transform(self, values: Floats) -> Floats:
        return values

    def _invert(self, values: Floats) -> Floats:
        return values

    def _log_slope(self, values: Floats) -> Floats:
        return np.zeros(len(values))

    def fit_standardisation(self, y: Floats) -> "LabelScale":
        values = replace(self, centre=0.0, unit=1.0).transform(y)
        if not np.ptp(values):
            return replace(self, centre=float(values[0]), unit=abs(float(values[0])) or 1.0)
        return replace(self, centre=float(values.mean()), unit=float(values.std()))


class LogScale(LabelScale):
    name = "log"

    def _transform(self, values: Floats) -> Floats:
        return np.arcsinh(values)

    def _invert(self, values: Floats) -> Floats:
        return np.sinh(values)

    def _log_slope(self, values: Floats) -> Floats:
        return -np.log(np.hypot(1, values))


class RootScale(LabelScale):
    name = "root"

    def _transform(self, values: Floats) -> Floats:
        return np.asarray(np.sign(values) * np.sqrt(np.abs(values)))

    def _invert(self, values: Floats) -> Floats:
        return values * np.abs(values)

    def _log_slope(self, values: Floats) -> Floats:
        # The slope is infinite at 0, which stands for a short stretch.
        return np.asarray(-np.log(2 * np.sqrt(np.maximum(values, 0.25))))


def clip_outliers(y: Floats) -> Floats:
    """Clip wild labels, such as a code of 9999, which must not decide the scale and the kernel."""
    low, high = np.quantile(y, [0.05, 0.95], method="nearest")
    return (
        y.clip(low - OUTLIER_RANGE * (high - low), high + OUTLIER_RANGE * (high - low))
        if low < high
        else y
    )


def candidates(y: Floats) -> list[LabelScale]:
    """Return the plain scale, and the log of positive labels or the root of those with zeros."""
    scales = [LabelScale()]
    if y.min() >= 0 and len(np.unique(y)) > 2:
        smallest = max(float(y[y > 0].min()), 1e-100 * float(y.max()))
        scales.append(LogScale(KNEE * smallest) if y.min() else RootScale(smallest))
    return [scale.fit_standardisation(y) for scale in scales]
