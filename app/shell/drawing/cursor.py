"""The cursor and its playback. They run in the browser, so moving it never reaches a solver."""

from collections.abc import Sequence
from itertools import count

import numpy as np
import panel as pn
from bokeh.document import Document
from bokeh.events import ButtonClick, DocumentReady, Tap
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, CustomJS, CustomJSTickFormatter
from bokeh.models.widgets.buttons import Button
from bokeh.models.widgets.sliders import Slider

from pathlens.app.shell.drawing.picture import Place, Timeline
from pathlens.app.shell.drawing.plot import Plot
from pathlens.app.shell.drawing.style import BUTTON_CSS, asset, when_narrow

_SCRIPT = asset(__name__, "cursor.js")
_CSS = asset(__name__, "cursor.css")


class Cursor:
    def __init__(self, plots: Sequence[Plot], view_script: str) -> None:
        self._source = ColumnDataSource({}, name="pl:timeline")
        self._link = ColumnDataSource({}, name="pl:link")
        self._start: Place | None = None
        self._restart = False
        self._shown: Timeline | None = None
        self._epochs = count()
        self._epoch = next(self._epochs)
        slider = Slider(
            start=0,
            end=1,
            value=0,
            step=0.001,
            title="Cursor",
            tooltips=False,
            sizing_mode="stretch_width",
            name="pl:cursor",
            stylesheets=[_CSS, when_narrow("flex: 1 0 90%", "height: 44px")],
            margin=(0, 12),
        )
        # The slider writes "title: value", and the value is whatever the script puts in its tags.
        slider.format = CustomJSTickFormatter(args={"s": slider}, code="return s.tags[0] ?? ''")
        buttons = {
            action: Button(
                label=label, width=width, align="center", stylesheets=[BUTTON_CSS], margin=2
            )
            for action, label, width in [
                ("back", "◂ Event", 70),
                ("play", "Play", 62),
                ("forward", "Event ▸", 70),
            ]
        }
        followers = [plot for plot in plots if plot.follows_cursor]
        self._script = script = CustomJS(
            # Plots go by name: as arguments, Bokeh would walk them all again for each callback.
            args={
                "timeline": self._source,
                "link": self._link,
                "slider": slider,
                "plots": [plot.name for plot in plots],
                "followers": [plot.name for plot in followers],
                **buttons,
            },
            code=_SCRIPT.replace("/* the view's script */", view_script),
        )
        self._source.js_on_change("data", script)
        self._link.js_on_change("data", script)
        slider.js_on_change("value", script)
        for button in buttons.values():
            button.js_on_event(ButtonClick, script)
        for plot in followers:
            plot.figure.js_on_event(Tap, script)
        self.bar = bar = row(*buttons.values(), slider, sizing_mode="stretch_width")
        # The slider's text needs a line of its own.
        bar.stylesheets = [when_narrow("flex-wrap: wrap-reverse", "height: 80px")]
        self.pane = pn.pane.Bokeh(bar, sizing_mode="stretch_width", height=44, margin=(6, 0, 2, 0))

    def draw_when_ready(self, document: Document) -> None:
        """For a page that already has its timeline when it loads."""
        document.js_on_event(DocumentReady, self._script)

    def write_link(self, query: str) -> None:
        """The browser puts it in the address bar, with the cursor's place added."""
        self._link.data = {"query": [query]}

    def start_at(self, place: Place | None) -> None:
        """Go there, or home, with the next timeline."""
        self._start, self._restart = place, True

    def carry(self, source: ColumnDataSource) -> None:
        """Keep a source in the document that no plot shows."""
        self.bar.js_on_change("tags", CustomJS(args={"source": source}, code=""))

    def erase(self) -> None:
        self._source.data, self._shown = {}, None

    def touch(self) -> None:
        """Change the document in a way that shows nowhere."""
        self._source.tags = [] if self._source.tags else ["touched"]

    def show(self, timeline: Timeline, reset: bool) -> None:
        """With `reset`, the cursor goes home and every plot's zoom is undone."""
        if reset or self._restart:
            self._start, self._restart = self._start if self._restart else None, False
            self._epoch = next(self._epochs)
        elif timeline is self._shown:
            return
        self._shown = timeline
        values = {
            "epoch": self._epoch,
            "low": timeline.low,
            "high": timeline.high,
            "home": timeline.home,
            "opening": list(self._start or ()),
            "event_at": np.array([where for where, _ in timeline.events], float),
            "event_words": "\0".join(words for _, words in timeline.events),
            **timeline.frames,
        }
        # One row, so that values of any length fit into one data source.
        self._source.data = {name: [value] for name, value in values.items()}
