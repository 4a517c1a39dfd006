"""`analysis.quantiles`, and what the command and the page know of it."""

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
from pathlens.analysis.views.quantiles.settings import QuantilesSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.quantiles.result import QuantilesResult


def _import_result() -> "type[QuantilesResult]":
    from pathlens.analysis.views.quantiles.result import QuantilesResult

    return QuantilesResult


QUANTILES: "AnalysisSpec[QuantilesResult]" = AnalysisSpec(
    "quantiles",
    "Quantiles",
    "nine quantiles for each row",
    QuantilesSettings,
    _import_result,
    by_row=True,
    tables={"ways": "each τ's λ and losses by four ways to choose it"},
    parallel_work="the folds of the calibration and of --ways, and the surface's strips for --path",
)


@omitted_as_none
def quantiles(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | None = None,
    new: Data | pd.Series | None = None,
    rows: int | None = None,
    seed: int = 0,
    choose: Literal["calibrated", "split"] | None = None,
    training: float | None = None,
    kernel: Literal["learned", "gaussian", "laplacian", "polynomial", "linear"] | None = None,
    width: float | None = None,
    degree: int = 3,
    feature: str | None = None,
    position: float = 0.5,
    rearranged: bool = False,
    knots: bool = False,
    tau_low: float = 0.1,
    tau_high: float = 0.9,
    lam_low: float = 0.001,
    lam_high: float = 100.0,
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
) -> "QuantilesResult":
    """Return the conditional quantiles of the target, by kernel quantile regression.

    The validation loss is traced exactly over all τ and λ. The table has quantiles for rows with a
    blank target, or for those of `new`, or else for all rows.

    Parameters
    ----------
    data : DataFrame, path or str
        A table, the path of a file, or the name of built-in data.
    target : str, optional
        The column to predict. By default the last numeric one.
    features : list of str, optional
        The columns to use. By default all that are not set aside, as identifiers are.
    new : DataFrame or path, optional
        The rows to predict, with the same features.
    rows : int, optional
        The size of a built-in simulation.
    seed : int, default 0
        The seed of the split, of the folds and of a simulation.
    choose : {"calibrated", "split"}, optional
        "calibrated" takes one λ by cross-validation, and shifts each quantile until its share of
        unseen rows is right. "split" chooses a λ for each τ on validation rows. The default is
        "calibrated", except for the simulations.
    training : float, optional
        The share of the rows that train the surface. The rest, up to 0.8, choose λ. By default 0.5,
        except for the simulations.
    kernel : {"learned", "gaussian", "laplacian", "polynomial", "linear"}, optional
        By default "learned" for calibrated quantiles, and "gaussian" for the split or if `width` is
        given.
    width : float, optional
        The kernel's width, in median distances between rows. By default 1 for a table of your own.
    degree : int, default 3
        The degree of the polynomial kernel.
    feature : str, optional
        The feature along which the fan is drawn. By default the one that goes most with the target.
    position : float, default 0.5
        The quantile of that feature at which the headline reads the fan.
    rearranged : bool, default False
        Whether to sort the split's quantiles where they cross.
    knots : bool, default False
        Whether the surface's plot marks where a row joins or leaves the fit.
    tau_low : float, default 0.1
        The lowest quantile τ.
    tau_high : float, default 0.9
        The highest quantile τ.
    lam_low : float, default 0.001
        The least penalty λ, for standardised features and labels.
    lam_high : float, default 100.0
        The largest penalty λ.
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
    QuantilesResult
        It is lazy: nothing is traced until you ask. Its table has `row` and nine quantiles. The
        further table "ways" compares four ways to choose λ.

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> result = analysis.quantiles("engel", tau_low=0.25, tau_high=0.75)
    >>> list(result.table())[:2]
    ['row', 'quantile 0.25']
    """
    return analyse(QUANTILES, **locals())
