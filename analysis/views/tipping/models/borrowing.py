"""One trial, under a prior that mixes earlier evidence with a vague part."""

import numpy as np

from pathlens import solvers
from pathlens.analysis.messages import (
    Message,
    Setting,
)
from pathlens.analysis.views.tipping.frames import Updating
from pathlens.analysis.views.tipping.models.base import Answer
from pathlens.analysis.views.tipping.models.studies import StudyModel
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import LOGIT
from pathlens.analysis.views.tipping.settings import BorrowingSettings
from pathlens.analysis.views.tipping.settings.pooled import LOGIT_SD
from pathlens.datasets import TableError
from pathlens.datasets.report import quote
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import BorrowingPath

# The densities are drawn at so many places around each part, and so many s.d.s out.
PLACES, WIDTHS = 101, 4.5


class BorrowingModel(StudyModel[BorrowingSettings, BorrowingPath]):
    def __init__(self, settings: BorrowingSettings) -> None:
        super().__init__(settings)
        self.trial = self._find_trial()
        self.estimate, self.error = (
            each[self.trial] for each in self.study_estimates(settings.correlation)
        )
        self.informative = self._informative()
        prior = self.informative, (settings.on_model_scale("vague_mean"), settings.vague_sd)
        rows = self.studies.study_of_row == self.trial
        if not settings.is_exact:
            self.path = solvers.borrowing_path(self.estimate, self.error, *prior)
        elif rows.sum() == 1:
            self.path = solvers.counts_borrowing_path(self.counts(rows), *prior)
        else:
            raise TableError(
                f"The new trial, {quote([self.studies.names[self.trial]])}, has {rows.sum()} rows "
                "of counts. Keep one of them."
            )

    def _find_trial(self) -> int:
        settings, studies = self.settings, self.studies
        if settings.trial:
            return studies.names.index(settings.trial)
        if studies.last_left_out:
            fact = (
                f"The new trial is the last one, {quote([studies.last_left_out])}, which cannot "
                f"be used. {' '.join(studies.warnings)}"
            )
            advice = " Correct it, or name another in ", Setting("trial"), "."
            raise TableError(Message(fact, *advice))
        return len(studies.names) - 1

    def _informative(self) -> list[tuple[float, float, float]]:
        settings = self.settings
        if settings.has_typed_prior:
            share = settings.second_share
            parts = [(1 - share, settings.on_model_scale("prior_mean"), settings.prior_sd)]
            if share:
                parts.append((share, settings.on_model_scale("second_mean"), settings.second_sd))
            return parts
        earlier = [study for study in range(len(self.studies.names)) if study != self.trial]
        prior = {"spread": LOGIT_SD} if settings.is_exact and settings.effect_scale is LOGIT else {}
        return list(self.pooled(earlier, **prior).predictive(settings.scale))

    def subject(self, column: int) -> str:
        names = self.studies.names
        noun = self.settings.noun
        return f"the {noun} in {names[self.trial]}" if len(names) > 1 else f"the {noun}"

    def opening(self, column: int) -> str:
        if self.comparison:
            return f"{self.comparison}: {self.subject(column)}"
        return super().opening(column)

    def frames(self, column: int, tails: Floats) -> Updating:
        weights, means, sds = np.array(self.informative).T
        middle = weights @ means
        order = np.argsort(sds)
        usual_sd = sds[order[np.searchsorted(weights[order].cumsum(), 0.5)]]
        parts = (self.estimate, self.error), (middle, max(usual_sd, weights @ abs(means - middle)))
        x = np.ravel([np.linspace(m - WIDTHS * sd, m + WIDTHS * sd, PLACES) for m, sd in parts])
        return Updating(self.path, np.union1d(x, np.linspace(x.min(), x.max(), PLACES)))

    def description(self) -> str:
        name = self.studies.names[self.trial]
        text = f"{name[0].upper()}{name[1:]} has {self.likelihood}"
        if not self.settings.is_exact:
            text += f": {format_figure(self.estimate, 4)} ± {format_figure(self.error, 4)}"
        return f"{text}. Its prior is a mixture of an informative part and a vague one."

    def warnings(self) -> list[str]:
        counts = self.studies.counts
        rows = self.studies.study_of_row == self.trial
        if counts is not None and self.settings.roles.has_arms and not counts[rows, ::2].any():
            return [*super().warnings(), "The new trial has no events, so the answer is its prior."]
        return super().warnings()

    def summary(self, answer: Answer) -> list[str]:
        return [f"The vague part is {self.settings.normal_prior('vague_mean', 'vague_sd')}."]

    def remarks(self, answer: Answer) -> list[str]:
        if not 0 < answer.home < 1:
            return []
        after = format_figure(self.path.informative_share(answer.home), 2)
        return [
            f"The trial moves the informative part's weight from {format_figure(answer.home)} "
            f"to {after}."
        ]
