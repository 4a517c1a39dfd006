"""The traced weights, and the design at the cursor.

The x axis counts decades downward from λ = 1, so the budget grows to the right.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathlens.analysis.plotting.coefficients import MAX_NAMED
from pathlens.analysis.plotting.colours import GREY, feature_colours
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.design.state import DesignState
from pathlens.solvers.arrays import Floats, Ints


class Weights:
    """The part of the path that is traced and in view: a row for each of `lams`."""

    def __init__(self, state: DesignState, lams: Floats, support: Ints, table: Floats) -> None:
        top = max(state.highest_lam, 1.01 * lams[-1])
        chosen = state.drawn_weights
        if chosen is not None and state.home not in lams:
            # Between two knots of a curved path the plan may use a candidate that neither does.
            wider = np.union1d(support, np.flatnonzero(chosen))
            table = np.insert(table, np.searchsorted(support, np.setdiff1d(wider, support)), 0, 1)
            index = int(np.count_nonzero(lams > state.home))
            support = wider
            lams = np.insert(lams, index, state.home)
            table = np.insert(table, index, chosen[support], axis=0)
        table = np.vstack([interpolated(np.array([top]), lams, table), table[lams < top]])
        used = table.any(axis=0)
        self.lams = np.append(top, lams[lams < top])
        self.support = support[used]
        self.table = table[:, used]
        self.names = [state.model.name(candidate) for candidate in self.support.tolist()]


class Design(NamedTuple):
    """The candidates in use, the heaviest first."""

    candidates: Ints
    weights: Floats
    names: list[str]
    colours: list[str]


class DesignPlotData(PlotData[DesignState]):
    @cached_property
    def weights(self) -> Weights:
        return Weights(self.state, *self.state.model.path.knots())

    @cached_property
    def groups(self) -> list[list[int]]:
        return self.state.groups(MAX_NAMED)

    @cached_property
    def colours(self) -> dict[int, str]:
        """The same in every plot."""
        firsts = feature_colours([group[0] for group in self.groups])
        return {member: firsts[group[0]] for group in self.groups for member in group}

    @cached_property
    def span(self) -> Span | None:
        if not any(len(segment.lams) for segment in self.state.model.path.segments):
            return None
        lams = *self.weights.lams[[0, -1]], self.state.home
        return Span(*(-math.log10(lam) for lam in lams))

    @cached_property
    def design(self) -> Design:
        along = self.weights
        (row,) = interpolated(np.array([10**-self.cursor]), along.lams, along.table)
        used = np.argsort(-row, kind="stable")[: np.count_nonzero(row > 1e-12)]
        colours = [self.colours.get(j, GREY) for j in along.support[used].tolist()]
        return Design(along.support[used], row[used], [along.names[j] for j in used], colours)


def interpolated(wanted: Floats, lams: Floats, table: Floats) -> Floats:
    position = np.interp(-wanted, -lams, np.arange(len(lams)))
    above = np.floor(position).astype(np.intp)
    below = np.ceil(position).astype(np.intp)
    share = (position - above)[:, None]
    rows: Floats = (1 - share) * table[above] + share * table[below]
    return rows
