"""From a table and its reading to the studies, with a record of what was left out or merged."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.reading.features import LARGEST
from pathlens.datasets.reading.report import TableError, counted, numbered, quoted
from pathlens.datasets.reading.studies import (
    arms,
    effects,
    identity,
    pooled_rows,
    selection,
    vocabulary,
)
from pathlens.datasets.reading.studies.columns import MAX_STUDIES, labels, numbers, numeric, strays
from pathlens.datasets.reading.studies.effects import Fault
from pathlens.datasets.reading.studies.interpretation import OTHER_ARMS
from pathlens.datasets.reading.studies.roles import ALL, NONE, Roles

# With fewer in a cell, the log of a ratio is far from normal.
FEW_EVENTS = 5


@dataclass(frozen=True, eq=False)
class Studies:
    """Arrays have an entry for each row, and a study may have several rows."""

    names: tuple[str, ...]
    study_of_row: Ints
    estimates: Floats
    errors: Floats
    counts: Floats | None = None
    """Events and totals or times, of the treated arm and then of the control."""
    outcome: str = ""
    """What the table says that all rows are about."""
    last_left_out: str = ""
    """The table's last study, if it is not among them."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def has_repeats(self) -> bool:
        return len(self.study_of_row) > len(self.names)


@dataclass
class _Rows:
    """Those that are left. `values` has the numbers of the reading's columns."""

    frame: pd.DataFrame
    roles: Roles
    studies: pd.Series = field(default_factory=pd.Series)
    names: dict[str, str] = field(default_factory=dict)
    """By the labels in `studies`."""
    values: Floats = field(default_factory=lambda: np.empty(0))
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def identify(self) -> None:
        self.values = numbers(self.frame, self.roles.columns)
        self.studies = identity.studies(self.frame, self.roles.study_column)
        names = identity.study_names(self.frame, self.roles.study_column, self.studies)
        self.names = dict(zip(self.studies.unique(), names, strict=True))

    def named(self, mask: ArrayLike) -> str:
        return quoted(self.names[study] for study in self.studies[np.asarray(mask)].unique())

    def refuse(self, fault: Fault) -> None:
        if not fault.rows.any():
            return
        row, more = int(fault.rows.argmax()), int(fault.rows.sum()) - 1
        columns = (quoted([name]) for name in self.roles.columns)
        cause = fault.cause.format(*columns, v=[f"{value:g}" for value in self.values[row]])
        also = f" The same goes for {counted(more, 'more row')}." if more else ""
        raise TableError(f"In {self.called(row)}, {cause}. {fault.remedy}{also}")

    def called(self, row: int) -> str:
        name, number = self.names[self.studies.iloc[row]], self.frame.index[row] + 1
        return f"row {number}" if name == f"study {number}" else f"row {number} ({quoted([name])})"

    def keep(self, mask: ArrayLike) -> None:
        mask = np.asarray(mask)
        self.frame, self.studies, self.values = (
            self.frame[mask],
            self.studies[mask],
            self.values[mask],
        )

    def drop(self, mask: ArrayLike, why: str) -> None:
        mask = np.asarray(mask)
        if mask.all():
            raise TableError(f"No study is left, {why}. Check which columns are used.")
        if mask.any():
            self.warnings.append(f"Left out, {why}: {self.named(mask)}.")
        self.keep(~mask)


def read(
    frame: pd.DataFrame, roles: Roles, exact: bool = True, keep_pooled: bool = False
) -> Studies:
    """The studies of a table, in the reading `roles`.

    Parameters
    ----------
    frame : DataFrame
        Its index has each row's place in its file, from 0.
    roles : Roles
        Which columns hold what, as `interpret` gives them.
    exact : bool
        Whether counts will get their exact likelihood. If not, studies with no events are left out.
    keep_pooled : bool
        Whether rows that look like pooled results are taken as studies.

    Returns
    -------
    Studies
        Ratios are logarithms, correlations Fisher's z, and proportions logits.
    """
    _check_columns(frame, roles)
    rows = _Rows(selection.selected(frame, roles.only), roles)
    if roles.only != ALL:
        rows.notes.append(
            f"Kept {len(rows.frame):,} of {counted(len(frame), 'row')}, by “{roles.only}”."
        )
    _drop_headings(rows, keep_pooled)
    last = rows.names[rows.studies.iloc[-1]]
    _check_values(rows)
    if not keep_pooled:
        is_pooled = pooled_rows.by_value(rows.frame, roles)
        last = "" if is_pooled[-1] else last
        rows.drop(is_pooled, "since it pools other rows")
    rows.values = effects.standard_form(rows.values, roles)
    if roles.has_arm_rows:
        _pair_arms(rows)
    elif roles.has_arms:
        _merge_shared_controls(rows)
    is_counted = roles.layout in effects.COUNTED
    if is_counted and not exact:
        _for_the_normal_approximation(rows)
    study_of_row, studies = pd.factorize(rows.studies)
    names = tuple(rows.names[study] for study in studies)
    return Studies(
        names,
        study_of_row,
        *effects.sizes(rows.values, roles),
        counts=rows.values if is_counted else None,
        outcome=_outcome(rows.frame, roles, selection.conditions(frame, roles.only)),
        last_left_out="" if last in names else last,
        notes=tuple(rows.notes),
        warnings=tuple(rows.warnings),
    )


