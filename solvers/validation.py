"""Checks of public input. Each returns a clean copy, or raises `InputError` with a remedy."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers.arrays import Floats, aligned_empty
from pathlens.solvers.errors import InputError

# Solvers square products and quotients of their inputs, which must stay representable.
MAX_MAGNITUDE = 1e60
MIN_MAGNITUDE = 1e-60
# So many values are still in the processor's cache after one pass over them.
CHUNK_SIZE = 2**15
# A longer dot product would wake all the threads of BLAS.
DOT_SIZE = 10_000


def number(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, which is not a number. Pass a single real number.")
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}. Pass a finite number.")
    return float(value)


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} is {result:g}, but must be positive. Pass a value above 0.")
    return result


def non_negative(name: str, value: object) -> float:
    result = number(name, value)
    if result < 0:
        raise InputError(f"{name} is {result:g}, but cannot be negative. Pass 0 or more.")
    return result


def fraction(name: str, value: object) -> float:
    result = number(name, value)
    if not 0 < result < 1:
        raise InputError(
            f"{name} is {result:g}, but must lie strictly between 0 and 1. Pass, say, 0.1 for 10%."
        )
    return result


def whole_number(name: str, value: object, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} is {value!r}. Pass a whole number of at least {minimum}.")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}. Pass True or False.")
    return bool(value)


def choice(name: str, value: object, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {value!r}. Choose one of {', '.join(map(repr, options))}.")
    return value


def finite_array(name: str, values: ArrayLike, limit: float = MAX_MAGNITUDE) -> Floats:
    return _copy_and_check(name, values, limit=limit)[0]


def _copy_and_check(
    name: str, values: ArrayLike, copy: bool = True, limit: float = MAX_MAGNITUDE
) -> tuple[Floats, bool]:
    """Return a finite copy in C order, and whether its size is known to be in range."""
    array, is_in_range = _copy_as_floats(name, values, copy)
    if is_in_range or not array.size or largest_size(array) <= limit:  # NaN fails this too
        return array, is_in_range
    if np.isfinite(array).all():
        raise InputError(
            f"{name} has values beyond {limit:g}, whose products overflow. Use larger units."
        )
    bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
    location = "row {}, column {}" if array.ndim == 2 else "position {}"
    raise InputError(
        f"{name} has NaN or infinite values ({len(bad)} in all, the first at "
        f"{location.format(*bad[0])}, counting from 0). Drop them or fill them in."
    )


def _copy_as_floats(name: str, values: Any, copy: bool) -> tuple[Floats, bool]:
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        if not copy and array.dtype == np.float64 and array.size:
            return array, MIN_MAGNITUDE <= largest_size(array) <= MAX_MAGNITUDE
        if array.size > CHUNK_SIZE and array.dtype.kind in "biuf":
            return _copy_in_chunks(array)
        return np.array(array, dtype=np.float64, order="C"), False
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} is not a rectangular array of real numbers ({error}). "
            "Encode text as numbers, and drop or fill missing values."
        ) from error


def largest_size(values: Floats) -> float:
    """Return the largest absolute value, without a copy."""
    return float(max(values.max(), -values.min()))


def _copy_in_chunks(array: Any) -> tuple[Floats, bool]:
    """Sum each chunk's squares as it is copied, which spares passes over main memory."""
    copy = aligned_empty(*array.shape)
    rows = max(1, CHUNK_SIZE * len(array) // array.size)
    if not array.flags.c_contiguous:
        rows = max(rows, 256)  # columns are read in runs long enough to be fetched ahead
    squares = 0.0
    with np.errstate(all="ignore"):
        for first in range(0, len(array), rows):
            chunk = copy[first : first + rows]
            chunk[...] = array[first : first + rows]
            values = chunk.reshape(-1)
            for start in range(0, len(values), DOT_SIZE):
                part = values[start : start + DOT_SIZE]
                squares += part.dot(part)
    return copy, bool(2 * copy.size * MIN_MAGNITUDE**2 < squares < MAX_MAGNITUDE**2 / 2)


def interval(name: str, ends: Any, check: Callable[[str, object], float]) -> tuple[float, float]:
    try:
        first, second = ends
    except (TypeError, ValueError):
        raise InputError(f"{name} is {ends!r}. Pass two numbers, as (low, high).") from None
    low, high = check(f"The lower end of {name}", first), check(f"The upper end of {name}", second)
    if low >= high:
        raise InputError(f"{name} is ({low:g}, {high:g}). Pass (low, high), with low below high.")
    return low, high


def within(name: str, value: object, range_name: str, ends: tuple[float, float]) -> float:
    """Return a number in a positive range.

    One that misses an end only by rounding becomes that end.
    """
    result = number(name, value)
    low, high = ends
    if not low * (1 - 1e-12) <= result <= high * (1 + 1e-12):
        raise InputError(
            f"{name} is {result:g}, outside the range from {low:g} to {high:g}. "
            f"Pass a value inside it, or widen {range_name}."
        )
    return min(max(result, low), high)


def table(
    name: str, X: Any, count: int | None = None, names: tuple[str, ...] | None = None
) -> Floats:
    """Return rows with `count` columns.

    If they and the training rows carry names, those are matched.
    """
    rows = finite_array(name, X)
    _check_is_table(name, rows)
    if count is not None and (rows.shape[1] != count or not len(rows)):
        raise InputError(
            f"{name} has shape {rows.shape}, but the training rows have {count} columns. "
            "Pass at least one row, with the same columns."
        )
    return _reorder_columns(name, rows, column_names(X), names)


def _check_is_table(name: str, rows: Floats) -> None:
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise InputError(
            f"{name} has shape {rows.shape}, but needs rows and at least one column. "
            f"For a single feature, pass {name}.reshape(-1, 1)."
        )


def labels(name: str, y: ArrayLike, rows_name: str, count: int) -> Floats:
    values = finite_array(name, y)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.shape != (count,):
        raise InputError(
            f"{name} has shape {values.shape}, but {rows_name} has {count} rows. "
            f"Pass one label for each row of {rows_name}."
        )
    return values


def regression_data(
    X: ArrayLike, y: ArrayLike, min_rows: int = 2, copy: bool = True
) -> tuple[Floats, Floats]:
    """Return X and y. Without `copy`, X may be the caller's own, for one who copies it at once."""
    features, is_in_range = _copy_and_check("X", X, copy)
    _check_is_table("X", features)
    targets = labels("y", y, "X", len(features))
    if len(targets) < min_rows:
        raise InputError(f"X has too few rows ({len(targets)}). Pass at least {min_rows}.")
    unchecked = {"y": targets} if is_in_range else {"X": features, "y": targets}
    for name, array in unchecked.items():
        if 0 < largest_size(array) < MIN_MAGNITUDE:
            raise InputError(
                f"All of {name} is below {MIN_MAGNITUDE:g}, so its products vanish. Use smaller "
                "units."
            )
    return features, targets


def feature_names(X: object, count: int) -> tuple[str, ...]:
    columns = getattr(X, "columns", None)
    if columns is None:
        return _default_names(count)
    return tuple(str(column) for column in columns)


@lru_cache(maxsize=4)  # on a wide table, they would take a twentieth of a path's time
def _default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{index}" for index in range(count))


def new_row(name: str, row: Any, count: int, names: tuple[str, ...] | None) -> Floats:
    """Return one row of `count` features. If it carries names, they are matched with `names`."""
    values = finite_array(name, row)
    if values.size != count or values.shape not in ((), (count,), (1, count)):
        raise InputError(
            f"{name} has shape {values.shape}, but X has {count} columns. "
            "Pass one row with a value for each column."
        )
    actual_names = _text_names(row.keys()) if hasattr(row, "keys") else None
    return _reorder_columns(name, values.reshape(count), actual_names, names)


def column_names(X: object) -> tuple[str, ...] | None:
    return _text_names(getattr(X, "columns", ()))


def _text_names(keys: Iterable[Any]) -> tuple[str, ...] | None:
    names = tuple(keys)
    return names if names and all(isinstance(name, str) for name in names) else None


def _reorder_columns(
    name: str,
    values: Floats,
    actual_names: tuple[str, ...] | None,
    expected_names: tuple[str, ...] | None,
) -> Floats:
    if actual_names is None or expected_names is None or actual_names == expected_names:
        return values
    return np.ascontiguousarray(values[..., name_order(name, actual_names, "X", expected_names)])


def name_order(
    name: str, actual_names: Sequence[str], owner: str, expected_names: Sequence[str]
) -> list[int]:
    """Return where each of the owner's columns, `expected_names`, is among the names
    `actual_names`.
    """
    if sorted(actual_names) != sorted(expected_names) or len(set(expected_names)) < len(
        expected_names
    ):
        raise InputError(
            f"The names in {name} do not match the columns of {owner} one to one "
            f"(unmatched: {sorted(set(expected_names) ^ set(actual_names))}). Rename them, or pass "
            "an array."
        )
    return [actual_names.index(column) for column in expected_names]
