"""The Design view in Chromium."""

import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from pathlens import datasets
from pathlens.solvers import design_path


def library(name):
    data = datasets.load(name)
    return data, design_path(data.candidates, data.target, lam_min=1e-3)


def cursor_lam(tab):
    return 10 ** -tab.column("path.cursor", "x")[0]


def check_digits(tab):
    data, path = library("mnist")
    assert tab.headline.inner_text().startswith("To label this 6, spend 10 runs on")
    assert float(re.search(r"δ (\S+)", tab.status.inner_text())[1]) < 1e-10
    assert sum(map(int, tab.page.locator(".pl-rows b").all_inner_texts())) == 10
    for plot in ("path", "design", "theorem"):
        (left, top), (right, bottom) = tab.point(plot, 0, 0), tab.point(plot, 1, 1)
        assert left + 250 < right <= 1366
        assert top + 140 < bottom <= 768

    run = tab.status.get_attribute("data-run")
    tab.page.mouse.click(*tab.point("path", 0.35, 0.3))
    expect(tab.readout).not_to_contain_text("λ = 0.1,")
    weights = path.weights(cursor_lam(tab))
    heaviest = np.argsort(-weights)[: np.count_nonzero(weights)]
    np.testing.assert_allclose(tab.column("design.cards", "weight"), weights[heaviest], atol=1e-6)
    drawn = np.reshape(tab.column("design.tiles", "image"), (-1, 28, 28))
    np.testing.assert_array_equal(drawn[:, ::-1], data.pictures[heaviest])
    np.testing.assert_allclose(tab.column("theorem.dots", "y"), 1, atol=1e-6)
    assert max(tab.column("theorem.curve", "y")) < 1 + 1e-6
    assert tab.status.get_attribute("data-run") == run


def check_polynomial(tab):
    data, path = library("polynomial")
    tab.choose("Candidates", "Polynomial").wait().press("Event ▸")
    expect(tab.readout).to_contain_text(re.compile("x = .* (enters|leaves)"))
    weights = path.weights(cursor_lam(tab))
    centres = np.add(*(tab.column("design.bars", side) for side in ("left", "right"))) / 2
    np.testing.assert_allclose(np.sort(centres), data.settings[weights > 1e-8, 0], atol=1e-9)
    assert tab.page.evaluate("pl('design.tiles') === undefined")

    planned = tab.column("design.planned", "x")
    tab.press("Pin").type("Runs n", 3).wait()
    assert tab.column("design.planned_pinned", "x") == planned != tab.column("design.planned", "x")
    with tab.new_run():
        tab.page.get_by_text("Solver race").click()
    tab.wait()
    assert len(tab.column("race.lines", "solver")) == 6


def test_the_design_follows_the_cursor_as_images_bars_and_points(visit, server):
    tab = visit(f"{server}/app?view=design").wait()
    check_digits(tab)
    check_polynomial(tab)
    with tab.new_run():
        tab.page.get_by_text("Proof of optimality").click()
    tab.choose("Candidates", "Field on a square").wait()
    expect(tab.readout).to_contain_text("12 points")
    published = np.repeat([0.0954, 0.0857, 0.0688], 4)
    np.testing.assert_allclose(tab.column("design.points", "weight"), published, atol=5e-5)


def test_an_experiment_is_typed_exported_and_continued(visit, server):
    tab = visit(f"{server}/app?view=design&factor=heat=150..200&factor=glue=A,B&runs=8").wait()
    conditions = tab.box("Conditions, one to a line")
    with tab.new_run():
        conditions.press_sequentially("het <= 190\n")
    tab.wait("Error")
    expect(tab.page.get_by_role("alert")).to_contain_text("“het”, which is no factor")
    expect(conditions).to_have_value("het <= 190\n")
    tab.type("Conditions, one to a line", "heat <= 190").wait()
    expect(tab.readout).to_contain_text("λ = 0, a flat prior")
    tab.switch("Automatic: flat if the runs allow").wait()
    expect(tab.readout).not_to_contain_text("a flat prior")
    tab.switch("Flat prior: nothing is known").wait()
    expect(tab.readout).to_contain_text("λ = 0, a flat prior")
    expect(tab.page.get_by_role("row", name="glue = B 0.354")).to_be_visible()
    assert max(tab.column("variance.curve", "y")) < 0.4
    expect(tab.page).to_have_url(re.compile(r"where=heat\+%3C%3D\+190.*prior=flat"))

    sheet = Path(tab.export("The run sheet to fill in").path()).read_bytes()
    with tab.new_run():
        tab.upload("done.csv", sheet.replace(b",\n", b",1\n"))
    expect(tab.wait().headline).to_contain_text("8 more runs")
    expect(tab.page.get_by_role("heading", name="Effects on result")).to_be_visible()
    tab.page.get_by_text("What the runs buy").click()
    expect(tab.page.get_by_role("row", name="glue = B 0.25")).to_be_visible()
    assert len(tab.column("design.made", "x")) == 4
    with tab.new_run():
        tab.press("Forget")
    expect(tab.wait().headline).to_contain_text("spend 8 runs")
    expect(tab.page.get_by_text("done.csv")).to_have_count(0)


def test_the_response_of_a_sheet_is_asked_for_and_its_effects_exported(visit, server):
    tab = visit(f"{server}/app?view=design&factor=x=0..10&runs=4").wait()
    with tab.new_run():
        tab.upload("done.csv", b"x,mass\n0,1.5\n0,0.5\n10,20.5\n10,21.5\n")
    expect(tab.wait().page.locator(".pl-question:visible")).to_contain_text(
        "Is “mass” the response"
    )
    tab.choose("Response", "mass").wait()
    expect(tab.page.get_by_role("row", name="x 2.000 0.071")).to_be_visible()
    expect(tab.page).to_have_url(re.compile("response=mass"))
    assert "per unit of (x − 5)" in Path(tab.export("The effects fitted").path()).read_text("utf-8")
