"""The model at the cursor, on an axis of features that the plot of the support shares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens.analysis.stream.model import Source
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, coefficients, plot, style
from pathlens.app.stream.path import NARROW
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

    places: Floats
    widths: Floats
    colours: list[str]
    labels: list[tuple[float, str, str]]
    """Place, text and colour."""

    def names(self, x: float) -> plot.Columns:
        places, texts, colours = zip(*self.labels, strict=True)
        apart = coefficients.apart(np.array(places), 0.062, 0, 1)
        return {"x": np.full(len(apart), x), "y": apart, "text": [*texts], "colour": [*colours]}


def layout(source: Source, history: History) -> Layout:
    groups = _groups(source, history)
    count = history.coef.shape[1]
    main = np.concatenate([members for _, _, members in groups])
    rest = np.setdiff1d(np.arange(count), main)
    share = max(MAIN_SHARE, len(main) / count)
    widths = np.full(count, (1 - share) / max(len(rest), 1))
    widths[main] = share / len(main)
    order, places, colours = np.r_[main, rest], np.empty(count), [style.GREY] * count
    places[order] = np.cumsum(widths[order]) - widths[order] / 2
    for _, colour, members in groups:
        is_truth = colour == style.GREEN and source.regimes is not None  # estimates are blue
        for feature in members:
            colours[feature] = style.BLUE if is_truth else colour
    groups.append(("the rest", style.GREY, rest))
    labels = [(places[some].mean(), text, colour) for text, colour, some in groups if len(some)]
    return Layout(places, widths, colours, labels)


def _groups(source: Source, history: History) -> list[tuple[str, str, Ints]]:
    names = source.data.feature_names
    if source.regimes is None:
        sizes = np.abs(history.coef).sum(axis=0)
        main = np.sort(coefficients.main_columns(sizes[None]))
        main = main[sizes[main] > 0] if sizes.any() else main
        colours = style.feature_colours(main.tolist())
        return [(names[j][:LONGEST_NAME], colours[j], np.array([j])) for j in main]
    before, after = source.regimes[0] != 0, source.regimes[-1] != 0
    kinds = {"true before": before & ~after, "true": before & after, "true after": after & ~before}
    groups = [(text, style.GREEN, np.flatnonzero(members)) for text, members in kinds.items()]
    if len(names) == 2 and not source.changes:
        return [
            (name, style.GREEN if after[j] else style.GREY, np.array([j]))
            for j, name in enumerate(names)
        ]
    return groups


def name_room(source: Source) -> int:
    """The letters that the names beside the plots may take."""
    longest = max(map(len, source.data.feature_names)) if source.regimes is None else 11
    return 2 + int(np.clip(longest, len("the rest"), LONGEST_NAME))


def usual_size(source: Source, history: History) -> float:
    """Of the largest coefficient, leaving out brief overshoots."""
    size = float(np.quantile(np.abs(history.coef).max(axis=1), 0.9))
    truth = 0.0 if source.regimes is None else float(np.abs(source.regimes).max())
    return min(max(size, truth), 1e30) or 1.0


def stage(source: Source, history: History, laid: Layout) -> tuple[Layers, Labels]:
    """The frame, into which the cursor's script draws."""
    size = usual_size(source, history)
    negative = history.coef if source.regimes is None else source.regimes
    left, right = -(1.25 if (negative < 0).any() else 0.4) * size, 1.25 * size
    edge = left + (right - left) / (1 - name_room(source) / NARROW)
    told = [Caption(right, 1.12, "▲ candidate", style.ORANGE, "right")]
    labels = Labels("The model at the cursor", "coefficient per s.d.", "features")
    if source.regimes is not None:
        told.append(Caption(left, 1.12, "◯ truth", style.GREEN))
        labels = Labels("The model at the cursor, and the truth", "coefficient", "features")
    layers = {
        "extent": plot.extent(left, edge, -0.02, 1.12),
        "names": laid.names(right),
        "captions": captions.columns(*told),
    }
    return layers, labels


def frames(source: Source, history: History, laid: Layout) -> dict[str, Any]:
    """Each snapshot's active features as a slice of flat arrays. Candidates have the value 0."""
    active = history.active | (history.coef != 0)
    regimes = np.zeros((1, active.shape[1])) if source.regimes is None else source.regimes
    snapshot, feature = np.divmod(np.flatnonzero(active), active.shape[1])
    regime, true_feature = np.nonzero(regimes)
    return {
        "at": history.t.astype(float),
        "firsts": np.searchsorted(snapshot, np.arange(len(history.t) + 1)).astype(np.int32),
        "features": feature.astype(np.int32),
        "values": np.clip(history.coef[active], -1e30, 1e30).astype(np.float32),
        "places": laid.places,
        "names": "\0".join(source.data.feature_names),
        "colours": "\0".join(laid.colours),
        "changes": np.array(source.changes, float),
        "true_regimes": regime.astype(np.int32),
        "true_features": true_feature.astype(np.int32),
        "true_values": regimes[regime, true_feature],
    }
