"""From a caller's arguments to a problem, in an orthonormal basis where it needs one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.design.basis import (
    Basis,
    Span,
    root,
    spanning_rows,
    transform_rows,
    triangle,
    whitening,
)
from pathlens.solvers.design.problem import (
    Problem,
    column_order,
    rescale_target,
    squared_norms,
    union,
    validate_problem,
    validate_target,
)
from pathlens.solvers.errors import InputError


def formulate(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: tuple[str, object],
    made: ArrayLike | None = None,
    runs: int | None = None,
) -> Problem:
    """Validate a caller's arguments, and return their problem.

    `lam` is the name and the value of the least λ that will be asked for.
    """
    determinant = _is_determinant(target)
    problem = validate_problem(candidates, None if determinant else target)
    flat = lam[0] == "lam" and validation.non_negative(*lam) == 0
    if made is None and not flat and not determinant:
        return problem
    rows = np.zeros((0, len(problem.target)))
    share = 1.0
    if made is not None:
        rows = _validate_made(made, candidates, len(problem.target)) / math.sqrt(problem.lam_unit)
        if runs is None:
            raise InputError("made needs runs, the number of new runs, to weigh it against them.")
        share = 1 / validation.whole_number("runs", runs, minimum=1)
    labels = getattr(candidates, "columns", range(len(problem.target)))
    names = [label if isinstance(label, str) else f"column {label}" for label in labels]
    lam_min = 0.0 if flat else problem.scaled(*lam)
    return _change_basis(problem, lam_min, determinant, rows, share, names, in_place=True)


def in_orthonormal_basis(problem: Problem, lam: float, determinant: bool = False) -> Problem:
    """Return a copy in an orthonormal basis, for λ in scaled units and above."""
    if problem.basis is not None:
        return problem
    return _change_basis(problem, lam, determinant, np.zeros((0, len(problem.target))), 1.0, ())


def for_target(problem: Problem, target: ArrayLike, lam_min: float) -> Problem:
    """Return the problem for another target, sharing the candidates if they keep their basis."""
    determinant = _is_determinant(target)
    basis = problem.basis
    if determinant:
        rebased = in_orthonormal_basis(problem, problem.scaled("lam_min", lam_min), determinant)
        return rebased.with_basis(determinant=True)
    columns, wide, unit = rescale_target(validate_target(target, problem.blocks.shape[2]))
    other = replace(
        problem, target=columns, wide_target=wide, criterion_unit=unit**2 / problem.lam_unit
    )
    if basis is not None:
        return _with_transformed_target(other, replace(basis, determinant=False))
    if other.is_lasso:
        vars(other)["compact"] = problem.compact
    return other


def _is_determinant(target: object) -> bool:
    if isinstance(target, str) and target != "D":
        raise InputError(f"target is {target!r}. Pass a vector, a matrix, or 'D'.")
    return isinstance(target, str)


def _validate_made(made: Any, candidates: ArrayLike, width: int) -> Floats:
    rows = validation.finite_array("made", made)
    if rows.ndim not in (2, 3) or rows.shape[-1] != width:
        raise InputError(
            f"made has shape {rows.shape}, but candidates has {width} columns. "
            "Pass a row for each run already made, with the candidates' columns."
        )
    order = column_order("made", getattr(made, "columns", None), candidates)
    return rows.reshape(-1, width)[:, order]


def _change_basis(
    problem: Problem,
    lam: float,
    determinant: bool,
    made: Floats,
    share: float,
    names: Sequence[str],
    in_place: bool = False,
) -> Problem:
    count, responses, width = problem.blocks.shape
    rows = problem.rows()
    prior = math.sqrt(lam) * np.eye(width)
    candidate_factor = root(rows)
    factor = triangle(
        np.concatenate([candidate_factor / math.sqrt(count), math.sqrt(share) * made, prior])
    )
    if lam:
        transform, log_volume = whitening(factor)
    else:
        span = Span(factor)
        if not (
            span.is_full_rank
            or (span.rank and not determinant and span.can_estimate(problem.target))
        ):
            raise InputError(
                f"With a flat prior, no design on these candidates estimates what is asked: "
                f"{span.describe_aliasing(names)}. Drop such terms, add candidates, or use a prior."
            )
        transform, log_volume = span.whitening()
    max_squared_norm = max(float(problem.sizes.max()), share * float(np.vdot(made, made)))
    in_place = in_place and transform.shape[1] == width
    if in_place:
        problem.blocks.setflags(write=True)
    rows = transform_rows(rows, transform, candidate_factor, problem.rows() if in_place else None)
    made = transform_rows(made, transform, made) if len(made) else np.zeros((0, transform.shape[1]))
    blocks = rows.reshape(count, responses, -1)
    sizes = squared_norms(rows, len(rows))
    anchors = union(spanning_rows(rows, sizes) // responses)
    basis = Basis(
        transform,
        width * math.log(problem.lam_unit) - 2 * log_volume,
        triangle(made) if len(made) > width else made,
        share,
        anchors,
        blocks[anchors].reshape(-1, transform.shape[1]),
        max_squared_norm,
        flat=not lam,
        determinant=determinant,
    )
    other = replace(problem, blocks=blocks, sizes=sizes.reshape(count, -1).sum(axis=1))
    return _with_transformed_target(other, basis)


def _with_transformed_target(problem: Problem, basis: Basis) -> Problem:
    if basis.determinant:
        return replace(problem, target=np.eye(basis.transform.shape[1]), basis=basis)
    given = problem.target if problem.wide_target is None else problem.wide_target
    columns, _, unit = rescale_target(
        transform_rows(given.T, basis.transform, given.T).T.copy(), min_size=0.0
    )
    unit = problem.criterion_unit * unit**2
    return replace(problem, target=columns, criterion_unit=unit, basis=basis, wide_target=None)
