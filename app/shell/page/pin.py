"""The Pin button: a result that stays in grey, and words on what has changed since."""

from collections.abc import Callable

from pathlens.analysis.fields import OneOf, Switch
from pathlens.analysis.formatting import format_plain, format_value
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import Picture, style
from pathlens.app.shell.drawing.board import Board

MAX_CHANGES = 4


class Pin:
    def __init__(self, board: Board, redraw: Callable[[], None]) -> None:
        self._board, self._redraw = board, redraw
        self.picture: Picture | None = None
        self.button = style.button("Pin", self._toggle, width=76, margin=(0, 0, 0, 6))

    def keep(self, picture: Picture | None) -> None:
        """Nothing is drawn yet."""
        self.picture = picture
        self.button.label = "Unpin" if picture else "Pin"
        self._board.pin(picture)

    def told(self, settings: Settings) -> str:
        return compared(self.picture, settings) if self.picture else ""

    def _toggle(self, _: object) -> None:
        self.keep(None if self.picture else self._board.whole)
        self._redraw()


def compared(pinned: Picture, settings: Settings) -> str:
    """What sets the grey result apart from that of these settings."""
    before, now = pinned.settings.active_values(), settings.active_values()
    changes = [
        f"{settings.field_spec(name).label} from {_shown(pinned.settings, name)} "
        f"to {_shown(settings, name)}"
        for name in now
        if name in before and before[name] != now[name] and settings.is_visible(name)
    ]
    if not changes:
        return "Pinned. Change a setting, and this result stays in grey."
    if len(changes) > MAX_CHANGES:
        changes[MAX_CHANGES:] = [f"{len(changes) - MAX_CHANGES} more"]
    return f"Changed since the pin: {'; '.join(changes)}. In grey: {pinned.headline}"


def _shown(settings: Settings, name: str) -> str:
    """As its control has it."""
    kind, value = settings.field_spec(name), getattr(settings, name)
    if isinstance(kind, Switch):
        return "on" if value else "off"
    if isinstance(kind, OneOf):
        return kind.label_of(value)
    return format_plain(value) if isinstance(value, int | float) else format_value(value) or "none"
