"""`analysis.lasso`, and what the command and the page know of it."""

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
from pathlens.analysis.views.lasso.settings import LassoSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.lasso.result import LassoResult


def _import_result() -> "type[LassoResult]":
    from pathlens.analysis.views.lasso.result import LassoResult

    return LassoResult


LASSO: "AnalysisSpec[LassoResult]" = AnalysisSpec(
    "lasso",
    "Lasso",
    "the coefficients that cross-validation chooses, or the predictions of new rows",
    LassoSettings,
    _import_result,
    by_row=True,
    tables={
        "coefficients": "the coefficients, even if there are rows to predict",
        "curve": "the validation and training loss along λ",
        "unseen": "each row's prediction by a fit and a λ that never saw it",
        "stability": "how often half samples keep each feature",
    },
    exports={
        "The coefficients, as CSV": "coefficients",
        "The cross-validation curve, as CSV": "curve",
    },
    parallel_work="the folds and the half samples",
)


@omitted_as_none
def lasso(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | int | None = None,
    new: Data | pd.Series | None = None,
    rows: int = 100,
    correlation: float = 0.5,
    noise: float = 1.0,
    loss: Literal["auto", "quadratic", "logistic", "poisson", "power", "linex", "logcosh"] = "auto",
    q: float = 1.5,
    gamma: float = 0.5,
    scale: float = 1.0,
    penalty: Literal["lasso", "elastic", "ridge"] = "lasso",
    l2: float = 0.05,
    terms: Literal["main", "products", "squares", "quadratic"] = "main",
    rule: Literal["best", "one_se"] = "best",
    folds: int | Literal["loo"] = 10,
    seed: int = 0,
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
) -> "LassoResult":
    """Return which features cross-validation keeps, and how well they predict unseen rows.

    The whole path of a penalised regression is traced, with the whole cross-validation curve.
    Features are standardised first, so their units do not matter.

    Parameters
    ----------
    data : DataFrame, path or str
        A table, the path of a file, or the name of built-in data.
    target : str, optional
        The column to predict: numbers, counts, or two classes. By default the last such column.
    features : list of str or int, optional
        The columns to use. By default all that are not set aside, as identifiers are. For a
        built-in simulation, a number is how many features it has.
    new : DataFrame, Series or path, optional
        The rows to predict. By default those whose target is blank.
    loss : {"auto", "quadratic", "logistic", "poisson", "power", "linex", "logcosh"}, default "auto"
        "auto" is logistic for two classes, Poisson for small counts, and
        otherwise quadratic.
    q, gamma, scale : float
        The shape of the power, linex and log-cosh loss, in standard deviations of the target.
    penalty : {"lasso", "elastic", "ridge"}, default "lasso"
        The penalty. The elastic net is the lasso with a fixed ridge part.
    l2 : float, default 0.05
        That part. Alone, it would shrink an uncorrelated feature by about 1 + `l2`. To name it
        selects the elastic net.
    terms : {"main", "products", "squares", "quadratic"}, default "main"
        Whether the features' products, their squares, or both are offered too.
    rule : {"best", "one_se"}, default "best"
        Whether λ has the least validation loss, or is the largest within a standard error of it.
    folds : int or "loo", default 10
        The number of folds, or "loo" to leave out one row at a time.
    seed : int, default 0
        The seed that deals the rows to the folds, and draws a built-in simulation.
    rows, correlation, noise
        The size, the features' correlation and the noise of a built-in simulation.
    subsample, draw
        Whether a table that is too long is subsampled, and not refused, and the seed for that.
    without : list of str, optional
        Columns to leave out.
    encoding, separator, decimal, header, sheet, hidden, missing, categories, summaries, duplicates
        How to read the table, as in `pathlens.datasets.read_table`.
    n_jobs, scheduler
        The number of processes for the folds, or the address of a Dask scheduler.

    Returns
    -------
    LassoResult
        It is lazy: nothing is traced until you ask. Its table has each `coefficient` or, if there
        are rows to predict, each `prediction`. The other tables are "coefficients", "curve",
        "unseen" and "stability".

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> table = analysis.lasso("diabetes", rule="one_se").table().set_index("name")
    >>> table.loc[["bmi", "age"], "kept"].tolist()
    [True, False]
    """
    return analyse(LASSO, **locals())
