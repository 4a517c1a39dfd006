"""A random-effects meta-analysis."""

import math
from typing import Any, NamedTuple

import numpy as np

from pathlens.analysis.views.tipping.frames import SHARES, Forest
from pathlens.analysis.views.tipping.models.base import Answer, span
from pathlens.analysis.views.tipping.models.studies import StudyModel, count_studies
from pathlens.analysis.views.tipping.prior_wording import NORMAL, format_figure
from pathlens.analysis.views.tipping.settings import PooledSettings
from pathlens.datasets.studies.effects import has_empty_cell
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import ClassicalEstimate, CountsPath, PooledPath, classical_estimate
from pathlens.solvers.posterior.pooled import MEAN, NEW, PARAMETER_NAMES, TAU


class Overview(NamedTuple):
    """The studies and their summaries under one prior, on the model's scale."""

    estimates: Floats
    errors: Floats
    weights: Floats
    classical: ClassicalEstimate
    bands: Floats
    """It has a row for each of `SHARES`, and a column for each of the path's own names."""


class PooledModel(StudyModel[PooledSettings, PooledPath | CountsPath]):
    def __init__(self, settings: PooledSettings) -> None:
        super().__init__(settings)
        prior = {"mean": 0.0, "spread": math.inf}
        if settings.is_active("spread"):
            prior = {"mean": settings.on_model_scale("mean"), "spread": settings.spread}
        every = range(len(self.studies.names))
        self.path = self.pooled(every, along=settings.along, span=span(settings), **prior)

    def overview(self, home: float) -> Overview:
        if ("overview", home) not in self.memo:
            settings = self.settings
            posterior = self.path.posteriors([home])
            alone = self.study_estimates(
                home if settings.along == "correlation" else settings.correlation
            )
            columns = np.arange(len(PARAMETER_NAMES))
            bands = np.vstack([posterior.quantile(columns, share) for share in SHARES])
            weights = self.path.weights(home) if posterior.reliable[0] else np.zeros(len(alone[0]))
            self.memo["overview", home] = Overview(
                *alone, weights, classical_estimate(*alone), bands
            )
        overview: Overview = self.memo["overview", home]
        return overview

    def subject(self, column: int) -> str:
        noun = self.settings.noun
        subjects = {MEAN: f"the mean {noun}", NEW: f"the true {noun} in a new study"}
        return subjects.get(column, f"the true {noun} in {self.path.names[column]}")

    def opening(self, column: int) -> str:
        count = count_studies(len(self.studies.names))
        return f"{', '.join(filter(None, [self.comparison, count]))}: {self.subject(column)}"

    def searched(self) -> list[int]:
        return [column for column in super().searched() if column != TAU]

    def frames(self, column: int, tails: Floats) -> Forest:
        precisions = np.bincount(self.studies.study_of_row, self.studies.errors**-2).astype(float)
        return Forest.of(self.studies.names, precisions, column - len(PARAMETER_NAMES))

    def description(self) -> str:
        return (
            f"Random-effects meta-analysis of {count_studies(len(self.studies.names))}. Each has "
            f"{self.likelihood}. The true values are normal around their mean, with s.d. τ."
        )

    def summary(self, answer: Answer) -> list[str]:
        overview = self.overview(answer.home)
        scale = self.settings.effect_scale
        low, _, high = scale.numbers(*overview.bands[:, NEW])
        messages = [
            f"τ is about {format_figure(overview.bands[1, TAU], 2)}, and a new study's true "
            f"{self.settings.noun} has the 95% interval {low} to {high}."
        ]
        if len(self.studies.names) == 1:
            return [
                *messages,
                "One study says nothing about τ, so its prior sets the interval's width.",
            ]
        fit = overview.classical
        reach = NORMAL * fit.error
        estimate = scale.interval(fit.mean - reach, fit.mean, fit.mean + reach)
        counts = self.studies.counts
        layout = self.settings.roles.layout
        method = "REML"
        if counts is not None and has_empty_cell(counts, layout).any():
            method += ", adding 0.5 for empty cells"
        classical = f"The classical estimate ({method}) is {estimate}"
        return [*messages, f"{classical}, and I² is {fit.i_squared:.0%}."]

    def warnings(self) -> list[str]:
        counts = self.studies.counts
        if counts is not None and self.settings.roles.has_arms and not counts[:, ::2].any():
            return [*super().warnings(), "No study has an event, so the answer is the prior."]
        return super().warnings()

    def extend_table(self, table: dict[str, Any], answer: Answer) -> dict[str, Any]:
        overview = self.overview(answer.home)
        scale = self.settings.effect_scale
        fit = overview.classical
        classical = scale.from_model([fit.mean, 0.0, fit.mean, *overview.estimates])
        # τ is on the model's scale, and the threshold is not for it.
        classical[TAU] = fit.tau
        for name, value in zip(
            ("lower_95", "median", "upper_95"), overview.bands[:, TAU], strict=True
        ):
            table[name][TAU] = value
        if not np.isnan(table["above"][TAU]):
            table["above"][TAU] = 1.0
            table["below"][TAU] = 0.0
        weights = np.concatenate([np.zeros(len(PARAMETER_NAMES)), overview.weights])
        return table | {"weight": weights, "classical": classical}
