"""The readout has the row at the cursor, the learner's phase, and how good its model is."""

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.plotting.keyframes import Readout, Track, format_count, pick, text
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData

# A squared error below this is only rounding.
MIN_ERROR = 1e-12


def readout(plot_data: StreamPlotData) -> Readout:
    state = plot_data.state
    t = plot_data.history.t
    snapshot = plot_data.snapshot
    # The axes count the rows that were played, and a file may have others between them.
    rows = user_data.row_numbers(state.source.data)[t - 1]
    seen = text(" ({t:,.0f} seen)", t=pick(t, snapshot))
    is_discovering = state.path.records()["phase"][t - 1] == 1
    position = text(
        "After {unit} {row:,.0f}{seen}, {phase}",
        unit=state.source.data.row_name,
        row=pick(rows, snapshot),
        seen=pick(["", seen], pick(rows != t, snapshot)),
        phase=pick(["refining", "discovering"], pick(is_discovering, snapshot)),
    )
    return Readout(position, _verdict(plot_data))


def _verdict(plot_data: StreamPlotData) -> Track:
    snapshot = plot_data.snapshot
    is_used = plot_data.history.coef != 0
    levels = plot_data.state.curves.level[: len(is_used)]
    without_truth = text(
        "{features}, recent loss {loss:.2g}",
        features=format_count(pick(is_used.sum(axis=1), snapshot), "feature"),
        loss=pick(levels, snapshot),
    )
    regimes = plot_data.state.source.regimes
    if regimes is None or not regimes.any():
        return without_truth
    is_true = (regimes != 0)[plot_data.regime_indices]
    with_truth = text(
        "{found} of {total} true features, error {error:.2g}",
        found=pick((is_used & is_true).sum(axis=1), snapshot),
        total=pick(is_true.sum(axis=1), snapshot),
        error=pick(np.where(levels < MIN_ERROR, 0, levels), snapshot),
    )
    return pick([without_truth, with_truth], pick(is_true.any(axis=1), snapshot))
