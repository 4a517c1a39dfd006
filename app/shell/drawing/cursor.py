"""The cursor and its playback. They run in the browser, so moving it never reaches a solver."""

from itertools import count
from typing import Any
from uuid import uuid4

import numpy as np
import panel as pn

from pathlens.app.shell.drawing.picture import Picture, Place, Timeline
from pathlens.app.shell.drawing.style import BUTTON_CSS, asset, on_a_phone, when_narrow

_SCRIPT = asset(__name__, "focus.js") + asset(__name__, "cursor.js")
SLIDER: dict[str, Any] = {"start": 0, "end": 1, "value": 0, "step": 0.001, "tooltips": False}
SLIDER |= {"show_value": False, "sizing_mode": "stretch_width", "margin": (0, 12)}
SLIDER_CSS = asset(__name__, "cursor.css"), when_narrow("flex: 1 0 90%", "height: 44px")
_IN_REACH = on_a_phone(
    *("order: 1", "position: sticky", "bottom: 36px", "z-index: 2", "margin: 0"),
    *("height: auto", "max-height: none", "background: var(--panel-background-color, white)"),
)
BUTTONS = {"back": ("◂ Event", 70), "play": ("Play", 62), "forward": ("Event ▸", 70)}


def poke(token: str, action: str) -> str:
    """JavaScript that hands an event to a cursor's script. With no arguments, it ties no models."""
    return f"""
const source = cb_obj.origin ?? cb_obj
const bar = [...source.document?.all_models ?? []].find((m) => m.tags[0] === "{token}:bar")
if (bar) {{
  (bar.pathlens_news ??= []).push({{action: "{action}", x: cb_obj.x, y: cb_obj.y}})
  bar.properties.tags.change.emit()
}}"""


class Cursor:
    """The bar's tags carry the timeline to the browser, and a change of them runs the script."""

    def __init__(self, view_script: str) -> None:
        self.token = token = uuid4().hex[:12]
        """Tells this cursor's models from those of others in the same document."""
        self.script = _SCRIPT.replace("/* the view's script */", view_script)
        self._start: Place | None = None
        self._restart, self._sought = False, ""
        self._shown: Timeline | None = None
        self._epochs = count()
        self._epoch = next(self._epochs)
        self._slider = slider = pn.widgets.FloatSlider(
            label="Cursor", tags=[token, "slider"], stylesheets=[*SLIDER_CSS], **SLIDER
        )
        slider.jscallback(value=poke(token, "slide"))
        buttons = []
        for action, (label, width) in BUTTONS.items():
            look: dict[str, Any] = {"align": "center", "stylesheets": [BUTTON_CSS], "margin": 2}
            buttons.append(
                pn.widgets.Button(label=label, width=width, tags=[token, action], **look)
            )
            buttons[-1].js_on_click(code=poke(token, action))
        self._link = pn.Spacer(visible=False, tags=[token, "link"])
        self._link.jscallback(tags=poke(token, "link"))
        self.bar = pn.Row(
            *buttons,
            slider,
            self._link,
            tags=[f"{token}:bar"],
            sizing_mode="stretch_width",
            height=44,
            margin=(6, 0, 2, 0),
            # The slider's text needs a line of its own.
            stylesheets=[when_narrow("flex-wrap: wrap-reverse", "min-height: 80px"), _IN_REACH],
        )
        self.bar.jscallback(tags=self.script)

    def write_link(self, query: str, turn: int) -> None:
        """The browser puts it in the address bar with the cursor's place, if it is still there."""
        self._link.tags = [self.token, "link", query, turn]

    def start_at(self, place: Place | None, plot: str = "") -> None:
        """Go there, or home, with the next timeline. A phone then scrolls to that plot."""
        self._start, self._sought, self._restart = place, plot, True

    def erase(self) -> None:
        self.bar.tags, self._shown = self.bar.tags[:1], None

    def touch(self) -> None:
        """Change the document in a way that shows nowhere."""
        self._slider.tags = [self.token, "slider", next(self._epochs)]

    def show(self, picture: Picture, reset: bool) -> None:
        """With `reset`, the cursor goes home and every plot's zoom is undone."""
        timeline = picture.timeline
        assert timeline is not None
        if reset or self._restart:
            if not self._restart:
                self._start, self._sought = None, ""
            self._restart, self._epoch = False, next(self._epochs)
        elif timeline is self._shown:
            return
        self._shown = timeline
        frames = {
            "epoch": self._epoch,
            **picture.span._asdict(),
            "opening": list(self._start or ()),
            "sought": self._sought,
            "event_at": np.array([where for where, _ in timeline.events], float),
            "event_words": "\0".join(words for _, words in timeline.events),
            **timeline.frames,
        }
        self.bar.tags = [self.bar.tags[0], frames]
