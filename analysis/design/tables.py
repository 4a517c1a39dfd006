"""The findings as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathlens.analysis import units
from pathlens.analysis.design.findings import Findings
from pathlens.analysis.design.precision import SHARES, Precision
from pathlens.datasets.design_space import DesignSpace, Terms
from pathlens.datasets.factors.declared import SHEET_COLUMNS
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Ints
from pathlens.solvers.frames import set_apart


def _described(space: DesignSpace, candidates: Ints, beside: Sequence[str]) -> pd.DataFrame:
    frame = space.described(candidates)
    frame = frame.set_axis(set_apart(frame.columns, ["row", *beside]), axis=1)
    if not space.factors:
        frame.insert(0, "row", candidates + 1 if space.rows is None else space.rows[candidates])
    return frame


def result(found: Findings) -> pd.DataFrame:
    return run_sheet(found) if found.model.space.factors else weights(found)


def in_random_order(found: Findings) -> Ints:
    """The candidate of each run."""
    assert found.plan is not None
    runs = np.repeat(np.arange(found.model.count), found.plan.counts)
    return np.random.default_rng(found.settings.seed).permutation(runs)


def run_sheet(found: Findings) -> pd.DataFrame:
    """It has no column that another view would take for a feature, but the factors."""
    space = found.model.space
    frame = space.described(in_random_order(found))
    frame = frame.set_axis(set_apart(frame.columns, SHEET_COLUMNS), axis=1)
    frame.insert(0, "run", 1 + max(space.made_count, space.last_run) + np.arange(len(frame)))
    return frame.assign(result=np.nan)


def _bought(found: Findings) -> tuple[Terms, Precision]:
    assert found.plan is not None
    terms, precision = found.model.space.terms, found.plan.precision
    if terms is None or precision is None:
        raise InputError(
            "Images and fields have no terms to report on. Choose factors, a table or a polynomial."
        )
    return terms, precision


def errors(found: Findings) -> pd.DataFrame:
    terms, precision = _bought(found)
    per_unit = precision.errors / terms.units
    frame = pd.DataFrame({"term": terms.effects, "error": precision.errors, "per_unit": per_unit})
    scaling = "error is per half of a range, and per_unit is per unit."
    return units.stated(frame, f"{scaling} {about_levels(found)}".strip())


def about_levels(found: Findings) -> str:
    """What the error of a level is for, if there are any."""
    upload = found.settings.regression
    if any(factor.words for factor in found.model.space.factors):
        return "A level is against the mean of all levels."
    if upload and any(upload.data.levels.values()):
        return "For a level, a unit is the change from the commonest level."
    return ""


def variance(found: Findings) -> pd.DataFrame:
    variances = _bought(found)[1].quantiles
    return pd.DataFrame({"share": SHARES, "variance": variances, "error": np.sqrt(variances)})


def weights(found: Findings) -> pd.DataFrame:
    """With the candidates that the ideal design uses but rounding left out."""
    plan = found.plan
    assert plan is not None
    used = np.flatnonzero(plan.counts + plan.weights)
    shares = pd.DataFrame({"runs": plan.counts[used], "weight": plan.weights[used]})
    return pd.concat([_described(found.model.space, used, shares.columns), shares], axis=1)


def path(found: Findings) -> pd.DataFrame:
    knots = found.model.path.to_frame()
    described = _described(found.model.space, knots["candidate"].to_numpy(), ["lam", "weight"])
    return pd.concat([knots["lam"], described, knots["weight"]], axis=1)
