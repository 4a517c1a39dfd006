"""The shortcuts through Bokeh, Panel and HoloViews must change nothing that a browser gets."""

import gc
import json
import re
import threading
from urllib.parse import parse_qs

import panel as pn
import pytest
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.document.models import DocumentModelManager
from bokeh.model import util
from bokeh.models import Plot
from panel.io import document as panel_document

from pathlens.app.page import Site
from pathlens.app.shell.private import models, pages, parameters, plots, wrapping

NAME = r"(__ref:)?p\d{4,}|[\da-f-]{36}|[A-Za-z]+\d{5,}|\d{14,}"
BACK_AT_DEFAULT = ("hold_render", "False"), ("hover_glyph", "None")
CHANGES = {
    "sets": {"penalty": 0.2},
    "quantiles": {"data": "engel"},
    "design": {"image": 3},
    "priors": {"scale": 0.5},
    "stream": {"tau": 0.7},
    "tipping": {"data": "schools"},
}


@pytest.fixture
def quicken(monkeypatch):
    def put_back_afterwards():
        monkeypatch.setattr(wrapping, "setattr", monkeypatch.setattr, raising=False)
        for part in (models, pages, parameters, plots):
            part.quicken()

    return put_back_afterwards


def opened(view):
    site, document = Site(parse_qs(f"view={view}")), Document()
    document.add_root(root := site.page.get_root(document))
    return site, document, root


def sent(view):
    """The document after its opening and after a change, with places for its random names."""
    site, document, _ = opened(view)
    for step in (site.open, lambda: site.dashboard.view.choices.take(CHANGES[view])):
        assert not step()
        text = serialize_json(document.to_json(deferred=False)["roots"])
        text = re.sub(r"[\d.,]+ m?s\b", "", text.replace(site.dashboard.board.cursor.token, ""))
        leaves = _leaves(json.loads(text), "", {})
        yield {at: v for at, v in leaves if (at.rpartition("/")[2], v) not in BACK_AT_DEFAULT}


def _leaves(part, place, first_places):
    if isinstance(part, dict | list) and part:
        for key, inner in sorted(part.items()) if isinstance(part, dict) else enumerate(part):
            yield from _leaves(inner, f"{place}/{key}", first_places)
    elif re.fullmatch(NAME, str(part)):
        yield place, first_places.setdefault(part, place)
    else:
        yield place, repr(part)


@pytest.mark.parametrize("view", CHANGES)
def test_a_page_is_the_same_with_the_shortcuts(view, quicken):
    list(sent(view))  # a figure keeps traces of the pictures that a first run shows on its way
    plain = list(sent(view))
    assert plain[0] != plain[1]
    quicken()
    for quick, usual in zip(sent(view), plain, strict=True):
        assert not sorted(quick.items() ^ usual.items())


def test_remembered_references_follow_every_change(quicken, monkeypatch):
    plain = getattr(util, name := "visit_immediate_value_references")
    quicken()
    assert getattr(util, name) is not plain
    site, _, root = opened("sets")
    changes = (
        site.open,
        lambda: site.dashboard.view.choices.take({"model": "kernel"}),
        lambda: next(root.select({"type": Plot})).renderers.pop(),
    )
    for change in changes:
        before = root.references()
        change()
        remembered = root.references()
        with monkeypatch.context() as meanwhile:
            meanwhile.setattr(util, name, plain)
            assert remembered == root.references() != before


def test_bokeh_searches_for_new_models_when_there_are_some_and_only_then(monkeypatch):
    document, root, old, new, searches = Document(), pn.Column(), pn.Spacer(), pn.Spacer(), []
    document.add_root(model := root.get_root(document))
    models.spare_searches(document)
    search = DocumentModelManager.recompute
    monkeypatch.setattr(DocumentModelManager, "recompute", lambda m: searches.append(search(m)))
    for part in (old, new):
        with document.models.freeze():
            root.objects = [part]
        assert set(document.models) == model.references()
    before = len(searches)
    with document.models.freeze():
        model.width = 5
    assert len(searches) == before


def test_the_garbage_of_many_closed_tabs_is_collected_once(quicken, monkeypatch):
    collected = threading.Semaphore(0)
    monkeypatch.setattr(pages, "QUIET_SECONDS", 0.2)
    monkeypatch.setattr(pages, "MOST_WAITS", 1)
    monkeypatch.setattr(gc, "collect", collected.release)
    quicken()
    for _ in range(2):
        for _ in range(5):
            panel_document._garbage_collect()
        assert collected.acquire(timeout=30)
        assert not collected.acquire(timeout=0.3)
