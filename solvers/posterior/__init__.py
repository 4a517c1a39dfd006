"""The posterior along a path of priors, and the points at which a conclusion tips."""

from pathlens.solvers.posterior.borrowing import BorrowingPath, borrowing_path
from pathlens.solvers.posterior.path import Accuracy, PosteriorPath, UnreliableWarning
from pathlens.solvers.posterior.pooled import PooledPath, pooled_path
from pathlens.solvers.posterior.power import PowerPath, power_path
from pathlens.solvers.posterior.selection import SelectionPath, selection_path

__all__ = [
    "Accuracy",
    "BorrowingPath",
    "PooledPath",
    "PosteriorPath",
    "PowerPath",
    "SelectionPath",
    "UnreliableWarning",
    "borrowing_path",
    "pooled_path",
    "power_path",
    "selection_path",
]
