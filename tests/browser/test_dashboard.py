"""The dashboard in Chromium. The fixture `visit` also checks every tab's requests and console."""

import re

import numpy as np
from playwright.sync_api import expect

from pathlens import datasets
from pathlens.solvers import conformal_path, penalty_path

PENALTY = "Penalty λ / λmax"


def diabetes_set(share=0.02, alpha=0.1):
    """What the page should show, straight from the library."""
    data, row = datasets.load("diabetes"), 353
    X = (data.X - data.X.mean(0)) / data.X.std(0)
    training = np.delete(X, row, 0), np.delete(data.y, row)
    lam = share * penalty_path(*training).lam_max
    return conformal_path(*training, X[row], lam).prediction_set(alpha)


def shaded(tab):
    return np.column_stack([tab.column("set.set", end) for end in ("x0", "x1")])


def cursor(tab):
    return tab.column("path.cursor", "x")[0]


def traced_width(tab):
    return tab.model("path.lines", "m.data.xs[0].at(-1) - m.data.xs[0][0]")


def kinks(tab):
    return int(re.search(r"([\d,]+) kink", tab.status.inner_text())[1].replace(",", ""))


def start_a_long_run(tab):
    """Its path takes some twenty times as long as its first kink, so no click comes too late."""
    tab.choose("Loss", "Power").choose("Data set", "Sparse")
    tab.type("Rows", 800).type("Features", 1000).type(PENALTY, 0.005)


def test_it_opens_on_the_exact_set_and_fits_a_projector(visit, server):
    tab = visit(f"{server}/app?view=sets").wait()
    ((low, high),) = diabetes_set()
    assert tab.headline.inner_text() == (
        f"With 90% confidence, progression for patient 354 is between {low:.0f} and {high:.0f}."
    )
    np.testing.assert_allclose(shaded(tab), [[low, high]])
    assert float(re.search(r"duality gap (\S+)", tab.status.inner_text())[1]) < 1e-10
    assert set(tab.column("path.captions", "text")) - {""} == {
        *datasets.load("diabetes").feature_names,
    }
    assert len(tab.column("scores.bars", "top")) == 441
    assert len(tab.column("methods.sets", "left")) == 6
    for plot in ("path", "scores", "set", "methods"):
        (left, top), (right, bottom) = tab.point(plot, 0, 0), tab.point(plot, 1, 1)
        assert left + 250 < right <= 1366
        assert top + 140 < bottom <= 768
    assert tab.status.bounding_box()["y"] < 750
    expect(tab.page.get_by_text("How it works")).to_be_in_viewport(ratio=1)
    tab.press("How it works")
    expect(tab.page.locator(".katex").first).to_be_in_viewport()
    tab.page.mouse.wheel(0, -600)
    expect(tab.headline).to_be_in_viewport()


def test_plots_grow_before_the_trace_ends_stop_keeps_them_and_a_change_cancels_the_run(tab):
    start_a_long_run(tab)
    widths = []
    while len(widths) < 2:
        status = tab.status.inner_text()
        assert status.startswith("Tracing")
        if "kink" in status:
            widths = list(dict.fromkeys([*widths, traced_width(tab)]))
    assert widths[0] < widths[-1]

    tab.press("Stop").wait("Stopped")
    assert traced_width(tab) >= widths[-1]
    assert "not fully traced" in tab.headline.inner_text()
    stopped_at = kinks(tab)
    tab.press("Resume").wait("Tracing")
    expect(tab.status).to_contain_text(re.compile(rf" (?!{stopped_at:,} )[\d,]+ kink"))
    tab.press("Stop").wait("Stopped")
    assert kinks(tab) > stopped_at

    tab.press("Resume")
    expect(tab.status).to_contain_text(re.compile("^Tracing.*kink"))
    tab.choose("Data set", "Diabetes").choose("Loss", "Quadratic").wait()
    # A run that was still going would draw several times during this wait.
    tab.page.wait_for_timeout(1500)
    assert tab.status.inner_text().startswith("Done")
    np.testing.assert_allclose(shaded(tab), diabetes_set(share=0.005))


def test_fast_drags_end_on_the_last_value_and_bad_text_is_put_right(tab):
    slider = tab.page.get_by_role("slider", name="Row to predict")
    track = slider.locator("xpath=../..").bounding_box()
    middle = track["y"] + track["height"] / 2
    for last, row in ((1.05, "442"), (-0.02, "1"), (1.05, "442")):
        slider.hover()
        tab.page.mouse.down()
        for share in (0.9, 0.1, last):
            tab.page.mouse.move(track["x"] + share * track["width"], middle, steps=6)
        tab.page.mouse.up()
        expect(slider).to_have_attribute("aria-valuenow", f"{row}.0")
        expect(tab.headline).to_contain_text(f"patient {row} is")
        tab.wait()
    box = tab.box("Row to predict")
    box.fill("many")
    box.press("Enter")
    expect(box).to_have_value(row)


