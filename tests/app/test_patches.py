"""The server's patches must apply, change nothing that a browser gets, and stay on the server."""

import cProfile
import json
import re
import subprocess
import sys
from collections import Counter
from urllib.parse import parse_qs

import panel as pn
import pytest
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.model import util
from bokeh.models import GlyphRenderer, Plot
from panel.io import server
from panel.io.resources import Resources

from pathlens.app.page import Site
from pathlens.app.shell.page.widgets import without_delay
from pathlens.app.shell.patches import server as patches

NAME = r"(__ref:)?p\d{4,}|[\da-f-]{36}|[A-Za-z]+\d{5,}|\d{14,}"
BACK_AT_DEFAULT = ("hold_render", "False"), ("hover_glyph", "None")
CHANGES = {
    "sets": {"penalty": 0.2},
    "design": {"image": 3},
    "tipping": {"data": "schools"},
}


@pytest.fixture
def apply_patches(monkeypatch):
    def put_back_afterwards():
        monkeypatch.setattr(patches, "setattr", monkeypatch.setattr, raising=False)
        patches.apply()

    return put_back_afterwards


def opened(view):
    site, document = Site(parse_qs(f"view={view}")), Document()
    root = site.page.get_root(document)
    document.add_root(root)
    return site, document, root


def sent(view):
    """The document after its opening and after a change, with places for its random names."""
    site, document, _ = opened(view)
    for step in (site.open, lambda: site.dashboard.view.store.set_values(CHANGES[view])):
        assert not step()
        text = serialize_json(document.to_json(deferred=False)["roots"])
        text = re.sub(r"[\d.,]+ m?s\b", "", text.replace(site.dashboard.grid.cursor.token, ""))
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


@pytest.mark.slow
@pytest.mark.parametrize("view", CHANGES)
def test_a_page_is_the_same_with_the_patches(view, apply_patches):
    list(sent(view))  # a figure keeps traces of the pictures that a first run shows on its way
    plain = list(sent(view))
    assert plain[0] != plain[1]
    apply_patches()
    for patched, expected in zip(sent(view), plain, strict=True):
        assert not sorted(patched.items() ^ expected.items())


@pytest.mark.slow
def test_remembered_references_follow_every_change(apply_patches, monkeypatch):
    name = "visit_immediate_value_references"
    plain = getattr(util, name)
    apply_patches()
    assert getattr(util, name) is not plain
    site, _, root = opened("sets")
    changes = (
        site.open,
        lambda: site.dashboard.view.store.set_values({"model": "kernel"}),
        lambda: next(root.select({"type": Plot})).renderers.pop(),
    )
    for change in changes:
        before = root.references()
        change()
        remembered = root.references()
        with monkeypatch.context() as meanwhile:
            meanwhile.setattr(util, name, plain)
            assert remembered == root.references() != before


def calls_for_a_page():
    """As the server makes it, and as a browser asks for it."""
    with cProfile.Profile() as profile:
        site, document, _ = opened("sets")
        vars(server)["bundle_resources"](document.roots, Resources(mode="server"))
        site.open()
        document.to_json()
    return Counter({each.code: each.callcount for each in profile.getstats()})


@pytest.mark.slow
def test_each_patch_is_called_and_together_they_spare_the_libraries_work(monkeypatch):
    list(sent("sets"))  # it fills the caches
    before = calls_for_a_page().total()
    replacements = [each for patch in patches.PATCHES for each in patch()]
    for owner, name, new in replacements:
        monkeypatch.setattr(owner, name, new)  # it fails if the library has no such name
    calls = calls_for_a_page()
    assert [name for _, name, new in replacements if not calls[new.__code__]] == []
    assert calls.total() < 0.8 * before


def test_panel_asks_for_the_bundle_under_the_name_that_is_patched():
    assert "bundle_resources" in server.server_html_page_for_session.__code__.co_names


@pytest.mark.slow
def test_the_private_methods_of_our_subclasses_are_still_those_that_the_libraries_call():
    site, _, root = opened("sets")
    site.open()
    assert {each.selection_glyph for each in root.select({"type": GlyphRenderer})} == {None}
    assert "_debounce" in pn.widgets.Select._server_change.__code__.co_names
    assert without_delay(pn.widgets.Select)()._debounce == 0


WATCH = """
import sys
import holoviews as hv, holoviews.plotting.bokeh, holoviews.plotting.mpl, panel as pn
import bokeh.plotting, panel_material_ui
from bokeh.document import Document

def functions_and_registries():
    found = {"interfaces": [*hv.core.data.Interface.interfaces]}
    found |= {name: [*classes.items()] for name, classes in hv.Store.registry.items()}
    for name, module in [*sys.modules.items()]:
        if name.split(".")[0] in ("holoviews", "panel", "bokeh", "param", "panel_material_ui"):
            for owner in (module, *(v for v in vars(module).values() if isinstance(v, type))):
                for key, value in [*vars(owner).items()]:
                    if callable(value) or isinstance(value, classmethod | property):
                        found[name, owner.__name__, key] = value
    return found | {kind: [*kind.datatype] for kind in (hv.Dataset, hv.Contours, hv.Path)}

before = functions_and_registries()
from pathlens import analysis
result = analysis.sets("engel")
hv.render(result.plot()), result.panel().get_root(Document())
after = functions_and_registries()
print([key for key in before if after[key] is not before[key] and after[key] != before[key]])
print("pathlens.app.shell.patches" in sys.modules)
"""


@pytest.mark.slow
def test_a_library_users_process_keeps_its_holoviews_and_its_panel(tmp_path):
    ran = subprocess.run(
        [sys.executable, "-c", WATCH], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.stdout.split() == ["[]", "False"], ran.stderr
