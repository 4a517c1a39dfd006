"""Results as CSV that a spreadsheet opens safely."""

from collections.abc import Callable

import pandas as pd

from pathlens.app.shell.view import Job
from pathlens.solvers.work import Work

# A spreadsheet runs a cell that begins with one of these as a formula.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def finished(job: Job, part: str, each_step: Callable[[], object] = lambda: None) -> Job:
    for _ in working(job, part):
        each_step()
    return job


def working(job: Job, part: str) -> Work[None]:
    """Work only until this part of the results is there."""
    job.wanted = part
    for _ in job.work():
        if part in job.ready:
            break
        yield


def as_csv(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for place, kind in enumerate(frame.dtypes):
        if kind.kind not in "biuf":
            safe.isetitem(place, frame.iloc[:, place].map(_as_text))
    return str(
        safe.to_csv(index=False, header=list(map(_as_text, frame.columns)), lineterminator="\n")
    )


def _as_text(value: object) -> object:
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA) else value
    )
