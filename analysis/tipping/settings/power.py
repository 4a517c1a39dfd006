"""The settings of draws that are reweighted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from pathlens.analysis.kinds import Number, number
from pathlens.analysis.tipping import implications, sources
from pathlens.analysis.tipping.settings.base import Axis, TippingSettings, along_field, model_field


@dataclass(frozen=True)
class PowerSettings(TippingSettings):
    examples = ("sleep",)
    axes: ClassVar = {
        "prior": Axis("The prior's power", "power on the prior"),
        "likelihood": Axis("The likelihood's power", "power on the likelihood"),
    }

    model: str = model_field("power")
    along: str = along_field(axes)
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

    def options(self, name: str) -> dict[str, str]:
        return {"The first": ""} | {each: each for each in self.source.quantities}

    def applies(self, name: str) -> bool:
        return name != "seed" or name in self.data_defaults

    def _in_units(self, name: str, kind: Number) -> Number:
        if name in ("low", "high"):
            return replace(kind, usual=(0.01, 100))
        return super()._in_units(name, kind)

    def started(self) -> Self:
        target = self.source.target
        return replace(
            super().started(), quantity=target if target in self.source.quantities else ""
        )
