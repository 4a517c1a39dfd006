"""These styles give text and widgets their look, on light and on dark."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import panel as pn

THEME = {
    "light": {"palette": {"primary": {"main": "#1d5f96"}}},
    "dark": {"palette": {"primary": {"main": "#6db3e8"}}},
}
PHONE = "@media (max-width: 700px)"
PAGE = {
    "& .MuiToolbar-root": {"minHeight": "52px"},
    "& .MuiAppBar-root": {"backgroundColor": "#1d5f96", "backgroundImage": "none"},
    "& .MuiAppBar-root .MuiIconButton-root": {"color": "white"},
    "@media (max-width: 1080px)": {"& .MuiAppBar-root .title": {"display": "none"}},
    PHONE: {
        # The links to the views get a row of their own, and the sidebar lies over the plots.
        "height": "100dvh",
        "& .MuiToolbar-root": {"minHeight": "86px", "paddingBottom": "38px"},
        "& .MuiAppBar-root .MuiIconButton-edgeStart": {"marginRight": 0},
        "& > nav": {"width": 0},
        "& .MuiDrawer-docked": {"position": "absolute", "zIndex": 10, "pointerEvents": "none"},
        "& .sidebar": {"pointerEvents": "auto", "height": "100dvh", "boxShadow": 8},
        "& .main": {"marginLeft": 0, "width": "100%"},
        "& .main-scroll": {"scrollPaddingBottom": "130px"},
    },
}
PLOT_TITLE: dict[str, Any] = {
    # The theme's script overwrites the properties, but not these.
    "stylesheets": [
        ":host { --bk-text-color: var(--panel-on-background-color, #222);"
        " --bk-text-font-style: bold; --bk-text-font-size: var(--pl-title-size, 14px) }"
    ],
    "text_font": "Roboto, Arial, sans-serif",
}
FILE_BUTTON = {
    "padding": "3px 10px",
    "minHeight": 0,
    "height": "28px",
    "fontSize": "13px",
    "textTransform": "none",
}
HEADER_BUTTON: dict[str, Any] = {
    "variant": "text",
    "align": "center",
    "margin": (0, 2),
    "sx": {"color": "white", "textTransform": "none", "fontSize": "15px", "whiteSpace": "nowrap"},
}
_TABS_CSS = """
:host > :not(.bk-header) { grid-area: stack; }
.bk-header { overflow-x: auto; scrollbar-width: none; }
.bk-header { border-bottom: 1px solid #858b9455 !important; }
.bk-header .bk-tab { padding: 4px 7px; font-size: 13px; text-transform: none; min-width: 0; }
.bk-header .bk-tab { white-space: var(--pl-tab-wrap, nowrap); text-align: center; }
.bk-header .bk-tab:focus-visible { outline: 2px solid; outline-offset: -2px; }
.bk-header .bk-tab:not(.bk-active) { border-color: transparent !important; }
.bk-header .bk-tab.bk-active { border-bottom: 2px solid !important; }
"""


def asset(module: str, name: str) -> str:
    """Return the text of a file that lies beside this module."""
    return files(module.rpartition(".")[0]).joinpath(name).read_text(encoding="utf-8")


TEXT_CSS = asset(__name__, "text.css")
BUTTON_CSS = asset(__name__, "button.css")
NAVIGATION = asset(__name__, "navigation.css")


def text(markup: str = "", **options: Any) -> pn.pane.HTML:
    """Return a pane for HTML that uses the classes of `text.css`."""
    options = {"sizing_mode": "stretch_width", "margin": 0, **options}
    sheets = [TEXT_CSS, *options.pop("stylesheets", ())]
    return pn.pane.HTML(markup, stylesheets=sheets, disable_math=True, **options)


def table(css: str, **options: Any) -> pn.pane.HTML:
    """Return a pane that fills a quadrant of the view."""
    return text(sizing_mode="stretch_both", styles=flexible(), stylesheets=[css], **options)


def button(label: str, on_click: Callable[[Any], object], **options: Any) -> pn.widgets.Button:
    """Return a Panel button. Material's can fall back to an old label after two quick changes."""
    return pn.widgets.Button(label=label, on_click=on_click, stylesheets=[BUTTON_CSS], **options)


def dialog_style(width: int) -> dict[str, Any]:
    """Return a dialog's style. Material's raised one clashes with its labels in the dark."""
    css = {"width": f"{width}px", "backgroundImage": "none", "border": "1px solid #858b9488"}
    return {"& .MuiDialog-paper": {**css, PHONE: {"margin": "6px"}}}


def flexible(share: int = 1) -> dict[str, str]:
    """Return the styles of a pane that takes its share of the room, and yields to text."""
    return {"flex": f"{share} 1 0", "min-height": "0", "min-width": "0", "contain": "size"}


def when_narrow(*rules: str) -> str:
    """Return a stylesheet that applies these rules in a window the size of a tablet."""
    return _media_rules("@media (max-width: 1150px)", rules)


def on_a_phone(*rules: str) -> str:
    """Return a stylesheet that applies these rules on a phone."""
    return _media_rules(PHONE, rules)


def _media_rules(media: str, rules: tuple[str, ...]) -> str:
    return f"{media} {{ :host {{ {' !important; '.join(rules)} !important }} }}"


def tabs(*pages: tuple[str, Any]) -> pn.Tabs:
    """Return tabs with these titles and pages."""
    # Material's tabs never finish drawing a plot that starts hidden, and the page waits for it.
    return pn.Tabs(
        *pages,
        sizing_mode="stretch_both",
        margin=(0, 0, 0, 10),
        styles=flexible(),
        stylesheets=[_TABS_CSS],
    )
