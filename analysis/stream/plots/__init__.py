"""The plots of a stream."""

from pathlens.analysis.stream.plots import evidence, implication, path, solution
from pathlens.analysis.stream.plots.scene import StreamScene

__all__ = ["PLOTS", "SCENE", "StreamScene"]

SCENE = StreamScene
PLOTS = {
    "error": path.errors,
    "solution": solution.model,
    "support": implication.support,
    "detector": evidence.detector,
    "schedule": evidence.schedule,
    "regret": evidence.regrets,
    "study": evidence.study_results,
}
