"""The route of priors, the lazy protocol, and bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pathlens.solvers import Hyperprior, InputError, TraceError, map_path
from pathlens.solvers.hierarchical import CentredPrior, descent, kernels, sensitivity_report
from priors_oracle import assert_local_minima, diabetes, inverse, standard

TINY = {"A": [[1.0, 0.5], [0.0, 1.0]], "b": [1.0, 2.0], "sigma": 0.5, "waypoints": standard()}


def tiny(**changes):
    return map_path(**TINY | changes)


def test_legs_share_t_and_meet_their_waypoints():
    waypoints = [Hyperprior(2, 1, 1), Hyperprior(1, 1e-4, 100), Hyperprior(0.5, 1e-4, 100)]
    path = tiny(waypoints=waypoints)
    assert [path.hyperprior(t) for t in (0, 0.5, 1)] == waypoints
    halfway, linear = path.hyperprior(0.25), tiny(waypoints=waypoints, eta_spacing="linear")
    assert (halfway.r, halfway.eta, halfway.scale) == pytest.approx((1.5, 0.01, 10))
    assert linear.hyperprior(0.25).eta == pytest.approx(0.50005)
    assert path.reverse().hyperprior(0.75).eta == pytest.approx(0.01)
    assert path.segments == ()
    assert_local_minima(linear, [TINY[key] for key in ("A", "b", "sigma")], [0.25, 0.499, 0.7])


def test_the_prior_stays_proper_and_the_path_continuous_across_zero():
    path = map_path(*diabetes(), [Hyperprior(1, 0.01, 0.2), Hyperprior(-1, -2.5, 0.02)])
    priors = [path.hyperprior(t) for t in np.linspace(0, 1, 201)]
    assert all(prior.eta > 0 if prior.r >= 0 else prior.eta < -1.5 for prior in priors)
    assert isinstance(priors[100], CentredPrior)
    assert priors[100].r == 0
    np.testing.assert_allclose(path.coef(0.5 - 1e-7), path.coef(0.5 + 1e-7), rtol=1e-4)
    assert np.isfinite(path.solution(0.5).derivatives().r).all()


def test_it_traces_only_as_far_as_asked_and_goes_on_after_pickling():
    data = inverse("steps")
    path = map_path(*data, standard())
    back = path.reverse()
    assert path.progress == back.progress == 0
    path.coef(0.05)
    assert 0.05 < path.progress < 1
    twin_back, twin = pickle.loads(pickle.dumps((back, path)))
    assert (twin.jumps(), twin_back.jumps()) == (path.jumps(), back.jumps())
    np.testing.assert_array_equal(twin.coef(0.77), path.coef(0.77))
    assert [s.progress for s in path] == sorted(s.progress for s in twin)
    assert [(e.where, e.kind) for e in path.events] == [(t, "jump") for t in path.jumps()]
    with pytest.raises(ValueError, match="read-only"):
        path.segments[-1].nodes[0].point[0] = 0
    assert all(len(k.signatures) <= 1 for k in (kernels.linearise, kernels.advance))


def test_inputs_are_copied_and_names_are_kept():
    A, b, sigma = diabetes()
    table = pd.DataFrame(A, columns=list("ABCDEFGHIJ"))
    path = map_path(table, pd.Series(b), sigma, standard(0.1))
    expected = map_path(A, b[:, None], sigma, tuple(standard(0.1))).coef(1)
    table.iloc[:, :] = 0.0
    path.coef(1)[:] = 0
    frame = path.to_frame()
    np.testing.assert_allclose(frame.iloc[-1][list(table)], expected)
    assert frame.t.is_monotonic_increasing
    assert (frame.r.iloc[0], frame.eta.iloc[-1]) == (1.5, 1e-5)
    assert sensitivity_report(path).to_frame().kind["C"] == "holds"


@pytest.mark.parametrize("rows", [1, 6])
def test_a_zero_column_gets_a_zero_and_a_note_and_changes_nothing_else(rows):
    random = np.random.default_rng(0)
    A, b = random.normal(size=(rows, 1)), 5 * random.normal(size=rows)
    path = map_path(np.insert(A, 0, 0, axis=1), b, 1, standard(), start=[4, 0])
    assert path.notes == ("All-zero columns carry no information and get a zero coefficient: x0.",)
    for t in (0, 0.7, 1):
        alone = map_path(A, b, 1, standard()).coef(t)
        np.testing.assert_allclose(path.coef(t), [0, *alone], rtol=1e-6)
    assert not map_path(0 * A, b, 1, standard()).coef(1).any()


def test_where_rounding_outweighs_the_promise_a_note_says_so():
    assert tiny().notes == ()
    assert "rounding alone" in tiny(sigma=1e-9).notes[0]
    path = tiny(A=[[1, 1], [1, 1 + 1e-6]], b=[0, 1], sigma=0.01, waypoints=[Hyperprior(2, 1, 1e20)])
    assert path.coef(1) == pytest.approx([-1e6, 1e6], rel=0.01)
    assert "rounding alone" in path.notes[0]


def test_a_trace_that_cannot_go_on_keeps_what_it_has(monkeypatch):
    monkeypatch.setattr(descent, "MAX_STEPS", 30)  # gives up sooner
    A = np.random.default_rng(0).normal(size=(4, 30)).repeat(3, axis=0)
    path = map_path(A, np.arange(12), 1, [Hyperprior(2, 1, 1), Hyperprior(2, 1, 1e29)])
    with pytest.raises(TraceError, match="Lower the scale"):
        path.coef(1)
    assert path.certificate(0.1).residual < 1e-8
    assert 0.1 < path.to_frame().t.max() < 1


@pytest.mark.parametrize(("r", "eta"), [(1, 0), (1, -2), (0, 1), (-1, 1), (-1, -1.5), (-1, -1)])
def test_an_inadmissible_prior_is_told_the_region(r, eta):
    with pytest.raises(InputError, match=r"r > 0 with eta > 0, or r < 0 with eta < -3/2"):
        Hyperprior(r, eta, 1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Hyperprior(1, 1, 0), "scale is 0"),
        (lambda: Hyperprior(np.nan, 1, 1), "r is nan"),
        (lambda: CentredPrior(-1, 1, 1), "improper"),
        (lambda: tiny(sigma=0), "sigma is 0, but must be positive"),
        (lambda: tiny(sigma=np.inf), "sigma is inf"),
        (lambda: tiny(sigma=1e-300), "larger sigma"),
        (lambda: tiny(sigma=1e300), "Change its units"),
        (lambda: tiny(A=[[1, np.nan], [0, 1]]), "A has NaN.*row 0, column 1"),
        (lambda: tiny(b=[1, np.inf]), "b has NaN or infinite"),
        (lambda: tiny(A=[1, 2]), "A has shape"),
        (lambda: tiny(A=np.empty((0, 2)), b=[]), "A has shape"),
        (lambda: tiny(b=[1, 2, 3]), "b has shape"),
        (lambda: tiny(waypoints=[]), "holds no prior"),
        (lambda: tiny(waypoints=None), "holds no prior"),
        (lambda: tiny(waypoints=[(1, 1, 1)]), r"waypoints\[0\].*not a Hyperprior"),
        (lambda: tiny(waypoints=[Hyperprior(0.01, 1e-9, 1)]), "Move r away from 0"),
        (lambda: tiny(waypoints=[Hyperprior(1, 1e-300, 1)]), "rounding would swamp"),
        (lambda: tiny(waypoints=[Hyperprior(1e3, 1, 1)]), "Keep r within"),
        (lambda: tiny(start=[1]), "start has shape"),
        (lambda: tiny(eta_spacing="cubic"), "eta_spacing"),
        (lambda: tiny().coef(1.01), "from 0 to 1"),
        (lambda: tiny().hyperprior(np.nan), "t is nan"),
        (lambda: tiny().solution(0).laplace_sd([1, 2, 3]), "combinations has shape"),
        (lambda: sensitivity_report(tiny(), back=tiny()), "not the way back"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(InputError, match=words):
        call()
