"""The learner's detector and schedule, its regret, and a study's results."""

import numpy as np

from pathlens.analysis.stream.findings import AIHT, REPLICATIONS, Findings
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, plot, style
from pathlens.app.stream.path import NARROW, Frame, log_frame, over_time, race, refining_spells
from pathlens.solvers.arrays import Ints
from pathlens.solvers.online import LossDetector

MOST_CHECKS = 500
# The regret plot lets a rival leave by the top at this multiple of AIHT's range.
HEADROOM = 4
INVITATION = (
    f"Is this stream typical? Run the same\nmethods on {REPLICATIONS} seeds, or sweep\n"
    "the noise or the share of outliers."
)


def _message(text: str) -> Layers:
    """An empty plot that says why it is so."""
    middle = Caption(0.5, 1.5, text, align="center", baseline="middle")
    return {"extent": plot.extent(0, 1, 1, 2), "captions": captions.columns(middle)}


def detector(found: Findings) -> tuple[Layers, Labels]:
    source, rule, checks = found.source, found.path.recipe.detector, found.path.checks()
    measure = "rise in loss (z)" if isinstance(rule, LossDetector) else "score contrast"
    title = "Crossing the threshold restarts AIHT"
    if rule is None:
        return _message("These rules have no change detector."), Labels(title, bare=True)
    if not len(checks):
        text = f"The first check needs more\nthan {2 * rule.window:,} rows."
        return _message(text), Labels(title, bare=True)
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


def regrets(found: Findings) -> tuple[Layers, Labels]:
    lines, bands = over_time(found, lambda curves: curves.excess)
    values = np.concatenate([[0.0], *(y for _, y in lines.values())])
    reach = HEADROOM * (float(np.abs(found.own.excess).max(initial=0.0)) or 1.0)
    bottom, top = float(values.min()), min(float(values.max()), reach)
    room = 0.06 * (top - bottom) or 1.0
    frame = Frame(0, found.source.rows, bottom - room, top + room, NARROW)
    ideal = "the best constant" if found.source.regimes is None else "the truth"
    labels = Labels(f"Loss so far, beyond that of {ideal}", "rows seen", "excess check loss")
    return race(found, lines, bands, frame), labels


def study_results(found: Findings) -> tuple[Layers, Labels]:
    if not (study := found.study) or not study.results:
        text = INVITATION if found.settings.can_study else "Studies need a noisy simulated stream."
        return _message(text), Labels("The same methods on fresh streams", bare=True)
    lines, bands = {}, {}
    for name in (entrant.name for entrant in found.lineup if study.curves_of(entrant.name)):
        levels, low, mean, high = study.steady_errors(name)
        lines[name], bands[name] = (levels, mean), (levels, low, high)
    tried = [level for level, _ in study.results]
    left, right = min(tried), max(*tried, min(tried) + 0.05)
    own = np.array([curves.steady for _, curves in study.curves_of(AIHT.name)] or [1.0])
    frame = log_frame(
        left, right, own, [np.r_[low, high] for _, low, high in bands.values()], NARROW
    )
    title = "Error in the last fifth" + (", by seed" if study.varied == "seed" else ": mean, range")
    return race(found, lines, bands, frame), Labels(title, study.varied, "squared error")
