"""Typed settings, with the one check that links, lessons, flags and keywords all pass.

They are frozen dataclasses, and so also the keys of the cache. Each field carries its kind, from
`kinds.py`, with the label, help and limits from which controls, flags and docstrings are made.
Values from outside pass through `given`. `changed` adds what follows from a change, such as a data
set's own defaults, and `effective` resets what does not matter beside the rest.

Each setting has one default for given data, whichever door is used. A note or an error that names a
setting goes through `door.says`, so that the page speaks of controls, the command of flags and the
library of keywords.
"""

import re
import shlex
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, ClassVar, Self, cast

import numpy as np

from pathlens import datasets
from pathlens.analysis import cautions, own
from pathlens.analysis.kinds import Files, Kind, Lines, number, read, switch, written
from pathlens.datasets import TableError, UserData
from pathlens.datasets.reading.report import Note, Rank

SUBSAMPLE = ("subsample", "draw")


class Door(Enum):
    """Where the user stands. It decides what a setting is called in notes and errors."""

    PAGE, COMMAND, LIBRARY = range(3)

    def calls(self, name: str) -> str:
        return "--" + name.replace("_", "-") if self is Door.COMMAND else name

    def says(self, on_the_page: str, elsewhere: str) -> str:
        """`elsewhere` has the names of settings between backticks."""
        if self is Door.PAGE:
            return on_the_page
        return re.sub(r"`(\w+)`", lambda name: self.calls(name[1]), elsewhere)

    def typed(self, values: Mapping[str, object]) -> str:
        """As flags or as keywords, ready to be copied."""
        if self is Door.COMMAND:
            return " ".join(f"{self.calls(n)} {shlex.quote(written(v))}" for n, v in values.items())
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

    def reworded(self, note: str) -> str:
        """A note or an error of the reader, whose remedy may name an option."""
        if not isinstance(note, Note) or not (remedy := note.remedy):
            return str(note)
        if self is not Door.PAGE:
            return f"{note.fact} {remedy.worded(self.calls(remedy.option))}"
        # The dialog has the remedies, and the plots need the room.
        return note.fact + f" {remedy.lead}, see “File and columns…”." * (note.rank is Rank.DOUBT)


