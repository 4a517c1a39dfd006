"""Random-effects meta-analysis of counts, with each study's exact likelihood."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import count

from pathlens.solvers import validation
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.counts import Counts, check_counts
from pathlens.solvers.posterior.counts_model import CountsModel, Priors
from pathlens.solvers.posterior.groups import Grouping, Groups, Range
from pathlens.solvers.posterior.heterogeneity import (
    ALONG,
    FAMILIES,
    RandomEffects,
    StudiesPath,
    study_names,
)
from pathlens.solvers.posterior.studies import CountStudies, approximation, bounded
from pathlens.solvers.posterior.surface import Surface
from pathlens.solvers.work import Work, with_pauses

DEFAULT_SPANS = {"scale": (0.01, 10.0), "spread": (0.05, 20.0), "tau": (0.0, 3.0)}


class CountsPath(StudiesPath):
    """The posterior of a meta-analysis of counts, as `counts_path` returns it.

    Examples
    --------
    >>> from pathlens.solvers import Proportions, counts_path
    >>> counts_path(Proportions([3, 5], [20, 20])).names
    ('mean', 'tau', 'new', 'study 1', 'study 2')
    """

    _build_share = 0.8

    def __init__(
        self,
        counts: Counts,
        grouping: Grouping,
        mean: float,
        priors: Priors,
        names: Sequence[str],
        span: Range,
        limits: Range,
        points: int,
    ) -> None:
        min_error = math.sqrt(approximation(counts, grouping).variances.min())
        super().__init__(names, priors.along, span, limits, points, min_error)
        self._counts = counts
        self._grouping = grouping
        self._mean = mean
        self._priors = priors

    def _validate(self, t: float) -> float:
        t = super()._validate(t)
        if self.logarithmic:
            return checks.size_or_flat(f"t (the {self.along})", t, checks.log_size)
        return t

    def _build_model(self) -> Generator[float, None, CountsModel]:
        # How many steps it takes is known only at the end.
        expected = 5 + len(self._counts) / 20
        if self.along in ("spread", "correlation"):
            expected *= len(self.grid)
        shares = (steps / (steps + expected) for steps in count(1))
        return (yield from with_pauses(self._prepare(), shares.__next__))

    def _prepare(self) -> Work[CountsModel]:
        """Solve the whole grid, which leaves its slices in the surface's store."""
        priors = self._priors
        studies = yield from CountStudies.tabulate(self._counts, self._grouping)
        if self.along != "correlation":
            studies = studies.with_correlation(priors.correlation)
        spread = self.span[1] if self.along == "spread" else priors.spread
        model = CountsModel(Surface(studies, self._mean, spread), priors, self.span)
        posteriors = yield from model.solve(self.grid)
        if self.along == "scale":
            assert isinstance(posteriors, RandomEffects)
            return replace(model, mesh=posteriors.mesh)
        return model


def counts_path(
    counts: Counts,
    *,
    family: str = "half-normal",
    scale: float = 0.5,
    mean: float = 0.0,
    spread: float = 2.82,
    along: str = "scale",
    span: tuple[float, float] | None = None,
    names: Sequence[str] | None = None,
    groups: Groups = None,
    correlation: float = 0.6,
    points: int = 101,
) -> CountsPath:
    """Return the posterior of a meta-analysis of counts, along a path of priors.

    The studies' effects are N(μ, τ²), and each has the exact likelihood of its counts. Nothing is
    added to empty cells. Effects are log ratios, or logits.

    Parameters
    ----------
    counts : OddsRatios, RiskRatios, RateRatios or Proportions
        The rows of counts.
    family : {"half-normal", "half-cauchy", "exponential", "uniform"}
        Of the prior on τ. The exponential's mean is the scale, and the uniform ends there.
    scale : float
        Of the prior on τ, from 1e-6 to 1e6. An infinite one is a flat prior.
    mean, spread : float
        The mean and s.d. of the normal prior on μ. The default puts 95% of ratios between 1/250
        and 250. An infinite spread is a flat prior.
    along : {"scale", "spread", "tau", "correlation"}
        What t is. With "tau", τ is held fixed at t.
    span : (float, float), optional
        The range of t. By default 0.01 to 10, 0.05 to 20, 0 to 3 and 0 to 0.95, in that order.
    names : sequence of str, optional
        One for each study. By default the text labels of `groups`.
    groups : iterable of shape (rows,), optional
        The label of each row's study. Studies stand in order of first appearance. By default each
        row is a study.
    correlation : float
        ρ, from 0 up to but not 1. The log likelihoods of a study's k rows are summed, and divided
        by 1 + (k − 1)ρ.
    points : int
        About how many values of t the grid has.

    Returns
    -------
    CountsPath
        A lazy path. Its `names` are "mean", "tau", "new" for a new study, and then the studies.

    Raises
    ------
    InputError
        Also if a flat prior leaves the posterior improper.

    Examples
    --------
    >>> from pathlens.solvers import OddsRatios, counts_path
    >>> path = counts_path(OddsRatios([0] * 12, [20] * 12, [1] * 12, [200] * 12))
    >>> round(float(path.below(0.5)[0]), 2)
    0.94
    """
    counts = check_counts(counts)
    grouping = Grouping.from_labels(groups, len(counts))
    priors = Priors(
        validation.choice("along", along, ALONG),
        validation.choice("family", str(family).lower(), tuple(FAMILIES)),
        checks.size_or_flat("scale", scale, checks.log_size),
        checks.size_or_flat("spread", spread, checks.log_size),
        checks.correlation("correlation", correlation),
    )
    mean = checks.log_location("mean", mean)
    if along == "correlation":
        span, limits = grouping.correlation_range(span, priors.correlation)
    elif span is not None:
        limits = span = validation.interval(
            "span", span, _tau if along == "tau" else checks.log_size
        )
    elif along == "tau":
        span = DEFAULT_SPANS[along]
        limits = (0.0, checks.LOG_SIZES[1])
    else:
        span = checks.widen_span(DEFAULT_SPANS[along], getattr(priors, along))
        limits = checks.LOG_SIZES[0], math.inf
    priors.order(bounded(counts, grouping), priors.scale, 1 if along == "spread" else priors.spread)
    names = study_names(names, grouping.labels, len(grouping.sizes))
    return CountsPath(counts, grouping, mean, priors, names, span, limits, points)


def _tau(name: str, value: object) -> float:
    return checks.log_size(name, value) if validation.non_negative(name, value) else 0.0
