"""Typed factors, as a design problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design_made import Made, factor_settings
from pathlens.datasets.design_space import DesignSpace, Terms, aimed, require_few_terms
from pathlens.datasets.factors.declared import Factor, parse_factors
from pathlens.datasets.factors.region import Region
from pathlens.datasets.factors.terms import FactorModel
from pathlens.datasets.reading.report import TableError, counted, listed, quoted

_PARTS = {
    "main": "an intercept and main effects",
    "products": "an intercept, main effects and products",
    "squares": "an intercept, main effects and squares",
    "quadratic": "an intercept, main effects, products and squares",
}


def factor_space(
    factor: Iterable[str],
    where: Sequence[str] = (),
    model: str = "main",
    aim: str = "average",
    made: Sequence[Made] = (),
) -> DesignSpace:
    """The "average" prediction is over all that the conditions allow, and not only the grid."""
    declared = parse_factors(factor)
    terms = FactorModel(declared, model)
    require_few_terms(terms.width, "factors or levels")
    region = Region(declared, where, terms)
    done, notes = factor_settings(made, declared)
    factors = list(map(_in_use, declared, np.vstack([region.settings, done]).T))
    if factors != declared:
        region = Region(factors, where, terms := FactorModel(factors, model))
    average = region.average()
    target, goal = aimed(aim, average, "predict everywhere")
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


def _in_use(factor: Factor, values: Floats) -> Factor:
    """A level that is forbidden outright has no effect to estimate."""
    if not factor.words:
        return factor
    if len(levels := np.unique(values).tolist()) < 2:
        raise TableError(
            f"The conditions leave {quoted([factor.name])} only the level "
            f"{quoted([factor.written(levels[0])])}, so it has no effect to estimate. Leave it out."
        )
    return replace(factor, levels=tuple(levels))


def _frame(factors: Sequence[Factor], settings: Floats) -> pd.DataFrame:
    columns = {}
    for factor, values in zip(factors, settings.T, strict=True):
        whole = not (values % 1).any() and np.abs(values).max() < 2**53
        numbers = values.astype(np.int64) if whole else values
        columns[factor.name] = np.array(factor.words, object)[numbers] if factor.words else numbers
    return pd.DataFrame(columns)


def _description(factors: Sequence[Factor], region: Region, terms: FactorModel, model: str) -> str:
    told = f"The model has {counted(terms.width, 'term')}: {_PARTS[model]}."
    straight = [each.name for each in factors if len(each.levels) == 2 and not each.words]
    if straight and model in ("squares", "quadratic"):
        told += f" Two levels cannot show a square, so there is none of {quoted(straight, 'or')}."
    for each in factors:
        if unused := [word for k, word in enumerate(each.words) if k not in each.levels]:
            told += f" The conditions take {quoted(unused)} out of {quoted([each.name])}."
    counts = {
        len(grid) for each, grid in zip(factors, region.grids, strict=True) if not each.levels
    }
    if counts:
        told += f" Ranges are tried at {listed(sorted(counts), 'or')} levels."
    return told
