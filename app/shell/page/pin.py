"""Pin keeps a result in grey, and says what has changed since."""

from collections.abc import Callable

from pathlens.analysis.fields import OneOf, Switch
from pathlens.analysis.formatting import format_plain, format_value
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import Display, style
from pathlens.app.shell.drawing.grid import PlotGrid

MAX_CHANGES = 4


class Pin:
    """This is the Pin button, with the display that it has pinned."""

    def __init__(self, grid: PlotGrid, redraw: Callable[[], None]) -> None:
        self._grid = grid
        self._redraw = redraw
        self.display: Display | None = None
        self.button = style.button("Pin", self._toggle, width=76, margin=(0, 0, 0, 6))

    def set(self, display: Display | None) -> None:
        """Pin this display, or with None unpin. The caller then redraws."""
        self.display = display
        self.button.label = "Unpin" if display else "Pin"
        self._grid.pin(display)

    def describe_changes(self, settings: Settings) -> str:
        return describe_changes(self.display, settings) if self.display else ""

    def _toggle(self, _: object) -> None:
        self.set(None if self.display else self._grid.full_display)
        self._redraw()


def describe_changes(pinned: Display, settings: Settings) -> str:
    """Return a sentence on how these settings differ from those of the pinned result."""
    before = pinned.settings.active_values()
    current = settings.active_values()
    changes = [
        f"{settings.field_spec(name).label} from {_format_setting(pinned.settings, name)} "
        f"to {_format_setting(settings, name)}"
        for name in current
        if name in before and before[name] != current[name] and settings.is_visible(name)
    ]
    if not changes:
        return "Pinned. Change a setting, and this result stays in grey."
    if len(changes) > MAX_CHANGES:
        changes[MAX_CHANGES:] = [f"{len(changes) - MAX_CHANGES} more"]
    return f"Changed since the pin: {'; '.join(changes)}. In grey: {pinned.headline}"


def _format_setting(settings: Settings, name: str) -> str:
    """Return a setting's value as its control shows it."""
    field = settings.field_spec(name)
    value = getattr(settings, name)
    if isinstance(field, Switch):
        return "on" if value else "off"
    if isinstance(field, OneOf):
        return field.label_of(value)
    return format_plain(value) if isinstance(value, int | float) else format_value(value) or "none"
