"""These functions make the Export menu's files. Each traces what the cache does not have."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pathlens.analysis.export.csv_writer import as_file
from pathlens.analysis.export.script import script
from pathlens.analysis.plotting import axes, figures, marks, standalone
from pathlens.analysis.plotting import statement as statements
from pathlens.analysis.plotting.axes import Limits
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing.display import CursorPosition, Display
from pathlens.app.shell.files import offline
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.page.pin import describe_changes
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.cache import JobCache
from pathlens.solvers import InputError
from pathlens.solvers.work import Work

WITH_COLUMNS = "result.with-columns.csv"
ResolveLink = Callable[[Mapping[str, object]], tuple[Settings, dict[str, str]]]


@dataclass(frozen=True)
class Screen:
    """A screen has what the user sees of some plots, beyond the settings."""

    limits: Mapping[str, Limits | None]
    """It has the limits of each plot to export, by its name."""
    cursor: CursorPosition | None = None
    pinned: Display | None = None


def export(view: type[View], settings: Settings, cache: JobCache, file_name: str) -> Work[str]:
    """Return a table as CSV, the view as HTML, or the script. `file_name` is the file's name."""
    stem = file_name.split(".")[0]
    job = view.job(settings, cache)
    special_work = {"view": job.work(), "script": job.result.prepare()}
    yield from _run_steps(special_work.get(stem, job.result.steps(stem)))
    if stem == "view":
        return offline.page(view, job)
    if stem == "script":
        return script(view.spec, settings)
    return as_file(job.result.table(stem, with_columns=file_name == WITH_COLUMNS))


def figure(
    view: type[View], settings: Settings, cache: JobCache, file_name: str, screen: Screen
) -> Work[bytes]:
    """Return plots as SVG, PDF or PNG. They are made anew, with styles for Matplotlib."""
    file_format = figures.format_of(file_name)
    job = view.job(settings, cache)
    yield from _run_steps(job.work())
    standalone.load_backends()
    make_data, functions = job.result.plots()
    pinned = dict[str, Any]()
    remark = ""
    if screen.pinned:
        earlier = view.job(screen.pinned.settings, cache)
        yield from _run_steps(earlier.work())
        plot_data = make_data(earlier.result.state)
        names = screen.limits.keys() & screen.pinned.plots.keys()
        pinned = {name: functions[name](plot_data) for name in names}
    plot_data = make_data(job.result.state, *screen.cursor or ())
    plots = []
    for name, limits in screen.limits.items():
        plot = unpinned = functions[name](plot_data)
        if name in pinned:
            plot = axes.overlay_pinned(unpinned, pinned[name], marks.greyed_out(pinned[name]))
        if screen.pinned and plot is not unpinned:
            remark = describe_changes(screen.pinned, settings)
        plots.append(standalone.finish(plot, with_cursor=True, limits=limits))
    summary = job.result.summary()
    return figures.render(plots, file_format, summary.headline, summary.exported_warnings, remark)


def statement(view: type[View], settings: Settings, cache: JobCache, file_name: str) -> Work[bytes]:
    """Return the one-page statement as HTML or PDF."""
    file_format = statements.format_of(file_name)
    job = view.job(settings, cache)
    yield from _run_steps(job.work())
    return job.result.statement(file_format)


def lesson(
    view: type[View], lesson: Lesson, cache: JobCache, resolve_link: ResolveLink
) -> Work[str]:
    """Return a lesson as HTML. `resolve_link` gives the settings for a step's values."""
    displays: list[Display] = []
    for index in range(len(lesson.steps)):
        settings, refused = resolve_link(lesson.settings(index))
        if settings.is_waiting_for_file:
            raise InputError(
                f"Step {index + 1} needs your own file. Open the lesson in the page, choose the "
                "file there, and export it from there."
            )
        for name, reason in refused.items():
            raise InputError(f"Step {index + 1} cannot have its “{name}”, since {reason}.")
        job = view.job(settings, cache)
        yield from _run_steps(job.work())
        display = job.display()
        if display is None:
            raise InputError(f"The path of step {index + 1} has no length, and so no plots.")
        displays.append(display)
    return offline.lesson_page(view, lesson, displays)


def _run_steps(work: Iterable[object]) -> Work[None]:
    for _ in work:
        yield
