"""The findings in words."""

import math

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.cautions import Caution
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.model import MOST_EXACT_ROWS, least_lam
from pathlens.analysis.quantiles.settings import LEARNED
from pathlens.datasets import UserData
from pathlens.solvers.quantile.calibrated import LAM_RANGE

WAYS = ("Validation, each τ", "Validation, one λ", "5-fold, each τ", "SIC, each τ")
LEAST_ROWS, MOST_CONDITIONS = 20, 4
# A share of rows that is no difference to speak of.
CLOSE = 0.025


def _levels(found: Findings) -> dict[str, str]:
    """For each column of words or of two values, the one at which the fan is read."""
    sample, data = found.sample, found.sample.data
    row = sample.along(found.feature)[found.place]
    columns = np.array(data.columns if isinstance(data, UserData) else data.feature_names)
    told = {}
    for column in dict.fromkeys(columns[sample.two_valued].tolist()):
        values = row[columns == column]
        if isinstance(data, UserData) and (names := data.levels[column]):
            told[column] = names[1 + int(values.argmax()) if values.any() else 0]
        else:
            told[column] = words.plain(float(values[0]))
    return told


def _conditions(found: Findings) -> list[str]:
    """The fan's own feature, and then the levels."""
    data, levels = found.sample.data, _levels(found)
    column = data.columns[found.feature] if isinstance(data, UserData) else found.name
    value = words.number(found.x, float(np.ptp(found.grid)) * 0.3 or 1)
    return [f"{name} = {level}" for name, level in ({column: value} | levels).items()]


def place(found: Findings) -> str:
    return _conditions(found)[0]


def _needed(found: Findings) -> int:
    """Rows that chose nothing, before a share is claimed. Some must fall in each tail."""
    tail = min(found.taus[0], 1 - found.taus[-1])
    return max(LEAST_ROWS, math.ceil(1 / tail - 1e-9))


def _borne_out(found: Findings) -> bool:
    """Calibration makes the share right unless the rows deny it. A split has to show it."""
    band, share = found.band(), found.taus[-1] - found.taus[0]
    low, high = band.plausible(3.0 if found.calibrated else 1.0)
    if found.calibrated:
        return band.rows >= _needed(found) and low - CLOSE <= share <= high + CLOSE
    agrees = abs(band.held / band.rows - share) <= 2 * CLOSE + 1e-9
    return band.rows >= _needed(found) and agrees and low >= share - 4 * CLOSE


def headline(found: Findings) -> str:
    data, taus = found.sample.data, found.taus
    if not found.answered:
        return f"The quantiles of {data.target_name} are not fully traced yet."
    values = [words.number(each, found.sample.spread) for each in found.distribution(taus).tolist()]
    between = f"between {values[0]} and {values[-1]}"
    middle = f"; the median is {values[taus.index(0.5)]}" if 0.5 in taus else ""
    claim = "the fitted band puts"
    if _borne_out(found):
        claim = f"{words.percent(taus[-1] - taus[0])} of {data.row_name}s have"
    conditions, rest = _conditions(found), ""
    if len(conditions) > MOST_CONDITIONS:
        rest = " (all else at its median or commonest level)"
    elif np.delete(~found.sample.two_valued, found.feature).any():
        rest = " (all else at its median)"
    at = words.listed(conditions[:MOST_CONDITIONS])
    return f"At {at}, {claim} {data.target_name} {between}{middle}{rest}."


def differ(found: Findings, other: Findings) -> bool:
    """Whether a quantile moves by a quarter of the band's width."""
    ours, theirs = (each.distribution(each.taus) for each in (found, other))
    return bool(np.abs(ours - theirs).max() > (theirs[-1] - theirs[0]) / 4)


def _tested(found: Findings) -> str:
    band, rows = found.band(), f"{found.sample.data.row_name}s"
    low, high = band.plausible(1.96)
    return (
        f"Over the whole table, the band held {band.held:,} of {band.rows:,} {rows} that its fit "
        f"had not seen, so its true share is likely {low:.0%} to {high:.0%}."
    )


def warnings(found: Findings) -> list[str]:
    if not found.answered or _borne_out(found):
        return []
    band, share, advice = found.band(), found.taus[-1] - found.taus[0], ""
    if not found.calibrated and len(found.sample.y) >= _needed(found):
        advice = found.settings.door.says(
            "Try the calibrated method.", "Set `choose` to calibrated."
        )
    if band.rows < _needed(found):
        fact = (
            f"Too few rows to say what share the band holds: it held {band.held} of {band.rows} "
            f"that its fit had not seen, and a claim takes {_needed(found)}."
        )
        return [Caution(fact, advice)]
    # The range is told in whole per cents, and must not be seen to hold a share that is denied.
    low, high = band.plausible(1.96)
    verdict = "which the rows do not bear out"
    if low - 0.005 <= share <= high + 0.005:
        verdict = "and the held-out rows are too few to confirm or deny that"
    return [
        Caution(f"The band aims at {words.percent(share)}, {verdict}. {_tested(found)}", advice)
    ]


def notes(found: Findings) -> list[str]:
    model, slices, door = found.model, found.slices(), found.settings.door
    sample, lowest = model.sample, model.surface.lam_range[0]
    said = [_tested(found)] if found.answered and _borne_out(found) else []
    if len(conditions := _conditions(found)) > MOST_CONDITIONS:
        said.append(f"The fan is also read at {words.listed(conditions[MOST_CONDITIONS:], 20)}.")
    if scale := words.on_scale(sample.scale.name):
        said.append(f"The fits and their losses are{scale}.")
    if not model.exact:
        said.append(
            f"Above {MOST_EXACT_ROWS} training rows this view uses slices only, each exact."
        )
    if lowest > least_lam(found.settings, found.calibrated):
        said.append(f"The surface ends at λ = {lowest:.2g}: below that, rounding spoils the fit.")
    counts = len(sample.training), len(sample.validation), len(sample.held_out)
    if found.calibrated:
        if found.settings.kernel == LEARNED and found.calibrated.lam_range != LAM_RANGE:
            ends = door.says("The range of λ under Advanced", "`lam_low` or `lam_high`")
            said.append(
                "{} keeps the calibration from its usual {:g} to {:g}.".format(ends, *LAM_RANGE)
            )
        said.append(
            "All rows train the answer; the surface has {:,}, judged on {:,}.".format(*counts)
        )
        return [*said, sample.data.description]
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
    if found.calibrated and found.answered:
        gap = max(gap, found.calibrated.certificate().relative_gap)
        seconds += found.calibrated.seconds
    return [*extent, f"duality gap {gap:.0e}", words.duration(seconds)]
