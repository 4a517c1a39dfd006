"""The state as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathlens.analysis.export import scaling_column
from pathlens.analysis.messages import fact_of
from pathlens.analysis.views.design.effects import Fit
from pathlens.analysis.views.design.precision import SHARES, Precision
from pathlens.analysis.views.design.state import DesignState
from pathlens.datasets.design.space import DesignSpace, Terms
from pathlens.datasets.factors.factor import SHEET_COLUMNS
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Ints
from pathlens.solvers.frames import deduplicate_names

REMARK = "remark"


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


def _fit(state: DesignState) -> Fit:
    if isinstance(state.fit, str):
        raise InputError(state.fit)
    return state.fit


def effects(state: DesignState) -> pd.DataFrame:
    """Return the effects in the factors' own units, and `coded` per half of each range."""
    fit = _fit(state)
    terms = state.model.space.terms
    assert terms is not None
    frame = pd.DataFrame(
        {
            "term": terms.effects,
            "estimate": fit.estimates / terms.units,
            "error": fit.errors / terms.units,
            "lower_95": (fit.estimates - fit.margins) / terms.units,
            "upper_95": (fit.estimates + fit.margins) / terms.units,
            "p_value": fit.p_values,
            "coded": fit.estimates,
        }
    )
    scaling = ["with every other term at 0", *(f"per unit of {f}" for f in terms.formulas[1:])]
    return _with_doubts(scaling_column.add(frame, scaling), fit)


def residuals(state: DesignState) -> pd.DataFrame:
    """Return the runs that were fitted, in the order of their sheets."""
    fit = _fit(state)
    space = state.model.space
    assert space.made_settings is not None
    settings = pd.DataFrame(space.made_settings[fit.runs.indices], columns=space.setting_names)
    for factor in space.factors:
        if factor.words:
            settings[factor.name] = list(map(factor.format_value, settings[factor.name]))
    values = fit.runs.values
    results = pd.DataFrame(
        {"result": values, "fitted": fit.fitted, "residual": values - fit.fitted}
    )
    settings.columns = deduplicate_names(settings.columns, ["run", *results, REMARK])
    settings.insert(0, "run", fit.runs.labels)
    return _with_doubts(pd.concat([settings, results], axis=1), fit)


def _with_doubts(frame: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    return frame.assign(**{REMARK: " ".join(map(fact_of, fit.doubts))}) if fit.doubts else frame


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
