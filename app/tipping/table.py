"""The table of every quantity's conclusion."""

import html

from pathlens.analysis.export import scaling_column
from pathlens.analysis.formatting import format_list
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.models.selection import SelectionModel
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.solvers.posterior.path import SIDES


def _row(state: TippingState, column: int) -> str:
    name, side = html.escape(state.model.path.names[column]), state.side(column)
    verdict, tips = state.short_verdict(column), state.verdicts[column].tips
    claim = probability = ""
    if state.has_probability(column):
        claim = f"{SIDES[side]} {conclusions.threshold(state)}"
        probability = chance(state.home_tails[side, column], state.settings.certainty)
    told = f"tips at {format_list([format_figure(t) for t in tips])}" if tips else verdict
    return (
        f'<tr><td title="{name}">{name}</td><td>{claim}</td>'
        f'<td>{probability}</td><td class="pl-{verdict.split()[0]}">{told}</td></tr>'
    )


def verdicts(state: TippingState) -> str:
    if not state.verdicts or state.trusted is None:
        return "<p>The verdicts need the whole path, and a reliable one.</p>"
    if not state.settings.has_threshold:
        return "<p>The verdicts need a value under “Above or below”.</p>"
    columns = state.model.ranked(list(state.verdicts), state.home_tails)
    total = len(state.model.path.names)
    heads = "".join(
        f"<th>{head}</th>" for head in ("", "likelier", "chosen prior", "along the path")
    )
    rest = f"<p>These are {len(columns)} of {total:,}.</p>" * (total > len(columns) + 1)
    if isinstance(state.model, SelectionModel):
        rest += (
            f"<p>Effects are {html.escape(scaling_column.for_all_features(state.model.data))}.</p>"
        )
    return f"<table><tr>{heads}</tr>{''.join(_row(state, j) for j in columns)}</table>{rest}"
