"""The likeliest reading of a table of studies, and all that must be asked before it is used."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pathlens.datasets.reading.report import TableError, quoted
from pathlens.datasets.reading.studies import (
    arms,
    candidates,
    identity,
    matching,
    pooled_rows,
    selection,
)
from pathlens.datasets.reading.studies import vocabulary as v
from pathlens.datasets.reading.studies.arms import Arm
from pathlens.datasets.reading.studies.candidates import Given
from pathlens.datasets.reading.studies.columns import labels, numbers, numeric
from pathlens.datasets.reading.studies.matching import Match
from pathlens.datasets.reading.studies.roles import ALL, LAYOUTS, NONE, Roles
from pathlens.datasets.reading.studies.selection import Split

# Standard deviations that lie this many times apart are hardly in one unit.
MIXED_UNITS = 30
MAX_LISTED = 3
OTHER_ARMS = "all others"


class Doubt(NamedTuple):
    text: str
    roles: tuple[str, ...]
    """The fields that settle it, once the user has given them."""
    is_of_studies: bool = True
    """Whether the rows are studies, at least."""


@dataclass(frozen=True)
class Reading:
    roles: Roles
    doubts: tuple[Doubt, ...] = ()
    measures: tuple[str, ...] = ()
    """Those that the table has the columns for."""
    arms: tuple[Arm, ...] = ()
    """Those that have columns of their own."""
    filters: tuple[str, ...] = ()
    """Values of `only` that are worth offering."""

    @property
    def is_recognised(self) -> bool:
        return all(doubt.is_of_studies for doubt in self.doubts)

    @property
    def proposal(self) -> dict[str, Any]:
        """What would settle every doubt in favour of this reading."""
        names = [name for doubt in self.doubts for name in doubt.roles]
        return {name: getattr(self.roles, name) for name in names}


def interpret(frame: pd.DataFrame, given: Given) -> Reading:
    """Read the columns' names and values, within what the user has `given`.

    Parameters
    ----------
    frame : DataFrame
        A row for each study, arm or effect.
    given : mapping
        Fields of `Roles`, by name.

    Returns
    -------
    Reading
        No answer may rest on it while it has doubts. Faults of the table are left to `read`.
    """
    if not numeric(frame):
        return Reading(Roles())
    only = given.get("only", ALL)
    try:
        rows, chosen = selection.selected(frame, only), selection.conditions(frame, only)
    except TableError:
        return Reading(replace(interpret(frame, {**given, "only": ALL}).roles, only=only))
    rows = rows[~pooled_rows.by_label(rows)]
    roles, doubts, fit = _columns(rows, given)
    measures = tuple(
        dict.fromkeys(m for each in (roles, *fit) for m in LAYOUTS[each.layout].measures)
    )
    rows = rows[np.isfinite(numbers(rows, roles.columns)).any(axis=1)]
    roles = replace(roles, only=only)
    if len(roles.columns) > len(numeric(frame)):  # there is nothing to choose, and `read` says so
        return Reading(roles, measures=measures)
    for step in (_study, _arms, _scale):
        roles, more = step(rows, roles, given)
        doubts += more
    wide = [each for each in (roles, *fit) if each.has_arms and not each.has_arm_rows]
    named = [arms.labelled(arm, rows) for each in wide for arm in arms.side_by_side(each)]
    reading = Reading(roles, tuple(doubts), measures, tuple(named))
    if chosen:
        reading = replace(reading, filters=tuple(selection.choices(frame, tuple(chosen)[:1])))
    splits = [*selection.questions(rows, roles)]
    if not chosen:
        splits += selection.within_studies(rows, roles, identity.studies(rows, roles.study_column))
    split = next((each for each in splits if not {*each.columns} <= {*chosen}), None)
    return _split_by(split, reading, frame, rows, given) if split else reading


def _split_by(
    split: Split, whole: Reading, frame: pd.DataFrame, rows: pd.DataFrame, given: Given
) -> Reading:
    """The likeliest reading keeps the commonest kind of row."""
    only, options = whole.roles.only, selection.choices(rows, split.columns)
    narrower = [each if only == ALL else f"{only}; {each}" for each in options]
    reading = whole
    if given.get("only") != ALL:
        # Where nearly every row has a value of its own, that is a description and no outcome.
        if only != ALL or len(options) <= 0.8 * len(rows):
            reading = interpret(frame, {**given, "only": narrower[0]})
        wanted = "”, “".join(options[: MAX_LISTED + 1]) + ("”, …" if options[4:] else "”")
        text = f"{split.cause}, so they may answer different questions. Which are wanted: "
        doubt = Doubt(f"{text}“{wanted} or “{ALL}”?", ("only",))
        reading = replace(reading, doubts=(doubt, *reading.doubts))
    filters = dict.fromkeys([*whole.filters, *narrower, *reading.filters])
    return replace(reading, filters=tuple(filters))


def _columns(rows: pd.DataFrame, given: Given) -> tuple[Roles, list[Doubt], list[Roles]]:
    """The likeliest columns, the doubts about them, and all readings that the names prove."""
    named = [_by_arms(rows, m, given) for m in matching.matches(candidates.amounts(rows))]
    lone = [match for match in named if match.roles.arm_column == ""]
    named = [_in_context(rows, match) for match in named if match not in lone]
    fit = candidates.fitting(rows, named)
    found = candidates.distinct(rows, candidates.fitting(rows, candidates.allowed(named, given)))
    if found:
        roles, why = found[0].roles, _rivalry(found)
    else:
        roles = _with_defaults(rows, candidates.by_shape(rows, given, fit))
        why = "The columns are not recognised as those of studies."
        if any(role in given for role in roles.column_roles):
            why = "The names do not show which columns go with those that were chosen."
        elif lone and not given:
            columns = quoted(lone[0].roles.columns)
            why = f"Each row has {columns} of one group, and no arm to compare it with."
    doubts, unnamed = [], [role for role in roles.column_roles if role not in given]
    if why and unnamed:
        if roles.has_arm_rows:
            unnamed.insert(0, "arm_column")
        if not found and roles.total_is == "rest":
            unnamed.append("total_is")
        doubts.append(Doubt(why, ("layout", *unnamed), bool(found) and not found[0].doubt))
    return roles, doubts, [match.roles for match in fit if not match.doubt]


def _rivalry(found: list[Match]) -> str:
    """Why the first of these cannot be used unasked, if so."""
    roles, doubt = found[0][:2]
    if len(found) == 1:
        label = LAYOUTS[roles.layout].label
        return doubt and f"{quoted(roles.columns)} may be {label[0].lower()}{label[1:]}. {doubt}"
    sets = list(dict.fromkeys(quoted(match.roles.columns) for match in found))
    if len(sets) > MAX_LISTED:
        sets[MAX_LISTED:] = [f"{len(sets) - MAX_LISTED} more"]
    return f"Several outcomes or readings fit. Which columns are meant: {'; or '.join(sets)}?"


def _in_context(rows: pd.DataFrame, match: Match) -> Match:
    """A mean with its low and its high may as well be the weather."""
    roles, doubt = _with_defaults(rows, match.roles), match.doubt
    if v.key(roles.estimate_column) == "mean" and not any(map(v.names_studies, rows)):
        doubt = doubt or "No column names a study."
    return match._replace(roles=roles, doubt=doubt)


def _with_defaults(rows: pd.DataFrame, roles: Roles) -> Roles:
    if measures := LAYOUTS[roles.layout].measures:
        stated = candidates.stated_measure(rows)
        nouns = {"risk": "risk ratio", "standardised": "standardised difference"}
        said = [m for m in measures if m in nouns and v.NOUNS[nouns[m]].fullmatch(stated)]
        return replace(roles, measure=(*said, *measures)[0])
    if roles.layout == "score":
        return roles
    effects = candidates.effects_of(rows, roles)[0]
    return replace(roles, effects=effects, confidence=candidates.level_of(roles))


def _by_arms(rows: pd.DataFrame, match: Match, given: Given) -> Match:
    """The columns of one group are those of two arms if each study has a row for each."""
    roles = match.roles
    is_group = roles.layout == "proportion"
    wants_one = "proportion" in (given.get("layout"), given.get("measure"))
    if not (is_group or roles.arm_column == "") or (is_group and wants_one):
        return match
    column, doubt = given.get("arm_column", NONE), match.doubt
    study = given.get("study_column") or identity.study_column(rows, roles.columns)[0]
    others = [name for name in rows if name not in (*roles.columns, study)]
    if "arm_column" not in given:
        studies = identity.studies(rows, study)
        varying = selection.varying_columns(rows[others], studies)
        units = studies[studies.duplicated(keep=False)].to_frame()
        crossed = [name for name in varying if selection.is_crossed(rows[name], units)]
        crossed = [
            name for name in crossed if not (v.named(v.OUTCOME, name) or v.named(v.DOSE, name))
        ]
        controlled = [name for name in others if _has_a_control(rows[name])]
        sure = [name for name in varying if v.named(v.ARM, name)]
        sure = [n for n in sure if n in controlled] + [n for n in crossed if n in controlled] + sure
        likely = crossed + [name for name in controlled if v.named(v.ARM, name)]
        column = (*sure, *likely, NONE)[0]
        if likely and not sure:
            doubt = f"The rows may be arms, as {quoted([column])} says, or single groups."
    if column != NONE:
        layout = "counts" if is_group else roles.layout
        return match._replace(roles=replace(roles, layout=layout, arm_column=column), doubt=doubt)
    spare = [name for name in candidates.amounts(rows[others]) if _may_be_counts(rows[name])]
    if is_group and not match.is_convention and (study == NONE or len(spare) > 1):
        doubt = doubt or "Nothing else shows that its rows are single groups."
    return match._replace(doubt=doubt)


def _may_be_counts(column: pd.Series) -> bool:
    if column.dtype != float:
        return False
    return not (column % 1).any() and not column.dropna().between(1900, 2100).all()


def _has_a_control(column: pd.Series) -> bool:
    levels = [level for level in labels(column).unique()[: selection.MAX_LEVELS + 2] if level]
    if column.dtype == float or not 1 < len(levels) <= selection.MAX_LEVELS:
        return False
    plain = [level for level in levels if v.key(level) not in ("no", "none", "not")]
    return arms.control_among(levels) in plain


def _study(rows: pd.DataFrame, roles: Roles, given: Given) -> tuple[Roles, list[Doubt]]:
    if "study_column" in given:
        return replace(roles, study_column=given["study_column"]), []
    column, doubt = identity.study_column(rows, [*roles.columns, roles.arm_column])
    roles = replace(roles, study_column=column)
    if roles.has_arm_rows:  # there, a study must have several rows
        return roles, []
    if not doubt:
        return _alike_controls(rows, roles) if roles.has_arms else (roles, [])
    doubt += f" Does it name the studies, or does “{NONE}”, so that each row is one?"
    return roles, [Doubt(doubt, ("study_column",))]


def _alike_controls(rows: pd.DataFrame, roles: Roles) -> tuple[Roles, list[Doubt]]:
    """Arms such as "Lee 2001a" and "Lee 2001b" may share a control, or each have a part of it."""
    studies = identity.studies(rows, roles.study_column)
    values = numbers(rows, roles.columns[len(roles.columns) // 2 :])
    controls = pd.DataFrame(values, rows.index).assign(stem=identity.stems(studies))
    controls = controls[~controls.assign(study=studies).duplicated()].dropna()
    alike = controls.duplicated(keep=False)
    if not alike.any():
        return roles, []
    doubt = (
        f"{quoted(studies[controls.index[alike]], most=4)} have equal controls. Do they share them "
        f"(“{roles.study_column}” names the studies), or are they other patients (“{NONE}” does)?"
    )
    # Parts of one control are of equal size, but their results are seldom all equal.
    sizes = controls.iloc[:, -2:]
    if sizes.duplicated().sum() > controls.duplicated().sum():
        roles = replace(roles, study_column=NONE)
    return roles, [Doubt(doubt, ("study_column",))]


def _arms(rows: pd.DataFrame, roles: Roles, given: Given) -> tuple[Roles, list[Doubt]]:
    if not roles.has_arms:
        return roles, []
    if roles.has_arm_rows:
        return _arms_in_rows(labels(rows[roles.arm_column]), roles, given)
    first, second = (arms.labelled(arm, rows) for arm in arms.side_by_side(roles))
    roles = replace(roles, treated=first.name, control=second.name)
    wanted = given.get("treated", "")
    if first.is_called(wanted) or second.is_called(wanted):
        return roles if first.is_called(wanted) else roles.swapped(), []
    if any(role in given for role in roles.column_roles):
        return roles, []
    control = arms.control_of(tuple(v.parts(first.name)), tuple(v.parts(second.name)))
    if control is None:
        control = arms.control_of(first.words, second.words)
    if control is not None:
        return roles if control else roles.swapped(), []
    doubt = (
        f"The names do not show which arm is treated: {quoted([first.name, second.name], 'or')}."
    )
    return roles, [Doubt(doubt, ("treated",))]


def _arms_in_rows(column: pd.Series, roles: Roles, given: Given) -> tuple[Roles, list[Doubt]]:
    counts = column[column != ""].value_counts(sort=False)
    levels = sorted(counts.index, key=lambda level: -counts[level])
    treated = given.get("treated") if given.get("treated") in (*levels, OTHER_ARMS) else None
    control = given.get("control") if given.get("control") in {*levels} - {treated} else None
    plain = arms.control_among(levels)
    if len(levels) == 2:
        sure = bool(treated or control or plain)
    else:
        sure = len(levels) < 2 or bool(treated and (control or plain not in (None, treated)))
    control = control or next(
        (
            each
            for each in (plain, *levels[:: -1 if len(levels) == 2 else 1])
            if each and each != treated
        ),
        "",
    )
    treated = treated or next((level for level in levels if level != control), "")
    roles = replace(roles, treated=treated, control=control)
    if sure:
        return roles, []
    if len(levels) == 2:
        doubt = f"“{roles.arm_column}” does not show which arm is treated: {quoted(levels, 'or')}."
        return roles, [Doubt(doubt, ("treated",))]
    doubt = (
        f"{quoted([roles.arm_column])} has {len(levels)} kinds of arm: {quoted(levels)}. Which two "
        f"are to be compared? The treated arm may also be “{OTHER_ARMS}”."
    )
    return roles, [Doubt(doubt, ("treated", "control"))]


def _scale(rows: pd.DataFrame, roles: Roles, given: Given) -> tuple[Roles, list[Doubt]]:
    layout = LAYOUTS[roles.layout]
    roles = replace(roles, **{name: given[name] for name in layout.options if name in given})
    if given.get("measure") in layout.measures:
        return replace(roles, measure=given["measure"]), []
    is_open = "effects" in layout.options and "effects" not in given
    if is_open and not candidates.effects_of(rows, roles)[1]:
        doubt = (
            f"All of “{roles.estimate_column}” are positive, so they could be differences "
            "(“plain”), ratios (“ratio”) or logarithms of ratios (“log”)."
        )
        return roles, [Doubt(doubt, ("effects",))]
    if roles.measure == "difference" and roles.layout == "means" and _has_mixed_units(rows, roles):
        doubt = (
            "The studies seem to measure in different units. Is each difference to be divided by "
            "its s.d. (“standardised”), or taken as it is (“difference”)?"
        )
        return replace(roles, measure="standardised"), [Doubt(doubt, ("measure",))]
    return roles, []


def _has_mixed_units(rows: pd.DataFrame, roles: Roles) -> bool:
    named = [name for name in rows if v.named(v.UNITS, name) or v.named(v.MEASURE, name)]
    if any(rows[name].nunique() > 1 for name in named):
        return True
    sds = pd.Series(candidates.valid_values(rows, roles)[0][:, 1::3].mean(axis=1))
    return bool(sds.max() > MIXED_UNITS * sds.min())
