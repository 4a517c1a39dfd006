"""The Streams view: its layout and its explanation."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import panel as pn

from pathlens.analysis.views.stream.api import STREAM
from pathlens.analysis.views.stream.state import REPLICATIONS
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View
from pathlens.app.stream.display import StreamDisplayBuilder

STUDIES = {
    "seed": f"Run {REPLICATIONS} seeds",
    "noise": "Sweep noise",
    "contamination": "Sweep outliers",
}


class StreamView(View):
    spec = STREAM
    display_builder = StreamDisplayBuilder
    below: ClassVar = {"support": "error"}
    warm_ups = ({"rows": 300, "features": 30, "rivals": "none"},)
    # Browsers set this with the fonts they have, so it avoids symbols that must be stretched.
    formula = (
        r"$\text{each row:}\quad\beta_A\leftarrow\beta_A+\dfrac{\eta_t}{W}\,\Sigma_i\,x_{iA}\,"
        r"(\tau-[y_i\le b+x_i\cdot\beta])"
        r"\qquad\qquad\text{every }k\text{ rows:}\quad\beta\leftarrow H_s(\beta)$"
    )
    explanation = """
<p>Rows arrive one at a time and are soon forgotten. The learner predicts each label, sees it, and
takes a small step that lowers the <i>check loss</i> on the last W rows. That loss charges τ for
each unit by which a forecast is too low and 1 − τ for each unit too high, so the best forecast is
the τ-quantile, and outliers pull no harder than other rows.</p>
<p>Only the set A moves: the features in the model, and as many <i>candidates</i> that look
promising. After an <i>epoch</i> of k rows, H<sub>s</sub> keeps the s largest coefficients and
zeroes the rest. Do that too often and a true feature is cut before it can grow; the sum of an
epoch's steps, its <i>mass</i>, is all the room that a newcomer gets. <i>Adaptive iterative hard
thresholding</i> (AIHT) first <i>discovers</i>, with long epochs and long steps, and then
<i>refines</i>, with short ones. SGD never cuts; truncated gradient shrinks all coefficients a
little at every row.</p>
<p>A detector freezes the model, and compares its losses on two later windows. If the newer ones are
clearly larger, the world has changed and the learner starts again. On independent rows, the chance
that this ever happens without cause is at most 1%. The estimate itself comes with no certificate:
judge it by its forecasts, each made before the label was seen.</p>
"""

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        buttons = [
            style.button(
                label,
                partial(self._request_study, varied),
                disabled=self.store.param["current"].rx.pipe(
                    lambda settings: not settings.can_study
                ),
                margin=(3, 4, 1, 4),
            )
            for varied, label in STUDIES.items()
        ]
        evidence = style.tabs(
            ("Detector", panes["detector"]),
            ("Schedule", panes["schedule"]),
            ("Regret", panes["regret"]),
            ("Studies", pn.Column(pn.Row(*buttons), panes["study"], sizing_mode="stretch_both")),
        )
        return panes["error"], panes["solution"], panes["support"], evidence

    def _request_study(self, varied: str, _: object) -> None:
        self.store.request_study(varied)
