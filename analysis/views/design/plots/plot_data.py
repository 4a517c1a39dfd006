"""The traced weights, and the design at the cursor.

The x axis counts decades downward from λ = 1, so the budget grows to the right.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathlens.analysis.plotting.coefficients import MAX_NAMED
from pathlens.analysis.plotting.colours import GREY, feature_colours
from pathlens.analysis.plotting.keyframes import (
    Track,
    interpolate,
    interpolate_frames,
    power_of_ten,
    rescale,
    select,
    steps,
)
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.design.model import Check
from pathlens.analysis.views.design.state import DesignState
from pathlens.solvers.arrays import Floats, Ints

# With more positive weights than this, only some of the knots are key frames.
MAX_WEIGHTS = 300_000
MIN_WEIGHT = 1e-12
# A cursor this near to a knot or a check is on it.
TOLERANCE = 1e-9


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
        table = np.vstack([interpolate_frames(-top, -lams, table), table[lams < top]])
        used = table.any(axis=0)
        self.lams = np.append(top, lams[lams < top])
        self.support = support[used]
        self.table = table[:, used]
        self.names = [state.model.name(candidate) for candidate in self.support.tolist()]


class KeyFrames(NamedTuple):
    """These are the weights of some `candidates`, with a row for each of `lams`."""

    lams: Floats
    table: Floats
    candidates: Ints
    names: list[str]
    colours: list[str]

    @property
    def edges(self) -> Floats:
        """The edges in x of each knot and of each stretch between two, which take turns."""
        x = -np.log10(self.lams)
        return np.maximum.accumulate(np.column_stack([x - TOLERANCE, x + TOLERANCE]).ravel())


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
    def key_frames(self) -> KeyFrames:
        """The candidates are in the order of their weights at the cursor, the heaviest first."""
        along = self.weights
        is_kept = along.lams == self.state.home
        is_kept[:: math.ceil(np.count_nonzero(along.table) / MAX_WEIGHTS)] = True
        after = int(np.count_nonzero(along.lams > self.lam.value))
        is_kept[max(after - 1, 0) : after + 1] = True
        is_kept[-1] = True
        weights = interpolate_frames(-self.lam.value, -along.lams, along.table)
        order = np.argsort(-weights, kind="stable")
        candidates = along.support[order]
        return KeyFrames(
            along.lams[is_kept],
            along.table[is_kept][:, order],
            candidates,
            [along.names[column] for column in order],
            [self.colours.get(candidate, GREY) for candidate in candidates.tolist()],
        )

    @cached_property
    def lam(self) -> Track:
        return power_of_ten(rescale(self.position, -1))

    @cached_property
    def weights_at_cursor(self) -> Track:
        """The weight of each column of the key frames. It is linear in λ between two knots."""
        return interpolate(self.lam, self.key_frames.lams[::-1], self.key_frames.table[::-1])

    @cached_property
    def support(self) -> Track:
        """The columns of the key frames that are in the design at the cursor."""
        is_used = steps(self.weights_at_cursor, [MIN_WEIGHT], [False, True])
        return select(np.arange(len(self.key_frames.candidates)), is_used)

    @cached_property
    def support_size(self) -> Track:
        is_used = self.key_frames.table > MIN_WEIGHT
        sizes = np.repeat(is_used.sum(axis=1), 2)[:-1]
        sizes[1::2] = (is_used[1:] | is_used[:-1]).sum(axis=1)
        changes = np.flatnonzero(np.diff(sizes))
        edges = self.key_frames.edges[1 + changes]
        return steps(self.position, edges, sizes[np.r_[0, changes + 1]])

    @cached_property
    def checks(self) -> list[Check]:
        return self.state.all_checks()

    @cached_property
    def check_positions(self) -> Floats:
        return -np.log10([self.state.model.plotted_lam(check.lam) for check in self.checks])
