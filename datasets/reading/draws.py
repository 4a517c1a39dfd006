"""A table of posterior draws: its quantities, and the log prior and log likelihood at each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading.report import TableError, counted, quoted
from pathlens.datasets.reading.roles import numeric

_INDEX = r"(\[.*\]|(\.\d+)+\.?|_\d+)?"
PARTS = {
    "prior": re.compile(rf"(?i)(lprior|log[_ .]?prior){_INDEX}"),
    "likelihood": re.compile(rf"(?i)log[_ .]?(lik|likelihood){_INDEX}"),
}
_SAMPLER = re.compile(r"(?i)\w+__|\.?(chain|draw|iteration)")


@dataclass(frozen=True, eq=False)
class Draws:
    frame: pd.DataFrame
    """The quantities."""
    log_densities: dict[str, Floats]
    """Of those `PARTS` that the table has."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def _is_density(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in PARTS.values())


def are_draws(frame: pd.DataFrame) -> bool:
    names = {name.lower() for name in frame}
    marked = names & {"lp__", ".draw"} or {"chain", "draw"} <= names
    return bool(marked) or any(map(_is_density, names))


def quantities(frame: pd.DataFrame, chosen: Sequence[str] | None = None) -> list[str]:
    own = [n for n in numeric(frame) if not _is_density(n) and not _SAMPLER.fullmatch(n)]
    return [name for name in own if chosen is None or name in chosen]


def read(frame: pd.DataFrame, chosen: Sequence[str] | None = None) -> Draws:
    densities, notes = {}, []
    for part, pattern in PARTS.items():
        names = [name for name in frame if pattern.fullmatch(name)]
        # Where a total stands beside its terms, they would count twice.
        totals = [name for name in names if not re.search(r"[\d\]]", name)]
        if names := totals[:1] or names:
            terms = frame[names].apply(pd.to_numeric, errors="coerce")
            if (gaps := terms.isna().to_numpy()).any():
                row, column = divmod(int(gaps.argmax()), len(names))
                raise TableError(
                    f"In row {frame.index[row] + 1}, {quoted([names[column]])} is missing or not "
                    f"finite. Every draw needs its log {part}, so correct it or remove the row."
                )
            densities[part] = terms.to_numpy(float).sum(axis=1)
            notes.append(
                f"The log {part} is {'the sum of ' * (len(names) > 1)}{quoted(names, most=2)}."
            )
    table = frame[quantities(frame, chosen)]
    if (gaps := table.isna().any()).any():
        notes.append(f"Set aside for missing values: {quoted(table.columns[gaps])}.")
    if gaps.all():
        raise TableError(
            "The draws have no whole column beside the sampler's own. Add the parameters."
        )
    divergent = int(frame["divergent__"].eq(1).sum()) if "divergent__" in frame else 0
    told = (
        f"The sampler had {counted(divergent, 'divergence')}, so the draws may miss the posterior."
    )
    return Draws(table.loc[:, ~gaps], densities, tuple(notes), (told,) * bool(divergent))
