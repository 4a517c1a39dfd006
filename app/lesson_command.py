"""`pathlens lesson` saves a lesson as one file, for a class of any size."""

import sys
from pathlib import Path

from pathlens.analysis.plotting import figures
from pathlens.app.shell.files import exports, lessons
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.views import VIEWS
from pathlens.datasets import TableError
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.work import finish


def run(name_or_file: str, output: str | None) -> None:
    """Save the lesson with this name, or in this TOML file, as HTML. Exit with 1 on an error."""
    try:
        lesson = _find_lesson(name_or_file)
        if lesson.view not in VIEWS:
            raise InputError(f"The lesson's view is {lesson.view!r}. Use {', '.join(VIEWS)}.")
        file = Path(output or f"pathlens-lesson-{lesson.name}.html")
        figures.check_folder(file)
        figures.refuse_input(file, [name_or_file])
        view = VIEWS[lesson.view]
        page = finish(exports.lesson(view, lesson, JobCache(), view().store.resolve_link))
        figures.write(file, page.encode())
    except (InputError, TableError, TraceError) as error:
        print(f"pathlens lesson: {error}", file=sys.stderr)
        sys.exit(1)
    print(f"Saved {file}.", file=sys.stderr)


def _find_lesson(name_or_file: str) -> lessons.Lesson:
    if name_or_file.lower().endswith(".toml"):
        return lessons.read(Path(name_or_file))
    available, errors = lessons.find()
    if name_or_file not in available:
        names = ", ".join(available)
        unknown = f"There is no lesson {name_or_file!r}. Pass a .toml file, or one of {names}."
        raise InputError(errors.get(name_or_file, unknown))
    return available[name_or_file]
