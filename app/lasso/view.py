"""The Lasso view: its layout and its explanation."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pathlens.analysis.views.lasso.api import LASSO
from pathlens.app.lasso.display import LassoDisplayBuilder
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View


class LassoView(View):
    spec = LASSO
    display_builder = LassoDisplayBuilder
    below: ClassVar = {"curve": "path"}
    see_also = "For a range around a prediction, use Prediction sets."
    formula = (
        r"$\text{minimise}\quad\Sigma_i\,\ell(y_i,\;b+x_i\cdot\beta)"
        r"+\lambda\,\Sigma_j\,|\beta_j|+\dfrac{l_2}{2}\,\Sigma_j\,\beta_j^2$"
    )
    explanation = """
<p>A fit with many features follows the noise in its rows. The <i>lasso</i> charges λ for the size
of each coefficient, so a feature gets one only if it pays its way. At λmax none does. As λ falls
they enter one by one, at the <i>kinks</i>, and pathlens follows the fit from each to the next.
<i>Ridge</i> charges λ for the squares instead, which shrinks all coefficients and drops none. The
<i>elastic net</i> adds a fixed ridge part to the lasso. Coefficients are for one standard deviation
(s.d.) of a feature. The <i>duality gap</i> under the plots proves the fits: no others can lower
the objective by more than that share.</p>
<p>The training error always falls as λ does, so it cannot choose λ. <i>Cross-validation</i> deals
the rows into folds, and predicts each fold from the others. pathlens has that curve at every λ, and
so its true minimum. The <i>one-standard-error</i> λ is the strongest penalty that is within the
curve's own uncertainty of that minimum. For events and counts, the error is the <i>deviance</i>:
twice the log-likelihood that is lost against a perfect fit.</p>
<p>The minimum flatters, since it was picked for being low. So the headline repeats the whole
recipe five times, each without a fifth of the rows, and reports how those <i>unseen</i> rows are
predicted. That holds for new rows that are like these. It says nothing about which features are
real: the Stability tab shows how much the selection changes with the rows.</p>
"""

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(("Unseen rows", panes["unseen"]), ("Stability", panes["stability"]))
        return panes["path"], panes["solution"], panes["curve"], evidence
