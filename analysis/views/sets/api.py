"""`analysis.sets`, and what the command and the page know of it."""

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
from pathlens.analysis.views.sets.settings import SetsSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.sets.result import SetsResult


def _import_result() -> "type[SetsResult]":
    from pathlens.analysis.views.sets.result import SetsResult

    return SetsResult


SETS: "AnalysisSpec[SetsResult]" = AnalysisSpec(
    "sets",
    "Prediction sets",
    "the full conformal prediction set of each new row, a line for each piece",
    SetsSettings,
    _import_result,
    by_row=True,
    tables={
        "study": "each method's coverage of the rows, held out in turn",
        "quarters": "coverage and width in each quarter of the predictions, for lasso and kernel",
    },
    parallel_work="the new rows, or those of --study and --quarters",
)


@omitted_as_none
def sets(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | int | None = None,
    new: Data | pd.Series | None = None,
    rows: int = 100,
    noise: float | None = None,
    seed: int = 0,
    row: int | None = None,
    model: Literal["lasso", "kernel", "auto"] | None = None,
    loss: Literal["quadratic", "power", "linex", "logcosh"] | None = None,
    q: float | None = None,
    gamma: float | None = None,
    scale: float | None = None,
    penalty: float | None = None,
    alpha: float = 0.1,
    along: Literal["label", "penalty"] | None = None,
    changes: bool | None = None,
    linearized: bool | None = None,
    l2: float | None = None,
    intercept: bool | None = None,
    standardise: bool | None = None,
    exhaustive: bool | None = None,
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
) -> "SetsResult":
    """Return the full conformal prediction set of each new row.

    A label is in the set if, with the new row added under that label and the model fitted again,
    the row's residual does not rank among the largest share `alpha`. Every label is tested,
    exactly. Rows with a blank target, or those of `new`, are predicted. If there are none, the last
    row is held out.

    Parameters
    ----------
    data : DataFrame, path or str
        A table, the path of a file, or the name of built-in data.
    target : str, optional
        The column to predict. By default the last numeric one.
    features : list of str or int, optional
        The columns to use. By default all that are not set aside, as identifiers are. For a
        built-in simulation, a number is how many features it has.
    new : DataFrame or path, optional
        The rows to predict, with the same features.
    row : int, optional
        The row that the headline speaks of, by its number in the file. By default the first new
        row, or else the last row.
    model : {"lasso", "kernel", "auto"}, optional
        "lasso" is linear, with sets of about one width. "kernel" is curved, with widths that adapt,
        and "auto" takes the better of that and a cross-validated lasso. The default is "auto" for a
        table of your own, and "lasso" for built-in data. Any of the settings from `loss` to
        `exhaustive`, except `alpha`, selects the lasso.
    loss : {"quadratic", "power", "linex", "logcosh"}, optional
        The lasso's loss. By default "quadratic".
    q : float, optional
        The exponent of the power loss, above 1 and at most 2. By default 1.5.
    gamma : float, optional
        The asymmetry of the linex loss. Above 0, predicting too low costs more. By default 0.5.
    scale : float, optional
        The residual beyond which the log-cosh loss grows linearly. By default 1.
    penalty : float, optional
        The lasso's λ as a share of λmax, the least penalty that keeps no feature. By default 0.02.
    alpha : float, default 0.1
        The miscoverage rate: how often the set may miss the true label.
    along : {"label", "penalty"}, optional
        What the path of coefficients runs along. By default "label".
    changes : bool, optional
        Whether the plot subtracts the fit without the candidate row. By default it does.
    linearized : bool, optional
        Whether the plot adds the linearised path, under a curved loss. By default it does not.
    l2 : float, optional
        The ridge penalty of an elastic net. By default 0.
    intercept : bool, optional
        Whether to fit an intercept, which is never penalised. By default there is one.
    standardise : bool, optional
        Whether to standardise the labels, so that `gamma` and `scale` are in standard deviations.
        By default they are.
    exhaustive : bool, optional
        Whether to search labels out to 1,000 times their range, under a curved loss. By default
        only nearer ones are.
    rows, noise, seed
        The size, noise and seed of a built-in simulation.
    subsample, draw
        Whether a table that is too long is subsampled, and not refused, and the seed for that.
    without : list of str, optional
        Columns to leave out.
    encoding, separator, decimal, header, sheet, hidden, missing, categories, summaries, duplicates
        How to read the table, as in `pathlens.datasets.read_table`.
    n_jobs, scheduler
        Where repeated fits run: in so many processes, or on the Dask cluster at this address.

    Returns
    -------
    SetsResult
        It is lazy: nothing is traced until you ask. Its table has `row`, `prediction`, `low` and
        `high`, with a line for each piece of a set. The further tables are "study" and "quarters".

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> result = analysis.sets("engel", alpha=0.2)
    >>> result.headline
    'With 80% confidence, ...'
    """
    return analyse(SETS, **locals())
