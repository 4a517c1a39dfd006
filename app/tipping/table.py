"""The table of every quantity's conclusion."""

import html

from pathlens.analysis import units, words
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.implications import chance, figure
from pathlens.analysis.tipping.model.selection import SelectionModel
from pathlens.solvers.posterior.path import SIDES


def _row(found: Findings, column: int) -> str:
    name, side = html.escape(found.model.path.names[column]), found.side(column)
    verdict, tips = found.in_short(column), found.verdicts[column].tips
    claim = probability = ""
    if found.has_probability(column):
        claim = f"{SIDES[side]} {conclusions.threshold(found)}"
        probability = chance(found.at_home[side, column], found.settings.certainty)
    told = f"tips at {words.listed([figure(t) for t in tips])}" if tips else verdict
    return (
        f'<tr><td title="{name}">{name}</td><td>{claim}</td>'
        f'<td>{probability}</td><td class="pl-{verdict.split()[0]}">{told}</td></tr>'
    )


def verdicts(found: Findings) -> str:
    if not found.verdicts or found.trusted is None:
        return "<p>The verdicts need the whole path, and a reliable one.</p>"
    if not found.settings.has_threshold:
        return "<p>The verdicts need a value under “Above or below”.</p>"
    columns = found.model.ranked(list(found.verdicts), found.at_home)
    total = len(found.model.path.names)
    heads = "".join(
        f"<th>{head}</th>" for head in ("", "likelier", "chosen prior", "along the path")
    )
    rest = f"<p>These are {len(columns)} of {total:,}.</p>" * (total > len(columns) + 1)
    if isinstance(found.model, SelectionModel):
        rest += f"<p>Effects are {html.escape(units.of_all(found.model.data))}.</p>"
    return f"<table><tr>{heads}</tr>{''.join(_row(found, j) for j in columns)}</table>{rest}"
