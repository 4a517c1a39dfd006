"""What has been found so far, in the data's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathlens.analysis.quantiles.model import FAN, Model, Slice, told_taus
from pathlens.analysis.quantiles.settings import QuantilesSettings
from pathlens.solvers import CalibratedQuantiles, QuantileSurface, quantile_crossings, rearrange
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.quantile.calibrated import ON_THE_FIT

MOST_STOPS, LEAST_RATIO = 12, 1.5


@dataclass(frozen=True)
class Jump:
    after: float
    """A τ so little beyond the jump that it stands for it."""
    words: str


class Fan(NamedTuple):
    curves: Floats
    """A row for each τ, along the feature's grid."""
    crossed_at: Floats
    heights: Floats
    """Of each place at which two curves crossed, before any sorting."""
    crossed_share: float


class Band(NamedTuple):
    """How the band between the outer quantiles did on rows that chose nothing."""

    held: int
    rows: int

    def plausible(self, deviations: float) -> tuple[float, float]:
        """Wilson's interval for the share that it holds."""
        weight, share = deviations**2 / self.rows, self.held / self.rows
        reach = (weight * share * (1 - share) + weight**2 / 4) ** 0.5
        return (share + weight / 2 - reach) / (1 + weight), (share + weight / 2 + reach) / (
            1 + weight
        )


class Findings:
    """They are read at the feature, and the place on it, that the user chose."""

    def __init__(
        self, model: Model, settings: QuantilesSettings, calibrated: CalibratedQuantiles | None
    ) -> None:
        self.model, self.settings, self.calibrated = model, settings, calibrated
        self.taus = told_taus(settings)
        self.sample = sample = model.sample
        self.feature = 0 if sample.single else sample.data.feature_names.index(settings.feature)
        self.name, self.grid = sample.data.feature_names[self.feature], sample.grids[self.feature]
        self.place = sample.place(self.feature, settings.position)
        self.x = float(self.grid[self.place])
        self.settled: list[Slice] = []
        """The slices as they stood after the last batch of them, which changes rarely."""
        self.jumps: list[Jump] = []
        self.predicted: tuple[Ints, Floats] | None = None
        """The numbers of the table's rows, and the fan's quantiles for each."""

    def slices(self) -> list[Slice]:
        return sorted(self.model.slices.copy().values(), key=lambda each: each.tau)

    @property
    def sliced(self) -> bool:
        """Whether the split has its answer."""
        return all(tau in self.model.slices for tau in self.taus)

    @property
    def answered(self) -> bool:
        return self.calibrated.done if self.calibrated else self.sliced

    def fitted(self, taus: Sequence[float]) -> Floats:
        """At the chosen place, before any sorting."""
        if self.calibrated:
            row = self.sample.standard(self.sample.along(self.feature)[[self.place]])
            return self.calibrated.quantiles(row, taus).ravel()
        return np.array([self.model.slices[tau].fans[self.feature, self.place] for tau in taus])

    def quantiles(self, X: Floats) -> Floats:
        """Those of the fan, with a row for each row of X."""
        model, X = self.model, self.sample.standard(X)
        if self.calibrated:
            return self.calibrated.quantiles(X, model.fan)
        fits = [model.surface.predict(X, tau, 10 ** model.slices[tau].power) for tau in model.fan]
        values = self.sample.labelled(np.column_stack(fits))
        return rearrange(values) if self.settings.rearranged else values

    def distribution(self, taus: Sequence[float]) -> Floats:
        return rearrange(self.fitted(taus))

    def band(self) -> Band:
        if self.calibrated:
            return Band(*self.calibrated.coverage())
        fits, labels = self._held_out(), self.sample.y[self.sample.held_out]
        inside = (fits[:, 0] - ON_THE_FIT <= labels) & (labels <= fits[:, -1] + ON_THE_FIT)
        return Band(int(inside.sum()), len(labels))

    def split_shares(self) -> Floats:
        """Of the held-out rows below each quantile, with a λ for each τ."""
        labels = self.sample.y[self.sample.held_out, None]
        return np.asarray((labels <= self._held_out() + ON_THE_FIT).mean(axis=0))

    def _held_out(self) -> Floats:
        return rearrange(np.column_stack([self.model.slices[tau].held for tau in self.taus]))

    def truth(self, taus: Sequence[float]) -> Floats | None:
        """A row for each τ."""
        quantile, rows = self.sample.data.true_quantile, self.sample.along(self.feature)
        return np.array([quantile(rows, tau) for tau in taus]) if quantile else None

    def fan(self) -> Fan:
        model = self.model
        if self.calibrated:
            rows = self.sample.standard(self.sample.along(self.feature))
            curves = self.calibrated.quantiles(rows, model.fan)
            return Fan(curves.T, np.empty(0), np.empty(0), 0.0)
        fitted = np.column_stack([model.slices[tau].fans[self.feature] for tau in model.fan])
        places, pairs = np.nonzero(quantile_crossings(fitted))
        return Fan(
            (rearrange(fitted) if self.settings.rearranged else fitted).T,
            self.grid[places],
            (fitted[places, pairs] + fitted[places, pairs + 1]) / 2,
            len(set(places.tolist())) / len(self.grid),
        )

    def ways(self) -> Floats | None:
        """For each way to choose λ: its median, and the mean validation and held-out loss."""
        if len(rivals := list(self.model.rivals.values())) < FAN:
            return None
        return np.column_stack([10 ** np.median(rivals, axis=0)[0], *np.mean(rivals, axis=0)[1:]])


def pieces(surface: QuantileSurface) -> tuple[Floats, Floats]:
    """τ and λ at both ends of each traced piece of λ*(τ)."""
    segments, none = surface.segments, np.empty((0, 2))
    return np.vstack([none, *(s.taus for s in segments)]), np.vstack(
        [none, *(s.lams for s in segments)]
    )


def main_jumps(surface: QuantileSurface) -> list[Jump]:
    """The largest, of which none is so near a larger one that the cursor would hardly move."""
    taus, lams = pieces(surface)
    sizes = np.abs(np.log(lams[1:, 0] / lams[:-1, 1]))
    apart, jumps = np.ptp(surface.tau_range) / 100, list[Jump]()
    for place in np.argsort(-sizes).tolist():
        if sizes[place] < np.log(LEAST_RATIO) or len(jumps) == MOST_STOPS:
            break
        start, stop = taus[place + 1].tolist()
        if all(abs(start - jump.after) > apart for jump in jumps):
            words = f"the best λ jumps from {lams[place, 1]:.2g} to {lams[place + 1, 0]:.2g}"
            jumps.append(Jump(start + min(1e-6, (stop - start) / 2), words))
    return sorted(jumps, key=lambda jump: jump.after)
