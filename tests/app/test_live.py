"""`result.panel()` and the page's views, with no browser."""

import gc
import weakref
from urllib.parse import parse_qs

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import GlyphRenderer, Plot
from bokeh.themes import Theme

from pathlens import analysis
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.app.page import Site
from pathlens.app.shell.drawing.canvas import Canvas
from viewing import dashboard_for, houses, options


def text_of(live):
    return " ".join(pane.object for pane in live.select(pn.pane.HTML))


def widget(live, kind, label):
    return next(each for each in live.select(kind) if each.label == label)


@pytest.mark.slow
def test_the_live_view_streams_the_results_elements_to_every_page_that_shows_it():
    live = analysis.sets(houses(), "price", alpha=0.2).panel()
    roots = [live.get_root(Document()) for _ in range(2)]
    widget(live, pn.widgets.TextInput, "Miss rate α").value = "0.3"
    result = analysis.sets(houses(), "price", alpha=0.3)
    assert result.headline in text_of(live)
    streamed = [pane.object for pane in live.select(pn.pane.HoloViews) if pane.object is not None]
    assert [type(each) for each in streamed] == [hv.DynamicMap] * 4
    assert {type(each.streams[0]) for each in streamed} == {hv.streams.Pipe}
    for root in roots:
        assert root.select_one({"name": "pl:set.set"}).data["x0"] == result.table().low[0]
        assert len([*root.select({"type": GlyphRenderer})]) == sum(
            len(each[()]) for each in streamed
        )


@pytest.mark.slow
def test_a_plot_that_comes_back_into_sight_shows_the_new_result():
    live = analysis.sets("friedman1", rows=30).panel()
    root = live.get_root(Document())
    for model in ("kernel", "lasso"):
        widget(live, pn.widgets.Select, "Model").value = model
    widget(live, pn.widgets.Select, "Data set").value = "engel"
    wanted = options(analysis.sets("engel").plot("methods"))["xlabel"]
    (figure,) = (each for each in root.select({"type": Plot}) if each.tags[1] == "methods")
    assert figure.xaxis[0].axis_label == wanted != "y"


def test_a_live_view_keeps_the_theme_of_its_host():
    document, theme = Document(), Theme(json={"attrs": {"Axis": {"axis_line_color": "red"}}})
    document.theme = theme
    analysis.sets(houses(), "price").panel().get_root(document)
    assert document.theme is theme


def test_a_fault_in_drawing_is_an_error_and_no_hang(monkeypatch):
    show = Canvas.show
    monkeypatch.setattr(Canvas, "show", lambda self, plot: show(self, plot and 1 / 0))
    dashboard = dashboard_for("sets")
    dashboard.open()
    assert "Error · pathlens ran into a fault" in dashboard.status.object
    assert "There is no result." in dashboard.summary.object


def test_a_view_that_was_left_computes_nothing_and_history_restores_its_settings():
    site = Site(parse_qs("view=sets&alpha=0.2"))
    site.open()
    sets = site.dashboard

    def go(kind, query):
        news = {"action": kind, "query": query, "turn": 1, "previous": "a", "entry": "b"}
        site.route.data = {name: [value] for name, value in news.items()}

    go("link", "view=priors")
    display = sets.grid.display
    sets.view.store.set_values({"alpha": 0.3})
    assert (sets.grid.display, sets.status.object) == (display, "")
    go("link", "view=sets")
    assert "With 70% confidence" in sets.summary.object
    go("history", "view=sets&alpha=0.2&beta=1")
    assert "With 80% confidence" in sets.summary.object
    assert "Ignored in the link: “beta”" in sets.summary.object


def test_the_outlines_that_all_tabs_share_hold_none_of_a_users_data():
    heights = np.arange(50.0)
    axes = Axis("x", 0, 1), Axis("y", 0, 1)
    elements = marks.dots("secret", heights, heights, size=3), marks.captions()
    Canvas("plot", "token").figure(framed("", *axes, *elements), Document())
    kept = weakref.ref(heights)
    del heights, elements
    gc.collect()
    assert kept() is None
