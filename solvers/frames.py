"""Names for the columns of a table."""

from collections.abc import Iterable, Sequence


def deduplicate_names(names: Sequence[str], ours: Iterable[str]) -> list[str]:
    """Return the user's names, changed where the table has a column so called already."""
    given = set(names)
    taken = set(ours)
    result = []
    for name in names:
        new = name
        while new in taken or (new != name and new in given):
            new += " (yours)"
        taken.add(new)
        result.append(new)
    return result
