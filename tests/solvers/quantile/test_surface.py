"""The best λ at every τ, against slices and grids."""

import pickle

import numpy as np
import pytest

from pathlens import datasets
from pathlens.solvers import (
    GaussianKernel,
    LinearKernel,
    PolynomialKernel,
    ShortPathWarning,
    quantile_crossings,
    quantile_surface,
    rearrange,
)
from pathlens.solvers.quantile import cells, strips
from quantile_checks import (
    AWKWARD,
    KERNELS,
    RANGE,
    assert_surface_is_best,
    awkward,
    simulation,
    split,
)

MODEL = {"kernel": GaussianKernel(0.2), "lam_range": RANGE}
TAUS = [0.1, 0.5, 0.9, *np.random.default_rng(0).uniform(0.1, 0.9, 8)]


@pytest.fixture(scope="module")
def surface():
    return quantile_surface(*simulation(100), **MODEL)


def test_it_has_the_optimum_of_every_slice(surface):
    assert_surface_is_best(surface, simulation(100), TAUS, 1e-10)
    for tau in [*np.arange(10, 91) / 100, *np.random.default_rng(1).uniform(0.1, 0.9, 300)]:
        assert surface.best_lam(tau) == pytest.approx(surface.slice(tau).best_lam(), rel=1e-6)


def test_pieces_tile_the_range_and_jumps_are_exact(surface):
    frame = surface.to_frame()
    assert (frame.tau_from.iloc[0], frame.tau_to.iloc[-1]) == (0.1, 0.9)
    np.testing.assert_allclose(frame.tau_from[1:], frame.tau_to[:-1], atol=1e-15)
    assert len(surface.jumps()) > 20
    for tau in surface.jumps()[:-1:3]:
        before, after = (surface.slice(tau + step).best_lam() for step in (-1e-9, 1e-9))
        assert abs(after / before - 1) > 5e-7
        assert surface.best_lam(tau + 1e-9) == pytest.approx(after, rel=1e-6)


def test_a_look_up_walks_nowhere(surface, monkeypatch):
    list(surface)
    monkeypatch.delattr("pathlens.solvers.quantile.descent.descend")
    monkeypatch.delattr("pathlens.solvers.quantile.covering.cover_strip")
    assert RANGE[0] <= surface.best_lam(0.4321) <= RANGE[1]
    assert surface.validation_loss(0.4321) > 0
    assert sum(segment.cells for segment in surface) < 2 * 100**2


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
@pytest.mark.parametrize("name", AWKWARD)
def test_tied_data(name, kernel):
    data = awkward(name)
    assert_surface_is_best(quantile_surface(*data, kernel=kernel, lam_range=RANGE), data, TAUS[:6])


@pytest.mark.parametrize("name", ["engel", "diabetes"])
@pytest.mark.parametrize("kernel", [GaussianKernel(), LinearKernel()], ids=repr)
def test_real_data_in_its_own_units(name, kernel):
    table = datasets.load(name)
    data = split(table.X[:200], table.y[:200], 100)
    assert_surface_is_best(quantile_surface(*data, kernel=kernel), data, TAUS)


def test_labels_exactly_on_a_line():
    """All rows meet the fit at one λ, where rounding makes countless tiny cells."""
    X = datasets.load("bumps", rows=150).X
    data = split(X, 2 * X[:, 0] + 1, 100)
    surface = quantile_surface(*data, kernel=LinearKernel(), tau_range=(0.25, 0.28))
    assert_surface_is_best(surface, data, [0.25, 0.2637, 0.28])
    assert surface.validation_loss(0.2637) < 1e-9


@pytest.mark.parametrize(
    "taus", [(0.3, 0.3 + 1e-12), (0.304, 0.306), (0.3 - 1e-8, 0.3), (1e-4, 0.9999)]
)
def test_odd_ranges_of_tau(taus):
    data = simulation(30)
    surface = quantile_surface(*data, tau_range=taus, **MODEL)
    assert_surface_is_best(surface, data, np.linspace(*taus, 5))


