"""The lazy paths for one subject and one route, and what has been read from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pathlens.analysis.checks import chosen_terms
from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.scaling import centre_and_scale
from pathlens.analysis.views.priors.settings import PriorsSettings
from pathlens.datasets import Dataset
from pathlens.datasets.inverse import InverseProblem
from pathlens.solvers import InputError, map_path
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import IasPath, LocalCertificate, estimate_noise
from pathlens.solvers.hierarchical.noise import MIN_RESIDUAL_DOF
from pathlens.solvers.hierarchical.priors import Prior


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """The linear model of a data set, with its noise level."""

    A: Floats
    b: Floats
    sigma: float
    sigma_origin: str
    names: Sequence[str]
    description: str
    noun: str
    """The noun with the word that leads to a name, as in "effect of"."""
    coef_label: str
    truth: Floats | None = None
    least_squares: Floats | None = None
    inverse_problem: InverseProblem | None = None
    """Set if the unknowns make up a signal or an image."""
    deviations: Floats | float = 1.0
    """What the columns were divided by."""
    known_sigma: bool = False
    regression: Dataset | None = None
    """Set unless A is a forward matrix."""
    misfit: LackOfFit = field(default_factory=LackOfFit)
    aliased: Sequence[str] = ()
    """The terms that the rows cannot separate."""

    @property
    def has_few_rows(self) -> bool:
        """Whether it is a regression in which least squares cannot weigh all effects together."""
        rows, effects = self.A.shape
        return self.regression is not None and rows - 1 - effects < MIN_RESIDUAL_DOF


def make_problem(data: Dataset | InverseProblem, settings: PriorsSettings) -> LinearProblem:
    if isinstance(data, InverseProblem):
        return _inverse(data, settings.estimate)
    problem = _forward(data) if settings.forward else _regression(data)
    if not settings.sigma:
        return problem
    return replace(problem, sigma=settings.sigma, sigma_origin="as you gave it", known_sigma=True)


def _noise(A: Floats, b: Floats, centred: bool, fallback: float, origin: str) -> tuple[float, str]:
    try:
        estimate = estimate_noise(A, b, centred=centred)
    except InputError:
        return fallback, f"{origin}, as the data cannot tell it"
    return estimate.sigma, f"by {estimate.method}"


def _regression(data: Dataset) -> LinearProblem:
    """Centring stands in for an intercept. The scaling changes only the units of the answer."""
    varies = np.ptp(data.X, axis=0) > 0
    centre, deviations = centre_and_scale(data.X)
    A = varies * (data.X - centre) / deviations
    b = data.y - data.y.mean()
    return LinearProblem(
        A,
        b,
        *_noise(A, b, True, float(b.std()) or 1.0, f"the s.d. of {data.target_name}"),
        data.feature_names,
        data.description,
        "effect of",
        f"{data.target_name} per s.d.",
        truth=None if data.true_coef is None else data.true_coef * deviations,
        least_squares=np.linalg.lstsq(A, b)[0] if len(b) > A.shape[1] + 1 else None,
        deviations=deviations,
        regression=data,
        misfit=LackOfFit.of(data, PriorsSettings.table_spec.max_features),
        aliased=chosen_terms.aliased(data),
    )


def _forward(data: Dataset) -> LinearProblem:
    size = float(np.sqrt(np.mean(data.y**2))) or 1.0
    noise = _noise(data.X, data.y, False, size / 100, "1% of the observations' size")
    names = data.feature_names
    return LinearProblem(
        data.X, data.y, *noise, names, data.description, "effect of", "coefficient"
    )


def _inverse(data: InverseProblem, estimate: bool) -> LinearProblem:
    noise = data.sigma, "its true value"
    return LinearProblem(
        data.A,
        data.b,
        *(_noise(data.A, data.b, False, *noise) if estimate else noise),
        data.feature_names,
        data.description,
        f"{data.unknown_name} at",
        f"size of each {data.unknown_name}",
        truth=data.true_coef,
        inverse_problem=data,
        known_sigma=not estimate,
    )


@dataclass(frozen=True, eq=False)
class Frame:
    """The neighbourhood of the path at one t."""

    t: float
    certificate: LocalCertificate
    misfit: float
    least_eigenvalue: float
    deviations: Floats
    """The standard deviations of what the estimate's plot shows."""
    derivatives: Floats


class Model:
    def __init__(
        self, problem: LinearProblem, sigma: float, waypoints: Sequence[Prior], eta_spacing: str
    ) -> None:
        self.problem = problem
        self.sigma = sigma
        table = pd.DataFrame(problem.A, columns=list(problem.names), copy=False)
        self.there = map_path(table, problem.b, sigma, waypoints, eta_spacing=eta_spacing)
        self.back = self.there.reverse()
        self.frames: dict[float, Frame] = {}
        self.returns: dict[float, LocalCertificate] = {}
        """The certificates of the way back, by the t of the way there."""
        self.cold: dict[float, IasPath] = {}
        cumulative = problem.inverse_problem is not None and problem.inverse_problem.cumulative
        self._combinations = np.tri(len(problem.names)) if cumulative else None

    def frame(self, t: float) -> Frame:
        if t not in self.frames:
            solution = self.there.solution(t)
            slopes = solution.derivatives()
            self.frames[t] = Frame(
                t,
                solution.certificate(),
                solution.misfit,
                solution.least_eigenvalue(),
                solution.laplace_sd(self._combinations),
                np.column_stack([slopes.r, slopes.eta, slopes.log_scale]),
            )
        return self.frames[t]

    def certify_back(self, t: float) -> LocalCertificate:
        if t not in self.returns:
            self.returns[t] = self.back.certificate(1 - t)
        return self.returns[t]
