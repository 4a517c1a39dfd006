"""From a table and its reading to the studies, with a record of what was left out or merged."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.reading.features import MAX_MAGNITUDE
from pathlens.datasets.report import TableError, format_count, format_rows, quote
from pathlens.datasets.studies import arms, effects, merging, pooled_rows, scales, selection
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels, non_numbers, numeric
from pathlens.datasets.studies.effects import Fault
from pathlens.datasets.studies.roles import ALL, NONE, OTHER_ARMS, Roles
from pathlens.datasets.studies.rows import Rows

# With fewer in a cell, the log of a ratio is far from normal.
FEW_EVENTS = 5


@dataclass(frozen=True, eq=False)
class Studies:
    """The studies' estimates and standard errors.

    Arrays have an entry for each row, and a study may have several rows.
    """

    names: tuple[str, ...]
    study_of_row: Ints
    estimates: Floats
    errors: Floats
    counts: Floats | None = None
    """Events and totals or times, of the treated arm and then of the control."""
    outcome: str = ""
    """What the table says that all rows are about."""
    study_at: Mapping[int, str] = field(default_factory=dict)
    """The study's name, by the number of each row in the file."""
    last_left_out: str = ""
    """The table's last study, if it is not among them."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def has_repeats(self) -> bool:
        return len(self.study_of_row) > len(self.names)


def read(frame: pd.DataFrame, roles: Roles, exact: bool = True) -> Studies:
    """Read the studies of a table, in the reading `roles`.

    Parameters
    ----------
    frame : DataFrame
        Its index has each row's position in its file, from 0.
    roles : Roles
        Which columns hold what, as `interpret` gives them.
    exact : bool
        Whether counts will get their exact likelihood. If not, studies with no events are left out.

    Returns
    -------
    Studies
        Ratios are logarithms, correlations Fisher's z, and proportions logits.

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.datasets import studies
    >>> frame = datasets.load("schools").frame
    >>> result = studies.read(frame, studies.interpret(frame, {}).roles)
    >>> result.names[0], float(result.estimates[0]), float(result.errors[0])
    ('School A', 28.39, 14.9)
    """
    _check_columns(frame, roles)
    rows = Rows(selection.select_rows(frame, roles.only), roles)
    if roles.only != ALL:
        rows.notes.append(
            f"Kept {len(rows.frame):,} of {format_count(len(frame), 'row')}, by “{roles.only}”."
        )
    _drop_headings(rows)
    if roles.pooled_rows == "skip":
        rows.drop(pooled_rows.by_value(rows.frame, roles), "since it pools other rows")
    last = rows.names[rows.studies.iloc[-1]]
    study_at = {int(number) + 1: rows.names[study] for number, study in rows.studies.items()}
    _check_values(rows)
    rows.values = effects.standard_form(rows.values, roles)
    if roles.has_arm_rows:
        merging.pair_arms(rows)
    elif roles.has_arms:
        merging.merge_shared_controls(rows)
    is_counted = roles.layout in effects.COUNTED
    if is_counted and not exact:
        _prepare_normal_approximation(rows)
    study_of_row, studies = pd.factorize(rows.studies)
    names = tuple(rows.names[study] for study in studies)
    return Studies(
        names,
        study_of_row,
        *effects.sizes(rows.values, roles),
        counts=rows.values if is_counted else None,
        outcome=_outcome(rows.frame, roles, selection.conditions(frame, roles.only)),
        study_at=study_at,
        last_left_out="" if last in names else last,
        notes=tuple(rows.notes),
        warnings=tuple(rows.warnings),
    )


def _check_columns(frame: pd.DataFrame, roles: Roles) -> None:
    columns = roles.columns
    available = numeric(frame)
    if len(columns) > len(available):
        raise TableError(
            f"The studies need {len(columns)} different columns of numbers here, and the table has "
            f"{quote(available) or 'none'}. Give each study an estimate with its standard error, "
            "variance or interval, or the results of two arms."
        )
    if len(set(columns)) < len(columns):
        duplicate = quote([max(columns, key=columns.count)])
        raise TableError(
            f"{duplicate} is chosen twice. Choose another column for one of its parts."
        )
    if roles.has_arm_rows and roles.study_column == NONE:
        raise TableError("The rows are arms, and no column names their studies. Add one.")


def _drop_headings(rows: Rows) -> None:
    """Drop headings and labelled pooled rows. Neither may lend its label to a study below."""
    frame = rows.frame
    roles = rows.roles
    pooled = pooled_rows.by_label(frame, roles.study_column) & (roles.pooled_rows == "skip")
    blank = frame[roles.columns].isna().all(axis=1).to_numpy()
    # A study that reports nothing of this outcome still has other cells.
    headings = blank & (frame.notna().sum(axis=1) <= 1).to_numpy() & (roles.study_column != NONE)
    headings &= np.arange(len(frame)) < len(frame) - 1
    if (pooled | headings).all():
        raise TableError("No row has a study's numbers. Check which columns are used.")
    texts = frame.select_dtypes(exclude=float)
    texts = texts[sorted(texts, key=lambda name: name != roles.study_column)]
    for mask, reason in (
        (pooled, "since they are pooled results"),
        (headings & ~pooled, "since they have no numbers"),
    ):
        if mask.any():
            filled = (row.dropna() for _, row in texts[mask].iterrows())
            cells = [row.iloc[0] for row in filled if len(row)]
            names = f" ({quote(cells, limit=3)})" if cells else ""
            rows.warnings.append(
                f"Left out, {reason}: {format_rows(frame.index[mask] + 1)}{names}."
            )
    rows.frame = frame[~(pooled | headings)]
    rows.identify()


def _check_values(rows: Rows) -> None:
    roles = rows.roles
    for name in roles.columns:
        words = non_numbers(rows.frame[name])
        if len(words):
            number = words.index[0] + 1
            cell = quote([words.iloc[0]])
            raise TableError(f"In row {number}, {quote([name])} is {cell}. Write it as a number.")
    if roles.has_arm_rows and roles.treated != OTHER_ARMS:
        compared = labels(rows.frame[roles.arm_column]).isin([roles.treated, roles.control, ""])
        rows.keep(compared)
    missing = np.isnan(rows.values).any(axis=1)
    if roles.has_arm_rows:
        missing |= rows.frame[roles.arm_column].isna().to_numpy()
    rows.drop(missing, "for a missing value")
    huge = np.abs(rows.values).max(axis=1) > MAX_MAGNITUDE
    rows.refuse(Fault(huge, f"a value is beyond {MAX_MAGNITUDE:g}", "Use larger units."))
    for fault in effects.faults(rows.values, roles):
        rows.refuse(fault)
    if roles.layout == "interval":
        levels = scales.stated_levels(rows.frame)
        if len(levels) > 1:
            raise TableError(
                f"The intervals have several levels: {', '.join(f'{x:.1%}' for x in levels)}. Give "
                "each study's standard error instead."
            )
        values = np.log(rows.values) if roles.effects == "ratio" else rows.values
        is_asymmetric = effects.asymmetry(values) > effects.MAX_ASYMMETRY
        if is_asymmetric.any():
            rows.warnings.append(
                f"The intervals of {rows.format_names(is_asymmetric)} are lopsided, but are "
                "taken as normal. Check them, and whether the estimates are ratios."
            )


def _prepare_normal_approximation(rows: Rows) -> None:
    if rows.roles.has_arms:
        events, rest = _cells(rows)
        alike = ~events.any(axis=1) | ~rest.any(axis=1)
        rows.drop(alike, "since no patient or every patient had the event")
    empty = effects.has_empty_cell(rows.values, rows.roles.layout)
    if empty.any():
        rows.notes.append(
            f"For an empty cell, 0.5 was added to each count of {rows.format_names(empty)}."
        )
    few = int((np.minimum(*_cells(rows)).min(axis=1) < FEW_EVENTS).sum())
    if few:
        rows.warnings.append(
            f"In {few:,} of the studies a cell is below {FEW_EVENTS}, where the normal "
            "approximation is biased."
        )


def _cells(rows: Rows) -> tuple[Floats, Floats]:
    """Count patients with the event and without, by arm. Time at risk sets events no limit."""
    events, totals = rows.values[:, ::2], rows.values[:, 1::2]
    if rows.roles.layout == "rates":
        return events, np.full(events.shape, np.inf)
    return events, totals - events


def _outcome(frame: pd.DataFrame, roles: Roles, chosen: dict[str, list[str]]) -> str:
    """Name the outcome, from the columns that name it or chose the rows, and from the arms'."""
    parts = []
    for name in frame:
        levels = labels(frame[name]).unique()
        names_it = v.is_named(v.OUTCOME, name) and frame[name].dtype != float
        if names_it and len(levels) == 1 and levels[0]:
            parts.append(levels[0])
        elif name in chosen:
            parts.append(f"{name} = {' or '.join(chosen[name])}")
    if roles.has_arms:
        parts.append(arms.outcome(roles))
    return ", ".join(filter(None, parts))
