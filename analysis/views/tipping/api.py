"""`analysis.tipping`, and what the command and the page know of it."""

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
from pathlens.analysis.views.tipping.settings import PooledSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.tipping.result import TippingResult


def _import_result() -> "type[TippingResult]":
    from pathlens.analysis.views.tipping.result import TippingResult

    return TippingResult


TIPPING: "AnalysisSpec[TippingResult]" = AnalysisSpec(
    "tipping",
    "Tipping points",
    "each quantity's posterior under the chosen prior, and where its conclusion tips",
    PooledSettings,
    _import_result,
    has_statement=True,
)


@omitted_as_none
def tipping(
    data: Data | Sequence[Data] | None = None,
    target: str | None = None,
    *,
    features: Names | int | None = None,
    new: Data | pd.Series | None = None,
    model: Literal["pooled", "borrowing", "selection", "power"] | None = None,
    rows: int = 100,
    seed: int = 0,
    terms: Literal["main", "products", "squares", "quadratic"] = "main",
    layout: Literal[
        "error", "interval", "score", "counts", "means", "rates", "correlation", "proportion"
    ]
    | None = None,
    arm_column: str | None = None,
    estimate_column: str | None = None,
    error_column: str | None = None,
    low_column: str | None = None,
    high_column: str | None = None,
    events_column: str | None = None,
    mean_column: str | None = None,
    sd_column: str | None = None,
    total_column: str | None = None,
    time_column: str | None = None,
    control_events_column: str | None = None,
    control_mean_column: str | None = None,
    control_sd_column: str | None = None,
    control_total_column: str | None = None,
    control_time_column: str | None = None,
    study_column: str | None = None,
    only: Sequence[str] | str | None = None,
    pooled_rows: Literal["skip", "keep"] | None = None,
    treated: str | None = None,
    control: str | None = None,
    effects: Literal["plain", "ratio", "log"] | None = None,
    error_is: Literal["error", "variance", "ratio"] | None = None,
    total_is: Literal["all", "rest"] | None = None,
    sd_is: Literal["sd", "error", "variance"] | None = None,
    confidence: float | None = None,
    measure: Literal[
        "odds", "risk", "rate", "difference", "standardised", "correlation", "proportion"
    ]
    | None = None,
    likelihood: Literal["exact", "normal"] | None = None,
    estimate: float | None = None,
    error: float | None = None,
    along: str | None = None,
    prior_terms: Sequence[str] | str | None = None,
    borrow: Literal["studies", "typed"] = "studies",
    trial: str | None = None,
    weight: float = 0.5,
    family: Literal["half-normal", "half-cauchy", "exponential", "uniform", "flat"] | None = None,
    scale: float | None = None,
    tau: float | None = None,
    flat: bool | None = None,
    mean: float | None = None,
    spread: float | None = None,
    correlation: float = 0.6,
    prior_mean: float | None = None,
    prior_sd: float | None = None,
    second_share: float | None = None,
    second_mean: float | None = None,
    second_sd: float | None = None,
    vague_mean: float | None = None,
    vague_sd: float | None = None,
    g: float | None = None,
    beta: bool = False,
    inclusion: float = 0.5,
    quantity: str | None = None,
    threshold: float | Literal["none"] | None = None,
    certainty: float = 0.95,
    low: float = 0.0,
    high: float = 0.0,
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
) -> "TippingResult":
    """Return how far a prior can move before a conclusion changes.

    The table may hold the studies of a meta-analysis, a regression, or MCMC draws with their log
    prior. The posterior is traced along one number of the prior, and each point where its
    probability crosses `certainty` is found. Defaults that are not given here follow from the
    table.

    Parameters
    ----------
    data : DataFrame, path or str
        A table, the path of a file, or the name of built-in data. Several files or tables are taken
        as the chains of one model's draws.
    target : str, optional
        It makes the table a regression of this column. Among draws, it is the quantity.
    features : list of str or int, optional
        The columns to use. By default all that are not set aside, as identifiers are. For a
        built-in simulation, a number is how many features it has.
    new : DataFrame or path, optional
        Not used.
    model : {"pooled", "borrowing", "selection", "power"}, optional
        A random-effects meta-analysis, one trial that borrows earlier evidence, a regression that
        is averaged over subsets of its columns, or draws that are reweighted.
    terms : {"main", "products", "squares", "quadratic"}, default "main"
        Whether a regression also has its features' products, their squares, or both. Features are
        centred at their means in those.
    layout : str, optional
        What the columns of each study hold. One of "error", "interval", "score", "counts", "means",
        "rates", "correlation", "proportion".
    arm_column : str, optional
        The column that names the arm, if each arm has a row, or "none".
    estimate_column, error_column, low_column, high_column, events_column, mean_column, sd_column, \
    total_column, time_column, control_events_column, control_mean_column, control_sd_column, \
    control_total_column, control_time_column
        The columns that have each of these roles, if their names leave a doubt.
    study_column : str, optional
        The column whose value the rows of one study share, or "none".
    only : str or list of str, optional
        Conditions on the rows to keep, such as "outcome=pain; week=4,8", or "all".
    pooled_rows : {"skip", "keep"}, optional
        Whether rows that look like pooled results are left out.
    treated : str, optional
        The arm that is set against the control.
    control : str, optional
        The control arm.
    effects : {"plain", "ratio", "log"}, optional
        Whether the estimates are differences, ratios, or logarithms of ratios.
    error_is : {"error", "variance", "ratio"}, optional
        Whether the errors are standard errors, variances, or the standard errors of ratios
        themselves.
    total_is : {"all", "rest"}, optional
        Whether the totals count all patients, or those without the event.
    sd_is : {"sd", "error", "variance"}, optional
        Whether the spreads are standard deviations, errors of the means, or variances.
    confidence : float, optional
        The level of the studies' intervals. By default 0.95.
    measure : str, optional
        The effect size to work out for each study. One of "odds", "risk", "rate", "difference",
        "standardised", "correlation", "proportion".
    likelihood : {"exact", "normal"}, optional
        For counts. The default is "exact", since the normal approximation is biased for rare
        events.
    along : str, optional
        What moves: for "pooled", "scale", "spread", "tau" or "correlation"; for "borrowing",
        "weight"; for "selection", "g" or "inclusion"; and for "power", "prior" or "likelihood". By
        default the first.
    prior_terms : str or list of str, optional
        The terms of the draws' log prior that are raised to the power, or "all".
    borrow : {"studies", "typed"}, default "studies"
        Whether the informative prior is what the other studies predict, or the numbers below.
    trial : str, optional
        The study that borrows. By default the last.
    weight : float, default 0.5
        Your prior weight on the informative part.
    family : {"half-normal", "half-cauchy", "exponential", "uniform", "flat"}, optional
        The prior for τ, the standard deviation between studies. By default "half-normal".
    scale : float, optional
        Your scale of that prior, in the effect's units or, for a ratio, its logarithm's.
    tau : float, optional
        Your τ, with `along="tau"`.
    flat : bool, optional
        Whether the mean has a flat prior, and not a normal one.
    mean : float, optional
        The centre of the mean's normal prior.
    spread : float, optional
        Its standard deviation.
    correlation : float, default 0.6
        The correlation between the rows of one study.
    prior_mean, prior_sd, second_share, second_mean, second_sd
        The informative prior of a borrowing trial: a normal one, with an optional second component
        that has this share.
    vague_mean, vague_sd
        The normal prior that is mixed with the informative one.
    g : float, optional
        Zellner's g. By default the number of rows.
    beta : bool, default False
        Whether inclusion has a beta(1, 1) prior, so that every model size is equally likely.
    inclusion : float, default 0.5
        The prior chance that each column is in the model.
    quantity : str, optional
        The name whose conclusion the headline follows.
    threshold : float or "none", optional
        The value that the quantity may lie above or below. By default no effect, and "none" for a
        proportion.
    certainty : float, default 0.95
        The posterior probability that settles the conclusion.
    low, high
        The ends of the path. With 0, an end is chosen from the data.
    rows, seed
        The size and seed of a built-in simulation.
    estimate, error
        The estimate and standard error of one trial, for the built-in name "small_trial".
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
    TippingResult
        It is lazy: nothing is traced until you ask. Its table has each quantity's posterior under
        your prior, with its `verdict` and `tipping_points`. It also has a `statement`.

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> result = analysis.tipping("schools")
    >>> len(result.tipping_points)
    1
    """
    return analyse(TIPPING, **locals())
