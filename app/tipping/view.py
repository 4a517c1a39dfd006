"""The Tipping points view: its layout and its explanation."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pathlens.analysis.views.tipping.api import TIPPING
from pathlens.app.shell.drawing import style
from pathlens.app.shell.page.view import View
from pathlens.app.tipping.display import TippingDisplayBuilder


class TippingView(View):
    spec = TIPPING
    display_builder = TippingDisplayBuilder
    see_also = (
        "For the most probable estimate under sparse priors, with up to 1,000 columns, use Priors."
    )
    formula = (
        r"$\text{find every }t\text{ with}\quad P(\theta>c\mid\text{data},\,t)=\text{level}"
        r"\qquad\qquad p(\theta\mid\text{data},\,t)\propto p(\text{data}\mid\theta)\,p_t(\theta)$"
    )
    explanation = """
<p>A conclusion such as “the treatment lowers the odds” is a probability, and it depends on the
prior. pathlens moves one number of the prior, t, and works out the whole posterior at each step.
Where the probability crosses the level that would make you sure, the conclusion <i>tips</i>. The
dotted line, which has that much of the posterior on one side, meets the dashed one just there. Then
ask whether a reasonable person could hold the prior on the other side. The <i>evidence</i> says
which priors the data themselves favour.</p>
<p><i>Pooling</i> lets each study have its own true effect. They spread by τ around their mean, and
with few studies the prior for τ matters. <i>Borrowing</i> gives one trial a prior that mixes
earlier evidence with a vague part, and the trial shifts the weight between them. <i>Selection</i>
averages a regression over every subset of its columns; a larger g expects larger effects, and so
asks more of a column before it gets in. <i>Reweighting</i> serves any model that you have sampled.
It counts the prior t times. Far from t = 1 a few draws would carry all the weight, and the path is
grey there.</p>
<p>Only the prior is put in doubt. If the model is wrong, or unwelcome studies went unpublished, a
conclusion can hold under every prior and still be false.</p>
"""
    below: ClassVar = {"probability": "path"}
    warm_ups = (
        {},
        {"data": "sparse", "rows": 30, "features": 3},
    )

    def __init__(self) -> None:
        super().__init__(verdicts=style.table(style.asset(__name__, "verdicts.css")))

    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, Any, Any]:
        """Return three quadrants, since a forest plot needs the whole height for its rows."""
        tabs = style.tabs(
            ("Probability", panes["probability"]),
            ("Evidence", panes["evidence"]),
            ("All conclusions", panes["verdicts"]),
        )
        tabs.margin = 0  # its plots stand right below the path's
        return panes["path"], panes["posterior"], tabs
