"""Kernel quantile regression: calibrated, or with λ chosen anew for every τ."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.estimators.checks import RandomState, make_seed, validate_input
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.quantile.calibrated import DECILES, calibrated_quantiles
from pathlens.solvers.quantile.distribution import ConditionalDistribution, rearrange, validate_taus
from pathlens.solvers.quantile.folds import quantile_cross_validation
from pathlens.solvers.quantile.kernels import GaussianKernel, Kernel
from pathlens.solvers.quantile.slices import QuantilePath, quantile_path
from pathlens.solvers.workers import Workers

CALIBRATED_TAUS = (0.05, *DECILES, 0.95)


class KernelQuantileRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    """A kernel quantile regressor that predicts any τ from one fit.

    It minimises Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖². By default it takes one λ for all τ, and shifts each
    quantile by its residuals on left-out rows, at τ = 0.05, 0.1, 0.2, … 0.9, 0.95. Those quantiles
    never cross, and λ refers to standardised labels.

    The other selections choose λ for each τ when that τ is first asked for. Their bands are too
    narrow on new rows.

    Parameters
    ----------
    tau : float, default 0.5
        The quantile that `predict` gives when it is asked for no other.
    kernel : Kernel, optional
        By default "calibrated" learns one that needs no scaling, and the other selections take
        `GaussianKernel()`.
    lam_range : (float, float), optional
        The range of λ. The default is that of `calibrated_quantiles` or of `quantile_path`.
    selection : {"calibrated", "k-fold", "validation", "sic"}, default "calibrated"
        How λ is chosen. "sic" is Schwarz's criterion.
    folds : int, default 5
        The number of folds for "k-fold".
    validation_fraction : float, default 0.3
        The share of the rows that "validation" holds out, and never trains on.
    random_state : int, Generator or RandomState, default 0
        It decides how the rows are dealt. None is 0.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Attributes
    ----------
    lam_ : float
        The λ at `tau`.
    kernel_ : Kernel
    lam_range_ : (float, float)

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.estimators import KernelQuantileRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> KernelQuantileRegressor().fit(X, y).predict([[1.5]], tau=[0.1, 0.9]).round(1)
    array([[0.5, 1.2]])
    """

    _default_parts: ClassVar = {"kernel": GaussianKernel()}

    def __init__(
        self,
        tau: float = 0.5,
        *,
        kernel: Kernel | None = None,
        lam_range: tuple[float, float] | None = None,
        selection: str = "calibrated",
        folds: int = 5,
        validation_fraction: float = 0.3,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.tau = tau
        self.kernel = kernel
        self.lam_range = lam_range
        self.selection = selection
        self.folds = folds
        self.validation_fraction = validation_fraction
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose λ and fit the quantiles.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        data = validate_input(KernelQuantileRegressor(), X, y, y_numeric=True, ensure_min_samples=3)
        kind = _SELECTIONS[validation.choice("selection", self.selection, tuple(_SELECTIONS))]
        chooser = kind(*validation.regression_data(*data), **self.get_params(deep=False))
        lam = chooser.best_lam(chooser.tau)
        validate_data(self, X, skip_check_array=True)
        self._chooser = chooser
        self.lam_ = lam
        self.kernel_ = chooser.kernel
        self.lam_range_ = chooser.lam_range
        return self

    def best_lam(self, tau: float) -> float:
        """Return the λ that is chosen at τ.

        Parameters
        ----------
        tau : float
            The quantile τ, between 0 and 1.

        Returns
        -------
        float
        """
        check_is_fitted(self)
        return self._chooser.best_lam(validation.fraction("tau", tau))

    def predict(
        self, X: ArrayLike, tau: ArrayLike | None = None, rearranged: bool = True
    ) -> Floats:
        """Return the fitted quantiles at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        tau : float or array_like of shape (levels,), optional
            One τ, or a rising list of them. By default it is the estimator's own.
        rearranged : bool, default True
            Whether to sort each row's quantiles, so that they never cross.

        Returns
        -------
        ndarray of shape (rows,) or (rows, levels)
        """
        check_is_fitted(self)
        rows = validate_input(self, X, reset=False)
        chooser = self._chooser
        if tau is None or not validation.finite_array("tau", tau).ndim:
            one = chooser.tau if tau is None else validation.fraction("tau", tau)
            return chooser.predict(rows, one)
        fits = np.column_stack(
            [chooser.predict(rows, t) for t in validate_taus("tau", tau).tolist()]
        )
        return rearrange(fits) if validation.flag("rearranged", rearranged) else fits

    def conditional_distribution(
        self, x: ArrayLike, taus: ArrayLike | None = None
    ) -> ConditionalDistribution:
        """Return the distribution of y at one row.

        Parameters
        ----------
        x : array_like of shape (1, p)
            The row, as a table.
        taus : array_like of shape (levels,), optional
            Rising values of τ. By default they are 0.05, 0.1, … 0.95.

        Returns
        -------
        ConditionalDistribution
        """
        levels = validate_taus("taus", np.arange(1, 20) / 20 if taus is None else taus)
        fitted = self.predict(x, levels, rearranged=False)
        if len(fitted) != 1:
            raise InputError(f"x has {len(fitted)} rows. Pass one.")
        return ConditionalDistribution(levels, fitted[0])


class _Calibrated:
    def __init__(self, X: Floats, y: Floats, **settings: Any) -> None:
        self.tau = validation.fraction("tau", settings["tau"])
        seed = make_seed(settings["random_state"])
        options = {name: settings[name] for name in ("kernel", "lam_range", "n_jobs", "scheduler")}
        self._fit = calibrated_quantiles(X, y, CALIBRATED_TAUS, seed=seed, **options)
        self.kernel = self._fit.kernel
        self.lam_range = self._fit.lam_range

    def best_lam(self, tau: float) -> float:
        return self._fit.best_lam()

    def predict(self, rows: Floats, tau: float) -> Floats:
        return self._fit.quantiles(rows, [tau])[:, 0]


class _Chooser(ABC):
    """The fitted data and settings, and the λ found so far."""

    def __init__(self, X: Floats, y: Floats, **settings: Any) -> None:
        self._X = X
        self._y = y
        self._lams = dict[float, float]()
        self._folds = min(validation.whole_number("folds", settings["folds"], 2), len(y))
        self._seed = make_seed(settings["random_state"])
        self._workers = {name: settings[name] for name in ("n_jobs", "scheduler")}
        Workers.from_options(**self._workers)
        share = validation.fraction("validation_fraction", settings["validation_fraction"])
        training, held = self._split(share)
        self.path = quantile_path(
            *(X[training], y[training], X[held], y[held]),
            settings["tau"],
            kernel=GaussianKernel() if settings["kernel"] is None else settings["kernel"],
            lam_range=settings["lam_range"],
        )
        self.tau = self.path.tau
        self.kernel = self.path.kernel
        self.lam_range = self.path.lam_range

    def _split(self, validation_fraction: float) -> tuple[Ints, Ints]:
        """Return the training and the validation rows. A path needs one of those, used or not."""
        return np.arange(len(self._y)), np.arange(1)

    @abstractmethod
    def _choose_lam(self, path: QuantilePath) -> float: ...

    def _slice(self, tau: float) -> QuantilePath:
        return self.path if tau == self.path.tau else self.path.at_tau(tau)

    def best_lam(self, tau: float, path: QuantilePath | None = None) -> float:
        if tau not in self._lams:
            self._lams[tau] = self._choose_lam(path or self._slice(tau))
        return self._lams[tau]

    def predict(self, rows: Floats, tau: float) -> Floats:
        path = self._slice(tau)
        return path.predict(rows, self.best_lam(tau, path))


class _KFoldChooser(_Chooser):
    def _choose_lam(self, path: QuantilePath) -> float:
        return quantile_cross_validation(
            self._X,
            self._y,
            path.tau,
            kernel=path.kernel,
            folds=self._folds,
            lam_range=path.lam_range,
            seed=self._seed,
            **self._workers,
        ).best_lam()


class _ValidationChooser(_Chooser):
    def _split(self, validation_fraction: float) -> tuple[Ints, Ints]:
        rows = len(self._y)
        count = min(max(round(validation_fraction * rows), 1), rows - 2)
        order = np.random.default_rng([self._seed, 1]).permutation(rows)
        return order[count:], order[:count]

    def _choose_lam(self, path: QuantilePath) -> float:
        return path.best_lam()


class _SicChooser(_Chooser):
    def _choose_lam(self, path: QuantilePath) -> float:
        return path.sic_lam()


_SELECTIONS: dict[str, type[_Calibrated | _Chooser]] = {
    "calibrated": _Calibrated,
    "k-fold": _KFoldChooser,
    "validation": _ValidationChooser,
    "sic": _SicChooser,
}
