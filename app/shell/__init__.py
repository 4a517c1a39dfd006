"""What every view shares, grouped by job.

A `View` names its analysis and its `Painter`, and lays its panes out. The shell does the rest:
`running` does the work, `drawing` shows it, `page` has the controls, `files` what comes in and goes
out, and `patches` what the server changes in libraries. It imports no view, and calls no solver.

Each view's folder in `app` has `view.py` for the layout, `picture.py` for when each plot changes
and for the cursor's frames, perhaps `table.py`, and `cursor.js`, which draws the solution at the
cursor. `app` itself must have no `__init__.py`, since Bokeh would load it a second time.

A tab's `Site` keeps a `Workspace` for each view that was opened, and only the open one runs.

1. A change of settings makes the view's `Dashboard` cancel its `Run`, and start another.
2. The run's `Job` steps through the result on an executor. Its painter makes a `Picture` of the
   first plot as soon as there is an answer, then whole ones now and then, and one at the end.
3. The `Board` sends the plots that are in sight and have changed through their `Pipe`, in one
   message. The run goes on when that is done. Plots behind a tab wait until it is first opened.
4. The picture's `Timeline` carries the path to the browser, where the cursor runs in JavaScript.

Browser checks can rely on these hooks. The status line has the class `pl-status`, begins with
`Tracing`, `Done`, `Stopped` or `Error`, and holds the run's number in `data-run`. A figure's tags
are its cursor's token and its name, and its data sources are named `pl:<plot>.<element>`. A control
has the tag `pl:<setting>`.
"""
