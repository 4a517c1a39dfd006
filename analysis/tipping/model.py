"""From the data and the settings to one of the four posterior paths."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis import own
from pathlens.analysis.misfit import Misfit
from pathlens.analysis.tipping.implications import figure
from pathlens.analysis.tipping.options import TYPED
from pathlens.analysis.tipping.settings import TippingSettings
from pathlens.analysis.tipping.sources import rounded
from pathlens.datasets import Dataset, TableError
from pathlens.datasets.reading import draws
from pathlens.datasets.reading.draws import Draws
from pathlens.datasets.reading.studies import Studies
from pathlens.solvers import (
    InputError,
    PosteriorPath,
    borrowing_path,
    pooled_path,
    power_path,
    selection_path,
)
from pathlens.solvers.posterior import PowerPath

Data = Studies | Dataset | Draws
Normals = list[tuple[float, float, float]]
POWERS = 0.5, 2.0
# These choose what is read from a path, and not the path.
_READ_OFF = "quantity", "threshold", "certainty", "weight", "low", "high"


def _load(settings: TippingSettings) -> Data:
    if settings.model == "selection":
        try:
            data: Dataset = settings.load()
        except TableError as error:
            raise TableError(f"{error} {as_a_regression(settings)}") from None
        return data
    if settings.model == "power":
        frame = settings.source.frame if settings.data == own.OWN else settings.load().frame
        return draws.read(frame, settings.source.chosen)
    if settings.data == TYPED:
        typed = np.array([[settings.inside("estimate")], [settings.error]])
        return Studies(("the trial",), typed[0], typed[1], settings.noun, (), ())
    return settings.source.studies(settings.roles)


def as_a_regression(settings: TippingSettings, target: str = "") -> str:
    offer = settings.door.says("see “Model”", "set `model` to pooled or power")
    of = f" of “{target}”" * bool(target)
    return (
        f"The table is taken as a regression{of}; if its rows are studies or MCMC draws, {offer}."
    )


def home(settings: TippingSettings) -> float:
    """The t of the user's own prior."""
    return 1.0 if settings.model == "power" else float(getattr(settings, settings.along))


def span(settings: TippingSettings) -> tuple[float, float]:
    """It holds the user's own prior, and does not move with it otherwise."""
    unit, (rows, features) = settings.unit, settings.shape
    distance = abs(settings.inside("mean") - settings.middle) if settings.along == "spread" else 0.0
    low, high = {
        "scale": (unit / 50, unit * 20),
        "spread": (unit / 50, max(unit * 20, rounded(10 * distance))),
        "tau": (0.0, unit * 4),
        "weight": (0.0, 1.0),
        "g": (1.0, float(max(100 * rows, len(features) ** 2))),
        "inclusion": (0.01, 0.99),
    }.get(settings.along, POWERS)
    low, high = settings.low or low, settings.high or high
    if low >= high:
        raise InputError(
            f"The path would run from {figure(low)} to {figure(high)}. Put its start below its end"
            f"{settings.door.says(', under Advanced', ', with `low` and `high`')}."
        )
    return min(low, home(settings)), max(high, home(settings))


def key(settings: TippingSettings) -> Hashable:
    """Differs whenever the path does."""
    chosen = {n: v for n, v in settings.chosen().items() if n not in (*_READ_OFF, settings.along)}
    return settings.data_key, span(settings), *chosen.items()


@dataclass(eq=False)
class Model:
    data: Data
    path: PosteriorPath
    powers: dict[str, PowerPath] = field(default_factory=dict)
    """Of draws: a path for the prior and for the likelihood, as far as they have their logs."""
    trial: int = 0
    informative: Normals = field(default_factory=list)
    """Of borrowing: which study is the new one, and the prior that it may borrow."""
    credit: tuple[str, str] = ("", "")
    """What built-in data is, and where it comes from."""
    misfit: Misfit = field(default_factory=Misfit)
    read: dict[Hashable, Any] = field(default_factory=dict)
    """What has been read from the path, by the question."""


def build(settings: TippingSettings) -> Model:
    return replace(_model_of(_load(settings), settings), credit=_credit(settings))


def _model_of(data: Data, settings: TippingSettings) -> Model:
    if isinstance(data, Draws):
        return _power(data, settings)
    if isinstance(data, Dataset):
        return Model(data, _selection(data, settings), misfit=Misfit.of(data))
    if settings.model == "borrowing":
        return _borrowing(data, settings)
    normal = settings.matters("spread")
    prior: dict[str, Any] = (
        {"mean": settings.inside("mean"), "spread": settings.spread} if normal else {}
    )
    prior |= {"along": settings.along, "span": span(settings), "names": data.names}
    return Model(data, pooled_path(data.estimates, data.errors, **_on_tau(settings), **prior))


def _on_tau(settings: TippingSettings) -> dict[str, Any]:
    if settings.family == "flat":
        return {"family": "uniform", "scale": math.inf}
    return {
        "family": settings.family,
        "scale": settings.scale if settings.matters("scale") else None,
    }


def _borrowing(data: Studies, settings: TippingSettings) -> Model:
    trial = data.names.index(settings.trial) if settings.trial else len(data.names) - 1
    if settings.typed_prior:
        share = settings.second_share
        informative = [(1 - share, settings.inside("prior_mean"), settings.prior_sd)]
        if share:
            informative.append((share, settings.inside("second_mean"), settings.second_sd))
    else:
        earlier = (np.delete(values, trial) for values in (data.estimates, data.errors))
        informative = pooled_path(*earlier, **_on_tau(settings)).predictive(settings.scale)
    vague = settings.inside("vague_mean"), settings.vague_sd
    path = borrowing_path(data.estimates[trial], data.errors[trial], informative, vague)
    return Model(data, path, trial=trial, informative=informative)


def _selection(data: Dataset, settings: TippingSettings) -> PosteriorPath:
    if not np.ptp(data.y):
        raise TableError(f"{data.target_name} is constant. Choose a target that varies.")
    return selection_path(
        pd.DataFrame(data.X, columns=list(data.feature_names), copy=False),
        data.y,
        g=settings.g,
        inclusion=(1, 1) if settings.beta else settings.inclusion,
        along=settings.along,
        span=span(settings),
    )


def _power(data: Draws, settings: TippingSettings) -> Model:
    part, others = settings.along, data.log_densities
    if part not in others:
        remedy = {
            "prior": "Add it as a column lprior, as brms does, or as ArviZ's group log_prior",
            "likelihood": "Add it as columns log_lik.1, log_lik.2, …, or as ArviZ's log_likelihood",
        }[part]
        for other in others:
            instead = f", or move the {other}'s power", f", or set `along` to {other}"
            remedy += settings.door.says(*instead)
        raise TableError(f"The draws have no log {part}, so they cannot be reweighted. {remedy}.")
    if settings.quantity and settings.quantity not in data.frame:
        gap = int(settings.source.frame[settings.quantity].isna().idxmax()) + 1
        raise TableError(f"In row {gap}, “{settings.quantity}” is missing. Remove the row.")
    paths = {
        name: power_path(data.frame, logs, span=span(settings)) for name, logs in others.items()
    }
    return Model(data, paths[part], paths)


def _credit(settings: TippingSettings) -> tuple[str, str]:
    if settings.data == own.OWN:
        return "", ""
    data = settings.load()
    return data.description, data.source
