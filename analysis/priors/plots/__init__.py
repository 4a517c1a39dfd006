"""The plots of a path of priors."""

from pathlens.analysis.priors.plots import evidence, implication, path, solution
from pathlens.analysis.priors.plots.scene import PriorsScene

__all__ = ["PLOTS", "SCENE", "PriorsScene"]

SCENE = PriorsScene
PLOTS = {
    "path": path.coefficients,
    "estimate": solution.estimate,
    "penalty": implication.penalty,
    "route": implication.route,
    "stability": evidence.stability,
    "energy": evidence.energies,
}
