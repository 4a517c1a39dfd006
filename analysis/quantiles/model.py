"""The surface for one choice of data and model, and all that has been read off it so far."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens import solvers
from pathlens.analysis.quantiles.settings import LEARNED, QuantilesSettings
from pathlens.analysis.scaling import standardising
from pathlens.analysis.settings import Door
from pathlens.datasets import Dataset
from pathlens.solvers.arrays import Floats
from pathlens.solvers.process.labels import LabelScale
from pathlens.solvers.quantile.calibrated import LAM_RANGE
from pathlens.solvers.quantile.fits import predictions

# The exact surface costs about n³. With more training rows than this, there are slices only.
MOST_EXACT_ROWS = 500
FAN, COLUMNS, FEW_COLUMNS = 9, 81, 17
HELD_OUT = 0.2
LAM_PER_ROW = 2e-5
GRID = 101
PIXELS, LEVELS = 120, 26
MOST_MARKS = 500


def calibration(settings: QuantilesSettings) -> solvers.CalibratedQuantiles:
    data: Dataset = settings.load()
    _check(settings)
    _shares(len(data.y), settings)
    X, kernel, lams = data.X, None, (settings.lam_low, settings.lam_high)
    if settings.kernel != LEARNED:
        centre, unit = standardising(X)
        X = (X - centre) / unit
        kernel = _kernel(settings, X)
    elif lams[0] < LAM_RANGE[1] and lams[1] > LAM_RANGE[0]:
        lams = max(LAM_RANGE[0], lams[0]), min(LAM_RANGE[1], lams[1])
    options: dict[str, Any] = {"kernel": kernel, "lam_range": lams, "seed": settings.seed}
    return solvers.calibrated_quantiles(
        X, data.y, told_taus(settings), **options, **settings.workers
    )


def least_lam(settings: QuantilesSettings, calibrated: solvers.CalibratedQuantiles | None) -> float:
    """Where the surface ends. With a learned kernel the default is needlessly low, and slow."""
    by_default = settings.kernel == LEARNED and settings.lam_low == QuantilesSettings.lam_low
    if not calibrated or not by_default:
        return settings.lam_low
    enough = min(LAM_PER_ROW * calibrated.rows, settings.lam_high / 100)
    return max(settings.lam_low, float(f"{enough:.0e}"))


def told_taus(settings: QuantilesSettings) -> list[float]:
    """Those of the fan, and the median if it lies among them."""
    return sorted({*_spaced(settings, FAN), *[0.5] * (settings.tau_low < 0.5 < settings.tau_high)})


def _spaced(settings: QuantilesSettings, count: int) -> list[float]:
    taus = np.linspace(settings.tau_low, settings.tau_high, count)
    return [round(tau, 12) for tau in taus.tolist()]


def _shares(rows: int, settings: QuantilesSettings) -> list[int]:
    """Where the training rows end, and the validation rows."""
    ends = [round(settings.training * rows), rows - round(HELD_OUT * rows)]
    if min(ends[0] - 2, ends[1] - ends[0], rows - ends[1]) < 1:
        share = settings.door.says("the training share", "`training`")
        raise solvers.InputError(
            f"{rows} rows are too few to share out: 3 must train, 1 choose λ and 1 be held "
            f"out. Change {share}, or bring more rows."
        )
    return ends


class Sample:
    """A data set, split three ways and scaled for the surface.

    Beside calibrated quantiles, it holds out their first fold and takes that fold's kernel.
    """

    def __init__(
        self, settings: QuantilesSettings, calibrated: solvers.CalibratedQuantiles | None
    ) -> None:
        data: Dataset = settings.load()
        self.data, self.calibrated, rows = data, bool(calibrated), len(data.y)
        # A stream of its own: the simulations draw x from the plain seed.
        order = np.random.default_rng([settings.seed, 1]).permutation(rows)
        if calibrated:
            order = np.append(order[~np.isin(order, calibrated.folds[0])], calibrated.folds[0])
        self.training, self.validation, self.held_out = np.split(order, _shares(rows, settings))
        X, y = data.X[self.training], data.y[self.training]
        self.spread = float(y.std()) or 1.0
        self.scale = LabelScale(centre=float(y.mean()), unit=self.spread)
        self.y, (self._x_centre, self.x_unit) = self.scale.of(data.y), standardising(X)
        if calibrated:
            kernel = calibrated.first_kernel
            self.scale, self.y = kernel.scale, kernel.labels(data.y)
            self._x_centre, self.x_unit = standardising(data.X)
        if settings.kernel == LEARNED:  # it takes features in their own units
            self._x_centre, self.x_unit = np.zeros(X.shape[1]), np.ones(X.shape[1])
        self.unit = self.scale.unit
        """Of the losses."""
        self.X = self.standard(data.X)
        self.single = data.X.shape[1] == 1
        # No row lies halfway between the two values of such a feature.
        ends = data.X.min(axis=0), data.X.max(axis=0)
        self.two_valued = np.asarray(((ends[0] == data.X) | (ends[1] == data.X)).all(axis=0))
        self.typical = np.median(data.X, axis=0)
        commonest = np.where((ends[1] == data.X).mean(axis=0) > 0.5, ends[1], ends[0])
        self.typical[self.two_valued] = commonest[self.two_valued]
        spans = np.where(self.two_valued, ends, np.transpose(list(map(_bulk, data.X.T))))
        self.grids = np.linspace(spans[0], spans[1], GRID, axis=1)
        """For each feature, the values at which its curves are drawn."""
        low, high = _bulk(data.y)
        margin = 0.06 * (high - low or 1)
        self.bottom, self.top = low - margin, high + margin

    def standard(self, X: Floats) -> Floats:
        return np.asarray((X - self._x_centre) / self.x_unit)

    def labelled(self, values: Floats) -> Floats:
        return self.scale.back(values)

    def along(self, feature: int) -> Floats:
        """Rows that run along one feature's grid, with the others at their medians."""
        rows = np.tile(self.typical, (GRID, 1))
        rows[:, feature] = self.grids[feature]
        return rows

    def place(self, feature: int, share: float) -> int:
        """The point of the feature's grid that is nearest to this quantile of it."""
        method: Any = "lower" if self.two_valued[feature] else "linear"
        value = np.quantile(self.data.X[:, feature], share, method=method)
        return int(np.abs(self.grids[feature] - value).argmin())


