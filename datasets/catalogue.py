"""The built-in data by name, and the checks on its options."""

import inspect
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from pathlens.datasets import inverse, outcomes, posteriors, quantiles, regression, streams
from pathlens.datasets.design import examples

Loaders = dict[str, Callable[..., Any]]

_KINDS: dict[str, Loaders] = {
    "regression": {
        "diabetes": regression.diabetes,
        "friedman1": regression.friedman1,
        "friedman2": regression.friedman2,
        "synthetic": regression.synthetic,
        "wide": regression.wide,
        "sparse": regression.sparse,
        "bumps": quantiles.bumps,
        "skewed_bumps": quantiles.skewed_bumps,
        "engel": quantiles.engel,
    },
    "outcome": {"cancer": outcomes.cancer, "counts": outcomes.counts},
    "design": examples.LOADERS,
    "inverse": inverse.LOADERS,
    "stream": streams.LOADERS,
    "posterior": posteriors.LOADERS,
}
_LOADERS = {name: loader for loaders in _KINDS.values() for name, loader in loaders.items()}

# An option means the same in every data set that has it. Its limits are two numbers, which are
# whole if it must be, or else the words that it may be.
_LIMITS: dict[str, tuple[Any, ...]] = {
    "rows": (3, 1_000_000),
    "features": (1, 1_000_000),
    "informative": (0, 1_000_000),
    "correlation": (-1.0, 1.0),
    "noise": (0.0, 1e12),
    "seed": (0, 2**32 - 1),
    **examples.LIMITS,
    **inverse.LIMITS,
    **streams.LIMITS,
}
_MAX_ENTRIES = 10**8


def names(kind: str | None = None) -> list[str]:
    """List the built-in data sets.

    Parameters
    ----------
    kind : {"regression", "outcome", "design", "inverse", "stream", "posterior"}, optional
        The kind to list. By default all are listed.

    Returns
    -------
    list of str
        The names that `load` takes.

    Raises
    ------
    ValueError
        If there is no such kind.

    Examples
    --------
    >>> from pathlens import datasets
    >>> datasets.names("inverse")
    ['steps', 'spikes', 'stars']
    """
    if kind is not None and kind not in _KINDS:
        raise ValueError(f"There is no kind {kind!r}. Choose one of {', '.join(_KINDS)}.")
    return list(_LOADERS if kind is None else _KINDS[kind])


def options(name: str) -> dict[str, Any]:
    """Return the options of a built-in data set.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    dict
        The default of each keyword that `load(name)` takes.

    Raises
    ------
    ValueError
        If there is no such data set.

    Examples
    --------
    >>> from pathlens import datasets
    >>> datasets.options("friedman1")
    {'rows': 100, 'noise': 1.0, 'seed': 0}
    """
    if name not in _LOADERS:
        raise ValueError(f"There is no data set {name!r}. Choose one of {', '.join(_LOADERS)}.")
    parameters = inspect.signature(_LOADERS[name]).parameters
    return {option: parameter.default for option, parameter in parameters.items()}


def load(name: str, **values: Any) -> Any:
    """Return a fresh copy of a built-in data set.

    Nothing is downloaded, and the same options always give the same data. `help(pathlens.datasets)`
    describes each data set.

    Parameters
    ----------
    name : str
        One of `names()`.
    **values
        Values for any of `options(name)`, such as `rows`, `noise` or `seed`.

    Returns
    -------
    Dataset, DesignSpace, InverseProblem, Stream or Example
        The type follows the data set's kind. Each has a `description`, a `source` and a `licence`.

    Raises
    ------
    ValueError
        If the name or an option is unknown, or a value is out of its range.

    Examples
    --------
    >>> from pathlens import datasets
    >>> data = datasets.load("sparse", rows=40, features=8)
    >>> data.X.shape, data.y.shape
    ((40, 8), (40,))
    """
    defaults = options(name)
    for option, value in values.items():
        if option not in defaults:
            allowed = ", ".join(defaults) or "none"
            raise ValueError(f"{name} has no option {option!r}. Its options: {allowed}.")
        _check_option(option, value)
    settings = defaults | values
    if settings.get("rows", 1) * settings.get("features", 1) > _MAX_ENTRIES:
        raise ValueError(f"rows × features is above {_MAX_ENTRIES:,}. Ask for fewer of either.")
    return _LOADERS[name](**settings)


def _check_option(option: str, value: object) -> None:
    limits = _LIMITS[option]
    if isinstance(limits[0], str):
        if value not in limits:
            raise ValueError(f"{option} is {value!r}. Choose one of {', '.join(limits)}.")
        return
    low, high = limits
    kind = Integral if isinstance(low, int) else Real
    noun = "whole number" if isinstance(low, int) else "number"
    if not isinstance(value, kind) or not low <= float(value) <= high:
        raise ValueError(f"{option} is {value!r}. Pass a {noun} from {low:,} to {high:,}.")
