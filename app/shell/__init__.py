"""What every view shares, grouped by job.

A `View` names its analysis and its `Painter`, and lays its panes out. The shell does the rest:
`running` does the work, `drawing` shows it, `page` has the controls, `files` what comes in and goes
out, and `private` the libraries' private names. It imports no view, and calls no solver.

Each view's folder in `app` has `view.py` for the layout, `picture.py` for when each plot changes
and for the cursor's frames, perhaps `table.py`, and `cursor.js`, which draws the solution at the
cursor. `app` itself must have no `__init__.py`, since Bokeh would load it a second time.

A tab's `Site` keeps a `Dashboard` for each view that was opened, and only the open one runs.

1. A change of settings makes the tab's `Runner` leave its `Run` and join the one for the new
   values.
2. The run's `Job` steps through the result, in turns in the `Pool`. Now and then the painter makes
   a `Picture`. The first plot goes ahead of a run's first picture.
3. Each watching tab's `Board` sends the plots that are in sight and have changed through their
   `Pipe` and `DynamicMap`, one at a time. The run sleeps until the first tab has drawn them.
4. The picture's `Timeline` carries the path to the browser, where the cursor runs in JavaScript.

Browser checks can rely on these hooks. The status line has the class `pl-status`, begins with
`Tracing`, `Done`, `Stopped` or `Error`, and holds the run's number in `data-run`. A figure's tags
are its cursor's token and its name, and its data sources are named `pl:<plot>.<element>`. A control
has the tag `pl:<setting>`.
"""
