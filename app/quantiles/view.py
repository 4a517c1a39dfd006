"""The Quantiles view, as the shell sees it."""

from typing import Any, ClassVar

from pathlens.app.quantiles.job import QuantilesJob
from pathlens.app.quantiles.plots import make_plots
from pathlens.app.quantiles.settings import QuantilesSettings
from pathlens.app.shell import style
from pathlens.app.shell.view import View


class QuantilesView(View):
    key = "quantiles"
    title = "Quantiles"
    prints = "nine quantiles for each row, each at its cross-validated penalty"
    repeats = "the surface's strips for --path, and the folds for --ways"
    tables: ClassVar = {**View.tables, "ways": "each τ's λ and losses by four ways to choose it"}
    settings_class = QuantilesSettings
    job_class = QuantilesJob
    warm_up: ClassVar = {"rows": 40}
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
<p>The slider follows the best λ. Click anywhere on the surface to see the fit at another.</p>
"""

    def __init__(self) -> None:
        super().__init__()
        self.plots = make_plots()
        self.panes = {"ways": style.text(margin=(8, 8))}

    def quarters(self) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Loss along λ", self.plots["slice"].pane),
            ("Distribution", self.plots["distribution"].pane),
            ("Ways to choose λ", self.panes["ways"]),
        )
        surface, fit, fan = (self.plots[name].pane for name in ("surface", "fit", "fan"))
        return surface, fit, fan, evidence
