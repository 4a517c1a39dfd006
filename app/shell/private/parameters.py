"""Param's objects, made with less copying. Every widget and element is one."""

from typing import Any

from param import parameterized

from pathlens.app.shell.private.wrapping import instead_of

_GIVEN = "pathlens_given"
_CONTAINERS = list, dict, set


def quicken() -> None:
    @instead_of(parameterized.Parameters, "_setup_params")
    def set_up(usual: Any, namespace: Any, /, **given: Any) -> Any:
        vars(namespace)[_GIVEN] = given
        try:
            return usual(namespace, **given)
        finally:
            del vars(namespace)[_GIVEN]

    @instead_of(parameterized.Parameters, "_instantiate_param")
    def copy_default(usual: Any, namespace: Any, parameter: Any, *more: Any, **named: Any) -> None:
        """A deep copy of each default is made first, even where a list is about to replace it."""
        given = vars(namespace).get(_GIVEN, {}).get(parameter.name)
        if type(given) is not list or parameter.allow_refs:
            usual(namespace, parameter, *more, **named)

    @instead_of(parameterized, "_instantiate_param_obj")
    def own_copy(usual: Any, parameter: Any, owner: Any = None) -> Any:
        """The same copy, without a call of two Python hooks for each of its twenty slots."""
        kind, read, write = type(parameter), object.__getattribute__, object.__setattr__
        if (
            not hasattr(kind, "_all_slots_")
            or kind.__copy__ is not parameterized.Parameter.__copy__
        ):
            return usual(parameter, owner)
        copy = object.__new__(kind)
        for slot in kind._all_slots_:
            value = read(parameter, slot)
            if slot != "default" and isinstance(value, _CONTAINERS):
                value = value.copy()
            write(copy, slot, value)
        write(copy, "owner", owner)
        write(copy, "watchers", {})
        return copy
