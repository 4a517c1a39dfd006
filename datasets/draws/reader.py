"""A table of posterior draws: its quantities, its chains, and the log densities at each draw."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints, Mask
from pathlens.datasets.draws import counters, densities
from pathlens.datasets.report import TableError, format_count, quote

# The columns that the reader adds, for what a file says outside its table.
CHAIN = ".chain"
DIVERGENT = "divergent__"
METHOD = "method__"
# A chain is left out if it has fewer draws than this, and under half of the longest one's.
MIN_CHAIN_LENGTH = 100
MIN_DISTINCT = 100
_SAMPLER_COLUMNS = {"lp__", "log_p__", "lp_approx__", ".draw", ".log_weight"}
_WEIGHT = re.compile(r"(?i)\.?log[_.]weights?(__)?")
_DIVERGENT = re.compile(r"(?i)(n_)?divergent(__)?|diverging")
_APPROXIMATIONS = {
    "variational": "a variational approximation",
    "laplace": "a Laplace approximation",
    "pathfinder": "Pathfinder's approximation",
}
# cmdstanr has lp_approx__ for all three.
_APPROXIMATIONS_BY_COLUMN = {
    "log_g__": _APPROXIMATIONS["variational"],
    "log_q__": _APPROXIMATIONS["laplace"],
    "lp_approx__": "an approximation (Pathfinder, Laplace or variational)",
}


@dataclass(frozen=True, eq=False)
class Draws:
    """Posterior draws, with what is needed to reweight them and to check their chains."""

    frame: pd.DataFrame
    """The quantities, by chain and then by iteration."""
    log_densities: dict[str, Floats]
    """Each draw's log density of the "prior" and the "likelihood", as far as the table has them."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    chains: Ints
    """Each draw's chain."""
    log_weights: Floats | None
    approximation: str
    """What made the draws, in words, if they are not from the posterior itself."""


def are_draws(frame: pd.DataFrame) -> bool:
    """Return whether the names of the columns show a table of draws."""
    names = [name.lower() for name in frame.columns]
    if not _SAMPLER_COLUMNS.isdisjoint(names) or any(map(densities.is_log_density_name, names)):
        return True
    return any(map(counters.CHAIN.fullmatch, names)) and any(
        map(counters.ITERATION.fullmatch, names)
    )


def quantities(frame: pd.DataFrame, chosen: Sequence[str] | None = None) -> list[str]:
    """List the numeric columns that are neither the sampler's diagnostics nor log densities."""
    numbering = {counters.chain_column(frame), *counters.iteration_columns(frame)}
    candidates = set(frame.columns if chosen is None else chosen) - numbering
    return [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind == "f" and name in candidates and not _is_bookkeeping(name)
    ]


def _is_bookkeeping(name: str) -> bool:
    patterns = _WEIGHT, _DIVERGENT
    if name.endswith("__") or any(pattern.fullmatch(name) for pattern in patterns):
        return True
    return densities.density_kind(name) is not None


def read(
    frame: pd.DataFrame, chosen: Sequence[str] | None = None, prior_terms: Sequence[str] = ()
) -> Draws:
    """Take a table of draws apart.

    Parameters
    ----------
    frame : DataFrame
        A row for each draw. Its index is the row's number in the file, less 1.
    chosen : sequence of str, optional
        The quantities to keep. By default all.
    prior_terms : sequence of str, optional
        The terms that make up the log prior. By default all, unless some are vectors. Then the
        result has no log prior, since only the user knows which level of a hierarchy is meant.

    Returns
    -------
    Draws

    Examples
    --------
    >>> import pandas as pd
    >>> from pathlens.datasets import draws
    >>> result = draws.read(pd.DataFrame({"mu": [0.1, 0.4], "lprior": [-0.5, -0.7]}))
    >>> list(result.frame), result.notes
    (['mu'], ('The log prior is “lprior”.',))
    """
    names = quantities(frame, chosen)
    frame, chains, warnings = _sort_by_chain(frame)
    log_densities, notes = _log_densities(frame, prior_terms)
    table = frame[names]
    missing = table.isna().any()
    if missing.all():
        raise TableError(
            "The draws have no whole column beside the sampler's own. Add the parameters."
        )
    if missing.any():
        notes.append(f"Set aside for missing values: {quote(table.columns[missing])}.")
        table = table.loc[:, ~missing]
    log_weights = None
    weight = next(filter(_WEIGHT.fullmatch, frame.columns), None)
    if weight:
        log_weights = densities.sum_columns(frame, [weight], "weight")
        notes.append(f"The draws are weighted by {quote([weight])}.")
    approximation = _approximation(frame)
    if approximation:
        _check_distinct(table)
        warnings.append(
            f"The {len(table):,} draws are from {approximation}, not from the posterior itself. "
            "Its tails can be far off, so confirm the conclusion with MCMC."
        )
    divergences = _divergences(frame)
    if divergences:
        warnings.append(
            f"The sampler had {format_count(divergences, 'divergence')}, so the draws may miss the "
            "posterior."
        )
    return Draws(
        table, log_densities, tuple(notes), tuple(warnings), chains, log_weights, approximation
    )


