"""Every solver on small awkward problems, judged in exact arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from design_oracle import awkward_problems, judge_exactly
from pathlens.solvers import design_path, optimal_design
from pathlens.solvers.design import run_sheet

pytestmark = pytest.mark.filterwarnings("ignore:The target is orthogonal")


def check(candidates, target, lam, weights, certificate, tol=1e-6):
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    criterion, delta = judge_exactly(candidates, target, lam, weights)
    assert delta <= tol * 1.01
    assert certificate.objective == pytest.approx(criterion, rel=1e-7, abs=0)
    assert certificate.relative_gap == pytest.approx(delta, abs=2e-7)


@pytest.mark.slow
@given(awkward_problems())
def test_a_path_is_optimal_everywhere(problem):
    candidates, target, lam_min = problem
    path = design_path(candidates, target, lam_min=lam_min)
    assert len(path.to_frame())
    lams = path.knots()[0]
    assert (np.diff(lams) < 0).all()
    assert lams[-1] == lam_min
    for lam in (lam_min, 7 * lam_min, 3e3 * lam_min, lams[len(lams) // 2], 5 * lams[0]):
        check(candidates, target, lam, path.weights(lam), path.certificate(lam))


@given(awkward_problems(), st.sampled_from(["auto", "newton"]))
def test_the_fast_solvers_are_optimal(problem, method):
    solver = optimal_design(*problem, method=method)
    check(*problem, solver.weights(), solver.certificate())
    assert not solver.weights()[solver.eliminated()].any()


@given(
    awkward_problems(least_lam=-1, styles=("twins",)),
    st.sampled_from(["cd", "fista", "multiplicative", "frank-wolfe"]),
    st.sampled_from(["D1", "D2"]),
    st.sampled_from([1, 7]),
)
def test_screening_spares_every_point_that_could_be_in_an_optimum(problem, method, rule, period):
    candidates, target, lam = problem
    solver = optimal_design(*problem, method=method, screening=rule, period=period, tol=1e-3)
    check(*problem, solver.weights(), solver.certificate(), tol=1e-3)
    sensitivity = design_path(candidates, target, lam_min=lam).sensitivity(lam)
    assert not solver.eliminated()[sensitivity > 1 - 1e-9].any()


@given(awkward_problems(), st.sampled_from([1, 2, 5, 40, 10**9]))
def test_rounding_gives_whole_runs_and_their_true_efficiency(problem, runs):
    weights = optimal_design(*problem).weights()
    sheet, plain = (run_sheet(*problem, weights, runs, exchanges=flag) for flag in (True, False))
    counts = sheet.counts()
    assert (counts.dtype.kind, counts.sum(), counts.min() >= 0) == ("i", runs, True)
    ratio = judge_exactly(*problem, weights)[0] / judge_exactly(*problem, counts)[0]
    assert sheet.efficiency() == pytest.approx(ratio, abs=3e-6)
    assert sheet.efficiency() >= plain.efficiency() - 1e-9
