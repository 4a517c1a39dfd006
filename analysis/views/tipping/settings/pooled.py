"""The settings of a random-effects meta-analysis."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from pathlens.analysis.fields import FieldSpec, Number, OneOf, number, one_of, switch
from pathlens.analysis.views.tipping import prior_wording, sources
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import LOGIT
from pathlens.analysis.views.tipping.settings.base import ANY, WIDTH, Axis, along_field, model_field
from pathlens.analysis.views.tipping.settings.studies import FAMILIES, IN_UNITS, StudySettings

# With counts, a flat prior can leave the posterior improper. The first puts 95% of ratios between
# 1/250 and 250 (Günhan, Röver and Friede 2020), and the second reaches the rarest proportions.
LOG_RATIO_SD, LOGIT_SD = 2.82, 10.0
MAX_CORRELATION = 0.95


@dataclass(frozen=True)
class PooledSettings(StudySettings):
    examples = "magnesium", "schools"
    axes: ClassVar = {
        "scale": Axis("The prior for τ", "prior scale for τ"),
        "spread": Axis("The prior for the mean", "prior s.d. of the mean"),
        "tau": Axis("τ itself", "spread between studies, τ,"),
        "correlation": Axis("The correlation within studies", "correlation within studies"),
    }
    centres = "mean", "threshold"
    widths = "scale", "tau", "spread"
    data_derived = (*StudySettings.data_derived, "flat")

    model: str = model_field("pooled")
    along: str = along_field(axes)
    family: str = one_of(
        FAMILIES | {"Flat": "flat"}, "Prior for τ", "τ is the spread between studies."
    )
    tau: float = number(0.5, WIDTH, "Your τ", IN_UNITS)
    flat: bool = switch(False, "Flat prior for the mean", "Otherwise a normal one.")
    mean: float = number(1.0, ANY, "Mean's prior: centre", "What you expect before the data.")
    spread: float = number(LOG_RATIO_SD, WIDTH, "Mean's prior: s.d.", IN_UNITS)

    @property
    def default_span(self) -> tuple[float, float]:
        if self.along in ("tau", "correlation"):
            return 0.0, 4 * self.unit if self.along == "tau" else MAX_CORRELATION
        distance = abs(self.on_model_scale("mean") - self.middle) if self.along == "spread" else 0.0
        return self.unit / 50, max(20 * self.unit, sources.rounded(10 * distance))

    @property
    def chosen_prior(self) -> str:
        if self.along == "tau":
            return f"if τ is {format_figure(self.tau)}"
        if self.along == "spread":
            return f"under a prior for the mean with s.d. {format_figure(self.spread)}"
        article = "an" if self.family == "exponential" else "a"
        text = (
            f"under {article} {self.family_name} prior for τ with scale {format_figure(self.scale)}"
        )
        return (
            f"{text}, and ρ = {format_figure(self.correlation)}"
            if self.is_active("correlation")
            else text
        )

    def fixed_priors(self) -> list[str]:
        prior = self.normal_prior("mean", "spread") if self.is_active("spread") else "flat"
        return [*super().fixed_priors(), f"The prior for the mean is {prior}."]

    def describe_value(self, name: str, value: float) -> str:
        if name == "spread":
            return prior_wording.describe_normal(self.on_model_scale("mean"), value, self.noun)
        if name == "tau":
            return prior_wording.describe_spread(prior_wording.NORMAL * value, self.noun)
        return super().describe_value(name, value)

    def options(self, name: str) -> dict[str, str]:
        if name != "quantity":
            return super().options(name)
        return {"The mean": "", "A new study": "new"} | {each: each for each in self.study_names}

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if not isinstance(spec, OneOf) or self.is_waiting_for_file:
            return spec
        if name == "along" and not self.is_relevant("correlation"):
            return replace(
                spec, options={k: v for k, v in spec.options.items() if v != "correlation"}
            )
        return (
            replace(spec, options=FAMILIES) if name == "family" and self.along != "spread" else spec
        )

    def _in_units(self, name: str, spec: Number) -> Number:
        if name in ("low", "high") and self.along == "correlation":
            return replace(spec, high=0.99, step=0.01)
        return super()._in_units(name, spec)

    def is_relevant(self, name: str) -> bool:
        if name in ("family", "scale"):
            return self.along != "tau" and (name == "family" or self.family != "flat")
        if name in ("mean", "spread"):
            return self.along == "spread" or not self.flat
        if name in ("tau", "flat"):
            return self.along == "tau" if name == "tau" else self.along != "spread"
        return super().is_relevant(name)

    def with_data_defaults(self) -> Self:
        settings = super().with_data_defaults()
        spread = LOGIT_SD if settings.effect_scale is LOGIT else LOG_RATIO_SD
        return replace(
            settings,
            tau=settings.unit,
            flat=not settings.is_exact,
            mean=settings.effect_scale.neutral,
            spread=spread if settings.is_exact else 2 * settings.unit,
        )

    def on_change(self, name: str, before: Self) -> Self:
        settings = super().on_change(name, before)
        return (
            replace(settings, family="half-normal")
            if name == "along" and settings.family == "flat"
            else settings
        )
