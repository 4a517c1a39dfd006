"""The state in words."""

import math

from pathlens.analysis.formatting import format_duration, format_list, format_number, format_percent
from pathlens.analysis.messages import Message, ResultTable, SetTo, with_advice
from pathlens.analysis.views.sets.state import SetsState
from pathlens.solvers.conformal.ranks import Intervals

MAX_PIECES = 3


def describe_interval(low: float, high: float, spread: float) -> str:
    first, last = format_number(low, spread), format_number(high, spread)
    if math.isinf(low):
        return "any number" if math.isinf(high) else f"below {last}"
    if math.isinf(high):
        return f"above {first}"
    return f"about {first}" if first == last else f"between {first} and {last}"


def describe_set(pieces: Intervals, spread: float) -> str:
    if len(pieces) > MAX_PIECES:
        hull = describe_interval(pieces[0][0], pieces[-1][1], spread)
        return f"in one of {len(pieces)} intervals" + ("" if hull == "any number" else f" {hull}")
    return ", or ".join(describe_interval(low, high, spread) for low, high in pieces) or "empty"


def headline(state: SetsState) -> str:
    problem = state.problem
    row = f"{problem.data.row_name} {problem.row_number}"
    if not problem.has_truth:
        row = f"new {row}"
    subject = f"{problem.data.target_name} for {row}"
    if state.intervals is None:
        return f"The set of plausible {subject} is not fully traced yet."
    if problem.future_reason:
        return f"No confidence can be claimed for {row}: {problem.future_reason}."
    confidence = format_percent(1 - state.settings.alpha)
    if state.intervals == [(-math.inf, math.inf)]:
        return f"With {confidence} confidence, {subject} could be any number."
    text = describe_set(state.intervals, problem.spread)
    if problem.row_number in state.rows_outside:
        return f"The {confidence} set for {subject} is {text}, but that row lies outside the data."
    return f"With {confidence} confidence, {subject} is {text}."


def differ(state: SetsState, other: SetsState) -> bool:
    """Return whether an end of the set moves by half its width. A new split moves it less."""
    assert state.intervals
    assert other.intervals
    low, high = state.intervals[0][0], state.intervals[-1][1]
    first, last = other.intervals[0][0], other.intervals[-1][1]
    if math.isinf(high - low) or math.isinf(last - first):
        return math.isinf(high - low) != math.isinf(last - first)
    return max(abs(low - first), abs(high - last)) > (last - first) / 2


def warnings(state: SetsState) -> list[str]:
    problem = state.problem
    messages: list[str] = [*problem.warnings]
    if problem.future_reason:
        fact = f"The set of row {problem.row_number} has no guarantee: {problem.future_reason}."
        messages.append(with_advice(fact, SetTo("row"), " to an earlier one."))
    messages += state.warnings()
    if state.has_too_few_rows:
        needed = math.ceil(1 / state.settings.alpha - 1e-9)
        messages.append(
            f"Too few rows: ruling out any label at this confidence takes {needed} rows; there are "
            f"{state.ranked_count}."
        )
    if state.failed:
        text = (
            "Rounding ended the trace of {}, so no label is ruled out there, and the prediction "
            "means nothing. Look for an absurdly large value."
        )
        names = {row: f"row {row}" for row in sorted(state.failed)}
        by_row = {row: text.format(name) for row, name in names.items()}
        messages.append(Message(text.format(format_list([*names.values()], 5)), rows=by_row))
    return messages


def notes(state: SetsState) -> list[str]:
    problem, pieces = state.problem, state.intervals
    if pieces is None:
        return [problem.data.description]
    messages = [*_row_notes(state, pieces), *state.model_notes()]
    if state.has_too_few_rows:
        return messages
    caveats = state.search_notes()
    if math.isinf(pieces[0][0]) or math.isinf(pieces[-1][1]):
        caveats.append(
            "The set is unbounded: an extreme label drags the fit along, and so fits in."
        )
    elif pieces[0][0] < 0 <= problem.lowest:
        caveats += state.negative_notes()
    return messages + (caveats or [problem.data.description])


def _row_notes(state: SetsState, pieces: Intervals) -> list[str]:
    problem = state.problem
    upload = state.settings.regression
    if len(problem.new_rows) > 1:
        return [Message(ResultTable(), f" has the sets of all {len(problem.new_rows):,} new rows.")]
    if not problem.has_truth:
        return []
    side = "inside" if any(low <= problem.truth <= high for low, high in pieces) else "outside"
    text = f"The true value, {format_number(problem.truth, problem.spread)}, is {side} the set."
    if upload and len(upload.data.unpredicted):
        return ["No blank row can be predicted, so a known one is held out.", text]
    return [text]


def facts(state: SetsState, in_view: float = math.inf) -> list[str]:
    parts = state.path_size(in_view)
    if state.gap is not None:
        parts.append(f"duality gap {state.gap:.0e}")
    return [*parts, format_duration(state.seconds)]
