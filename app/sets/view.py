"""The Prediction sets view: its layout and its explanation."""

from collections.abc import Mapping
from typing import Any, ClassVar

import panel as pn

from pathlens.analysis.views.sets.api import SETS
from pathlens.app.sets.display import SetsDisplayBuilder
from pathlens.app.shell.drawing import Display, style
from pathlens.app.shell.page.view import View


class SetsView(View):
    spec = SETS
    display_builder = SetsDisplayBuilder
    below: ClassVar = {"set": "path"}
    warm_ups = {}, {"loss": "power"}  # the Lasso view needs the curved kernels too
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
<p>That promise is for all rows together, not for each kind of row. The lasso's sets are about
equally wide, so they cover too seldom where the noise is large. The <i>kernel</i> model bends, may
take logarithms, and divides each miss by the miss that is usual there. <i>Auto</i> takes a tuned
lasso instead if that predicts better. Some rows make all these choices, and the guess is ranked
only among the others, which keeps the promise exact.</p>
"""

    def __init__(self) -> None:
        super().__init__(study=style.text(margin=(4, 8)))
        # Not one set with changing pages: a click could name a page that has just gone.
        self._lasso_tabs = style.tabs()
        self._other_tabs = style.tabs()
        self._other_tabs.visible = False

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        run = style.button(
            "Run the study", lambda _: self.store.request_study("coverage"), margin=(2, 8)
        )
        self._other_tabs[:] = [("Coverage by prediction", panes["quarters"])]
        self._lasso_tabs[:] = [
            ("Other methods", panes["methods"]),
            ("Linearised error", panes["error"]),
            ("Coverage study", pn.Column(panes["study"], run, sizing_mode="stretch_width")),
        ]
        tab_sets = self._lasso_tabs, self._other_tabs
        evidence = pn.Column(
            *tab_sets, sizing_mode="stretch_both", margin=0, styles=style.flexible()
        )
        return panes["path"], panes["scores"], panes["set"], evidence

    def arrange(self, display: Display) -> None:
        self._lasso_tabs.visible = "methods" in display.plots
        self._other_tabs.visible = not self._lasso_tabs.visible
