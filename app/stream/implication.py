"""The support over time."""

import numpy as np

from pathlens.analysis.stream.findings import Findings
from pathlens.analysis.stream.model import Source
from pathlens.app.shell.drawing import Columns, Labels, Layers, plot
from pathlens.app.stream.solution import Layout, usual_size
from pathlens.solvers.online import History

MOST_SPELLS = 2500


def support(found: Findings, history: History, laid: Layout) -> tuple[Layers, Labels]:
    source = found.source
    layers = {
        "extent": plot.extent(0, source.rows, -0.02, 1.02),
        "spells": _spells(source, history, laid),
        "changes": {"x": list(source.changes)},
        "restarts": {"x": found.path.times("restart")},
        "names": laid.names(source.rows),
    }
    title = "Which features the model holds; fainter is smaller"
    if source.regimes is not None:
        edges = np.array([0, *source.changes, source.rows])
        regime, feature = np.nonzero(source.regimes)
        half = laid.widths[feature] / 2
        layers["truth"] = {
            "left": edges[regime],
            "right": edges[regime + 1],
            "bottom": laid.places[feature] - half,
            "top": laid.places[feature] + half,
        }
        title = "Which features the model holds; green is where it should"
    return layers, Labels(title, f"{source.data.row_name}s seen", "features")


def _spells(source: Source, history: History, laid: Layout) -> Columns:
    """A box for each unbroken stay of a feature in the support."""
    used = np.flatnonzero((history.coef != 0).any(axis=0))
    coef = history.coef[:, used].T
    flips = np.diff(np.pad(coef != 0, ((0, 0), (1, 1))), axis=1)
    row, edge = np.nonzero(flips)
    row, first, last = row[::2], edge[::2], edge[1::2]
    sums = np.pad(np.cumsum(coef, axis=1), ((0, 0), (1, 0)))
    totals = sums[row, last] - sums[row, first]
    kept = np.argsort(np.abs(totals))[-MOST_SPELLS:]
    feature, first, last = used[row[kept]], first[kept], last[kept]
    means, times = totals[kept] / (last - first), np.r_[0, history.t]
    half = np.clip(0.32 * laid.widths[feature], 0.004, 0.08)
    largest = usual_size(source, history)
    return {
        "left": times[first],
        "right": times[last],
        "bottom": laid.places[feature] - half,
        "top": laid.places[feature] + half,
        "mean": means,
        "alpha": np.clip(np.abs(means) / largest, 0.25, 1),
        "name": [source.data.feature_names[j] for j in feature],
        "colour": [laid.colours[j] for j in feature],
    }
