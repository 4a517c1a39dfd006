"""The plots of quantiles."""

from pathlens.analysis.quantiles.plots import evidence, implication, path, solution
from pathlens.analysis.quantiles.plots.scene import QuantilesScene

__all__ = ["PLOTS", "SCENE", "QuantilesScene"]

SCENE = QuantilesScene
PLOTS = {
    "surface": path.surface,
    "fit": solution.fit,
    "fan": implication.fan,
    "slice": evidence.along_lam,
    "distribution": evidence.distribution,
    "reliability": evidence.reliability,
}
