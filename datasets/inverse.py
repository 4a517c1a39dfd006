"""Inverse problems: a sparse truth, seen through a blur and noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens.datasets.dataset import SIMULATED, Floats

SOURCE = "The simulation of pathlens."
STEPS = {0.17: 1.0, 0.39: -0.6, 0.48: 0.9, 0.73: -0.8, 0.83: -0.5}
SPIKES = {0.12: 1.0, 0.3: -0.7, 0.47: 0.8, 0.53: 0.6, 0.7: 0.15, 0.86: -0.9}
# Across, up and brightness. Two are a close pair, and one is faint.
STARS = (
    (0.2, 0.78, 1.0),
    (0.58, 0.66, 0.8),
    (0.72, 0.66, 0.7),
    (0.3, 0.36, 0.6),
    (0.8, 0.22, 0.9),
    (0.52, 0.14, 0.15),
)


@dataclass(frozen=True, eq=False)
class InverseProblem:
    """A linear inverse problem, b = A x + noise, whose noise has the standard deviation `sigma`."""

    A: Floats
    """The forward operator, with a row for each observation and a column for each unknown."""
    b: Floats
    """The blurred and noisy observations."""
    sigma: float
    true_coef: Floats
    feature_names: tuple[str, ...]
    """Each unknown's position, as text."""
    unknown_name: str
    """What one unknown is called, such as "spike"."""
    description: str
    positions: Floats
    """Where the unknowns lie in [0, 1]; for an image, along one side."""
    observed_at: Floats
    """Where the observations lie, likewise."""
    cumulative: bool = False
    """Whether the signal is the running sum of the unknowns."""
    image_shape: tuple[int, int] | None = None
    """The shape of both x and b, with the bottom row first."""
    source: str = SOURCE
    licence: str = SIMULATED


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _gaussian_blur(observed_at: Floats, positions: Floats, blur: float) -> Floats:
    return np.exp(-(((observed_at[:, None] - positions) / blur) ** 2) / 2)


def _observe(clean: Floats, noise: float, seed: int) -> tuple[Floats, float]:
    """Return noisy data and the noise's s.d., which is `noise` per cent of the largest value."""
    sigma = noise * float(np.abs(clean).max()) / 100
    return clean + sigma * np.random.default_rng(seed).standard_normal(len(clean)), sigma


def _on_grid(heights: dict[float, float], count: int) -> Floats:
    coef = np.zeros(count)
    np.add.at(coef, (np.array(list(heights)) * count).astype(int), list(heights.values()))
    return coef


def _position_names(positions: Floats) -> tuple[str, ...]:
    decimals = len(str(len(positions)))
    return tuple(f"{position:.{decimals}f}" for position in positions)


def steps(
    unknowns: int = 128, samples: int = 64, blur: float = 0.02, noise: float = 1.0, seed: int = 0
) -> InverseProblem:
    from scipy.special import ndtr

    positions = _centres(unknowns)
    observed_at = _centres(samples)

    def blurred_steps(edges: Floats) -> Floats:
        matrix: Floats = ndtr((observed_at[:, None] - edges) / blur)
        return matrix

    # The true steps lie off the grid, so the model cannot fit even clean data exactly.
    clean = blurred_steps(np.array(list(STEPS))) @ np.array(list(STEPS.values()))
    return InverseProblem(
        blurred_steps(positions),
        *_observe(clean, noise, seed),
        _on_grid(STEPS, unknowns),
        _position_names(positions),
        "step",
        f"A signal with five steps, blurred and sampled at {samples} points. "
        f"The {unknowns} unknowns are its increments.",
        positions,
        observed_at,
        cumulative=True,
    )


def spikes(
    unknowns: int = 128, samples: int = 64, blur: float = 0.02, noise: float = 1.0, seed: int = 0
) -> InverseProblem:
    positions = _centres(unknowns)
    observed_at = _centres(samples)
    A = _gaussian_blur(observed_at, positions, blur)
    truth = _on_grid(SPIKES, unknowns)
    return InverseProblem(
        A,
        *_observe(A @ truth, noise, seed),
        truth,
        _position_names(positions),
        "spike",
        f"Six spikes among {unknowns} places, blurred and sampled at {samples} points. "
        "Two are close, and one is faint.",
        positions,
        observed_at,
    )


def stars(side: int = 16, blur: float = 0.07, noise: float = 1.0, seed: int = 0) -> InverseProblem:
    positions = _centres(side)
    along_a_side = _gaussian_blur(positions, positions, blur)
    A = np.kron(along_a_side, along_a_side).astype(float)
    truth = np.zeros((side, side))
    for across, up, brightness in STARS:
        truth[int(up * side), int(across * side)] += brightness
    return InverseProblem(
        A,
        *_observe(A @ truth.ravel(), noise, seed),
        truth.ravel(),
        tuple(f"({x + 1}, {y + 1})" for y in range(side) for x in range(side)),
        "pixel",
        f"Six stars in a blurred image of {side} × {side} pixels. Two are close, and one is faint.",
        positions,
        positions,
        image_shape=(side, side),
    )


LOADERS: dict[str, Callable[..., Any]] = {"steps": steps, "spikes": spikes, "stars": stars}
LIMITS: dict[str, tuple[Any, ...]] = {
    "unknowns": (8, 5000),
    "samples": (4, 5000),
    "side": (4, 64),
    "blur": (0.002, 0.5),
}
