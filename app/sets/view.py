"""The Prediction sets view, as the shell sees it."""

from typing import Any, ClassVar

import panel as pn

from pathlens.app.sets.job import SetsJob
from pathlens.app.sets.plots import make_plots
from pathlens.app.sets.settings import SetsSettings
from pathlens.app.shell import style
from pathlens.app.shell.view import View


class SetsView(View):
    key = "sets"
    title = "Prediction sets"
    prints = "the full conformal prediction set of each new row, a line for each piece"
    repeats = "the new rows, or those of --study"
    tables: ClassVar = {
        **View.tables,
        "study": "each method's coverage of the rows, held out in turn",
    }
    settings_class = SetsSettings
    job_class = SetsJob
    # Browsers set this with the fonts they have, so it avoids symbols that must be stretched.
    formula = (
        r"$\text{minimise}\quad\Sigma_i\,\ell(y_i-b-x_i\cdot\beta)"
        r"+\ell(z-b-x_{\mathrm{new}}\cdot\beta)"
        r"+\lambda\,\Sigma_j\,|\beta_j|+\dfrac{l_2}{2}\,\Sigma_j\,\beta_j^2"
        r"\qquad\qquad\pi(z)=1-\dfrac{\mathrm{rank}(z)}{n+1}$"
    )
    explanation = """
<p>Guess a label z for the held-out row, add that row to the n others, and fit the model again. If
the guess is right, the new row is just like the rest, so its miss is equally likely to take any
rank among the n + 1 misses. A guess is ruled out when its miss is among the largest share α. What
is left is the prediction set. It covers the true label at least 1 − α of the time, however wrong
the model is, provided that the order of the rows carries no information.</p>
<p>There are endlessly many guesses, but the fit changes smoothly with z, except at <i>kinks</i>
where a feature enters or leaves the model. pathlens follows the fit from kink to kink, and so
tests them all. The <i>duality gap</i> under the plots is the proof: no fit can lower the objective
by more than that share. Coefficients are the change in the prediction for one standard deviation
(s.d.) of a feature. λmax is the least penalty that keeps no feature.</p>
"""

    def __init__(self) -> None:
        super().__init__()
        self.plots = make_plots()
        self.panes = {"study": style.text(margin=(4, 8))}

    def quarters(self) -> tuple[Any, Any, Any, Any]:
        run = style.button(
            "Run the study",
            self._study,
            margin=(2, 8),
        )
        evidence = style.tabs(
            ("Other methods", self.plots["methods"].pane),
            ("Linearised error", self.plots["error"].pane),
            ("Coverage study", pn.Column(self.panes["study"], run, sizing_mode="stretch_width")),
        )
        path, scores, implication = (self.plots[n].pane for n in ("path", "scores", "implication"))
        return path, scores, implication, evidence

    def _study(self, _: object) -> None:
        self.settings.param.update(studies=self.settings.snapshot()["studies"] + 1)
