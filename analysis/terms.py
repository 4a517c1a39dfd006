"""The setting `terms`, which adds the features' products and squares to a regression.

Features are centred before they are multiplied, dummies too. So no answer depends on a column's
origin, and a feature's own coefficient is its effect where all features are at their means. The
result's `expansion` has the centres and each column's term, and `formulas` spells them out.

Add the terms after rows are drawn or left out. Fewer rows may then give fewer terms, so compare two
such fits by their names.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pathlens.analysis.fields import one_of
from pathlens.analysis.messages import Message, Part, Setting, SetTo
from pathlens.analysis.settings import Settings
from pathlens.analysis.user_data import TableSpec
from pathlens.datasets import Dataset, TableError, UserData
from pathlens.datasets.dataset import Floats, Mask
from pathlens.datasets.expansion import Expansion
from pathlens.datasets.terms import MODELS, centred_name, has_products, has_squares, term_name

DataT = TypeVar("DataT", bound=Dataset)

MAIN = "main"
LABELS = {
    "Main effects": MAIN,
    "With products": "products",
    "With squares": "squares",
    "With squares and products": "quadratic",
}
# A feature whose spread is further from 1 than this is rescaled in its products.
MAX_SPREAD = 1e20
MAX_NEW_VALUE = 1e60
# A product adds nothing if its own two features explain all but this share of its size.
REDUNDANT = 1e-7
# The page counts a table's terms for each of its controls.
_CURVED: WeakKeyDictionary[Dataset, Mask] = WeakKeyDictionary()


def terms_field() -> str:
    """Declare the setting `terms`."""
    return one_of(LABELS, "Terms", "With more, effects may interact or bend.")


def with_terms(data: DataT, terms: str, max_features: int, max_values: int | None = None) -> DataT:
    """Return the data with the products and squares that `terms` asks for, after its features.

    A term is left out if it is a linear function of its own features, as are the square of a
    column with two values and the product of two levels that never meet. A run sheet's bookkeeping
    is not multiplied. Terms that would pass either limit are refused before they are made.
    """
    if terms == MAIN:
        return data
    _check_size(data, terms, max_features, max_values)
    centres = data.X.mean(axis=0)
    spreads = np.ptp(data.X, axis=0)
    standard = (data.X - centres) / np.where(spreads > 0, spreads, np.inf)
    names = data.feature_names
    further = tuple(
        term for term in _candidates(data, terms) if not _is_redundant(term, standard, names)
    )
    expansion = Expansion(terms, further, centres, _units(spreads))
    changes: dict[str, Any] = {
        "X": expansion.expand(data.X),
        "feature_names": _names(further, names),
        "expansion": expansion,
    }
    if data.true_coef is not None:
        changes["true_coef"] = np.append(data.true_coef, np.zeros(len(further)))
    if data.true_quantile is not None:
        changes["true_quantile"] = partial(_of_the_features, data.true_quantile, len(names))
    if isinstance(data, UserData):
        _check_new_rows(data, expansion)
        changes["X_new"] = expansion.expand(data.X_new)
    return replace(data, **changes)


def load_with_terms(settings: Settings, terms: str) -> Any:
    """Return a view's data with these terms, within the view's limits."""
    spec = settings.table_spec
    return with_terms(settings.load(), terms, spec.max_features, spec.max_values)


def count_terms(data: Dataset, terms: str) -> int:
    """Return the most columns that `with_terms` can give, without making any."""
    count = len(data.expansion.centres) if data.expansion else data.X.shape[1]
    if terms == MAIN:
        return count
    is_multiplied = _is_multiplied(data)
    total = count
    if has_squares(terms):
        total += int((is_multiplied & _is_curved(data)).sum())
    if has_products(terms):
        widths = Counter(np.array(_columns(data), object)[is_multiplied]).values()
        total += math.comb(sum(widths), 2) - sum(math.comb(width, 2) for width in widths)
    return total


def max_rows_with_terms(data: Dataset, terms: str, spec: TableSpec) -> int:
    """Return how many rows a view takes of this table, once it has its terms."""
    return min(spec.max_rows, spec.max_values // min(count_terms(data, terms), spec.max_features))


def terms_of(data: Dataset) -> list[tuple[int, ...]]:
    """Return, for every column, the features that it multiplies."""
    return data.expansion.terms if data.expansion else [(j,) for j in range(data.X.shape[1])]


def formulas(data: Dataset) -> list[str]:
    """Return what each coefficient multiplies, such as "temp" or "(temp − 175) × (time − 20)".

    A level, such as "[glue = B]", is 1 in its rows and 0 in the others.
    """
    expansion = data.expansion
    names = [
        name if name == column else f"[{name}]"
        for name, column in zip(data.feature_names, _columns(data), strict=False)
    ]
    if expansion is None:
        return names
    spreads = np.ptp(data.X[:, : len(names)], axis=0)
    centred = list(map(_centred, names, expansion.centres, expansion.units, spreads))
    return [*names, *(term_name(term, centred) for term in expansion.further)]


def _centred(name: str, centre: float, unit: float, spread: float) -> str:
    text = centred_name(name, centre, spread)
    return text if unit == 1 else f"({text} / {unit:g})"


def _columns(data: Dataset) -> Sequence[str]:
    """Return the table's column for each of the data's own features."""
    columns = data.columns if isinstance(data, UserData) else data.feature_names
    return columns[: len(data.expansion.centres)] if data.expansion else columns


def _is_multiplied(data: Dataset) -> Mask:
    """Mark all features but the bookkeeping of a design's tables, which is no factor."""
    names = [name.casefold() for name in _columns(data)]
    columns = dict(zip(names, data.X.T, strict=False))
    bookkeeping = []
    if "run" in columns and _is_whole(columns["run"]) and len({*columns["run"]}) == len(data.y):
        bookkeeping.append("run")
    if "runs" in columns and "weight" in columns:
        are_shares = columns["weight"].min() >= 0 and columns["weight"].sum() < 1.01
        if are_shares and _is_whole(columns["runs"]):
            bookkeeping += ["runs", "weight"]
    return np.array([name not in bookkeeping for name in names])


