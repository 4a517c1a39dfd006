"""Coefficients along a path: the main lines coloured and named, the rest grey."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.colours import FAINT, feature_colours
from pathlens.analysis.plotting.line_names import NAME_HEIGHT, name, spread_labels
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.solvers import Event
from pathlens.solvers.arrays import Floats, Ints

MAX_NAMED = 10


@dataclass(frozen=True)
class Coefficients:
    """`coef` has a row for each of `x` and a column for each of `features`."""

    x: Floats
    coef: Floats
    features: Ints
    names: Sequence[str]
    ranks: Floats | None = None
    """The columns with the highest get names. By default they are those that grow largest."""

    @cached_property
    def main(self) -> Ints:
        """The columns that get a colour and a name, the largest last."""
        if self.ranks is None:
            return main_columns(self.coef)
        return np.argsort(self.ranks, kind="stable")[-MAX_NAMED:]

    @cached_property
    def colours(self) -> dict[int, str]:
        """The colour of each feature that gets a name, the largest last."""
        return feature_colours(self.features[self.main].tolist())

    @cached_property
    def heights(self) -> tuple[float, float]:
        bottom, top = self.coef.min(initial=0.0), self.coef.max(initial=0.0)
        room = 0.07 * (top - bottom) or 1.0
        return bottom - room, top + room

    def widened(self, low: float, high: float) -> tuple[float, float]:
        """Return these limits with room for the names."""
        longest = max((len(self.names[feature]) for feature in self.colours), default=0)
        return low, high + (high - low) * min(0.3, 0.03 + 0.019 * longest)

    def lines(self) -> hv.Contours:
        main = self.main
        rest = np.setdiff1d(np.arange(len(self.features)), main)
        order = np.concatenate([rest, main])
        counts = [len(rest), len(main)]
        return marks.lines(
            "lines",
            [compact(self.x)] * len(order),
            list(compact(self.coef.T[order])),
            color=[FAINT] * len(rest) + list(self.colours.values()),
            line_width=np.repeat([1.0, 2.0], counts),
            alpha=np.repeat([0.55, 1.0], counts),
            feature=[self.names[feature] for feature in self.features[order]],
            hover=(("feature", "@feature"), ("value", "$snap_y{0.[000]}")),
            role=MAIN,
        )

    def kinks(self, events: Sequence[Event]) -> hv.Points:
        lines = dict(zip(self.features.tolist(), self.coef.T, strict=True))
        events = [event for event in events if event.index in lines]
        return marks.dots(
            "kinks",
            [event.where for event in events],
            [np.interp(event.where, self.x, lines[event.index]) for event in events],
            color=[self.colours.get(event.index, FAINT) for event in events],
            size=[8.0 if event.index in self.colours else 4.0 for event in events],
            words=[describe_event(event, self.names) for event in events],
            hover=(("kink", "@words"),),
        )

    def labels(self) -> list[Caption]:
        bottom, top = self.heights
        ends = self.coef[-1, self.main]
        heights = spread_labels(ends, NAME_HEIGHT * (top - bottom), bottom, top)
        return [
            name(self.x[-1], y, self.names[feature], colour)
            for y, (feature, colour) in zip(heights, self.colours.items(), strict=True)
        ]


def compact(values: Floats) -> Floats:
    """Return the values in single precision, unless that would show."""
    size = np.abs(values).max(initial=0.0)
    spread = np.ptp(values) if values.size else 0.0
    return values.astype(np.float32) if 1e-30 < size < min(1e30, 1e3 * spread) else values


def describe_event(event: Event, names: Sequence[str]) -> str:
    return f"{names[event.index]} {event.kind}s"


def main_columns(coef: Floats) -> Ints:
    """Return the columns that get a colour and a name, the largest last."""
    return np.argsort(np.abs(coef).max(axis=0), kind="stable")[-MAX_NAMED:]
