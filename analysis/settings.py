"""The base of each view's settings, with the check that links, flags and keywords all pass.

Settings are frozen dataclasses, and so also the keys of the cache. Three methods make new ones:

- `with_values` checks values from outside, and reports those that it refuses.
- `updated` takes trusted values, and adds what follows from each, such as a data set's defaults.
- `effective` resets what has no effect beside the rest, so that equal requests compare equal.

Each setting has one default for given data, whichever front end asks.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.checks.target import refuse_two_values
from pathlens.analysis.fields import FieldSpec, Files, Lines, Number, seed_field, switch
from pathlens.analysis.formatting import format_value
from pathlens.analysis.messages import Message, Setting, SetTo
from pathlens.datasets import TableError, UserData

SUBSAMPLE = ("subsample", "draw")


class TypedData(NamedTuple):
    """Data that the user types, and does not load."""

    name: str
    """The value of the setting `data` that stands for it."""
    setting: str
    """The setting whose presence chooses it."""


@dataclass(frozen=True)
class Settings:
    """The names in `sections` are those of links, flags and keywords, so they must last."""

    sections: ClassVar[dict[str, tuple[str, ...]]]
    """Names by heading. A setting that resets others when it changes stands before them."""
    flags: ClassVar[tuple[str, ...]]
    """The settings that the command takes."""
    plot_only: ClassVar[tuple[str, ...]]
    """The settings that change no table."""
    in_file_dialog: ClassVar[tuple[str, ...]] = ()
    """The settings that say how to read the table, and that the page offers only beside it."""
    data_dependent: ClassVar[tuple[str, ...]] = ()
    """The settings whose defaults follow the data."""
    table_spec: ClassVar[user_data.TableSpec]
    typed_data: ClassVar[TypedData | None] = None

    data: str = ""
    upload: user_data.Upload | None = None
    subsample: bool = switch(True, "Use a subsample", "The table is too long for this view.")
    draw: int = seed_field("Subsample's seed", "Another seed draws other rows.")
    study: str = ""
    """The slow evidence that the page has asked for, if any."""
    omitted: tuple[int, ...] = ()
    """Rows of the user's file that are left out, to see whether the answer rests on them."""
    n_jobs: int | None = None
    scheduler: str | None = None

    @classmethod
    def names(cls) -> list[str]:
        return [name for names in cls.sections.values() for name in names] + list(SUBSAMPLE)

    def has_field(self, name: str) -> bool:
        """Return whether this class has the setting. Where each model has a class, it may not."""
        return True

    def variants(self) -> dict[str, "Settings"]:
        """Return the settings of each model, if they are of different classes."""
        return {}

    def field_spec(self, name: str) -> FieldSpec:
        """Return the setting's spec. A subclass adds options or limits that depend on the data."""
        return cast(FieldSpec, self.__dataclass_fields__[name].metadata[FieldSpec])

    def _spec(self, name: str, beyond_sliders: bool) -> FieldSpec:
        spec = self.field_spec(name)
        return spec.widened() if beyond_sliders and isinstance(spec, Number) else spec

    def help_text(self, name: str) -> str:
        """Return the help for a flag."""
        spec = self._spec(name, beyond_sliders=True)
        if isinstance(spec, Lines | Files):
            return f"{spec.label}. {spec.doc} There may be several."
        default = self.describe_default(name)
        return f"{spec.label.rstrip('.')}. {spec.doc} ({spec.rule}; default: {default})"

    def describe_default(self, name: str) -> str:
        return format_value(getattr(self, name)) or "a guess"

    def is_relevant(self, name: str) -> bool:
        """Return whether a setting of the subclass has an effect, given the others."""
        return True

    def is_active(self, name: str) -> bool:
        """Return whether any setting has an effect. If not, neither results nor links hold it."""
        if name not in SUBSAMPLE:
            return self.is_relevant(name)
        upload = self.regression
        is_too_long = bool(upload and len(upload.data.y) > self.max_rows(upload.data))
        return is_too_long and (name == "subsample" or self.subsample)

    def is_visible(self, name: str) -> bool:
        """Return whether the setting has a control just now."""
        return self.is_active(name)

    @property
    def is_user_data(self) -> bool:
        return self.data == user_data.DATA_NAME

    @property
    def is_waiting_for_file(self) -> bool:
        return self.is_user_data and self.upload is None

    @property
    def open_question(self) -> str:
        """What the user must settle before there can be an answer."""
        return ""

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        """Changes that can be offered as a whole, such as the answers to the question, by label."""
        return {}

    @property
    def picks_features(self) -> bool:
        """Whether the user's table is taken as features and perhaps a target."""
        return True

    @property
    def regression(self) -> user_data.Upload | None:
        """The upload, if it is in use as features and perhaps a target."""
        upload = self.upload if self.is_user_data and self.picks_features else None
        return upload if upload and isinstance(upload.prepared, UserData) else None

    @property
    def lists_rows(self) -> bool:
        """Whether the main table has lines for the user's rows, in a view where it can."""
        return self.is_user_data

    def max_rows(self, data: UserData) -> int:
        return min(self.table_spec.max_rows, self.table_spec.max_values // data.X.shape[1])

    def active_values(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.names() if self.is_active(name)}

    def describes_data(self, name: str) -> bool:
        """Return whether the setting picks the data or its reading, and so brings new defaults."""
        return name == "data"

    def context(self, name: str) -> Hashable:
        """Return what a value of this setting refers to, or None if it holds for any data."""
        return self.data if name in self.data_dependent else None

    def effective(self) -> Self:
        """Return the settings with defaults for all that has no effect."""
        unused = [n for n in self.names() if self.has_field(n) and not self.is_active(n)]
        if not self.is_user_data:
            unused.append("upload")
        return replace(self, **{name: getattr(type(self), name) for name in unused})

    def updated(self, **values: Any) -> Self:
        """Take these values, one after the other, with all that follows from each."""
        settings = self
        for name, value in values.items():
            if getattr(settings, name) != value:
                settings = replace(settings, **{name: value}).on_change(name, settings)
        return settings

    def on_change(self, name: str, before: Self) -> Self:
        """Return the settings with what follows from a change of this one."""
        return self

    def with_values(
        self, values: Mapping[str, object], beyond_sliders: bool = False
    ) -> tuple[Self, dict[str, str]]:
        """Take values from outside, as text or as they are.

        Numbers must lie in the page's ranges or, with `beyond_sliders`, in those of the method.
        Return the new settings, and the reason for each value that was refused.
        """
        settings = self
        names = self.names()
        refused = {name: "there is no such setting" for name in values if name not in names}
        if self.typed_data and self.typed_data.setting in values and not self.is_user_data:
            values = {"data": self.typed_data.name, **values}
        for name in filter(values.__contains__, names):
            spec = settings._spec(name, beyond_sliders)
            value = spec.parse(values[name])
            if value is None:
                refused[name] = f"it must be {spec.rule}"
            else:
                settings = settings.updated(**{name: value})
        return settings, refused

    def with_stored_values(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """Like `with_values`, for those of a link or a lesson, perhaps of an earlier release."""
        return self.with_values(values)

    @property
    def attachments(self) -> dict[str, tuple[user_data.Attachment, ...]]:
        """The settings whose values are files."""
        return {
            name: getattr(self, name)
            for name, field in self.__dataclass_fields__.items()
            if isinstance(field.metadata.get(FieldSpec), Files)
        }

    @property
    def input_paths(self) -> list[str]:
        """The files on disk that the tables were read from."""
        files = [self.upload.file, self.upload.second] if self.upload else []
        sources: list[object] = [part.source for file in files if file for part in file.parts]
        sources += [file.source for attached in self.attachments.values() for file in attached]
        return [source for source in sources if isinstance(source, str)]

    @property
    def workers(self) -> dict[str, Any]:
        """The solvers' keywords for repeated fits."""
        return {"n_jobs": self.n_jobs, "scheduler": self.scheduler}

    @property
    def data_defaults(self) -> dict[str, Any]:
        """The options that the chosen built-in data takes, with their defaults."""
        return {} if self.is_user_data else datasets.options(self.data)

    @property
    def data_options(self) -> dict[str, Any]:
        names = set(filter(self.has_field, self.names()))
        return {name: getattr(self, name) for name in self.data_defaults if name in names}

    @property
    def data_key(self) -> Hashable:
        """A key that differs whenever the data does."""
        drawn = self.is_active("draw") and self.upload and self.max_rows(self.upload.data)
        rows = self.subsample, self.draw, drawn, self.omitted
        return self.data, self.upload, *rows, *self.data_options.values()

    def load(self) -> Any:
        """Return the built-in data, or as much of the user's as the analysis takes."""
        if self.upload is not None and self.is_user_data:
            return self._load_upload(self.upload.data)
        try:
            return datasets.load(self.data, **self.data_options)
        except ValueError as error:  # sizes that are allowed one by one may be too large together
            raise TableError(str(error)) from None

    def _load_upload(self, data: UserData) -> UserData:
        rows, features = data.X.shape
        max_rows = self.max_rows(data)
        if features > self.table_spec.max_features:
            fact = (
                f"The table gives {features:,} features, and this view takes at most "
                f"{self.table_spec.max_features:,}."
            )
            raise TableError(Message(fact, " Choose fewer columns in ", Setting("features"), "."))
        if rows > max_rows and not self.subsample:
            fact = (
                f"The table has {rows:,} rows, and this view takes at most {max_rows:,} of this "
                "width. "
            )
            remedy = SetTo("subsample", [True])
            raise TableError(Message(fact, remedy, ", or save a part of the table."))
        data = data.subsample(max_rows, self.draw)
        if self.omitted:
            data = data.take(np.flatnonzero(~np.isin(data.rows, self.omitted)))
        if self.omitted and not self.table_spec.takes_classes:
            refuse_two_values(data.y, data.target_name)
        return data
