"""The header's Share and Export buttons."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource, CustomJS

from pathlens.analysis import own
from pathlens.analysis.plotting import figures, showing
from pathlens.analysis.plotting import statement as statements
from pathlens.analysis.script import script
from pathlens.analysis.settings import Settings
from pathlens.analysis.writing import as_file
from pathlens.app.shell.drawing import style
from pathlens.app.shell.drawing.picture import Place
from pathlens.app.shell.files import offline
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.runner import Errands
from pathlens.app.shell.running.visit import Visit
from pathlens.solvers.work import Work

KINDS = {
    "The result, as CSV": "result.csv",
    "The path, as CSV": "path.csv",
    "The plots, as SVG": "plots.svg",
    "The plots, as PDF": "plots.pdf",
    "The plots, as PNG": "plots.png",
    "This view, as one HTML file": "view.html",
    "A Python script for the result": "script.py",
}
WITH_COLUMNS = {"The result beside your own columns, as CSV": "result.with-columns.csv"}
STATEMENTS = {
    "A one-page statement, as HTML": "statement.html",
    "A one-page statement, as PDF": "statement.pdf",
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


def export(view: type[View], settings: Settings, cache: Cache, kind: str) -> Work[str]:
    """It takes what the cache has, and traces the rest."""
    part, job = kind.split(".")[0], view.job(settings, cache)
    other_work = {"view": job.work(), "script": job.result.prepare()}
    yield from _to_the_end(other_work.get(part, job.result.steps(part)), cache)
    if part == "view":
        return offline.page(view, job)
    if part == "script":
        return script(view.question, settings)
    return as_file(job.result.table(part, with_columns=kind in WITH_COLUMNS.values()))


def figure(
    view: type[View],
    settings: Settings,
    cache: Cache,
    kind: str,
    names: Sequence[str],
    place: Place | None,
) -> Work[bytes]:
    """The named plots with the cursor at this place, as SVG, PDF or PNG."""
    ending, job = figures.format_of(kind), view.job(settings, cache)
    yield from _to_the_end(job.work(), cache)
    showing.prepare()
    plotting = job.result.plotting()
    scene = plotting.SCENE(job.result.found, *place or ())
    plots = [showing.finished(plotting.PLOTS[name](scene), with_cursor=True) for name in names]
    summary = job.result.so_far()
    return figures.drawn(plots, ending, summary.headline, summary.exported_warnings)


def statement(view: type[View], settings: Settings, cache: Cache, kind: str) -> Work[bytes]:
    ending, job = statements.format_of(kind), view.job(settings, cache)
    yield from _to_the_end(job.work(), cache)
    return job.result.statement(ending)


def _to_the_end(work: Iterable[object], cache: Cache) -> Work[None]:
    try:
        for _ in work:
            yield
    finally:
        cache.settle()


class Exports:
    def __init__(self, current: Callable[[], Dashboard], visit: Visit, errands: Errands) -> None:
        self._current, self._visit, self._errands = current, visit, errands
        self.place: Place | None = None
        """The cursor's, as the browser last told it."""
        self._serial = count()
        self.outbox = ColumnDataSource({})
        """Must be put somewhere in the document."""
        self.outbox.js_on_change("data", CustomJS(code=_SAVE))
        share = pmui.Button(label="Share", **style.HEADER_BUTTON)
        share.js_on_click(code=_SHARE)
        self._menu = pmui.MenuButton(label="Export", **style.HEADER_BUTTON)
        self._menu.on_click(self._export)
        self.buttons = [share, self._menu]

    def offer(self, *_: object) -> None:
        view = self._current().view
        first, *others = KINDS
        beside = view.question.by_row and view.choices.current.data == own.OWN
        labels = [first, *[*WITH_COLUMNS] * beside, *view.question.exports, *others]
        labels += [*STATEMENTS] * view.question.has_statement
        if (items := [{"label": label} for label in labels]) != self._menu.items:
            self._menu.items = items

    def _export(self, item: Any) -> None:
        dashboard, place = self._current(), self.place
        tables = {label: f"{name}.csv" for label, name in dashboard.view.question.exports.items()}
        kind = (KINDS | WITH_COLUMNS | STATEMENTS | tables)[item["label"]]
        view, tell, plots = dashboard.view, dashboard.tell, dashboard.board.in_sight()
        key, settings = view.question.key, view.choices.current
        name = f"pathlens-{key}-{kind}"
        if settings.waits_for_a_file:
            tell("There is nothing to export yet.")
            return

        cache = self._visit.cache(key, settings)

        def make() -> Work[bytes]:
            if kind.startswith("plots"):
                content = yield from figure(type(view), settings, cache, kind, plots, place)
            elif kind.startswith("statement"):
                content = yield from statement(type(view), settings, cache, kind)
            else:
                content = (yield from export(type(view), settings, cache, kind)).encode()
            return zlib.compress(content, 1)

        def refuse(why: str) -> None:
            tell(f"Nothing was exported. {why}")

        def send(packed: bytes) -> None:
            content, serial = np.frombuffer(packed, np.uint8), next(self._serial)
            self.outbox.data = {"name": [name], "content": [content], "serial": [serial]}
            tell("")

        tell(f"Preparing {name}…")
        self._errands.run(kind, make(), send, refuse, cache.claims)
