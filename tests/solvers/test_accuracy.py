"""Both paths against a conic solver, on every loss and every awkward design."""

import numpy as np
import pytest

import oracle
from designs import DESIGNS, LOSSES, collinear, factorial, generic, lam_max, make, name_of, wide
from pathlens.solvers import Linex, LogCosh, Power, conformal_path, penalty_path
from pathlens.solvers.lasso.descent import minimise, null_fit
from pathlens.solvers.lasso.face import Face
from pathlens.solvers.lasso.homotopy import LabelHomotopy, PenaltyHomotopy
from pathlens.solvers.lasso.problem import Fit, Problem

VARIANTS = [{}, {"l2": 0.7}, {"fit_intercept": False}]
every_case = pytest.mark.parametrize(
    ("design", "loss", "variant"),
    [
        (design, loss, VARIANTS[(i + j) % 3])
        for i, design in enumerate(DESIGNS)
        for j, loss in enumerate(LOSSES)
    ]
    + [(design, loss, {}) for design in (wide, collinear, factorial) for loss in LOSSES[:2]]
    + [(generic, loss, {}) for loss in (Power(2), Power(1.1), Linex(-2), LogCosh(0.05))],
    ids=name_of,
)


def kinks_and_between(path, count=2):
    kinks = np.unique([event.where for event in path.events])
    middles = (kinks[1:] + kinks[:-1]) / 2
    return [x for points in (kinks, middles) for x in points[:: len(points) // count + 1]]


@every_case
def test_penalty_path_is_optimal(design, loss, variant):
    X, y = make(design)
    path = penalty_path(X, y, loss=loss, **variant)
    list(path)
    for lam in [*kinks_and_between(path), path.lam_max / 1000]:
        fit = path.coef(lam), path.intercept(lam)
        assert oracle.excess(X, y, *fit, lam, loss=loss, **variant) < 1e-8
        assert path.certificate(lam).relative_gap < 1e-9


@every_case
def test_label_path_is_optimal(design, loss, variant):
    X, y = make(design)
    model = {"loss": loss, **variant}
    lam = lam_max(X[:-1], y[:-1], **model) / 20
    path = conformal_path(X[:-1], y[:-1], X[-1], lam, **model)
    list(path)
    near = [z for z in kinks_and_between(path) if abs(z) < 15]
    for z in [*near, path.prediction, y[-1], -12.0]:
        labels = np.append(y[:-1], z)
        assert oracle.excess(X, labels, path.coef(z), path.intercept(z), lam, **model) < 1e-8
        assert path.certificate(z).relative_gap < 1e-9


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("design", [generic, wide, collinear], ids=name_of)
def test_set_ends_are_where_the_conic_solver_puts_them(design, loss):
    X, y = make(design, seed=1)
    lam = lam_max(X[:-1], y[:-1], loss=loss) / 5
    pieces = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss).prediction_set(0.2)
    step = 1e-6 * np.ptp(y)
    ends = [(end, out) for piece in pieces for end, out in zip(piece, (-step, step), strict=True)]
    finite = [(end, out) for end, out in ends if abs(end) < 20]
    assert len(finite) >= 2
    for end, out in finite:
        assert oracle.conic_headroom(X, y, end - out, lam, 0.2, loss=loss) > 0
        assert oracle.conic_headroom(X, y, end + out, lam, 0.2, loss=loss) < 0


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
@pytest.mark.parametrize("design", [generic, wide], ids=name_of)
def test_the_polyline_and_the_events_describe_the_true_path(design, loss):
    """Queries are polished, so only this shows that the tracer itself is right."""
    X, y = make(design)
    path = penalty_path(X, y, loss=loss)
    frame = path.to_frame()
    middles = (frame.to_numpy()[1:] + frame.to_numpy()[:-1])[::5] / 2
    assert np.abs(middles[:, 2:] - path.coef(middles[:, 0])).max() < 2e-3

    support = set()
    for event in path.events:
        assert set(np.flatnonzero(path.coef(event.where * (1 + 1e-6)))) == support
        (support.add if event.kind == "enter" else support.remove)(event.index)
        assert set(np.flatnonzero(path.coef(event.where * (1 - 1e-6)))) == support


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_label_events_read_from_left_to_right(loss):
    X, y = make(wide)
    path = conformal_path(X[:-1], y[:-1], X[-1], lam_max(X, y, loss=loss) / 10, loss=loss)
    list(path)
    assert {event.where > path.prediction for event in path.events} == {True, False}
    for event in path.events:
        step = 1e-6 * (1 + abs(event.where))
        before, after = path.coef([event.where - step, event.where + step])[:, event.index] != 0
        assert (before, after) == (event.kind == "leave", event.kind == "enter")


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_a_ridge_with_far_more_active_features_than_rows(loss, fit_intercept):
    X, y = (array[:7] for array in make(wide))
    model = {"loss": loss, "l2": 5.0, "fit_intercept": fit_intercept}
    path = conformal_path(X[:-1], y[:-1], X[-1], 0.01, **model)
    assert np.count_nonzero(path.coef(y[-1])) > 20
    assert oracle.excess(X, y, path.coef(y[-1]), path.intercept(y[-1]), 0.01, **model) < 1e-8
    assert len(list(path)) < 200


def test_orthogonal_columns_give_soft_thresholding():
    X, y = make(factorial)
    path = penalty_path(X, y, l2=3.0)
    for lam in np.linspace(path.lam_min, 1.2 * path.lam_max, 25):
        expected = np.sign(X.T @ y) * np.maximum(np.abs(X.T @ y) - lam, 0) / (16 + 3.0)
        np.testing.assert_allclose(path.coef(lam), expected, atol=1e-13)


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_lam_max_is_where_the_first_feature_enters(loss):
    X, y = make(generic)
    path = penalty_path(X, y, loss=loss)
    assert not path.coef(path.lam_max).any()
    assert np.abs(oracle.conic_fit(X, y, 1.001 * path.lam_max, loss=loss)[0]).max() < 1e-6
    assert np.abs(oracle.conic_fit(X, y, 0.99 * path.lam_max, loss=loss)[0]).max() > 1e-4


def test_a_nearly_sharp_loss_on_raw_labels_is_followed_through_its_jumps():
    X, y = make(generic)
    y, loss = 300 * y, LogCosh(1.0)
    path = penalty_path(X, y, loss=loss)
    for lam in np.geomspace(path.lam_max, path.lam_min, 6):
        assert oracle.excess(X, y, path.coef(lam), path.intercept(lam), lam, loss=loss) < 1e-8


@pytest.mark.parametrize("z", [-300.0, -30.0, 30.0])
def test_a_far_label_under_linex_does_not_lose_its_digits(z):
    X, y = make(DESIGNS[-1])
    path = conformal_path(X[:-1], y[:-1], X[-1], 2.0, loss=Linex(-3))
    assert path.certificate(z).relative_gap < 1e-9


def test_the_certificate_of_a_poor_fit_is_its_true_excess(diabetes):
    X, y = diabetes[0][:40], diabetes[1][:40]
    path = conformal_path(X[:-1], y[:-1], X[-1], 1.0, loss=Linex(1), method="linearized")
    labels, certificate = np.append(y[:-1], -3.0), path.certificate(-3.0)
    excess = oracle.excess(X, labels, path.coef(-3.0), path.intercept(-3.0), 1.0, loss=Linex(1))
    assert excess > 1e-6
    assert certificate.gap / (certificate.objective - certificate.gap) == pytest.approx(
        excess, 1e-3
    )


@pytest.mark.parametrize("loss", LOSSES[1:], ids=name_of)
def test_step_counts_stay_small(diabetes, loss):
    """Guards speed without a clock."""
    X, y = diabetes
    path = conformal_path(X[:-1], y[:-1], X[-1], lam_max(X, y, loss=loss) / 20, loss=loss)
    assert len(list(path)) <= 16


@pytest.mark.parametrize("l2", [0.0, 0.5])
@pytest.mark.parametrize("lam", [2.0, None], ids=["in z", "in lam"])
def test_a_tangent_turned_at_a_kink_is_that_of_a_new_factor(lam, l2):
    X, y = make(generic)
    problem = Problem.from_input(X, y, Linex(0.5), l2, True)
    fit = minimise(problem, 2.0, null_fit(problem))
    homotopy = LabelHomotopy(problem, lam) if lam else PenaltyHomotopy(problem)
    face = Face.of(homotopy, -1, fit.theta)
    at = problem.y[-1] if lam else 2.0
    assert 1 < len(face.active) < 7
    for margin in range(0, 12, 2):
        beyond, turned = face.cross(face.node(at, fit), margin)
        fresh = beyond.node(at, Fit(turned.point.theta[0], turned.point.residuals[0]))
        assert turned.is_turned
        for updated, new in zip(turned.point, fresh.point, strict=True):
            np.testing.assert_allclose(updated, new, atol=1e-12)
        np.testing.assert_allclose(turned.margins, fresh.margins, atol=1e-12)
        side = np.arange(len(beyond.active)) + 1.0
        np.testing.assert_allclose(turned.system.solve(side), fresh.system.solve(side), atol=1e-12)
