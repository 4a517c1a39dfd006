"""The Tipping points view in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from pathlens import analysis


def test_a_visit_through_the_four_models_and_a_table_of_ones_own(visit, server, tmp_path):
    tab = visit(f"{server}/app?view=tipping").wait()
    expect(tab.headline).to_contain_text("unless the prior scale for τ is below 0.0408")
    expect(tab.page.get_by_text("How it works")).to_be_in_viewport(ratio=1)
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text("95.0% that it is below 1 · it tips")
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
    expect(tab.page.locator("svg", has_text="The median and 90% interval")).to_be_visible()
    assert tab.page.pdf(format="Letter").count(b"/Type /Page\n") == 1
    assert all(url.startswith("file:") for url in tab.requests[asked:])
    del tab.requests[asked:]
