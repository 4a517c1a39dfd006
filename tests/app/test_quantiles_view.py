"""The Quantiles view from settings to displays, with no browser."""

from functools import partial

import numpy as np
import pytest

from pathlens.analysis.views.quantiles import model
from pathlens.app.shell.running.cache import JobCache
from pathlens.solvers import InputError
from viewing import (
    check_streamed,
    display_for,
    job_for,
    layers,
    options,
    plot_data_at,
)

NARROW = {"tau_low": 0.45, "tau_high": 0.5}


job, display = partial(job_for, "quantiles"), partial(display_for, "quantiles")


@pytest.mark.slow
@pytest.mark.parametrize(
    "chosen",
    [
        {"data": "skewed_bumps", "rows": 100, "kernel": "laplacian", "knots": True},
        {"data": "engel", "kernel": "linear", "position": 1},
        {"data": "diabetes", "feature": "sex", "kernel": "polynomial", **NARROW},
        {"rows": 40, "training": 0.1, "tau_low": 0.01, "tau_high": 0.02, "knots": True},
        {"rows": 40, "training": 0.7, "width": 0.02, "lam_low": 1000, "lam_high": 1e6},
    ],
    ids=str,
)
def test_every_corner_of_the_settings_draws(chosen):
    running = job(**chosen)
    list(running.work())
    assert np.isfinite(plot_data_at(running).stops).all()
    shown = running.display()
    check_streamed("quantiles", shown)
    assert shown.headline.startswith("At ")
    assert shown.html["ways"].count("<tr>") == 5
    for values in (layers(shown)["surface.loss"]["image"], layers(shown)["fan.curves"]["ys"]):
        assert np.isfinite(values).all()


def test_slices_come_first_and_the_exact_line_then_sweeps_through_them():
    running, reached = job(rows=100), []
    for urgent in running.work():
        if urgent:
            first = running.display()
        if "exact" in running.activity:
            reached.append(np.nanmax(layers(running.display())["surface.best"]["x"]))
    assert len(layers(first)["surface.slices"]["x"]) == 9
    assert len(layers(first)["surface.best"]["x"]) == 0
    assert reached == sorted(reached)
    assert reached[0] < 0.2 < 0.89 < reached[-1]
    shown = running.display()
    line = layers(shown)["surface.best"]
    plot_data = plot_data_at(running)
    drawn = np.isfinite(line["x"])
    after_jumps = [place for place, _ in shown.timeline.events]
    assert after_jumps
    for tau, power in zip(plot_data.taus, plot_data.stops[:, 0, 0], strict=True):
        if tau in after_jumps:
            assert np.abs(line["y"][drawn & (np.abs(line["x"] - tau) < 2e-6)] - power).min() < 1e-2


def test_above_the_stated_size_it_uses_slices_and_says_so(monkeypatch):
    monkeypatch.setattr(model, "MAX_EXACT_ROWS", 30)
    shown = display(rows=100)
    assert "slices only" in " ".join(shown.notes)
    assert len(layers(shown)["surface.best"]["x"]) == 0
    assert len(layers(shown)["surface.slices"]["x"]) == 17


def test_sorting_mends_the_fan_and_solves_nothing(monkeypatch):
    cache = JobCache()
    raw = display(cache, rows=100)
    monkeypatch.delattr("pathlens.solvers.quantile.descent.descend")
    mended = display(cache, rows=100, rearranged=True, position=0.9)
    assert len(layers(raw)["fan.crossed"]["x"]) > 0
    assert len(layers(mended)["fan.crossed"]["x"]) == 0
    assert (np.diff(layers(mended)["fan.curves"]["ys"], axis=0) >= 0).all()
    assert mended.headline != raw.headline


def test_a_best_penalty_at_the_end_of_its_range_comes_with_advice():
    stiff = display(data="engel", choose="split", lam_low=10.0, **NARROW)
    assert "the lowest; try a smaller “Width”, or a lower “Least" in " ".join(stiff.notes)
    wild = display(rows=100, width=0.1, lam_low=1e-3, lam_high=0.1, **NARROW)
    assert any("the highest; try a higher “Largest" in note for note in wild.notes)


def test_an_early_end_is_told_and_the_rest_is_shown():
    shown = display(rows=100, lam_low=1e-9, kernel="polynomial", degree=8, **NARROW)
    assert any(note.startswith("The surface ends at λ = ") for note in shown.notes)
    assert options(shown.plots["surface"])["ylim"][0] > -9


def test_an_empty_range_is_explained():
    with pytest.raises(InputError, match=r"lowest quantile τ \(0.95\) is not below"):
        display(tau_low=0.95)


def test_the_surface_is_drawn_before_the_calibration_ends_and_then_gets_its_lambda():
    job = job_for("quantiles", data="engel", **NARROW)
    first = next(filter(None, (job.display() for _ in job.work())))
    check_streamed("quantiles", first)
    assert "not fully traced" in first.headline
    assert layers(first)["fan.curves"]["ys"] == []
    list(job.work())
    last = job.display()
    check_streamed("quantiles", last)
    assert 10 ** layers(last)["surface.calibrated"]["y"][0] == pytest.approx(
        job.result.calibrated.best_lam()
    )
    assert len(layers(last)["reliability.shares"]["ys"]) == 2
