"""Typed factors, as a design problem."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design_made import Made, factor_settings
from pathlens.datasets.design_space import DesignSpace, Terms, aimed, require_few_terms
from pathlens.datasets.factors.declared import Factor, parse_factors
from pathlens.datasets.factors.region import Region
from pathlens.datasets.factors.terms import FactorModel
from pathlens.datasets.reading.report import counted, listed, quoted

_PARTS = {
    "main": "main effects",
    "products": "main effects and products",
    "squares": "main effects and squares",
    "quadratic": "main effects, products and squares",
}


def factor_space(
    factor: Iterable[str],
    where: Sequence[str] = (),
    model: str = "main",
    aim: str = "average",
    made: Sequence[Made] = (),
) -> DesignSpace:
    """The "average" prediction is over all that the conditions allow, and not only the grid."""
    factors = parse_factors(factor)
    terms = FactorModel(factors, model)
    require_few_terms(terms.width, "factors or levels")
    region = Region(factors, where, terms)
    values, vectors = np.linalg.eigh(region.moments())
    average = vectors * np.sqrt(np.maximum(values, 0))
    target, goal = aimed(aim, average, "predict everywhere")
    done, notes = factor_settings(made, factors)
    return DesignSpace(
        terms.rows(dict(enumerate(region.settings.T))),
        target,
        region.settings,
        tuple(each.name for each in factors),
        goal,
        _description(factors, region, terms, model),
        source="Your own factors.",
        licence="Yours.",
        degrees=np.array(terms.degrees),
        frame=_frame(factors, region.settings),
        terms=Terms(terms.names, *terms.effects(), region.sample(), average),
        factors=tuple(factors),
        made=terms.rows(dict(enumerate(done.T))) if len(done) else None,
        made_settings=done,
        warnings=tuple(notes),
    )


def _frame(factors: Sequence[Factor], settings: Floats) -> pd.DataFrame:
    columns = {}
    for factor, values in zip(factors, settings.T, strict=True):
        whole = not (values % 1).any() and np.abs(values).max() < 2**53
        numbers = values.astype(np.int64) if whole else values
        columns[factor.name] = np.array(factor.words, object)[numbers] if factor.words else numbers
    return pd.DataFrame(columns)


def _description(factors: Sequence[Factor], region: Region, terms: FactorModel, model: str) -> str:
    told = f"The model has {counted(terms.width, 'term')}: an intercept, {_PARTS[model]}."
    told = told.replace(", main effects.", " and main effects.")
    straight = [each.name for each in factors if len(each.levels) == 2 and not each.words]
    if straight and model in ("squares", "quadratic"):
        told += f" Two levels cannot show a square, so there is none of {quoted(straight, 'or')}."
    counts = {
        len(grid) for each, grid in zip(factors, region.grids, strict=True) if not each.levels
    }
    if counts:
        told += f" Ranges are tried at {listed(sorted(counts), 'or')} levels."
    return told
