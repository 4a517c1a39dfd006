"""The published method: some rows train, and others choose a λ for each τ."""

from collections.abc import Iterator, Sequence

import numpy as np

from pathlens.analysis.messages import Message, Part, Setting, SetTo
from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.steps import Step
from pathlens.analysis.views.quantiles import tracing
from pathlens.analysis.views.quantiles.model import Model, make_kernel
from pathlens.analysis.views.quantiles.sample import Sample, shuffled_rows, split_rows
from pathlens.analysis.views.quantiles.state import CLOSE, Band, Fan, QuantilesState
from pathlens.datasets import Dataset
from pathlens.solvers import quantile_crossings, rearrange
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.gaussian_process.labels import LabelScale
from pathlens.solvers.quantile.calibrated import ON_FIT_TOLERANCE


class SplitMethod(QuantilesState):
    can_cross = True

    def prepare(self) -> Iterator[Step]:
        return self.use_surface(self.settings.lam_low)

    def make_model(self, lowest_lam: float) -> Model:
        data: Dataset = self.settings.load()
        parts = split_rows(shuffled_rows(len(data.y), self.settings), self.settings)
        X, y = data.X[parts.training], data.y[parts.training]
        scale = LabelScale(centre=float(y.mean()), unit=float(y.std()) or 1.0)
        sample = Sample(data, parts, scale, scale.transform(data.y), *centre_and_scale(X))
        kernel = make_kernel(self.settings, sample.X[parts.training])
        return Model(self.settings, sample, kernel, lowest_lam, fan_features=X.shape[1])

    def answer(self) -> Iterator[Step]:
        return tracing.trace_slices(self, self.taus, self.model.columns)

    @property
    def is_answered(self) -> bool:
        return self.is_sliced

    def fitted(self, taus: Sequence[float]) -> Floats:
        slices = self.model.slices
        return np.array([slices[tau].fans[self.feature, self.grid_index] for tau in taus])

    def quantiles(self, X: Floats) -> Floats:
        model = self.model
        X = self.sample.standardise(X)
        fits = [model.surface.predict(X, tau, 10 ** model.slices[tau].power) for tau in model.fan]
        values = self.sample.to_labels(np.column_stack(fits))
        return rearrange(values) if self.settings.rearranged else values

    def fan(self) -> Fan:
        model = self.model
        fitted = np.column_stack([model.slices[tau].fans[self.feature] for tau in model.fan])
        points, pairs = np.nonzero(quantile_crossings(fitted))
        crossed_share = len(set(points.tolist())) / len(self.grid)
        share = f"{crossed_share:.0%} of the range"
        if not crossed_share:
            return Fan("The quantiles at their best λ do not cross here", fitted.T)
        if self.settings.rearranged:
            title = f"The quantiles at their best λ, sorted where they crossed ({share})"
            return Fan(title, rearrange(fitted).T)
        heights = (fitted[points, pairs] + fitted[points, pairs + 1]) / 2
        title = f"The quantiles at their best λ cross (red) on {share}"
        return Fan(title, fitted.T, (self.grid[points], heights))

    @property
    def fitted_rows(self) -> Ints:
        return self.sample.training

    @property
    def distribution_taus(self) -> list[float]:
        return [each.tau for each in self.slices()]

    def band(self) -> Band:
        fits = self.held_out_fits()
        labels = self.sample.y[self.sample.held_out]
        inside = (fits[:, 0] - ON_FIT_TOLERANCE <= labels) & (
            labels <= fits[:, -1] + ON_FIT_TOLERANCE
        )
        return Band(int(inside.sum()), len(labels))

    def agrees_with_aim(self, band: Band) -> bool:
        """The share must be within 5 points of the aim, and one standard error less within 10."""
        is_close = abs(band.covered / band.rows - self.aim) <= 2 * CLOSE + 1e-9
        return is_close and band.wilson_interval(1.0)[0] >= self.aim - 4 * CLOSE

    def band_advice(self) -> list[Part]:
        if len(self.sample.y) < self.rows_needed:
            return []
        return [SetTo("choose", ["calibrated"]), "."]

    def notes(self) -> list[str]:
        sample = self.sample
        slices = self.slices()
        sigma = getattr(self.model.kernel, "sigma", None)
        narrower = Message("a smaller ", Setting("width"), ", or ") if sigma else ""
        advice = (
            Message("the lowest; try ", narrower, "a lower ", Setting("lam_low")),
            Message("the highest; try a higher ", Setting("lam_high")),
        )
        notes: list[str] = []
        for end, text in zip(np.log10(self.model.surface.lam_range), advice, strict=True):
            share = np.mean([abs(each.power - end) < 1e-9 for each in slices])
            if share > 0.25:
                notes.append(Message(f"At {share:.0%} of τ the best λ is ", text, "."))
        notes.append(
            f"{len(sample.training):,} rows train, {len(sample.validation):,} choose λ and "
            f"{len(sample.held_out):,} are held out."
        )
        if sigma and sample.has_one_feature:
            notes.append(f"The kernel's width is σ = {float(f'{sigma * sample.x_unit[0]:.2g}'):g}.")
        return notes
