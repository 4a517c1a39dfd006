"""The settings that shape a curved loss, in every view that offers one."""

from pathlens.analysis.fields import LOG, number

SHAPES = {"q": "power", "gamma": "linex", "scale": "logcosh"}
"""The loss to which each of these settings belongs."""


def power_field() -> float:
    return number(
        1.5, (1.1, 2, 0.05), "Power q", "Lower: outliers pull the fit less.", limits=(1.01, 2)
    )


def asymmetry_field() -> float:
    doc = "Above 0: predicting too low costs more."
    return number(0.5, (-5, 5, 0.1), "Asymmetry γ", doc, limits=(-100, 100))


def scale_field() -> float:
    doc = "Misses beyond s cost only linearly."
    return number(1.0, (0.05, 20, LOG), "Scale s", doc, limits=(0.001, 1000))
