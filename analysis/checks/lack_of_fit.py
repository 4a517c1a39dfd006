"""What a linear model misses of a table, in words. Such a model cannot rule an effect out."""

from dataclasses import dataclass
from typing import Self

from pathlens.analysis.formatting import format_list
from pathlens.datasets import Dataset
from pathlens.datasets.terms import term_name
from pathlens.solvers.diagnostics.lack_of_fit import lack_of_fit

# Terms that explain this share of the residual variance are news for the headline.
PLAIN = 0.2


@dataclass(frozen=True)
class LackOfFit:
    terms: tuple[str, ...] = ()
    share: float = 0.0

    @classmethod
    def of(cls, data: Dataset) -> Self:
        fit = lack_of_fit(data.X, data.y)
        return cls(tuple(term_name(term, data.feature_names) for term in fit.terms), fit.share)

    @property
    def _sentence(self) -> str:
        return f"A linear model misses {format_list(self.terms, 2)}, so it rules no effect out."

    @property
    def in_headline(self) -> str:
        """The sentence to append to the headline, if the misfit is large."""
        return f" {self._sentence}" if self.share >= PLAIN else ""

    @property
    def warnings(self) -> list[str]:
        if self.share < PLAIN:
            return []
        return [
            f"The linear model does not fit: {format_list(self.terms, 4)} would explain "
            f"{min(self.share, 0.99):.0%} of what it takes for noise. Add such terms to the table "
            "as columns."
        ]

    @property
    def notes(self) -> list[str]:
        return [self._sentence] if self.terms and self.share < PLAIN else []
