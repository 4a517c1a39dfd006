"""A view's settings in one tab, with what the user chose kept apart from what the data brought."""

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
"""A setting's name and its context."""


@dataclass(frozen=True)
class Chosen:
    """Values that new data would overwrite. The others are safe in the settings themselves."""

    values: Mapping[Key, object] = field(default_factory=dict)
    linked: Mapping[str, object] = field(default_factory=dict)
    """Those of a link to a user's table, which can be judged only once that is there."""
    file_counts: Mapping[Key, int] = field(default_factory=dict)
    """How many files a link has named for a setting."""


State = tuple[Settings, Chosen]


class Choices(param.Parameterized):
    """New data brings its defaults, and then all that was chosen for such data applies again."""

    current: Any = param.Parameter(doc="The settings.")
    chosen: Any = param.Parameter(doc="What the user set.")
    asked = param.Integer(0, doc="How often a study was asked for. Asking again resumes it.")

    def __init__(self, settings: Settings) -> None:
        super().__init__(current=settings, chosen=Chosen())  # type: ignore[no-untyped-call]
        self._default = settings
        self.notice = ""
        """Which choices the last change could not keep."""

    @property
    def state(self) -> State:
        return self.current, self.chosen

    def restore(self, state: State) -> None:
        self._settle(*state)

    @property
    def is_untouched(self) -> bool:
        return not self.chosen.values and self.current.effective() == self._default.effective()

    @property
    def holds_to_its_data(self) -> bool:
        """Whether the user picked this data, or has set anything for it."""
        now = self.current
        return any(context == now.context(name) for name, context in self.chosen.values)

    @property
    def missing_files(self) -> dict[str, int]:
        """By setting, how many of the files that a link named are yet to be added."""
        now = self.current
        counts = {
            name: self.chosen.file_counts.get((name, now.context(name)), 0) - len(files)
            for name, files in now.attachments.items()
        }
        return {name: count for name, count in counts.items() if count > 0}

    def for_link(self) -> dict[str, object]:
        """With defaults too, so that the link means the same after they have changed."""
        now = self.current
        if now.is_waiting_for_file and self.chosen.linked:
            values = dict(self.chosen.linked)
        else:
            values = now.active_values()
        for name, files in now.attachments.items():
            if count := len(files) + self.missing_files.get(name, 0):
                values[name] = (FILE,) * count
        return values

    def take(self, values: Mapping[str, object]) -> dict[str, str]:
        """The user's values, as text or as they are. Return what was refused, and why."""
        before: Settings = self.current
        now, refused = before.with_values(values)
        self._record(now, [name for name in values if name not in refused], self.chosen)
        return refused

    def put(self, name: str, value: object) -> None:
        """A value that stays even if it is faulty, so that the user can mend it."""
        self._record(self.current.updated(**{name: value}), [name], self.chosen)

    def forget_files(self, name: str) -> None:
        counts = {**self.chosen.file_counts, (name, self.current.context(name)): 0}
        chosen = replace(self.chosen, file_counts=counts)
        self._record(self.current.updated(**{name: ()}), [name], chosen)

    def ask_for(self, study: str) -> None:
        self.param.update(current=replace(self.current, study=study), asked=self.asked + 1)

    def use(self, upload: user_data.Upload | None) -> dict[str, str]:
        """Turn to the user's table. Return what a link held for it in vain.

        What was said of how to read one table is no guide to another, with other columns.
        """
        before, values, lost = self.current, dict(self.chosen.values), []
        if self.chosen.linked and upload:
            return self.follow(self.chosen.linked, upload)
        is_other = upload and before.upload and not upload.file.is_like(before.upload.file)
        for name, context in list(values):
            if is_other and context == user_data.DATA_NAME and before.describes_data(name):
                del values[name, context]
                lost.append(name)
        now = before.updated(data=user_data.DATA_NAME, upload=upload)
        lost = [
            n for n in lost if before.has_field(n) and getattr(now, n, None) != getattr(before, n)
        ]
        now, unfit = _with_chosen(now, values)
        self._settle(now, replace(self.chosen, values=values), [*lost, *unfit])
        return {}

    def linked(
        self, values: Mapping[str, object], upload: user_data.Upload | None = None
    ) -> tuple[Settings, dict[str, str]]:
        """What a link's or a lesson's values and the defaults would give, and what is refused."""
        upload = upload or self.current.upload
        if values.get("data") == user_data.DATA_NAME:
            return self._default.updated(
                data=user_data.DATA_NAME, upload=upload
            ).with_stored_values(values)
        return replace(self._default, upload=upload).with_stored_values(values)

    def follow(
        self, linked: Mapping[str, object], upload: user_data.Upload | None = None
    ) -> dict[str, str]:
        """Take a link's values, and return what was refused. Files stay, named or not."""
        before, values = self.current, dict(self.chosen.values)
        plain = {name: value for name, value in linked.items() if name not in before.attachments}
        now, refused = self.linked(plain, upload)
        derived, _ = self.linked({n: v for n, v in plain.items() if now.describes_data(n)}, upload)
        counts = dict(self.chosen.file_counts)
        for name in filter(now.has_field, now.names()):
            key, value = (name, now.context(name)), getattr(now, name)
            if name in now.attachments:
                now = replace(now, **{name: values.get(key, ())})
                named = linked.get(name, ()) if now.is_active(name) else ()
                counts[key] = len(named) if isinstance(named, tuple) else 1
            elif isinstance(now.field_spec(name), Lines) and not now.is_active(name):
                now = replace(now, **{name: getattr(before, name)})  # typed for other data
            elif name in plain and _is_at_risk(now, name) and _is_a_choice(name, now, derived):
                values[key] = value
            else:
                values.pop(key, None)
        if now.data == self._default.data:
            values.pop(("data", None), None)
        waits = now.is_waiting_for_file
        chosen = Chosen(values, linked if waits else {}, counts)
        self._settle(replace(now, study=before.study), chosen)
        return {} if waits else refused

    def start_afresh(self, linked: Mapping[str, object]) -> dict[str, str]:
        """As `follow`, with nothing of the user's but their table."""
        with param.parameterized.discard_events(self):
            self.chosen = Chosen()
        return self.follow(linked)

    def _record(self, now: Settings, names: Collection[str], chosen: Chosen) -> None:
        before, values, unfit = self.current, dict(chosen.values), list[str]()
        has_new_data = any(map(before.describes_data, names))
        for name in filter(now.has_field, filter(before.has_field, now.names())):
            key = name, before.context(name)
            follows = getattr(now, name) != getattr(before, name) and key[1] == now.context(name)
            if follows and (not has_new_data or before.describes_data(name)):
                values.pop(key, None)  # as a preset sets its waypoints: the later choice counts
        taken = {name: getattr(now, name) for name in names if now.has_field(name)}
        values |= {(n, now.context(n)): v for n, v in taken.items() if _is_at_risk(now, n)}
        if has_new_data:
            now, unfit = _with_chosen(now, values, only_new=now.data == before.data)
        linked = chosen.linked
        if linked and now.is_waiting_for_file:
            linked = {**linked, **taken}
        self._settle(now, replace(chosen, values=values, linked=linked), unfit)

    def _settle(self, now: Settings, chosen: Chosen, lost: Collection[str] = ()) -> None:
        labels = [f"“{now.field_spec(name).label}”" for name in lost]
        self.notice = ""
        if labels:
            self.notice = f"What you chose for {format_list(labels, 4)} does not fit this data."
        self.param.update(current=now, chosen=chosen)


def _is_at_risk(settings: Settings, name: str) -> bool:
    return name == "data" or settings.context(name) is not None


def _is_a_choice(name: str, linked: Settings, derived: Settings) -> bool:
    """A link holds defaults too. But how it reads a user's table is the answer to a question."""
    if name == "data" or (linked.describes_data(name) and linked.is_user_data):
        return True
    return bool(getattr(linked, name) != getattr(derived, name, None))


def _with_chosen(
    now: Settings, values: Mapping[Key, object], only_new: bool = False
) -> tuple[Settings, list[str]]:
    """Also the names of those that the data does not allow. `only_new` leaves its reading alone."""
    unfit = list[str]()
    if now.is_waiting_for_file:
        return now, unfit
    for name in now.names():
        key, is_reading = (name, now.context(name)), now.describes_data(name)
        if name == "data" or key not in values or not now.has_field(name):
            continue
        if getattr(now, name) != values[key] or (is_reading and not only_new):
            now, refused = now.with_values({name: values[key]})
            unfit += [each for each in refused if now.is_active(each)]
    return now, unfit
