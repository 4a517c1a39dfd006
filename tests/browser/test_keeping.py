"""What a browser could lose: a lesson, the theme, a file, the zoom, the focus, the connection."""

import re

import numpy as np
from playwright.sync_api import expect

from viewing import houses, saved

HOUSES = saved(houses())


def zoom(tab, plot):
    def limits():
        return tab.model(plot, "[m.x_range.start, m.x_range.end, m.y_range.start, m.y_range.end]")

    whole = limits()
    tab.page.mouse.move(*tab.point(plot, 0.4, 0.2))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.point(plot, 0.6, 0.8), steps=5)
    tab.page.mouse.up()
    assert np.ptp(limits()[:2]) < np.ptp(whole[:2]) / 2
    return limits


def is_dark(tab):
    return tab.page.locator(".mui-dark").count() > 0


def test_back_and_reload_keep_the_lesson_its_step_its_ghost_and_the_theme(visit, server):
    tab = visit(f"{server}/app?lesson=two-pieces").wait()
    card = tab.page.locator(".pl-lesson")
    tab.press("Toggle theme").press("Next")
    expect(tab.page).to_have_url(re.compile("lesson=two-pieces&step=2&asking=yes.*theme=dark"))
    tab.page.reload()
    expect(card).to_contain_text("Predict:")
    tab.wait().press("Show me")
    expect(tab.readout).to_contain_text("z = 13")
    tab.press("Priors", "link")
    expect(tab.headline).to_contain_text("The effects of bmi")
    expect(card).to_have_count(0)
    for come_back in (tab.page.go_back, tab.page.reload):
        come_back()
        expect(card).to_contain_text("a second piece")
        expect(tab.page.locator(".pl-pinned")).to_contain_text("Miss rate α from 0.15 to 0.1")
        expect(tab.readout).to_contain_text(re.compile("z = 13.*in the set"))
        assert len(tab.column("set.set_pinned", "x0")) == 1
        assert is_dark(tab)
        expect(tab.page).to_have_url(re.compile("lesson=two-pieces&step=2&view.*theme=dark"))
    tab.press("Leave the lesson", "link")
    expect(tab.headline).to_contain_text("patient 354")


def test_the_title_and_a_refused_file_leave_the_upload_alone(visit, server):
    tab = visit(f"{server}/app?view=quantiles&data=own").wait("Stopped")
    headline = tab.upload("houses.csv", HOUSES).wait().headline.inner_text()
    error, dialog = tab.page.locator(".pl-error"), tab.page.get_by_role("dialog")
    tab.upload("empty.csv", b"")
    expect(error).to_contain_text("empty")
    tab.upload("other.csv", b"a,b\n1,2\n3,4\n", 1)
    expect(error).to_contain_text("other.csv was not used")
    expect(dialog).to_contain_text("Still in use: houses.csv.")
    for trace in ("Uploaded", "Remove the second file"):
        expect(dialog).not_to_contain_text(trace)
    tab.choose("Target", "area").choose("Target", "price").press("Done").wait()
    tab.page.get_by_role("heading", name="pathlens").click()
    tab.page.wait_for_timeout(500)
    expect(tab.headline).to_have_text(headline)
    expect(tab.page.locator(".pl-file")).to_have_text("In use: houses.csv.")


def test_a_zoomed_fan_refits_when_its_feature_changes(visit, server):
    tab = visit(f"{server}/app?view=quantiles&data=diabetes&tau_low=0.4&tau_high=0.6").wait()
    limits = zoom(tab, "fan")
    zoomed = limits()
    tab.type("Read the fan at", 0.3).wait()
    assert limits() == zoomed
    tab.choose("Feature of the fan", "age").wait()
    ages = tab.column("fan.rows", "x")

    def holds_the_rows():
        assert limits()[0] < np.quantile(ages, 0.05) < np.quantile(ages, 0.95) < limits()[1]

    tab.until(holds_the_rows)


def test_one_plot_is_exported_with_its_pin_and_its_zoom(tab):
    tab.press("Pin").type("Miss rate α", 0.3).wait()
    low, high, *_ = zoom(tab, "set")()
    tab.press("Export").page.get_by_text("One plot").click()
    tab.page.get_by_role("combobox", name="Plot").select_option(index=2)
    with tab.page.expect_download() as download:
        tab.press("Save as SVG")
    figure = download.value.path().read_text(encoding="utf-8")
    assert download.value.suggested_filename == "pathlens-sets-set.svg"
    assert "Miss rate α from 0.1 to 0.3" in figure
    assert "pulls the coefficients" not in figure
    ticks = re.findall(r'id="xtick_\d+".*?>([−\d.,]+)</text>', figure, re.DOTALL)
    assert len(ticks) >= 3
    assert all(low <= float(tick.replace("−", "-")) <= high for tick in ticks)


def test_a_button_keeps_the_focus_when_its_label_changes(visit, server):
    tab = visit(f"{server}/app?lesson=refitting").wait()
    for labels in (("Next", "Show me", "Next"), ("Pin", "Unpin", "Pin"), ("Play", "Pause", "Play")):
        first, *later = (tab.page.get_by_role("button", name=n, exact=True) for n in labels)
        first.focus()
        for button in later:
            tab.page.keyboard.press("Enter")
            expect(button).to_be_focused()
            tab.wait()


def test_a_dropped_connection_comes_back_with_the_files_of_all_views(visit, server):
    tab = visit(f"{server}/app?view=design&factor=heat=1..9&runs=7").wait()
    expect(tab.press("Prediction sets", "link").headline).to_contain_text("patient 354")
    tab.wait().press("Use your own file…")
    expect(tab.page.get_by_text("Choose a file")).to_be_visible()  # Design has an input too
    expect(tab.upload("houses.csv", HOUSES).headline).to_contain_text("price")
    headline = tab.press("Done").type("Miss rate α", 0.2).wait().headline.inner_text()
    expect(tab.page).to_have_url(re.compile("alpha=0.2"))
    tab.page.evaluate("window.before = true")
    tab.page.evaluate("sockets.forEach((socket) => socket.close())")
    tab.page.wait_for_function("!window.before")
    expect(tab.wait().headline).to_have_text(headline)
    assert "resume" not in tab.page.url
    expect(tab.type("Miss rate α", 0.3).headline).to_contain_text("With 70% confidence, price")
    tab.press("Design", "link")
    expect(tab.headline).to_contain_text("spend 7 runs")


def test_a_link_with_values_that_panel_cannot_read_opens_with_a_notice(visit, server):
    tab = visit(f"{server}/app?view=tipping&certainty=²&scale={'9' * 5000}&mean=a?b").wait()
    expect(tab.page.locator(".pl-notes")).to_contain_text(
        re.compile("“scale”.*“mean”.*“certainty”")
    )
