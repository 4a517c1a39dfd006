"""These are the parts of the file dialog: its questions about a table, and its notes on it."""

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

PREVIEW_ROWS = 5
PREVIEW_COLUMNS = 12
MAX_CHIPS = 200
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (8, 6, 4, 0)}
_STICKY = {"position": "sticky", "bottom": "0", "align-self": "flex-end", "border-radius": "4px"}
_STICKY |= {"background": "var(--panel-background-color, white)"}
WRAPPED = {"flex-wrap": "wrap", "max-width": "100%"}
_STACK = (
    style.on_a_phone("flex-wrap: wrap") + f"{style.PHONE} {{ * {{ min-width: 80% !important }} }}"
)
_CHOICE_LABELS = {
    "decimal": {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"},
    "summaries": {"skip": "Skip them", "keep": "Keep them", "skip-all": "Skip doubtful ones too"},
    "hidden": {"skip": "Skip them", "keep": "Keep them"},
    "duplicates": {"ask": "Ask if they look like copies", "skip": "Skip them", "keep": "Keep them"},
    "header": {"yes": "The first row", "no": "None", "1": "1 row"}
    | {str(count): f"{count} rows" for count in range(2, 6)},
}
_REMEDY_LABELS = {
    "target": "Make {} the target",
    "without": "Leave out {}",
    "missing": "Take {} as missing",
    "categories": "Take {} as codes",
}


def dialog(*parts: Any) -> pmui.Dialog:
    """Return an open dialog with these parts and a Done button."""
    done = style.button(
        "Done", lambda _: setattr(pane, "open", False), margin=(10, 0, 0, 0), styles=_STICKY
    )
    pane = pmui.Dialog(
        *parts,
        done,
        open=True,  # the browser can miss a change that comes while it starts the dialog
        title="Your own file",
        width_option="md",
        close_on_click=True,
        sx=style.dialog_style(860),
    )
    return pane


class FileInput(pmui.FileInput):
    """This input reports a file that the browser refuses as too large. Material's does not."""

    on_error: Callable[[str], None]

    def _handle_msg(self, msg: Any) -> None:
        if msg.get("status") == "error":
            self.on_error(f"{msg.get('error', 'The upload failed')}. Save a part of it.")
        else:
            super()._handle_msg(msg)


def file_input(
    label: str, on_file: Callable[[str, Any], None], on_error: Callable[[str], None], **options: Any
) -> FileInput:
    """Return an input that calls `on_file` with a file's name and content, or else `on_error`."""
    widget = FileInput(  # type: ignore[no-untyped-call]
        label=label,
        uploaded_label=label,  # it cannot know whether the file was of use
        size="small",
        sx=style.FILE_BUTTON,
        margin=(0, 8, 4, 0),
        max_file_size=MAX_BYTES,
        **options,
    )
    widget.on_error = on_error

    def on_value(event: Any) -> None:
        if event.new:
            on_file(widget.filename, event.new)
        else:  # not even its name comes
            on_error("That file is empty, and was not used.")

    # The name arrives in the same update as the content, which may be the same as before.
    widget.param.watch(on_value, "value", onlychanged=False)
    return widget


def chains_input(
    label: str,
    on_file: Callable[[str, user_data.FileSource], None],
    on_error: Callable[[str], None],
) -> FileInput:
    """Return an input for one file, or for several that are the chains of one model."""

    def on_files(name: Any, contents: Any) -> None:
        if isinstance(contents, list):
            name, contents = user_data.as_one_file(list(map(user_data.ChainFile, name, contents)))
        on_file(name, contents)

    return file_input(label, on_files, on_error, multiple=True, max_total_file_size=MAX_BYTES)


def row(parts: Sequence[Any], **styles: str) -> pn.Row:
    return pn.Row(
        *parts, sizing_mode="stretch_width", margin=0, styles=styles, stylesheets=[_STACK]
    )


def select(
    label: str, options: list[str] | dict[str, str], value: str, on_change: Callable[[str], None]
) -> pmui.Select:
    widget = pmui.Select(label=label, options=options, value=value, size="small", **_WIDE)
    widget.param.watch(lambda event: on_change(event.new), "value")
    return widget


def chips(
    label: str, options: list[str], value: list[str], on_change: Callable[[tuple[str, ...]], None]
) -> pmui.MultiChoice:
    widget = pmui.MultiChoice(
        label=label, options=options, value=value, visual_size="small", **_WIDE
    )
    widget.param.watch(lambda event: on_change(tuple(event.new)), "value")
    return widget


def choice_menu(
    choice: Choice, current: Mapping[str, Any], is_second: bool, on_change: Callable[[str], None]
) -> pmui.Select:
    """Return a menu for one of the reader's choices."""
    # An open question starts blank, since picking what is already shown sends nothing.
    value = current.get(choice.option, "" if choice.question else choice.chosen)
    labels = {"": "Choose…", **_CHOICE_LABELS.get(choice.option, {})}
    options = {labels.get(each, each): each for each in (choice.chosen, *choice.others, value)}
    label = OPTION_LABELS[choice.option]
    if is_second:
        label += " (second file)"
    return select(label, options, value, on_change)


def missing_marks_input(
    current: Sequence[str], on_change: Callable[[tuple[str, ...]], None]
) -> pmui.TextInput:
    """Return the box for the marks of missing values."""
    widget = pmui.TextInput(
        label=OPTION_LABELS["missing"],
        value=", ".join(current),
        placeholder="Such as 9999, region=NA",
        **_WIDE,
    )
    widget.param.watch(
        lambda event: on_change(tuple(filter(None, user_data.split_marks(event.new)))), "value"
    )
    return widget


def category_input(
    table: Table,
    target: str | None,
    current: Sequence[str],
    on_change: Callable[[tuple[str, ...]], None],
) -> list[pmui.MultiChoice]:
    """Return the control that asks which numbers are only codes, if any column could hold such."""
    head = table.frame.iloc[:1000, :MAX_CHIPS]
    marked = names.find_all(current, table.frame.columns, table.aliases)
    integer_columns = [
        n for n in head.select_dtypes(float) if n != target and not (head[n] % 1).any()
    ]
    mixed = [
        name
        for name, column_type in table.types.items()
        if column_type.has_mixed_text and name != target
    ]
    offered = list(dict.fromkeys([*marked, *integer_columns, *mixed]))
    return [chips(OPTION_LABELS["categories"], offered, marked, on_change)] if offered else []


def notes_html(notes: Sequence[str]) -> str:
    """Return the notes as HTML, with warnings marked and notes on the file's form faint."""
    classes = {Severity.WARNING: "pl-warning", Severity.CHANGE: "", Severity.INFO: "pl-faint"}
    listed = [note for note in map(as_note, notes) if note] or [
        as_note("The file was read as it is.")
    ]
    lines = [(classes[note.severity], _note_text(note)) for note in listed]
    items = "".join(
        f'<div class="{css_class}">{html.escape(text)}</div>' for css_class, text in lines
    )
    return f'<div class="pl-messages" role="status">{items}</div>'


def question_html(text: str) -> str:
    if not text:
        return ""
    return f'<div class="pl-question pl-warning" role="status">{html.escape(text)}</div>'


def error_html(message: str) -> str:
    text = _note_text(as_note(message), is_error=True)
    if not text:
        return ""
    return f'<div class="pl-error" role="status">{html.escape(text)}</div>'


def _note_text(note: Note, is_error: bool = False) -> str:
    """Return a note's text. A remedy that has a button is mentioned only in an error."""
    remedy = note.remedy
    if not remedy:
        return note
    if _remedy_label(note):
        return f"{note.fact} {remedy.lead}, press the button below." if is_error else note.fact
    return f"{note.fact} {remedy.format(f'“{OPTION_LABELS[remedy.option]}”')}"


def _remedy_label(note: Note) -> str:
    """Return the label of a button for a remedy that adds to a list, or "" if it must be typed."""
    remedy = note.remedy
    if not remedy or remedy.option not in _REMEDY_LABELS:
        return ""
    must_be_typed = remedy.option == "missing" and re.search(r"[^<>]=", remedy.values[0])
    return "" if must_be_typed else _REMEDY_LABELS[remedy.option].format(quote(remedy.values))


def remedy_buttons(notes: Sequence[str], on_change: Callable[[Remedy], None]) -> list[Any]:
    """Return a button for each remedy of these notes that one press can apply."""
    remedies = {
        _remedy_label(note): note.remedy for note in map(as_note, notes) if _remedy_label(note)
    }
    return [
        style.button(label, partial(lambda bound, _: on_change(bound), remedy), margin=(2, 6, 4, 0))
        for label, remedy in remedies.items()
    ]


def preview_html(table: Table) -> str:
    """Return the first rows and columns of a table as HTML."""

    def cell(value: object) -> str:
        if pd.isna(value):
            return ""
        text = f"{value:.7g}" if isinstance(value, float) else str(value)
        return html.escape(text if len(text) <= 18 else f"{text[:17]}…")

    head = table.frame.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    rows = ["<th></th>" + "".join(f"<th>{cell(name)}</th>" for name in head.columns)]
    for number, values in zip(table.rows, head.to_numpy(object), strict=False):
        cells = "".join(f"<td>{cell(value)}</td>" for value in values)
        rows.append(f'<td class="pl-faint">{number}</td>{cells}')
    size = "The start of {:,} rows and {:,} columns".format(*table.frame.shape)
    body = "".join(f"<tr>{each}</tr>" for each in rows)
    return f'<div class="pl-preview"><div class="pl-help">{size}</div><table>{body}</table></div>'
