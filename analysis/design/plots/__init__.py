"""The plots of a design."""

from pathlens.analysis.design.plots import evidence, implication, path, solution, variance
from pathlens.analysis.design.plots.scene import DesignScene

__all__ = ["PLOTS", "SCENE", "DesignScene"]

SCENE = DesignScene
PLOTS = {
    "path": path.weights,
    "design": solution.design,
    "theorem": implication.theorem,
    "race": evidence.race,
    "screening": evidence.screening,
    "variance": variance.variance,
}
