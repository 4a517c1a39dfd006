"""Searching over the fields of a loss, a kernel or a rule, as in `loss__q`."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, ClassVar, Self

from sklearn.base import BaseEstimator

from pathlens.solvers.errors import InputError


class Estimator(BaseEstimator):  # type: ignore[misc]
    """Those parts are frozen and may be shared, so setting a field replaces the part."""

    _default_parts: ClassVar[dict[str, Any]] = {}
    """What None stands for."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        shallow: dict[str, Any] = super().get_params(deep)
        parts = shallow.items() if deep else ()
        return shallow | {
            f"{name}__{key}": getattr(v, key) for name, v in parts for key in _keys(v)
        }

    def set_params(self, **params: Any) -> Self:
        plain = {name: value for name, value in params.items() if "__" not in name}
        whole = self.get_params(deep=False) | plain
        changes = dict[str, dict[str, Any]]()
        for path in params.keys() - plain.keys():
            name, _, key = path.partition("__")
            if name not in whole:
                plain[path] = params[path]  # scikit-learn refuses it, and lists the names
                continue
            whole[name] = self._default_parts.get(name) if whole[name] is None else whole[name]
            known = _keys(whole[name])
            if key not in known:
                raise InputError(
                    f"{path} cannot be set, since {name} is {whole[name]!r}, whose fields are "
                    f"{known}. Pass a {name} that has {key}."
                )
            changes.setdefault(name, {})[key] = params[path]
        parts = {name: replace(whole[name], **values) for name, values in changes.items()}
        super().set_params(**plain | parts)
        return self


def _keys(part: object) -> list[str]:
    if not is_dataclass(part) or isinstance(part, type):
        return []
    return [each.name for each in fields(part) if each.init]
