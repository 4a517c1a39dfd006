"""The plots of a posterior path."""

from pathlens.analysis.tipping.plots import evidence, implication, path, solution
from pathlens.analysis.tipping.plots.scene import TippingScene

__all__ = ["PLOTS", "SCENE", "TippingScene"]

SCENE = TippingScene
PLOTS = {
    "path": path.interval,
    "posterior": solution.posterior,
    "probability": implication.probability,
    "evidence": evidence.evidence,
}
