"""The state as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.design.precision import SHARES, Precision
from pathlens.analysis.views.design.state import DesignState
from pathlens.datasets.design.space import DesignSpace, Terms
from pathlens.datasets.factors.factor import SHEET_COLUMNS
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Ints
from pathlens.solvers.frames import deduplicate_names


def _described(space: DesignSpace, candidates: Ints, beside: Sequence[str]) -> pd.DataFrame:
    frame = space.settings_frame(candidates)
    frame = frame.set_axis(deduplicate_names(frame.columns, ["row", *beside]), axis=1)
    if not space.factors:
        frame.insert(0, "row", candidates + 1 if space.rows is None else space.rows[candidates])
    return frame


def result(state: DesignState) -> pd.DataFrame:
    return run_sheet(state) if state.model.space.factors else weights(state)


def in_random_order(state: DesignState) -> Ints:
    """Return the candidate of each run."""
    assert state.plan is not None
    runs = np.repeat(np.arange(state.model.count), state.plan.counts)
    return np.random.default_rng(state.settings.seed).permutation(runs)


def run_sheet(state: DesignState) -> pd.DataFrame:
    """It has no column that another view would take for a feature, but the factors."""
    space = state.model.space
    frame = space.settings_frame(in_random_order(state))
    frame = frame.set_axis(deduplicate_names(frame.columns, SHEET_COLUMNS), axis=1)
    frame.insert(0, "run", 1 + max(space.made_count, space.last_run) + np.arange(len(frame)))
    return frame.assign(result=np.nan)


def _precision(state: DesignState) -> tuple[Terms, Precision]:
    assert state.plan is not None
    terms = state.model.space.terms
    precision = state.plan.precision
    if terms is None or precision is None:
        raise InputError(
            "Images and fields have no terms to report on. Choose factors, a table or a polynomial."
        )
    return terms, precision


def errors(state: DesignState) -> pd.DataFrame:
    terms, precision = _precision(state)
    per_unit = precision.errors / terms.units
    frame = pd.DataFrame({"term": terms.effects, "error": precision.errors, "per_unit": per_unit})
    scaling = "error is per half of a range, and per_unit is per unit."
    return scaling_column.add(frame, f"{scaling} {about_levels(state)}".strip())


def about_levels(state: DesignState) -> str:
    """Return what the error of a level is for, if there are any."""
    upload = state.settings.regression
    if any(factor.words for factor in state.model.space.factors):
        return "A level is against the mean of all levels."
    if upload and any(upload.data.levels.values()):
        return "For a level, a unit is the change from the commonest level."
    return ""


def variance(state: DesignState) -> pd.DataFrame:
    variances = _precision(state)[1].quantiles
    return pd.DataFrame({"share": SHARES, "variance": variances, "error": np.sqrt(variances)})


def weights(state: DesignState) -> pd.DataFrame:
    """Return the plan, with the candidates that the ideal design uses but rounding left out."""
    plan = state.plan
    assert plan is not None
    used = np.flatnonzero(plan.counts + plan.weights)
    shares = pd.DataFrame({"runs": plan.counts[used], "weight": plan.weights[used]})
    return pd.concat([_described(state.model.space, used, shares.columns), shares], axis=1)


def path(state: DesignState) -> pd.DataFrame:
    knots = state.model.path.to_frame()
    described = _described(state.model.space, knots["candidate"].to_numpy(), ["lam", "weight"])
    return pd.concat([knots["lam"], described, knots["weight"]], axis=1)
