"""A view in a Jupyter notebook."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pathlens.analysis.asking import ask
from pathlens.analysis.settings import Door
from pathlens.app.shell.files import offline
from pathlens.app.shell.running.job import Job
from pathlens.app.views import VIEWS
from pathlens.solvers import validation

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
    result = ask(view_class.question, Door.LIBRARY, frame, target, columns, second, settings)
    tables = result.table(), result.path_table()
    for _ in result:
        pass
    page = offline.page(view_class, Job(result, view_class.painter))
    return Shown(result.headline, result.notes, *tables, page)
