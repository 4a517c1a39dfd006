"""The settings of draws that are reweighted."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from pathlens.analysis.kinds import Kind, Number, Subset, number
from pathlens.analysis.settings import Door
from pathlens.analysis.tipping import implications, sources
from pathlens.analysis.tipping.settings.base import Axis, TippingSettings, along_field, model_field
from pathlens.datasets.reading.report import quoted

_TERMS = Subset("Terms of the prior", "These are raised to the power.", {})


@dataclass(frozen=True)
class PowerSettings(TippingSettings):
    examples = ("sleep",)
    from_the_data = ("prior_terms",)
    axes: ClassVar = {
        "prior": Axis("The prior's power", "power on the prior"),
        "likelihood": Axis("The likelihood's power", "power on the likelihood"),
    }

    model: str = model_field("power")
    along: str = along_field(axes)
    prior_terms: str = field(default="", metadata={Kind: _TERMS})
    seed: int = number(0, (0, 999), "Seed", "Another seed draws afresh.")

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

    def implied(self, name: str, value: float) -> str:
        return implications.of_power(value, name) if name in self.axes else ""

    @property
    def terms(self) -> list[str]:
        """The chosen terms of the log prior."""
        known = self.source.prior_terms
        if self.prior_terms == "all":
            return [known.total] if known.total else list(known.columns)
        return _TERMS.split(self.prior_terms)

    @property
    def open_question(self) -> str:
        if self.along != "prior" or self.prior_terms or not self.matters("prior_terms"):
            return ""
        known = self.source.prior_terms
        told = ["Which terms make up the prior?"]
        if known.vectors and not known.total:
            told.append(
                f"The log prior has a vector of terms for {quoted(known.vectors)}. If that is a "
                "lower level of a hierarchy, it belongs to the model, and raising it to a power "
                "would answer another question."
            )
        top = self._top_level
        if self.door is Door.PAGE:
            told.append(f"Switch them on under “{_TERMS.label}”.")
        elif top:
            top_only, whole = (self.door.typed({"prior_terms": each}) for each in (top, "all"))
            told.append(f"For the top level, pass {top_only}. With no hierarchy, pass {whole}.")
        else:
            whole = self.door.typed({"prior_terms": "all"})
            told.append(f"Pass {whole}, or name some of {quoted(known.columns, most=12)} there.")
        return " ".join(told)

    @property
    def _top_level(self) -> str:
        """The likeliest answer for a hierarchy: the terms that are no vectors."""
        known = self.source.prior_terms
        return "" if known.default else ",".join(known.scalars)

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        if not self.open_question:
            return {}
        found: dict[str, dict[str, object]] = {}
        if self._top_level:
            label = f"Use only {quoted(self.source.prior_terms.scalars, most=3)}"
            found[label] = {"prior_terms": self._top_level}
        found["Use all terms"] = {"prior_terms": "all"}
        return found

    def options(self, name: str) -> dict[str, str]:
        if name == "prior_terms":
            known = self.source.prior_terms
            marks = dict.fromkeys(known.vectors, " (a vector)") | {known.total: " (the whole)"}
            return {term + marks.get(term, ""): term for term in known.columns}
        return {"The first": ""} | {each: each for each in self.source.quantities}

    def applies(self, name: str) -> bool:
        if name == "prior_terms":
            return len(self.source.prior_terms.columns) > 1
        return name != "seed" or name in self.data_defaults

    def _in_units(self, name: str, kind: Number) -> Number:
        if name in ("low", "high"):
            return replace(kind, usual=(0.01, 100))
        return super()._in_units(name, kind)

    def following(self, name: str, before: Self) -> Self:
        total = self.source.prior_terms.total
        if name != "prior_terms" or self.door is not Door.PAGE or not total:
            return super().following(name, before)
        # The whole and its parts exclude each other, so the switch that was just set wins.
        parts = [term for term in self.terms if term != total]
        if parts and total in before.terms:
            return replace(self, prior_terms=",".join(parts))
        return replace(self, prior_terms=total) if total in self.terms else self

    @property
    def _subset(self) -> Subset:
        return replace(_TERMS, options=self.options("prior_terms"))

    def started(self) -> Self:
        target = self.source.target
        return replace(
            super().started(),
            quantity=target if target in self.source.quantities else "",
            prior_terms=self._subset.read(",".join(self.source.prior_terms.default)) or "",
        )
