"""The parts of the file's dialog: what it asks about a table, and what it tells of it."""

import html
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from pathlens.analysis import user_data
from pathlens.app.shell.drawing import style
from pathlens.app.shell.wording import OPTION_LABELS
from pathlens.datasets import Choice, Table
from pathlens.datasets.reading import names
from pathlens.datasets.report import MAX_BYTES, Note, Remedy, Severity, as_note, quote

PREVIEW_ROWS, PREVIEW_COLUMNS, MAX_CHIPS = 5, 12, 200
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (8, 6, 4, 0)}
_IN_SIGHT = {"position": "sticky", "bottom": "0", "align-self": "flex-end", "border-radius": "4px"}
_IN_SIGHT |= {"background": "var(--panel-background-color, white)"}
WRAPPED = {"flex-wrap": "wrap", "max-width": "100%"}
_STACK = (
    style.on_a_phone("flex-wrap: wrap") + f"{style.PHONE} {{ * {{ min-width: 80% !important }} }}"
)
_ANSWERS = {
    "decimal": {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"},
    "summaries": {"skip": "Skip them", "keep": "Keep them", "skip-all": "Skip doubtful ones too"},
    "hidden": {"skip": "Skip them", "keep": "Keep them"},
    "duplicates": {"ask": "Ask if they look like copies", "skip": "Skip them", "keep": "Keep them"},
    "header": {"yes": "The first row", "no": "None", "1": "1 row"}
    | {str(count): f"{count} rows" for count in range(2, 6)},
}
_OFFERS = {
    "target": "Make {} the target",
    "without": "Leave out {}",
    "missing": "Take {} as missing",
    "categories": "Take {} as codes",
}


def dialog(*parts: Any) -> pmui.Dialog:
    done = style.button(
        "Done", lambda _: setattr(made, "open", False), margin=(10, 0, 0, 0), styles=_IN_SIGHT
    )
    made = pmui.Dialog(
        *parts,
        done,
        open=True,  # the browser can miss a change that comes while it starts the dialog
        title="Your own file",
        width_option="md",
        close_on_click=True,
        sx=style.paper(860),
    )
    return made


class FileInput(pmui.FileInput):
    """The browser refuses a large file itself, and Material's widget has no answer to that."""

    refuse: Callable[[str], None]

    def _handle_msg(self, msg: Any) -> None:
        if msg.get("status") == "error":
            self.refuse(f"{msg.get('error', 'The upload failed')}. Save a part of it.")
        else:
            super()._handle_msg(msg)


def file_input(
    label: str, take: Callable[[str, Any], None], refuse: Callable[[str], None], **more: Any
) -> FileInput:
    widget = FileInput(  # type: ignore[no-untyped-call]
        label=label,
        uploaded_label=label,  # it cannot know whether the file was of use
        size="small",
        sx=style.FILE_BUTTON,
        margin=(0, 8, 4, 0),
        max_file_size=MAX_BYTES,
        **more,
    )
    widget.refuse = refuse

    def arrive(event: Any) -> None:
        if event.new:
            take(widget.filename, event.new)
        else:  # not even its name comes
            refuse("That file is empty, and was not used.")

    # The name arrives in the same update as the content, which may be the same as before.
    widget.param.watch(arrive, "value", onlychanged=False)
    return widget


def files_input(
    label: str, take: Callable[[str, user_data.FileSource], None], refuse: Callable[[str], None]
) -> FileInput:
    """Takes one file, or several that are the chains of one model."""

    def take_all(name: Any, contents: Any) -> None:
        if isinstance(contents, list):
            name, contents = user_data.as_one_file(list(map(user_data.ChainFile, name, contents)))
        take(name, contents)

    return file_input(label, take_all, refuse, multiple=True, max_total_file_size=MAX_BYTES)


def row(parts: Sequence[Any], **styles: str) -> pn.Row:
    return pn.Row(
        *parts, sizing_mode="stretch_width", margin=0, styles=styles, stylesheets=[_STACK]
    )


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
    # An open question starts blank, since picking what is already shown sends nothing.
    chosen = given.get(choice.option, "" if choice.question else choice.chosen)
    words = {"": "Choose…", **_ANSWERS.get(choice.option, {})}
    options = {words.get(each, each): each for each in (choice.chosen, *choice.others, chosen)}
    return select(OPTION_LABELS[choice.option] + " (second file)" * second, options, chosen, act)


def marks(given: Sequence[str], act: Callable[[tuple[str, ...]], None]) -> pmui.TextInput:
    widget = pmui.TextInput(
        label=OPTION_LABELS["missing"],
        value=", ".join(given),
        placeholder="Such as 9999, region=NA",
        **_WIDE,
    )
    widget.param.watch(
        lambda event: act(tuple(filter(None, user_data.split_marks(event.new)))), "value"
    )
    return widget


def codes(
    table: Table, target: str | None, given: Sequence[str], act: Callable[[tuple[str, ...]], None]
) -> list[pmui.MultiChoice]:
    """Asks which numbers are only codes, if any column could hold such."""
    head = table.frame.iloc[:1000, :MAX_CHIPS]
    marked = names.find_all(given, table.frame.columns, table.aliases)
    whole = [n for n in head.select_dtypes(float) if n != target and not (head[n] % 1).any()]
    mixed = [name for name, kind in table.types.items() if kind.has_mixed_text and name != target]
    offered = list(dict.fromkeys([*marked, *whole, *mixed]))
    return [chips(OPTION_LABELS["categories"], offered, marked, act)] if offered else []


def listing(notes: Sequence[str]) -> str:
    """Those that put the answer in doubt are marked, and those on the file's form are faint."""
    looks = {Severity.WARNING: "pl-warning", Severity.CHANGE: "", Severity.INFO: "pl-faint"}
    told = [note for note in map(as_note, notes) if note] or [
        as_note("The file was read as it is.")
    ]
    lines = [(looks[note.severity], _worded(note)) for note in told]
    items = "".join(f'<div class="{look}">{html.escape(text)}</div>' for look, text in lines)
    return f'<div class="pl-told" role="status">{items}</div>'


def open_question(text: str) -> str:
    return text and f'<div class="pl-question pl-warning" role="status">{html.escape(text)}</div>'


def refusal(message: str) -> str:
    text = _worded(as_note(message), error=True)
    return text and f'<div class="pl-error" role="status">{html.escape(text)}</div>'


def _worded(note: Note, error: bool = False) -> str:
    """A button needs no introduction, unless it has a price."""
    if not (remedy := note.remedy):
        return note
    if _offer(note):
        return note.fact + f" {remedy.lead}, press the button below." * error
    return f"{note.fact} {remedy.format(f'“{OPTION_LABELS[remedy.option]}”')}"


def _offer(note: Note) -> str:
    """A button's label, for a remedy that adds to a list. Marks of one column are typed."""
    if not (remedy := note.remedy) or remedy.option not in _OFFERS:
        return ""
    typed = remedy.option == "missing" and re.search(r"[^<>]=", remedy.values[0])
    return "" if typed else _OFFERS[remedy.option].format(quote(remedy.values))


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
