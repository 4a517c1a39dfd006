"""The shell is what every view shares, grouped by job.

A `View` names its analysis and its `DisplayBuilder`, and lays its panes out. The shell does the
rest: `running` does the work, `drawing` shows it, `page` has the controls, `files` what comes in
and goes out, and `patches` what the server changes in libraries. It imports no view, and calls no
solver.

Each view's folder in `app` has `view.py` for the layout, `display.py` for when each plot changes,
and perhaps `table.py`. `app` itself must have no `__init__.py`, since Bokeh would load it twice.

A tab's `Site` keeps a `Workspace` for each view that was opened, and only the open one runs.

1. A widget's value goes into the view's `SettingsStore`. The `Dashboard` then cancels its `Run`,
   and starts another.
2. The run's `Job` steps through the result on an executor. Its builder makes a `Display` of the
   first plot as soon as there is an answer, then full ones now and then, and one at the end.
3. The `PlotGrid` sends the visible plots that have changed through their `Pipe`, in one message.
   The run goes on when that is done. Plots behind a tab wait until it is first opened.
4. The display's `Timeline` carries the cursor's key frames to the browser, which plays them.

Browser checks can rely on these hooks. The status line has the class `pl-status`, begins with
`Tracing`, `Done`, `Stopped` or `Error`, and holds the run's number in `data-run`. A figure's tags
are its cursor's token and its name, and its data sources are named `pl:<plot>.<element>`. A control
has the tag `pl:<setting>`.
"""