def _sort_by_chain(frame: pd.DataFrame) -> tuple[pd.DataFrame, Ints, list[str]]:
    """Return the rows that are draws, in order; their chains; and warnings."""
    labels, order = counters.arrange(frame)
    lengths = np.bincount(labels)
    short = lengths < min(MIN_CHAIN_LENGTH, lengths.max() / 2)
    warnings = []
    if short.any():
        warnings.append(
            f"Left out {format_count(int(short.sum()), 'chain')} with only "
            f"{format_count(int(lengths[short].sum()), 'draw')}, too few to check. See why "
            "the sampler stopped."
        )
    order = order[~(short[labels] | _variational_means(frame))[order]]
    if not np.array_equal(order, np.arange(len(frame))):
        frame = frame.iloc[order]
    return frame, labels[order], warnings


def _variational_means(frame: pd.DataFrame) -> Mask:
    """Mark the row of a variational mean, which without Stan's comments is known by its zeros."""
    if "log_p__" not in frame or "log_g__" not in frame:
        return np.zeros(len(frame), bool)
    zeros: Mask = frame[["log_p__", "log_g__"]].eq(0).all(axis=1).to_numpy()
    return zeros & ~zeros.all()


def _log_densities(
    frame: pd.DataFrame, prior_terms: Sequence[str]
) -> tuple[dict[str, Floats], list[str]]:
    log_densities = {}
    notes = []
    terms = densities.prior_terms(frame.columns)
    used = tuple(dict.fromkeys(prior_terms)) or terms.default
    if used:
        log_densities["prior"] = densities.log_prior(frame, terms, used)
        phrase = quote(used, limit=12)
        if len(used) > 1:
            phrase = f"the sum of the terms {phrase}"
        elif used[0] != terms.total:
            phrase = f"the term {phrase}"
        others = [name for name in terms.columns if name not in (*used, terms.total)]
        if others and terms.total in used:
            phrase += f", which is taken to hold the terms {quote(others)}"
        elif others:
            phrase += f", without {quote(others)}"
        notes.append(f"The log prior is {phrase}.")
    likelihood = densities.log_likelihood(frame)
    if likelihood:
        log_densities["likelihood"] = likelihood[0]
        notes += likelihood[1]
    return log_densities, notes


def _approximation(frame: pd.DataFrame) -> str:
    if METHOD in frame and frame[METHOD].iloc[0] in _APPROXIMATIONS:
        return _APPROXIMATIONS[frame[METHOD].iloc[0]]
    return next((text for name, text in _APPROXIMATIONS_BY_COLUMN.items() if name in frame), "")


def _check_distinct(table: pd.DataFrame) -> None:
    """Pathfinder resamples in random order, so no check of a chain would see its copies."""
    distinct = len(table.iloc[:, :20].drop_duplicates())
    if distinct < MIN_DISTINCT <= len(table):
        raise TableError(
            f"Only {distinct} of the approximation's {len(table):,} draws differ, so it has "
            "failed. Run Stan with method=sample."
        )


def _divergences(frame: pd.DataFrame) -> int:
    name = next(filter(_DIVERGENT.fullmatch, frame.columns), None)
    if name is None:
        return 0
    return int(frame[name].astype(str).str.lower().isin(["1", "1.0", "true"]).sum())
