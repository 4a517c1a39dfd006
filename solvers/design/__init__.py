"""Bayesian and classical c-, A-, L- and D-optimal designs.

The method for the first three is that of Sagnol and Pronzato, "Fast screening rules for optimal
design via quadratic lasso reformulation". Numbers in brackets, such as (A.9), refer to that paper.
"""

from pathlens.solvers.design.optimal import SolverPath, optimal_design
from pathlens.solvers.design.path import DesignPath, design_path
from pathlens.solvers.design.prior import DesignProblem, design_problem
from pathlens.solvers.design.rounding import RunSheet, round_design, run_sheet

__all__ = [
    "DesignPath",
    "DesignProblem",
    "RunSheet",
    "SolverPath",
    "design_path",
    "design_problem",
    "optimal_design",
    "round_design",
    "run_sheet",
]
