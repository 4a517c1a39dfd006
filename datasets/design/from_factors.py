"""Typed factors, as a design problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design.completed_runs import CompletedRuns, factor_settings
from pathlens.datasets.design.space import DesignSpace, Terms, target_for_aim
from pathlens.datasets.factors.factor import Factor, parse_factors
from pathlens.datasets.factors.model import FactorModel
from pathlens.datasets.factors.region import Region
from pathlens.datasets.report import TableError, format_count, join_words, quote
from pathlens.datasets.terms import check_term_count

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
    made: Sequence[CompletedRuns] = (),
) -> DesignSpace:
    """Make a design problem from factors and conditions that are given as text.

    `help(pathlens.datasets.factors)` says how the candidates are made.

    Parameters
    ----------
    factor : iterable of str
        A text for each factor: "heat=150..200", "time=1..3 step 0.5", "dose=1,2,5" or "glue=A,B,C".
    where : sequence of str, optional
        Linear conditions that each run must satisfy, such as "heat + 20*time <= 240" or
        "if glue = A then heat <= 180".
    model : {"main", "products", "squares", "quadratic"}, default "main"
        Main effects alone, or with two-factor interactions, with squares, or with both.
    aim : {"average", "coefficients", "determinant"}, default "average"
        What is minimised: the mean variance of the predictions over all that the conditions allow
        (I), the sum of the coefficients' variances (A), or their generalised variance (D).
    made : sequence of CompletedRuns, optional
        Tables of runs already made, with a column for each factor.

    Returns
    -------
    DesignSpace
        Its `candidates` and `target` are what the design solvers take, and its `frame` has the
        candidates' settings.

    Raises
    ------
    TableError
        If a text cannot be parsed, no setting satisfies the conditions, or the problem is too
        large.

    Examples
    --------
    >>> from pathlens import datasets
    >>> space = datasets.factor_space(["heat=150..200", "glue=A,B"], model="products")
    >>> space.frame.to_numpy().tolist()
    [[150, 'A'], [150, 'B'], [200, 'A'], [200, 'B']]
    >>> space.terms.columns
    ('intercept', 'heat', 'glue', 'heat × glue')
    """
    declared = parse_factors(factor)
    terms = FactorModel(declared, model)
    check_term_count(terms.width, "factors or levels")
    region = Region(declared, where, terms)
    completed, notes = factor_settings(made, declared)
    factors = list(map(_drop_unused_levels, declared, np.vstack([region.settings, completed]).T))
    if factors != declared:
        terms = FactorModel(factors, model)
        region = Region(factors, where, terms)
    average = region.average()
    target, goal = target_for_aim(aim, average, "predict everywhere")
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
        terms=Terms(terms.names, *terms.effects(), region.sample(), average, terms.formulas()),
        factors=tuple(factors),
        made=terms.rows(dict(enumerate(completed.T))) if len(completed) else None,
        made_settings=completed,
        warnings=tuple(notes),
    )


def _drop_unused_levels(factor: Factor, values: Floats) -> Factor:
    """A level that is forbidden outright has no effect to estimate."""
    if not factor.words:
        return factor
    levels = np.unique(values).tolist()
    if len(levels) < 2:
        raise TableError(
            f"The conditions leave {quote([factor.name])} only the level "
            f"{quote([factor.format_value(levels[0])])}, so it has no effect to estimate. "
            "Leave it out."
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
    text = f"The model has {format_count(terms.width, 'term')}: {_PARTS[model]}."
    two_level = [each.name for each in factors if len(each.levels) == 2 and not each.words]
    if two_level and model in ("squares", "quadratic"):
        text += f" Two levels cannot show a square, so there is none of {quote(two_level, 'or')}."
    for each in factors:
        unused = [word for k, word in enumerate(each.words) if k not in each.levels]
        if unused:
            text += f" The conditions take {quote(unused)} out of {quote([each.name])}."
    counts = {
        len(grid) for each, grid in zip(factors, region.grids, strict=True) if not each.levels
    }
    if counts:
        text += f" Ranges are tried at {join_words(sorted(counts), 'or')} levels."
    return text
