"""The surface for one choice of data and model, and all that has been read off it so far."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pathlens import solvers
from pathlens.analysis.views.quantiles.sample import GRID, Sample
from pathlens.analysis.views.quantiles.settings import QuantilesSettings
from pathlens.solvers.arrays import Floats
from pathlens.solvers.quantile.fits import predictions

# The exact surface costs about n³. With more training rows than this, there are slices only.
MAX_EXACT_ROWS = 500
FAN, COLUMNS, FEW_COLUMNS = 9, 81, 17
PIXELS, LEVELS = 120, 26
MAX_MARKS = 500


def spaced_taus(settings: QuantilesSettings, count: int) -> list[float]:
    taus = np.linspace(settings.tau_low, settings.tau_high, count)
    return [round(tau, 12) for tau in taus.tolist()]


def make_kernel(settings: QuantilesSettings, X: Floats) -> solvers.Kernel:
    if settings.kernel == "linear":
        return solvers.LinearKernel()
    if settings.kernel == "polynomial":
        return solvers.PolynomialKernel(settings.degree)
    radial = solvers.GaussianKernel if settings.kernel == "gaussian" else solvers.LaplacianKernel
    return radial(settings.width * solvers.default_width(X))


class Model:
    def __init__(
        self,
        settings: QuantilesSettings,
        sample: Sample,
        kernel: solvers.Kernel,
        lowest_lam: float,
        fan_features: int,
    ) -> None:
        """Each slice keeps its best fit along the first `fan_features` features."""
        self.sample = sample
        self.kernel = kernel
        self.fan_features = fan_features
        self.tau_range = settings.tau_low, settings.tau_high
        self.is_exact = len(sample.training) <= MAX_EXACT_ROWS
        self.fan = spaced_taus(settings, FAN)
        self.columns = spaced_taus(settings, COLUMNS if self.is_exact else FEW_COLUMNS)
        self.surface = solvers.quantile_surface(
            *(sample.X[sample.training], sample.y[sample.training]),
            *(sample.X[sample.validation], sample.y[sample.validation]),
            kernel=kernel,
            tau_range=self.tau_range,
            lam_range=(lowest_lam, settings.lam_high),
            threads="idle" if settings.n_jobs is None else 1,
            **settings.workers,
        )
        self.slices: dict[float, Slice] = {}
        self.choices: dict[float, Floats] = {}
        """By τ, each way to choose λ has its power, validation loss and held-out loss."""
        self.slice_seconds = 0.0


@dataclass(frozen=True, eq=False)
class Slice:
    """What is kept of the path at one τ, which can be far larger.

    Losses are on the scale on which the labels are fitted, and "power" is log10 λ.
    A stop is a λ at which the cursor can rest: the best one, and then `LEVELS` evenly spaced ones.
    """

    tau: float
    pixels: Floats
    """The validation loss along the surface's column."""
    knots: Floats
    crossings: Floats
    """Both have a row of powers and a row of losses."""
    stops: Floats
    """Each stop's power, validation loss and held-out loss."""
    fits: Floats
    """Each stop's curve or, with several features, its fitted values for the training rows."""
    elbows: NDArray[np.uint8]
    """Each stop has a bit for each training row, which is set if the row is on the fit."""
    fans: Floats
    """The best fit along each feature's grid."""
    held_out: Floats
    """The best fit at the held-out rows, as the solver sees it."""
    sic_power: float
    gap: float

    @property
    def power(self) -> float:
        return float(self.stops[0, 0])

    @property
    def loss(self) -> float:
        return float(self.stops[0, 1])

    @property
    def excess(self) -> Floats:
        """The share by which each pixel's loss is above the best."""
        return self.pixels / max(self.loss, 1e-300) - 1


def pixel_powers(lam_range: tuple[float, float]) -> Floats:
    edges = np.log10(np.geomspace(*lam_range, PIXELS + 1))
    return np.asarray((edges[1:] + edges[:-1]) / 2)


@lru_cache(maxsize=8)
def _spaced_lams(lam_range: tuple[float, float]) -> tuple[Floats, Floats]:
    """Return the λ of the pixels and of the evenly spaced stops, which all slices share."""
    return 10 ** pixel_powers(lam_range), np.geomspace(*lam_range, LEVELS)


def held_out_losses(path: solvers.QuantilePath, sample: Sample, lams: Floats) -> Floats:
    return _held_out(path.predict_along(sample.X[sample.held_out], lams), sample, path.tau)


def _held_out(predicted: Floats, sample: Sample, tau: float) -> Floats:
    residuals = sample.y[sample.held_out, None] - predicted
    return np.asarray(sample.unit * solvers.check_loss(residuals, tau).mean(axis=0))


def summarise(path: solvers.QuantilePath, model: Model) -> Slice:
    sample = model.sample
    lams, losses = path.loss_curve()

    def loss_at(values: Floats) -> Floats:
        return sample.unit * np.interp(1 / values, 1 / lams, losses)

    def marks(crossing: bool) -> Floats:
        where = np.array([e.where for e in path.events if (e.kind == "cross") == crossing])
        where = where[:: len(where) // MAX_MARKS + 1]
        return np.array([np.log10(where), loss_at(where)])

    best = path.best_lam()
    pixels, levels = _spaced_lams(path.lam_range)
    stops = np.append(best, levels)
    grids = sample.standardise(np.vstack([sample.rows_along(j) for j in range(model.fan_features)]))
    on_fit = np.zeros((len(stops), len(sample.training)), bool)
    solutions = [path.unrefined_fit(lam) for lam in stops.tolist()]
    for row, fit in zip(on_fit, solutions, strict=True):
        row[fit.elbow] = True
    shown = grids if sample.has_one_feature else sample.X[sample.training]
    predicted = predictions(solutions, np.vstack([shown, sample.X[sample.held_out]]))
    fits = sample.to_labels(predicted[: len(shown)].T)
    held_out = predicted[len(shown) :]
    fans = fits[0] if sample.has_one_feature else sample.to_labels(path.predict(grids, best))
    return Slice(
        tau=path.tau,
        pixels=loss_at(pixels),
        knots=marks(crossing=False),
        crossings=marks(crossing=True),
        stops=np.column_stack(
            [np.log10(stops), loss_at(stops), _held_out(held_out, sample, path.tau)]
        ),
        fits=fits,
        elbows=np.packbits(on_fit, axis=1),
        fans=fans.reshape(-1, GRID),
        held_out=held_out[:, 0].copy(),
        sic_power=float(np.log10(path.sic_lam())),
        gap=path.certificate(best).relative_gap,
    )


def best_lam_pieces(surface: solvers.QuantileSurface) -> tuple[Floats, Floats]:
    """Return τ and λ at both ends of each traced piece of λ*(τ)."""
    segments = surface.segments
    empty = np.empty((0, 2))
    taus = np.vstack([empty, *(segment.taus for segment in segments)])
    lams = np.vstack([empty, *(segment.lams for segment in segments)])
    return taus, lams
