"""The view's findings in words."""

from collections.abc import Sequence

import numpy as np

from pathlens.app.quantiles.fan import Reading
from pathlens.app.quantiles.model import FAN, MOST_EXACT_ROWS, Model
from pathlens.app.quantiles.slices import Slice
from pathlens.app.shell import words
from pathlens.solvers import rearrange

WAYS = ("Validation, each τ", "Validation, one λ", "5-fold, each τ", "SIC, each τ")


def headline(reading: Reading, fan: Sequence[Slice], median: Slice | None) -> str:
    data, unit = reading.sample.data, reading.sample.unit
    slices = sorted({*fan, median or fan[0]}, key=lambda each: each.tau)
    values = [words.number(value, unit) for value in rearrange(reading.fitted(slices)).tolist()]
    share = words.percent(slices[-1].tau - slices[0].tau)
    inside = (
        f"{share} of {data.row_name}s have {data.target_name} between {values[0]} and {values[-1]}"
    )
    middle = f"; the median is {values[slices.index(median)]}" if median else ""
    return f"At {reading.words}, {inside}{middle}."


def notes(model: Model, slices: Sequence[Slice]) -> list[str]:
    sample, lowest, said = model.sample, model.surface.lam_range[0], []
    if not model.exact:
        said.append(
            f"Above {MOST_EXACT_ROWS} training rows this view uses slices only, each exact."
        )
    if lowest > model.asked_range[0]:
        said.append(f"The surface ends at λ = {lowest:.2g}: below that, rounding spoils the fit.")
    narrower = "a smaller Width, or " * hasattr(model.kernel, "sigma")
    advice = f"the lowest; try {narrower}a lower λ", "the highest; try a higher λ"
    for end, told in zip(np.log10(model.surface.lam_range), advice, strict=True):
        share = np.mean([abs(each.power - end) < 1e-9 for each in slices])
        if share > 0.25:
            said.append(f"At {share:.0%} of τ the best λ is {told} under Advanced.")
    counts = len(sample.training), len(sample.validation), len(sample.held_out)
    said.append("{:,} rows train, {:,} choose λ and {:,} are held out.".format(*counts))
    if (sigma := getattr(model.kernel, "sigma", None)) and sample.single:
        said.append(f"The kernel's width is σ = {float(f'{sigma * sample.x_unit[0]:.2g}'):g}.")
    return [*said, sample.data.description]


def facts(model: Model) -> list[str]:
    slices, segments = list(model.slices.values()), model.surface.segments
    gap = max([each.gap for each in slices] + [segment.gap for segment in segments])
    extent = [words.counted(len(slices), "slice")]
    if segments:
        cells = sum(segment.cells for segment in segments)
        extent = [words.counted(cells, "cell"), words.counted(len(model.surface.events), "jump")]
    seconds = model.surface.seconds + model.slice_seconds
    return [*extent, f"duality gap {gap:.0e}", words.duration(seconds)]


def ways_table(model: Model) -> str:
    rivals = list(model.rivals.values())
    if len(rivals) < FAN:
        return '<div class="pl-help">The comparison follows the surface.</div>'
    powers, (_, validation, held_out) = np.median(rivals, axis=0)[0], np.mean(rivals, axis=0)
    rows = "".join(
        f"<tr><td>{way}</td><td>{float(f'{10**power:.2g}'):g}</td>"
        + "".join(f"<td>{words.number(loss, model.sample.unit / 10)}</td>" for loss in losses)
        + "</tr>"
        for way, power, *losses in zip(WAYS, powers, validation, held_out, strict=True)
    )
    return (
        "<table><tr><th>λ chosen by</th><th>median λ</th><th>validation loss</th>"
        f"<th>held-out loss</th></tr>{rows}</table>"
        '<div class="pl-help" style="margin-top: 8px">Means over the nine τ of the fan; lower is '
        "better. The validation loss flatters the first two ways, which were tuned on it. The "
        "held-out rows chose nothing. 5-fold and SIC see only the training rows.</div>"
    )
