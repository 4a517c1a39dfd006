"""Names for the columns of a table."""

from collections.abc import Iterable, Sequence


def set_apart(names: Sequence[str], ours: Iterable[str]) -> list[str]:
    """The user's names, changed where the table has a column so called already."""
    given, taken, told = set(names), set(ours), []
    for name in names:
        new = name
        while new in taken or (new != name and new in given):
            new += " (yours)"
        taken.add(new)
        told.append(new)
    return told
