"""Which columns of a table of studies hold what, as far as their names and values tell.

Among others, it knows metafor's "yi, vi", "ci.lb, ci.ub", "ai, n1i, ci, n2i" and "ai, bi, ci, di";
meta's "TE, seTE" and "event.e, n.e, event.c, n.c"; and "logOR, selogOR".
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathlens.datasets.reading import cells

# With more columns of numbers, a name such as "s" or "low" is likelier to be a mere feature.
FEW_COLUMNS = 5
_RATIO = r"(or|rr|hr|irr|odds|ratio|relative risk)"
_LOG_RATIO = rf"(log|ln|l) ?{_RATIO}|log .*ratio"
_ESTIMATE = rf"yi|y|te|es|est|estimates?|effects?|smd|md|rd|d|g|beta|coef|theta|diff\w*|{_RATIO}"
_VARIANCE = r"vi|var|variances?"
_ERROR = rf"se|sei|sem|s e|st(d|andard)? ?(err|errors?)|se ?(te|{_LOG_RATIO})"
_VAGUE_ERROR = r"s|v|sd|sigma|err|errors?"
_LOW, _HIGH = r"lower|low|lo|lb|ll|lcl|lci|2 5", r"upper|high|hi|ub|ul|ucl|uci|97 5"
_EVENTS = r"events?|deaths?|dead|died|cases|responders|success(es)?|ai|^ci$|[tc]pos|^[er] ?[tc012]$"
_TOTALS, _REST = r"n|totals?|patients|size|subjects|n[tce]", r"bi|di|[tc]neg"
_CONTROL = r"controls?|ctrl|ctl|cont?|placebo|pl|comparator|c|0|2|ci|di|[rn]c|c(pos|neg)"
_NO_ESTIMATE = r"year|id|n|study|trial|weight|size|p|z"


@dataclass(frozen=True)
class Roles:
    layout: str = "error"
    """Or "interval", or "counts"."""
    estimate_column: str = ""
    error_column: str = ""
    low_column: str = ""
    high_column: str = ""
    events_column: str = ""
    total_column: str = ""
    control_events_column: str = ""
    control_total_column: str = ""
    error_is: str = "error"
    """Or "variance"."""
    total_is: str = "all"
    """Or "rest": only those without the event."""
    effects: str = "plain"
    """Or "ratio", or "log": the logarithm of a ratio."""
    measure: str = "odds"
    """Or "risk"."""
    confidence: float = 0.95

    @property
    def of_ratios(self) -> bool:
        return self.layout == "counts" or self.effects != "plain"


def numeric(frame: pd.DataFrame) -> list[str]:
    return [name for name, kind in frame.dtypes.items() if kind.kind == "f"]


def meant_as_numbers(frame: pd.DataFrame) -> list[str]:
    """In a short table, one stray word makes a whole column text."""
    sure = set(numeric(frame))
    return [
        name for name in frame if name in sure or is_number(frame[name].iloc[:20]).mean() >= 0.5
    ]


def is_number(column: pd.Series) -> np.ndarray:
    return np.array([isinstance(cell, str) and cells.is_number(cell) for cell in column], bool)


def named(pattern: str, name: str) -> bool:
    """Whether it has these words, however they are joined."""
    parts = re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[a-zA-Z])|[\W_]+", " ", name)
    return re.search(rf"\b({pattern})\b", parts.strip().lower()) is not None


def _among(pattern: str, names: list[str]) -> list[str]:
    return [name for name in names if named(pattern, name)]


def _arms(pair: list[str]) -> list[str]:
    """The treated arm first."""
    return sorted(pair, key=lambda name: named(_CONTROL, name))


def guess(frame: pd.DataFrame, estimate: str | None = None) -> tuple[Roles, bool]:
    """Also whether the names show that it is a table of studies. If not, their order decides."""
    names = meant_as_numbers(frame)
    few, others = len(names) <= FEW_COLUMNS, [name for name in names if name != estimate]
    errors = _among(_ERROR, others) or _among(_VARIANCE, others)
    vague = _among(_VAGUE_ERROR, others) * few
    lows, highs = _among(_LOW, others), _among(_HIGH, others)
    free = [name for name in names if name not in {*errors, *vague, *lows, *highs}]
    called = [estimate] if estimate else _among(_LOG_RATIO, free) or _among(_ESTIMATE, free)
    likely = [name for name in free if not named(_NO_ESTIMATE, name)]
    estimate = [*called, *likely, *names, ""][0]
    events = _among(_EVENTS, names)
    totals, rests = ([n for n in _among(p, names) if n not in events] for p in (_TOTALS, _REST))
    counted = len(events) == 2 and 2 in (len(totals), len(rests))
    by_rest = counted and len(totals) != 2
    spare = [*(n for n in names if n != estimate and not named(_NO_ESTIMATE, n)), *names[-1:] * 2]
    spare, counts = [*spare, "", ""], [*names[-4:], *names[-1:] * 3, *[""] * 4]
    if counted:
        counts[0:4:2], counts[1:4:2] = _arms(events), _arms(rests if by_rest else totals)
    error = [*errors, *vague, *spare][0]
    roles = Roles(
        "error",
        *(estimate, error, [*lows, *spare][0], [*highs, *spare[1:]][0]),
        *counts[:4],  # type: ignore[arg-type]
    )
    roles = replace(
        roles,
        error_is="variance" if named(f"{_VARIANCE}|v", error) else "error",
        total_is="rest" if by_rest else "all",
    )
    has_error = len(errors) == 1 and bool(called or (few and likely))
    has_interval = len(lows) == len(highs) == 1 and bool(called or (few and likely))
    effects = _effects(frame, roles, has_interval)
    if counted and not (has_error and called):
        return replace(roles, layout="counts"), True
    # A ratio's interval is plain to read, and its error may be on either scale.
    if has_interval and (effects == "ratio" or not has_error):
        return replace(roles, layout="interval", effects=effects), True
    return replace(roles, effects=effects), has_error or (len(vague) == 1 and bool(called))


def _effects(frame: pd.DataFrame, roles: Roles, has_interval: bool) -> str:
    name = roles.estimate_column
    if not name or named(_LOG_RATIO, name):
        return "log" if name else "plain"
    if named(_RATIO, name):
        return "ratio"
    columns = [roles.low_column, name, roles.high_column]
    if has_interval and {*columns} <= {*numeric(frame)}:
        ends = frame[columns].dropna().to_numpy()
        if len(ends) and ends.min() > 0 and (ends[:, 0] < ends[:, 2]).all():
            return "ratio" if lopsided(np.log(ends)) < lopsided(ends) / 2 - 0.005 else "plain"
    return "plain"


def lopsided(ends: np.ndarray) -> float:
    """How far estimates usually lie from the middles of their intervals, in their widths."""
    low, middle, high = ends.T
    return float(np.median(np.abs(middle - (low + high) / 2) / (high - low)))