def _bulk(values: Floats) -> tuple[float, float]:
    """The range, less a few stragglers that would leave much of a plot empty."""
    least, low, high, most = np.quantile(values, [0, 0.01, 0.99, 1]).tolist()
    reach = 0.15 * (high - low) or most - least
    return max(least, low - reach), min(most, high + reach)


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
    """For each stop: its power, validation loss and held-out loss."""
    fits: Floats
    """For each stop: the curve, or with several features the training rows' fitted values."""
    elbows: NDArray[np.uint8]
    """For each stop: a bit for each training row."""
    fans: Floats
    """The best fit along each feature's grid."""
    held: Floats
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
        """By what share each pixel's loss is above the best."""
        return self.pixels / max(self.loss, 1e-300) - 1


def pixel_powers(lam_range: tuple[float, float]) -> Floats:
    edges = np.log10(np.geomspace(*lam_range, PIXELS + 1))
    return np.asarray((edges[1:] + edges[:-1]) / 2)


@lru_cache(maxsize=8)
def _spaced_lams(lam_range: tuple[float, float]) -> tuple[Floats, Floats]:
    """Those of the pixels and of the evenly spaced stops, which all slices share."""
    return 10 ** pixel_powers(lam_range), np.geomspace(*lam_range, LEVELS)


def held_out_losses(path: solvers.QuantilePath, sample: Sample, lams: Floats) -> Floats:
    return _held_out(path.predict_along(sample.X[sample.held_out], lams), sample, path.tau)


