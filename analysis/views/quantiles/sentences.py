"""The state in words."""

import numpy as np

from pathlens.analysis.formatting import (
    describe_scale,
    format_duration,
    format_list,
    format_number,
    format_percent,
    format_plain,
)
from pathlens.analysis.messages import with_advice
from pathlens.analysis.views.quantiles.model import MAX_EXACT_ROWS
from pathlens.analysis.views.quantiles.state import QuantilesState
from pathlens.datasets import UserData
from pathlens.datasets.report import format_count

WAYS = ("Validation, each τ", "Validation, one λ", "5-fold, each τ", "SIC, each τ")
MAX_CONDITIONS = 4


def _levels(state: QuantilesState) -> dict[str, str]:
    """Return the value of each categorical or binary column at which the fan is read."""
    sample = state.sample
    data = state.sample.data
    row = sample.rows_along(state.feature)[state.grid_index]
    columns = np.array(data.columns if isinstance(data, UserData) else data.feature_names)
    levels = {}
    for column in dict.fromkeys(columns[sample.is_binary].tolist()):
        values = row[columns == column]
        names = data.levels[column] if isinstance(data, UserData) else ()
        if names:
            levels[column] = names[1 + int(values.argmax()) if values.any() else 0]
        else:
            levels[column] = format_plain(float(values[0]))
    return levels


def _conditions(state: QuantilesState) -> list[str]:
    """Return the fan's own feature, and then the levels."""
    data = state.sample.data
    levels = _levels(state)
    column = data.columns[state.feature] if isinstance(data, UserData) else state.feature_name
    value = format_number(state.x, float(np.ptp(state.grid)) * 0.3 or 1)
    return [f"{name} = {level}" for name, level in ({column: value} | levels).items()]


def describe_point(state: QuantilesState) -> str:
    return _conditions(state)[0]


def headline(state: QuantilesState) -> str:
    data = state.sample.data
    taus = state.taus
    if not state.is_answered:
        return f"The quantiles of {data.target_name} are not fully traced yet."
    values = [
        format_number(each, state.sample.spread) for each in state.distribution(taus).tolist()
    ]
    between = f"between {values[0]} and {values[-1]}"
    middle = f"; the median is {values[taus.index(0.5)]}" if 0.5 in taus else ""
    claim = "the fitted band puts"
    if state.is_borne_out:
        claim = f"{format_percent(state.aim)} of {data.row_name}s have"
    conditions = _conditions(state)
    rest = ""
    if len(conditions) > MAX_CONDITIONS:
        rest = " (all else at its median or commonest level)"
    elif np.delete(~state.sample.is_binary, state.feature).any():
        rest = " (all else at its median)"
    at = format_list(conditions[:MAX_CONDITIONS])
    return f"At {at}, {claim} {data.target_name} {between}{middle}{rest}."


def differ(state: QuantilesState, other: QuantilesState) -> bool:
    """Return whether a quantile moves by a quarter of the band's width."""
    ours, theirs = (each.distribution(each.taus) for each in (state, other))
    return bool(np.abs(ours - theirs).max() > (theirs[-1] - theirs[0]) / 4)


def _tested(state: QuantilesState) -> str:
    band = state.band()
    rows = f"{state.sample.data.row_name}s"
    low, high = band.wilson_interval(1.96)
    return (
        f"Over the whole table, the band held {band.covered:,} of {band.rows:,} {rows} that its "
        f"fit had not seen, so its true share is likely {low:.0%} to {high:.0%}."
    )


def warnings(state: QuantilesState) -> list[str]:
    if not state.is_answered or state.is_borne_out:
        return []
    band = state.band()
    if band.rows < state.rows_needed:
        fact = (
            f"Too few rows to say what share the band holds: it held {band.covered} of {band.rows} "
            f"that its fit had not seen, and a claim takes {state.rows_needed}."
        )
        return [with_advice(fact, *state.band_advice())]
    # The range is given in whole per cents, and must not be seen to hold a share that is denied.
    low, high = band.wilson_interval(1.96)
    verdict = "which the rows do not bear out"
    if low - 0.005 <= state.aim <= high + 0.005:
        verdict = "and the held-out rows are too few to confirm or deny that"
    fact = f"The band aims at {format_percent(state.aim)}, {verdict}. {_tested(state)}"
    return [with_advice(fact, *state.band_advice())]


def notes(state: QuantilesState) -> list[str]:
    messages = []
    if state.is_answered and state.is_borne_out:
        messages.append(_tested(state))
    further = _conditions(state)[MAX_CONDITIONS:]
    if further:
        messages.append(f"The fan is also read at {format_list(further, 20)}.")
    scale = describe_scale(state.sample.scale.name)
    if scale:
        messages.append(f"The fits and their losses are{scale}.")
    if not state.model.is_exact:
        messages.append(
            f"Above {MAX_EXACT_ROWS} training rows this view uses slices only, each exact."
        )
    lowest = state.model.surface.lam_range[0]
    if lowest > state.lowest_lam:
        messages.append(
            f"The surface ends at λ = {lowest:.2g}: below that, rounding spoils the fit."
        )
    return [*messages, *state.notes(), state.sample.data.description]


def facts(state: QuantilesState) -> list[str]:
    surface = state.model.surface
    size = [format_count(len(state.model.slices), "slice")]
    if surface.segments:
        cells = sum(segment.cells for segment in surface.segments)
        size = [
            format_count(cells, "cell"),
            format_count(len(surface.events), "jump"),
        ]
    return [*size, f"duality gap {state.gap:.0e}", format_duration(state.seconds)]
