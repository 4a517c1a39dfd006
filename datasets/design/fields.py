"""Where to measure a random field, so that its integrated mean squared error (IMSE) is least.

The field is cut to the leading terms of its Karhunen–Loève expansion, and the rest counts as
noise. With λ = 1/n for n runs, λφ is then the IMSE of those terms.
"""

from collections.abc import Callable

import numpy as np

from pathlens.datasets.dataset import SIMULATED, Floats
from pathlens.datasets.design.space import DesignSpace

SOURCE = "Sagnol and Pronzato, section 5.2, after Gauthier and Pronzato (2017)."
# Functions of distance over length scale, so that 0.1 is the paper's θ = 10.
KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "matern12": lambda d: np.exp(-d),
    "matern32": lambda d: (1 + d) * np.exp(-d),
    "matern52": lambda d: (1 + d + d * d / 3) * np.exp(-d),
    "gaussian": lambda d: np.exp(-np.minimum(d * d / 2, 200)),
}
# The terms of a very smooth field leave nothing over, and a run would seem free of noise.
MIN_NOISE_VARIANCE = 1e-6


Checkpoint = Callable[[], None]
"""It is called many times a second. It may raise, to end the work."""


def _leading_terms(
    sites: Floats, kernel: str, terms: int, check: Checkpoint
) -> tuple[Floats, Floats]:
    """Return the covariance's largest eigenvalues and eigenfunctions, under a uniform measure."""
    from scipy.linalg.blas import dsymv
    from scipy.sparse.linalg import LinearOperator, eigsh
    from scipy.spatial.distance import cdist

    count = len(sites)
    if terms >= count:
        raise ValueError(f"terms is {terms}, but there are {count} points. Ask for fewer terms.")
    # Only one triangle is written and read, which halves the time and the memory touched.
    covariance = np.zeros((count, count))
    for start in range(0, count, 64):
        check()
        stop = start + 64
        covariance[start:stop, :stop] = KERNELS[kernel](cdist(sites[start:stop], sites[:stop]))

    def matvec(vector: Floats) -> Floats:
        """Multiply by the covariance plus I.

        The shift spares the solver from chasing eigenvalues that are zero to rounding.
        """
        check()
        return np.asarray(dsymv(1 / count, covariance.T, vector) + vector)

    shifted = LinearOperator((count, count), matvec, dtype=float)
    values, vectors = eigsh(shifted, terms, v0=np.random.default_rng(0).standard_normal(count))
    return np.maximum(values[::-1] - 1, 0), np.sqrt(count) * vectors[:, ::-1]


def _field(
    sites: Floats,
    kernel: str,
    length_scale: float,
    terms: int,
    domain: str,
    check: Checkpoint = lambda: None,
) -> DesignSpace:
    variances, functions = _leading_terms(sites / length_scale, kernel, terms, check)
    loadings = functions * np.sqrt(variances)
    noise = np.maximum(1 - np.sum(loadings**2, axis=1), MIN_NOISE_VARIANCE)
    return DesignSpace(
        loadings / np.sqrt(noise)[:, None],
        np.diag(np.sqrt(variances)),
        sites,
        tuple(f"x{axis + 1}" for axis in range(sites.shape[1])),
        goal="map the field's main terms",
        description=(
            f"A random field on {domain}, cut to {terms} terms that hold "
            f"{variances.sum():.0%} of its variance."
        ),
        source=SOURCE,
        licence=SIMULATED,
    )


def field_grid(
    kernel: str = "matern32", length_scale: float = 0.1, terms: int = 10, levels: int = 33
) -> DesignSpace:
    sites = np.indices((levels, levels)).reshape(2, -1).T / (levels - 1)
    return _field(sites, kernel, length_scale, terms, f"a {levels} × {levels} grid")


def field_sobol(
    kernel: str = "matern32", length_scale: float = 0.1, terms: int = 50, points: int = 8192
) -> DesignSpace:
    return sobol_space(kernel, length_scale, terms, points, lambda: None)


def sobol_space(
    kernel: str, length_scale: float, terms: int, points: int, check: Checkpoint
) -> DesignSpace:
    from scipy.stats.qmc import Sobol

    sites = Sobol(5, scramble=False).random_base2((int(points) - 1).bit_length())[:points]
    domain = f"{points:,} Sobol points in five dimensions"
    return _field(sites, kernel, length_scale, terms, domain, check)
