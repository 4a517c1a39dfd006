"""The cursor's bar runs in the browser, so moving the cursor never reaches the server."""

from itertools import count
from typing import Any
from uuid import uuid4

import numpy as np
import panel as pn

from pathlens.app.shell.drawing.display import CursorPosition, Display, Timeline
from pathlens.app.shell.drawing.style import BUTTON_CSS, asset, on_a_phone, when_narrow

SCRIPT = "".join(asset(__name__, name) for name in ("focus.js", "keyframes.js", "cursor.js"))
SLIDER: dict[str, Any] = {"start": 0, "end": 1, "value": 0, "step": 0.001, "tooltips": False}
SLIDER |= {"show_value": False, "sizing_mode": "stretch_width", "margin": (0, 12)}
SLIDER_CSS = asset(__name__, "cursor.css"), when_narrow("flex: 1 0 90%", "height: 44px")
_STICKY = on_a_phone(
    *("order: 1", "position: sticky", "bottom: 36px", "z-index: 2", "margin: 0"),
    *("height: auto", "max-height: none", "background: var(--panel-background-color, white)"),
)
BUTTONS = {"back": ("◂ Event", 70), "play": ("Play", 62), "forward": ("Event ▸", 70)}


def notify_script(token: str, action: str) -> str:
    """Return JavaScript that hands an event to a cursor's script, without tying any models."""
    return f"""
const source = cb_obj.origin ?? cb_obj
const bar = [...source.document?.all_models ?? []].find((m) => m.tags[0] === "{token}:bar")
if (bar) {{
  (bar.pathlens_events ??= []).push({{action: "{action}", x: cb_obj.x, y: cb_obj.y}})
  bar.properties.tags.change.emit()
}}"""


class CursorBar:
    """The bar's tags carry the timeline to the browser, and a change of them runs the script."""

    def __init__(self) -> None:
        self.token = token = uuid4().hex[:12]
        """It tells this cursor's models from those of others in the same document."""
        self._start: CursorPosition | None = None
        self._must_restart = False
        self._plot = ""
        self._shown: Timeline | None = None
        self._epochs = count()
        self._epoch = next(self._epochs)
        self._slider = slider = pn.widgets.FloatSlider(
            label="Cursor", tags=[token, "slider"], stylesheets=[*SLIDER_CSS], **SLIDER
        )
        slider.jscallback(value=notify_script(token, "slide"))
        buttons = []
        for action, (label, width) in BUTTONS.items():
            styling: dict[str, Any] = {"align": "center", "stylesheets": [BUTTON_CSS], "margin": 2}
            buttons.append(
                pn.widgets.Button(label=label, width=width, tags=[token, action], **styling)
            )
            buttons[-1].js_on_click(code=notify_script(token, action))
        self._link = pn.Spacer(visible=False, tags=[token, "link"])
        self._link.jscallback(tags=notify_script(token, "link"))
        self.bar = pn.Row(
            *buttons,
            slider,
            self._link,
            tags=[f"{token}:bar"],
            sizing_mode="stretch_width",
            height=44,
            margin=(6, 0, 2, 0),
            # The slider's text needs a line of its own.
            stylesheets=[when_narrow("flex-wrap: wrap-reverse", "min-height: 80px"), _STICKY],
        )
        self.bar.jscallback(tags=SCRIPT)

    def write_link(self, query: str, turn: int) -> None:
        """Have the browser put this query and the cursor's position into the address bar."""
        self._link.tags = [self.token, "link", query, turn]

    def start_at(self, position: CursorPosition | None, plot: str = "") -> None:
        """Go to this position, or home, with the next timeline. A phone scrolls to that plot."""
        self._start = position
        self._plot = plot
        self._must_restart = True

    def erase(self) -> None:
        self.bar.tags = self.bar.tags[:1]
        self._shown = None

    def touch(self) -> None:
        """Change the document in a way that shows nowhere."""
        self._slider.tags = [self.token, "slider", next(self._epochs)]

    def show(self, display: Display, reset: bool) -> None:
        """Send a display's timeline. With `reset`, the cursor goes home and zooms are undone."""
        timeline = display.timeline
        assert timeline is not None
        if reset or self._must_restart:
            if not self._must_restart:
                self._start = None
                self._plot = ""
            self._must_restart = False
            self._epoch = next(self._epochs)
        elif timeline is self._shown:
            return
        self._shown = timeline
        message = {
            "epoch": self._epoch,
            **display.span._asdict(),
            "start": list(self._start or ()),
            "plot": self._plot,
            "event_positions": np.array([x for x, _ in timeline.events], float),
            "event_texts": "\0".join(text for _, text in timeline.events),
            "steps": timeline.steps,
            "buffer": timeline.buffer,
        }
        self.bar.tags = [self.bar.tags[0], message]
