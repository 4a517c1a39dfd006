"""The two plots of evidence: how firm the minimum is, and how it compares with other minima."""

import numpy as np

from pathlens.app.priors.model import Check, Findings
from pathlens.app.shell import captions, plot, style
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels

# The eigenvalue is 0 at a fold, which a log axis cannot show.
LEAST_EIGENVALUE = 1e-8
STABILITY = Labels(
    "Before a jump, the minimum flattens out", "t", "least eigenvalue", y_in_powers=True
)
ENERGY = Labels("Below 0, another route found lower energy", "t", "energy − path's")
_WAITING = {
    "extent": plot.extent(0, 1, -1, 1),
    "captions": captions.columns(Caption(0.5, 0, "Not worked out yet.", align="center")),
}


def stability(found: Findings) -> dict[str, Columns]:
    if not found.frames:
        return _WAITING
    values = np.array([frame.least_eigenvalue for frame in found.frames])
    heights = np.log10(np.maximum(values, LEAST_EIGENVALUE))
    return {
        "extent": plot.extent(0, 1, heights.min() - 0.3, heights.max() + 0.3),
        "curve": {"x": [frame.t for frame in found.frames], "y": heights, "value": values},
    }


def _told(check: Check) -> str:
    ending = "" if check.converged else " (unfinished)"
    return (
        f"t = {check.t:g}: path {check.path_energy:,.2f}, cold IAS {check.cold_energy:,.2f}{ending}"
    )


def energies(found: Findings) -> dict[str, Columns]:
    if not found.frames:
        return _WAITING
    pairs = list(zip(found.frames, found.returns, strict=False))
    back = [other.energy - frame.certificate.energy for frame, other in pairs]
    cold = [check.cold_energy - check.path_energy for check in found.checks]
    low, high = min([-0.5, *back, *cold]), max([0.5, *back, *cold])
    bottom, top = low - 0.25 * (high - low), high + 0.3 * (high - low)
    told = [Caption(0, top, f"● {_told(check)}", style.ORANGE) for check in found.checks[:1]]
    if back:
        told.append(Caption(0, bottom, "dashed: the way back", baseline="bottom"))
    return {
        "extent": plot.extent(-0.01, 1.03, bottom, top),
        "path": {"y": [0.0]},
        "back": {"x": [frame.t for frame, _ in pairs], "y": back},
        "cold": {
            "x": [check.t for check in found.checks],
            "y": cold,
            "words": [_told(check) for check in found.checks],
            "alpha": [float(check.converged) for check in found.checks],
        },
        "captions": captions.columns(*told),
    }
