"""The surface for one choice of data and model, and all that has been read off it so far."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pathlens.app.quantiles.sample import Sample
from pathlens.app.quantiles.settings import QuantilesSettings
from pathlens.app.quantiles.slices import Slice
from pathlens.app.shell import own
from pathlens.app.shell.job import workers
from pathlens.solvers import (
    GaussianKernel,
    InputError,
    Kernel,
    LaplacianKernel,
    LinearKernel,
    PolynomialKernel,
    default_width,
    quantile_surface,
)
from pathlens.solvers.arrays import Floats

# The exact surface costs about n³. With more training rows than this, the view shows slices only.
MOST_EXACT_ROWS = 500
FAN, COLUMNS, FEW_COLUMNS = 9, 81, 17
DISPLAY = ("knots", "rearranged", "feature", "position")


def model_key(values: Mapping[str, Any]) -> Hashable:
    return tuple(item for item in values.items() if item[0] not in DISPLAY)


class Model:
    def __init__(self, values: Mapping[str, Any], lowest_lam: float) -> None:
        data = own.load(values, QuantilesSettings.intake)
        self.sample = sample = Sample(data, values["training"], values["seed"])
        self.kernel = _kernel(values, sample.X[sample.training])
        self.tau_range = _range(values, "tau", "lowest quantile τ", "highest")
        self.exact = len(sample.training) <= MOST_EXACT_ROWS
        self.fan = self._spaced(FAN)
        self.columns = self._spaced(COLUMNS if self.exact else FEW_COLUMNS)
        self.asked_range = _range(values, "lam", "least penalty λ", "largest")
        self.surface = quantile_surface(
            *(sample.X[sample.training], sample.y[sample.training]),
            *(sample.X[sample.validation], sample.y[sample.validation]),
            kernel=self.kernel,
            tau_range=self.tau_range,
            lam_range=(lowest_lam, self.asked_range[1]),
            **workers(values),
        )
        self.slices: dict[float, Slice] = {}
        self.rivals: dict[float, Floats] = {}
        """By τ: for each way to choose λ, its power, validation loss and held-out loss."""
        self.slice_seconds = 0.0

    def _spaced(self, count: int) -> list[float]:
        return [round(tau, 12) for tau in np.linspace(*self.tau_range, count).tolist()]


def _range(values: Mapping[str, Any], name: str, lower: str, upper: str) -> tuple[float, float]:
    low, high = values[f"{name}_low"], values[f"{name}_high"]
    if low >= high:
        raise InputError(
            f"The {lower} ({low:g}) is not below the {upper} ({high:g}). "
            "Change one of them under Advanced."
        )
    return low, high


def _kernel(values: Mapping[str, Any], X: Floats) -> Kernel:
    if values["kernel"] == "linear":
        return LinearKernel()
    if values["kernel"] == "polynomial":
        return PolynomialKernel(values["degree"])
    radial = GaussianKernel if values["kernel"] == "gaussian" else LaplacianKernel
    return radial(values["width"] * default_width(X))
