"""Rows that sum up other rows, as forest plots and their exports have."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Mask
from pathlens.datasets.reading.features import MAX_MAGNITUDE
from pathlens.datasets.studies import effects, vocabulary
from pathlens.datasets.studies.candidates import valid_values
from pathlens.datasets.studies.columns import labels
from pathlens.datasets.studies.roles import NONE, Roles

# How closely a row must match the pooled estimate and its error, as shares of that error.
ESTIMATE_TOLERANCE = 0.06
ERROR_TOLERANCE = 0.02
_YEAR = re.compile(r"(?<![\d.])(19|20)\d\d(?![\d.])")


def by_label(frame: pd.DataFrame, study_column: str = NONE) -> Mask:
    """Mark rows with a label such as "RE Model" or "Subtotal (95% CI)", or with all the weight."""
    texts = [name for name in frame if frame[name].dtype != float]
    named = [name for name in texts if vocabulary.names_studies(name)]
    label_columns = [
        name for name in texts if name in (*(named or frame.columns[:1]), study_column)
    ]
    # Some programs name the model in a column of its own, and leave the study's name blank.
    is_nameless = frame[label_columns].isna().all(axis=1).to_numpy() & bool(label_columns)
    is_pooled, is_dated = np.zeros((2, len(frame)), bool)
    for name in texts:
        cells = labels(frame[name]).str.casefold()
        has_pooled_label = np.array(
            [bool(vocabulary.POOLED.fullmatch(cell)) for cell in cells], bool
        )
        is_pooled |= has_pooled_label if name in label_columns else has_pooled_label & is_nameless
        if name in label_columns:
            is_dated |= has_year(cells)
    is_pooled |= _has_all_the_weight(frame) & ~is_dated
    return is_pooled if not is_pooled.all() else ~is_pooled


def has_year(cells: pd.Series) -> Mask:
    return np.array([bool(_YEAR.search(cell)) for cell in cells], bool)


def _has_all_the_weight(frame: pd.DataFrame) -> Mask:
    """Mark rows with all the weight, beside rows that share it.

    Among several outcomes, a lone study has it all too.
    """
    is_pooled = np.zeros(len(frame), bool)
    if any(vocabulary.is_named(vocabulary.OUTCOME, n) and frame[n].nunique() > 1 for n in frame):
        return is_pooled
    for name in frame:
        if vocabulary.is_named(vocabulary.WEIGHT, name) and frame[name].dtype == float:
            weights = frame[name].fillna(0).to_numpy()
            if weights.max(initial=0) < 100.1 and weights[weights < 99.9].sum() > 98:
                is_pooled |= weights > 99.9
    return is_pooled


def by_value(frame: pd.DataFrame, roles: Roles) -> Mask:
    """Mark rows that look as if they pooled the others, unless they are cited with a year."""
    values = valid_values(frame, roles)[0]
    is_pooled = np.zeros(len(frame), bool)
    valid = (np.abs(values) < MAX_MAGNITUDE).all(axis=1)
    if not roles.has_arm_rows:
        is_pooled[valid] = _pools_others(effects.standard_form(values[valid], roles), roles)
    if roles.study_column != NONE:
        is_pooled &= ~has_year(labels(frame[roles.study_column]))
    return is_pooled


def _pools_others(values: Floats, roles: Roles) -> Mask:
    if roles.layout in ("counts", "rates"):
        return _are_sums(values)
    is_pooled = np.zeros(len(values), bool)
    if roles.layout in ("error", "interval") and len(values) > 3:
        estimates, errors = effects.sizes(values, roles)
        for row in (0, len(values) - 1):
            others = np.delete(estimates, row), np.delete(errors, row)
            is_pooled[row] = _is_pooled(estimates[row], errors[row], *others)
    return is_pooled


def _are_sums(values: Floats) -> Mask:
    """Mark rows that are the sum of the two or more right above or right below them."""
    is_pooled = np.zeros(len(values), bool)
    for order in (np.arange(len(values)), np.arange(len(values))[::-1]):
        # Sums of the rows so far, and how many rows each has. Pooled rows add nothing.
        sums = {(0.0,) * values.shape[1]: 0}
        total = np.zeros(values.shape[1])
        for row in order[~is_pooled[order]]:
            start = sums.get(tuple((total - values[row]).round(6)))
            # Round trials of equal sizes add up by chance, but hardly in many events too.
            has_many_events = values[row, ::2].min() >= 5
            if start is not None and len(sums) - 1 - start >= 2 and has_many_events:
                is_pooled[row] = True
            else:
                total = total + values[row]
                sums[tuple(total.round(6))] = len(sums)
    return is_pooled


def _is_pooled(estimate: float, error: float, estimates: Floats, errors: Floats) -> bool:
    """Return whether an estimate and its error pool the others under some τ.

    The estimators of τ differ, but none exceeds the s.d. of the two extremes.
    """
    estimates = (estimates - estimate) / error
    variances = (errors / error) ** 2
    # In units of the error, a smaller τ is as good as 0, and a larger one gives too large an error.
    tau = np.geomspace(0.05, 1.1 * np.sqrt(len(estimates)), 400)
    tau = tau.clip(max=np.ptp(estimates) / np.sqrt(2))
    weights = 1 / (variances + tau[:, None] ** 2)
    precisions = weights.sum(axis=1)
    is_close = np.abs(weights @ estimates / precisions) < ESTIMATE_TOLERANCE
    return bool((is_close & (np.abs(precisions**-0.5 - 1) < ERROR_TOLERANCE)).any())
