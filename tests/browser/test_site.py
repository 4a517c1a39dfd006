"""One page for all views: its history, its file, its figures and its connection."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import free_port, serving
from pathlens import analysis
from pathlens.analysis.plotting.marks import CURSOR
from viewing import columns, houses, saved

PATHLENS = [str(Path(sys.executable).with_name("pathlens")), "--no-show"]
ALL_FIT = """() => {
  const plots = [...Bokeh.index.all_views()].filter((v) => v.frame && v.el.checkVisibility())
  return plots.length >= 3 && plots.every(({el, canvas_view: {bbox}}) =>
    bbox.width > 300 && bbox.height > 150 &&
    Math.abs(el.clientWidth - bbox.width) + Math.abs(el.clientHeight - bbox.height) < 3)
}"""


def go(tab, title, headline):
    tab.press(title, "link")
    expect(tab.headline).to_contain_text(headline)
    return tab.wait()


def test_views_change_in_place_keep_their_settings_and_share_one_file(tab):
    tab.type("Miss rate α", 0.2).wait()
    expect(tab.page).to_have_url(re.compile("alpha=0.2"))
    tab.page.evaluate("window.loadedOnce = true")
    go(tab, "Priors", "The effects of bmi")
    expect(tab.page).to_have_url(re.compile("view=priors&data=diabetes"))
    tab.page.go_back()
    expect(tab.headline).to_contain_text("With 80% confidence")
    expect(tab.page.get_by_role("link", name="Prediction sets")).to_have_attribute(
        "aria-current", "page"
    )
    tab.page.go_forward()
    expect(tab.headline).to_contain_text("The effects of bmi")

    tab.press("Use your own file…").press("Done")
    expect(tab.headline).to_contain_text("The effects of bmi")
    tab.press("Use your own file…").upload("houses.csv", saved(houses()))
    expect(tab.headline).to_contain_text("area")
    tab.press("Done")
    go(tab, "Design", "at all your candidates")
    expect(tab.page.locator(".pl-rows th:visible", has_text="area")).to_be_visible()
    go(tab, "Prediction sets", "With 80% confidence, price")
    tab.press("File and columns…")
    expect(tab.page.locator(".pl-preview")).to_contain_text("area")
    tab.press("Done").choose("Data set", "Engel").wait()
    go(tab, "Priors", "area")
    go(tab, "Prediction sets", "food")

    tab.press("Lessons").page.get_by_text("A set that is not an interval").click()
    expect(tab.page.locator(".pl-lesson")).to_contain_text("15 rows")
    expect(tab.readout).to_contain_text(re.compile("z = 5.*ruled out"))
    assert tab.page.evaluate("window.loadedOnce")


def test_plots_fit_whenever_the_page_is_laid_out_and_whatever_happens_while_they_are_left(tab):
    tab.page.evaluate(
        """() => {
          const plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
          const {render} = plots
          plots.render = function () {
            render.call(this)
            queueMicrotask(() => this.root.compute_layout())
          }
        }"""
    )
    go(tab, "Priors", "The effects of bmi")
    tab.page.wait_for_function(ALL_FIT)
    go(tab, "Prediction sets", "With 90% confidence")
    tab.page.wait_for_function(ALL_FIT)
    tab.page.set_viewport_size({"width": 1600, "height": 900})
    go(tab, "Priors", "The effects of bmi")
    tab.page.wait_for_function(ALL_FIT)
    assert tab.model("path", "Bokeh.index.find_one(m).frame.bbox.width") > 600


@pytest.mark.parametrize(
    ("view", "data", "position"),
    [
        ("quantiles", "bumps", {"cursor": 0.3, "level": 1}),
        ("priors", "spikes", {"cursor": 0.31}),
    ],
)
def test_a_links_cursor_draws_what_python_plots_there(view, data, position, visit, server):
    more = {"quantiles": {"rows": 60}, "priors": {"direction": "forward"}}.get(view, {})
    query = "&".join(f"{name}={value}" for name, value in (position | more).items())
    tab = visit(f"{server}/app?view={view}&data={data}&{query}")
    result, expected = getattr(analysis, view)(data, **more), {}
    for name in result.main_plots[:3]:
        for element in result.plot(name, **position):
            if element.label == CURSOR and element.group != "band":
                made = columns(element)
                for key in {"x", "y", "x0", "x1", "left", "top"} & made.keys():
                    expected[f"{name}.{element.group}", key] = made[key]
    assert len(expected) >= 4

    def compare():
        for (layer, key), values in expected.items():
            np.testing.assert_allclose(tab.column(layer, key), values, 1e-3, 1e-3, err_msg=layer)

    tab.wait().until(compare)


def test_an_exported_figure_has_the_plots_in_sight_at_the_cursor(visit, server):
    tab = visit(f"{server}/app?view=priors&data=diabetes&cursor=0").wait()
    expect(tab.page).to_have_url(re.compile("cursor=0"))
    figure = tab.export("as SVG").path().read_text(encoding="utf-8")
    (cost,) = tab.column("penalty.reading", "text")
    for text in (tab.headline.inner_text(), "How the estimate moves", cost):
        assert text in figure


def test_the_bare_address_keeps_its_query_and_the_page_outlasts_a_restart(visit):
    port = free_port()
    with serving(PATHLENS, port=port) as (url, _):
        tab = visit(f"{url}/?view=sets&alpha=0.25&row=7").wait()
        expect(tab.headline).to_contain_text("With 75% confidence, progression for patient 7")
        assert not tab.errors
    expect(tab.page.get_by_role("alert")).to_contain_text("Reconnecting")
    expect(tab.status).to_have_text(re.compile("^Error"))
    with serving(PATHLENS, port=port):
        expect(tab.status).to_have_text(re.compile("^Done"))
        tab.type("Row to predict", 8).wait()
        expect(tab.headline).to_contain_text("With 75% confidence, progression for patient 8")
        assert "resume" not in tab.page.url
    tab.page.close()
    tab.errors[:] = [error for error in tab.errors if "ERR_CONNECTION" not in error]


def test_two_live_views_in_a_users_own_app(visit, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import panel as pn\nfrom pathlens import analysis\n"
        "views = [analysis.sets(name).panel() for name in ('diabetes', 'engel')]\n"
        "pn.Column('# Mine', *views, sizing_mode='stretch_width').servable()"
    )
    command = [
        str(Path(sys.executable).with_name("panel")),
        "serve",
        "mine.py",
        "--address=localhost",
    ]
    with serving(command, cwd=tmp_path) as (url, output):
        tab = visit(f"{url}/mine?theirs=1")
        expect(tab.status).to_have_text([re.compile("^Done")] * 2)
        expect(tab.readout).to_contain_text(["of 442", "of 235"])
        tab.box("Miss rate α").first.fill("0.3")
        tab.page.keyboard.press("Enter")
        expect(tab.headline).to_contain_text(["With 70%", "With 90%"])
        assert tab.page.url.endswith("?theirs=1")
        assert "Traceback" not in output()
        tab.page.close()
