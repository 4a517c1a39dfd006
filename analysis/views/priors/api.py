"""`analysis.priors`, and what the command and the page know of it."""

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
from pathlens.analysis.views.priors.settings import PriorsSettings

if TYPE_CHECKING:
    from pathlens.analysis.views.priors.result import PriorsResult


def _import_result() -> "type[PriorsResult]":
    from pathlens.analysis.views.priors.result import PriorsResult

    return PriorsResult


PRIORS: "AnalysisSpec[PriorsResult]" = AnalysisSpec(
    "priors",
    "Priors",
    "each effect's range along a path of priors, and whether the prior decides it",
    PriorsSettings,
    _import_result,
)


@omitted_as_none
def priors(
    data: Data | None = None,
    target: str | None = None,
    *,
    features: Names | int | None = None,
    new: Data | pd.Series | None = None,
    rows: int = 100,
    blur: float | None = None,
    noise: float = 1.0,
    seed: int = 0,
    forward: bool | None = None,
    terms: Literal["main", "products", "squares", "quadratic"] = "main",
    sigma: float = 0.0,
    preset: str | None = None,
    scale: float | None = None,
    discrepancy: bool = False,
    direction: Literal["both", "forward", "reversed"] = "both",
    edit: bool = False,
    count: int | None = None,
    r1: float | None = None,
    eta1: float | None = None,
    negative_eta1: float | None = None,
    share1: float | None = None,
    r2: float | None = None,
    eta2: float | None = None,
    negative_eta2: float | None = None,
    share2: float | None = None,
    r3: float | None = None,
    eta3: float | None = None,
    negative_eta3: float | None = None,
    share3: float | None = None,
    r4: float | None = None,
    eta4: float | None = None,
    negative_eta4: float | None = None,
    share4: float | None = None,
    check_at: float = 1.0,
    threshold: float = 0.1,
    estimate: bool = False,
    doubt: float = 1.0,
    linear_eta: bool = False,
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
) -> "PriorsResult":
    """Return which effects of a linear model hold under every prior on a path of priors.

    Each coefficient is normal, with a variance that has a generalised gamma hyperprior. The MAP
    estimate is traced as that hyperprior moves from a dense one to a sparse one, and back.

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
        For an inverse problem, the observations. `data` is then the forward matrix.
    forward : bool, optional
        Whether the table is a forward matrix, so that nothing is centred. By default only with
        `new`.
    terms : {"main", "products", "squares", "quadratic"}, default "main"
        Whether a regression also has its features' products, their squares, or both. Features are
        centred at their means in those.
    sigma : float, default 0.0
        The noise's standard deviation, in the target's units. With 0 it is estimated.
    preset : str, optional
        The route of priors, as the page names it. For a regression the default is "The data's
        answer to sparse".
    scale : float, optional
        The prior's scale. A higher one lets more effects in. By default 0.2.
    discrepancy : bool, default False
        Whether to choose the scale so that the path ends with only noise left.
    direction : {"both", "forward", "reversed"}, default "both"
        Whether to trace there and back, only there, or from the far end and back.
    edit : bool, default False
        Whether the waypoints below replace the preset's.
    count : int, optional
        With `edit`, the number of waypoints, from 2 to 4.
    r1, eta1, negative_eta1, share1, r2, eta2, negative_eta2, share2, r3, eta3, negative_eta3, \
    share3, r4, eta4, negative_eta4, share4
        With `edit`, each waypoint's shape r, its η for a positive r and for a negative one, and its
        share of `scale`. By default those of the preset.
    check_at : float, default 1.0
        The t at which the plot "energy" compares the path with a cold start.
    threshold : float, default 0.1
        The size, in standard errors, above which an effect counts as active.
    estimate : bool, default False
        Whether to estimate the noise of a built-in inverse problem, whose true σ is known.
    doubt : float, default 1.0
        A factor on σ. A higher one trusts the data less.
    linear_eta : bool, default False
        Whether η moves linearly between waypoints, and not in equal ratios.
    rows, blur, noise, seed
        The size, blur, noise and seed of a built-in simulation.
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
    PriorsResult
        It is lazy: nothing is traced until you ask. Its table has each effect's `kind` of verdict,
        and its range from `low` to `high`.

    Raises
    ------
    InputError
        If the table or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from pathlens import analysis
    >>> table = analysis.priors("diabetes").table().set_index("name")
    >>> table.loc["bmi", "kind"]
    'holds'
    """
    return analyse(PRIORS, **locals())
