"""The snapshots of the model, and the axis of features that two plots share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathlens.analysis.plotting.coefficients import main_columns
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, feature_colours
from pathlens.analysis.plotting.keyframes import Track, interval
from pathlens.analysis.plotting.line_names import name, spread_labels
from pathlens.analysis.plotting.marks import Caption
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.stream.model import Source
from pathlens.analysis.views.stream.state import StreamState
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.online import History

# The named features get this share of the axis, however many the others are.
MAIN_SHARE = 0.7
LONGEST_NAME = 14


@dataclass(frozen=True)
class Layout:
    """Each feature's place on an upright axis from 0 to 1, which both plots share.

    The true features come first or, without a truth, the main ones. The rest are packed above.
    """

    positions: Floats
    widths: Floats
    colours: list[str]
    labels: list[tuple[float, str, str]]
    """Place, text and colour."""

    def names(self, x: float) -> list[Caption]:
        heights = spread_labels(np.array([position for position, _, _ in self.labels]), 0.062, 0, 1)
        return [name(x, y, *label[1:]) for y, label in zip(heights, self.labels, strict=True)]


class StreamPlotData(PlotData[StreamState]):
    @cached_property
    def history(self) -> History:
        return self.state.path.history()

    @cached_property
    def span(self) -> Span | None:
        t = self.history.t
        return Span(0.0, float(t[-1]), float(t[-1])) if len(t) else None

    @cached_property
    def layout(self) -> Layout:
        return _layout(self.state.source, self.history)

    @cached_property
    def snapshot(self) -> Track:
        """The index of the snapshot nearest to the cursor, since supports cannot be blended."""
        t = self.history.t
        return interval(self.position, np.nextafter((t[1:] + t[:-1]) / 2, 0))  # ties go forward

    @cached_property
    def regime_indices(self) -> Ints:
        """The index of the true regime at each snapshot."""
        return np.searchsorted(self.state.source.changes, self.history.t)

    @cached_property
    def typical_size(self) -> float:
        """The size of the largest coefficient, leaving out brief overshoots."""
        regimes = self.state.source.regimes
        size = float(np.quantile(np.abs(self.history.coef).max(axis=1), 0.9))
        truth = 0.0 if regimes is None else float(np.abs(regimes).max())
        return min(max(size, truth), 1e30) or 1.0

    @cached_property
    def name_room(self) -> int:
        """The letters that the names beside the plots may take."""
        source = self.state.source
        longest = max(map(len, source.data.feature_names)) if source.regimes is None else 11
        return 2 + int(np.clip(longest, len("the rest"), LONGEST_NAME))


def _layout(source: Source, history: History) -> Layout:
    groups = _groups(source, history)
    count = history.coef.shape[1]
    main = np.concatenate([members for _, _, members in groups])
    rest = np.setdiff1d(np.arange(count), main)
    share = max(MAIN_SHARE, len(main) / count)
    widths = np.full(count, (1 - share) / max(len(rest), 1))
    widths[main] = share / len(main)
    order = np.r_[main, rest]
    positions = np.empty(count)
    colours = [GREY] * count
    positions[order] = np.cumsum(widths[order]) - widths[order] / 2
    for _, colour, members in groups:
        is_truth = colour == GREEN and source.regimes is not None  # estimates are blue
        for feature in members:
            colours[feature] = BLUE if is_truth else colour
    groups.append(("the rest", GREY, rest))
    labels = [(positions[some].mean(), text, colour) for text, colour, some in groups if len(some)]
    return Layout(positions, widths, colours, labels)


def _groups(source: Source, history: History) -> list[tuple[str, str, Ints]]:
    names = source.data.feature_names
    if source.regimes is None:
        sizes = np.abs(history.coef).sum(axis=0)
        main = np.sort(main_columns(sizes[None]))
        main = main[sizes[main] > 0] if sizes.any() else main
        colours = feature_colours(main.tolist())
        return [(names[j][:LONGEST_NAME], colours[j], np.array([j])) for j in main]
    before = source.regimes[0] != 0
    after = source.regimes[-1] != 0
    kinds = {"true before": before & ~after, "true": before & after, "true after": after & ~before}
    groups = [(text, GREEN, np.flatnonzero(members)) for text, members in kinds.items()]
    if len(names) == 2 and not source.changes:
        return [(text, GREEN if after[j] else GREY, np.array([j])) for j, text in enumerate(names)]
    return groups
