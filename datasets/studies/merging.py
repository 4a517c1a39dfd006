"""From a table's arms to one comparison each, in which no patient counts twice."""

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.report import TableError, quote
from pathlens.datasets.studies import effects, identity, selection
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels
from pathlens.datasets.studies.rows import Rows


def _occasions(rows: Rows, studies: pd.Series) -> np.ndarray:
    """Two visits of one arm are no two arms, so each visit gets a label of its own."""
    for name in selection.occasions(rows.frame.drop(columns=rows.roles.columns)):
        if name != rows.roles.arm_column:
            studies = studies + "\n" + labels(rows.frame[name])
    return np.asarray(studies)


def pair_arms(rows: Rows) -> None:
    """Turn a row for each arm into a row for each comparison."""
    roles = rows.roles
    is_control = (labels(rows.frame[roles.arm_column]) == roles.control).to_numpy()
    firsts: list[int] = []
    pairs: list[Floats] = []
    lacking, merged = np.zeros((2, len(is_control)), bool)
    for indices in rows.studies.groupby(
        _occasions(rows, rows.studies), sort=False
    ).indices.values():
        treated, control = indices[~is_control[indices]], indices[is_control[indices]]
        if not len(treated) or not len(control):
            lacking[indices] = True
        elif len(treated) == len(control):
            firsts += treated.tolist()
            pairs += [*np.hstack([rows.values[treated], rows.values[control]])]
        elif min(len(treated), len(control)) == 1:
            merged[indices] = True
            firsts.append(treated[0])
            sides = [
                effects.combine_arms(rows.values[arm], roles.layout) for arm in (treated, control)
            ]
            pairs.append(np.hstack(sides))
        else:
            raise TableError(
                f"The study in {rows.describe_row(indices[0])} has {len(treated)} treated rows and "
                f"{len(control)} of controls. Give each comparison a study's name of its own."
            )
    if not pairs:
        raise TableError(
            f"No study has both {quote([roles.treated, roles.control])}. Choose other arms, or "
            "another column of studies."
        )
    if lacking.any():
        rows.warnings.append(
            f"Left out, for lack of one of the arms: {rows.format_names(lacking)}."
        )
    if merged.any():
        rows.notes.append(f"Arms of one kind were merged in {rows.format_names(merged)}.")
    order = np.argsort(firsts)
    rows.keep(np.isin(np.arange(len(is_control)), firsts))
    rows.values = np.array(pairs)[order]


def merge_shared_controls(rows: Rows) -> None:
    """Merge treated arms that share a control, whose patients would else count once for each."""
    half = rows.values.shape[1] // 2
    layout = rows.roles.layout
    keys = pd.DataFrame(rows.values[:, half:]).assign(
        study=_occasions(rows, identity.stems(rows.studies))
    )
    informative = [name for name in rows.frame if not v.is_named(v.INCIDENTAL, name)]
    treated = rows.frame[[*dict.fromkeys([*informative, *rows.roles.columns])]]
    merged = np.zeros(len(keys), bool)
    kept = np.ones(len(keys), bool)
    for indices in keys[keys.duplicated(keep=False)].groupby(list(keys)).groups.values():
        distinct = indices[~treated.iloc[indices].duplicated()]  # a row that is there twice is one
        rows.values[indices[0], :half] = effects.combine_arms(rows.values[distinct, :half], layout)
        merged[indices[0]] = True
        kept[indices[1:]] = False
    if merged.any():
        rows.notes.append(
            f"Treated arms that share a control were merged in {rows.format_names(merged)}."
        )
    rows.keep(kept)
