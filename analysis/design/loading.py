"""From the settings to the candidates."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from pathlens.analysis.design.settings import FACTORS, DesignSettings
from pathlens.analysis.memory import Memory
from pathlens.analysis.steps import Getting, Step
from pathlens.datasets import TableError, candidate_space, factor_space
from pathlens.datasets.design_fields import sobol_space
from pathlens.datasets.design_made import Made, last_run, naming, table_features
from pathlens.datasets.design_space import DesignSpace
from pathlens.solvers.design.basis import Span, triangle

# A field can take 540 MB while it loads, so one loads at a time.
_FIELDS = ThreadPoolExecutor(1, "pathlens-field")
_POLL_SECONDS = 0.02


def loaded(settings: DesignSettings, memory: Memory) -> Getting[DesignSpace]:
    key = settings.data_key
    if settings.data != "field_sobol":
        return (yield from memory.loaded(key, lambda: _space(settings)))

    def load(check: Callable[[], None]) -> DesignSpace:
        return memory.get(key, lambda: sobol_space(**settings.data_options, check=check))

    return memory.kept(key) or (yield from _aside(load))


def _aside(load: Callable[[Callable[[], None]], DesignSpace]) -> Getting[DesignSpace]:
    """The eigensolver cannot pause, so it has a thread, which ends when these steps are dropped."""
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


def _space(settings: DesignSettings) -> DesignSpace:
    made = []
    for file in settings.made:
        with naming(file.name):
            made.append(Made(file.name, file.table))
    return replace(_with(made, settings), last_run=last_run(made))


def _with(made: list[Made], settings: DesignSettings) -> DesignSpace:
    if settings.data == FACTORS:
        return _separable(factor_space(**settings.data_options, made=made))
    data = settings.load()
    if not settings.upload:
        space: DesignSpace = data
        return space
    done, notes = table_features(made, settings.upload.file.table, settings.upload.data)
    return replace(candidate_space(data, **settings.data_options, made=done), warnings=(*notes,))


def _separable(space: DesignSpace) -> DesignSpace:
    """A prior would hide that no run can tell two terms apart."""
    assert space.terms is not None
    span = Span(triangle(space.candidates, np.zeros((0, 0)) if space.made is None else space.made))
    if not span.is_whole:
        raise TableError(
            f"The levels cannot separate the terms: {span.confusions(space.terms.columns)}. "
            "Choose a simpler model, or allow more levels. If a condition fixes a factor or a "
            "sum, as in a mixture, leave one factor out."
        )
    return space
