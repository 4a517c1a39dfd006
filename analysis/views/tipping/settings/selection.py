"""The settings of a regression that is averaged over subsets of its columns."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from pathlens.analysis.fields import LOG, Number, number, seed_field, switch
from pathlens.analysis.terms import MAIN, max_rows_with_terms, terms_field, with_terms
from pathlens.analysis.views.tipping import prior_wording, sources
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.settings.base import (
    Axis,
    TippingSettings,
    along_field,
    model_field,
)
from pathlens.datasets import Dataset, TableError, UserData


@dataclass(frozen=True)
class SelectionSettings(TippingSettings):
    examples = "cement", "diabetes", "sparse"
    axes: ClassVar = {
        "g": Axis("g", "g of the prior"),
        "inclusion": Axis("The chance of inclusion", "prior chance of inclusion"),
    }
    data_derived = ("g",)

    model: str = model_field("selection")
    along: str = along_field(axes)
    threshold: float | str = 0.0
    rows: int = number(
        100, (5, 2000, LOG), "Rows", "More rows outweigh the prior.", limits=(5, 20_000)
    )
    features: int = number(
        12, (1, 100, LOG), "Features", "Beyond 20, models are sampled.", limits=(1, 200)
    )
    seed: int = seed_field("Seed", "Another seed draws afresh.")
    terms: str = terms_field()
    g: float = number(
        100.0, (0.01, 1e9, LOG), "Your g", "It starts as the number of rows.", limits=(1e-6, 1e12)
    )
    beta: bool = switch(False, "Every size equally likely", "A beta(1, 1) prior on inclusion.")
    inclusion: float = number(
        0.5,
        (0.001, 0.999, 0.01),
        "Chance of inclusion",
        "For each column.",
        slider=(0.01, 0.99),
        limits=(1e-6, 0.999999),
    )

    @property
    def picks_features(self) -> bool:
        return True

    @property
    def shape(self) -> tuple[int, tuple[str, ...]]:
        """The regression's rows and terms."""
        upload = self.regression
        if upload:
            return len(upload.data.y), self._term_names(upload.data)
        if self.data in self.examples:
            rows, names = sources.regression(
                self.data, self.features, self.terms, self.table_spec.max_features
            )
            return self.rows if self.is_relevant("rows") else rows, names
        return 100, ()

    def _term_names(self, data: UserData) -> tuple[str, ...]:
        if self.terms == MAIN:
            return data.feature_names
        known = self.source.term_names
        key = self.terms, self.draw
        if key not in known:
            try:
                sample = data.subsample(self.max_rows(data), self.draw)
                known[key] = self.add_terms(sample).feature_names
            except TableError:  # the result says that they are too many
                known[key] = data.feature_names
        return known[key]

    def max_rows(self, data: UserData) -> int:
        return max_rows_with_terms(data, self.terms, self.table_spec)

    def add_terms(self, data: Dataset) -> Dataset:
        spec = self.table_spec
        return with_terms(data, self.terms, spec.max_features, spec.max_values)

    @property
    def default_span(self) -> tuple[float, float]:
        rows, features = self.shape
        return (
            (1.0, float(max(100 * rows, len(features) ** 2))) if self.along == "g" else (0.01, 0.99)
        )

    @property
    def chosen_prior(self) -> str:
        return f"at g = {format_figure(self.g)}" if self.along == "g" else super().chosen_prior

    def fixed_priors(self) -> list[str]:
        if self.along == "inclusion":
            return [f"g is {format_figure(self.g)}."]
        chance = "a beta(1, 1) prior" if self.beta else f"the value {format_figure(self.inclusion)}"
        return [f"Each column's chance of inclusion has {chance}."]

    def describe_value(self, name: str, value: float) -> str:
        if name == "g":
            return prior_wording.describe_g(value, self.shape[0])
        return (
            prior_wording.describe_inclusion(value, len(self.shape[1]))
            if name == "inclusion"
            else ""
        )

    def options(self, name: str) -> dict[str, str]:
        return {"The closest call": ""} | {each: each for each in self.shape[1]}

    def has_field(self, name: str) -> bool:
        """The posterior has an atom at 0, so that is the only threshold."""
        return name != "threshold" and super().has_field(name)

    def _in_units(self, name: str, spec: Number) -> Number:
        if name == "g":
            return replace(spec, slider=(1, 100 * self.shape[0]))
        if name in ("low", "high") and self.along == "inclusion":
            return replace(spec, high=0.999, slider=(0.001, 0.999))
        return replace(spec, slider=(1, 1e6)) if name in ("low", "high") else spec

    def is_relevant(self, name: str) -> bool:
        if name in ("rows", "features", "seed"):
            return name in self.data_defaults
        if name == "beta":
            return self.along == "g"
        return name != "inclusion" or self.along == "inclusion" or not self.beta

    def with_data_defaults(self) -> Self:
        return replace(super().with_data_defaults(), g=float(self.shape[0]))

    def on_change(self, name: str, before: Self) -> Self:
        if name in ("rows", "features"):
            return replace(self.with_data_defaults(), along=self.along)
        if name == "terms" and self.quantity not in self.shape[1]:
            return replace(self, quantity="")
        return super().on_change(name, before)