def _check_columns(frame: pd.DataFrame, roles: Roles) -> None:
    columns, available = roles.columns, numeric(frame)
    if len(frame) > MAX_STUDIES:
        raise TableError(
            f"The table has {len(frame):,} rows of studies. Pass at most {MAX_STUDIES:,}."
        )
    if len(columns) > len(available):
        raise TableError(
            f"The studies need {len(columns)} different columns of numbers here, and the table has "
            f"{quoted(available) or 'none'}. Give each study an estimate with its standard error, "
            "variance or interval, or the results of two arms."
        )
    if len(set(columns)) < len(columns):
        twice = quoted([max(columns, key=columns.count)])
        raise TableError(f"{twice} is chosen twice. Choose another column for one of its parts.")
    if roles.has_arm_rows and roles.study_column == NONE:
        raise TableError("The rows are arms, and no column names their studies. Add one.")


def _drop_headings(rows: _Rows, keep_pooled: bool) -> None:
    """And pooled rows that say so. Neither may lend its label to a study below."""
    frame, roles = rows.frame, rows.roles
    pooled = pooled_rows.by_label(frame, roles.study_column) & (not keep_pooled)
    blank = frame[roles.columns].isna().all(axis=1).to_numpy()
    # A study that reports nothing of this outcome still has other cells.
    headings = blank & (frame.notna().sum(axis=1) <= 1).to_numpy() & (roles.study_column != NONE)
    headings &= np.arange(len(frame)) < len(frame) - 1
    if (pooled | headings).all():
        raise TableError("No row has a study's numbers. Check which columns are used.")
    texts = frame.select_dtypes(exclude=float)
    texts = texts[sorted(texts, key=lambda name: name != roles.study_column)]
    for mask, told, why in (
        (pooled, rows.warnings, "since they are pooled results"),
        (headings & ~pooled, rows.warnings, "since they have no numbers"),
    ):
        if mask.any():
            cells = texts[mask].bfill(axis=1).iloc[:, :1].dropna().to_numpy().ravel()
            names = f" ({quoted(cells, most=3)})" if len(cells) else ""
            told.append(f"Left out, {why}: {numbered(frame.index[mask] + 1)}{names}.")
    rows.frame = frame[~(pooled | headings)]
    rows.identify()


def _check_values(rows: _Rows) -> None:
    roles = rows.roles
    for name in roles.columns:
        if len(words := strays(rows.frame[name])):
            number, cell = words.index[0] + 1, quoted([words.iloc[0]])
            raise TableError(f"In row {number}, {quoted([name])} is {cell}. Write it as a number.")
    if roles.has_arm_rows and roles.treated != OTHER_ARMS:
        compared = labels(rows.frame[roles.arm_column]).isin([roles.treated, roles.control, ""])
        rows.keep(compared)
    missing = np.isnan(rows.values).any(axis=1)
    if roles.has_arm_rows:
        missing |= rows.frame[roles.arm_column].isna().to_numpy()
    rows.drop(missing, "for a missing value")
    huge = np.abs(rows.values).max(axis=1) > LARGEST
    rows.refuse(Fault(huge, f"a value is beyond {LARGEST:g}", "Use larger units."))
    for fault in effects.faults(rows.values, roles):
        rows.refuse(fault)
    if roles.layout == "interval":
        values = np.log(rows.values) if roles.effects == "ratio" else rows.values
        if (odd := effects.lopsidedness(values) > effects.LOPSIDED).any():
            rows.warnings.append(
                f"The intervals of {rows.named(odd)} are lopsided, but are taken as normal. Check "
                "them, and whether the estimates are ratios."
            )


