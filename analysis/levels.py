"""An effect of a level means nothing until the level that it is compared with is named."""

from collections.abc import Iterable

from pathlens.analysis.formatting import format_list
from pathlens.analysis.terms import terms_of
from pathlens.datasets import Dataset, UserData


def _baselines_by_feature(data: Dataset) -> list[list[str]]:
    """A product has the baselines of both its features."""
    if not isinstance(data, UserData):
        return [[] for _ in data.feature_names]
    by_column = {name: f"{name} = {levels[0]}" for name, levels in data.levels.items() if levels}
    columns = data.columns
    return [
        [by_column[columns[j]] for j in term if columns[j] in by_column] for term in terms_of(data)
    ]


def baseline_of_each(data: Dataset) -> list[str]:
    """Return text such as "district = Harbour" for a feature that is a level, or else ""."""
    return [" and ".join(names) for names in _baselines_by_feature(data)]


def baselines(data: Dataset, features: Iterable[int]) -> list[str]:
    """Return the baseline of each categorical column that these features come from."""
    each = _baselines_by_feature(data)
    return list(dict.fromkeys(name for feature in features for name in each[feature]))


def compared_with(data: Dataset, features: Iterable[int]) -> str:
    """Return a sentence to follow another, if any of these features is a level."""
    names = baselines(data, features)
    return f" Levels are compared with {format_list(names, 2)}." if names else ""
