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

from pathlens.analysis.settings import LOG, SUBSAMPLE, Number, OneOf, Settings, Switch
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import Choices

# Few enough that each step still shows when the value is rounded to two digits.
LOG_SLIDER_STEPS = 60


class Form(JSComponent):
    """The browser sends what the user did, and shows what the settings then are."""

    shown: Any = param.Dict(
        doc='The "fields" that matter, and the serial number of the last message "heard".'
    )

    _esm: ClassVar[str] = style.asset(__name__, "controls.js")
    _stylesheets: ClassVar[list[Any]] = [style.asset(__name__, "controls.css")]

    def __init__(self, choices: Choices, sections: Mapping[str, Sequence[str]]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)  # type: ignore[no-untyped-call]
        self._choices, self._sections, self._heard = choices, sections, 0
        self._show()
        choices.param.watch(self._show, "current", precedence=1)

    def _show(self, *_: object) -> None:
        settings, fields = self._choices.current, []
        for heading, names in self._sections.items():
            own = [_field(settings, name) for name in names if settings.matters(name)]
            fields += [{"kind": "heading", "name": heading}] * bool(heading and own) + own
        self.shown = {"fields": fields, "heard": self._heard}

    def _handle_msg(self, data: Any) -> None:
        settings, name, self._heard = self._choices.current, data["name"], data["serial"]
        with pn.io.hold():
            if name in settings.names():
                kind, sent = settings.kind(name), data["value"]
                self._choices.take(
                    {name: _number(kind, sent) if isinstance(kind, Number) else sent}
                )
            self._show()


def _field(settings: Settings, name: str) -> dict[str, Any]:
    kind, value = settings.kind(name), getattr(settings, name)
    field = {"name": name, "label": kind.label, "help": kind.doc, "value": value}
    if isinstance(kind, OneOf):
        return field | {"kind": "choice", "options": [list(pair) for pair in kind.options.items()]}
    if isinstance(kind, Switch):
        return field | {"kind": "switch"}
    low, high = kind.slider_ends
    place = min(max(value, low), high)
    if kind.step == LOG:
        place = LOG_SLIDER_STEPS * math.log(place / low) / math.log(high / low)
        low, high = 0, LOG_SLIDER_STEPS
    slider = {"min": low, "max": high, "step": kind.step or 1, "place": place}
    return field | {"kind": "number", "value": f"{value:g}", **slider}


def _number(kind: Number, sent: object) -> float | None:
    """From a box's text or a slider's place, held within the bounds."""
    value = _read_number(str(sent), kind.whole)
    if value is None:
        return None
    if kind.step == LOG and not isinstance(sent, str):
        (low, high), share = kind.slider_ends, min(value / LOG_SLIDER_STEPS, 1)
        # The far left stands for the true lower bound, which may be zero.
        value = float(f"{low * (high / low) ** share:.2g}") if share > 0 else kind.low
    return float(min(max(round(value) if kind.whole else value, kind.low), kind.high))


def _read_number(text: str, whole: bool) -> float | None:
    """A comma separates thousands in a whole number, and is a decimal point in any other."""
    text = text.strip().replace("−", "-").replace(",", "" if whole else ".")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def controls(choices: Choices, uploader: Any) -> list[Any]:
    """The uploader stands below the first setting, which is the data set."""
    (heading, (data, *options)), *others = choices.current.sections.items()
    sections = {"": (*SUBSAMPLE, *options), **dict(others)}
    advanced = sections.pop("Advanced")
    fold = style.fold("Advanced", Form(choices, {"": advanced}))

    def hide_if_empty(*_: object) -> None:
        fold.visible = any(map(choices.current.matters, advanced))

    hide_if_empty()
    choices.param.watch(hide_if_empty, "current")
    return [
        Form(choices, {heading: (data,)}),
        uploader,
        Form(choices, sections),
        fold,
    ]
