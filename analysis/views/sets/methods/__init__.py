"""The ways to make a prediction set.

A new one is a subclass of `state.ScoreMethod` in a file here, with a line in `BUILDERS` and one in
the settings' `MODELS`.
"""

from collections.abc import Callable

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.steps import Computation
from pathlens.analysis.views.sets.methods import adaptive, lasso
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.analysis.views.sets.state import SetsState

BUILDERS: dict[str, Callable[[Problem, SetsSettings, ModelCache], Computation[SetsState]]] = {
    "lasso": lasso.build,
    "kernel": adaptive.build,
    "auto": adaptive.build,
}
