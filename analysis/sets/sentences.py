"""The findings in words."""

import math

from pathlens.analysis import words
from pathlens.analysis.cautions import Caution
from pathlens.analysis.sets.findings import Findings
from pathlens.solvers import AdaptivePath
from pathlens.solvers.conformal.adaptive import LEAST_CHOOSING, ranked_rows
from pathlens.solvers.conformal.ranks import WHOLE_LINE, Intervals

METHOD_NAMES = {
    "exact": "Exact",
    "linearized": "Linearised",
    "approximate": "Approximate",
    "grid": "Grid",
    "split": "Split",
    "oracle": "Oracle",
}
MOST_PIECES = 3


def _piece(low: float, high: float, spread: float) -> str:
    first, last = words.number(low, spread), words.number(high, spread)
    if math.isinf(low):
        return "any number" if math.isinf(high) else f"below {last}"
    if math.isinf(high):
        return f"above {first}"
    return f"about {first}" if first == last else f"between {first} and {last}"


def described(pieces: Intervals, spread: float) -> str:
    if len(pieces) > MOST_PIECES:
        hull = _piece(pieces[0][0], pieces[-1][1], spread)
        return f"in one of {len(pieces)} intervals" + ("" if hull == "any number" else f" {hull}")
    return ", or ".join(_piece(low, high, spread) for low, high in pieces) or "empty"


def headline(found: Findings) -> str:
    model = found.model
    row = f"{'new ' * (not model.known)}{model.data.row_name} {model.row_number}"
    subject = f"{model.data.target_name} for {row}"
    if "exact" not in found.sets:
        return f"The set of plausible {subject} is not fully traced yet."
    confidence, pieces = words.percent(1 - found.settings.alpha), found.sets["exact"]
    if model.why_future:
        return f"No confidence can be claimed for {row}: {model.why_future}."
    if pieces == [(-math.inf, math.inf)]:
        return f"With {confidence} confidence, {subject} could be any number."
    if model.row_number in found.rows_outside:
        return (
            f"The {confidence} set for {subject} is {described(pieces, model.spread)}, but that "
            "row lies outside the data."
        )
    return f"With {confidence} confidence, {subject} is {described(pieces, model.spread)}."


def differ(found: Findings, other: Findings) -> bool:
    """Whether an end of the set moves by half its width. The split of the rows moves it less."""
    (low, high), (first, last) = (
        (f.sets["exact"][0][0], f.sets["exact"][-1][1]) for f in (found, other)
    )
    if math.isinf(high - low) or math.isinf(last - first):
        return math.isinf(high - low) != math.isinf(last - first)
    return max(abs(low - first), abs(high - last)) > (last - first) / 2


def _too_few_to_choose(found: Findings) -> str:
    rows, needed = len(found.model.y) - 1, LEAST_CHOOSING + ranked_rows(0, found.settings.alpha)
    return (
        f"Too few rows to choose a model at this confidence, so the plain lasso is used: that "
        f"takes {needed:,} labelled rows, and there are {rows:,}."
    )


def warnings(found: Findings) -> list[str]:
    settings, told = found.settings, list[str](found.model.far_out)
    if why := found.model.why_future:
        fact = f"The set of row {found.model.row_number} has no guarantee: {why}."
        advice = settings.door.says(
            "Choose an earlier row to predict.", "Set `row` to an earlier one."
        )
        told.append(Caution(fact, advice))
    if settings.model == "kernel" and not found.adaptive:
        told.append(_too_few_to_choose(found))
    if found.largest_rank == found.ranks:
        needed = math.ceil(1 / settings.alpha - 1e-9)
        told.append(
            f"Too few rows: ruling out any label at this confidence takes {needed} rows; there are "
            f"{found.ranks}."
        )
    if rows_failed := [f"row {row}" for row in sorted(found.failed)]:
        text = (
            "Rounding ended the trace of {}, so no label is ruled out there, and the prediction "
            "means nothing. Look for an absurdly large value."
        )
        by_row = {row: text.format(f"row {row}") for row in found.failed}
        told.append(Caution(text.format(words.listed(rows_failed, 5)), rows=by_row))
    return told


def _chosen(path: AdaptivePath) -> str:
    sets = path.sets
    fit = "a curved kernel fit" if sets.model == "kernel" else "a cross-validated lasso"
    return (
        f"{len(sets.choosing):,} rows chose {fit}{words.on_scale(sets.scale)}; all are fitted, and "
        f"the other {sets.rows - 1:,} are ranked."
    )


def _left_out(found: Findings) -> list[str]:
    """Where the search has not proved that a set has no further piece."""
    model, door, told = found.model, found.settings.door, []
    low, high = searched = found.searched.get(model.row_number, WHOLE_LINE)
    if searched != WHOLE_LINE:
        where = "above" if math.isinf(low) else "below" if math.isinf(high) else "further out"
        told.append(
            f"Only labels {_piece(low, high, model.spread)} were searched, and the set may have "
            f"more pieces {where}"
        )
    unproved = sum(each != WHOLE_LINE for each in found.searched.values())
    if unproved > len(told):
        told.append(
            f"For {unproved:,} of the {len(model.new_rows):,} new rows, the set may have more "
            "pieces beyond the labels that were searched"
        )
    elif model.curved and not found.adaptive and len(found.searched) < len(model.new_rows):
        told.append("Under this loss, the other rows' sets may have far pieces that are not shown")
    if told and not found.settings.exhaustive:
        remedy = door.says("see “Search far labels” in Advanced", "set `exhaustive` to yes")
        told[-1] += f": {remedy}"
    return [f"{sentence}." for sentence in told]


def notes(found: Findings) -> list[str]:
    model, pieces, door = found.model, found.sets.get("exact"), found.settings.door
    if pieces is None:
        return [model.data.description]
    covered = any(low <= model.truth <= high for low, high in pieces)
    truth = words.number(model.truth, model.spread)
    told = [f"The true value, {truth}, is {'inside' if covered else 'outside'} the set."]
    if not model.known:
        count, place = len(model.new_rows), door.says("Export", "The result")
        told = [f"{place} has the sets of all {count:,} new rows."] * (count > 1)
    upload = found.settings.regression
    if model.known and upload and len(upload.data.unpredicted):
        told.insert(0, "No blank row can be predicted, so a known one is held out.")
    if found.adaptive:
        told.append(_chosen(found.adaptive))
    elif found.settings.model == "auto":
        told.append(_too_few_to_choose(found))
    if found.largest_rank == found.ranks:
        return told
    left_out = _left_out(found)
    told += left_out
    if math.isinf(pieces[0][0]) or math.isinf(pieces[-1][1]):
        told.append("The set is unbounded: an extreme label drags the fit along, and so fits in.")
    elif pieces[0][0] < 0 <= model.lowest and found.settings.model == "lasso":
        remedy = door.says("try the model Auto", "set `model` to auto")
        told.append(f"No label is negative, but the lasso's sets have one width for all: {remedy}.")
    elif not left_out:
        told.append(model.data.description)
    return told


def facts(found: Findings, in_view: float = math.inf) -> list[str]:
    kinks, seconds = len(found.path.events), found.path.seconds
    told = [words.counted(kinks, "kink") + (f" ({in_view:,} in view)" if in_view < kinks else "")]
    if path := found.adaptive:
        told = [words.counted(len(path.rank_steps().ranks), "step") + " of π"] if path.done else []
        seconds = max(path.seconds, path.sets.seconds)
    if found.gap is not None:
        told.append(f"duality gap {found.gap:.0e}")
    return [*told, words.duration(seconds)]
