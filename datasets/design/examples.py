"""The polynomial design problems, and the list of all built-in ones."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import SIMULATED, Floats
from pathlens.datasets.design import digits, fields
from pathlens.datasets.design.space import DesignSpace, Terms, target_for_aim
from pathlens.datasets.terms import term_name

MAX_GRID_POINTS = 200_000


def _monomials(sites: Floats, powers: NDArray[np.intp]) -> Floats:
    columns: Floats = np.column_stack([np.prod(sites**power, axis=1) for power in powers])
    return columns


def _polynomial_space(
    levels: int, factors: int, degree: int, criterion: str, at: float
) -> DesignSpace:
    """Return a model of all monomials up to `degree`, on a grid over [−1, 1] in each factor."""
    if levels**factors > MAX_GRID_POINTS:
        raise ValueError(f"The grid has over {MAX_GRID_POINTS:,} points. Ask for fewer levels.")
    steps = np.indices((levels,) * factors).reshape(factors, -1).T
    sites = (2 * steps - (levels - 1)) / (levels - 1)
    terms = [
        term
        for order in range(degree + 1)
        for term in combinations_with_replacement(range(factors), order)
    ]
    powers = np.array([[term.count(factor) for factor in range(factors)] for term in terms])
    rows = _monomials(sites, powers)
    names = ("x",) if factors == 1 else tuple(f"x{factor + 1}" for factor in range(factors))
    point = f"{' = '.join(names)} = {at:g}".replace("-", "−")
    targets = {
        "prediction": (_monomials(np.full((1, factors), at), powers)[0], f"predict at {point}"),
        "leading": (1.0 * (powers[:, 0] == degree), f"estimate the highest term in {names[0]}"),
    }
    model_info = Terms.plain([term_name(term, names) for term in terms], rows)
    target, goal = targets.get(criterion) or target_for_aim(
        criterion, model_info.average, "predict everywhere"
    )
    return DesignSpace(
        rows,
        target,
        sites,
        names,
        goal,
        description=(
            f"A polynomial of degree {degree} in {', '.join(names)}, which can be set to "
            f"{levels:,} levels from −1 to 1."
        ),
        source="A textbook model.",
        licence=SIMULATED,
        degrees=powers.sum(axis=1),
        terms=model_info,
    )


def polynomial(
    degree: int = 4, points: int = 41, criterion: str = "prediction", at: float = 1.2
) -> DesignSpace:
    return _polynomial_space(points, 1, degree, criterion, at)


def response_surface(
    factors: int = 3, levels: int = 11, criterion: str = "coefficients", at: float = 1.2
) -> DesignSpace:
    return _polynomial_space(levels, factors, 2, criterion, at)


LOADERS: dict[str, Callable[..., DesignSpace]] = {
    "mnist": digits.mnist,
    "mnist_small": digits.mnist_small,
    "field_grid": fields.field_grid,
    "field_sobol": fields.field_sobol,
    "polynomial": polynomial,
    "response_surface": response_surface,
}
LIMITS: dict[str, tuple[Any, ...]] = {
    "image": (0, 299),
    "kernel": tuple(fields.KERNELS),
    "length_scale": (0.03, 3.0),
    "terms": (1, 200),
    "levels": (2, 90),
    "points": (2, 8192),
    "degree": (1, 20),
    "factors": (1, 8),
    "criterion": ("prediction", "leading", "coefficients", "average", "determinant"),
    "at": (-10.0, 10.0),
}
