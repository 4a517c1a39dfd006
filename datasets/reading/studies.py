"""From a table of studies to estimates and standard errors. Ratios become their logarithms."""

from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading import roles as naming
from pathlens.datasets.reading.features import LARGEST
from pathlens.datasets.reading.report import TableError, counted, quoted
from pathlens.datasets.reading.roles import Roles

MOST_STUDIES = 10_000
# With fewer in a cell, the log of a ratio is far from normal.
FEW_EVENTS = 5
LOPSIDED = 0.1
_RATIOS = {"or|odds|lor|logor|lnor": "odds ratio", "hr|hazard|loghr|lnhr": "hazard ratio"}
_RATIOS |= {"rr|risk|logrr|lnrr": "risk ratio"}


@dataclass(frozen=True, eq=False)
class Studies:
    names: tuple[str, ...]
    estimates: Floats
    errors: Floats
    noun: str
    """What is estimated, such as "odds ratio"."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass
class _Rows:
    """Those that are left, with a column of `values` for each of `columns`."""

    columns: list[str]
    values: Floats
    numbers: NDArray[np.intp]
    labels: NDArray[np.object_]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refuse(self, bad: NDArray[np.bool_], cause: str, remedy: str) -> None:
        """`cause` may hold the columns' names as {0} and their values as {v[0]}."""
        if bad.any():
            row, more = int(bad.argmax()), int(bad.sum()) - 1
            values = [f"{value:g}" for value in self.values[row]]
            told = cause.format(*(quoted([name]) for name in self.columns), v=values)
            also = f" The same goes for {counted(more, 'more row')}." * bool(more)
            raise TableError(f"In {self._called(row)}, {told}. {remedy}{also}")

    def _called(self, row: int) -> str:
        label, number = str(self.labels[row]), int(self.numbers[row])
        return f"row {number}" + f" ({quoted([label])})" * (label != f"study {number}")

    def drop(self, mask: ArrayLike, why: str) -> None:
        unwanted = np.asarray(mask)
        if unwanted.all():
            raise TableError(f"No study is left, {why}. Check which columns are used.")
        if unwanted.any():
            self.warnings.append(f"Left out, {why}: {quoted(self.labels[unwanted])}.")
        kept = ~unwanted
        self.values, self.numbers, self.labels = (
            self.values[kept],
            self.numbers[kept],
            self.labels[kept],
        )


def read(frame: pd.DataFrame, roles: Roles) -> Studies:
    """The frame's index has each row's place in its file, from 0."""
    columns = {
        "error": [roles.estimate_column, roles.error_column],
        "interval": [roles.low_column, roles.estimate_column, roles.high_column],
        "counts": [
            *(roles.events_column, roles.total_column),
            *(roles.control_events_column, roles.control_total_column),
        ],
    }[roles.layout]
    if len(set(columns)) < len(columns) <= len(naming.meant_as_numbers(frame)):
        twice = quoted([max(columns, key=columns.count)])
        raise TableError(f"{twice} is chosen twice. Choose another column for one of its parts.")
    if len(set(columns)) < len(columns):
        raise TableError(
            f"The studies need {len(columns)} different columns of numbers here, and the table has "
            f"{quoted(naming.meant_as_numbers(frame)) or 'none'}. Give each study an estimate with "
            "its standard error, variance or interval, or the events and patients of two arms."
        )
    if len(frame) > MOST_STUDIES:
        raise TableError(f"The table has {len(frame):,} studies. Pass at most {MOST_STUDIES:,}.")
    numbers = frame.index.to_numpy() + 1
    for name in (name for name in columns if frame[name].dtype != float):
        row = int((frame[name].notna() & ~naming.is_number(frame[name])).argmax())
        cell = quoted([frame[name].iloc[row]])
        raise TableError(
            f"In row {numbers[row]}, {quoted([name])} is {cell}. Write it as a number."
        )
    rows = _Rows(columns, frame[columns].to_numpy(float), numbers, _labels(frame))
    rows.drop(np.isnan(rows.values).any(axis=1), "for a missing value")
    huge = np.abs(rows.values).max(axis=1) > LARGEST
    rows.refuse(huge, f"a value is beyond {LARGEST:g}", "Use larger units.")
    convert = {"error": _with_errors, "interval": _with_intervals, "counts": _from_counts}
    estimates, errors = convert[roles.layout](rows, roles)
    told = tuple(rows.notes), tuple(rows.warnings)
    return Studies(tuple(rows.labels), estimates, errors, noun(roles), *told)


def noun(roles: Roles) -> str:
    if roles.layout == "counts":
        return f"{roles.measure} ratio"
    called = (told for words, told in _RATIOS.items() if naming.named(words, roles.estimate_column))
    return next(called, "ratio") if roles.of_ratios else "effect"


