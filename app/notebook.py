"""A view can be shown in a Jupyter notebook, either live or as a static page."""

import html
import weakref
from dataclasses import dataclass
from typing import Any

import pandas as pd
import panel as pn

from pathlens.analysis.build import build_result
from pathlens.analysis.plotting import backends
from pathlens.analysis.result import Result
from pathlens.app.shell.files import offline
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.running.job import Job
from pathlens.app.shell.running.session import Session
from pathlens.app.views import VIEWS
from pathlens.solvers import validation

__all__ = ["show"]

HEIGHT = 860
# A notebook may be dark and not tell Panel.
_COLOURS = {
    "color": "var(--panel-on-background-color, #222)",
    "background": "var(--panel-background-color, white)",
}


@dataclass(frozen=True, repr=False)
class StaticPage:
    """A notebook draws this as a page of its own, which also works in the saved notebook."""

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


def live(result: Result[Any, Any]) -> pn.Row:
    """Return the widgets and plots of a result's view. `result.panel()` calls this."""
    backends.load_into_notebook()
    view = next(each for each in VIEWS.values() if isinstance(result, each.spec.result))()
    view.store.current = result.settings
    session = Session()
    dashboard = Dashboard(view, session)
    dashboard.sidebar.param.update(sizing_mode="fixed", width=250, margin=(6, 0, 12, 6))
    layout = pn.Row(dashboard.sidebar, dashboard.main, sizing_mode="stretch_both", styles=_COLOURS)
    # A cell is narrower than the page.
    layout.stylesheets = [":host { --pl-title-size: 12px; --pl-tab-wrap: normal }"]

    def begin() -> None:
        session.open()
        dashboard.open()

    def end(_: object) -> None:
        dashboard.leave()
        session.close()

    if session.is_served:
        pn.state.onload(begin)
        pn.state.on_session_destroyed(end)
    else:
        weakref.finalize(layout, session.close)
        begin()
    return layout


def show(
    view: str,
    frame: pd.DataFrame | None = None,
    target: str | None = None,
    *,
    columns: list[str] | str | None = None,
    second: pd.DataFrame | None = None,
    **settings: Any,
) -> StaticPage:
    """Trace one view to its end, and return a page that also works in a saved notebook.

    Parameters
    ----------
    view : str
        The name of a function of `pathlens.analysis`, such as "sets".
    frame : pandas.DataFrame, optional
        Your table. Without it, the setting `data` chooses built-in data.
    target : str, optional
        The column to predict. By default the last numeric one.
    columns : list of str, optional
        The features. By default all that are not set aside.
    second : pandas.DataFrame, optional
        What the page's second file would hold, such as new rows.
    **settings
        The keywords of that function.

    Returns
    -------
    StaticPage
        A cell draws it without needing its kernel again. It also has `headline`, `notes`, the
        tables `result` and `path`, and `html`.

    Examples
    --------
    >>> from pathlens.app.notebook import show
    >>> show("sets", data="engel").headline
    'With 90% confidence, ...'
    """
    view_class = VIEWS[validation.choice("view", view, tuple(VIEWS))]
    result = build_result(view_class.spec, frame, target, columns, second, settings)
    tables = result.table(), result.path_table()
    for _ in result:
        pass
    page = offline.page(view_class, Job(result, view_class.display_builder))
    return StaticPage(result.headline, result.notes, *tables, page)
