"""The settings of draws that are reweighted."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from pathlens.analysis.fields import FieldSpec, Number, Subset, seed_field
from pathlens.analysis.messages import (
    Action,
    Message,
    Setting,
    join,
)
from pathlens.analysis.views.tipping import prior_wording, sources
from pathlens.analysis.views.tipping.settings.base import (
    Axis,
    TippingSettings,
    along_field,
    model_field,
)
from pathlens.datasets.report import quote

_TERMS = Subset("Terms of the prior", "These are raised to the power.", {})


@dataclass(frozen=True)
class PowerSettings(TippingSettings):
    examples = ("sleep",)
    data_derived = ("prior_terms",)
    axes: ClassVar = {
        "prior": Axis("The prior's power", "power on the prior"),
        "likelihood": Axis("The likelihood's power", "power on the likelihood"),
    }

    model: str = model_field("power")
    along: str = along_field(axes)
    prior_terms: str = field(default="", metadata={FieldSpec: _TERMS})
    seed: int = seed_field("Seed", "Another seed draws afresh.")

    @property
    def _values(self) -> pd.Series:
        """The draws of the chosen quantity."""
        names = self.source.quantities
        return self.source.frame[self.quantity or names[0]] if names else pd.Series(dtype=float)

    @cached_property
    def unit(self) -> float:
        spread = self._values.std()
        return sources.rounded(spread) if 1e-40 < spread < 1e40 else 1.0

    @cached_property
    def middle(self) -> float:
        middle = float(self._values.median())
        return middle if math.isfinite(middle) else 0.0

    @property
    def home(self) -> float:
        return 1.0

    @property
    def default_span(self) -> tuple[float, float]:
        return 0.5, 2.0

    @property
    def chosen_prior(self) -> str:
        return f"under the {self.along} as sampled"

    def describe_value(self, name: str, value: float) -> str:
        return prior_wording.describe_power(value, name) if name in self.axes else ""

    @property
    def terms(self) -> list[str]:
        """The chosen terms of the log prior."""
        known = self.source.prior_terms
        if self.prior_terms == "all":
            return [known.total] if known.total else list(known.columns)
        return _TERMS.split(self.prior_terms)

    @property
    def open_question(self) -> str:
        if self.along != "prior" or self.prior_terms or not self.is_active("prior_terms"):
            return ""
        known = self.source.prior_terms
        messages = ["Which terms make up the prior?"]
        if known.vectors and not known.total:
            messages.append(
                f"The log prior has a vector of terms for {quote(known.vectors)}. If that is a "
                "lower level of a hierarchy, it belongs to the model, and raising it to a power "
                "would answer another question."
            )
        use_all = Action.passing({"prior_terms": "all"})
        if self._top_level:
            use_top = Action.passing({"prior_terms": self._top_level})
            advice = Message("For the top level, ", use_top, ". With no hierarchy, ", use_all, ".")
        else:
            some = f", or name some of {quote(known.columns, limit=12)} in "
            advice = Message(use_all, some, Setting("prior_terms"), ".")
        return join([*messages, advice])

    @property
    def _top_level(self) -> str:
        """The likeliest answer for a hierarchy: the terms that are no vectors."""
        known = self.source.prior_terms
        return "" if known.default else ",".join(known.scalars)

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        if not self.open_question:
            return {}
        buttons: dict[str, dict[str, object]] = {}
        if self._top_level:
            label = f"Use only {quote(self.source.prior_terms.scalars, limit=3)}"
            buttons[label] = {"prior_terms": self._top_level}
        buttons["Use all terms"] = {"prior_terms": "all"}
        return buttons

    def options(self, name: str) -> dict[str, str]:
        if name == "prior_terms":
            known = self.source.prior_terms
            marks = dict.fromkeys(known.vectors, " (a vector)") | {known.total: " (the whole)"}
            return {term + marks.get(term, ""): term for term in known.columns}
        return {"The first": ""} | {each: each for each in self.source.quantities}

    def is_relevant(self, name: str) -> bool:
        if name == "prior_terms":
            return len(self.source.prior_terms.columns) > 1
        return name != "seed" or name in self.data_defaults

    def _in_units(self, name: str, spec: Number) -> Number:
        if name in ("low", "high"):
            return replace(spec, slider=(0.01, 100))
        return super()._in_units(name, spec)

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if isinstance(spec, Subset) and not self.is_waiting_for_file:
            return replace(spec, total=self.source.prior_terms.total)
        return spec

    def with_data_defaults(self) -> Self:
        target = self.source.target
        terms = replace(_TERMS, options=self.options("prior_terms"))
        return replace(
            super().with_data_defaults(),
            quantity=target if target in self.source.quantities else "",
            prior_terms=terms.parse(",".join(self.source.prior_terms.default)) or "",
        )