def test_a_solver_error_appears_in_words_beside_the_last_good_result(tab):
    tab.press("Advanced").choose("Loss", "Linex").wait()
    before = shaded(tab), tab.headline.inner_text()
    tab.switch("Standardise the labels").wait("Error")
    alert = tab.page.get_by_role("alert")
    expect(alert).to_contain_text(re.compile("linex loss overflows.*Standardise y"))
    tab.press("Pin")  # the plots have made room, and do not cover it
    assert tab.point("path", 0, 1)[1] + 15 < tab.readout.bounding_box()["y"]
    np.testing.assert_equal((shaded(tab), tab.headline.inner_text()), before)
    tab.switch("Standardise the labels").wait()
    expect(alert).to_have_count(0)


def test_the_cursor_steps_plays_and_follows_clicks_without_solving(tab):
    run = tab.status.get_attribute("data-run")
    tab.press("Event ▸")
    expect(tab.readout).to_contain_text("ruled out · ldl enters")
    assert cursor(tab) in tab.column("path.kinks", "x")
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text("in the set · tch leaves")

    tab.page.mouse.click(*tab.point("set", 0.05, 0.5))
    expect(tab.readout).to_contain_text("rank 442 of 442")
    assert tab.column("scores.candidate", "x") == [442]
    clicked = cursor(tab)
    assert clicked < 0

    tab.press("Play")
    tab.page.wait_for_function("clicked => pl('path.cursor').data.x[0] > clicked", arg=clicked)
    tab.press("Pause")
    paused = cursor(tab)
    tab.page.get_by_role("slider", name="Cursor").press("ArrowRight")
    tab.page.wait_for_timeout(200)
    assert clicked < paused < cursor(tab) < paused + 2
    assert tab.column("set.cursor", "x") == [cursor(tab)]
    tab.press("Play")
    expect(tab.readout).to_contain_text("in the set")
    assert tab.status.get_attribute("data-run") == run


def test_pin_and_zoom_survive_a_new_run_and_reset_on_new_data(tab):
    def x_range():
        return tab.model("set", "[m.x_range.start, m.x_range.end]")

    whole = x_range()
    tab.page.mouse.move(*tab.point("path", 0.3, 0.2))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.point("path", 0.6, 0.8), steps=5)
    tab.page.mouse.up()
    zoomed = x_range()
    assert np.ptp(zoomed) < np.ptp(whole) / 2

    pinned = tab.column("path.lines", "ys")
    tab.press("Pin").type(PENALTY, 0.2).wait()
    assert tab.column("path.lines_pinned", "ys") == pinned != tab.column("path.lines", "ys")
    assert x_range() == zoomed

    tab.choose("Data set", "Friedman 1").wait()
    assert tab.page.evaluate("pl('path.lines_pinned') === undefined")
    tab.page.wait_for_function("pl('path').x_range.start < 5")


def test_the_path_in_the_penalty_and_the_coverage_study(tab):
    tab.choose("Data set", "20 × 1,000").choose("Follow the fit", "penalty").wait()
    expect(tab.readout).to_contain_text("λ / λmax = 0.02")
    assert len(set(tab.column("set.sweep", "left"))) == 25
    tab.page.get_by_text("Coverage study").click()
    with tab.new_run():
        tab.press("Run the study")
    tab.wait()
    expect(tab.page.locator("tr", has_text="Exact")).to_contain_text("90.0%")
    expect(tab.page.locator("th").first).to_have_text("20 of 20 rows")


def test_on_a_tablet_the_plots_stack_and_the_keyboard_reaches_the_evidence(tab):
    tab.page.set_viewport_size({"width": 768, "height": 1024})
    tab.page.wait_for_function("pl('scores').inner_width > 330")
    assert tab.point("path", 0, 1)[1] < tab.point("scores", 0, 0)[1]
    for part in (tab.status, tab.readout, tab.page.get_by_label("Toggle theme")):
        expect(part).to_be_in_viewport(ratio=1)
    tab.page.get_by_text("Other methods").focus()
    for key in ("Tab", "Tab", "Enter"):
        tab.page.keyboard.press(key)
    expect(tab.page.get_by_role("button", name="Run the study")).to_be_visible()
