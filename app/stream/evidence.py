"""The data for the plots of the learner's workings: its detector and its schedule."""

import numpy as np

from pathlens.app.shell import captions, plot, style
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Labels
from pathlens.app.stream.findings import Findings
from pathlens.app.stream.races import Layers, refining_spells
from pathlens.solvers.arrays import Ints
from pathlens.solvers.online import LossDetector

MOST_CHECKS = 500


def message(text: str) -> Layers:
    """An empty plot that says why it is so."""
    middle = Caption(0.5, 1.5, text, align="center", baseline="middle")
    return {"extent": plot.extent(0, 1, 1, 2), "captions": captions.columns(middle)}


def detector(found: Findings) -> tuple[Layers, Labels]:
    source, rule, checks = found.source, found.path.recipe.detector, found.path.checks()
    measure = "rise in loss (z)" if isinstance(rule, LossDetector) else "score contrast"
    title = "Crossing the threshold restarts AIHT"
    if rule is None:
        return message("These rules have no change detector."), Labels(title, bare=True)
    if not len(checks):
        text = f"The first check needs more\nthan {2 * rule.window:,} rows."
        return message(text), Labels(title, bare=True)
    # Thinning keeps the peaks, which are what a reader looks for.
    groups = np.array_split(np.arange(len(checks)), min(len(checks), MOST_CHECKS))
    checks = checks[[group[checks["statistic"][group].argmax()] for group in groups]]
    gaps = np.searchsorted(checks["t"], found.path.times("restart"), side="right")
    t, statistic, threshold = (
        np.insert(checks[name].astype(float), gaps, np.nan)
        for name in ("t", "statistic", "threshold")
    )
    low = min(0.0, float(checks["statistic"].min()))
    high = float(max(checks["statistic"].max(), checks["threshold"].max()))
    room = 0.05 * (high - low)
    told = Caption(0, float(threshold[0]), "threshold", style.RED, baseline="bottom")
    layers = {
        "extent": plot.extent(0, source.rows, low - room, high + 3 * room),
        "statistic": {"x": t, "y": statistic},
        "threshold": {"x": t, "y": threshold},
        "changes": {"x": list(source.changes)},
        "captions": captions.columns(told),
    }
    return layers, Labels(title, "rows seen", measure)


def schedule(found: Findings, t: Ints) -> tuple[Layers, Labels]:
    records, rows = found.path.records()[t - 1], found.source.rows
    stepping = records["mass"] > 0  # the first rows of a start only measure the columns
    masses = np.where(stepping, records["mass"], np.nan)
    values = np.r_[records["epoch"], masses[stepping]]
    bottom, top = values.min() / 2, values.max() * 8
    layers = {
        "extent": plot.extent(0, rows, bottom, top),
        "refining": refining_spells(found),
        "interval": {"x": t.astype(float), "y": records["epoch"].astype(float)},
        "mass": {"x": t.astype(float), "y": masses},
        "captions": captions.columns(
            Caption(0, top, "interval (rows)", style.BLUE),
            Caption(rows, top, "epoch mass (sum of steps)", style.ORANGE, "right"),
        ),
    }
    return layers, Labels("Epochs carry less and less movement", "rows seen", "interval, mass")
