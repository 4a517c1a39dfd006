"""The checked data of a kernel quantile regression, its matrix, and the duality gap.

    minimise Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖²,   f = (θ₀ + Σ θᵢ K(·, xᵢ))/λ,   τ − 1 ≤ θᵢ ≤ τ,   Σθ = 0

Because Σθ = 0, the kernel can be centred without changing θ or f. The solvers work with the centred
kernel G, scaled to a mean diagonal of 1, and with y in units of its spread. `Gram.lam_unit` takes
a λ from those inner units to the user's.
"""

import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.quantile.kernels import Kernel
from pathlens.solvers.work import Work, finish

MAX_ENTRIES = 10**8
DEFAULT_LAM_RANGE = (1e-3, 1e3)
MAX_DECADES = 40
UNEVEN = 1e-5
_UNEVEN_FEATURES = (
    "The kernel's terms differ so much in size that the default lam_range leaves the small ones no "
    "weight in the fit. Standardise the features."
)
# Kernel values times features that are worth one pause.
BLOCK = 2 * 10**6
# The fits at many τ are read at the same rows, so a few matrices up to this size are kept.
MAX_KEPT = 2
MAX_KEPT_ENTRIES = 250_000


def spread(y: Floats) -> float:
    """Return the median distance from the median, among the labels that differ from it."""
    distances = np.abs(y - np.sort(y)[len(y) // 2])
    return float(np.median(distances[distances > 0])) if distances.any() else 1.0


@dataclass(frozen=True, eq=False)
class Gram:
    values: Floats
    """G: a row for each training row, and a column for each training and then validation row."""
    means: Floats
    scale: float
    lam_unit: float
    rounding: float
    """How far an entry of G may be off."""


class Problem:
    """All that does not depend on τ. Many paths can share one, and with it the matrix."""

    def __init__(
        self,
        X: Floats,
        y: Floats,
        X_val: Floats,
        y_val: Floats,
        kernel: Kernel,
        lam_range: tuple[float, float],
        names: tuple[str, ...] | None = None,
    ) -> None:
        self.X = X
        self.y = y
        self.X_val = X_val
        self.y_val = y_val
        self.kernel = kernel
        self.lam_range = lam_range
        self.names = names
        self.rows = len(y)
        self.unit = spread(y)
        self.constant = bool((y == y[0]).all())
        self.tied = min(len(np.unique(y)), len(np.unique(X, axis=0))) < len(y)
        self._gram: Gram | None = None
        self._kept: dict[bytes, Floats] = {}
        self._lock = threading.Lock()

    @classmethod
    def from_input(
        cls,
        X: ArrayLike,
        y: ArrayLike,
        X_val: ArrayLike,
        y_val: ArrayLike,
        kernel: Kernel,
        lam_range: Any,
    ) -> Self:
        features, labels = validation.regression_data(X, y)
        names = validation.column_names(X)
        if _is_empty(X_val) or _is_empty(y_val):
            raise InputError(
                "There are no validation rows, so λ cannot be chosen. Hold some rows out as X_val "
                "and y_val, or use quantile_cross_validation."
            )
        held = validation.table("X_val", X_val, features.shape[1], names)
        held_labels = validation.labels("y_val", y_val, "X_val", len(held))
        check_size(len(labels), len(held))
        kernel = validate_kernel(kernel, features)
        kernel.typical_value(held)  # refuses rows on which it overflows
        lam_range = validate_lam_range(lam_range, kernel, features, labels)
        return cls(features, labels, held, held_labels, kernel, lam_range, names)

    @property
    def gram(self) -> Gram:
        return self._gram or finish(self.build_gram())

    def build_gram(self) -> Work[Gram]:
        """Build the matrix once, but pause equally often each time, as a replayed trace must."""
        others = np.vstack([self.X, self.X_val])
        blocks = list(self._blocks(len(others)))
        if self._gram is not None:
            yield from [None] * (2 * len(blocks) - 2)
            return self._gram
        values = np.empty((self.rows, len(others)))
        means = np.zeros(self.rows)
        peak = 0.0
        for block in blocks:
            if block.start:
                yield
            part = self.kernel.reduced(others[block], self.X)
            training = part[: max(self.rows - block.start, 0)]
            peak = max(peak, np.abs(training).max(initial=0))
            means += training.sum(axis=0) / self.rows
            values[:, block] = (part - part.mean(axis=1, keepdims=True)).T
        means -= means.mean()
        rounding = np.finfo(float).eps * peak
        scale = max(float(np.trace(values)) / self.rows, rounding) or 1.0
        for block in blocks:
            if block.start:
                yield
            values[:, block] = (values[:, block] - means[:, None]) / scale
        with self._lock:
            self._gram = self._gram or Gram(
                values, means, scale, scale / self.unit, rounding / scale
            )
        return self._gram

    def _blocks(self, count: int) -> Iterator[slice]:
        size = max(1, BLOCK // (self.rows * (1 + self.X.shape[1] // 16)))
        return (slice(start, start + size) for start in range(0, count, size))

    def new_rows(self, X: ArrayLike) -> Floats:
        return validation.table("X", X, self.X.shape[1], self.names)

    def new_row(self, x: ArrayLike) -> Floats:
        return validation.new_row("x", x, self.X.shape[1], self.names)[None]

    def combine(self, rows: Floats, theta: Floats) -> Floats:
        """Return Σ θᵢ G(row, xᵢ) for each row. θ may have a column for each of several fits."""
        if len(rows) * max(self.X.shape) <= MAX_KEPT_ENTRIES:
            return np.asarray(self._cached_centred(rows) @ theta / self.gram.scale)
        parts = [self._centred_kernel(rows[block]) @ theta for block in self._blocks(len(rows))]
        return np.asarray(np.concatenate(parts) / self.gram.scale)

    def _centred_kernel(self, rows: Floats) -> Floats:
        values = self.kernel.reduced(rows, self.X)
        return np.asarray(values - values.mean(axis=1, keepdims=True) - self.gram.means)

    def _cached_centred(self, rows: Floats) -> Floats:
        key = rows.tobytes()
        kept = self._kept
        if key not in kept:
            # A new dictionary, since another thread may be reading this one.
            latest = [*kept.items(), (key, self._centred_kernel(rows))]
            self._kept = kept = dict(latest[-MAX_KEPT:])
        return kept[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_gram": None, "_kept": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())


def _is_empty(values: Any) -> bool:
    return (
        values is None
        or (isinstance(values, list | tuple) and not values)
        or (0 in getattr(values, "shape", ())[:1])
    )


def check_size(training: int, held: int) -> None:
    entries = training * (training + held)
    if entries > MAX_ENTRIES:
        raise InputError(
            f"The kernel matrix of {training:,} training and {held:,} validation rows would have "
            f"{entries:,} entries ({8 * entries / 1e9:,.1f} GB), and the limit is "
            f"{MAX_ENTRIES:,}. Pass a random subsample, such as 7,000 rows of each."
        )


def validate_kernel(kernel: object, X: Floats) -> Kernel:
    if not isinstance(kernel, Kernel):
        raise InputError(
            f"kernel is {kernel!r}. Pass GaussianKernel(), LaplacianKernel(), PolynomialKernel(2) "
            "or LinearKernel()."
        )
    kernel.typical_value(X)  # refuses rows on which it overflows
    return kernel.fitted(X)


def validate_lam_range(lam_range: Any, kernel: Kernel, X: Floats, y: Floats) -> tuple[float, float]:
    typical = kernel.typical_value(X) / spread(y)
    if lam_range is None:
        if kernel.weakest_feature(X) < UNEVEN * kernel.typical_value(X):
            warnings.warn(_UNEVEN_FEATURES, stacklevel=4)
        return typical * DEFAULT_LAM_RANGE[0], typical * DEFAULT_LAM_RANGE[1]
    low, high = validation.interval("lam_range", lam_range, validation.positive)
    if low < typical / 10.0**MAX_DECADES or high > typical * 10.0**MAX_DECADES:
        raise InputError(
            f"lam_range is ({low:g}, {high:g}), but on this data the fit changes only within some "
            f"powers of ten of {typical:.2g}. Pass a range nearer to that, or None."
        )
    return low, high
