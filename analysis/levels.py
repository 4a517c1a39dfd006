"""An effect of a level means nothing until the level that it is compared with is named."""

from collections.abc import Iterable

from pathlens.analysis.formatting import format_list
from pathlens.datasets import Dataset, UserData


def baseline_of_each(data: Dataset) -> list[str]:
    """Return text such as "district = Harbour" for a feature that is a level, or else ""."""
    if not isinstance(data, UserData):
        return [""] * len(data.feature_names)
    by_column = {name: f"{name} = {levels[0]}" for name, levels in data.levels.items() if levels}
    return [by_column.get(name, "") for name in data.columns]


def baselines(data: Dataset, features: Iterable[int]) -> list[str]:
    """Return the baseline of each categorical column that these features come from."""
    each = baseline_of_each(data)
    return list(dict.fromkeys(each[feature] for feature in features if each[feature]))


def compared_with(data: Dataset, features: Iterable[int]) -> str:
    """Return a sentence to follow another, if any of these features is a level."""
    names = baselines(data, features)
    return f" Levels are compared with {format_list(names, 2)}." if names else ""
