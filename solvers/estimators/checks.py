"""scikit-learn's checks of input, with our error."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError

RandomState = int | np.random.RandomState | np.random.Generator | None


class _WrongType(InputError, TypeError):
    """scikit-learn expects a TypeError for some of these."""


def make_seed(random_state: object) -> int:
    """Return a seed, which for None is 0. A generator is drawn from, so each fit gets another."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    return validation.whole_number("random_state", random_state or 0, 0)


def validate_input(estimator: BaseEstimator, *arrays: ArrayLike, **options: Any) -> Any:
    for array in arrays:
        kinds = getattr(array, "dtypes", getattr(array, "dtype", ()))
        if any(getattr(kind, "kind", "") in ("m", "M") for kind in np.ravel(kinds)):
            raise InputError("A column holds dates or durations. Turn it into numbers, or drop it.")
    try:
        return validate_data(estimator, *arrays, dtype=np.float64, **options)
    except (TypeError, ValueError) as error:
        raise (_WrongType if isinstance(error, TypeError) else InputError)(
            f"{error}\nPass finite numbers: enough rows and a label for each to fit, and the same "
            "columns every time."
        ) from error
