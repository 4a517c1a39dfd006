"""The order of the work: the calibration, slices, the exact sweep, and its rivals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from pathlens.analysis import own
from pathlens.analysis.quantiles import sentences, tables
from pathlens.analysis.quantiles.findings import Findings, main_jumps
from pathlens.analysis.quantiles.model import (
    Model,
    calibration,
    held_out_losses,
    least_lam,
    pixel_powers,
    summarise,
)
from pathlens.analysis.quantiles.settings import LEARNED, QuantilesSettings
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Stage, Step, follow, in_turn
from pathlens.solvers import (
    CalibratedQuantiles,
    QuantileSurface,
    TraceError,
    quantile_cross_validation,
)
from pathlens.solvers.quantile.folds import QuantileFolds

# Slices at other τ may end a little sooner than the one that showed where conditioning fails.
SAFETY = 16
FOLDS, ROWS_AT_ONCE = 5, 3000


class _EndedEarly(TraceError):
    def __init__(self, lam: float) -> None:
        super().__init__(f"The kernel matrix is too ill-conditioned below λ = {lam:.2g}.")
        self.lam = lam


class QuantilesResult(Result[QuantilesSettings, Findings]):
    _sentences = sentences
    _PREDICTS = True
    _tables: ClassVar = {"result": tables.result, "path": tables.path, "ways": tables.ways}

    calibrated: CalibratedQuantiles | None = None
    """The solver's path behind the answer, unless that comes from the split."""

    @property
    def path(self) -> QuantileSurface:
        """If its kernel is yet to be learned, asking for it does that."""
        if not hasattr(self, "found"):
            list(self._learn())
        return self.found.model.surface

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "surface", "fit", "fan", "slice", "distribution", "reliability"

    def _prepare(self) -> Iterator[Step]:
        # These only choose what is read from the fits.
        self._key = replace(self.settings, knots=False, rearranged=False, feature="", position=0)
        if self.settings.choose == "split":
            yield from self._down_to(self.settings.lam_low)
        else:
            make = partial(calibration, self.settings)
            self.calibrated = yield from self._memory.shared(self._key, make)

    def _learn(self) -> Iterator[Step]:
        for segment in self.calibrated or ():
            if segment.first_kernel:
                break
            yield Step(activity="the kernel's widths")
        if not hasattr(self, "found"):
            yield from self._down_to(least_lam(self.settings, self.calibrated))

    def _down_to(self, lam: float) -> Iterator[Step]:
        make = partial(Model, self.settings, lam, self.calibrated)
        model = yield from self._memory.shared((self._key, lam), make)
        self.found = Findings(model, self.settings, self.calibrated)

    def _stages(self) -> Mapping[str, Stage]:
        ways = self._compare
        stages = {"answer": self._answer, "result": self._predict_all, "path": self._sweep}
        return stages | {"evidence": ways, "ways": ways}

    def _other_name(self, column: str) -> str:
        """So that picking the columns by the word "quantile" gives one fan."""
        return column.replace("quantile", "τ =")

    def _unanswered(self) -> pd.Series:
        reasons, upload = super()._unanswered(), self.settings.regression
        if upload and not own.has_new_rows(upload.data):  # the table then has every row
            return pd.concat([reasons, upload.data.dropped])
        return reasons

    def _predict_all(self) -> Iterator[Step]:
        """Rows that a subsample left out get their quantiles too."""
        upload = self.settings.regression
        data = upload.data if upload else self.found.sample.data
        X, rows = data.X, own.row_numbers(data)
        if own.has_new_rows(data):
            X, rows = data.X_new, data.new_rows
        parts = []
        for start in range(0, len(X), ROWS_AT_ONCE):
            parts.append(self.found.quantiles(X[start : start + ROWS_AT_ONCE]))
            yield Step(start / len(X), f"the quantiles of {len(X):,} rows")
        self.found.predicted = rows, np.vstack(parts)

    def _answer(self) -> Iterator[Step]:
        if not self.calibrated:
            yield from self._fill()
            return
        yield from self._learn()
        # One slice is enough for a first picture.
        for step in self._slice_safely([self.found.taus[len(self.found.taus) // 2]]):
            yield step._replace(progress=0.0)
        yield Step(answered=not self.calibrated.done)
        yield from follow(self.calibrated, "the calibration")
        yield Step(answered=True)

    def _fill(self) -> Iterator[Step]:
        return self._slice_safely(self.found.taus, self.found.model.columns)

    def _slice_safely(self, first: Sequence[float], later: Sequence[float] = ()) -> Iterator[Step]:
        while True:
            try:
                yield from self._slice(first)
                # With the rivals there, the whole picture is a moment away.
                yield Step(answered=bool(later) and not self.found.model.rivals)
                yield from self._slice(later)
                return
            except _EndedEarly as early:
                lowest = early.lam
            yield from self._down_to(lowest)

    def _sweep(self) -> Iterator[Step]:
        if self.calibrated:
            yield from (step._replace(progress=0.0) for step in self._fill())
        if self.found.model.exact:
            yield from follow(self.path, "the exact best λ")
            jumps = main_jumps(self.path)
            yield from self._slice([jump.after for jump in jumps])
            self.found.jumps = jumps

    def _slice(self, taus: Iterable[float]) -> Iterator[Step]:
        model = self.found.model
        for tau in (tau for tau in taus if tau not in model.slices):
            path, share = model.surface.slice(tau), len(model.slices) / len(model.columns)
            try:
                for segment in path:
                    yield Step(share, f"the slice at τ = {tau:.3g}", segment.events)
            except TraceError as failure:
                if SAFETY * path.lowest_lam < path.lam_range[1]:
                    raise _EndedEarly(SAFETY * path.lowest_lam) from failure
                largest = self.settings.door.says("the largest λ under Advanced", "`lam_high`")
                given = self.settings.kernel != LEARNED
                kernel = ", or choose a lower degree or a narrower kernel" if given else ""
                raise TraceError(
                    "The kernel matrix is too ill-conditioned to certify a fit at these penalties. "
                    f"Raise {largest}{kernel}."
                ) from failure
            model.slices[tau] = summarise(path, model.sample)
            model.slice_seconds += path.seconds
        self.found.settled = self.found.slices()

    def _compare(self) -> Iterator[Step]:
        """Other ways to choose λ, judged on rows that chose nothing."""
        yield from self._slice_safely(self.found.taus)
        model = self.found.model
        mean = np.mean([model.slices[tau].pixels for tau in model.fan], axis=0)
        shared = pixel_powers(model.surface.lam_range)[mean.argmin()]
        X, y = model.sample.X[model.sample.training], model.sample.y[model.sample.training]
        folds = quantile_cross_validation(
            X,
            y,
            model.fan[0],
            kernel=model.kernel,
            folds=min(FOLDS, len(y)),
            lam_range=model.surface.lam_range,
            **self.found.settings.workers,
        )
        yield from in_turn(*(_compare_at(tau, model, folds, shared) for tau in model.fan))


def _compare_at(tau: float, model: Model, dealt: QuantileFolds, shared: float) -> Iterator[Step]:
    if tau in model.rivals:
        return
    sample, path, known = model.sample, model.surface.slice(tau), model.slices[tau]
    folds = dealt.at_tau(tau)
    for each in (folds, path):
        yield from follow(each, "other ways to choose λ", with_share=False)
    powers = np.array([known.power, shared, np.log10(folds.best_lam()), known.sic_power])
    losses = [sample.unit * path.validation_loss(lam) for lam in (10**powers).tolist()]
    model.rivals[tau] = np.array([powers, losses, held_out_losses(path, sample, 10**powers)])
