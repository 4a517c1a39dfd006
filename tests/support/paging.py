"""A whole page without a browser: its address, its file dialog and its headline."""

import asyncio
import html
import re
from urllib.parse import parse_qs

import panel as pn
import panel_material_ui as pmui

from pathlens.app.page import Site
from pathlens.app.shell.files import links

PATIENCE = 60


class Page:
    """With no server, opening it returns when its result is whole."""

    def __init__(self, query):
        self.site = Site(parse_qs(query, keep_blank_values=True))
        self.site.open()

    @property
    def settings(self):
        return self.site.dashboard.view.choices.current

    @property
    def link(self):
        """What the address bar then holds."""
        key = self.site.dashboard.view.question.key
        return parse_qs(links.query(key, self.settings), keep_blank_values=True)

    @property
    def text(self):
        return html.unescape(self.site.dashboard.summary.object)

    @property
    def headline(self):
        return html.unescape(re.search("<h1[^>]*>([^<]*)", self.site.dashboard.summary.object)[1])

    def upload(self, content):
        """By the button in the sidebar and the dialog that it opens."""
        asyncio.run(self._upload(content))
        return self

    async def _upload(self, content):
        self.site._visit.join_the_loop()  # as on a server, callbacks take turns on one thread
        sidebar = self.site.dashboard.sidebar
        if not sidebar.select(pmui.FileInput):
            (button,) = (
                b for b in sidebar.select(pn.widgets.Button) if b.label == "Use your own file…"
            )
            button.clicks += 1
        sidebar.select(pmui.FileInput)[0].param.update(filename="a.csv", value=content)
        async with asyncio.timeout(PATIENCE):
            while ">Done" not in (status := self.site.dashboard.status.object):
                assert ">Error" not in status, self.text
                await asyncio.sleep(0.02)