def _held_out(predicted: Floats, sample: Sample, tau: float) -> Floats:
    misses = sample.y[sample.held_out, None] - predicted
    return np.asarray(sample.unit * solvers.check_loss(misses, tau).mean(axis=0))


def summarise(path: solvers.QuantilePath, sample: Sample) -> Slice:
    lams, losses = path.loss_curve()

    def loss_at(values: Floats) -> Floats:
        return sample.unit * np.interp(1 / values, 1 / lams, losses)

    def marks(crossing: bool) -> Floats:
        places = np.array([e.where for e in path.events if (e.kind == "cross") == crossing])
        places = places[:: len(places) // MOST_MARKS + 1]
        return np.array([np.log10(places), loss_at(places)])

    best = path.best_lam()
    pixels, levels = _spaced_lams(path.lam_range)
    stops = np.append(best, levels)
    # Calibrated quantiles have their own fans.
    features = range(1 if sample.calibrated else len(sample.grids))
    grids = sample.standard(np.vstack([sample.along(j) for j in features]))
    on_fit = np.zeros((len(stops), len(sample.training)), bool)
    rough = [path.rough_fit(lam) for lam in stops.tolist()]
    for row, fit in zip(on_fit, rough, strict=True):
        row[fit.elbow] = True
    shown = grids if sample.single else sample.X[sample.training]
    predicted = predictions(rough, np.vstack([shown, sample.X[sample.held_out]]))
    fits, held_out = sample.labelled(predicted[: len(shown)].T), predicted[len(shown) :]
    fans = fits[0] if sample.single else sample.labelled(path.predict(grids, best))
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
        held=held_out[:, 0].copy(),
        sic_power=float(np.log10(path.sic_lam())),
        gap=path.certificate(best).relative_gap,
    )


class Model:
    def __init__(
        self,
        settings: QuantilesSettings,
        lowest_lam: float,
        calibrated: solvers.CalibratedQuantiles | None,
    ) -> None:
        self.tau_range = settings.tau_low, settings.tau_high
        _check(settings)
        self.sample = sample = Sample(settings, calibrated)
        X = sample.X[sample.training]
        self.kernel = calibrated.first_kernel if calibrated else _kernel(settings, X)
        self.exact = len(sample.training) <= MOST_EXACT_ROWS
        self.fan = _spaced(settings, FAN)
        self.columns = _spaced(settings, COLUMNS if self.exact else FEW_COLUMNS)
        self.surface = solvers.quantile_surface(
            *(sample.X[sample.training], sample.y[sample.training]),
            *(sample.X[sample.validation], sample.y[sample.validation]),
            kernel=self.kernel,
            tau_range=self.tau_range,
            lam_range=(lowest_lam, settings.lam_high),
            threads="idle" if settings.n_jobs is None else 1,
            **settings.workers,
        )
        self.slices: dict[float, Slice] = {}
        self.rivals: dict[float, Floats] = {}
        """By τ: for each way to choose λ, its power, validation loss and held-out loss."""
        self.slice_seconds = 0.0


def _kernel(settings: QuantilesSettings, X: Floats) -> solvers.Kernel:
    if settings.kernel == "linear":
        return solvers.LinearKernel()
    if settings.kernel == "polynomial":
        return solvers.PolynomialKernel(settings.degree)
    radial = solvers.GaussianKernel if settings.kernel == "gaussian" else solvers.LaplacianKernel
    return radial(settings.width * solvers.default_width(X))


def _check(settings: QuantilesSettings) -> None:
    _check_order(settings.tau_low, settings.tau_high, "tau", settings.door)
    _check_order(settings.lam_low, settings.lam_high, "lam", settings.door)


def _check_order(low: float, high: float, name: str, door: Door) -> None:
    if low >= high:
        ends = ("lowest quantile τ", "highest") if name == "tau" else ("least penalty λ", "largest")
        which = door.says("one of them under Advanced", f"`{name}_low` or `{name}_high`")
        raise solvers.InputError(
            f"The {ends[0]} ({low:g}) is not below the {ends[1]} ({high:g}). Change {which}."
        )
