"""A model's terms in some factors, as columns and as the effects that are reported."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.factors.conditions import Values
from pathlens.datasets.factors.factor import Factor
from pathlens.datasets.terms import centred_name, model_terms, term_name


def contrasts(count: int) -> Floats:
    """Return Helmert contrasts, with a row for each level.

    They are orthogonal, so that the prior favours no level.
    """
    levels = np.arange(count)[:, None]
    steps = np.arange(1, count)
    helmert = (levels == steps) * steps - (levels < steps)
    return np.asarray(helmert * np.sqrt(count / (steps * (steps + 1))))


class FactorModel:
    def __init__(self, factors: Sequence[Factor], model: str) -> None:
        self._factors = factors
        is_curved = [not factor.words and len(factor.levels) != 2 for factor in factors]
        self.terms = model_terms(model, is_curved)
        self._widths = [len(factor.levels) - 1 if factor.words else 1 for factor in factors]
        self._sizes = [math.prod(self._widths[j] for j in term) for term in self.terms]
        self.width = sum(self._sizes)

    @property
    def degrees(self) -> list[int]:
        return [
            len(t) for t, size in zip(self.terms, self._sizes, strict=True) for _ in range(size)
        ]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns. All those of a category have its name."""
        names = [factor.name for factor in self._factors]
        return tuple(np.repeat([term_name(t, names) for t in self.terms], self._sizes).tolist())

    def rows(self, values: Values) -> Floats:
        """Return the model matrix.

        A factor that is not among the `values` counts as 1 in each of its terms.
        """
        count = len(next(iter(values.values())))
        parts = [np.ones((count, width)) for width in self._widths]
        for j, column in values.items():
            factor = self._factors[j]
            if factor.words:
                parts[j] = contrasts(len(factor.levels))[np.searchsorted(factor.levels, column)]
            else:
                parts[j] = factor.coded(column)[:, None]

        def row_products(first: Floats, second: Floats) -> Floats:
            return (first[:, :, None] * second[:, None, :]).reshape(count, -1)

        one = np.ones((count, 1))
        return np.hstack(
            [reduce(row_products, [parts[j] for j in term], one) for term in self.terms]
        )

    def effects(self) -> tuple[tuple[str, ...], Floats, Floats]:
        """Return the effects' names, combinations and units, as `Terms` holds them.

        A level's effect is its difference from the mean of all levels.
        """
        names: list[str] = []
        mixes: list[Floats] = []
        units: list[float] = []
        start = 0
        for term, size in zip(self.terms, self._sizes, strict=True):
            for choice in product(*(self._effects_of(j) for j in term)):
                labels = {j: label for j, (label, _, _) in zip(term, choice, strict=True)}
                names.append(term_name(term, labels))
                mixes.append(np.zeros(self.width))
                parts = product(*(row for _, row, _ in choice))
                mixes[-1][start : start + size] = [math.prod(each) for each in parts]
                units.append(math.prod(unit for _, _, unit in choice))
            start += size
        return tuple(names), np.array(mixes), np.array(units)

    def formulas(self) -> tuple[str, ...]:
        """Return what each of the `effects` multiplies. [glue = B] is 1 at that level, else 0."""
        return tuple(
            term_name(term, dict(zip(term, choice, strict=True)))
            for term in self.terms
            for choice in product(*(self._formulas_of(j) for j in term))
        )

    def _formulas_of(self, j: int) -> list[str]:
        factor = self._factors[j]
        if not factor.words:
            middle = (factor.low + factor.high) / 2
            return [centred_name(factor.name, middle, factor.high - factor.low)]
        levels = [f"[{factor.name} = {factor.format_value(level)}]" for level in factor.levels]
        return [f"({levels[1]} − {levels[0]})"] if len(levels) == 2 else levels

    def _effects_of(self, j: int) -> list[tuple[str, Floats, float]]:
        factor = self._factors[j]
        if not factor.words:
            return [(factor.name, np.ones(1), (factor.high - factor.low) / 2)]
        levels = zip(
            map(factor.format_value, factor.levels), contrasts(len(factor.levels)), strict=True
        )
        effects = [(f"{factor.name} = {word}", row, 1.0) for word, row in levels]
        return effects[1:] if len(effects) == 2 else effects  # the other is its mirror image
