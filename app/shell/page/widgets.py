"""What all controls share: their look, their place in the form, and quiet updates."""

from typing import Any

from pathlens.app.shell.drawing import style

CSS = style.asset(__name__, "controls.css")


def placed(columns: str = "1 / 3", **more: Any) -> dict[str, Any]:
    across = {"grid-column": columns}
    return {"sizing_mode": "stretch_width", "margin": 0, "styles": across, **more}


def update(part: Any, **values: Any) -> None:
    if changed := {name: v for name, v in values.items() if getattr(part, name) != v}:
        part.param.update(changed)
