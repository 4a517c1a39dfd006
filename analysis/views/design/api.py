"""`analysis.design`, and what the command and the page know of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from pathlens.analysis.signature import (
    Data,
    Duplicates,
    Hidden,
    Marks,
    Names,
    Summaries,
    analyse,
    omitted_as_none,
)
from pathlens.analysis.spec import AnalysisSpec
from pathlens.analysis.views.design.settings import DesignSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.design.result import DesignResult


def _import_result() -> "type[DesignResult]":
    from pathlens.analysis.views.design.result import DesignResult

    return DesignResult


DESIGN: "AnalysisSpec[DesignResult]" = AnalysisSpec(
    "design",
    "Design",
    "the run sheet: a line for each run of the factors, or how often to run each row",
    DesignSettings,
    _import_result,
    tables={
        "run-sheet": "a line for each run, in random order, with a blank for its result",
        "weights": "the settings in use, their runs and their ideal shares",
        "errors": "the standard error that each term will have",
        "variance": "the variance of predictions over the region",
        "effects": "the effects that the results of the runs made give, with intervals",
        "residuals": "the runs made, with their results, fitted values and residuals",
    },
    exports={
        "The run sheet to fill in, as CSV": "run-sheet",
        "Each term's standard error, as CSV": "errors",
        "The prediction variance, as CSV": "variance",
        "The effects fitted to the runs made, as CSV": "effects",
        "The residuals of the runs made, as CSV": "residuals",
    },
    by_row=True,
)


@omitted_as_none
def design(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | None = None,
    new: Data | pd.Series | None = None,
    image: int = 11,
    kernel: Literal["matern12", "matern32", "matern52", "gaussian"] = "matern32",
    length_scale: float = 0.1,
    terms: int | None = None,
    sites: int = 2048,
    degree: int = 4,
    points: int = 41,
    factors: int = 3,
    levels: int = 11,
    criterion: Literal["prediction", "leading", "coefficients", "average", "determinant"]
    | None = None,
    at: float = 1.2,
    factor: Sequence[str] | str | None = None,
    where: Sequence[str] | str | None = None,
    curved: bool | None = None,
    model: Literal["main", "products", "squares", "quadratic"] | None = None,
    aim: Literal["average", "coefficients", "determinant"] = "average",
    runs: int | None = None,
    noise: float = 1.0,
    prior: float | Literal["flat", "auto"] | None = None,
    made: Data | Sequence[Data] | None = None,
    repeated: Literal["ask", "separate", "same"] = "ask",
    response: str | None = None,
    seed: int = 0,
    decay: float = 1.0,
    rule: Literal["D1", "D2"] = "D1",
    period: int = 10,
    seconds: float = 1.0,
    subsample: bool = True,
    draw: int = 0,
    without: Names | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | int | str | None = None,
    sheet: str | None = None,
    hidden: Hidden | None = None,
    missing: Marks | None = None,
    categories: Names | None = None,
    summaries: Summaries | None = None,
    duplicates: Duplicates | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> "DesignResult":
    """Return the optimal design of an experiment: which runs to make, and how often.

    The candidates are the rows of a table, or all settings of the factors that you name. The
    Bayesian design is traced along λ = σ²/(nτ²), and rounded to whole runs.

    Parameters
    ----------
    data : DataFrame, path or str, optional
        A table, the path of a file, or the name of built-in data.
    target : str, optional
        Not used, since no column is a target here.
    features : list of str, optional
        The columns to use. By default all that are not set aside, as identifiers are.
    new : DataFrame or path, optional
        The rows that you want to predict. By default the goal is `aim`.
    factor : str or list of str, optional
        The factors, such as "heat=150..200", "time=1..3 step 0.5" or "glue=A,B,C". With them,
        `data` is not needed.
    where : str or list of str, optional
        Conditions on the factors, such as "heat + 20*time <= 240".
    curved : bool, optional
        Short for `model="quadratic"`.
    model : {"main", "products", "squares", "quadratic"}, optional
        The terms that you will fit. By default "main", for main effects only.
    aim : {"average", "coefficients", "determinant"}, default "average"
        What should be known best: all predictions (I-optimal), all coefficients (A-optimal), or all
        jointly (D-optimal).
    runs : int, optional
        The number of runs n. By default 20 for your own table or factors.
    noise : float, default 1.0
        The standard deviation σ of one run, in the result's units.
    prior : float, "flat" or "auto", optional
        The prior s.d. τ of each coded term, or "flat". For your own table or factors the default is
        "auto": flat if the runs allow it, and otherwise 10σ.
    made : DataFrame, path or list of them, optional
        Runs that are already made, such as filled-in run sheets.
    repeated : {"ask", "separate", "same"}, default "ask"
        Whether runs with the same number in two of those sheets are separate runs or the same.
    response : str, optional
        The column of those sheets to which the model is fitted. By default the one whose name
        begins with "result". No other is taken unasked.
    seed : int, default 0
        The seed of the run sheet's random order.
    decay : float, default 1.0
        The factor on τ for each degree of a term.
    rule, period, seconds
        The screening rule, the iterations between two screenings, and the time for each solver, in
        the plots "race" and "screening".
    image, kernel, length_scale, terms, sites, degree, points, factors, levels, criterion, at
        The options of the built-in examples, which the manual's page on Design explains.
    subsample, draw
        Whether a table that is too long is subsampled, and not refused, and the seed for that.
    without : list of str, optional
        Columns to leave out.
    encoding, separator, decimal, header, sheet, hidden, missing, categories, summaries, duplicates
        How to read the table, as in `pathlens.datasets.read_table`.
    n_jobs, scheduler
        Not used, since there are no repeated fits.

    Returns
    -------
    DesignResult
        It is lazy: nothing is traced until you ask. Its table is the run sheet for factors, and
        otherwise how often to run each row. The further tables are "run-sheet", "weights", "errors"
        and "variance". If the runs made have results, "effects" has the model's least-squares
        estimates, and "residuals" each run's fitted value.

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> result = analysis.design(factor=["heat=150..200", "glue=A,B"], runs=8)
    >>> sorted(set(result.table()["heat"].tolist()))
    [150, 200]
    """
    return analyse(DESIGN, **locals())
