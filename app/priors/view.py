"""The Priors view, as the shell sees it."""

from typing import Any

from pathlens.app.priors.job import PriorsJob
from pathlens.app.priors.plots import make_plots
from pathlens.app.priors.settings import PriorsSettings
from pathlens.app.shell import style
from pathlens.app.shell.view import View


class PriorsView(View):
    key = "priors"
    title = "Priors"
    prints = "each effect's range along a path of priors, and whether the prior decides it"
    settings_class = PriorsSettings
    job_class = PriorsJob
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
probable estimate nearby. An effect that keeps its sign and stays clear of zero all the way comes
from the data. One that comes and goes is the prior's doing.</p>
<p>Below r = 1 the <i>energy</i> above can have several valleys. When the one that the path is in
flattens out, the estimate <i>jumps</i> to another, and on the way back it stays there for a while.
The <i>residual</i> under the plots proves that each point is the bottom of a valley, but not that
no valley is deeper: the Cross-check tab starts the usual solver, IAS, from scratch and compares.
The band is <i>local</i> too. It knows only the present valley, so it is far too narrow for an
effect that the prior holds at zero. A <i>misfit</i> of 1 means that only noise is left over.</p>
"""

    def __init__(self) -> None:
        super().__init__()
        self.plots = make_plots()
        self.panes = {
            "verdicts": style.table(
                style.asset(__name__, "verdicts.css"), css_classes=["pl-verdicts"]
            )
        }

    def quarters(self) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Penalty", self.plots["penalty"].pane),
            ("Route", self.plots["route"].pane),
            ("Stability", self.plots["stability"].pane),
            ("Cross-check", self.plots["energy"].pane),
        )
        return (
            self.plots["path"].pane,
            self.plots["estimate"].pane,
            self.panes["verdicts"],
            evidence,
        )
