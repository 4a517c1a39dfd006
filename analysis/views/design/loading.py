"""From the settings to the candidates."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.steps import Computation, Step
from pathlens.analysis.views.design.settings import FACTORS, SAME, DesignSettings
from pathlens.datasets import TableError, candidate_space, factor_space
from pathlens.datasets.design.completed_runs import (
    CompletedRuns,
    errors_in_file,
    factor_settings,
    label_files,
    last_run,
    table_features,
)
from pathlens.datasets.design.fields import sobol_space
from pathlens.datasets.design.space import DesignSpace
from pathlens.datasets.factors.factor import parse_factors
from pathlens.solvers.design.basis import Span, triangle

# A field can take 540 MB while it loads, so one loads at a time.
_FIELDS = ThreadPoolExecutor(1, "pathlens-field")
_POLL_SECONDS = 0.02


def load_space(settings: DesignSettings, cache: ModelCache) -> Computation[DesignSpace]:
    key = settings.data_key
    if settings.data != "field_sobol":
        return (yield from cache.get_readonly(key, lambda: _space(settings)))

    def load(check: Callable[[], None]) -> DesignSpace:
        return cache.get(key, lambda: sobol_space(**settings.data_options, check=check))

    return cache.lookup(key) or (yield from _load_on_thread(load))


def _load_on_thread(load: Callable[[Callable[[], None]], DesignSpace]) -> Computation[DesignSpace]:
    """Load on a thread, since the eigensolver cannot pause. Dropping these steps ends it."""
    dropped = threading.Event()

    def check() -> None:
        if dropped.is_set():
            raise CancelledError

    future = _FIELDS.submit(load, check)
    try:
        while not wait([future], _POLL_SECONDS).done:
            yield Step()
        return future.result()
    finally:
        dropped.set()


def check_completed_runs(settings: DesignSettings) -> None:
    """Check that the attached sheets are runs of the present factors or table.

    It makes no candidates, so it is quick. Run numbers that repeat are no fault here: they are the
    settings' `open_question`.

    Raises
    ------
    TableError
        If a sheet cannot be used. The message names it.
    """
    made = sheets(settings)
    upload = settings.regression
    if made and settings.data == FACTORS:
        factor_settings(made, parse_factors(settings.factor))
    elif upload:
        table_features(made, upload.file.table, upload.data)


def sheets(settings: DesignSettings) -> list[CompletedRuns]:
    names = label_files([file.name for file in settings.made])
    result = []
    same = settings.overlaps if settings.repeated == SAME else []
    for index, (name, file) in enumerate(zip(names, settings.made, strict=True)):
        superseded = [row for each in same if each.earlier == index for row in each.rows]
        with errors_in_file(name):
            result.append(CompletedRuns(name, file.table, superseded))
    return result


def _space(settings: DesignSettings) -> DesignSpace:
    made = sheets(settings)
    question = settings.open_question
    if question:
        raise TableError(question)
    return replace(_build_space(made, settings), last_run=last_run(made))


def _build_space(made: list[CompletedRuns], settings: DesignSettings) -> DesignSpace:
    if settings.data == FACTORS:
        return _require_separable(factor_space(**settings.data_options, made=made))
    data = settings.load()
    if not settings.upload:
        space: DesignSpace = data
        return space
    done, notes = table_features(made, settings.upload.file.table, settings.upload.data)
    return replace(candidate_space(data, **settings.data_options, made=done), warnings=(*notes,))


def _require_separable(space: DesignSpace) -> DesignSpace:
    """Refuse terms that no run can tell apart, which a prior would hide."""
    assert space.terms is not None
    span = Span(triangle(space.candidates, np.zeros((0, 0)) if space.made is None else space.made))
    if not span.is_full_rank:
        raise TableError(
            f"The levels cannot separate the terms: {span.describe_aliasing(space.terms.columns)}. "
            "Choose a simpler model, or allow more levels. If a condition fixes a factor or a "
            "sum, as in a mixture, leave one factor out."
        )
    return space
