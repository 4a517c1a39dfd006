"""What the page keeps of one slice. The path itself can be far larger."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pathlens.app.quantiles.sample import GRID, Sample
from pathlens.solvers import QuantilePath, check_loss
from pathlens.solvers.arrays import Floats

PIXELS, LEVELS = 120, 26
MOST_MARKS = 500


@dataclass(frozen=True, eq=False)
class Slice:
    """Losses are in the label's own units, and "power" is log10 λ.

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
    sic_power: float
    gap: float

    @property
    def power(self) -> float:
        return float(self.stops[0, 0])

    @property
    def loss(self) -> float:
        return float(self.stops[0, 1])


def pixel_powers(lam_range: tuple[float, float]) -> Floats:
    edges = np.log10(np.geomspace(*lam_range, PIXELS + 1))
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def held_out_losses(path: QuantilePath, sample: Sample, lams: Floats) -> Floats:
    return _held_out(path.predict_along(sample.X[sample.held_out], lams), sample, path.tau)


def _held_out(predicted: Floats, sample: Sample, tau: float) -> Floats:
    misses = sample.y[sample.held_out, None] - predicted
    return np.asarray(sample.unit * check_loss(misses, tau).mean(axis=0))


def summarise(path: QuantilePath, sample: Sample) -> Slice:
    lams, losses = path.loss_curve()

    def loss_at(values: Floats) -> Floats:
        return sample.unit * np.interp(1 / values, 1 / lams, losses)

    def marks(crossing: bool) -> Floats:
        places = np.array([e.where for e in path.events if (e.kind == "cross") == crossing])
        places = places[:: len(places) // MOST_MARKS + 1]
        return np.array([np.log10(places), loss_at(places)])

    best = path.best_lam()
    stops = np.append(best, np.geomspace(*path.lam_range, LEVELS))
    grids = sample.standard(np.vstack([sample.along(j) for j in range(len(sample.grids))]))
    on_fit = np.zeros((len(stops), len(sample.training)), bool)
    for row, lam in zip(on_fit, stops.tolist(), strict=True):
        row[path.elbow(lam)] = True
    shown = grids if sample.single else sample.X[sample.training]
    predicted = path.predict_along(np.vstack([shown, sample.X[sample.held_out]]), stops)
    fits, held_out = sample.labelled(predicted[: len(shown)].T), predicted[len(shown) :]
    fans = fits[0] if sample.single else sample.labelled(path.predict(grids, best))
    return Slice(
        tau=path.tau,
        pixels=loss_at(10 ** pixel_powers(path.lam_range)),
        knots=marks(crossing=False),
        crossings=marks(crossing=True),
        stops=np.column_stack(
            [np.log10(stops), loss_at(stops), _held_out(held_out, sample, path.tau)]
        ),
        fits=fits,
        elbows=np.packbits(on_fit, axis=1),
        fans=fans.reshape(-1, GRID),
        sic_power=float(np.log10(path.sic_lam())),
        gap=path.certificate(best).relative_gap,
    )