@dataclass(frozen=True)
class Settings:
    """The names in `sections` are those of links, flags and keywords, so they must last."""

    sections: ClassVar[dict[str, tuple[str, ...]]]
    """Names by heading. A setting that resets others when it changes stands before them."""
    flags: ClassVar[tuple[str, ...]]
    """Those that the command takes."""
    for_plots: ClassVar[tuple[str, ...]]
    """Those that change no table."""
    with_the_file: ClassVar[tuple[str, ...]] = ()
    """Those that the page offers only in the file's dialog, where the intake asks for them."""
    per_data: ClassVar[tuple[str, ...]] = ()
    """Those whose defaults follow the data."""
    intake: ClassVar[own.Intake]
    typed: ClassVar[tuple[str, str] | None] = None
    """Data that is typed and not loaded, and the setting whose presence chooses it."""

    data: str = ""
    upload: own.Upload | None = None
    subsample: bool = switch(True, "Use a subsample", "The table is too long for this view.")
    draw: int = number(0, (0, 999), "Subsample's seed", "Another seed draws other rows.")
    study: str = ""
    """The slow evidence that the page has asked for, if any."""
    omitted: tuple[int, ...] = ()
    """Rows of the user's file that are left out, to see whether the answer rests on them."""
    door: Door = Door.PAGE
    n_jobs: int | None = None
    scheduler: str | None = None

    @classmethod
    def names(cls) -> list[str]:
        return [name for names in cls.sections.values() for name in names] + list(SUBSAMPLE)

    def holds(self, name: str) -> bool:
        """Where each model has a class, only some of the `names` are this one's."""
        return True

    def variants(self) -> dict[str, "Settings"]:
        """Those classes, by the value of `model`."""
        return {}

    def kind(self, name: str) -> Kind:
        """A subclass overrides it where limits depend on the data."""
        return cast(Kind, self.__dataclass_fields__[name].metadata[Kind])

    def about(self, name: str) -> str:
        kind, value = self.kind(name), written(getattr(self, name))
        if isinstance(kind, Lines | Files):
            return f"{kind.label}. {kind.doc} There may be several."
        return f"{kind.label.rstrip('.')}. {kind.doc} ({kind.rule}; default: {value or 'a guess'})"

    def applies(self, name: str) -> bool:
        """Whether a setting of the subclass matters, given the others."""
        return True

    def matters(self, name: str) -> bool:
        """If not, its control is hidden, and neither results nor links hold it."""
        if name not in SUBSAMPLE:
            return self.applies(name)
        upload = self.regression
        too_long = bool(upload and len(upload.data.y) > self.most_rows(upload.data))
        return too_long and (name == "subsample" or self.subsample)

    def shows(self, name: str) -> bool:
        """Whether it has a control just now."""
        return self.matters(name)

    @property
    def open_question(self) -> str:
        """What the user must settle before there can be an answer."""
        return ""

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        """The page's buttons, by their labels, each with the values that it gives."""
        return {}

    @property
    def picks_features(self) -> bool:
        """Whether the user's table is taken as features and perhaps a target."""
        return True

    @property
    def regression(self) -> own.Upload | None:
        """The upload, if it is in use and is taken so."""
        upload = self.upload if self.data == own.OWN and self.picks_features else None
        return upload if upload and isinstance(upload.prepared, UserData) else None

    def most_rows(self, data: UserData) -> int:
        return min(self.intake.most_rows, self.intake.most_values // data.X.shape[1])

    def chosen(self) -> dict[str, object]:
        """The settings that matter, by name."""
        return {name: getattr(self, name) for name in self.names() if self.matters(name)}

    def describes_data(self, name: str) -> bool:
        """Whether it says what the data is or how it is read, so that a change brings defaults."""
        return name == "data"

    def context(self, name: str) -> Hashable:
        """What a value of this setting refers to. None if it holds for any data."""
        return self.data if name in self.per_data else None

    def effective(self) -> Self:
        """With defaults for all that does not matter, so that equal requests compare equal."""
        unused = [name for name in self.names() if self.holds(name) and not self.matters(name)]
        unused += ["upload"] * (self.data != own.OWN)
        return replace(self, **{name: getattr(type(self), name) for name in unused})

    def changed(self, **values: Any) -> Self:
        """With these values, one after the other, and all that follows from each."""
        now = self
        for name, value in values.items():
            if getattr(now, name) != value:
                now = replace(now, **{name: value}).following(name, now)
        return now

    def following(self, name: str, before: Self) -> Self:
        """With what follows from a change of this setting."""
        return self

    def given(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """With values from outside, as text or as they are. Also what was refused, and why."""
        now, names = self, self.names()
        refused = {name: "there is no such setting" for name in values if name not in names}
        if self.typed and self.typed[1] in values and self.data != own.OWN:
            values = {"data": self.typed[0], **values}
        for name in (name for name in names if name in values):
            if (value := read(now.kind(name), values[name])) is None:
                refused[name] = f"it must be {now.kind(name).rule}"
            else:
                now = now.changed(**{name: value})
        return now, refused

    def restored(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """Like `given`, for the values of a link or a lesson, perhaps of an earlier release."""
        return self.given(values)

    @property
    def attached(self) -> dict[str, tuple[own.Attached, ...]]:
        """The settings whose values are files."""
        fields = self.__dataclass_fields__.items()
        return {n: getattr(self, n) for n, f in fields if isinstance(f.metadata.get(Kind), Files)}

    @property
    def input_paths(self) -> list[str]:
        """The files on disk that the tables were read from."""
        files = [self.upload.file, self.upload.second] if self.upload else []
        sources: list[object] = [part.source for file in files if file for part in file.parts]
        sources += [file.source for attached in self.attached.values() for file in attached]
        return [source for source in sources if isinstance(source, str)]

    @property
    def waits_for_a_file(self) -> bool:
        return self.data == own.OWN and self.upload is None

    @property
    def workers(self) -> dict[str, Any]:
        """The solvers' keywords for repeated fits."""
        return {"n_jobs": self.n_jobs, "scheduler": self.scheduler}

    @property
    def data_defaults(self) -> dict[str, Any]:
        """The options that the chosen data takes."""
        return {} if self.data == own.OWN else datasets.options(self.data)

    @property
    def data_options(self) -> dict[str, Any]:
        held = set(filter(self.holds, self.names()))
        return {name: getattr(self, name) for name in self.data_defaults if name in held}

    @property
    def data_key(self) -> Hashable:
        """Differs whenever the data does."""
        drawn = self.matters("draw") and self.upload and self.most_rows(self.upload.data)
        rows = self.subsample, self.draw, drawn, self.omitted
        return self.data, self.upload, *rows, *self.data_options.values()

    def load(self) -> Any:
        """The built-in data, or as much of the user's as the analysis takes."""
        if self.upload is None or self.data != own.OWN:
            return datasets.load(self.data, **self.data_options)
        data, intake, door = self.upload.data, self.intake, self.door
        (rows, features), most = data.X.shape, self.most_rows(data)
        if features > intake.most_features:
            raise TableError(
                f"The table gives {features:,} features, and this view takes at most "
                f"{intake.most_features:,}. Choose fewer columns{door.says('', ' in `features`')}."
            )
        if rows > most and not self.subsample:
            remedy = door.says("Turn the subsample on", "Set `subsample` to yes")
            raise TableError(
                f"The table has {rows:,} rows, and this view takes at most {most:,} of this width. "
                f"{remedy}, or save a part of the table."
            )
        data = data.subsample(most, self.draw)
        if self.omitted:
            data = data.take(np.flatnonzero(~np.isin(data.rows, self.omitted)))
            cautions.refuse_two_values(data.y, data.target_name)
        return data
