"""Putting a quicker function in the place of a library's, if the library still has it."""

from collections.abc import Callable
from inspect import getattr_static
from typing import Any

Function = Callable[..., Any]


def instead_of(
    owner: Any, name: str, when: Callable[[], bool] | None = None
) -> Callable[[Function], Function]:
    """The new function gets the usual one as its first argument. It may be for `when` alone."""

    def put(new: Function) -> Function:
        if (found := getattr_static(owner, name, None)) is None:
            return new
        of_the_class = isinstance(found, classmethod)
        usual = found.__func__ if of_the_class else found

        def replacement(*given: Any, **named: Any) -> Any:
            return usual(*given, **named) if when and not when() else new(usual, *given, **named)

        setattr(owner, name, classmethod(replacement) if of_the_class else replacement)
        return new

    return put
