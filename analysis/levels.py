"""An effect of a level means nothing until the level that it is compared with is named."""

from collections.abc import Iterable

from pathlens.analysis import words
from pathlens.datasets import Dataset, UserData


def baselines(data: Dataset, features: Iterable[int]) -> list[str]:
    """Such as "district = Harbour", for each column of words that these features come from."""
    if not isinstance(data, UserData):
        return []
    columns = data.columns
    names = dict.fromkeys(columns[feature] for feature in features)
    return [f"{name} = {levels[0]}" for name in names if (levels := data.levels[name])]


def compared_with(data: Dataset, features: Iterable[int]) -> str:
    """A sentence to follow another, if any of these features is a level."""
    found = baselines(data, features)
    return f" Levels are compared with {words.listed(found, 2)}." if found else ""
