"""Handwritten digits: which images are worth labelling, in order to label some others?

`data/mnist.txt` says what the shipped file holds.
"""

from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design.space import DesignSpace

Pictures = NDArray[np.uint8]

SOURCE = (
    "The MNIST database, by Yann LeCun, Corinna Cortes and Christopher Burges, made from NIST's "
    "digits. The problem is from Sagnol and Pronzato, section 5.1."
)
LICENCE = "Copyright Yann LeCun and Corinna Cortes. Creative Commons Attribution-ShareAlike 3.0."


@cache
def _load_arrays() -> dict[str, NDArray[Any]]:
    with (files("pathlens.datasets") / "data/mnist.npz").open("rb") as file, np.load(file) as npz:
        return dict(npz)


def _unit_rows(pictures: NDArray[Any]) -> Floats:
    rows = pictures.reshape(len(pictures), -1).astype(float)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows


def _first_of_each(digits: NDArray[Any], count: int) -> NDArray[np.intp]:
    return np.concatenate([np.flatnonzero(digits == digit)[:count] for digit in range(10)])


def _downsample(pictures: Pictures, side: int) -> Pictures:
    """Shrink the pictures, so that each new pixel is the mean of the area that it covers."""
    old = pictures.shape[1]
    cover = np.repeat(np.eye(old), side, axis=0).reshape(side, old, old).mean(axis=1)
    return np.asarray(np.rint(cover @ pictures @ cover.T), np.uint8)


def _settings(indices: NDArray[np.intp] | slice) -> Floats:
    arrays = _load_arrays()
    return np.column_stack([arrays["train_rows"], arrays["train_digits"]])[indices].astype(float)


def mnist(image: int = 11) -> DesignSpace:
    pictures = _load_arrays()["train_images"].copy()
    digits = DesignSpace(
        _unit_rows(pictures),
        np.empty(0),
        _settings(slice(None)),
        ("image", "digit"),
        goal="",
        description="6,000 handwritten digits from MNIST. A run is a noisy label for one of them.",
        source=SOURCE,
        licence=LICENCE,
        pictures=pictures,
    )
    return with_target_image(digits, image)


def with_target_image(digits: DesignSpace, image: int) -> DesignSpace:
    """Return the candidates of `mnist`, not copied, with another test image as their target."""
    targets = _load_arrays()["test_images"][[image]]
    digit = _load_arrays()["test_digits"][image]
    goal = f"label this {digit}"
    return replace(digits, target=_unit_rows(targets)[0], goal=goal, target_pictures=targets)


def mnist_small() -> DesignSpace:
    arrays = _load_arrays()
    indices = np.sort(_first_of_each(arrays["train_digits"], 120))
    pictures = _downsample(arrays["train_images"][indices], 20)
    targets = _downsample(arrays["test_images"][_first_of_each(arrays["test_digits"], 5)], 20)
    return DesignSpace(
        _unit_rows(pictures),
        _unit_rows(targets).T.copy(),
        _settings(indices),
        ("image", "digit"),
        goal="label these 50 digits",
        description="1,200 digits from MNIST, at 20 × 20 pixels. A run is a noisy label for one.",
        source=SOURCE,
        licence=LICENCE,
        pictures=pictures,
        target_pictures=targets,
    )
