"""The views of the dashboard."""

from pathlens.app.design.view import DesignView
from pathlens.app.lasso.view import LassoView
from pathlens.app.priors.view import PriorsView
from pathlens.app.quantiles.view import QuantilesView
from pathlens.app.sets.view import SetsView
from pathlens.app.shell.page.view import View
from pathlens.app.stream.view import StreamView
from pathlens.app.tipping.view import TippingView

_IN_ORDER: list[type[View]] = [
    LassoView,
    SetsView,
    QuantilesView,
    DesignView,
    PriorsView,
    StreamView,
    TippingView,
]
VIEWS = {view.spec.key: view for view in _IN_ORDER}
