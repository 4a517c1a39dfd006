"""One λ for all τ by cross-validation, with each quantile shifted until its share is right.

The surface beside it is that of a split. It holds out the calibration's first fold and takes that
fold's kernel, so its losses are on the scale on which the labels are fitted.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pathlens import solvers
from pathlens.analysis.messages import Message, Setting
from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.steps import Step, trace_steps
from pathlens.analysis.views.quantiles import tracing
from pathlens.analysis.views.quantiles.model import Model, make_kernel
from pathlens.analysis.views.quantiles.sample import Sample, shuffled_rows, split_rows
from pathlens.analysis.views.quantiles.settings import LEARNED, QuantilesSettings
from pathlens.analysis.views.quantiles.state import CLOSE, Band, Fan, QuantilesState, Reliability
from pathlens.datasets import Dataset
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.quantile.calibrated import LAM_RANGE

LAM_PER_ROW = 2e-5


class CalibratedMethod(QuantilesState):
    path: solvers.CalibratedQuantiles

    def prepare(self) -> Iterator[Step]:
        self.path = yield from self.cache.get_mutable(self.settings.model_key, self._make_path)

    def _make_path(self) -> solvers.CalibratedQuantiles:
        settings = self.settings
        data: Dataset = settings.load()
        split_rows(np.arange(len(data.y)), settings)  # too few rows are refused before any work
        X, kernel = data.X, None
        low, high = settings.lam_low, settings.lam_high
        if settings.kernel != LEARNED:
            centre, unit = centre_and_scale(X)
            X = (X - centre) / unit
            kernel = make_kernel(settings, X)
        elif low < LAM_RANGE[1] and high > LAM_RANGE[0]:
            low, high = max(LAM_RANGE[0], low), min(LAM_RANGE[1], high)
        options: dict[str, Any] = {"kernel": kernel, "lam_range": (low, high), **settings.workers}
        return solvers.calibrated_quantiles(X, data.y, self.taus, seed=settings.seed, **options)

    def reach_surface(self) -> Iterator[Step]:
        if self.has_surface:
            return
        for segment in self.path:
            if segment.first_kernel:
                break
            yield Step(activity="the kernel's widths")
        if not self.has_surface:  # the caller may have asked for it between two steps
            yield from self.use_surface(self.lowest_lam)

    @property
    def lowest_lam(self) -> float:
        """With a learned kernel, the default is needlessly low, and slow."""
        settings = self.settings
        if settings.kernel != LEARNED or settings.lam_low != QuantilesSettings.lam_low:
            return settings.lam_low
        enough = min(LAM_PER_ROW * self.path.rows, settings.lam_high / 100)
        return max(settings.lam_low, float(f"{enough:.0e}"))

    def make_model(self, lowest_lam: float) -> Model:
        data: Dataset = self.settings.load()
        fold = self.path.folds[0]
        kernel = self.path.first_kernel
        order = shuffled_rows(len(data.y), self.settings)
        parts = split_rows(np.append(order[~np.isin(order, fold)], fold), self.settings)
        if self.settings.kernel == LEARNED:  # it takes features in their own units
            centre, unit = np.zeros(data.X.shape[1]), np.ones(data.X.shape[1])
        else:
            centre, unit = centre_and_scale(data.X)
        sample = Sample(data, parts, kernel.scale, kernel.labels(data.y), centre, unit)
        return Model(self.settings, sample, kernel, lowest_lam, fan_features=1)

    def answer(self) -> Iterator[Step]:
        yield from self.reach_surface()
        # One slice is enough for a first picture.
        for step in tracing.trace_slices(self, [self.taus[len(self.taus) // 2]]):
            yield step._replace(progress=0.0)
        yield Step(answered=not self.path.done)
        yield from trace_steps(self.path, "the calibration")
        yield Step(answered=True)

    def complete_slices(self) -> Iterator[Step]:
        for step in tracing.trace_slices(self, self.taus, self.model.columns):
            yield step._replace(progress=0.0)

    @property
    def is_answered(self) -> bool:
        return self.path.done

    def fitted(self, taus: Sequence[float]) -> Floats:
        row = self.sample.standardise(self.sample.rows_along(self.feature)[[self.grid_index]])
        return self.path.quantiles(row, taus).ravel()

    def quantiles(self, X: Floats) -> Floats:
        return self.path.quantiles(self.sample.standardise(X), self.model.fan)

    def fan(self) -> Fan:
        curves = self.quantiles(self.sample.rows_along(self.feature)).T
        return Fan("The calibrated quantiles, which never cross", curves)

    @property
    def fitted_rows(self) -> Ints:
        return np.arange(len(self.sample.y))

    def band(self) -> Band:
        """Each row is judged with the kernel, fit, λ and shifts of the other folds."""
        return Band(*self.path.coverage())

    def agrees_with_aim(self, band: Band) -> bool:
        """Calibration makes the share right, unless it is 3 standard errors and 2.5 points off."""
        low, high = band.wilson_interval(3.0)
        return low - CLOSE <= self.aim <= high + CLOSE

    def reliability(self) -> list[Reliability]:
        if not self.is_answered:
            return super().reliability()
        calibrated = Reliability("calibrated", self.band().rows, self.path.shares_below())
        return [calibrated, *super().reliability()]

    def notes(self) -> list[str]:
        notes: list[str] = []
        if self.settings.kernel == LEARNED and self.path.lam_range != LAM_RANGE:
            text = " keeps the calibration from its usual {:g} to {:g}.".format(*LAM_RANGE)
            notes.append(Message(Setting("lam_low"), " or ", Setting("lam_high"), text))
        training = len(self.sample.training)
        validation = len(self.sample.validation)
        notes.append(
            f"All rows train the answer; the surface has {training:,}, judged on {validation:,}."
        )
        return notes

    @property
    def gap(self) -> float:
        if not self.is_answered:
            return super().gap
        return max(super().gap, self.path.certificate().relative_gap)

    @property
    def seconds(self) -> float:
        return super().seconds + (self.path.seconds if self.is_answered else 0.0)