def _pair_arms(rows: _Rows) -> None:
    """From a row for each arm to a row for each comparison."""
    roles = rows.roles
    is_control = (labels(rows.frame[roles.arm_column]) == roles.control).to_numpy()
    firsts, pairs, lacking, merged = [], [], np.zeros((2, len(is_control)), bool), []
    for places in rows.studies.groupby(rows.studies.to_numpy(), sort=False).indices.values():
        treated, control = places[~is_control[places]], places[is_control[places]]
        if not len(treated) or not len(control):
            lacking[0, places] = True
        elif len(treated) == len(control):
            firsts += treated.tolist()
            pairs += [*np.hstack([rows.values[treated], rows.values[control]])]
        elif min(len(treated), len(control)) == 1:
            lacking[1, places] = True
            firsts.append(treated[0])
            merged = [effects.merged(rows.values[arm], roles.layout) for arm in (treated, control)]
            pairs.append(np.hstack(merged))
        else:
            raise TableError(
                f"The study in {rows.called(places[0])} has {len(treated)} treated rows and "
                f"{len(control)} of controls. Give each comparison a study's name of its own."
            )
    if not pairs:
        raise TableError(
            f"No study has both {quoted([roles.treated, roles.control])}. Choose other arms, or "
            "another column of studies."
        )
    if lacking[0].any():
        rows.warnings.append(f"Left out, for lack of one of the arms: {rows.named(lacking[0])}.")
    if lacking[1].any():
        rows.notes.append(f"Arms of one kind were merged in {rows.named(lacking[1])}.")
    order = np.argsort(firsts)
    rows.keep(np.isin(np.arange(len(is_control)), firsts))
    rows.values = np.array(pairs)[order]


def _merge_shared_controls(rows: _Rows) -> None:
    """Else the control's patients would count once for each treated arm."""
    half, layout = rows.values.shape[1] // 2, rows.roles.layout
    keys = pd.DataFrame(rows.values[:, half:]).assign(study=identity.stems(rows.studies).to_numpy())
    telling = [name for name in rows.frame if not vocabulary.named(vocabulary.INCIDENTAL, name)]
    treated = rows.frame[[*dict.fromkeys([*telling, *rows.roles.columns])]]
    merged, kept = np.zeros(len(keys), bool), np.ones(len(keys), bool)
    for places in keys[keys.duplicated(keep=False)].groupby(list(keys)).groups.values():
        distinct = places[~treated.iloc[places].duplicated()]  # a row that is there twice is one
        rows.values[places[0], :half] = effects.merged(rows.values[distinct, :half], layout)
        merged[places[0]], kept[places[1:]] = True, False
    if merged.any():
        rows.notes.append(f"Treated arms that share a control were merged in {rows.named(merged)}.")
    rows.keep(kept)


def _for_the_normal_approximation(rows: _Rows) -> None:
    layout = rows.roles.layout

    def cells() -> tuple[Floats, Floats]:
        events = rows.values[:, ::2]
        return events, np.full(events.shape, np.inf) if layout == "rates" else rows.values[
            :, 1::2
        ] - events

    events, rest = cells()
    if rows.roles.has_arms:
        rows.drop(
            ~events.any(axis=1) | ~rest.any(axis=1),
            "since no patient or every patient had the event",
        )
    if (empty := effects.has_empty_cell(rows.values, layout)).any():
        rows.notes.append(f"For an empty cell, 0.5 was added to each count of {rows.named(empty)}.")
    if few := int((np.minimum(*cells()).min(axis=1) < FEW_EVENTS).sum()):
        rows.warnings.append(
            f"In {few:,} of the studies a cell is below {FEW_EVENTS}, where the normal "
            "approximation is biased."
        )


def _outcome(frame: pd.DataFrame, roles: Roles, chosen: dict[str, list[str]]) -> str:
    """From the columns that name it or that chose the rows, and from the arms' columns."""
    told = []
    for name in frame:
        levels = labels(frame[name]).unique()
        names_it = vocabulary.named(vocabulary.OUTCOME, name) and frame[name].dtype != float
        if names_it and len(levels) == 1 and levels[0]:
            told.append(levels[0])
        elif name in chosen:
            told.append(f"{name} = {' or '.join(chosen[name])}")
    if roles.has_arms:
        told.append(arms.outcome(roles))
    return ", ".join(filter(None, told))
