"""`pathlens lesson`: a lesson as one file, for a class of any size."""

import sys
from pathlib import Path

from pathlens.analysis.plotting import figures
from pathlens.app.shell.files import exports, lessons
from pathlens.app.shell.running.cache import Cache
from pathlens.app.views import VIEWS
from pathlens.datasets import TableError
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.work import finish


def run(asked: str, output: str | None) -> None:
    try:
        lesson = _lesson(asked)
        if lesson.view not in VIEWS:
            raise InputError(f"The lesson's view is {lesson.view!r}. Use {', '.join(VIEWS)}.")
        file = Path(output or f"pathlens-lesson-{lesson.name}.html")
        figures.check_folder(file)
        figures.refuse_input(file, [asked])
        view = VIEWS[lesson.view]
        page = finish(exports.lesson(view, lesson, Cache(), view().choices.linked))
        figures.write(file, page.encode())
    except (InputError, TableError, TraceError) as error:
        print(f"pathlens lesson: {error}", file=sys.stderr)
        sys.exit(1)
    print(f"Saved {file}.", file=sys.stderr)


def _lesson(asked: str) -> lessons.Lesson:
    if asked.lower().endswith(".toml"):
        return lessons.read(Path(asked))
    known, faults = lessons.find()
    if asked not in known:
        unknown = f"There is no lesson {asked!r}. Pass a .toml file, or one of {', '.join(known)}."
        raise InputError(faults.get(asked, unknown))
    return known[asked]
