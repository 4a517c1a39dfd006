"""A collapsible section has a title that opens and closes what stands below it."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from pathlens.app.shell.page.widgets import without_delay

_CSS = """
.bk-btn {
  display: flex !important; justify-content: space-between; align-items: center;
  height: 32px !important; padding: 0 4px 0 0 !important;
  font: bold 14px Roboto, Arial, sans-serif !important;
  color: inherit !important; background: none !important; border: none !important;
  box-shadow: none !important; text-transform: none !important;
}
.bk-btn::after {
  content: ""; width: 7px; height: 7px; border: solid; border-width: 0 2px 2px 0; rotate: 45deg;
}
.bk-btn.bk-active::after { rotate: 225deg; }
.bk-btn:focus-visible { outline: 2px solid var(--panel-primary-color, #1d5f96) !important; }
"""


def collapsible(
    title: str, contents: Callable[[], Sequence[Any]], eager: bool = False
) -> pn.Column:
    """Return the section. Unless it is `eager`, its contents are made when it is first opened."""
    wide: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}
    toggle = without_delay(pn.widgets.Toggle)(
        label=title, stylesheets=[_CSS], css_classes=["pl-fold"], **wide
    )
    body = pn.Column(*(contents() if eager else ()), visible=False, **wide)

    def on_toggle(_: object) -> None:
        body.param.update(objects=body.objects or list(contents()), visible=toggle.value)

    toggle.param.watch(on_toggle, "value")
    return pn.Column(toggle, body, **wide | {"margin": (2, 0, 0, 0)})
