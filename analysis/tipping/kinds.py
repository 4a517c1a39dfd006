"""Each setting's options, limits and help, as they follow from the table and the other settings."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pathlens.analysis.kinds import LOG, Kind, Named, Number, OneOf
from pathlens.analysis.tipping import sources
from pathlens.analysis.tipping.options import (
    ALONG,
    CENTRES,
    COLUMNS,
    EFFECTS,
    FAMILIES,
    TYPED,
    WIDTHS,
)

if TYPE_CHECKING:
    from pathlens.analysis.tipping.settings import TippingSettings


def fitted(settings: "TippingSettings", name: str, kind: Kind) -> Kind:
    """Without a table, it stays as wide as any table could need."""
    if isinstance(kind, Named):
        return replace(
            kind, options={"": ""} if settings.waits_for_a_file else _names(settings, name)
        )
    if isinstance(kind, Number):
        return _in_units(settings, name, replace(kind, doc=_implied(settings, name) or kind.doc))
    if isinstance(kind, OneOf) and not settings.waits_for_a_file:
        if name == "along":
            return replace(kind, options=ALONG[settings.model])
        if name == "effects" and settings.data == TYPED:
            return replace(kind, options=dict(list(EFFECTS.items())[:2]))
        if name == "family" and settings.along != "spread":
            return replace(kind, options=FAMILIES)
    return kind


def _names(settings: "TippingSettings", name: str) -> dict[str, str]:
    if name in COLUMNS:
        return {each: each for each in settings.source.numeric or [""]}
    labels = settings.studies.names if settings.studies else ()
    if name == "trial":
        return {"The last": ""} | {label: label for label in labels}
    if settings.model == "pooled":
        return {"The mean": "", "A new study": "new"} | {label: label for label in labels}
    names = settings.source.quantities if settings.model == "power" else settings.shape[1]
    first = {"The closest call" if settings.model == "selection" else "The first": ""}
    return first | {each: each for each in names}


def _in_units(settings: "TippingSettings", name: str, kind: Number) -> Number:
    if settings.waits_for_a_file:
        return kind
    unit = settings.unit
    if name in CENTRES and settings.of_ratios:
        return replace(kind, low=1e-6, high=1e6, step=LOG, usual=(0.1, 10))
    if name in CENTRES:
        reach = 4 * unit + sources.rounded(abs(settings.middle))
        return replace(kind, step=reach / 40, usual=(-reach, reach))
    if name in WIDTHS:
        low, high = (1e-9, kind.high) if settings.data == TYPED else (unit / 1e4, unit * 1e6)
        return replace(kind, low=low, high=high, usual=(unit / 50, unit * 20))
    if name == "g":
        return replace(kind, usual=(1, 100 * settings.shape[0]))
    if name in ("low", "high"):
        sizes = {"g": (1, 1e6), "inclusion": (0.001, 0.999)}.get(
            settings.along, (unit / 1e3, unit * 1e3)
        )
        top = 0.999 if settings.along == "inclusion" else kind.high
        return replace(kind, high=top, usual=(0.01, 100) if settings.model == "power" else sizes)
    return kind


def _implied(settings: "TippingSettings", name: str) -> str:
    if not settings.applies(name):
        return ""
    told = settings.implied(name, getattr(settings, name))
    return told and f"{told[0].upper()}{told[1:]}."
