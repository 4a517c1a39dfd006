"""The Quantiles view: its layout and its explanation."""

from collections.abc import Mapping
from typing import Any

from pathlens.analysis.views.quantiles.api import QUANTILES
from pathlens.app.quantiles.display import QuantilesDisplayBuilder
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View


class QuantilesView(View):
    spec = QUANTILES
    display_builder = QuantilesDisplayBuilder
    warm_ups = ({"rows": 40},)
    formula = (
        r"$\text{minimise}\quad\Sigma_i\,\rho_\tau(y_i-f(x_i))+\dfrac{\lambda}{2}\,\|f\|^2"
        r"\qquad\qquad\rho_\tau(r)=\max(\tau\,r,\;(\tau-1)\,r)$"
    )
    explanation = """
<p>The τ-quantile curve has a share τ of the rows below it. It is found by charging τ for each unit
that a row lies above the curve and 1 − τ for each unit below, plus a penalty λ on how much the
curve bends. Too little penalty follows the noise, and too much flattens it. So λ is chosen on
<i>validation</i> rows that the fit has not seen, and the best λ differs from one τ to the next.</p>
<p>A few rows lie exactly on the curve and carry it. The plane of τ and λ falls into <i>cells</i> in
which those rows stay the same, and there the fit has a simple formula. The best λ always lies on a
cell's edge (a <i>knot</i>) or where the curve passes a validation row (a <i>crossing</i>). pathlens
visits every cell, so the orange line is exact at every τ. It jumps where another dip of the loss
becomes the deepest. The <i>duality gap</i> under the plots is the proof: no curve can lower the
objective by more than that share. λ applies to standardised features and labels.</p>
<p>Choosing a λ for each τ also fits the noise of the validation rows, and the band comes out too
narrow. The <i>calibrated</i> method learns the kernel from the data, unless you name one. It takes
one λ for all τ by cross-validation, and trains on all rows. It then shifts each quantile until a
share τ of the rows lay below it when they were left out. The surface shows the split, with the same
kind of kernel.</p>
<p>The slider follows the best λ. Click anywhere on the surface to see the fit at another.</p>
"""

    def __init__(self) -> None:
        super().__init__(ways=style.text(margin=(8, 8)))

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Loss along λ", panes["slice"]),
            ("Distribution", panes["distribution"]),
            ("Ways to choose λ", panes["ways"]),
            ("Reliability", panes["reliability"]),
        )
        return panes["surface"], panes["fit"], panes["fan"], evidence
