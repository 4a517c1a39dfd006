"""The findings as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathlens.analysis.design.findings import Findings
from pathlens.datasets.design_space import DesignSpace
from pathlens.solvers.arrays import Ints
from pathlens.solvers.frames import set_apart


def _described(space: DesignSpace, candidates: Ints, beside: Sequence[str]) -> pd.DataFrame:
    frame = space.described(candidates)
    frame = frame.set_axis(set_apart(frame.columns, ["row", *beside]), axis=1)
    frame.insert(0, "row", candidates + 1 if space.rows is None else space.rows[candidates])
    return frame


def result(found: Findings) -> pd.DataFrame:
    """The run sheet, with the candidates that the ideal design uses but rounding left out."""
    plan = found.plan
    assert plan is not None
    used = np.flatnonzero(plan.counts + plan.weights)
    shares = pd.DataFrame({"runs": plan.counts[used], "weight": plan.weights[used]})
    return pd.concat([_described(found.model.space, used, shares.columns), shares], axis=1)


def path(found: Findings) -> pd.DataFrame:
    knots = found.model.path.to_frame()
    described = _described(found.model.space, knots["candidate"].to_numpy(), ["lam", "weight"])
    return pd.concat([knots["lam"], described, knots["weight"]], axis=1)
