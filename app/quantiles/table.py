"""The ways to choose λ are compared in a table."""

from pathlens.analysis.formatting import format_number
from pathlens.analysis.views.quantiles import sentences
from pathlens.analysis.views.quantiles.state import QuantilesState


def ways_table(state: QuantilesState) -> str:
    """Return the median λ and the losses of each way as HTML."""
    ways = state.ways()
    if ways is None:
        return '<div class="pl-help">The comparison follows the surface.</div>'
    rows = "".join(
        f"<tr><td>{way}</td><td>{float(f'{lam:.2g}'):g}</td>"
        + "".join(f"<td>{format_number(loss, state.sample.unit / 10)}</td>" for loss in losses)
        + "</tr>"
        for way, (lam, *losses) in zip(sentences.WAYS, ways, strict=True)
    )
    return (
        "<table><tr><th>λ chosen by</th><th>median λ</th><th>validation loss</th>"
        f"<th>held-out loss</th></tr>{rows}</table>"
        '<div class="pl-help" style="margin-top: 8px">Means over the nine τ of the fan; lower is '
        "better. The validation loss flatters the first two ways, which were tuned on it. The "
        "held-out rows chose nothing. 5-fold and SIC see only the training rows.</div>"
    )
