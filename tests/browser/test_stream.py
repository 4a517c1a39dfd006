"""The Streams view in Chromium. The fixture `visit` also checks each tab's requests and console."""

import re

import numpy as np
from playwright.sync_api import expect

from pathlens import datasets
from pathlens.solvers import online_path


def drawn_coefficients(tab):
    names, values = (tab.column("solution.estimate", column) for column in ("feature", "x"))
    coef = np.zeros(200)
    coef[[int(name[1:]) - 1 for name in names]] = values
    return coef


def test_a_visitor_follows_the_change_compares_settings_and_runs_a_study(visit, server):
    tab, data = visit(f"{server}/app?view=stream").wait(), datasets.load("drifting")
    path = online_path(data.X, data.y, sparsity=20)
    (restart,) = path.restarts()
    assert f"spots the change after {restart - 2000} rows" in tab.headline.inner_text()
    assert tab.status.bounding_box()["y"] < 740
    expect(tab.readout).to_contain_text("After row 4,000, refining: 10 of 10 true features")
    np.testing.assert_allclose(drawn_coefficients(tab), path.coef(), atol=1e-6)

    run = tab.status.get_attribute("data-run")
    tab.press("◂ Event").press("◂ Event")
    expect(tab.readout).to_contain_text("alarm: AIHT restarts")
    assert not drawn_coefficients(tab).any()
    tab.page.mouse.click(*tab.point("error", 0.2, 0.5))
    expect(tab.readout).not_to_contain_text("alarm")
    t = int(re.search(r"row ([\d,]+)", tab.readout.inner_text())[1].replace(",", ""))
    np.testing.assert_allclose(drawn_coefficients(tab), path.coef(t), atol=1e-6)
    assert set(tab.column("solution.truth", "feature")) == {
        data.feature_names[j] for j in np.flatnonzero(data.regimes[0])
    }
    assert len(tab.column("solution.candidates", "x")) == 20
    assert tab.status.get_attribute("data-run") == run

    before = tab.column("error.own", "ys")
    tab.press("Pin").choose("Compare with", "None").wait().type("Drift", 0).wait()
    expect(tab.status).to_contain_text("0 restarts")
    assert tab.column("error.own_pinned", "ys") == before != tab.column("error.own", "ys")

    tab.page.locator(".bk-tab", has_text="Studies").click()
    with tab.new_run():
        tab.press("Run 12 seeds")
    tab.wait()
    assert tab.column("study.own", "xs") == [list(range(12))]
    assert len(tab.column("error.bands", "xs")) == 1

    tab.choose("Stream", "CO₂").wait()
    assert re.search(r"CO₂ change miss by \d+% less", tab.headline.inner_text())
    expect(tab.readout).to_contain_text("After week 2,125")
    expect(tab.page.get_by_role("button", name="Run 12 seeds")).to_be_disabled()
    assert "lag 52" in tab.column("support.captions", "text")
