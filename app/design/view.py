"""The Design view: its layout and its explanation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import panel as pn
import param

from pathlens.analysis.views.design.api import DESIGN
from pathlens.analysis.views.design.loading import check_completed_runs
from pathlens.analysis.views.design.settings import FACTORS
from pathlens.app.design.display import DesignDisplayBuilder
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View

RACE_TABS = 1, 2
PRECISION_TAB = 3
EFFECTS_TAB = 4


class DesignView(View):
    spec = DESIGN
    display_builder = DesignDisplayBuilder
    warm_ups = (
        {},
        {"data": FACTORS},
    )
    formula = (
        r"$\text{minimise}\quad\mathrm{trace}\;K^{T}M(w)^{-1}K"
        r"\qquad M(w)=\Sigma_i\,w_i\,a_ia_i^{T}+\lambda I"
        r"\qquad w_i\ge 0,\quad\Sigma_i\,w_i=1"
        r"\qquad\lambda=\dfrac{\sigma^2}{n\,\tau^2}$"
    )
    explanation = """
<p>You can afford n runs, and must choose them before you see any result. Each candidate run has
features a, and gives a noisy reading of a linear model in them. You want to know some quantities K
of that model, such as one prediction. A <i>design</i> gives each candidate a share w of the runs,
and the best design leaves those quantities with the least variance. Noise σ, runs n and the prior
spread τ of the coefficients matter only through one number, λ. So one path in λ answers for every
budget and every prior.</p>
<p>The proof is the <i>equivalence theorem</i>: a design is best when every candidate in it is
equally useful, and none outside is more so. δ measures how far that is from holding, and no design
can lower the variance by more than that share. Real runs are whole, so the <i>run sheet</i> rounds
the shares, and its efficiency says how little that costs. In the race, <i>screening</i> lets a
solver drop candidates as soon as it can prove that no best design uses them.</p>
<p>With <i>your own factors</i>, the candidates are a grid of their settings. The goal I asks for
the least variance of predictions, on average over the region. D asks for the smallest joint
uncertainty of the coefficients: it maximises log det M, and δ then bounds what could still be
gained in that. A <i>flat prior</i> is λ = 0, the classical case. Runs already made add their
information to M. If they have results, “Fitted effects” shows the model's least-squares fit to
them, in which neither the prior nor your σ plays a part.</p>
<p>The method is that of Guillaume Sagnol and Luc Pronzato. The digits are from the MNIST database,
© Yann LeCun and Corinna Cortes, under the Creative Commons Attribution-ShareAlike 3.0 licence.</p>
"""

    @staticmethod
    def check_files(settings: Any) -> None:
        check_completed_runs(settings)

    def __init__(self) -> None:
        css = style.asset(__name__, "sheet.css")
        super().__init__(
            sheet=style.table(css, margin=(0, 0, 4, 20)),
            errors=style.table(css, margin=(0, 8, 4, 0)),
            effects=style.table(css, margin=(0, 8, 4, 0)),
            made=style.table(css, margin=(0, 0, 4, 8)),
        )

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        precision = pn.Row(panes["errors"], panes["variance"], sizing_mode="stretch_both", margin=0)
        panes["variance"].styles = style.flexible()
        fit = pn.Row(panes["effects"], panes["made"], sizing_mode="stretch_both", margin=0)
        evidence = style.tabs(
            ("Proof of optimality", panes["theorem"]),
            ("Solver race", panes["race"]),
            ("Screening", panes["screening"]),
            ("What the runs buy", precision),
            ("Fitted effects", fit),
        )

        def on_change(previous: Any) -> None:
            current = self.store.current
            if current.made != previous.made and current.response_columns:
                evidence.active = EFFECTS_TAB
            elif current.data == FACTORS and previous.data != FACTORS:
                evidence.active = PRECISION_TAB

        on_change(self.spec.settings())
        self.store.param.watch(lambda event: on_change(event.old), "current")
        evidence.margin = 0
        evidence.param.watch(self._on_tab_change, "active")
        return panes["path"], panes["design"], evidence, panes["sheet"]

    def _on_tab_change(self, tab: param.parameterized.Event) -> None:
        """Run the race only while it can be seen, since it takes seconds."""
        self.store.current = replace(
            self.store.current, study="race" if tab.new in RACE_TABS else ""
        )
