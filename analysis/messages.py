"""Notes and errors as data, so that each front end can word them in its own terms.

An analysis says which setting would help, and with which value. The library then speaks of
keywords, the command of flags, and the page of controls. `Wording` is the library's way, and the
others subclass it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pathlens.analysis.formatting import format_value
from pathlens.datasets.report import Note


@dataclass(frozen=True)
class Setting:
    """A mention of a setting, or of an option for reading the table."""

    name: str


@dataclass(frozen=True)
class SetTo:
    """The advice to give a setting one of these values or, without any, to choose one."""

    name: str
    values: Sequence[object] = ()


@dataclass(frozen=True)
class Keywords:
    """Settings with their values, as the user would type them."""

    values: Mapping[str, object]


@dataclass(frozen=True)
class Action:
    """The advice to take these values. Where no button gives them, the `text` stands."""

    values: Mapping[str, object]
    text: "Message"

    @classmethod
    def passing(cls, values: Mapping[str, object]) -> Self:
        return cls(values, Message("pass ", Keywords(values)))


class ResultTable:
    """A mention of the place where the result's table is to be had."""


Part = str | Setting | SetTo | Keywords | Action | ResultTable


class Message(str):
    """Text in the library's words, which keeps its parts for the other front ends.

    Attributes
    ----------
    fact : str
        The text without its advice. Exports carry only this, since their reader cannot act.
    rows : mapping of int to str
        If the message is about some of the predicted rows only, what to say of each.
    """

    parts: tuple[Part, ...]
    fact: str
    rows: Mapping[int, str]

    def __new__(cls, *parts: Part, fact: str = "", rows: Mapping[int, str] | None = None) -> Self:
        flat = tuple(each for part in parts for each in _parts_of(part))
        message = super().__new__(cls, Wording().join(flat))
        message.parts = flat
        message.fact = fact or str(message)
        message.rows = rows or {}
        return message


def with_advice(fact: str, *advice: Part) -> Message:
    """Return a fact, followed by what the user can do about it."""
    return Message(fact, " ", *advice, fact=fact) if advice else Message(fact)


def join(sentences: Iterable[str]) -> Message:
    """Join sentences with spaces. Unlike `str.join`, it keeps their parts."""
    parts = [part for sentence in sentences for part in (" ", sentence)]
    return Message(*parts[1:])


def fact_of(text: str) -> str:
    """Return the text without its advice."""
    return text.fact if isinstance(text, Message | Note) else text


def message_of(error: Exception) -> str:
    """Return an error's text. Unlike `str`, it keeps the parts."""
    if error.args and isinstance(error.args[0], Message | Note):
        return error.args[0]
    return str(error)


def _parts_of(part: Part) -> tuple[Part, ...]:
    return part.parts if isinstance(part, Message) else (part,)


class Wording:
    """The words for each kind of part. These are the library's."""

    def word(self, text: str) -> str:
        """Return a note, a warning or an error's message as plain text."""
        return self.join(_parts_of(text))

    def join(self, parts: Iterable[Part]) -> str:
        text = ""
        for part in parts:
            worded = self._word_part(part)
            starts_a_sentence = not text or text.endswith((". ", "? "))
            if starts_a_sentence and isinstance(part, SetTo | Action | ResultTable):
                worded = worded[0].upper() + worded[1:]
            text += worded
        return text

    def _word_part(self, part: Part) -> str:
        match part:
            case Setting():
                return self.setting(part.name)
            case SetTo():
                return self.set_to(part.name, part.values)
            case Keywords():
                return self.keywords(part.values)
            case Action():
                return self.action(part)
            case ResultTable():
                return self.result_table()
            case Note():
                return self.table_note(part)
        return part

    def setting(self, name: str) -> str:
        return name

    def value(self, name: str, value: object) -> str:
        return format_value(value)

    def set_to(self, name: str, values: Sequence[object]) -> str:
        text = f"set {self.setting(name)}"
        if values:
            text += " to " + " or ".join(self.value(name, value) for value in values)
        return text

    def keywords(self, values: Mapping[str, object]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

    def action(self, action: Action) -> str:
        return "".join(map(self._word_part, action.text.parts))

    def result_table(self) -> str:
        return "the result"

    def table_note(self, note: Note) -> str:
        """Word a note or an error of the reader, whose remedy may name an option."""
        if note.remedy is None:
            return str(note)
        return f"{note.fact} {note.remedy.format(self.setting(note.remedy.option))}"
