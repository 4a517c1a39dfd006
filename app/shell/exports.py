"""The header's Share and Export buttons."""

import zlib
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource, CustomJS

from pathlens.app.shell import offline, style, tables
from pathlens.app.shell.cache import Cache
from pathlens.app.shell.runner import Errands
from pathlens.app.shell.settings import Settings
from pathlens.app.shell.view import View
from pathlens.app.shell.visit import Visit
from pathlens.solvers.work import Work

KINDS = {
    "The result, as CSV": "result.csv",
    "The path, as CSV": "path.csv",
    "This view, as one HTML file": "view.html",
    "A Python script for the result": "script.py",
}
_SHARE = """
const tell = (label) => cb_obj.origin?.setv({label}, {sync: false})
if (!navigator.clipboard) prompt("Copy this link", location.href)
else navigator.clipboard.writeText(location.href).then(
  () => { tell("Link copied"); setTimeout(() => tell("Share"), 2000) },
  () => prompt("Copy this link", location.href))
"""
_SAVE = """
const [name] = cb_obj.data.name
const packed = new Blob(cb_obj.data.content).stream()
new Response(packed.pipeThrough(new DecompressionStream("deflate"))).blob().then((file) => {
  const href = URL.createObjectURL(new Blob([file], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
})
"""


def export(view: type[View], values: dict[str, Any], cache: Cache, kind: str) -> Work[str]:
    """It takes what the cache has, and traces the rest."""
    part = kind.split(".")[0]
    job = view.job(values, cache)
    try:
        yield from tables.working(job, "result" if part == "script" else part)
    finally:
        cache.settle()
    if part == "view":
        picture = job.picture()
        assert picture is not None
        return offline.page(view, picture, values)
    # Excel needs the mark to read UTF-8.
    return job.script() if part == "script" else "\ufeff" + tables.as_csv(job.table(part))


class Exports:
    def __init__(
        self,
        view: type[View],
        settings: Settings,
        visit: Visit,
        errands: Errands,
        tell: Callable[[str], None],
    ) -> None:
        self._view, self._settings, self._visit = view, settings, visit
        self._errands, self._tell = errands, tell
        self._serial = count()
        self.outbox = ColumnDataSource({})
        """Must be put somewhere in the document."""
        self.outbox.js_on_change("data", CustomJS(code=_SAVE))
        share = pmui.Button(label="Share", **style.HEADER_BUTTON)
        share.js_on_click(code=_SHARE)
        items = [{"label": label} for label in KINDS]
        menu = pmui.MenuButton(label="Export", items=items, **style.HEADER_BUTTON)
        menu.on_click(self._export)
        self.buttons = [share, menu]

    def _export(self, item: Any) -> None:
        kind = KINDS[item["label"]]
        values, name = self._settings.snapshot(), f"pathlens-{self._view.key}-{kind}"
        if "upload" in values and values["upload"] is None:
            self._tell("There is nothing to export yet.")
            return

        cache = self._visit.cache(self._view.key, values)

        def make() -> Work[bytes]:
            text = yield from export(self._view, values, cache, kind)
            return zlib.compress(text.encode(), 1)

        def refuse(why: str) -> None:
            self._tell(f"Nothing was exported. {why}")

        def send(packed: bytes) -> None:
            content, serial = np.frombuffer(packed, np.uint8), next(self._serial)
            self.outbox.data = {"name": [name], "content": [content], "serial": [serial]}
            self._tell("")

        self._tell(f"Preparing {name}…")
        self._errands.run(kind, make(), send, refuse, cache.claims)
