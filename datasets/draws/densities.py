"""Which columns of a table of draws make up the log prior, and which the log likelihood.

A column's name is a stem, perhaps a tag, and perhaps an index: `lprior`, `lprior_sigma`,
`log_lik_y2[3]`. The columns that share a tag are one term.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.report import TableError, quote

_INDEX = r"(?P<index>\[.*\]|(\.\d+)+\.?)?"
_TAG = r"([_.:]?(?P<tag>(?<=[_.:])[^\W\d].*?|\d+))??"
PATTERNS = {
    "prior": re.compile(rf"(?i)(?P<stem>lprior|log[_ .]?prior){_TAG}{_INDEX}"),
    "likelihood": re.compile(rf"(?i)(?P<stem>log[_ .]?(likelihood|lik)){_TAG}{_INDEX}"),
}
_TOTALS = ("sum", "total", "joint")
_HELD_OUT = re.compile(r"(?i)(.*_)?(new|test|pred|rep|tilde|oos|hold_?out|held_?out)")


@dataclass(frozen=True)
class PriorTerms:
    """The terms of the log prior that a table has."""

    columns: dict[str, list[str]]
    """The columns of each term, by the term's name."""
    total: str | None
    """The term that holds all the others."""
    vectors: tuple[str, ...]

    @property
    def default(self) -> tuple[str, ...]:
        """The terms to use.

        It is empty if the user must choose, since a vector may be a lower level of a hierarchy.
        """
        if self.total:
            return (self.total,)
        if self.vectors and len(self.columns) > 1:
            return ()
        return tuple(self.columns)

    @property
    def scalars(self) -> tuple[str, ...]:
        return tuple(name for name in self.columns if name not in self.vectors)


def density_kind(name: str) -> str | None:
    """Return "prior" or "likelihood" if the column belongs to one of them, and else None."""
    return next((part for part, pattern in PATTERNS.items() if pattern.fullmatch(name)), None)


def is_log_density_name(name: str) -> bool:
    """Return whether only a table of draws has such a name. Any table may have log_prior_sales."""
    match = PATTERNS["prior"].fullmatch(name) or PATTERNS["likelihood"].fullmatch(name)
    if not match:
        return False
    plain = not match["tag"] or match["tag"].isdecimal()
    return plain or bool(match["index"]) or match["stem"].lower() in ("lprior", "log_lik")


def prior_terms(names: Iterable[str]) -> PriorTerms:
    """Find the terms of the log prior among the names of the columns.

    brms's `lprior` holds its `lprior_<tag>`. The entries of a plain `lprior[1]`, `lprior[2]` are
    separate priors, as priorsense takes them.
    """
    names = list(names)
    indexed = {re.split(r"\[|\.\d", name)[0] for name in names if re.search(r"\[|\.\d", name)}
    columns: dict[str, list[str]] = {}
    totals = []
    vectors = []
    for match in filter(None, map(PATTERNS["prior"].fullmatch, names)):
        tag = match["tag"]
        if not match["index"] and (not tag or tag.lower() in _TOTALS):
            totals.append(match[0])
            term = match[0]
        elif not tag or (tag.isdecimal() and not match["index"]):
            term = match[0]
        else:
            term = tag
            # A multivariate prior has one value for its whole vector.
            if match["index"] or tag in indexed:
                vectors.append(tag)
        columns.setdefault(term, []).append(match[0])
    return PriorTerms(columns, totals[0] if totals else None, tuple(dict.fromkeys(vectors)))


def log_prior(frame: pd.DataFrame, terms: PriorTerms, chosen: Sequence[str]) -> Floats:
    for name in chosen:
        if name not in terms.columns:
            raise TableError(
                f"The log prior has no term {quote([name])}. It has {quote(terms.columns)}."
            )
    if terms.total in chosen and len(chosen) > 1:
        raise TableError(
            f"{quote([terms.total])} holds the other terms of the prior, which would count twice. "
            "Choose it alone, or leave it out."
        )
    return sum_columns(
        frame, [name for term in chosen for name in terms.columns[term]], "log prior"
    )


def log_likelihood(frame: pd.DataFrame) -> tuple[Floats, list[str]] | None:
    """Return the summed log likelihood and notes on its variables, or None if there is none."""
    variables: dict[str, list[str]] = {}
    totals = []
    held_out = []
    for match in filter(None, map(PATTERNS["likelihood"].fullmatch, frame.columns)):
        tag = match["tag"] or ""
        name = match[0].removesuffix(match["index"] or "")
        if _HELD_OUT.fullmatch(tag):
            held_out.append(name)
            continue
        variables.setdefault(name, []).append(match[0])
        if not tag or tag.lower() in _TOTALS:
            totals.append(name)
    if not variables:
        return None
    for name, columns in variables.items():
        if name in columns:  # beside its own entries, they would count twice
            variables[name] = [name]
    sums = {
        name: sum_columns(frame, columns, "log likelihood") for name, columns in variables.items()
    }
    for name in dict.fromkeys(totals):
        others = [values for other, values in sums.items() if other != name]
        # The tolerance is for the digits that a file drops.
        if others and np.allclose(sum(others), sums[name], 1e-4, 0.05 * sums[name].std()):
            del sums[name]
    several = len(sums) > 1 or len(variables[next(iter(sums))]) > 1
    notes = [f"The log likelihood is {'the sum of ' if several else ''}{quote(sums)}."]
    if held_out:
        left_out = quote(dict.fromkeys(held_out))
        notes.append(f"Left out of the log likelihood, as being of new data: {left_out}.")
    return np.sum(list(sums.values()), axis=0), notes


def sum_columns(frame: pd.DataFrame, names: Sequence[str], noun: str) -> Floats:
    """Sum these columns, in which no value may be missing."""
    terms = frame[list(names)]
    if any(kind.kind != "f" for kind in terms.dtypes):
        terms = terms.apply(pd.to_numeric, errors="coerce")
    values = terms.to_numpy(float)
    missing = ~np.isfinite(values)
    if missing.any():
        row, column = divmod(int(missing.argmax()), len(names))
        raise TableError(
            f"In row {frame.index[row] + 1}, {quote([names[column]])} is missing or not "
            f"finite. Every draw needs its {noun}, so correct it or remove the row."
        )
    total: Floats = values.sum(axis=1)
    return total
