"""The built-in data by name, and the checks on its options."""

import inspect
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from pathlens.datasets import designs, inverse, posteriors, quantiles, regression, streams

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
    "design": designs.LOADERS,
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
    **designs.LIMITS,
    **inverse.LIMITS,
    **streams.LIMITS,
}
_MOST_ENTRIES = 10**8


def names(kind: str | None = None) -> list[str]:
    """All built-in data, or that of one kind."""
    if kind is not None and kind not in _KINDS:
        raise ValueError(f"There is no kind {kind!r}. Choose one of {', '.join(_KINDS)}.")
    return list(_LOADERS if kind is None else _KINDS[kind])


def options(name: str) -> dict[str, Any]:
    """The options that `load(name)` takes, with their defaults."""
    if name not in _LOADERS:
        raise ValueError(f"There is no data set {name!r}. Choose one of {', '.join(_LOADERS)}.")
    parameters = inspect.signature(_LOADERS[name]).parameters
    return {option: parameter.default for option, parameter in parameters.items()}


def load(name: str, **chosen: Any) -> Any:
    """A fresh copy of a built-in data set. The same options always give the same data."""
    defaults = options(name)
    for option, value in chosen.items():
        if option not in defaults:
            known = ", ".join(defaults) or "none"
            raise ValueError(f"{name} has no option {option!r}. Its options: {known}.")
        _check(option, value)
    settings = defaults | chosen
    if settings.get("rows", 1) * settings.get("features", 1) > _MOST_ENTRIES:
        raise ValueError(f"rows × features is above {_MOST_ENTRIES:,}. Ask for fewer of either.")
    return _LOADERS[name](**settings)


def _check(option: str, value: object) -> None:
    limits = _LIMITS[option]
    if isinstance(limits[0], str):
        if value not in limits:
            raise ValueError(f"{option} is {value!r}. Choose one of {', '.join(limits)}.")
        return
    low, high = limits
    kind, words = (Integral, "whole number") if isinstance(low, int) else (Real, "number")
    if not isinstance(value, kind) or not low <= float(value) <= high:
        raise ValueError(f"{option} is {value!r}. Pass a {words} from {low:,} to {high:,}.")
