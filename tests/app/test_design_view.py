"""The Design view from settings to displays, with no browser."""

import dataclasses
import re
from functools import partial

import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import DataRange1d, Plot

from design_oracle import judge
from pathlens import datasets
from pathlens.analysis.views.design import sentences
from pathlens.analysis.views.design.settings import DATA
from pathlens.app.shell.drawing.canvas import Canvas
from pathlens.app.shell.running.cache import JobCache
from pathlens.solvers.design import design_path, design_problem, optimal_design, path
from viewing import (
    check_drawable,
    check_streamed,
    display_for,
    job_for,
    layers,
    options,
    plot_data_at,
    readout_at,
)

job, display = partial(job_for, "design"), partial(display_for, "design")


def sheet_rows(shown):
    rows = re.findall(r"●</td>(.*?)</tr>", shown.html["sheet"].replace("−", "-"))
    return np.array([re.findall(r">([-\d.]+)<", row) for row in rows], float)


CASES = [
    {},
    {"data": "mnist_small", "noise": 2},
    {"data": "field_grid", "terms": 1, "kernel": "gaussian", "length_scale": 1},
    {"data": "field_sobol", "sites": 128, "runs": 1000},
    {"data": "polynomial", "runs": 1, "noise": 10, "prior": 0.1},
    {"data": "polynomial", "degree": 12, "points": 3, "runs": 1000, "noise": 0.1, "prior": 10},
    {"data": "polynomial", "degree": 1, "at": 0, "study": "race", "seconds": 0.1},
    {"data": "response_surface", "levels": 5, "criterion": "average", "decay": 0.1},
    {"data": "response_surface", "factors": 2, "levels": 2, "criterion": "leading"},
    {"data": "polynomial", "criterion": "determinant", "study": "race", "seconds": 0.1},
    {"data": "polynomial", "at": 0.5, "prior": "flat", "study": "race", "seconds": 0.1},
    {"data": "factors", "where": "heat < 190", "model": "quadratic", "prior": "flat"},
    {"data": "factors", "factor": "kind=a,b,c", "study": "race", "seconds": 0.1},
    {"data": "factors", "factor": "a=0..1; b=0..1; c=0..1", "aim": "determinant"},
    {
        "data": "factors",
        "factor": "a=x,y; b=x,y; c=0,1; d=0..1; e=0..1; f=0..1; g=0..1",
        "model": "products",
    },
]


@pytest.mark.parametrize("chosen", CASES, ids=lambda chosen: "-".join(map(str, chosen.values())))
def test_every_display_on_the_way_can_be_drawn(chosen):
    running = job(**chosen)
    for step, _ in enumerate(running.work()):
        shown = running.display() if step in (2, 5, 50) else None
        if shown:
            check_drawable(shown)
    shown = running.display()
    check_streamed("design", shown)
    assert shown.span.low < shown.span.home <= shown.span.high
    assert (shown.span.home == shown.span.high) == (running.result.state.settings.lam == 0)
    assert shown.headline.startswith("To ")
    assert float(re.search(r"δ (\S+)", shown.facts[1])[1]) < 1e-6
    totals = plot_data_at(running).key_frames.table.sum(axis=1)
    np.testing.assert_allclose(totals, 1, atol=1e-5)


def test_the_cases_cover_all_data():
    assert {case.get("data", "mnist") for case in CASES} == set(DATA.values()) - {"own"}
    assert set(DATA.values()) - {"own", "factors"} == set(datasets.names("design"))


def test_the_run_sheet_and_the_headline_agree_with_the_posterior():
    noise, spread, decay, runs = 0.5, 2.0, 0.5, 14
    chosen = {"noise": noise, "prior": spread, "decay": decay, "runs": runs}
    shown = display(data="polynomial", criterion="coefficients", **chosen)
    x, counts, _ = sheet_rows(shown).T
    assert counts.sum() == runs
    rows, variances = np.vander(x, 5, increasing=True), (spread * decay ** np.arange(5)) ** 2
    posterior = np.linalg.inv((rows.T * counts) @ rows / noise**2 + np.diag(1 / variances)).trace()
    assert f"removes {sentences.share(1 - posterior / variances.sum())} of" in shown.headline

    data = datasets.load("polynomial", criterion="coefficients")
    problem = design_problem(
        data.candidates, data.target, noise=noise, runs=runs, prior_covariance=variances
    )
    least = problem.lam * judge(*problem, optimal_design(*problem).weights())[0]
    assert f"{sentences.share(least / posterior)} efficient" in shown.html["sheet"]


