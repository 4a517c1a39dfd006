"""`analysis.stream`, and what the command and the page know of it."""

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
from pathlens.analysis.views.stream.settings import StreamSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.stream.result import StreamResult


def _import_result() -> "type[StreamResult]":
    from pathlens.analysis.views.stream.result import StreamResult

    return StreamResult


STREAM: "AnalysisSpec[StreamResult]" = AnalysisSpec(
    "stream",
    "Streams",
    "the sparse model after all rows have been played in order",
    StreamSettings,
    _import_result,
    counted_tables={"shuffles": "the model after each of N random orders of the rows"},
    parallel_work="the orders of --shuffles",
)


@omitted_as_none
def stream(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | int | None = None,
    new: Data | pd.Series | None = None,
    time: str | None = None,
    noise: float | None = None,
    contamination: float | None = None,
    drift: float | None = None,
    correlation: float | None = None,
    lags: int | None = None,
    tau: float = 0.5,
    sparsity: int | None = None,
    rules: Literal["default", "paper", "own"] | None = None,
    epoch: int | None = None,
    window: int | None = None,
    screening: int | None = None,
    candidates: float | None = None,
    intercept: bool | None = None,
    scaled: bool | None = None,
    discovery: float | None = None,
    mass_cap: float | None = None,
    switch: Literal["drift", "fixed", "mapping", "none"] | None = None,
    switch_age: int | None = None,
    ratio: float | None = None,
    refinement: float | None = None,
    shrink: float | None = None,
    shortest: int | None = None,
    detector: Literal["loss", "score", "none"] | None = None,
    watched: int | None = None,
    constant: float | None = None,
    persistence: int | None = None,
    cooldown: int | None = None,
    rivals: Literal["dense", "schedules", "all", "every-step", "restarts", "none"] | None = None,
    rival_steps: Literal["same", "paper", "tuned", "both"] | None = None,
    loss: Literal["quantile", "squared", "huber"] | None = None,
    rows: int | None = None,
    seed: int | None = None,
    subsample: bool = True,
    draw: int = 0,
    shuffles: int = 20,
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
) -> "StreamResult":
    """Return a sparse quantile regression that is learned online, one row at a time.

    The learner is adaptive iterative hard thresholding (AIHT), which restarts when it detects a
    change. Rows are played in the order of their dates, or else as they stand.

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
        Not used.
    time : str, optional
        The column of dates or numbers that orders the rows, or "none" for the order of the file. By
        default the table's dates, if it has any.
    tau : float, default 0.5
        The quantile to forecast.
    sparsity : int, optional
        The most features that the model may keep. By default 5 for a table of your own.
    rules : {"default", "paper", "own"}, optional
        With "own", the settings from `window` to `cooldown` apply. By default the rules tune
        themselves.
    epoch : int, optional
        The rows between two thresholdings. By default 30.
    window : int, optional
        The rows that each gradient step looks at. By default 200.
    screening : int, optional
        The rows on which candidate features are chosen. By default 200.
    candidates : float, optional
        How many new features may try to enter, as a multiple of `sparsity`. By default 1.0.
    intercept : bool, optional
        Whether to fit an intercept, which is never thresholded. By default True.
    scaled : bool, optional
        Whether the steps scale themselves to the data. By default True.
    discovery : float, optional
        The step size α₁ while features are sought. The step is α₁/√age. By default 0.35.
    mass_cap : float, optional
        The most that the steps of an epoch may add to, or 0 for no limit. By default 0.0.
    switch : {"drift", "fixed", "mapping", "none"}, optional
        When refining starts: once the estimate settles, at a fixed age, by the gradient mapping, or
        never. By default "drift".
    switch_age : int, optional
        For a fixed switch, the rows since the last restart. By default 800.
    ratio : float, optional
        For the gradient mapping, the ratio that three epochs in a row must stay below. By default
        0.5.
    refinement : float, optional
        The step size α₂ while refining. The step is α₂/(age + 50). By default 2.0.
    shrink : float, optional
        The factor by which each epoch is shorter than the one before, while refining. By default
        0.9.
    shortest : int, optional
        The length at which epochs stop shrinking. By default 15.
    detector : {"loss", "score", "none"}, optional
        The change detector, whose alarm restarts the learner. By default "loss".
    watched : int, optional
        The length of the two windows that the detector compares. By default 100.
    constant : float, optional
        The score detector's threshold. A lower one is quicker, with more false alarms. By default
        0.43.
    persistence : int, optional
        How many checks in a row must pass the threshold. By default 1.
    cooldown : int, optional
        The rows without checks after a restart. By default 0.
    rivals, rival_steps
        The methods that the plots compare with, and their step sizes.
    loss : {"quantile", "squared", "huber"}, optional
        By default "quantile". The other two fit the centre.
    shuffles : int, default 20
        The number of random orders of the rows in the table "shuffles".
    noise, contamination, drift, correlation, lags, rows, seed
        The options of the built-in streams, which the manual's page on Streams explains.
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
    StreamResult
        It is lazy: nothing is traced until you ask. Its table has the `name` and `coefficient` of
        the final model. The further table is "shuffles".

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> table = analysis.stream("diabetes", sparsity=3).table()
    >>> int((table["coefficient"][1:] != 0).sum())
    3
    """
    return analyse(STREAM, **locals())
