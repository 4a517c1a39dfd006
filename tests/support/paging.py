"""A whole page without a browser: its address, its history, its file dialog and its headline."""

import asyncio
import html
import re
from itertools import count
from urllib.parse import parse_qs

import panel as pn
import panel_material_ui as pmui

from pathlens.app.page import Site

PATIENCE = 60


class Page:
    """Each act returns when the page has come to rest."""

    def __init__(self, query):
        self.site = Site(parse_qs(query, keep_blank_values=True))
        self._history, self._at, self._numbers = [("first", query)], 0, count(1)
        self.do(self.site.open)

    @property
    def store(self):
        return self.site.dashboard.view.store

    @property
    def settings(self):
        return self.store.current

    @property
    def link(self):
        """What the address bar then holds."""
        return parse_qs(self.site.query, keep_blank_values=True)

    @property
    def text(self):
        return html.unescape(self.site.dashboard.summary.object)

    @property
    def headline(self):
        return html.unescape(re.search("<h1[^>]*>([^<]*)", self.site.dashboard.summary.object)[1])

    @property
    def status(self):
        return re.sub("<[^>]*>", "", self.site.dashboard.status.object)

    @property
    def words(self):
        """The text of the sidebar, the dialog and the lesson's card."""
        panes = self._parts(pn.pane.HTML)
        return html.unescape(re.sub("<[^>]*>", " ", " ".join(pane.object for pane in panes)))

    def do(self, act):
        """As on a server, callbacks take turns on one thread."""

        async def until_at_rest():
            faults = []
            asyncio.get_running_loop().set_exception_handler(lambda _, fault: faults.append(fault))
            self.site._session.use_running_loop()
            act()
            async with asyncio.timeout(PATIENCE):
                while not faults and self._is_busy():
                    await asyncio.sleep(0.005)
            assert not faults, faults

        asyncio.run(until_at_rest())
        return self

    def _is_busy(self):
        dashboard = self.site.dashboard
        is_pin_run = dashboard._pin_run and not dashboard.pin.display
        return self.site._session.tasks._latest or self.status.startswith("Tracing") or is_pin_run

    def _parts(self, kind):
        workspace = self.site.workspace
        containers = [workspace.dashboard.sidebar, self.site._dialogs]
        containers += [workspace.lesson_player.pane] if workspace.lesson_player else []
        return [part for container in containers for part in container.select(kind) if part.visible]

    def widget(self, label):
        matches = [each for each in self._parts(pn.widgets.WidgetBase) if each.label == label]
        assert matches, label
        return matches[0]

    def take(self, **values):
        return self.do(lambda: self._take(values))

    def _take(self, values):
        assert self.store.set_values(values) == {}

    def press(self, label):
        button = self.widget(label)
        return self.do(lambda: button.param.update(clicks=button.clicks + 1))

    def answer(self, label, value):
        return self.do(lambda: self.widget(label).param.update(value=value))

    def upload(self, content, name="a.csv", label="Choose a file"):
        """The first and the second file go by the sidebar's button and the dialog that it opens."""
        if not label.endswith("…"):
            is_user_data = self.settings.data == "own"
            self.press("File and columns…" if is_user_data else "Use your own file…")
        (widget,) = (each for each in self._parts(pmui.FileInput) if each.label == label)
        return self.do(lambda: widget.param.update(filename=name, value=content or None))

    def go(self, query):
        """Follow a link of the header."""
        self._leave()
        self._history[self._at + 1 :] = [(f"entry {next(self._numbers)}", query)]
        return self._move("link", 1)

    def back(self, steps=1):
        self._leave()
        return self._move("history", -steps)

    def can_go_back(self, steps=1):
        return 0 <= self._at - steps < len(self._history)

    def reloaded(self):
        return Page(self.site.query)

    def _leave(self):
        self._history[self._at] = self._history[self._at][0], self.site.query

    def _move(self, kind, by):
        left, (entry, query) = self._history[self._at][0], self._history[self._at + by]
        self._at += by
        event = {"action": kind, "query": query, "turn": next(self._numbers)}
        event |= {"previous": left, "entry": entry}
        return self.do(lambda: self.site.route.update(data={n: [v] for n, v in event.items()}))
