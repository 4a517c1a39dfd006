"""A view's settings: parameters, with what the shell needs to make controls for them."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import param

from pathlens import datasets
from pathlens.app.shell import own
from pathlens.solvers import InputError

SUBSAMPLE = ("subsample", "draw")
_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")


class Settings(param.Parameterized):
    """Each parameter's `label` and `doc` become its control's label and line of help.

    A subclass has a selector `data`. The names in `sections` are the names in links, so they and
    their meanings must last.
    """

    sections: ClassVar[dict[str, tuple[str, ...]]] = {}
    """Parameter names by heading. The section "Advanced" starts folded.

    A parameter that resets others when it changes stands before them.
    """
    logarithmic: ClassVar[frozenset[str]] = frozenset()
    """Parameters whose sliders span their `softbounds`, or else `bounds`, in equal ratios."""
    intake: ClassVar[own.Intake]
    flags: ClassVar[tuple[str, ...]] = ()
    """The parameters that the command takes."""

    data: Any
    upload: Any = param.Parameter(None, doc="An `own.Upload`, once a table has been read.")
    subsample = param.Boolean(
        True, label="Use a subsample", doc="The table is too long for this view."
    )
    draw = param.Integer(
        0, bounds=(0, 999), label="Subsample's seed", doc="Another seed draws other rows."
    )

    @classmethod
    def names(cls) -> list[str]:
        return [name for names in cls.sections.values() for name in names] + list(SUBSAMPLE)

    @property
    def data_options(self) -> dict[str, Any]:
        """The options that the chosen data takes, with their defaults."""
        return {} if self.data == own.OWN else datasets.options(self.data)

    def applies(self, name: str) -> bool:
        """Whether one of the view's parameters matters, given the others."""
        return True

    def matters(self, name: str) -> bool:
        """If not, its control is hidden, and neither jobs nor links hold it."""
        if name not in ("upload", *SUBSAMPLE):
            return self.applies(name)
        if name == "upload" or self.data != own.OWN or self.upload is None:
            return bool(self.data == own.OWN) and name == "upload"
        too_long = len(self.upload.data.y) > own.most_rows(self.intake, self.upload.data)
        return too_long and (name == "subsample" or bool(self.subsample))

    def snapshot(self) -> dict[str, Any]:
        """The values that matter, safe to give to another thread."""
        values = self.param.values()
        return {name: values[name] for name in values if name != "name" and self.matters(name)}

    def apply(self, chosen: Mapping[str, object]) -> dict[str, str]:
        """Set values from outside, as text or as they are. Return what was refused, and why."""
        refused = {name: "there is no such setting" for name in chosen if name not in self.names()}
        for name in (name for name in self.names() if name in chosen):
            try:
                setattr(self, name, self._read(name, written(chosen[name])))
            except InputError as error:
                refused[name] = str(error)
        return refused

    def _read(self, name: str, text: str) -> object:
        parameter = self.param[name]
        if isinstance(parameter, param.Selector):
            options = {written(option): option for option in parameter.objects}
            if text not in options:
                raise InputError(f"it must be one of {', '.join(options)}")
            return options[text]
        if isinstance(parameter, param.Boolean):
            if text.lower() not in _YES + _NO:
                raise InputError("it must be yes or no")
            return text.lower() in _YES
        (low, high), whole = parameter.bounds, isinstance(parameter, param.Integer)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or (whole and value % 1):
            raise InputError(f"it must be a {'whole ' * whole}number from {low:g} to {high:g}")
        return int(value) if whole else value


def written(value: object) -> str:
    """As it stands in a link. Numbers keep all their digits."""
    if isinstance(value, bool):
        return _YES[0] if value else _NO[0]
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
