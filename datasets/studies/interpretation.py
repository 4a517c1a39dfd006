"""The likeliest reading of a table of studies, and all that must be asked before it is used."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.report import TableError, quote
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
from pathlens.datasets.studies.ambiguities import (
    Ambiguity,
    resolve_arms,
    resolve_pooled_rows,
    resolve_scale,
    resolve_studies,
)
from pathlens.datasets.studies.arms import Arm
from pathlens.datasets.studies.columns import labels, numbers, numeric
from pathlens.datasets.studies.matching import Match
from pathlens.datasets.studies.roles import ALL, LAYOUTS, Given, Roles
from pathlens.datasets.studies.selection import Split

MAX_LISTED = 3


@dataclass(frozen=True)
class Reading:
    """The likeliest roles of a table's columns, and what is ambiguous about them."""

    roles: Roles
    ambiguities: tuple[Ambiguity, ...] = ()
    measures: tuple[str, ...] = ()
    """The effect measures that the table has the columns for."""
    arms: tuple[Arm, ...] = ()
    """The arms that have columns of their own."""
    filters: tuple[str, ...] = ()
    """Values of `only` that are worth offering."""

    @property
    def is_recognised(self) -> bool:
        return all(ambiguity.is_of_studies for ambiguity in self.ambiguities)

    @property
    def proposal(self) -> dict[str, Any]:
        """The settings that would resolve every ambiguity in favour of this reading."""
        names = [name for ambiguity in self.ambiguities for name in ambiguity.roles]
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

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.datasets import studies
    >>> roles = studies.interpret(datasets.load("schools").frame, {}).roles
    >>> roles.study_column, roles.columns
    ('school', ['effect', 'standard error'])
    """
    if not numeric(frame):
        return Reading(Roles())
    only = given.get("only", ALL)
    try:
        rows = selection.select_rows(frame, only)
        chosen = selection.conditions(frame, only)
    except TableError:
        return Reading(replace(interpret(frame, {**given, "only": ALL}).roles, only=only))
    if given.get("pooled_rows") != "keep":
        rows = rows[~pooled_rows.by_label(rows)]
    roles, ambiguities, valid_matches = _choose_columns(rows, given)
    measures = tuple(
        dict.fromkeys(m for each in (roles, *valid_matches) for m in LAYOUTS[each.layout].measures)
    )
    rows = rows[np.isfinite(numbers(rows, roles.columns)).any(axis=1)]
    roles = replace(roles, only=only)
    if len(roles.columns) > len(numeric(frame)):  # there is nothing to choose, and `read` says so
        return Reading(roles, measures=measures)
    if not all(ambiguity.roles for ambiguity in ambiguities):  # no reading is worth proposing
        return Reading(roles, tuple(ambiguities), measures)
    for step in (resolve_studies, resolve_arms, resolve_scale, resolve_pooled_rows):
        roles, more = step(rows, roles, given)
        ambiguities += more
    wide = [each for each in (roles, *valid_matches) if each.has_arms and not each.has_arm_rows]
    named = [arms.label_arm(arm, rows) for each in wide for arm in arms.side_by_side(each)]
    reading = Reading(roles, tuple(ambiguities), measures, tuple(named))
    if chosen:
        reading = replace(reading, filters=tuple(selection.choices(frame, tuple(chosen)[:1])))
    studies = identity.studies(rows, roles.study_column)
    splits = (
        *selection.splits_by_question(rows, roles),
        *selection.splits_within_studies(rows, roles, studies),
        *selection.splits_by_heading(rows),
    )
    split = next((each for each in splits if not {*each.columns} <= {*chosen}), None)
    return _split_by(split, reading, frame, rows, given) if split else reading


def _split_by(
    split: Split, whole: Reading, frame: pd.DataFrame, rows: pd.DataFrame, given: Given
) -> Reading:
    """Ask which rows are wanted. The likeliest reading keeps the commonest kind of row."""
    only = whole.roles.only
    options = selection.choices(rows, split.columns)
    narrower = [each if only == ALL else f"{only}; {each}" for each in options]
    reading = whole
    if given.get("only") != ALL:
        # Where nearly every row has a value of its own, that is a description and no outcome.
        if only != ALL or (len(options) <= 0.8 * len(rows) and not split.all_are_likely):
            reading = interpret(frame, {**given, "only": narrower[0]})
        listing = "”, “".join(options[:MAX_LISTED]) + ("”, …" if options[MAX_LISTED:] else "”")
        text = f"{split.cause}, so they may answer different questions. Which are wanted: "
        ambiguity = Ambiguity(f"{text}“{listing} or “{ALL}”?", ("only",))
        reading = replace(reading, ambiguities=(ambiguity, *reading.ambiguities))
    filters = dict.fromkeys([*whole.filters, *narrower, *reading.filters])
    return replace(reading, filters=tuple(filters))


def _choose_columns(rows: pd.DataFrame, given: Given) -> tuple[Roles, list[Ambiguity], list[Roles]]:
    """Return the likeliest columns, their ambiguities, and all readings that the names prove."""
    named = [
        arm_rows.with_arms(rows, m, given)
        for m in matching.matches(candidates.measurement_columns(rows))
    ]
    lone = [match for match in named if match.roles.arm_column == ""]
    named = [_in_context(rows, match) for match in named if match not in lone]
    valid_matches = candidates.filter_by_values(rows, named)
    matches = candidates.drop_equivalent(
        rows, candidates.filter_by_values(rows, candidates.filter_by_given(named, given))
    )
    sensitivity = None if matches or given else _sensitivity(rows)
    if matches:
        roles = matches[0].roles
        message = _describe_rivals(matches)
    elif sensitivity:
        roles = _with_defaults(rows, sensitivity)
        message = (
            "The columns show a diagnostic test's accuracy, which has no model here. Its "
            "sensitivity alone can be pooled, as a proportion."
        )
    else:
        roles = _with_defaults(rows, shapes.by_shape(rows, given, valid_matches))
        message = "The columns are not recognised as those of studies."
        if any(role in given for role in roles.column_roles):
            message = "The names do not show which columns go with those that were chosen."
        elif lone and not given and not lone[0].ambiguity:
            columns = quote(lone[0].roles.columns)
            message = (
                f"Each row has {columns} of one group, and no arm to compare it with. Add that "
                "arm, or each study's estimate and standard error."
            )
            return roles, [Ambiguity(message, (), False)], []
    ambiguities = []
    unnamed = [role for role in roles.column_roles if role not in given]
    if message and unnamed:
        if roles.has_arm_rows:
            unnamed.insert(0, "arm_column")
        if not matches and roles.total_is == "rest":
            unnamed.append("total_is")
        if not matches and roles.effects != "plain":
            unnamed.append("effects")
        ambiguities.append(
            Ambiguity(message, ("layout", *unnamed), bool(matches) and not matches[0].ambiguity)
        )
    return roles, ambiguities, [match.roles for match in valid_matches if not match.ambiguity]


def _sensitivity(rows: pd.DataFrame) -> Roles | None:
    columns = {v.key(name): name for name in candidates.measurement_columns(rows)}
    if not {"tp", "fp", "fn", "tn"} <= {*columns}:
        return None
    return Roles(
        "proportion", events_column=columns["tp"], total_column=columns["fn"], total_is="rest"
    )


def _describe_rivals(matches: list[Match]) -> str:
    """Say why the first of these cannot be used unasked, if so."""
    roles, ambiguity = matches[0][:2]
    if len(matches) == 1:
        label = LAYOUTS[roles.layout].label.lower()
        return ambiguity and f"{quote(roles.columns)} may be each study's {label}. {ambiguity}"
    sets = list(dict.fromkeys(quote(match.roles.columns) for match in matches))
    if len(sets) > MAX_LISTED:
        sets[MAX_LISTED:] = [f"{len(sets) - MAX_LISTED} more"]
    return f"Several outcomes or readings fit. Which columns are meant: {'; or '.join(sets)}?"


def _in_context(rows: pd.DataFrame, match: Match) -> Match:
    """Add the ambiguities that the rest of the table shows.

    A mean with its low and its high may be the weather, and ratios may be a model's terms.
    """
    roles = _with_defaults(rows, match.roles)
    ambiguity = match.ambiguity
    if v.key(roles.estimate_column) == "mean" and not any(map(v.names_studies, rows)):
        ambiguity = ambiguity or "No column names a study."
    first = rows.iloc[:, 0]
    is_term = v.is_named(v.TERM, first.name) and not any(map(v.names_studies, rows))
    if is_term or any(v.NO_STUDY.fullmatch(text.casefold()) for text in labels(first)):
        ambiguity = f"But {quote([first.name])} seems to list results of one analysis, not studies."
    return match._replace(roles=roles, ambiguity=ambiguity)


def _with_defaults(rows: pd.DataFrame, roles: Roles) -> Roles:
    measures = LAYOUTS[roles.layout].measures
    if measures:
        stated = scales.stated_measure(rows)
        nouns = {"risk": "risk ratio", "standardised": "standardised difference"}
        stated_measures = [
            m for m in measures if m in nouns and v.NOUNS[nouns[m]].fullmatch(stated)
        ]
        return replace(roles, measure=(stated_measures or measures)[0])
    if roles.layout == "score":
        return roles
    effects = scales.infer_scale(rows, roles)[0]
    return replace(roles, effects=effects, confidence=scales.confidence_level(rows, roles))
