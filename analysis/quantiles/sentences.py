"""The findings in words."""

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.model import MOST_EXACT_ROWS

WAYS = ("Validation, each τ", "Validation, one λ", "5-fold, each τ", "SIC, each τ")


def place(found: Findings) -> str:
    return f"{found.name} = {words.number(found.x, float(np.ptp(found.grid)) * 0.3 or 1)}"


def headline(found: Findings) -> str:
    model, data, unit = found.model, found.sample.data, found.sample.unit
    fan, median = [model.slices[tau] for tau in model.fan], model.slices.get(0.5)
    slices = sorted({*fan, median or fan[0]}, key=lambda each: each.tau)
    values = [words.number(value, unit) for value in found.distribution(slices).tolist()]
    share = words.percent(slices[-1].tau - slices[0].tau)
    inside = (
        f"{share} of {data.row_name}s have {data.target_name} between {values[0]} and {values[-1]}"
    )
    middle = f"; the median is {values[slices.index(median)]}" if median else ""
    return f"At {place(found)}, {inside}{middle}."


def notes(found: Findings) -> list[str]:
    model, slices, door = found.model, found.slices(), found.settings.door
    sample, lowest, said = model.sample, model.surface.lam_range[0], []
    if not model.exact:
        said.append(
            f"Above {MOST_EXACT_ROWS} training rows this view uses slices only, each exact."
        )
    if lowest > found.settings.lam_low:
        said.append(f"The surface ends at λ = {lowest:.2g}: below that, rounding spoils the fit.")
    narrower = door.says("a smaller Width, or ", "a smaller `width`, or ")
    narrower *= hasattr(model.kernel, "sigma")
    advice = (
        f"the lowest; try {narrower}a lower {door.says('λ under Advanced', '`lam_low`')}",
        f"the highest; try a higher {door.says('λ under Advanced', '`lam_high`')}",
    )
    for end, told in zip(np.log10(model.surface.lam_range), advice, strict=True):
        share = np.mean([abs(each.power - end) < 1e-9 for each in slices])
        if share > 0.25:
            said.append(f"At {share:.0%} of τ the best λ is {told}.")
    counts = len(sample.training), len(sample.validation), len(sample.held_out)
    said.append("{:,} rows train, {:,} choose λ and {:,} are held out.".format(*counts))
    if (sigma := getattr(model.kernel, "sigma", None)) and sample.single:
        said.append(f"The kernel's width is σ = {float(f'{sigma * sample.x_unit[0]:.2g}'):g}.")
    return [*said, sample.data.description]


def facts(found: Findings) -> list[str]:
    model = found.model
    slices, segments = list(model.slices.values()), model.surface.segments
    gap = max([each.gap for each in slices] + [segment.gap for segment in segments])
    extent = [words.counted(len(slices), "slice")]
    if segments:
        cells = sum(segment.cells for segment in segments)
        extent = [words.counted(cells, "cell"), words.counted(len(model.surface.events), "jump")]
    seconds = model.surface.seconds + model.slice_seconds
    return [*extent, f"duality gap {gap:.0e}", words.duration(seconds)]
