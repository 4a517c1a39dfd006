"""What the Export menu makes. Each takes what the cache has, and traces the rest."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pathlens.analysis.export.csv_writer import as_file
from pathlens.analysis.export.script import script
from pathlens.analysis.plotting import axes, figures, marks, standalone
from pathlens.analysis.plotting import statement as statements
from pathlens.analysis.plotting.axes import Limits
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing.picture import Picture, Place
from pathlens.app.shell.files import offline
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.page.pin import compared
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.cache import Cache
from pathlens.solvers import InputError
from pathlens.solvers.work import Work

WITH_COLUMNS = "result.with-columns.csv"
Restore = Callable[[Mapping[str, object]], tuple[Settings, dict[str, str]]]


@dataclass(frozen=True)
class Screen:
    """What the user sees of some plots, beyond the settings."""

    limits: Mapping[str, Limits | None]
    """By each plot's name."""
    place: Place | None = None
    pinned: Picture | None = None


def export(view: type[View], settings: Settings, cache: Cache, kind: str) -> Work[str]:
    part, job = kind.split(".")[0], view.job(settings, cache)
    other_work = {"view": job.work(), "script": job.result.prepare()}
    yield from _to_the_end(other_work.get(part, job.result.steps(part)))
    if part == "view":
        return offline.page(view, job)
    if part == "script":
        return script(view.spec, settings)
    return as_file(job.result.table(part, with_columns=kind == WITH_COLUMNS))


def figure(
    view: type[View], settings: Settings, cache: Cache, kind: str, screen: Screen
) -> Work[bytes]:
    """As SVG, PDF or PNG. The plots are made anew, since the page's have no Matplotlib styles."""
    ending, job = figures.format_of(kind), view.job(settings, cache)
    yield from _to_the_end(job.work())
    standalone.load_backends()
    make_data, functions = job.result.plots()
    pinned, remark = dict[str, Any](), ""
    if screen.pinned:
        earlier = view.job(screen.pinned.settings, cache)
        yield from _to_the_end(earlier.work())
        plot_data = make_data(earlier.result.state)
        names = screen.limits.keys() & screen.pinned.plots.keys()
        pinned = {name: functions[name](plot_data) for name in names}
    plot_data, plots = make_data(job.result.state, *screen.place or ()), []
    for name, limits in screen.limits.items():
        plot = alone = functions[name](plot_data)
        if name in pinned:
            plot = axes.overlay_pinned(alone, pinned[name], marks.greyed_out(pinned[name]))
        if screen.pinned and plot is not alone:
            remark = compared(screen.pinned, settings)
        plots.append(standalone.finish(plot, with_cursor=True, limits=limits))
    summary = job.result.summary()
    return figures.render(plots, ending, summary.headline, summary.exported_warnings, remark)


def statement(view: type[View], settings: Settings, cache: Cache, kind: str) -> Work[bytes]:
    ending, job = statements.format_of(kind), view.job(settings, cache)
    yield from _to_the_end(job.work())
    return job.result.statement(ending)


def lesson(view: type[View], lesson: Lesson, cache: Cache, restore: Restore) -> Work[str]:
    """`restore` gives the settings for a step's values."""
    pictures: list[Picture] = []
    for index in range(len(lesson.steps)):
        settings, refused = restore(lesson.settings(index))
        if settings.is_waiting_for_file:
            raise InputError(
                f"Step {index + 1} needs your own file. Open the lesson in the page, choose the "
                "file there, and export it from there."
            )
        for name, why in refused.items():
            raise InputError(f"Step {index + 1} cannot have its “{name}”, since {why}.")
        job = view.job(settings, cache)
        yield from _to_the_end(job.work())
        if (picture := job.picture()) is None:
            raise InputError(f"The path of step {index + 1} has no length, and so no plots.")
        pictures.append(picture)
    return offline.lesson_page(view, lesson, pictures)


def _to_the_end(work: Iterable[object]) -> Work[None]:
    for _ in work:
        yield
