"""The plot of the equivalence theorem. `cursor.js` draws the check that is nearest the cursor."""

from typing import Any

import numpy as np

from pathlens.app.design.findings import Findings
from pathlens.app.design.model import Check
from pathlens.app.shell import captions, plot, style
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels

TOP = 1.2


def checks(found: Findings) -> list[Check]:
    """From the largest λ down."""
    own = [found.plan.check] if found.plan else []
    return sorted(own + found.checks, key=lambda check: -check.lam)


def pictured(found: Findings) -> tuple[dict[str, Columns], Labels]:
    model = found.model
    low, high = float(model.curve_places.min()), float(model.curve_places.max())
    margin = 0.02 * (high - low) or 1.0
    limit = Caption(
        low, 1.03, "optimal if nothing is above this line", style.RED, baseline="bottom"
    )
    layers = {
        "extent": plot.extent(low - margin, high + margin, -0.03, TOP),
        "limit": {"y": [1.0]},
        "captions": captions.columns(limit),
    }
    ranked = f"all {model.count:,} candidates, the most useful first"
    return layers, Labels(
        f"No {model.noun} is more useful than those in the design (dots)",
        model.space.setting_names[0] if model.on_a_line else ranked,
        "usefulness of a run",
        x_in_powers=not model.on_a_line,
    )


def frames(found: Findings) -> dict[str, Any]:
    made, model = checks(found), found.model

    def joined(name: str, kind: type) -> Any:
        return np.concatenate([[], *(getattr(check, name) for check in made)]).astype(kind)

    used, members = np.unique(joined("support", np.intp), return_inverse=True)
    return {
        "check_at": -np.log10([check.lam for check in made]),
        "check_delta": np.array([check.delta for check in made]),
        "check_left": np.array([check.variance_left for check in made]),
        "curve_x": model.curve_places.copy(),
        "curves": joined("curve", np.float32),
        "dot_starts": np.cumsum([0, *(len(check.support) for check in made)], dtype=np.int32),
        "dot_x": joined("places", np.float32),
        "dot_y": joined("heights", np.float32),
        "dot_members": members.astype(np.uint16),
        "dot_names": "\0".join(map(model.name, used.tolist())),
    }
