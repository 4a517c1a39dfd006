"""What pooling and borrowing share: the scale of the effects, and the spread between studies."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pathlens.analysis.fields import Number, number, one_of
from pathlens.analysis.views.tipping import prior_wording, sources
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import LOGARITHM, LOGIT, Scale, scale_of
from pathlens.analysis.views.tipping.settings.base import NO_THRESHOLD, WIDTH
from pathlens.analysis.views.tipping.settings.table import TableSettings
from pathlens.datasets.studies import effects
from pathlens.datasets.studies.roles import ROLES

FAMILIES = {name.capitalize().replace("cau", "Cau"): name for name in prior_wording.REACH}
IN_UNITS = "In the effect's units; for a ratio, its logarithm's."


@dataclass(frozen=True)
class StudySettings(TableSettings):
    family: str = one_of(FAMILIES, "Prior for τ", "τ is the spread between studies.")
    scale: float = number(0.5, WIDTH, "Your scale for τ", IN_UNITS)
    correlation: float = number(
        0.6, (0, 0.99, 0.01), "Your correlation, ρ", "Between the rows of one study."
    )

    data_derived = ROLES

    @property
    def noun(self) -> str:
        return effects.noun(self.roles)

    @property
    def effect_scale(self) -> Scale:
        return scale_of(self.noun)

    @cached_property
    def unit(self) -> float:
        units = {LOGARITHM: 0.5, LOGIT: 1.0}
        return units.get(self.effect_scale, sources.unit_of(self.studies) if self.studies else 1.0)

    @property
    def middle(self) -> float:
        return float(self.studies.estimates.mean()) if self.studies else 0.0

    @property
    def study_names(self) -> tuple[str, ...]:
        return self.studies.names if self.studies else ()

    @property
    def tau_prior(self) -> dict[str, Any]:
        """The solvers' keywords."""
        if self.family == "flat":
            return {"family": "uniform", "scale": float("inf")}
        return {"family": self.family, "scale": self.scale}

    @property
    def family_name(self) -> str:
        return self.family.replace("cau", "Cau")

    def normal_prior(self, centre: str, sd: str) -> str:
        text = f"normal around {format_figure(getattr(self, centre), 4)}"
        if sd == self.along:
            return text
        of = f" (of the {self.effect_scale.name})" if self.effect_scale.name else ""
        return f"{text} with s.d. {format_figure(getattr(self, sd), 4)}{of}"

    def fixed_priors(self) -> list[str]:
        messages = []
        if self.is_active("family"):
            moving = self.along == "scale" or self.family == "flat"
            scale = "" if moving else f" with scale {format_figure(self.scale)}"
            messages.append(f"The prior for τ is {self.family_name}{scale}.")
        if self.is_active("correlation") and self.along != "correlation":
            messages.append(
                f"Rows of one study have the correlation {format_figure(self.correlation)}."
            )
        return messages

    def describe_value(self, name: str, value: float) -> str:
        if name == "scale" and self.family != "flat":
            return prior_wording.describe_spread(
                prior_wording.REACH[self.family] * value, self.noun
            )
        if name == "correlation":
            return prior_wording.describe_correlation(value)
        return ""

    def is_relevant(self, name: str) -> bool:
        if name == "correlation":
            return bool(self.studies and self.studies.has_repeats)
        return super().is_relevant(name)

    def _in_units(self, name: str, spec: Number) -> Number:
        spec = super()._in_units(name, spec)
        if name == "threshold" and self.effect_scale is LOGIT:
            return replace(spec, words=((NO_THRESHOLD, "No threshold"),))
        return spec

    def with_data_defaults(self) -> Self:
        settings = super().with_data_defaults()
        threshold = NO_THRESHOLD if settings.effect_scale is LOGIT else settings.threshold
        return replace(settings, family="half-normal", scale=settings.unit, threshold=threshold)

    def after_rereading(self, before: Self) -> Self:
        def form(settings: Self) -> tuple[object, ...]:
            names = settings.study_names
            return (
                settings.effect_scale,
                settings.unit,
                settings.is_exact,
                names,
                settings.is_relevant("correlation"),
            )

        return self if form(self) == form(before) else self.with_data_defaults()

    def on_change(self, name: str, before: Self) -> Self:
        return (
            self.after_rereading(before)
            if name == "likelihood"
            else super().on_change(name, before)
        )
