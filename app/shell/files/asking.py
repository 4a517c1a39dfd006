"""The parts of the file's dialog: what it asks about a table, and what it tells of it."""

import html
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from pathlens.analysis import own
from pathlens.app.shell.drawing import style
from pathlens.datasets import Choice, Table
from pathlens.datasets.reading.report import Note, Rank, Remedy, as_note, quoted

PREVIEW_ROWS, PREVIEW_COLUMNS, MOST_CHIPS = 5, 12, 200
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (8, 6, 4, 0)}
_LABELS = {
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "header": "Header",
    "sheet": "Sheet",
    "missing": "Marks for a gap",
    "categories": "Codes for categories",
    "summaries": "Summary rows",
}
_ANSWERS = {
    "summaries": {"skip": "Skip them", "keep": "Keep them", "skip-all": "Skip doubtful ones too"},
    "header": {"yes": "The first row", "no": "None", "1": "1 row"}
    | {str(count): f"{count} rows" for count in range(2, 6)},
}
_OFFERS = {
    "without": "Leave out {}",
    "missing": "Take {} as missing",
    "categories": "Take {} as codes",
}


def row(parts: Sequence[Any]) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width", margin=0)


def select(
    label: str, options: list[str] | dict[str, str], value: str, act: Callable[[str], None]
) -> pmui.Select:
    widget = pmui.Select(label=label, options=options, value=value, size="small", **_WIDE)
    widget.param.watch(lambda event: act(event.new), "value")
    return widget


def chips(
    label: str, options: list[str], value: list[str], act: Callable[[tuple[str, ...]], None]
) -> pmui.MultiChoice:
    widget = pmui.MultiChoice(
        label=label, options=options, value=value, visual_size="small", **_WIDE
    )
    widget.param.watch(lambda event: act(tuple(event.new)), "value")
    return widget


def question(
    choice: Choice, given: Mapping[str, Any], second: bool, act: Callable[[str], None]
) -> pmui.Select:
    chosen, words = given.get(choice.option, choice.chosen), _ANSWERS.get(choice.option, {})
    options = {words.get(each, each): each for each in (choice.chosen, *choice.others, chosen)}
    return select(_LABELS[choice.option] + " (second file)" * second, options, chosen, act)


def meanings(
    table: Table, given: Mapping[str, Any], target: str | None, act: Callable[[str, object], None]
) -> list[Any]:
    """What no file shows for sure: its marks for a gap, and which numbers are only codes."""
    marks = pmui.TextInput(
        label=_LABELS["missing"],
        value=", ".join(given.get("missing", ())),
        placeholder="Such as 9999, region=NA",
        **_WIDE,
    )
    marks.param.watch(lambda e: act("missing", tuple(filter(None, own.marks(e.new)))), "value")
    head, marked = table.frame.iloc[:1000, :MOST_CHIPS], list(table.categories)
    whole = [n for n in head.select_dtypes(float) if n != target and not (head[n] % 1).any()]
    mixed = [name for name, kind in table.kinds.items() if kind.measured and name != target]
    if not (offered := list(dict.fromkeys([*marked, *whole, *mixed]))):
        return [marks]
    return [marks, chips(_LABELS["categories"], offered, marked, partial(act, "categories"))]


def listing(notes: Sequence[str]) -> str:
    """Those that put the answer in doubt are marked, and those on the file's form are faint."""
    looks = {Rank.DOUBT: "pl-warning", Rank.CHANGE: "", Rank.FORM: "pl-faint"}
    told = [note for note in map(as_note, notes) if note] or [
        as_note("The file was read as it is.")
    ]
    lines = [(looks[note.rank], _worded(note)) for note in told]
    items = "".join(f'<div class="{look}">{html.escape(text)}</div>' for look, text in lines)
    return f'<div class="pl-told" role="status">{items}</div>'


def refusal(message: str, kept: bool) -> str:
    text = _worded(as_note(message), error=True) + " The view keeps the data that it had." * kept
    return f'<div class="pl-error" role="status">{html.escape(text)}</div>'


def _worded(note: Note, error: bool = False) -> str:
    """A button needs no introduction, unless it has a price."""
    if not (remedy := note.remedy):
        return note
    if _offer(note):
        return note.fact + f" {remedy.lead}, press the button below." * error
    return f"{note.fact} {remedy.worded(f'“{_LABELS[remedy.option]}”')}"


def _offer(note: Note) -> str:
    """A button's label, for a remedy that adds to a list. Marks of one column are typed."""
    if not (remedy := note.remedy) or remedy.option not in _OFFERS:
        return ""
    typed = remedy.option == "missing" and re.search(r"[^<>]=", remedy.values[0])
    return "" if typed else _OFFERS[remedy.option].format(quoted(remedy.values))


def offers(notes: Sequence[str], act: Callable[[Remedy], None]) -> list[Any]:
    remedies = {_offer(note): note.remedy for note in map(as_note, notes) if _offer(note)}
    return [
        style.button(label, partial(lambda own, _: act(own), remedy), margin=(2, 6, 4, 0))
        for label, remedy in remedies.items()
    ]


def preview(table: Table) -> str:
    def cell(value: object) -> str:
        text = "" if pd.isna(value) else f"{value:.7g}" if isinstance(value, float) else str(value)
        return html.escape(text if len(text) <= 18 else f"{text[:17]}…")

    shown = table.frame.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    rows = ["<th></th>" + "".join(f"<th>{cell(name)}</th>" for name in shown.columns)]
    for number, values in zip(table.rows, shown.to_numpy(object), strict=False):
        cells = "".join(f"<td>{cell(value)}</td>" for value in values)
        rows.append(f'<td class="pl-faint">{number}</td>{cells}')
    size = "The start of {:,} rows and {:,} columns".format(*table.frame.shape)
    body = "".join(f"<tr>{each}</tr>" for each in rows)
    return f'<div class="pl-preview"><div class="pl-help">{size}</div><table>{body}</table></div>'
