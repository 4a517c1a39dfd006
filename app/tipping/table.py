"""The table of every quantity's conclusion."""

import html

from pathlens.analysis import words
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.implications import figure
from pathlens.solvers.posterior.path import SIDES


def _row(found: Findings, column: int) -> str:
    name, side = html.escape(found.model.path.names[column]), found.side(column)
    verdict, tips = conclusions.in_short(found, column), found.verdicts[column].tips
    chance = conclusions.chance(found.at_home[side, column], found.settings.certainty)
    told = f"tips at {words.listed([figure(t) for t in tips])}" if tips else verdict
    return (
        f'<tr><td title="{name}">{name}</td><td>{SIDES[side]} {conclusions.threshold(found)}</td>'
        f'<td>{chance}</td><td class="pl-{verdict.split()[0]}">{told}</td></tr>'
    )


def verdicts(found: Findings) -> str:
    if not found.verdicts or found.trusted is None:
        return "<p>The verdicts need the whole path, and a reliable one.</p>"
    columns, total = list(found.verdicts), len(found.model.path.names)
    if found.settings.model == "selection":
        columns.sort(key=lambda j: -round(found.at_home[:, j].max(), 9))
    heads = "".join(
        f"<th>{head}</th>" for head in ("", "likelier", "chosen prior", "along the path")
    )
    rest = f"<p>These are {len(columns)} of {total:,}.</p>" * (total > len(columns) + 1)
    return f"<table><tr>{heads}</tr>{''.join(_row(found, j) for j in columns)}</table>{rest}"
