"""A view in a Jupyter notebook."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pathlens.app.shell import offline, own, tables
from pathlens.app.shell.cache import Cache
from pathlens.app.views import VIEWS
from pathlens.datasets import Table
from pathlens.solvers import InputError, validation

HEIGHT = 860


@dataclass(frozen=True, repr=False)
class Shown:
    """A notebook draws it. It is a page of its own, so it also lives on in the saved notebook."""

    headline: str
    notes: tuple[str, ...]
    result: pd.DataFrame
    path: pd.DataFrame
    html: str

    def _repr_html_(self) -> str:
        size = f'width="100%" height="{HEIGHT}" style="border: 0"'
        return f'<div><iframe srcdoc="{html.escape(self.html)}" {size}></iframe></div>'

    def __repr__(self) -> str:
        return self.headline


def show(
    view: str,
    frame: pd.DataFrame | None = None,
    target: str | None = None,
    *,
    columns: list[str] | str | None = None,
    second: pd.DataFrame | None = None,
    **settings: Any,
) -> Shown:
    """Trace one view to its end. Without a `frame` it uses built-in data.

    `columns` are the features, `second` is what the page's second file would hold, and `settings`
    have the names that they have in links.
    """
    view_class = VIEWS[validation.choice("view", view, tuple(VIEWS))]
    chosen = view_class.settings_class()
    if frame is not None:
        first = own.File("data.csv", Table.from_frame(frame))
        other = None if second is None else own.File("second.csv", Table.from_frame(second))
        used = (
            None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
        )
        chosen.data = own.OWN
        chosen.upload = own.upload(chosen.intake, first, target, used, other)
    for name, why in chosen.apply(settings).items():
        raise InputError(f"{name}={settings[name]!r} cannot be used: {why}.")
    if chosen.data == own.OWN and frame is None:
        raise InputError("There is no table. Pass a DataFrame after the view's name.")
    values = chosen.snapshot()
    job = tables.finished(view_class.job(values, Cache()), "view")
    picture = job.picture()
    assert picture is not None
    page = offline.page(view_class, picture, values)
    return Shown(
        picture.headline, tuple(picture.notes), job.table("result"), job.table("path"), page
    )
