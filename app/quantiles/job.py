"""The order in which the view works: a few slices, many slices, the exact sweep, its rivals."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from pathlens.app.quantiles import optimum, results
from pathlens.app.quantiles.model import Model, model_key
from pathlens.app.quantiles.picture import Painter
from pathlens.app.quantiles.settings import QuantilesSettings
from pathlens.app.quantiles.slices import held_out_losses, pixel_powers, summarise
from pathlens.app.shell.job import PathJob, workers
from pathlens.solvers import TraceError, quantile_cross_validation

FOLDS = 5
# Slices at other τ may end a little sooner than the one that showed where conditioning fails.
SAFETY = 16


class QuantilesJob(PathJob):
    intake = QuantilesSettings.intake

    def table(self, part: str) -> pd.DataFrame:
        if part == "result":
            return results.result(self._model, self._values["rearranged"])
        return (results.ways if part == "ways" else results.path)(self._model)

    def script(self) -> str:
        return results.script(self._model, self._values)

    def work(self) -> Iterator[bool]:
        values = self._values
        lowest = values["lam_low"]
        while True:
            key = model_key(values), lowest
            self._model = model = yield from self._shared(key, partial(Model, values, lowest))
            self._painter = painter = Painter(model, values)
            low, high = model.tau_range
            try:
                yield from self._slice(model, [*model.fan, *[0.5] * (low < 0.5 < high)])
                painter.publish()
                yield not model.rivals  # with those there, the whole picture is a moment away
                yield from self._slice(model, model.columns)
                break
            except _EndedEarly as early:
                lowest = early.lam
        painter.publish()
        self.ready.add("result")
        yield False
        if model.exact:
            yield from self._follow(model.surface, "the exact best λ")
            jumps = optimum.main_jumps(model.surface)
            yield from self._slice(model, [jump.after for jump in jumps])
            painter.publish(jumps)
        self.ready.add("path")
        yield False
        yield from self._compare(model)
        self.ready.add("ways")

    def _slice(self, model: Model, taus: Iterable[float]) -> Iterator[bool]:
        for tau in taus:
            if tau in model.slices:
                continue
            path = model.surface.slice(tau)
            try:
                yield from self._follow(path, f"the slice at τ = {tau:.3g}", with_share=False)
            except TraceError as failure:
                if SAFETY * path.lowest_lam >= path.lam_range[1]:
                    raise TraceError(_HOPELESS) from failure
                raise _EndedEarly(SAFETY * path.lowest_lam) from failure
            model.slices[tau] = summarise(path, model.sample)
            model.slice_seconds += path.seconds

    def _compare(self, model: Model) -> Iterator[bool]:
        sample, lam_range = model.sample, model.surface.lam_range
        mean = np.mean([model.slices[tau].pixels for tau in model.fan], axis=0)
        shared = pixel_powers(lam_range)[mean.argmin()]
        for tau in (tau for tau in model.fan if tau not in model.rivals):
            X, y, path = (
                sample.X[sample.training],
                sample.y[sample.training],
                model.surface.slice(tau),
            )
            folds = quantile_cross_validation(
                X,
                y,
                tau,
                kernel=model.kernel,
                folds=min(FOLDS, len(y)),
                lam_range=lam_range,
                **workers(self._values),
            )
            for each in (folds, path):
                yield from self._follow(each, "other ways to choose λ", with_share=False)
            known = model.slices[tau]
            powers = np.array([known.power, shared, np.log10(folds.best_lam()), known.sic_power])
            losses = [sample.unit * path.validation_loss(lam) for lam in (10**powers).tolist()]
            model.rivals[tau] = np.array(
                [powers, losses, held_out_losses(path, sample, 10**powers)]
            )


class _EndedEarly(TraceError):
    def __init__(self, lam: float) -> None:
        super().__init__(f"The kernel matrix is too ill-conditioned below λ = {lam:.2g}.")
        self.lam = lam


_HOPELESS = (
    "The kernel matrix is too ill-conditioned to certify a fit at these penalties. Raise the "
    "largest λ under Advanced, or choose a lower degree or a narrower kernel."
)
