"""Several tables of draws, as the chains of one model."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple

import pandas as pd

from pathlens.datasets.draws import counters, reader
from pathlens.datasets.reading import stan
from pathlens.datasets.reading.layout import NUMBERING_NOTE
from pathlens.datasets.report import TableError, check_shape, prefix_notes, quote, sort_notes

# Stan's settings stand within so many bytes of a file's start.
HEAD_BYTES = 20_000


class Part(NamedTuple):
    name: str
    frame: pd.DataFrame
    content: object
    """What the frame was read from."""


def join(parts: Sequence[Part]) -> pd.DataFrame:
    """Stack the parts, and number their chains afresh. Each part may hold several."""
    check_shape(sum(len(part.frame) for part in parts), parts[0].frame.shape[1])
    for index, part in enumerate(parts):
        if not reader.are_draws(part.frame):
            raise TableError(
                f"Several files are taken as the chains of one model, but {part.name} has no "
                "column that marks draws, such as lp__ or lprior. Pass one file."
            )
        for earlier in parts[:index]:
            _check_one_model(earlier, part)
    frames = []
    count = 0
    for part in parts:
        labels = counters.arrange(part.frame)[0]
        chains = pd.DataFrame({reader.CHAIN: labels + count + 1.0}, part.frame.index)
        frames.append(pd.concat([_without_chain(part.frame), chains], axis=1))
        count += labels.max() + 1
    return pd.concat(frames, ignore_index=True)


def notes(by_table: Sequence[Sequence[str]], names: Sequence[str]) -> tuple[str, ...]:
    """Return the notes of the joined table. What holds for all its parts is said once."""
    kept = [[note for note in each if not note.startswith(NUMBERING_NOTE)] for each in by_table]
    shared = [note for note in kept[0] if all(note in each for each in kept)]
    messages = [f"Joined {len(names)} tables as chains, with their rows numbered through."]
    messages += prefix_notes(shared, "Each file")
    for name, each in zip(names, kept, strict=True):
        # A statement for a report must not give the folders away.
        messages += prefix_notes([n for n in each if n not in shared], PureWindowsPath(name).name)
    return sort_notes(messages)


def _without_chain(frame: pd.DataFrame) -> pd.DataFrame:
    name = counters.chain_column(frame)
    return frame.drop(columns=name) if name else frame


def _check_one_model(first: Part, second: Part) -> None:
    problem = f"{first.name} and {second.name} are not chains of one model"
    settings = [_stan_settings(part) for part in (first, second)]
    for key in ("model", "method"):
        values = [each[key] for each in settings if key in each]
        if len(set(values)) > 1:
            raise TableError(f"{problem}: their {key}s are {quote(values)}. Pass those of one fit.")
    first_draws = _without_chain(first.frame)
    second_draws = _without_chain(second.frame)
    unshared = first_draws.columns.symmetric_difference(second_draws.columns, sort=False)
    if len(unshared):
        raise TableError(f"{problem}: only one has {quote(unshared)}. Pass those of one fit.")
    # Copies would agree perfectly, and so pass every check of convergence.
    if len(first_draws) == len(second_draws) and first_draws.equals(
        second_draws[first_draws.columns]
    ):
        raise TableError(
            f"{first.name} and {second.name} hold the same draws. Pass each chain once."
        )


def _stan_settings(part: Part) -> dict[str, str]:
    if not isinstance(part.content, bytes):
        return {}
    return stan.leading_settings(part.content[:HEAD_BYTES].decode("utf-8-sig", "replace"))
