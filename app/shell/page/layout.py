"""The parts of a view fill a wide window, and stack in a narrow one."""

from typing import Any

import panel as pn

from pathlens.app.shell.drawing import style

# All of the window but the header and the title of the fold below.
_HEIGHT = "max(600px, 100vh - 100px)"
_EMBEDDED = "680px"
_TALL = style.when_narrow("max-height: none", "height: auto", "flex: none")
_STACKED = style.when_narrow(
    "flex-direction: column", "flex: none", "height: clamp(450px, 100vh - 320px, 640px)"
) + style.on_a_phone("height: 580px")
_STACKED_THREE = style.when_narrow("flex-direction: column", "flex: none", "height: 1000px")
_LAST = style.on_a_phone("order: 2")
_EDGES = style.on_a_phone("margin: 6px 6px 0", "--pl-title-size: 11px")
_HALF = style.when_narrow("flex-grow: 1", "width: 100%")
_STICKY = style.when_narrow(
    *("position: sticky", "bottom: 0", "z-index: 2", "padding: 4px 0"),
    "background: var(--panel-background-color, white)",
)


def screen(
    summary: Any, quadrants: tuple[Any, ...], cursor: Any, *footer: Any, is_embedded: bool
) -> pn.Column:
    """Return the layout of a view. Of three `quadrants`, the second is as tall as the other two."""
    height = _EMBEDDED if is_embedded else _HEIGHT
    if len(quadrants) == 3:
        left = pn.Column(*quadrants[::2], sizing_mode="stretch_both", styles=style.flexible())
        plots = [_pair(left, quadrants[1], (1, 1), _STACKED_THREE), cursor]
    else:
        plots = [_pair(*quadrants[:2]), cursor, _pair(*quadrants[2:])]
    return pn.Column(
        summary,
        *plots,
        pn.Row(*footer, sizing_mode="stretch_width", stylesheets=[_STICKY, _LAST]),
        sizing_mode="stretch_both",
        margin=(8, 14, 0, 14),
        styles={"min-height": height, "max-height": height},
        stylesheets=[_TALL, _EDGES],
    )


def _pair(
    left: Any, right: Any, shares: tuple[int, int] = (3, 2), narrow: str = _STACKED
) -> pn.Row:
    stretch: dict[str, Any] = {"sizing_mode": "stretch_both"}
    halves = [
        pn.Column(part, styles=style.flexible(share), stylesheets=[_HALF], **stretch)
        for part, share in zip((left, right), shares, strict=True)
    ]
    return pn.Row(*halves, styles=style.flexible(), stylesheets=[narrow], **stretch)
