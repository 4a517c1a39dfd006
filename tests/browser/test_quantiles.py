"""The Quantiles view in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from pathlens import analysis


def assert_the_fit_is_the_librarys(tab, model):
    (tau,), (power,) = (tab.column("surface.point", axis) for axis in "xy")
    sample, path = model.sample, model.surface.slice(tau)
    fit = sample.to_labels(path.predict(sample.standardise(sample.rows_along(0)), 10**power))
    np.testing.assert_allclose(tab.column("fit.curve", "y"), fit, atol=1e-3)
    on_fit = np.interp(tab.column("fit.elbow", "x"), sample.grids[0], fit)
    assert len(on_fit) > 0
    np.testing.assert_allclose(tab.column("fit.elbow", "y"), on_fit, atol=0.02)
    return tau, power


def test_the_surface_its_cursor_and_its_controls(visit, server):
    model = analysis.quantiles("bumps").state.model
    tab = visit(f"{server}/app?view=quantiles").wait()
    run = tab.status.get_attribute("data-run")
    assert re.match(r"At x = .*80% of rows have y between", tab.headline.inner_text())
    assert float(re.search(r"duality gap (\S+)", tab.status.inner_text())[1]) < 1e-8
    for plot in ("surface", "fit", "fan", "slice"):
        (left, top), (right, bottom) = tab.point(plot, 0, 0), tab.point(plot, 1, 1)
        assert left + 250 < right <= 1366
        assert top + 140 < bottom <= 768
    tau, power = assert_the_fit_is_the_librarys(tab, model)
    assert (tau, 10**power) == (0.5, pytest.approx(model.surface.slice(0.5).best_lam()))

    tab.page.mouse.click(*tab.point("surface", 0.75, 0.2))
    expect(tab.readout).to_contain_text("τ = 0.7, λ = 10 (")
    assert assert_the_fit_is_the_librarys(tab, model) == pytest.approx((0.7, 1))
    tab.page.get_by_role("slider", name="Cursor").press("ArrowDown")
    expect(tab.readout).to_contain_text("τ = 0.7, λ = 6.3 (")
    tab.press("◂ Event")
    expect(tab.readout).to_contain_text(re.compile(r"\(the best\).*the best λ jumps"))
    assert_the_fit_is_the_librarys(tab, model)
    assert tab.status.get_attribute("data-run") == run

    tab.press("Pin").switch("Show the knots").wait()
    assert tab.model("surface.knots", "m.data.x.length") > 1000
    assert tab.model("surface.best_pinned", "m.data.x.length") > 1000

    tab.choose("Data set", "Diabetes").wait()
    expect(tab.headline).to_contain_text("At bmi")
    assert tab.model("surface.best", "m.data.x.at(-1)") == pytest.approx(0.9)
    assert len(tab.column("fit.rows", "x")) == 221


def test_stop_keeps_the_part_of_the_surface_that_is_traced(visit, server):
    # The rough kernel takes ten times as long as the Gaussian, which leaves time for the click.
    tab = visit(f"{server}/app?view=quantiles&rows=1250&kernel=laplacian")
    expect(tab.status).to_contain_text("cells")
    tab.press("Stop").wait("Stopped")
    assert 0.1 < tab.model("surface.best", "m.data.x.at(-1)") < 0.9
