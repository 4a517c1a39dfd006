"""The Priors view in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from pathlens.solvers import Hyperprior, map_path
from priors_oracle import diabetes


def effect(tab, name):
    return tab.column("estimate.effects", "x")[
        tab.column("estimate.effects", "feature").index(name)
    ]


def test_a_visit_from_the_opening_loop_to_edited_waypoints_and_images(visit, server):
    tab = visit(f"{server}/app?view=priors").wait()
    expect(tab.headline).to_contain_text("bmi, ltg, bp and sex hold")
    expect(tab.page.locator(".pl-rows tr", has_text="sex").locator(".pl-evidence")).to_have_text(
        "−3.9"
    )
    tab.choose("Route", "Gamma to inverse gamma").wait()
    A, b, sigma = diabetes()
    path = map_path(A / A.std(0), b, sigma, [Hyperprior(1, 0.01, 0.2), Hyperprior(-1, -2.5, 0.02)])
    expect(tab.headline).to_have_text(re.compile("bmi, ltg and bp hold.*prior decides sex, hdl"))
    assert float(re.search(r"residual (\S+)", tab.status.inner_text())[1]) < 1e-8
    assert tab.column("path.folds", "x") == pytest.approx(path.jumps(), abs=1e-6)
    assert len(tab.column("path.loops", "xs")) > 0
    rows = tab.page.locator(".pl-rows tr")
    expect(rows.last).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_text("How it works")).to_be_in_viewport(ratio=1)

    # The cursor moves the estimate and the table's derivatives, and starts no run.
    run = tab.status.get_attribute("data-run")
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text("hdl jumps from")
    tab.page.mouse.click(*tab.point("path", 0.15, 0.5))
    expect(tab.readout).to_contain_text("t = 0.1")
    found = path.solution(tab.column("path.cursor", "x")[0])
    assert effect(tab, "hdl") == pytest.approx(found.coef[6], rel=0.01)
    slopes, cells = found.derivatives(), rows.filter(has_text="hdl").locator(".pl-slope")
    shown = [float(text.replace("−", "-")) for text in cells.all_inner_texts()]
    np.testing.assert_allclose(shown, [slopes.r[6], slopes.eta[6], slopes.log_scale[6]], rtol=0.1)
    assert tab.status.get_attribute("data-run") == run

    tab.press("Pin").switch("Edit the waypoints").wait()
    tab.type("Waypoint 2: r", 0).wait("Error")
    expect(tab.page.get_by_role("alert")).to_contain_text("admissible region")
    tab.type("Waypoint 2: r", 1.5).wait()
    expect(tab.status).to_contain_text("0 jumps")
    expect(cells.first).not_to_be_empty()
    assert len(tab.column("path.lines_pinned", "xs")) == 4

    tab.choose("Data set", "Blurred stars").wait()
    expect(tab.headline).to_contain_text("pixels at")
    assert len(tab.column("estimate.pixels", "color")) == 2 * 256
