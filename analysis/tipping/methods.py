"""The model, its priors and what was assumed of the table, in words."""

from pathlens.analysis import own, words
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import Findings
from pathlens.analysis.tipping.implications import figure, ratio
from pathlens.analysis.tipping.model import as_a_regression
from pathlens.analysis.tipping.options import FAMILIES
from pathlens.analysis.tipping.settings import TippingSettings
from pathlens.datasets import Dataset
from pathlens.datasets.reading.draws import Draws

_EFFECTS = {"plain": "differences", "ratio": "ratios", "log": "logarithms of ratios"}
_ERRORS = {"error": "standard errors", "variance": "variances"}
_TOTALS = {"all": "all patients", "rest": "those without the event"}


def _taken(settings: TippingSettings, name: str, column: str, options: dict[str, str]) -> str:
    """What was assumed, and how to say otherwise."""
    chosen = getattr(settings, name)
    others = [option for option in options if option != chosen]
    logs = name == "error_is" and settings.of_ratios
    control = "File and columns…" if name in settings.with_the_file else settings.kind(name).label
    offer = settings.door.says(f"see “{control}”", f"set `{name}` to {' or '.join(others)}")
    return (
        f"“{column}” is taken as {options[chosen]}{' of the logarithms' * logs}; "
        f"for {' or '.join(options[other] for other in others)}, {offer}."
    )


def assumptions(found: Findings) -> list[str]:
    settings, data = found.settings, found.model.data
    if settings.data != own.OWN or isinstance(data, Draws):
        return []
    if isinstance(data, Dataset):
        return [as_a_regression(settings, data.target_name)]
    if settings.layout == "counts":
        offer = settings.door.says("see “File and columns…”", "set `events_column` and the like")
        return [
            f"“{settings.events_column}” and “{settings.total_column}” are taken as the treated "
            f"arm, and “{settings.control_events_column}” and “{settings.control_total_column}” "
            f"as the control; for others, {offer}.",
            _taken(settings, "total_is", settings.total_column, _TOTALS),
        ]
    told = [_taken(settings, "effects", settings.estimate_column, _EFFECTS)]
    if settings.layout == "error":
        return [*told, _taken(settings, "error_is", settings.error_column, _ERRORS)]
    ends = f"“{settings.low_column}” to “{settings.high_column}”"
    offer = settings.door.says("see “File and columns…”", "set `confidence`")
    level = words.percent(settings.confidence)
    return [*told, f"{ends} is taken as a {level} interval; for another level, {offer}."]


def estimate(found: Findings) -> str:
    if found.trusted is None:
        return ""
    along, certainty = found.readings, found.settings.certainty
    band = along.band[along.t == found.home][0].tolist()
    band = list(map(ratio, band)) if found.settings.of_ratios else band
    low, median, high = (words.number(x, min(band[2] - band[0], 1e300) or 1.0) for x in band)
    level = words.percent(2 * certainty - 1)
    return f"The chosen prior gives the median {median} ({level} interval: {low} to {high})."


def model(found: Findings) -> str:
    settings, data = found.settings, found.model.data
    if isinstance(data, Draws):
        return (
            f"A posterior given by {len(data.frame):,} draws. They are reweighted as if the "
            f"{settings.along} were raised to a power, by Pareto-smoothed importance sampling."
        )
    if isinstance(data, Dataset):
        return (
            f"Linear regression of {data.target_name} with normal errors, on {len(data.y):,} rows, "
            f"averaged over the subsets of {words.counted(len(data.feature_names), 'column')}. "
            "Every subset has an intercept, and Zellner's g-prior on its effects."
        )
    scale = f"log {data.noun}" if settings.of_ratios else "effect"
    if settings.model == "pooled":
        count = f"{len(data.names):,} {'study' if len(data.names) == 1 else 'studies'}"
        return (
            f"Random-effects meta-analysis of {count}. Each estimate is normal around its study's "
            f"true {scale}, with a known error. Those are normal around their mean, with s.d. τ."
        )
    trial = found.model.trial
    return (
        f"The {scale} in {data.names[trial]} is estimated as {figure(data.estimates[trial], 4)}, "
        f"with a normal error of {figure(data.errors[trial], 4)}. Its prior is a mixture of an "
        "informative part and a vague one."
    )


def _normal(settings: TippingSettings, centre: str, sd: str) -> str:
    width = "" if sd == settings.along else f" with s.d. {figure(getattr(settings, sd), 4)}"
    logs = " (of the logarithm)" * bool(settings.of_ratios and width)
    return f"normal around {figure(getattr(settings, centre), 4)}{width}{logs}"


def _fixed(settings: TippingSettings) -> list[str]:
    told = []
    if settings.matters("family"):
        label = next((k for k, v in FAMILIES.items() if v == settings.family), "flat")
        moving = settings.along == "scale" or settings.family == "flat"
        scale = "" if moving else f" with scale {figure(settings.scale)}"
        told.append(f"The prior for τ is {label[0].lower()}{label[1:]}{scale}.")
    if settings.model == "pooled":
        normal = settings.matters("spread") and _normal(settings, "mean", "spread")
        told.append(f"The prior for the mean is {normal or 'flat'}.")
    if settings.model == "borrowing":
        part = "what the other studies, pooled, predict for a new one"
        if settings.typed_prior:
            part = _normal(settings, "prior_mean", "prior_sd")
        if settings.matters("second_sd"):
            second = _normal(settings, "second_mean", "second_sd")
            part += f", or with chance {figure(settings.second_share)} {second}"
        vague = _normal(settings, "vague_mean", "vague_sd")
        told.insert(0, f"The vague part is {vague}. The informative part is {part}.")
    if settings.along == "inclusion":
        told.append(f"g is {figure(settings.g)}.")
    if settings.along == "g":
        chance = (
            "a beta(1, 1) prior" if settings.beta else f"the value {figure(settings.inclusion)}"
        )
        told.append(f"Each column's chance of inclusion has {chance}.")
    return told


def priors(found: Findings) -> str:
    settings, (low, high) = found.settings, found.model.path.span
    stated = f"{figure(found.home)} ({settings.implied(settings.along, found.home)})"
    tried = f"Every {conclusions.MOVED[settings.along]} from {figure(low)} to {figure(high)}."
    return " ".join([tried, f"The chosen prior has {stated}.", *_fixed(settings)])
