"""Small integer tables, full of ties and duplicates, in extreme units and on random routes."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pathlens.solvers import Hyperprior, map_path
from priors_oracle import assert_local_minima

# Equal columns under a lasso-like prior make the Hessian singular to rounding.
ROUNDING = -3e-9


@st.composite
def problems(draw):
    rows, unknowns = draw(st.integers(1, 8)), draw(st.integers(1, 8))
    A = draw(arrays(float, (rows, unknowns), elements=st.integers(-2, 2), fill=st.nothing()))
    b = draw(arrays(float, rows, elements=st.integers(-3, 3), fill=st.nothing()))
    picks = st.lists(st.integers(0, unknowns - 1), max_size=2)
    A = np.column_stack([A, A[:, draw(picks)], -A[:, draw(picks)]])
    powers = st.sampled_from([0, 0, 0, -25, -3, 4, 25])
    A = A * 10.0 ** draw(arrays(int, A.shape[1], elements=powers))
    unit = 10.0 ** draw(powers)
    return A, b * unit, unit * draw(st.sampled_from([1e-4, 0.01, 0.3, 1.0, 30.0]))


scales = st.sampled_from([1e-6, 0.01, 0.2, 1.0, 50.0, 1e4])
priors = st.builds(
    Hyperprior,
    st.sampled_from([0.2, 0.5, 0.9, 1.0, 1.0, 1.5, 3.0]),
    st.sampled_from([1e-9, 1e-5, 0.01, 0.5, 4.0]),
    scales,
) | st.builds(
    Hyperprior, st.sampled_from([-0.3, -1.0, -2.0]), st.sampled_from([-1.501, -2.5, -9.0]), scales
)


@example(  # a leap across r = 1
    (np.array([[0.0, -2, 1, -2, -2, 0, 2, 0]]), np.array([-3e-25]), 1.0000000000000001e-29),
    [Hyperprior(-0.3, -1.501, 1e-6), *[Hyperprior(3.0, 1e-9, 1e4)] * 2],
    0.0,
)
@given(problems(), st.lists(priors, min_size=1, max_size=3), st.floats(0, 1))
def test_every_point_there_and_back_is_a_local_minimum(data, waypoints, t):
    there = map_path(*data, waypoints)
    for path in (there, there.reverse()):
        near = np.add.outer(path.jumps()[:3], [-1e-5, -1e-9, 0, 1e-9, 1e-5]).clip(0, 1)
        assert_local_minima(path, data, [0, t, 0.25, 0.5, 1, *near.ravel()], ROUNDING)
        assert sum(segment.factorisations for segment in path) < 20_000
        for jump in path.jump_states():
            assert path.hyperprior(jump.t).r < 1 + 1e-6
            assert jump.energy_drop > -1e-6 * (1 + jump.before.energy)


@pytest.mark.slow
@given(problems(), st.lists(priors.filter(lambda prior: prior.convex), min_size=2, max_size=3))
def test_a_convex_route_has_no_jump_and_no_memory(data, waypoints):
    path = map_path(*data, waypoints)
    back = path.reverse()
    assert path.jumps() == back.jumps() == []
    for t in (0, 0.3):
        energy = path.solution(t).energy
        assert abs(back.solution(1 - t).energy - energy) < 1e-8 * (1 + energy)


@pytest.mark.parametrize(
    ("A", "b", "sigma", "waypoints"),
    [
        # A valley that is level to rounding, with more flat directions than rows.
        ([[1, 1, -1, 2], [2, 2, -2, 1]], [3, 1], 1e-4, [(1, 1e-5, 1), (1, 1e-9, 1)]),
        # The same valley tilts as r passes 1.
        ([[1, 1, -2, 1]], [3], 0.01, [(1, 0.5, 0.01), (1, 1e-9, 50), (0.5, 0.01, 0.01)]),
        # Three equal columns lose their symmetry, and the saddle falls away on one side only.
        ([[1, 1, -1], [2, 2, -2]], [3, 1], 0.01, [(-2, -2.5, 1e4), (0.9, 0.01, 0.2)]),
        # Variances of 1e13 on the way through r = 0.
        ([[1, 2, 0], [2, -1, 1]], [3, -2], 1e-4, [(0.5, 1e-9, 1), (-1, -1.501, 1e4)]),
    ],
)
def test_degenerate_landscapes_cost_little(A, b, sigma, waypoints):
    there = map_path(A, b, sigma, [Hyperprior(*point) for point in waypoints])
    for path in (there, there.reverse()):
        assert_local_minima(path, (A, b, sigma), [*np.linspace(0, 1, 13), *path.jumps()], ROUNDING)
        assert sum(segment.factorisations for segment in path) < 4000
