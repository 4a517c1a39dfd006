"""Small integer tables, which are full of ties, duplicates and dependent columns."""

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import oracle
from designs import LOSSES, lam_max
from pathlens.solvers import Linex, LogCosh, Power, Quadratic, conformal_path, penalty_path


@st.composite
def tables(draw):
    rows, features = draw(st.integers(3, 10)), draw(st.integers(1, 12))
    X = draw(arrays(float, (rows, features), elements=st.integers(-2, 2), fill=st.nothing()))
    y = draw(arrays(float, rows, elements=st.integers(-2, 2), fill=st.nothing()))
    picks = st.lists(st.integers(0, features - 1), max_size=3)
    return np.column_stack([X, X[:, draw(picks)], -X[:, draw(picks)]]), y


models = st.fixed_dictionaries(
    {
        "loss": st.sampled_from([*LOSSES, Power(1.2), Power(2), Linex(-1)]),
        "l2": st.sampled_from([0.0, 0.0, 1e-6, 1.0]),
        "fit_intercept": st.booleans(),
    }
)
penalties = st.sampled_from([0.05, 0.5, 1.0, 2.0])


@given(tables(), models, st.floats(1e-3, 1.0))
def test_penalty_path_matches_the_conic_solver(table, model, share):
    X, y = table
    path = penalty_path(X, y, **model)
    assume(path.lam_max > 0)
    lam = share * path.lam_max
    assert oracle.excess(X, y, path.coef(lam), path.intercept(lam), lam, **model) < 1e-8


@given(tables(), models, penalties)
def test_label_path_is_certified_and_its_set_agrees_with_its_typicalness(table, model, lam):
    X, y = table
    path = conformal_path(X[:-1], y[:-1], X[-1], lam, **model)
    pieces = path.prediction_set(0.4)
    edges = path.rank_steps().edges
    for z in [-2.0, -1.0, 0.0, 0.37, 1.0, 2.0]:
        certificate = path.certificate(z)
        assert certificate.gap <= 1e-9 * certificate.objective + 1e-14
        if edges[0] < z < edges[-1] and path.typicalness(z) >= path.threshold(0.4):
            assert oracle.contains(pieces, z)
        elif oracle.contains(pieces, z):
            assert np.abs(np.subtract(pieces, z)).min() < 1e-6 or not edges[0] < z < edges[-1]


@pytest.mark.slow
@example(  # rounding brings the same kink back after every short step
    (
        np.array(
            [
                [-1.0, -2, -2, -2, 0, -1, 2, 2, 0, 0],
                [0, 1, -1, 1, -2, 0, -2, 2, 0, 0],
                [2, 2, 0, -2, 2, -2, -1, 2, -2, 2],
            ]
        ),
        np.array([2.0, 2, -1]),
    ),
    {"loss": Power(1.2), "l2": 0.0, "fit_intercept": False},
    0.05,
)
@given(tables(), models, penalties)
def test_coverage_is_never_below_the_level(table, model, lam):
    X, y = table
    covered = sum(
        oracle.contains(
            conformal_path(
                np.delete(X, row, 0), np.delete(y, row), X[row], lam, **model
            ).prediction_set(0.4),
            y[row],
        )
        for row in range(len(y))
    )
    assert covered >= oracle.largest_rank(len(y), 0.4)


def in_units(loss, unit):
    """The same loss for y·unit, and the factor by which it multiplies the objective."""
    if isinstance(loss, Linex):
        return Linex(loss.gamma / unit), 1.0
    if isinstance(loss, LogCosh):
        return LogCosh(loss.scale * unit), unit**2
    return loss, unit ** (2 if isinstance(loss, Quadratic) else loss.q)


@pytest.mark.slow
@given(
    st.integers(0, 10**6),
    st.sampled_from(LOSSES),
    st.sampled_from([1e-8, 1e8, 1e-30, 1e30]),
    st.sampled_from([1e-8, 1.0, 1e8]),
    st.sampled_from([0.0, 1e6]),
)
def test_units_and_offsets_only_rescale_the_set(seed, loss, y_unit, x_unit, offset):
    random = np.random.default_rng(seed)
    X, y = random.normal(size=(15, 8)), random.normal(size=15)
    lam = lam_max(X, y, loss=loss) / 4
    plain = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss)
    loss, factor = in_units(loss, y_unit)
    X, y, lam = (X + offset) * x_unit, (y + offset) * y_unit, lam * factor / y_unit * x_unit
    scaled = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss)
    ends = np.array(scaled.prediction_set(0.2)) / y_unit - offset
    assert ends == pytest.approx(np.array(plain.prediction_set(0.2)), rel=1e-6, abs=1e-6)


@given(st.integers(0, 10**6), st.sampled_from(LOSSES))
def test_columns_in_very_different_units(seed, loss):
    random = np.random.default_rng(seed)
    X = random.normal(size=(15, 6)) * 10.0 ** random.integers(-4, 5, size=6)
    y = random.normal(size=15)
    path = conformal_path(X[:-1], y[:-1], X[-1], 1e-3, loss=loss)
    assert oracle.contains(path.prediction_set(0.2), path.prediction)
    assert max(path.certificate(z).relative_gap for z in (-2.0, 0.3, 2.0)) < 1e-8
