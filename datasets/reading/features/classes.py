"""A target of two words, such as yes and no. One of them is the event, and is coded as 1."""

import pandas as pd

from pathlens.datasets.reading.table import Table
from pathlens.datasets.report import TableError, format_tally, quote

_EVENTS = {"yes", "y", "true", "t", "positive", "pos", "present", "case", "ja", "oui", "si", "sí"}
_NON_EVENTS = {"no", "n", "false", "f", "negative", "neg", "absent", "control", "nein", "non"}


def holds_words(table: Table, name: str) -> bool:
    """Return whether a column is text that was not meant as amounts."""
    kind = table.type_of(name)
    return not kind.is_numeric and not kind.has_mixed_text


def two_class_columns(table: Table) -> list[str]:
    frame = table.frame
    return [name for name in frame if holds_words(table, name) and frame[name].nunique() == 2]


def two_classes(column: pd.Series) -> tuple[str, str]:
    """Return the two words. The event is second: the one that says yes, or else the rarer."""
    counts = {str(word): count for word, count in column.value_counts().items()}
    subject = f"The target {quote([column.name])}"
    if len(counts) < 2:
        fact = f"has only one class, {quote(counts)}" if counts else "is empty"
        raise TableError(f"{subject} {fact}, so there is nothing to tell apart. Choose another.")
    if len(counts) > 2:
        raise TableError(
            f"{subject} has {len(counts):,} classes, and more than two cannot be fitted: "
            f"{format_tally(counts)}. Merge them into two, or choose another target."
        )

    def rank(word: str) -> tuple[int, int, str]:
        folded = word.casefold()
        return (folded in _EVENTS) - (folded in _NON_EVENTS), -counts[word], folded

    other, event = sorted(counts, key=rank)
    return other, event
