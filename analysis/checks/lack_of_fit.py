"""What the fitted model misses of a table, in words. Such a model cannot rule an effect out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pathlens.analysis.formatting import format_list
from pathlens.analysis.messages import Part, SetTo, with_advice
from pathlens.analysis.terms import MAIN, count_terms
from pathlens.datasets import Dataset
from pathlens.datasets.terms import MODELS, has_products, has_squares, term_name
from pathlens.solvers.diagnostics.lack_of_fit import lack_of_fit

# Terms that explain this share of the residual variance are news for the headline.
PLAIN = 0.2


@dataclass(frozen=True)
class LackOfFit:
    terms: tuple[str, ...] = ()
    share: float = 0.0
    fitted: str = MAIN
    """The value of the setting `terms` that was tested."""
    remedy: str = ""
    """The value that would add some of the missing terms, if the view can take so many."""

    @classmethod
    def of(cls, data: Dataset, max_features: float = math.inf) -> Self:
        """Test the model that has all the data's columns, with any products and squares."""
        expansion = data.expansion
        fit = lack_of_fit(data.X, data.y, expansion.further if expansion else ())
        names = tuple(term_name(term, data.feature_names) for term in fit.terms)
        fitted = expansion.model if expansion else MAIN
        remedy = smallest_model(fit.terms, fitted)
        if remedy == fitted or count_terms(data, remedy) > max_features:
            remedy = ""
        return cls(names, fit.share, fitted, remedy)

    @property
    def model(self) -> str:
        """What was fitted, to follow an article."""
        names = {MAIN: "linear model", "quadratic": "quadratic model"}
        return names.get(self.fitted, f"model with {self.fitted}")

    @property
    def _sentence(self) -> str:
        return f"A {self.model} misses {format_list(self.terms, 2)}, so it rules no effect out."

    @property
    def _advice(self) -> tuple[Part, ...]:
        return ("To fit such terms, ", SetTo("terms", [self.remedy]), ".") if self.remedy else ()

    @property
    def in_headline(self) -> str:
        """The sentence to append to the headline, if the misfit is large."""
        return f" {self._sentence}" if self.share >= PLAIN else ""

    @property
    def warnings(self) -> list[str]:
        if self.share < PLAIN:
            return []
        fact = (
            f"The {self.model} does not fit: {format_list(self.terms, 4)} would explain "
            f"{min(self.share, 0.99):.0%} of what it takes for noise."
        )
        return [with_advice(fact, *self._advice or ["Add such terms to the table as columns."])]

    @property
    def notes(self) -> list[str]:
        if not self.terms or self.share >= PLAIN:
            return []
        return [with_advice(self._sentence, *self._advice)]

    @property
    def missed_notes(self) -> list[str]:
        """The notes for a view that only predicts, and so has no effect to rule out."""
        if not self.remedy or self.share >= PLAIN:
            return []
        return [with_advice(f"A {self.model} misses {format_list(self.terms, 2)}.", *self._advice)]


def smallest_model(missing: Sequence[tuple[int, ...]], fitted: str) -> str:
    """Return the model that adds the missing squares and products. None has cubes."""
    pairs = [term for term in missing if len(term) == 2]
    products = has_products(fitted) or any(i != j for i, j in pairs)
    squares = has_squares(fitted) or any(i == j for i, j in pairs)
    return next(m for m in MODELS if (has_products(m), has_squares(m)) == (products, squares))
