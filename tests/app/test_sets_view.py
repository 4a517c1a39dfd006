"""The Prediction sets view from settings to displays, with no browser."""

import dataclasses
import math
from functools import partial

import numpy as np
import pytest

from pathlens import datasets
from pathlens.analysis.views.sets import sentences
from pathlens.analysis.views.sets.settings import DATA, FIXED_ROWS, LOSSES, SetsSettings
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.shell.running.run import Report
from pathlens.solvers.lasso import kernels
from viewing import (
    check_drawable,
    check_streamed,
    dashboard_for,
    display_for,
    job_for,
    layers,
    plot_data_at,
)

job, display = partial(job_for, "sets"), partial(display_for, "sets")


BUILT_IN = [name for name in DATA.values() if name != "own"]
CASES = [
    {"data": data, "loss": list(LOSSES.values())[index % 4], "along": along, "linearized": True}
    for index, data in enumerate(BUILT_IN)
    for along in ("label", "penalty")
    if along == "label" or index in (0, 1, 4)
] + [
    {"penalty": 1},
    {"penalty": 1, "row": 442, "intercept": False, "standardise": False},
    {"data": "synthetic", "penalty": 0.001},
    {"data": "sparse", "rows": 5, "features": 1, "noise": 0, "alpha": 0.999},
    {"data": "sparse", "rows": 5, "loss": "linex", "exhaustive": True, "alpha": 0.4},
    {"l2": 10_000, "along": "penalty", "alpha": 0.001},
]


@pytest.mark.parametrize("chosen", CASES, ids=lambda chosen: "-".join(map(str, chosen.values())))
def test_every_display_on_the_way_can_be_drawn(chosen):
    running, pictures = job(**chosen), []
    for step, _ in enumerate(running.work()):
        if step in (1, 3, 6, 32):
            pictures.append(running.display())
    for shown in filter(None, [*pictures, running.display()]):
        check_drawable(shown)
    check_streamed("sets", shown)
    assert shown.headline.startswith("With ")


def test_the_linearised_paths_error_stays_within_its_bound():
    drawn = layers(display(loss="logcosh", linearized=True))
    assert len(drawn["path.linearized"]["xs"]) >= 8
    assert drawn["error.error"]["y"].max() > 0.01
    assert (drawn["error.error"]["y"] <= drawn["error.bound"]["y"]).all()


def test_the_view_knows_the_size_of_each_data_set():
    for name in BUILT_IN:
        fixed = None if "rows" in datasets.options(name) else len(datasets.load(name).y)
        assert FIXED_ROWS.get(name) == fixed


def test_results_are_in_the_datas_units_whether_or_not_the_solver_standardises():
    scaled, raw = display(), display(standardise=False)
    assert scaled.headline == raw.headline
    for layer, column in [("path.lines", "ys"), ("set.curve", "x"), ("path.kinks", "y")]:
        np.testing.assert_allclose(
            layers(scaled)[layer][column], layers(raw)[layer][column], atol=1e-5
        )


def test_the_scores_at_the_cursor_give_the_traced_rank():
    for chosen in ({"loss": "logcosh"}, {"along": "penalty"}):
        running = job(**chosen)
        list(running.work())
        x, residuals = plot_data_at(running).scores
        scores = np.abs(residuals)
        for index in range(0, len(x), len(x) // 8):
            rank = plot_data_at(running, x[index]).rank.value
            assert rank == 1 + np.count_nonzero(scores[index] < scores[index, -1])


def test_settings_seen_before_and_another_alpha_trace_nothing(monkeypatch):
    cache = JobCache()
    first = display(cache)
    monkeypatch.setattr(kernels, "walk", None)
    assert display(cache).headline == first.headline
    assert display(cache, alpha=0.2).headline.startswith("With 80% confidence")


def test_the_whole_line_is_said_and_explained():
    shown = display(data="wide", alpha=0.01)
    assert shown.headline.endswith("could be any number.")
    assert "takes 100 rows; there are 20" in " ".join(shown.notes)
    assert {"◂ goes on", "goes on ▸"} <= set(layers(shown)["set.captions"]["text"])


def test_sets_in_words():
    pieces = [(-math.inf, -50.0), (1.0, 2.0), (90.0, math.inf)]
    assert sentences.describe_set(pieces, 100) == "below −50, or between 1 and 2, or above 90"
    assert sentences.describe_set([(x, x + 1) for x in (0, 2, 4, 6)], 100).startswith("in one of 4")


def test_a_change_of_settings_ends_the_study():
    settings = SetsSettings(study="coverage")
    assert settings.updated(penalty=settings.penalty).study == "coverage"
    assert settings.updated(penalty=0.5).study == ""


def test_names_stay_text(monkeypatch):
    data = dataclasses.replace(datasets.load("diabetes"), target_name="<img src=x>")
    monkeypatch.setattr(datasets, "load", lambda name: data)
    dashboard = dashboard_for("sets")
    dashboard.open()
    dashboard._on_report(Report("Error", "<script>", display()))
    markup = dashboard.summary.object + dashboard.status.object
    assert "&lt;img src=x&gt;" in markup
    assert "<img" not in markup
    assert "<script" not in markup


@pytest.mark.parametrize(
    "chosen",
    [
        {"data": "engel", "model": "kernel", "row": 138},
        {"data": "sparse", "rows": 60, "model": "auto", "alpha": 0.3},
        {"data": "wide", "model": "auto"},
    ],
)
def test_a_chosen_model_is_drawn_with_its_set_where_pi_passes_the_threshold(chosen):
    shown = display_for("sets", **chosen)
    check_streamed("sets", shown)
    assert ("methods" in shown.plots) == (chosen["data"] == "wide")
    curve, pieces = layers(shown)["set.curve"], layers(shown)["set.set"]
    above = curve["x"][curve["y"] >= layers(shown)["set.threshold"]["y"][0]]
    assert (above.min(), above.max()) == (pieces["x0"][0], pieces["x1"][-1])
