"""The likeliest reading of a table of studies, and all that must be asked before it is used."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.reading.report import TableError, quoted
from pathlens.datasets.studies import (
    arm_rows,
    arms,
    candidates,
    identity,
    matching,
    pooled_rows,
    scales,
    selection,
    shapes,
)
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.arms import Arm
from pathlens.datasets.studies.columns import labels, numbers, numeric
from pathlens.datasets.studies.doubts import (
    Doubt,
    of_arms,
    of_pooled_rows,
    of_scale,
    of_studies,
)
from pathlens.datasets.studies.matching import Match
from pathlens.datasets.studies.roles import ALL, LAYOUTS, Given, Roles
from pathlens.datasets.studies.selection import Split

MAX_LISTED = 3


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
    if given.get("pooled_rows") != "keep":
        rows = rows[~pooled_rows.by_label(rows)]
    roles, doubts, fit = _columns(rows, given)
    measures = tuple(
        dict.fromkeys(m for each in (roles, *fit) for m in LAYOUTS[each.layout].measures)
    )
    rows = rows[np.isfinite(numbers(rows, roles.columns)).any(axis=1)]
    roles = replace(roles, only=only)
    if len(roles.columns) > len(numeric(frame)):  # there is nothing to choose, and `read` says so
        return Reading(roles, measures=measures)
    if not all(doubt.roles for doubt in doubts):  # no reading is worth proposing
        return Reading(roles, tuple(doubts), measures)
    for step in (of_studies, of_arms, of_scale, of_pooled_rows):
        roles, more = step(rows, roles, given)
        doubts += more
    wide = [each for each in (roles, *fit) if each.has_arms and not each.has_arm_rows]
    named = [arms.labelled(arm, rows) for each in wide for arm in arms.side_by_side(each)]
    reading = Reading(roles, tuple(doubts), measures, tuple(named))
    if chosen:
        reading = replace(reading, filters=tuple(selection.choices(frame, tuple(chosen)[:1])))
    studies = identity.studies(rows, roles.study_column)
    splits = (
        *selection.questions(rows, roles),
        *selection.within_studies(rows, roles, studies),
        *selection.under_headings(rows),
    )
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
        if only != ALL or (len(options) <= 0.8 * len(rows) and not split.all_are_likely):
            reading = interpret(frame, {**given, "only": narrower[0]})
        wanted = "”, “".join(options[:MAX_LISTED]) + ("”, …" if options[MAX_LISTED:] else "”")
        text = f"{split.cause}, so they may answer different questions. Which are wanted: "
        doubt = Doubt(f"{text}“{wanted} or “{ALL}”?", ("only",))
        reading = replace(reading, doubts=(doubt, *reading.doubts))
    filters = dict.fromkeys([*whole.filters, *narrower, *reading.filters])
    return replace(reading, filters=tuple(filters))


def _columns(rows: pd.DataFrame, given: Given) -> tuple[Roles, list[Doubt], list[Roles]]:
    """The likeliest columns, the doubts about them, and all readings that the names prove."""
    named = [arm_rows.with_arms(rows, m, given) for m in matching.matches(candidates.amounts(rows))]
    lone = [match for match in named if match.roles.arm_column == ""]
    named = [_in_context(rows, match) for match in named if match not in lone]
    fit = candidates.fitting(rows, named)
    found = candidates.distinct(rows, candidates.fitting(rows, candidates.allowed(named, given)))
    if found:
        roles, why = found[0].roles, _rivalry(found)
    elif not given and (sensitivity := _sensitivity(rows)):
        roles = _with_defaults(rows, sensitivity)
        why = (
            "The columns show a diagnostic test's accuracy, which has no model here. Its "
            "sensitivity alone can be pooled, as a proportion."
        )
    else:
        roles = _with_defaults(rows, shapes.by_shape(rows, given, fit))
        why = "The columns are not recognised as those of studies."
        if any(role in given for role in roles.column_roles):
            why = "The names do not show which columns go with those that were chosen."
        elif lone and not given and not lone[0].doubt:
            columns = quoted(lone[0].roles.columns)
            why = (
                f"Each row has {columns} of one group, and no arm to compare it with. Add that "
                "arm, or each study's estimate and standard error."
            )
            return roles, [Doubt(why, (), False)], []
    doubts, unnamed = [], [role for role in roles.column_roles if role not in given]
    if why and unnamed:
        if roles.has_arm_rows:
            unnamed.insert(0, "arm_column")
        if not found and roles.total_is == "rest":
            unnamed.append("total_is")
        if not found and roles.effects != "plain":
            unnamed.append("effects")
        doubts.append(Doubt(why, ("layout", *unnamed), bool(found) and not found[0].doubt))
    return roles, doubts, [match.roles for match in fit if not match.doubt]


def _sensitivity(rows: pd.DataFrame) -> Roles | None:
    columns = {v.key(name): name for name in candidates.amounts(rows)}
    if not {"tp", "fp", "fn", "tn"} <= {*columns}:
        return None
    return Roles(
        "proportion", events_column=columns["tp"], total_column=columns["fn"], total_is="rest"
    )


def _rivalry(found: list[Match]) -> str:
    """Why the first of these cannot be used unasked, if so."""
    roles, doubt = found[0][:2]
    if len(found) == 1:
        label = LAYOUTS[roles.layout].label.lower()
        return doubt and f"{quoted(roles.columns)} may be each study's {label}. {doubt}"
    sets = list(dict.fromkeys(quoted(match.roles.columns) for match in found))
    if len(sets) > MAX_LISTED:
        sets[MAX_LISTED:] = [f"{len(sets) - MAX_LISTED} more"]
    return f"Several outcomes or readings fit. Which columns are meant: {'; or '.join(sets)}?"


def _in_context(rows: pd.DataFrame, match: Match) -> Match:
    """A mean with its low and its high may be the weather, and ratios may be a model's terms."""
    roles, doubt = _with_defaults(rows, match.roles), match.doubt
    if v.key(roles.estimate_column) == "mean" and not any(map(v.names_studies, rows)):
        doubt = doubt or "No column names a study."
    first = rows.iloc[:, 0]
    is_term = v.named(v.TERM, first.name) and not any(map(v.names_studies, rows))
    if is_term or any(v.NO_STUDY.fullmatch(text.casefold()) for text in labels(first)):
        doubt = f"But {quoted([first.name])} seems to list results of one analysis, not studies."
    return match._replace(roles=roles, doubt=doubt)


def _with_defaults(rows: pd.DataFrame, roles: Roles) -> Roles:
    if measures := LAYOUTS[roles.layout].measures:
        stated = scales.stated_measure(rows)
        nouns = {"risk": "risk ratio", "standardised": "standardised difference"}
        said = [m for m in measures if m in nouns and v.NOUNS[nouns[m]].fullmatch(stated)]
        return replace(roles, measure=(*said, *measures)[0])
    if roles.layout == "score":
        return roles
    effects = scales.effects_of(rows, roles)[0]
    return replace(roles, effects=effects, confidence=scales.level_of(rows, roles))
