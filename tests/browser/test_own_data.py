"""From an upload to a result to its exports, and links and lessons, in Chromium."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from pathlens.app import notebook
from viewing import MARKUP, as_regression, finished, houses, saved, settings_for
from workbooks import xlsx

HOUSES = saved(houses())


def say_it_is_a_regression(tab):
    expect(tab.status).to_contain_text("waiting for your answer")
    with tab.new_run():
        tab.page.get_by_role("dialog").get_by_role("button", name="It is a regression").click()


@pytest.mark.parametrize("view", ["sets", "priors", "tipping"])
def test_upload_to_result_to_export(view, visit, server, tmp_path):
    tab = visit(f"{server}/app?view={view}&data=own").wait("Stopped")
    expect(tab.headline).to_contain_text("Choose your file")
    with tab.new_run():
        tab.upload("houses.csv", HOUSES)
    expect(tab.page.locator(".pl-preview")).to_contain_text(MARKUP[:15])
    if view == "tipping":
        say_it_is_a_regression(tab)
    expect(tab.page.locator(".pl-messages")).to_contain_text("Set aside as identifiers: “id”")
    tab.press("Done").wait()
    job = finished(view, settings_for(view, HOUSES, **as_regression(view)))
    assert tab.headline.inner_text() == job.display().headline

    result = pd.read_csv(io.BytesIO(tab.export("The result, as CSV").path().read_bytes()))
    np.testing.assert_allclose(result.select_dtypes(float), job.result.table().select_dtypes(float))
    tab.export("HTML file").save_as(tmp_path / "view.html")
    readout = tab.readout.inner_text()
    assert tab.page.locator("img[src=x]").count() == 0

    asked = len(tab.requests)
    tab.page.context.set_offline(True)
    tab.page.goto((tmp_path / "view.html").as_uri())
    expect(tab.readout).to_have_text(readout)
    tab.press("Play")
    expect(tab.readout).not_to_have_text(readout)
    assert [url[:5] for url in tab.requests[asked:] if not url.startswith(("data:", "blob:"))] == [
        "file:"
    ]
    del tab.requests[asked:]


def test_a_long_warning_is_shown_whole_and_the_models_swap_their_evidence(visit, server):
    new = houses(8, 0).assign(area=9000, **{MARKUP: 50})
    tab = visit(f"{server}/app?view=sets&data=own").wait("Stopped")
    tab.upload("houses.csv", saved(houses(blank=0))).upload("new.csv", saved(new), 1)
    warning = tab.page.locator(".pl-warning")
    expect(warning).to_contain_text("8 new rows lie outside the data")
    tab.press("Done").wait()
    expect(warning).to_be_in_viewport(ratio=1)
    assert warning.evaluate("e => e.scrollWidth <= e.clientWidth && e.clientHeight > 30")
    assert tab.page.locator("img[src=x]").count() == 0
    expect(tab.page.get_by_text("Coverage by prediction")).to_be_visible()
    assert len(tab.column("quarters.bars", "top")) == 8
    expect(tab.page.get_by_text("Advanced", exact=True)).to_be_hidden()
    tab.choose("Model", "Lasso").wait()
    expect(tab.page.get_by_text("Other methods")).to_be_visible()
    expect(tab.page.get_by_text("Advanced", exact=True)).to_be_visible()


def test_a_link_restores_the_view_and_a_file_stays_in_its_tab(visit, server, tmp_path):
    tab = visit(f"{server}/app?view=sets&alpha=0.2&penalty=9&colour=red").wait()
    expect(tab.page.locator(".pl-notes")).to_contain_text(re.compile("“colour”.*“penalty”"))
    tab.type("Row to predict", 7).wait()
    tab.page.mouse.click(*tab.point("path", 0.3, 0.5))
    expect(tab.page).to_have_url(re.compile(r"row=7&.*alpha=0\.2&.*cursor="))
    other = visit(tab.page.url).wait()
    expect(other.readout).to_have_text(tab.readout.inner_text())
    assert other.headline.inner_text() == tab.headline.inner_text()

    tab.choose("Data set", "Your own file")
    with open(tmp_path / "huge.csv", "wb") as huge:
        huge.truncate(101 * 2**20)
    tab.page.locator("input[type=file]").first.set_input_files(huge.name)
    expect(tab.page.locator(".pl-error")).to_contain_text("maximum file size of 100")
    tab.errors[:] = [error for error in tab.errors if not error.startswith("Upload error")]
    tab.upload("picture.csv", b"\x89PNG\0\0\0\x01")
    expect(tab.page.locator(".pl-error")).to_contain_text("not a table of text")
    tab.upload(
        "unclear.csv", b"x;y\n" + b"".join(b"%d;%d.125\n" % (k % 7, k) for k in range(1, 30))
    )
    expect(tab.page.locator(".pl-error")).to_contain_text("could separate decimals or thousands")
    tab.choose("Decimal mark", "Point, as in 1,234.5").wait()
    expect(tab.page.locator(".pl-notes")).to_contain_text("The true value, 29.1")
    with tab.new_run():
        tab.choose("Decimal mark", "Comma, as in 1.234,5")
    tab.wait()
    expect(tab.page.locator(".pl-notes")).to_contain_text("The true value, 29,125")
    tab.choose("Target", "x").wait()
    expect(tab.headline).to_contain_text("x for row 29")
    expect(tab.page).to_have_url(re.compile("data=own.*target=x"))
    other.page.goto(tab.page.url)
    expect(other.wait("Stopped").headline).to_contain_text("Choose your file")


def test_the_dialog_mends_a_table_and_a_link_mends_it_again(visit, server):
    frame = houses(blank=0).assign(rating=[3, 4, 5, None, None] * 12, type=[1, 2, 3] * 20)
    frame = frame[["id", "area", "rating", "type", "price"]]
    frame.loc[7, "area"] = 7777
    content = saved(pd.concat([frame, frame[["area", "price"]].agg(["sum"]).round(1)]))
    tab = visit(f"{server}/app?view=sets&data=own&model=lasso").wait("Stopped")
    notes = tab.upload("houses.csv", content).page.locator(".pl-messages")
    expect(notes).to_contain_text("Skipped 1 summary row: row 61")
    for button, words in {
        "Leave out “rating”": "60 rows and 2 features",
        "Take “7777” as missing": "59 rows and 2 features",
        "Take “type” as codes": "59 rows and 3 features",
    }.items():
        tab.press(button)
        expect(notes).to_contain_text(words)
    tab.wait().type("Marks for a gap", "7777, type=3")
    expect(notes).to_contain_text("39 rows and 2 features")
    expect(tab.page.get_by_role("button", name="Done")).to_be_in_viewport()
    tab.press("Done").wait().type("Row to predict", 11).wait()
    expect(tab.headline).to_contain_text("price for row 11 ")
    result = pd.read_csv(tab.export("beside your own columns").path())
    assert result[["row", "id"]].to_numpy().tolist() == [[11, 110]]

    expect(tab.page).to_have_url(re.compile("&row=11"))
    headline = tab.headline.inner_text()
    tab.page.reload()
    tab.wait("Stopped").upload("houses.csv", content)
    expect(tab.headline).to_have_text(headline)
    tab.wait().choose("Summary rows", "Keep them")
    expect(notes).to_contain_text("kept 1 summary row")


def test_the_dialog_suggests_a_target_and_a_link_may_name_a_hidden_column(visit, server):
    frame = houses(blank=3)[["price", "area"]].assign(age=[k % 17 + 0.5 for k in range(60)])
    frame["helper"] = [k % 7 * 1.5 for k in range(60)]
    rows = [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    content = xlsx(rows, hidden_rows=[4], hidden_columns=[3])
    tab = visit(f"{server}/app?view=sets&data=own&model=lasso").wait("Stopped")
    notes = tab.upload("houses.xlsx", content).page.locator(".pl-messages")
    expect(notes).to_contain_text("Skipped 1 hidden column: “helper”")
    tab.wait().press("Make “price” the target")
    expect(tab.headline).to_contain_text("price for new row 58")
    tab.wait().choose("Hidden rows and columns", "Keep them")
    expect(notes).to_contain_text("57 rows and 3 features")
    expect(tab.page).to_have_url(re.compile("hidden=keep"))

    tab = visit(f"{server}/app?view=sets&data=own&model=lasso&target=helper").wait("Stopped")
    expect(tab.upload("houses.xlsx", content).headline).to_contain_text("helper for row")


def test_a_notebooks_output_draws_and_its_cursor_works(browser):
    page = browser.new_page()
    page.set_content(notebook.show("sets", houses(), "price", model="lasso")._repr_html_())
    inside = page.frame_locator("iframe")
    expect(inside.locator(".bk-slider-title")).to_contain_text("in the set")
    inside.get_by_role("button", name="Event ▸").click()
    expect(inside.locator(".bk-slider-title")).to_contain_text(re.compile("enters|leaves"))
    page.close()


def test_the_dialog_asks_about_copies_and_the_link_keeps_the_answer(visit, server):
    view = "sets"
    once = houses(blank=0)
    tab = visit(f"{server}/app?view={view}&data=own").wait("Stopped")
    tab.upload("houses.csv", saved(pd.concat([once, once])))
    expect(tab.page.get_by_text("60 of the 120 rows equal an earlier row").first).to_be_visible()
    tab.choose("Duplicate rows", "Skip them").press("Done").wait()
    job = finished(view, settings_for(view, saved(once), **as_regression(view)))
    assert tab.headline.inner_text() == job.display().headline
    expect(tab.page).to_have_url(re.compile("duplicates=skip"))
