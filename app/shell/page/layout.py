"""Where the parts of a view stand. They fill a wide window, and stack in a narrow one."""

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
_IN_SIGHT = style.when_narrow(
    *("position: sticky", "bottom: 0", "z-index: 2", "padding: 4px 0"),
    "background: var(--panel-background-color, white)",
)


def screen(
    summary: Any, quarters: tuple[Any, ...], cursor: Any, *footer: Any, embedded: bool
) -> pn.Column:
    """Of three `quarters`, the second is as tall as the other two."""
    height = _EMBEDDED if embedded else _HEIGHT
    if len(quarters) == 3:
        left = pn.Column(*quarters[::2], sizing_mode="stretch_both", styles=style.flexible())
        plots = [_pair(left, quarters[1], (1, 1), _STACKED_THREE), cursor]
    else:
        plots = [_pair(*quarters[:2]), cursor, _pair(*quarters[2:])]
    return pn.Column(
        summary,
        *plots,
        pn.Row(*footer, sizing_mode="stretch_width", stylesheets=[_IN_SIGHT, _LAST]),
        sizing_mode="stretch_both",
        margin=(8, 14, 0, 14),
        styles={"min-height": height, "max-height": height},
        stylesheets=[_TALL, _EDGES],
    )


def _pair(
    left: Any, right: Any, shares: tuple[int, int] = (3, 2), narrow: str = _STACKED
) -> pn.Row:
    both: dict[str, Any] = {"sizing_mode": "stretch_both"}
    halves = [
        pn.Column(part, styles=style.flexible(share), stylesheets=[_HALF], **both)
        for part, share in zip((left, right), shares, strict=True)
    ]
    return pn.Row(*halves, styles=style.flexible(), stylesheets=[narrow], **both)