def _is_whole(values: Floats) -> bool:
    return not (values % 1).any()


def _is_curved(data: Dataset) -> Mask:
    """Mark the features with more than two values."""
    if data not in _CURVED:
        X = data.X[:, : len(_columns(data))]
        _CURVED[data] = np.asarray(((X.min(axis=0) < X) & (X.max(axis=0) > X)).any(axis=0))
    return _CURVED[data]


def _candidates(data: Dataset, terms: str) -> list[tuple[int, int]]:
    columns = _columns(data)
    is_multiplied = _is_multiplied(data)
    pairs = []
    if has_squares(terms):
        pairs += [(j, j) for j in np.flatnonzero(is_multiplied & _is_curved(data)).tolist()]
    if has_products(terms):
        features = np.flatnonzero(is_multiplied).tolist()
        pairs += [(i, j) for i, j in combinations(features, 2) if columns[i] != columns[j]]
    return sorted(pairs)


def _is_redundant(term: tuple[int, int], standard: Floats, names: Sequence[str]) -> bool:
    """Return whether its features explain the term, with the table's own column of that name."""
    product = standard[:, term[0]] * standard[:, term[1]]
    name = term_name(term, names)
    known = standard[:, [*{*term}, *([names.index(name)] if name in names else [])]]
    residuals = product - product.mean()
    residuals -= known @ np.linalg.lstsq(known, residuals)[0]
    # The features have a range of 1, so a product that is all rounding error counts as zero.
    size = max(float(np.linalg.norm(product)), REDUNDANT)
    return bool(np.linalg.norm(residuals) <= REDUNDANT * size)


def _units(spreads: Floats) -> Floats:
    is_extreme = (spreads > MAX_SPREAD) | ((spreads > 0) & (spreads < 1 / MAX_SPREAD))
    return np.asarray(10.0 ** np.floor(np.log10(np.where(is_extreme, spreads, 1.0))))


def _names(further: Sequence[tuple[int, int]], features: Sequence[str]) -> tuple[str, ...]:
    names = list(features)
    taken = set(names)
    for term in further:
        name = term_name(term, features)
        while name in taken:
            name += " (term)"
        names.append(name)
        taken.add(name)
    return tuple(names)


def _of_the_features(
    quantile: Callable[[Floats, float], Floats], count: int, X: Floats, tau: float
) -> Floats:
    return quantile(X[:, :count], tau)


def _check_size(data: Dataset, terms: str, max_features: int, max_values: int | None) -> None:
    limit = min(max_features, max_values // len(data.y)) if max_values else max_features
    count = count_terms(data, terms)
    if count <= limit:
        return
    added = {"quadratic": "squares and products"}.get(terms, terms)
    fact = (
        f"With their {added}, {data.X.shape[1]:,} features make {count:,} terms, and this view "
        f"takes at most {limit:,}{f' for {len(data.y):,} rows' if limit < max_features else ''}."
    )
    smaller = [each for each in reversed(MODELS) if count_terms(data, each) <= limit]
    advice: list[Part] = ["Choose fewer columns in ", Setting("features")]
    if smaller:
        advice = [SetTo("terms", smaller), ", or choose fewer columns in ", Setting("features")]
    if smaller and not isinstance(data, UserData):
        advice = advice[:1]
    raise TableError(Message(fact, " ", *advice, "."))


def _check_new_rows(data: UserData, expansion: Expansion) -> None:
    is_far = np.abs(data.X_new - expansion.centres) > MAX_NEW_VALUE * expansion.units
    if is_far.any():
        row, feature = np.argwhere(is_far)[0]
        raise TableError(
            f"In new row {data.new_rows[row]}, {data.feature_names[feature]} is too far from the "
            "data to be multiplied. Check its units."
        )
