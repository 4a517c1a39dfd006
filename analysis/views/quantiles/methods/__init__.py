"""The ways to get the quantiles, by the value of the setting `choose`."""

from pathlens.analysis.views.quantiles.methods.calibrated import CalibratedMethod
from pathlens.analysis.views.quantiles.methods.split import SplitMethod
from pathlens.analysis.views.quantiles.state import QuantilesState

METHODS: dict[str, type[QuantilesState]] = {"calibrated": CalibratedMethod, "split": SplitMethod}