def test_constant_labels():
    X, y, X_val, y_val = simulation(20)
    data = X, 0 * y, X_val, y_val
    assert_surface_is_best(quantile_surface(*data, **MODEL), data, TAUS)


def test_conditioning_raises_the_floor_and_says_so():
    surface = quantile_surface(*simulation(), kernel=GaussianKernel(0.2), lam_range=(1e-16, 1e3))
    with pytest.warns(ShortPathWarning, match="ends at λ"):
        list(surface)
    assert 1e-16 < surface.lowest_lam < 1e-4
    for tau in TAUS:
        assert surface.certificate(tau).relative_gap < 1e-8
        grid = np.geomspace(surface.lowest_lam, 1e3, 50)
        assert (
            surface.validation_loss(tau)
            <= min(surface.validation_loss(tau, x) for x in grid) + 1e-7
        )


def test_it_is_lazy_pauses_and_pickles(surface, monkeypatch):
    monkeypatch.setattr(strips, "BUDGET", 10**5)
    paused = quantile_surface(*simulation(100), tau_range=(0.1, 0.2), **MODEL)
    assert paused.best_lam(0.123) == pytest.approx(surface.best_lam(0.123), rel=1e-9)
    assert 0 < paused.progress < 0.3
    assert len(paused.segments) > 30
    assert pickle.loads(pickle.dumps(paused)).best_lam(0.177) == paused.best_lam(0.177)


def test_rearranging_mends_crossings_and_comes_no_further_from_the_truth(surface):
    grid, taus = np.linspace(0, 1, 50)[:, None], np.linspace(0.1, 0.9, 17)
    raw, mended = (surface.quantiles(grid, taus, rearranged) for rearranged in (False, True))
    assert quantile_crossings(raw).any()
    assert not quantile_crossings(mended).any()
    np.testing.assert_array_equal(mended, rearrange(raw))
    truth = np.column_stack([datasets.load("bumps").true_quantile(grid, tau) for tau in taus])
    assert (np.abs(mended - truth).sum(axis=1) <= np.abs(raw - truth).sum(axis=1) + 1e-12).all()


def test_the_conditional_distribution_is_near_the_truth(surface):
    distribution = surface.conditional_distribution([0.5])
    for tau in (0.2, 0.5, 0.8):
        truth = datasets.load("bumps").true_quantile([[0.5]], tau)[0]
        assert distribution.quantile(tau) == pytest.approx(truth, abs=0.6)
        assert distribution.cdf(distribution.quantile(tau)) == pytest.approx(tau, abs=0.03)


def test_cells_with_many_crossings_are_halved():
    table = datasets.load("bumps", rows=3020)
    data = split(table.X, table.y, 20)
    surface = quantile_surface(*data, tau_range=(0.2, 0.3), **MODEL)
    assert_surface_is_best(surface, data, np.linspace(0.2, 0.3, 17), 1e-10)


def test_a_cell_that_was_forgotten_is_found_again():
    """With 12 features a slab has more cells than are remembered."""
    random = np.random.default_rng(0)
    X = random.normal(size=(560, 12))
    data = split(X, X[:, 0] + random.normal(size=560), 500)
    model = {"kernel": GaussianKernel(), "lam_range": (0.05, 0.39), "tau_range": (0.5, 0.504)}
    surface = quantile_surface(*data, **model)
    assert max(segment.cells for segment in surface) > cells.REMEMBERED
    assert_surface_is_best(surface, data, np.linspace(0.5, 0.504, 9), 1e-10)


def test_the_reported_gap_is_that_of_the_refined_fit(diabetes):
    X, y = diabetes
    model = {"kernel": PolynomialKernel(3), "lam_range": (1e-3, 100), "tau_range": (0.4, 0.42)}
    surface = quantile_surface(X[:88], y[:88], X[88:], y[88:], **model)
    assert max(segment.gap for segment in surface) < 1e-7
