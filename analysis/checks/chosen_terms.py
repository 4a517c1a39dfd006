"""What to say of the terms that a regression was given, or perhaps should have been."""

from collections.abc import Sequence

import numpy as np

from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.formatting import format_list
from pathlens.analysis.messages import SetTo, with_advice
from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.user_data import Upload
from pathlens.datasets import Dataset
from pathlens.datasets.factors.factor import SHEET_COLUMNS
from pathlens.datasets.report import format_count

ROUNDING = 1e-9


def notes(data: Dataset, upload: Upload | None, misfit: LackOfFit) -> list[str]:
    """Say what was added or, for a run sheet, that its plan may call for more."""
    if data.expansion is None:
        names = {str(name).casefold() for name in upload.file.table.frame} if upload else set()
        if misfit.remedy or not names.issuperset(SHEET_COLUMNS):
            return []
        fact = "This run sheet is fitted with main effects only."
        return [with_advice(fact, "If it was planned for more, ", SetTo("terms"), " to match.")]
    count = len(data.expansion.further)
    if not count:
        return ["No term was added: a square needs three values, and a product two columns."]
    return [
        f"With {format_count(count, 'further term')}, a feature's own effect is that at the "
        "features' means."
    ]


def aliased(data: Dataset) -> list[str]:
    """Name the columns that a combination of others equals, if any terms were added.

    Where the columns outnumber the rows that is true of all, so only copies are found there.
    """
    if data.expansion is None:
        return []
    centre, scale = centre_and_scale(data.X)
    varies = np.flatnonzero(np.ptp(data.X, axis=0) > 0)
    columns = ((data.X - centre) / scale)[:, varies] / np.sqrt(len(data.y))
    if len(varies) >= len(data.y):
        is_copy = np.abs(columns.T @ columns) > 1 - ROUNDING
        is_aliased = is_copy.sum(axis=0) > 1
    else:
        _, values, axes = np.linalg.svd(np.linalg.qr(columns, mode="r"))
        is_aliased = np.linalg.norm(axes[values < ROUNDING], axis=0) > 1e-6
    return [data.feature_names[j] for j in varies[is_aliased]]


def aliasing_warnings(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    fact = (
        f"These rows cannot separate {format_list(names, 6)}, so the effect of one may be "
        "another's."
    )
    return [with_advice(fact, "Add runs, or ", SetTo("terms"), " to a simpler model.")]