def _labels(frame: pd.DataFrame) -> NDArray[np.object_]:
    """From the column of words that tells the studies apart best. Repeats get their row."""
    texts = frame.columns.difference(naming.meant_as_numbers(frame), sort=False).tolist()
    given = frame[max(texts, key=lambda name: frame[name].nunique())] if texts else None
    labels = pd.Series([f"study {number + 1}" for number in frame.index], frame.index, object)
    if given is not None and given.nunique() > len(frame) / 2:
        labels = given.astype(object).where(given.notna(), labels)
    again = labels.duplicated(keep=False) | labels.isin(["mean", "tau", "new"])
    rows = zip(frame.index + 1, labels, again, strict=True)
    return np.array([f"{label} (row {n})" if twice else label for n, label, twice in rows], object)


def _logarithms(rows: _Rows, place: int, roles: Roles) -> Floats:
    values: Floats = rows.values[:, place]
    if roles.effects != "ratio":
        return values
    cause = f"{{{place}}} is {{v[{place}]}}, but a ratio must be positive"
    rows.refuse(values <= 0, cause, "If the column holds logarithms of ratios, say so.")
    return np.log(values)


def _with_errors(rows: _Rows, roles: Roles) -> tuple[Floats, Floats]:
    errors, kind = rows.values[:, 1], {"error": "standard error"}.get(roles.error_is, "variance")
    cause = f"{{1}} is {{v[1]}}, but a {kind} must be positive"
    rows.refuse(errors <= 0, cause, "Correct it, or remove the row.")
    return _logarithms(rows, 0, roles), np.sqrt(errors) if kind == "variance" else errors


def _with_intervals(rows: _Rows, roles: Roles) -> tuple[Floats, Floats]:
    low, middle, high = rows.values.T
    ends = "{0} is {v[0]} and {2} is {v[2]}"
    rows.refuse(low > high, f"the interval's ends are swapped: {ends}", "Put the lower end first.")
    rows.refuse(low == high, f"the interval has no width: {ends}", "Give it more digits.")
    cause = "the estimate {v[1]} lies outside its interval, {v[0]} to {v[2]}"
    rows.refuse((middle < low) | (middle > high), cause, "Put all three on one scale.")
    low, middle, high = (_logarithms(rows, place, roles) for place in range(3))
    if (odd := np.abs(middle - (low + high) / 2) > LOPSIDED * (high - low)).any():
        rows.warnings.append(
            f"The intervals of {quoted(rows.labels[odd], most=3)} are lopsided, but are taken as "
            "normal. Check them, and whether the estimates are ratios."
        )
    return middle, (high - low) / (2 * NormalDist().inv_cdf((1 + roles.confidence) / 2))


def _from_counts(rows: _Rows, roles: Roles) -> tuple[Floats, Floats]:
    for place, counts in enumerate(rows.values.T):
        cause = f"{{{place}}} is {{v[{place}]}}, which is not a count"
        rows.refuse((counts < 0) | (counts % 1 != 0), cause, "Pass whole numbers from 0.")

    def cells() -> tuple[Floats, Floats]:
        events, others = rows.values[:, ::2], rows.values[:, 1::2]
        return events, others - events * (roles.total_is == "all")

    events, rest = cells()
    for arm, (i, j) in enumerate([(0, 1), (2, 3)]):
        cause = (
            f"there are more events than patients: {{{i}}} is {{v[{i}]}} and {{{j}}} is {{v[{j}]}}"
        )
        rows.refuse(rest[:, arm] < 0, cause, "Correct it, or choose other columns.")
        empty = events[:, arm] + rest[:, arm] == 0
        rows.refuse(empty, f"an arm has no patients: {{{j}}} is 0", "Remove the row.")
    alike = ~events.any(axis=1) | ~rest.any(axis=1)
    rows.drop(alike, "since no patient or every patient had the event")
    events, rest = cells()
    least = np.minimum(events, rest).min(axis=1)
    if (empty := least == 0).any():
        rows.notes.append(
            f"For an empty cell, 0.5 was added to all four of {quoted(rows.labels[empty])}."
        )
    if few := int((least < FEW_EVENTS).sum()):
        rows.notes.append(
            f"In {few:,} of the studies a cell is below {FEW_EVENTS}, where the normal "
            "approximation is rough."
        )
    events, rest = events + empty[:, None] / 2, rest + empty[:, None] / 2
    if roles.measure == "odds":
        logs, variances = np.log(events / rest), 1 / events + 1 / rest
    else:
        logs, variances = np.log(events / (events + rest)), 1 / events - 1 / (events + rest)
    return logs[:, 0] - logs[:, 1], np.sqrt(variances.sum(axis=1))
