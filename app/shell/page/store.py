"""The store holds a view's settings, and keeps the user's values apart from the data's defaults."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import param

from pathlens.analysis import user_data
from pathlens.analysis.fields import Lines
from pathlens.analysis.formatting import format_list
from pathlens.analysis.settings import Settings
from pathlens.app.shell.files.links import FILE

Key = tuple[str, Hashable]
"""It has a setting's name and its context."""


@dataclass(frozen=True)
class UserValues:
    """These are the user's values that new data would overwrite. The settings hold the others."""

    values: Mapping[Key, object] = field(default_factory=dict)
    link_values: Mapping[str, object] = field(default_factory=dict)
    """These are a link's values for a user's table, which can be checked once that is there."""
    file_counts: Mapping[Key, int] = field(default_factory=dict)
    """It has the number of files that a link has named for each setting."""


StoreState = tuple[Settings, UserValues]


class SettingsStore(param.Parameterized):
    """New data brings its defaults, and then the user's values for such data apply again."""

    current: Any = param.Parameter(doc="The settings.")
    user_values: Any = param.Parameter(doc="What the user set.")
    study_requests = param.Integer(
        0, doc="How often a study was asked for. Asking again resumes it."
    )

    def __init__(self, settings: Settings) -> None:
        super().__init__(current=settings, user_values=UserValues())  # type: ignore[no-untyped-call]
        self._default = settings
        self.notice = ""
        """It names the user's values that the last change could not keep."""

    @property
    def state(self) -> StoreState:
        return self.current, self.user_values

    def restore(self, state: StoreState) -> None:
        self._commit(*state)

    @property
    def is_untouched(self) -> bool:
        """Whether the user has changed nothing."""
        return not self.user_values.values and self.current.effective() == self._default.effective()

    @property
    def has_chosen_data(self) -> bool:
        """Whether the user has picked this data, or has set anything for it."""
        settings = self.current
        return any(context == settings.context(name) for name, context in self.user_values.values)

    @property
    def missing_files(self) -> dict[str, int]:
        """The number of files that a link named and that are yet to come, by setting."""
        settings = self.current
        counts = {
            name: self.user_values.file_counts.get((name, settings.context(name)), 0) - len(files)
            for name, files in settings.attachments.items()
        }
        return {name: count for name, count in counts.items() if count > 0}

    def to_link(self) -> dict[str, object]:
        """Return the values for a link. It has defaults too, since those may change later."""
        settings = self.current
        if settings.is_waiting_for_file and self.user_values.link_values:
            values = dict(self.user_values.link_values)
        else:
            values = settings.active_values()
        for name, files in settings.attachments.items():
            count = len(files) + self.missing_files.get(name, 0)
            if count:
                values[name] = (FILE,) * count
        return values

    def set_values(self, values: Mapping[str, object]) -> dict[str, str]:
        """Apply the user's values, which may be text. Return why any were refused, by name."""
        previous: Settings = self.current
        settings, refused = previous.with_values(values)
        self._record(settings, [name for name in values if name not in refused], self.user_values)
        return refused

    def force_value(self, name: str, value: object) -> None:
        """Set a value even if it is invalid, so that the user can mend it."""
        self._record(self.current.updated(**{name: value}), [name], self.user_values)

    def forget_files(self, name: str) -> None:
        counts = {**self.user_values.file_counts, (name, self.current.context(name)): 0}
        user_values = replace(self.user_values, file_counts=counts)
        self._record(self.current.updated(**{name: ()}), [name], user_values)

    def request_study(self, study: str) -> None:
        """Start a study, or resume it."""
        self.param.update(
            current=replace(self.current, study=study), study_requests=self.study_requests + 1
        )

    def use_upload(self, upload: user_data.Upload | None) -> dict[str, str]:
        """Switch to the user's table. Return why any of a link's values for it were refused.

        The settings that say how to read one table are dropped for a table with other columns.
        """
        previous = self.current
        values = dict(self.user_values.values)
        dropped = []
        if self.user_values.link_values and upload:
            return self.apply_link(self.user_values.link_values, upload)
        is_other_table = (
            upload and previous.upload and not upload.file.is_like(previous.upload.file)
        )
        for name, context in list(values):
            if is_other_table and context == user_data.DATA_NAME and previous.describes_data(name):
                del values[name, context]
                dropped.append(name)
        settings = previous.updated(data=user_data.DATA_NAME, upload=upload)
        dropped = [
            n
            for n in dropped
            if previous.has_field(n) and getattr(settings, n, None) != getattr(previous, n)
        ]
        settings, rejected = _with_user_values(settings, values)
        self._commit(settings, replace(self.user_values, values=values), [*dropped, *rejected])
        return {}

    def resolve_link(
        self, values: Mapping[str, object], upload: user_data.Upload | None = None
    ) -> tuple[Settings, dict[str, str]]:
        """Return the settings for a link's or a lesson's values, and why any were refused."""
        upload = upload or self.current.upload
        if values.get("data") == user_data.DATA_NAME:
            return self._default.updated(
                data=user_data.DATA_NAME, upload=upload
            ).with_stored_values(values)
        return replace(self._default, upload=upload).with_stored_values(values)

    def apply_link(
        self, link_values: Mapping[str, object], upload: user_data.Upload | None = None
    ) -> dict[str, str]:
        """Apply a link's values, and return why any were refused. All files stay."""
        previous = self.current
        values = dict(self.user_values.values)
        without_files = {
            name: value for name, value in link_values.items() if name not in previous.attachments
        }
        settings, refused = self.resolve_link(without_files, upload)
        derived, _ = self.resolve_link(
            {n: v for n, v in without_files.items() if settings.describes_data(n)}, upload
        )
        counts = dict(self.user_values.file_counts)
        for name in filter(settings.has_field, settings.names()):
            key = (name, settings.context(name))
            value = getattr(settings, name)
            if name in settings.attachments:
                settings = replace(settings, **{name: values.get(key, ())})
                named = link_values.get(name, ()) if settings.is_active(name) else ()
                counts[key] = len(named) if isinstance(named, tuple) else 1
            elif isinstance(settings.field_spec(name), Lines) and not settings.is_active(name):
                # These lines were typed for other data.
                settings = replace(settings, **{name: getattr(previous, name)})
            elif (
                name in without_files
                and _depends_on_data(settings, name)
                and _is_user_value(name, settings, derived)
            ):
                values[key] = value
            else:
                values.pop(key, None)
        if settings.data == self._default.data:
            values.pop(("data", None), None)
        is_waiting = settings.is_waiting_for_file
        user_values = UserValues(values, link_values if is_waiting else {}, counts)
        self._commit(replace(settings, study=previous.study), user_values)
        return {} if is_waiting else refused

    def reset_to_link(self, link_values: Mapping[str, object]) -> dict[str, str]:
        """Apply a link's values as `apply_link` does, but keep only the user's table."""
        with param.parameterized.discard_events(self):
            self.user_values = UserValues()
        return self.apply_link(link_values)

    def _record(self, settings: Settings, names: Collection[str], user_values: UserValues) -> None:
        """Commit new settings, in which the user has just set these `names`."""
        previous = self.current
        values = dict(user_values.values)
        rejected = list[str]()
        has_new_data = any(map(previous.describes_data, names))
        for name in filter(settings.has_field, filter(previous.has_field, settings.names())):
            context = previous.context(name)
            has_changed = getattr(settings, name) != getattr(previous, name)
            has_followed = has_changed and context == settings.context(name)
            if has_followed and (not has_new_data or previous.describes_data(name)):
                values.pop((name, context), None)  # as with a preset: the later choice counts
        new_values = {name: getattr(settings, name) for name in names if settings.has_field(name)}
        values |= {
            (n, settings.context(n)): v
            for n, v in new_values.items()
            if _depends_on_data(settings, n)
        }
        if has_new_data:
            settings, rejected = _with_user_values(
                settings, values, only_new=settings.data == previous.data
            )
        link_values = user_values.link_values
        if link_values and settings.is_waiting_for_file:
            link_values = {**link_values, **new_values}
        self._commit(
            settings, replace(user_values, values=values, link_values=link_values), rejected
        )

    def _commit(
        self, settings: Settings, user_values: UserValues, dropped: Collection[str] = ()
    ) -> None:
        labels = [f"“{settings.field_spec(name).label}”" for name in dropped]
        self.notice = ""
        if labels:
            self.notice = f"What you chose for {format_list(labels, 4)} does not fit this data."
        self.param.update(current=settings, user_values=user_values)


def _depends_on_data(settings: Settings, name: str) -> bool:
    """Return whether new data could overwrite this setting."""
    return name == "data" or settings.context(name) is not None


def _is_user_value(name: str, linked: Settings, derived: Settings) -> bool:
    """Return whether a link's value is the user's own, and not merely a default.

    How a user's table is read always counts, since that is the answer to a question.
    """
    if name == "data" or (linked.describes_data(name) and linked.is_user_data):
        return True
    return bool(getattr(linked, name) != getattr(derived, name, None))


def _with_user_values(
    settings: Settings, values: Mapping[Key, object], only_new: bool = False
) -> tuple[Settings, list[str]]:
    """Return the settings with the user's values, and the names that the data refuses.

    With `only_new`, a setting that says how to read the data is applied only if it differs.
    """
    rejected = list[str]()
    if settings.is_waiting_for_file:
        return settings, rejected
    for name in settings.names():
        key = (name, settings.context(name))
        is_reading = settings.describes_data(name)
        if name == "data" or key not in values or not settings.has_field(name):
            continue
        if getattr(settings, name) != values[key] or (is_reading and not only_new):
            settings, refused = settings.with_values({name: values[key]})
            rejected += [each for each in refused if settings.is_active(each)]
    return settings, rejected
