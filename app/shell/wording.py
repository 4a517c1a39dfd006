"""The page has its own words for the settings that notes and errors mention."""

from collections.abc import Sequence

from pathlens.analysis import user_data
from pathlens.analysis.fields import OneOf, Switch
from pathlens.analysis.messages import Action, Wording
from pathlens.analysis.settings import Settings
from pathlens.datasets.report import Note, Severity

DIALOG = "“File and columns…”"
OPTION_LABELS = {
    "separator": "Separator",
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "header": "Header",
    "sheet": "Sheet",
    "hidden": "Hidden rows and columns",
    "target": "Target",
    "features": "Features",
    "missing": "Marks for a gap",
    "categories": "Codes for categories",
    "summaries": "Summary rows",
    "duplicates": "Duplicate rows",
}


class PageWording(Wording):
    """This wording calls a setting by the label of its control, and says where that is."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def _is_table_option(self, name: str) -> bool:
        return self._settings.is_user_data and name in OPTION_LABELS

    def setting(self, name: str) -> str:
        if self._is_table_option(name):
            return f"“{OPTION_LABELS[name]}” in {DIALOG}"
        if name not in self._settings.names():
            return name
        label = f"“{self._settings.field_spec(name).label}”"
        if name in self._settings.in_file_dialog:
            return f"{label} in {DIALOG}"
        if name in self._settings.sections["Advanced"]:
            return f"{label} under Advanced"
        return label

    def value(self, name: str, value: object) -> str:
        if name not in user_data.READ_OPTIONS:
            field = self._settings.field_spec(name)
            if isinstance(field, OneOf):
                return f"“{field.label_of(value)}”"
        return super().value(name, value)

    def set_to(self, name: str, values: Sequence[object]) -> str:
        if not self._is_table_option(name) and isinstance(self._settings.field_spec(name), Switch):
            return f"turn {'on' if values[0] else 'off'} {self.setting(name)}"
        return super().set_to(name, values)

    def action(self, action: Action) -> str:
        for label, values in self._settings.actions.items():
            if action.values.items() <= values.items():
                in_dialog = values.keys() & self._settings.in_file_dialog
                if in_dialog and self._settings.open_question:
                    return f"check {DIALOG} and press “{label}”"
                return f"press “{label}”"
        return super().action(action)

    def result_table(self) -> str:
        return "Export"

    def table_note(self, note: Note) -> str:
        # The dialog has the remedies, and the plots need the room.
        if note.remedy and note.severity is Severity.WARNING:
            return f"{note.fact} {note.remedy.lead}, see {DIALOG}."
        return note.fact
