"""The Priors view: its layout and its explanation."""

from collections.abc import Mapping
from typing import Any

from pathlens.analysis.views.priors.api import PRIORS
from pathlens.app.priors.display import PriorsDisplayBuilder
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View


class PriorsView(View):
    spec = PRIORS
    display_builder = PriorsDisplayBuilder
    see_also = "For the probability of a conclusion, or for a meta-analysis, use Tipping points."
    formula = (
        r"$\text{minimise}\quad\dfrac{|b-Ax|^2}{2\sigma^2}"
        r"+\Sigma_j\,\dfrac{x_j^2}{2\theta_j}+\Sigma_j\,(\theta_j/\vartheta_j)^r"
        r"-\eta\,\Sigma_j\log(\theta_j/\vartheta_j)"
        r"\qquad\qquad\vartheta_j=\text{scale}\cdot\sigma^2/|a_j|^2$"
    )
    explanation = """
<p>Each effect x gets a variance θ of its own, and a prior on those variances says what kind of
answer you expect. With a large r and η it expects many modest effects, much as ridge regression
does. With r = 1 and η near 0 it is the lasso. With r below 1 it expects a few large effects and
nothing else. Nobody knows the right prior, so pathlens moves it step by step and follows the most
probable estimate nearby. An effect <i>holds</i> if it keeps its sign and stays clear of zero all
the way, and least squares, which has no prior, establishes it too, with all columns or only the
strongest. It is <i>absent</i> if neither finds it, which does not prove that it is zero. With too
few rows or a model that does not fit, it is <i>unclear</i> instead. All others are for the prior to
decide.</p>
<p>Below r = 1 the <i>energy</i> above can have several valleys. When the one that the path is in
flattens out, the estimate <i>jumps</i> to another, and on the way back it stays there for a while.
The <i>residual</i> under the plots proves that each point is the bottom of a valley, but not that
no valley is deeper: the Cross-check tab starts the usual solver, IAS, from scratch and compares.
The band is <i>local</i> too. It knows only the present valley, so it is far too narrow for an
effect that the prior holds at zero. A <i>misfit</i> of 1 means that only noise is left over.</p>
"""

    def __init__(self) -> None:
        super().__init__(
            verdicts=style.table(style.asset(__name__, "verdicts.css")),
        )

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Penalty", panes["penalty"]),
            ("Route", panes["route"]),
            ("Stability", panes["stability"]),
            ("Cross-check", panes["energy"]),
        )
        return panes["path"], panes["estimate"], panes["verdicts"], evidence
