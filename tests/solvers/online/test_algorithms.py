"""The compiled learner against a plain transcription of the paper, and against its propositions."""

import numpy as np
import pytest

import stream_reference
from pathlens import datasets
from pathlens.solvers import online_path
from pathlens.solvers.online import (
    DriftSwitch,
    Epochs,
    FixedSwitch,
    MappingSwitch,
    ScoreDetector,
    Steps,
)

DATA = datasets.load("drifting", rows=500, features=24, seed=3)
BASE = {
    "sparsity": 12,
    "candidates": 4,
    "window": 15,
    "screening": 15,
    "steps": Steps(1.0, 4.0, 3.0, 20.0, scaled=False),
    "epochs": Epochs(12, 0.75, 3),
    "switch": FixedSwitch(150),
    "detector": None,
    "fit_intercept": False,
}
CASES = {
    "as printed": {},
    "one row": {"window": 1, "screening": 1},
    "long screening": {"window": 3, "screening": 40, "tau": 0.8, "fit_intercept": True},
    "short screening": {"window": 40, "screening": 7},
    "no restriction": {"candidates": 99},
    "mapping switch": {"window": 1, "switch": MappingSwitch(0.4, 2)},
    "mass cap": {"epochs": Epochs(40, 0.75, 9, mass_cap=0.15)},
    "loose mass cap": {"epochs": Epochs(40, 0.75, 3, mass_cap=2.0)},
    "squared": {"loss": "squared", "steps": Steps(0.1, 1.0, scaled=False)},
    "periodic": {"method": "periodic"},
    "every-step": {"method": "every-step"},
    "sgd": {"method": "sgd", "fit_intercept": True},
    "truncated": {"method": "truncated", "window": 1},
    "restarts": {"detector": ScoreDetector(25, constant=0.3, every=1), "fit_intercept": True},
    "patient": {"detector": ScoreDetector(20, 0.1, 4, 2, cooldown=90, constant=0.25)},
}


@pytest.mark.parametrize("case", CASES)
def test_every_row_is_that_of_the_transcription(case):
    path = online_path(DATA.X, DATA.y, **BASE | CASES[case])
    states, checks, restarts = stream_reference.follow(DATA.X, DATA.y, path.recipe)
    frame, times = path.to_frame(), range(1, len(states) + 1)
    coef, intercept = np.array([s.estimate for s in states]), np.array([s.b for s in states])
    np.testing.assert_allclose([path.coef(t) for t in times], coef, atol=1e-11)
    np.testing.assert_allclose([path.intercept(t) for t in times], intercept, atol=1e-11)
    ahead = (DATA.X[1:] * coef[:-1]).sum(axis=1) + intercept[:-1]
    np.testing.assert_allclose(frame["prediction"][1:], ahead, atol=1e-10)
    assert frame["epoch"].tolist() == [state.k for state in states]
    assert frame["phase"].tolist() == [state.phase for state in states]
    assert path.restarts() == restarts
    checked = frame.loc[frame["checked"], ["t", "statistic"]].to_numpy()
    np.testing.assert_allclose(checked, np.reshape(checks, (-1, 2)), atol=1e-12)
    if frame["epoch"].min() > 1:  # one step has no variance
        np.testing.assert_allclose(frame["ratio"], [state.ratio for state in states], rtol=1e-6)
    # The case must reach the rule that it is named for.
    assert len(restarts) >= 2 * bool(path.recipe.detector)
    assert path.switches() or path.recipe.dense or path.recipe.detector


def test_the_cap_bounds_the_mass_of_every_epoch_but_the_first():
    frame = online_path(DATA.X, DATA.y, sparsity=5, epochs=Epochs(mass_cap=0.2)).to_frame()
    masses = frame["mass"][frame["mass"] > 0].unique()
    assert masses[0] > 0.2 >= masses[1:].max() > 0.15


def test_the_drift_rule_switches_at_the_first_look_that_finds_the_estimate_at_rest():
    data = datasets.load("drifting", rows=1500, features=40, drift=0.0)
    path = online_path(data.X, data.y, **BASE | {"switch": DriftSwitch(0.15)})
    looks, norm = [round(50 * 2 ** (i / 4)) for i in range(19)], np.linalg.norm
    settled = next(
        t
        for before, t in zip(looks, looks[4:], strict=False)
        if norm(path.coef(t) - path.coef(before)) < 0.15 * norm(path.coef(t))
    )
    assert path.switches() == [12 * (settled // 12 + 1)]


@pytest.mark.parametrize("correlation", [0.5, 0.8])
def test_every_step_thresholding_stays_on_the_wrong_support_and_a_delay_escapes(correlation):
    """Proposition 2: steps below ρ/(1 − ρ²) never leave (0, ρθ)."""
    data = datasets.load("locked_support", correlation=correlation)
    options = BASE | {"sparsity": 1, "window": 2, "screening": 2, "switch": None}
    options |= {"steps": Steps(0.5, scaled=False), "epochs": Epochs(20), "loss": "squared"}
    path = online_path(data.X, data.y, start=data.start, **options)
    assert path.coef() == pytest.approx([1, 0], abs=1e-4)
    assert path.varied(method="every-step").coef() == pytest.approx([0, correlation], abs=1e-6)


def test_huber_steps_clip_residuals_at_twice_the_median_miss():
    X, y = DATA.X[:40], DATA.y[:40]
    path = online_path(X, y, **BASE | {"method": "sgd", "loss": "huber"})
    beta, misses = np.zeros(X.shape[1]), []
    for t in range(1, 41):
        misses.append(abs(y[t - 1] - X[t - 1] @ beta))
        rows, bend = slice(max(0, t - 15), t), 2 * sorted(misses)[t // 2]
        slope, _ = stream_reference.subgradient(X[rows], y[rows], beta, 0, 0.5, "huber", bend)
        beta = beta - slope / np.sqrt(t + 3)
    np.testing.assert_allclose(path.coef(), beta, atol=1e-12)
