"""Long computations that pause now and then, so that a path can keep its segments short."""

from collections.abc import Callable, Generator
from typing import TypeVar

Result = TypeVar("Result")
Pause = TypeVar("Pause")

Work = Generator[None, None, Result]


def with_pauses(
    work: Generator[object, None, Result], pause: Callable[[], Pause]
) -> Generator[Pause, None, Result]:
    """Yield `pause()` wherever the work pauses, and return its result."""
    while True:
        try:
            next(work)
        except StopIteration as stop:
            result: Result = stop.value
            return result
        yield pause()


def as_work(function: Callable[..., Result], *arguments: object) -> Work[Result]:
    """Work that cannot pause."""
    yield from ()
    return function(*arguments)


def finish(work: Work[Result]) -> Result:
    results: list[Result] = []

    def keep_result() -> Work[None]:
        results.append((yield from work))

    for _ in keep_result():
        pass
    return results[0]
