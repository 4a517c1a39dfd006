"""Every quantity's conclusion is shown in a table."""

import html

from pathlens.analysis.export import scaling_column
from pathlens.analysis.formatting import format_list
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.models.selection import SelectionModel
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.analysis.views.tipping.state import TippingState
from pathlens.solvers.posterior.path import SIDES


def _row(state: TippingState, column: int) -> str:
    name = html.escape(state.model.path.names[column])
    side = state.side(column)
    verdict = state.short_verdict(column)
    tips = state.verdicts[column].tips
    claim = probability = ""
    if state.has_probability(column):
        claim = f"{SIDES[side]} {conclusions.threshold(state)}"
        probability = chance(state.home_tails[side, column], state.settings.certainty)
    text = f"tips at {format_list([format_figure(t) for t in tips])}" if tips else verdict
    return (
        f'<tr><td title="{name}">{name}</td><td>{claim}</td>'
        f'<td>{probability}</td><td class="pl-{verdict.split()[0]}">{text}</td></tr>'
    )


def verdicts(state: TippingState) -> str:
    """Return the table as HTML, or why there is none yet."""
    if not state.verdicts or state.trusted is None:
        return "<p>The verdicts need the whole path, and a reliable one.</p>"
    if not state.settings.has_threshold:
        return "<p>The verdicts need a value under “Above or below”.</p>"
    columns = state.model.ranked(list(state.verdicts), state.home_tails)
    total = len(state.model.path.names)
    headings = "".join(
        f"<th>{head}</th>" for head in ("", "likelier", "chosen prior", "along the path")
    )
    footnote = ""
    if total > len(columns) + 1:
        footnote = f"<p>These are {len(columns)} of {total:,}.</p>"
    if isinstance(state.model, SelectionModel):
        footnote += (
            f"<p>Effects are {html.escape(scaling_column.for_all_features(state.model.data))}.</p>"
        )
    return f"<table><tr>{headings}</tr>{''.join(_row(state, j) for j in columns)}</table>{footnote}"