def test_the_cursor_gets_the_weights_of_the_path():
    data = datasets.load("polynomial")
    exact = design_path(data.candidates, data.target, lam_min=1e-3)
    running = job(data="polynomial")
    list(running.work())
    knots = -np.log10(plot_data_at(running).weights.lams)
    for x in [*knots[::5], *(knots[1::5] + knots[:-1:5]) / 2]:
        plot_data = plot_data_at(running, x)
        weights = exact.weights(10**-x)
        candidates = plot_data.key_frames.candidates
        np.testing.assert_allclose(
            plot_data.weights_at_cursor.value, weights[candidates], atol=1e-6
        )
        assert readout_at(running, x)[1].startswith(f"{np.count_nonzero(weights > 1e-9)} ")


def test_another_budget_traces_nothing(monkeypatch):
    cache = JobCache()
    display(cache, data="polynomial")
    monkeypatch.setattr(path, "homotopy", None)
    assert "spend 7 runs" in display(cache, data="polynomial", runs=7, noise=2).headline


def test_the_race_has_each_first_order_method_with_and_without_screening():
    cache, chosen = JobCache(), {"data": "polynomial", "runs": 2, "study": "race", "rule": "D2"}
    shown = display(cache, **chosen)
    assert len(layers(shown)["race.lines"]["solver"]) == 6
    assert "FISTA with D2" in layers(shown)["race.lines"]["solver"]
    assert len(layers(shown)["race.plain"]["solver"]) == 4
    assert all(ys[-1] <= -6 for ys in layers(shown)["race.lines"]["ys"])
    assert all(ys[-1] > 50 for ys in layers(shown)["screening.lines"]["ys"])
    assert (
        options(display(cache, **chosen).plots["race"])["title"]
        == options(shown.plots["race"])["title"]
    )


def test_a_plot_stays_to_scale_when_it_is_updated_and_pinned():
    canvas = Canvas("design", "token")
    root = pn.Column(canvas.pane).get_root(Document())
    for chosen, to_scale in (({"data": "field_grid"}, True), ({"data": "polynomial"}, False)):
        plot = display(**chosen).plots["design"]
        canvas.pin(plot)
        for _ in range(2):
            canvas.show(plot)
        (figure,) = root.select({"type": Plot})
        assert (figure.match_aspect, isinstance(figure.x_range, DataRange1d)) == (to_scale,) * 2


def test_mirror_images_share_a_name():
    shown = display(data="field_grid")
    names = layers(shown)["path.captions"]["text"][:-1]
    assert "4 points enter" in [words for _, words in shown.timeline.events]
    assert [name.split(") ")[1] for name in names] == ["+3 alike"] * 3


def custom_picture(monkeypatch, **changes):
    space = dataclasses.replace(datasets.load("polynomial"), **changes)
    monkeypatch.setattr(datasets, "load", lambda *_, **__: space)
    return display(data="polynomial")


def test_names_stay_text(monkeypatch):
    sheet = custom_picture(monkeypatch, setting_names=("<img src=x>",)).html["sheet"]
    assert "&lt;img src=x&gt;" in sheet
    assert "<img" not in sheet


def test_a_hopeless_target_is_explained(monkeypatch):
    with pytest.warns(UserWarning, match="orthogonal"):
        shown = custom_picture(monkeypatch, candidates=np.eye(5)[[0] * 41], target=np.eye(5)[1])
    check_drawable(shown)
    assert shown.headline.startswith("None of the 41 candidates helps")
    assert "equally good" in shown.notes[0]


def test_a_share_is_never_rounded_up_to_all():
    values = (0.704, 0.9581, 0.99999999, 1.0)
    assert [sentences.share(value) for value in values] == ["70%", "95.8%", "99.999%", "100%"]
