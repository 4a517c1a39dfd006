"""The sidebar's controls, made from a view's settings.

They are the browser's own inputs. Material's widgets can send an old value back when the server
writes to them twice in quick succession, and it would pass for the user's choice.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from pathlens.app.shell import style
from pathlens.app.shell.settings import SUBSAMPLE, Settings, written

# Few enough that each step still shows when the value is rounded to two digits.
LOG_SLIDER_STEPS = 60


class Form(JSComponent):
    """The browser sends what the user did, and shows what the settings then are."""

    shown: Any = param.Dict(
        doc='The "fields" that matter, and the serial number of the last message "heard".'
    )

    _esm: ClassVar[str] = style.asset(__name__, "controls.js")
    _stylesheets: ClassVar[list[Any]] = [style.asset(__name__, "controls.css")]

    def __init__(self, settings: Settings, sections: Mapping[str, Sequence[str]]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)  # type: ignore[no-untyped-call]
        self._settings, self._sections, self._heard = settings, sections, 0
        self._show()
        settings.param.watch(self._show, list(settings.param), precedence=1)

    def _show(self, *_: object) -> None:
        fields = []
        for heading, names in self._sections.items():
            fields += [{"kind": "heading", "name": heading}] * bool(heading)
            fields += [_field(self._settings, n) for n in names if self._settings.matters(n)]
        self.shown = {"fields": fields, "heard": self._heard}

    def _handle_msg(self, data: Any) -> None:
        settings, name, self._heard = self._settings, data["name"], data["serial"]
        with pn.io.hold():
            if name in settings.names():
                if not isinstance(settings.param[name], param.Number):
                    settings.apply({name: data["value"]})
                elif (number := _number(settings, name, data["value"])) is not None:
                    settings.apply({name: number})
            self._show()


def _field(settings: Settings, name: str) -> dict[str, Any]:
    parameter, value = settings.param[name], getattr(settings, name)
    field = {"name": name, "label": parameter.label, "help": parameter.doc or "", "value": value}
    if isinstance(parameter, param.Selector):
        options = [[label, written(option)] for label, option in parameter.get_range().items()]
        return field | {"kind": "choice", "value": written(value), "options": options}
    if isinstance(parameter, param.Boolean):
        return field | {"kind": "switch"}
    (low, high), step = parameter.get_soft_bounds(), parameter.step or 1
    place = min(max(value, low), high)
    if name in settings.logarithmic:
        step = 1
        place = LOG_SLIDER_STEPS * math.log(place / low) / math.log(high / low)
        low, high = 0, LOG_SLIDER_STEPS
    slider = {"min": low, "max": high, "step": step, "place": place}
    return field | {"kind": "number", "value": f"{value:g}", **slider}


def _number(settings: Settings, name: str, sent: object) -> float | None:
    """From a box's text or a slider's place, held within the bounds."""
    parameter = settings.param[name]
    whole, (least, most) = isinstance(parameter, param.Integer), parameter.bounds
    value = _read_number(str(sent), whole)
    if value is None:
        return None
    if name in settings.logarithmic and not isinstance(sent, str):
        (low, high), share = parameter.get_soft_bounds(), min(value / LOG_SLIDER_STEPS, 1)
        # The far left stands for the true lower bound, which may be zero.
        value = float(f"{low * (high / low) ** share:.2g}") if share > 0 else least
    return float(min(max(round(value) if whole else value, least), most))


def _read_number(text: str, whole: bool) -> float | None:
    """A comma separates thousands in a whole number, and is a decimal point in any other."""
    text = text.strip().replace("−", "-").replace(",", "" if whole else ".")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def controls(settings: Settings, uploader: Any) -> list[Any]:
    """The uploader stands below the first setting, which is the data set."""
    (heading, (data, *options)), *others = settings.sections.items()
    sections = {"": (*SUBSAMPLE, *options), **dict(others)}
    advanced = sections.pop("Advanced")
    return [
        Form(settings, {heading: (data,)}),
        uploader,
        Form(settings, sections),
        style.fold("Advanced", Form(settings, {"": advanced})),
    ]
