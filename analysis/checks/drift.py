"""Rows that come after a table's dates. If the table drifts, its rows do not vouch for them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.analysis.checks import dates
from pathlens.datasets import Table, TableError, UserData
from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.report import Note, Severity, format_rows, quote

MIN_ROWS, MAX_ROWS = 6, 4000
# A drift must be this many standard errors from none, and large enough to cost some coverage.
CLEAR, MIN_CORRELATION, MIN_MISSED = 3.3, 0.2, 0.17


def without_future_rows(data: UserData, table: Table, new: Table | None) -> UserData:
    """They get a reason in place of an answer. If no new row is left, the table is refused."""
    if not len(data.new_rows):
        return data
    known = dates.date_columns(table)
    for name, column in known.items():
        theirs = column if new is None else _dates_of(new, name, column.dtype)
        both = pd.concat([column.loc[data.rows], theirs.reindex(data.new_rows)])
        for times in dates.parse_times(both):
            past, asked = np.split(times, [len(data.rows)])
            future = asked > _last_time(past)
            undated = np.isnan(asked)
            if not (future | undated).any() or not _drifts(data, past, list(known)):
                continue
            if future.any():
                return _drop_future_rows(data, future, name)
            fact = (
                f"{_describe_drift(data, name)}, and no date is given for new "
                f"{format_rows(data.new_rows[undated], 3)}. The answer holds only within the "
                "table's period."
            )
            data = replace(data, notes=(Note(fact, Severity.WARNING), *data.notes))
            break
    return data


def future_reason(data: UserData, table: Table, index: int) -> str | None:
    """Return why there is no guarantee, if this is the latest row of a table that drifts."""
    known = dates.date_columns(table)
    others = np.delete(np.arange(len(data.y)), index)
    for name, column in known.items():
        for times in dates.parse_times(column.loc[data.rows]):
            latest = times[index] > _last_time(times[others])
            if latest and _drifts(data.take(others), times[others], list(known)):
                return f"{_describe_drift(data, name)}, and that row comes after all others"
    return None


def _last_time(times: Floats) -> float:
    """Return the end of the table's period. A mistyped year must not pass for it."""
    known = np.sort(times[~np.isnan(times)])
    if len(known) >= 4 * MIN_ROWS:
        known = known[known <= known[-3] + (known[-3] - known[2]) / 4]
    return float(known[-1]) if len(known) else math.inf


def _describe_drift(data: UserData, name: str) -> str:
    return f"{quote([data.target_name])} drifts with {quote([name])}"


def _dates_of(new: Table, name: str, dtype: object) -> pd.Series:
    """Return the new rows' dates by the column's name, since a few rows do not show its type."""
    columns = {str(n).casefold(): c for n, c in new.frame.set_axis(new.rows).items()}
    columns |= {str(n).casefold(): c for n, c in dates.date_columns(new).items()}
    return columns.get(name.casefold(), pd.Series(dtype=dtype))


def _drop_future_rows(data: UserData, future: Mask, name: str) -> UserData:
    rows = data.new_rows[future]
    drift = _describe_drift(data, name)
    if future.all():
        raise TableError(
            f"{drift}, and the new rows come after the table's last date, so its rows do not vouch "
            "for them. pathlens cannot forecast yet: predict rows within the table's period, or "
            "use a model for time series."
        )
    reason = f"{drift}, and this row comes after the last date"
    fact = f"Not predicted: {format_rows(rows)}, after the last date, since {drift}."
    return replace(
        data,
        X_new=data.X_new[~future],
        new_rows=data.new_rows[~future],
        unpredicted=pd.concat([data.unpredicted, pd.Series(reason, rows, object)]),
        notes=(Note(fact, Severity.CHANGE), *data.notes),
    )


def _drifts(data: UserData, times: Floats, clocks: list[str]) -> bool:
    """Return whether a linear fit's residuals move with time, or its band fails late on."""
    order: Ints = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    if len(order) < MIN_ROWS:
        return False
    order = order[:: -(-len(order) // MAX_ROWS)]
    X, y = data.X[order][:, ~np.isin(data.columns, clocks)], data.y[order]
    X = X[:, np.ptp(X, axis=0) > 0] if X.shape[1] <= len(y) / 3 else X[:, :0]
    X = np.column_stack([np.ones(len(y)), (X - X.mean(axis=0)) / X.std(axis=0)])
    y = (y - np.median(y)) / (np.ptp(y) or 1.0)
    return _has_trend(X, y, times[order]) or _fails_late(X, y)


def _has_trend(X: Floats, y: Floats, times: Floats) -> bool:
    residuals = y - X @ np.linalg.lstsq(X, y)[0]
    if np.ptp(residuals) < 1e-9 or not np.ptp(times):
        return False
    ranks = pd.DataFrame({"time": times, "residual": residuals}).rank().to_numpy()
    correlation = abs(float(np.corrcoef(ranks.T)[0, 1]))
    t = correlation * math.sqrt((len(y) - 2) / max(1 - correlation**2, 1e-12))
    return correlation >= MIN_CORRELATION and t >= CLEAR


def _fails_late(X: Floats, y: Floats) -> bool:
    """Return whether the latest quarter fails a 90% band of the earlier leave-one-out residuals."""
    late = len(y) // 4
    early = len(y) - late
    inverse = np.linalg.pinv(X[:early], rcond=1e-10)
    residuals = np.abs(y - X @ (inverse @ y[:early]))
    leverages = np.einsum("ij,ji->i", X[:early], inverse)
    reach = np.quantile(residuals[:early] / (1 - leverages).clip(0.05), 0.9, method="higher")
    missed = float(np.mean(residuals[early:] > reach + 1e-9))
    error = math.sqrt(0.1 * 0.9 * (1 / late + 1 / early))
    return missed >= max(MIN_MISSED, 0.1 + CLEAR * error)
