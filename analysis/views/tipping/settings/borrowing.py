"""The settings of one trial that borrows earlier evidence."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from pathlens.analysis.fields import Number, named, number, one_of
from pathlens.analysis.messages import (
    Message,
    Setting,
)
from pathlens.analysis.views.tipping import prior_wording, sources
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import LOGARITHM, LOGIT
from pathlens.analysis.views.tipping.settings.base import (
    ANY,
    TYPED,
    WIDTH,
    Axis,
    along_field,
    model_field,
)
from pathlens.analysis.views.tipping.settings.studies import IN_UNITS, StudySettings
from pathlens.datasets.studies import Studies

_TRIAL, _INFORMATIVE = ("estimate", "error"), ("prior_mean", "prior_sd")
# The vague part is so many standard errors wide.
VAGUENESS = 10
# A trial that is so many times larger or smaller than the example is in other units.
OTHER_UNITS = 5


@dataclass(frozen=True)
class BorrowingSettings(StudySettings):
    """The defaults are those of the example, and no other trial keeps them unasked."""

    examples = TYPED, "magnesium", "schools"
    axes: ClassVar = {"weight": Axis("The weight", "weight on the informative prior")}
    centres = "estimate", "prior_mean", "second_mean", "vague_mean", "threshold"
    widths = "error", "scale", "prior_sd", "second_sd", "vague_sd"
    data_derived = (*StudySettings.data_derived, "second_share")

    model: str = model_field("borrowing")
    along: str = along_field(axes)
    estimate: float = number(1.02, ANY, "Estimate", "Of the new trial.")
    error: float = number(1.4, WIDTH, "Standard error", "Of a ratio, its logarithm's.")
    borrow: str = one_of(
        {"The other studies": "studies", "Numbers typed in": "typed"},
        *("Borrow from", "The prior's informative part."),
    )
    trial: str = named("The new trial", "It borrows; by default the last.")
    weight: float = number(0.5, (0, 1, 0.01), "Your weight", "Of the informative part.")
    prior_mean: float = number(1.4522222, ANY, "Informative: centre", "What earlier data say.")
    prior_sd: float = number(0.2508704, WIDTH, "Informative: s.d.", IN_UNITS)
    second_share: float = number(
        0.2282676, (0, 1, 0.01), "Second component's share", "Of the informative part."
    )
    second_mean: float = number(1.3625788, ANY, "Second: centre", "Of that component.")
    second_sd: float = number(0.5793548, WIDTH, "Second: s.d.", IN_UNITS)
    vague_mean: float = number(0.0, ANY, "Vague: centre", "Usually no effect.")
    vague_sd: float = number(5.42, WIDTH, "Vague: s.d.", IN_UNITS)
    confirmed: frozenset[str] = frozenset()
    """The example's values that the user has chosen for a trial of their own."""

    def read(self) -> Studies:
        if self.data != TYPED:
            return super().read()
        estimates, errors = np.array([[self.on_model_scale("estimate")], [self.error]])
        return Studies(("the trial",), np.zeros(1, np.intp), estimates, errors)

    @cached_property
    def unit(self) -> float:
        return sources.rounded(self.error) if self.data == TYPED else super().unit

    @property
    def has_typed_prior(self) -> bool:
        return len(self.study_names) == 1 or self.borrow == "typed"

    @property
    def default_span(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def chosen_prior(self) -> str:
        source = "the other studies"
        if self.has_typed_prior:
            mean, sd = format_figure(self.prior_mean), format_figure(self.prior_sd)
            source = f"a prior around {mean} with s.d. {sd}"
            source += " and a second component" if self.second_share else ""
        return f"under a weight of {format_figure(self.weight)} on {source}"

    def fixed_priors(self) -> list[str]:
        part = "what the other studies, pooled, predict for a new one"
        if self.has_typed_prior:
            part = self.normal_prior(*_INFORMATIVE)
        if self.is_active("second_sd"):
            second = self.normal_prior("second_mean", "second_sd")
            part += f", or with chance {format_figure(self.second_share)} {second}"
        vague = self.normal_prior("vague_mean", "vague_sd")
        return [
            f"The vague part is {vague}. The informative part is {part}.",
            *super().fixed_priors(),
        ]

    def describe_value(self, name: str, value: float) -> str:
        if name in ("prior_sd", "second_sd", "vague_sd"):
            centre = self.on_model_scale(name.replace("_sd", "_mean"))
            return prior_wording.describe_normal(centre, value, self.noun)
        return (
            prior_wording.describe_weight(value)
            if name == "weight"
            else super().describe_value(name, value)
        )

    def options(self, name: str) -> dict[str, str]:
        if name == "quantity":
            return {"The effect": ""}
        if name == "trial":
            return {"The last": ""} | {each: each for each in self.study_names}
        return super().options(name)

    def _in_units(self, name: str, spec: Number) -> Number:
        if self.data != TYPED or name not in self.widths:
            return super()._in_units(name, spec)
        # A slider must not move its own ends.
        unit = 1.0 if name == "error" else self.unit
        return replace(spec, slider=(unit / 50, unit * 20))

    def is_relevant(self, name: str) -> bool:
        typed = self.has_typed_prior
        for names, is_relevant in {
            _TRIAL: self.data == TYPED,
            ("low", "high", "quantity"): False,
            ("borrow", "trial"): len(self.study_names) > 1,
            (*_INFORMATIVE, "second_share"): typed,
            ("second_mean", "second_sd"): typed and self.second_share > 0,
            ("family", "scale"): not typed,
        }.items():
            if name in names:
                return is_relevant
        return super().is_relevant(name)

    def _is_the_examples(self, name: str) -> bool:
        value = self.on_model_scale(name) if name in self.centres else getattr(self, name)
        # The example as ratios has four digits.
        return math.isclose(value, getattr(type(self), name), rel_tol=1e-3)

    @property
    def _inherited(self) -> list[str]:
        """What a trial of the user's own would borrow from the example."""
        if self.data != TYPED:
            return []
        example = type(self)
        sizes = abs(self.on_model_scale("estimate")) / example.vague_sd, self.error / example.error
        in_other_units = max(*sizes, 1 / sizes[1]) > OTHER_UNITS
        # Moving one of the two is only a variation on the example.
        is_own = in_other_units or not any(map(self._is_the_examples, _TRIAL))
        if not is_own:
            return []
        return [n for n in _INFORMATIVE if self._is_the_examples(n) and n not in self.confirmed]

    @property
    def open_question(self) -> str:
        if not self._inherited:
            return super().open_question
        return Message(
            "The trial is yours, but the informative prior is still the example's. Say what "
            "earlier data show in ",
            *(Setting("prior_mean"), " and ", Setting("prior_sd"), "."),
        )

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        if not self._inherited:
            return super().actions
        return {"Keep this prior": {name: getattr(self, name) for name in self._inherited}}

    def active_values(self) -> dict[str, object]:
        return {
            name: v for name, v in super().active_values().items() if name not in self._inherited
        }

    def effective(self) -> Self:
        confirmed = frozenset(_INFORMATIVE) - {*self._inherited}
        return replace(super().effective(), confirmed=confirmed)

    def with_data_defaults(self) -> Self:
        settings = replace(super().with_data_defaults(), trial="")
        if settings.data == TYPED:
            return settings
        neutral = settings.effect_scale.neutral
        unit = settings.unit
        return replace(
            settings,
            **dict.fromkeys(("prior_mean", "second_mean", "vague_mean"), neutral),  # type: ignore[arg-type]
            prior_sd=unit,
            second_sd=unit,
            second_share=0.0,
            vague_sd=settings._default_vague_sd,
        )

    @property
    def _default_vague_sd(self) -> float:
        """It also reaches an estimate that lies far from its centre."""
        width = VAGUENESS * (self.error if self.data == TYPED else self.unit)
        width = {LOGARITHM: 2.0, LOGIT: 4.0}.get(self.effect_scale, width)
        return sources.rounded(max(width, 2 * abs(self.middle)), 3)

    def _update_one(self, name: str, value: object) -> Self:
        settings = super()._update_one(name, value)
        if name in _INFORMATIVE and name in settings._inherited:
            return replace(settings, confirmed=settings.confirmed | {name})
        return settings

    def on_change(self, name: str, before: Self) -> Self:
        if self.data == TYPED and name == "effects":
            return self._retyped(before)
        if self.data == TYPED and name in (*_TRIAL, *_INFORMATIVE):
            return self._without_the_example(before)
        return super().on_change(name, before)

    def _without_the_example(self, before: Self) -> Self:
        """Make what the user has not set follow the numbers that they type."""
        settings = self
        if self._is_the_examples("second_share"):
            settings = replace(settings, second_share=0.0)
        if not settings.second_share:
            settings = replace(settings, second_mean=self.prior_mean, second_sd=2 * self.prior_sd)
        if self._is_the_examples("vague_sd") or self.vague_sd == before._default_vague_sd:
            settings = replace(settings, vague_sd=self._default_vague_sd)
        return settings

    def _retyped(self, before: Self) -> Self:
        """Return the same trial and priors, on the other scale."""
        values = {name: before.on_model_scale(name) for name in self.centres}
        if self.effects == "ratio":
            values = {
                n: sources.rounded(math.exp(np.clip(v, -13, 13)), 4) for n, v in values.items()
            }
        return replace(self, **values)  # type: ignore[arg-type]
