"""The Tipping points view in Chromium."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from pathlens import analysis

CASES = Path(__file__).parents[1] / "analysis" / "cases" / "studies"


def test_a_visit_through_the_four_models_and_a_table_of_ones_own(visit, server, tmp_path):
    tab = visit(f"{server}/app?view=tipping").wait()
    expect(tab.headline).to_contain_text("unless the prior scale for τ is below 0.0294")
    expect(tab.page.get_by_text("How it works")).to_be_in_viewport(ratio=1)
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text("95.0% that it is below 1 · it tips")
    at_the_tip = analysis.tipping("magnesium", scale=0.0294).headline
    assert (
        tab.column("posterior.pooled", "text")[0][:4] == re.search(r"is (0\.\d\d)", at_the_tip)[1]
    )
    tab.type("Your scale for τ", 0.02).wait()
    expect(
        tab.page.get_by_text("95% of true odds ratios within a factor of 1.04 of")
    ).to_be_visible()

    tab.choose("Model", "Borrow").wait()
    expect(tab.headline).to_contain_text("weight on the informative prior")
    expect(tab.page.get_by_text("Flat prior for the mean")).to_be_hidden()
    x, y = (np.array(tab.column("posterior.density", key)) for key in "xy")
    assert np.trapezoid(y, x * np.log(10)) == pytest.approx(1, abs=0.02)
    tab.choose("Model", "Select").wait()
    table = analysis.tipping("cement").table()
    assert tab.column("posterior.positive", "right")[0] == pytest.approx(100 * table.above[0])
    tab.page.get_by_text("All conclusions").click()
    expect(tab.page.locator("tr", has_text="aluminate")).to_contain_text("tips at 32.6")
    tab.choose("Model", "Reweight").wait()
    expect(tab.status).to_contain_text("Pareto k")

    tab.press("Use your own file…").upload("a.csv", b"study,yi,vi\nA,0.3,0.04\nB,0.5,-0.1\n")
    expect(tab.page.locator(".pl-error")).to_contain_text("In row 2 (“B”), “vi” is -0.1")
    tab.upload("a.csv", b"study,yi,vi\nA,0.3,0.04\nB,0.5,0.1\n")
    expect(tab.page.locator(".pl-notes")).to_contain_text("“vi” is taken as variances")
    expect(tab.page.get_by_role("button", name="Done")).to_be_in_viewport(ratio=1)
    tab.press("Done").wait()
    expect(tab.page.get_by_role("combobox", name="The errors are")).to_have_count(1)
    tab.choose("The errors are", "Standard errors").wait()
    expect(tab.page).to_have_url(re.compile("error_is=error"))
    headline = tab.headline.inner_text()
    tab.export("statement, as HTML").save_as(tmp_path / "statement.html")
    asked = len(tab.requests)
    tab.page.goto((tmp_path / "statement.html").as_uri())
    expect(tab.page.locator("p").first).to_contain_text(headline)
    expect(tab.page.locator("svg", has_text="The median and 95% interval")).to_be_visible()
    assert tab.page.pdf(format="Letter").count(b"/Type /Page\n") == 1
    assert all(url.startswith("file:") for url in tab.requests[asked:])
    del tab.requests[asked:]


def test_a_doubtful_table_is_asked_about_and_its_arms_can_be_swapped(visit, server):
    tab = visit(f"{server}/app?view=tipping&data=own").wait("Stopped")
    dialog = tab.page.get_by_role("dialog")
    tab.upload("a.csv", (CASES / "two-outcomes.csv").read_bytes())
    expect(dialog).to_contain_text("Several outcomes or readings fit")
    expect(tab.headline).to_have_text("There is a question to settle first.")
    expect(dialog.get_by_role("combobox", name="Control's events")).to_have_value("cont.infarction")
    dialog.get_by_role("button", name="Use this reading").click()
    expect(dialog).to_be_hidden()
    expect(tab.headline).to_contain_text("Treated against control (infarction), 6 studies")
    tab.press("Swap the arms")
    expect(tab.headline).to_contain_text("Control against treated (infarction)")
    expect(tab.page).to_have_url(re.compile("&events_column=cont.infarction"))

    tab.press("File and columns…").upload("b.csv", (CASES / "three-outcomes.csv").read_bytes())
    expect(dialog).to_contain_text("The rows differ in “outcome”")
    expect(tab.headline).to_have_text("There is a question to settle first.")
    dialog.get_by_role("combobox", name="Rows", exact=True).select_option(label="outcome=mood")
    expect(tab.headline).to_contain_text("“yi” (mood), 5 studies")
    expect(dialog).not_to_contain_text("The rows differ")
