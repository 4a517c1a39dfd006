"""Targets that a model for continuous amounts does not suit."""

import numpy as np

from pathlens.analysis.formatting import format_plain
from pathlens.datasets import TableError
from pathlens.datasets.dataset import Floats

MAX_COUNT = 100


def refuse_two_values(y: Floats, name: str) -> None:
    values = np.unique(y)
    if len(values) == 2:
        raise TableError(
            f"“{name}” takes only two values, {format_plain(values[0])} and "
            f"{format_plain(values[1])}, and this view has no model for such a target: a "
            "fit for amounts would give wrong probabilities. Choose another target, or use the "
            "Lasso view, which fits a logistic regression."
        )


def count_notes(y: Floats, name: str) -> list[str]:
    """Return a note if the target looks like a count."""
    # Prices and years are whole numbers too, but they are neither small nor begin near zero.
    is_small = y.min() >= 0 and (y.max() <= MAX_COUNT or y.min() <= 1)
    if not is_small or (y % 1).any() or not 2 < len(np.unique(y)) < len(y):
        return []
    return [
        f"{name} looks like a count, but the model assumes a continuous quantity, so its answers "
        "need not be whole numbers."
    ]
