"""What pooling and borrowing share: the studies' likelihoods, and how their table was read."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from pathlens import solvers
from pathlens.analysis.formatting import format_percent
from pathlens.analysis.messages import (
    Action,
    Message,
    SetTo,
)
from pathlens.analysis.views.tipping.models.base import Model, Path, assumption
from pathlens.analysis.views.tipping.settings.studies import StudySettings
from pathlens.datasets.report import quote
from pathlens.datasets.studies.roles import NONE
from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.posterior import combine_rows

SettingsT = TypeVar("SettingsT", bound=StudySettings)
_OPTIONS = {
    "effects": {"plain": "differences", "ratio": "ratios", "log": "logarithms of ratios"},
    "error_is": {"error": "standard errors", "variance": "variances", "ratio": "the ratios' own"},
    "total_is": {"all": "all patients", "rest": "those without the event"},
    "sd_is": {"sd": "standard deviations", "error": "errors of the means", "variance": "variances"},
}
_COLUMNS = {
    "effects": "estimate_column",
    "error_is": "error_column",
    "total_is": "total_column",
    "sd_is": "sd_column",
}
_LIKELIHOODS = {
    "odds": "the noncentral hypergeometric likelihood of its log odds ratio",
    "risk": "the binomial likelihood of its log risk ratio, with the control's risk integrated out",
    "rate": "the conditional binomial likelihood of its log rate ratio",
    "proportion": "the binomial likelihood of its logit",
}


class StudyModel(Model[SettingsT, Path]):
    def __init__(self, settings: SettingsT) -> None:
        super().__init__(settings)
        self.studies = settings.read()

    def study_estimates(self, correlation: float) -> tuple[Floats, Floats]:
        """Return each study's own estimate and standard error, by the normal approximation."""
        studies = self.studies
        return combine_rows(studies.estimates, studies.errors, studies.study_of_row, correlation)

    def counts(self, rows: Bools) -> Any:
        """Return the counts of these rows, as the solvers take them."""
        assert self.studies.counts is not None
        kinds = {
            "odds": solvers.OddsRatios,
            "risk": solvers.RiskRatios,
            "rate": solvers.RateRatios,
            "proportion": solvers.Proportions,
        }
        return kinds[self.settings.roles.measure](*self.studies.counts[rows].T)

    def pooled(self, kept: Sequence[int], **options: Any) -> Any:
        """Return the path of these studies."""
        studies, settings = self.studies, self.settings
        rows = np.isin(studies.study_of_row, kept)
        options |= settings.tau_prior | {"names": [studies.names[study] for study in kept]}
        if rows.sum() > len(kept):
            options |= {"groups": studies.study_of_row[rows], "correlation": settings.correlation}
        if settings.is_exact:
            return solvers.counts_path(self.counts(rows), **options)
        return solvers.pooled_path(studies.estimates[rows], studies.errors[rows], **options)

    @property
    def comparison(self) -> str:
        """What was compared with what, or else what was pooled."""
        roles = self.settings.roles
        text = ""
        if not self.settings.is_user_data:
            return getattr(self.settings.load(), "comparison", "")
        if roles.has_arms:
            text = f"{roles.treated} against {roles.control}"
        elif roles.layout == "proportion":
            of = "against" if roles.total_is == "rest" else "out of"
            text = f"{quote([roles.events_column])} {of} {quote([roles.total_column])}"
        else:
            text = quote([roles.estimate_column])
        text = text[0].upper() + text[1:]
        return f"{text} ({self.studies.outcome})" if self.studies.outcome else text

    @property
    def likelihood(self) -> str:
        """The likelihood of one study, in words."""
        settings = self.settings
        scale = self.settings.effect_scale
        if settings.is_exact:
            return _LIKELIHOODS[settings.roles.measure]
        of = f"the {scale.name} of its {settings.noun}" if scale.name else f"its {settings.noun}"
        return f"a normal likelihood for {of}, with a known error"

    def warnings(self) -> list[str]:
        return list(self.studies.warnings)

    def notes(self) -> list[str]:
        studies = self.studies
        messages = []
        if studies.has_repeats:
            rows = len(studies.study_of_row)
            count = count_studies(len(studies.names))
            messages.append(
                f"The {rows:,} rows are of {count}, by “{self.settings.roles.study_column}”. Those "
                "of one study are combined, since they are not independent."
            )
        return [*messages, *self.settings.source.study_table.notes, *studies.notes]

    def assumptions(self) -> list[Message]:
        roles = self.settings.roles
        if not self.settings.is_user_data:
            return []
        messages = []
        if roles.has_arms and not roles.has_arm_rows:
            half = len(roles.columns) // 2
            treated = quote(roles.columns[:half])
            control = quote(roles.columns[half:])
            fact = f"{treated} are taken as the treated arm, and {control} as the control"
            advice = Message(SetTo("treated", [f"“{roles.control}”"]))
            swap = Action({"treated": roles.control}, advice)
            messages.append(assumption(fact, "if it is the other way round, ", swap))
        messages += [self._meaning(name) for name in _OPTIONS if name in roles.in_use]
        if roles.layout == "interval":
            ends = f"“{roles.low_column}” to “{roles.high_column}”"
            fact = f"{ends} is taken as a {format_percent(roles.confidence)} interval"
            messages.append(assumption(fact, "for another level, ", SetTo("confidence")))
        if roles.study_column == NONE and len(self.studies.names) > 1:
            fact = "Each row is taken as a study"
            messages.append(assumption(fact, "if a study has several, ", SetTo("study_column")))
        return messages

    def _meaning(self, name: str) -> Message:
        """Say what a column is taken to hold, and how to say otherwise."""
        roles = self.settings.roles
        options = _OPTIONS[name]
        chosen = getattr(roles, name)
        others = [option for option in options if option != chosen]
        if name == "error_is" and roles.effects != "ratio":
            others = [option for option in others if option != "ratio"]
        fact = f"“{getattr(roles, _COLUMNS[name])}” is taken as {options[chosen]}"
        if name == "error_is" and roles.effects != "plain" and chosen != "ratio":
            fact += " of the logarithms"
        meanings = " or ".join(options[other] for other in others)
        return assumption(fact, f"for {meanings}, ", SetTo(name, others))


def count_studies(count: int) -> str:
    return "1 study" if count == 1 else f"{count:,} studies"
