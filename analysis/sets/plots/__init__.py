"""The plots of prediction sets."""

from pathlens.analysis.sets.plots import evidence, implication, path, solution
from pathlens.analysis.sets.plots.scene import SetsScene

__all__ = ["PLOTS", "SCENE", "SetsScene"]

SCENE = SetsScene
PLOTS = {
    "path": path.plot,
    "scores": solution.scores,
    "set": implication.plot,
    "methods": evidence.methods,
    "error": evidence.errors,
    "quarters": evidence.quarters,
}
