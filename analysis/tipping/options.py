"""The settings' options, and their names in groups."""

from dataclasses import fields

from pathlens.analysis import own
from pathlens.analysis.tipping import implications
from pathlens.datasets.reading.roles import Roles

TYPED = "small_trial"
DATA = {
    "Magnesium trials": "magnesium",
    "Eight schools": "schools",
    "One estimate, typed in": TYPED,
    "Cement": "cement",
    "Diabetes": "diabetes",
    "Sparse simulation": "sparse",
    "Draws: hours of sleep": "sleep",
} | own.OWN_DATA
MODELS = {
    "Pool studies": "pooled",
    "Borrow earlier evidence": "borrowing",
    "Select a regression's columns": "selection",
    "Reweight MCMC draws": "power",
}
# The first is the model's example. A data set opens with the first model that lists it.
SUITS = {
    "pooled": ("magnesium", "schools"),
    "borrowing": (TYPED, "magnesium", "schools"),
    "selection": ("cement", "diabetes", "sparse"),
    "power": ("sleep",),
}
ALONG = {
    "pooled": {"The prior for τ": "scale", "The prior for the mean": "spread", "τ itself": "tau"},
    "borrowing": {"The weight": "weight"},
    "selection": {"g": "g", "The chance of inclusion": "inclusion"},
    "power": {"The prior's power": "prior", "The likelihood's power": "likelihood"},
}
FAMILIES = {name.capitalize().replace("cau", "Cau"): name for name in implications.REACH}
LAYOUTS = {"An estimate and its error": "error", "An interval": "interval", "Counts": "counts"}
EFFECTS = {"Differences": "plain", "Ratios": "ratio", "Logarithms of ratios": "log"}
_COUNTS = "events_column", "total_column", "control_events_column", "control_total_column"
USES = {
    "error": ("estimate_column", "error_column", "error_is", "effects"),
    "interval": ("estimate_column", "low_column", "high_column", "confidence", "effects"),
    "counts": (*_COUNTS, "total_is", "measure"),
}
COLUMNS = "estimate_column", "error_column", "low_column", "high_column", *_COUNTS
ROLES = tuple(each.name for each in fields(Roles))
DATA_OPTIONS = "rows", "features", "seed"
# In the effect's units. A centre is a ratio where the effects are, and a width is of its logarithm.
CENTRES = "estimate", "mean", "prior_mean", "second_mean", "vague_mean", "threshold"
WIDTHS = "error", "scale", "tau", "spread", "prior_sd", "second_sd", "vague_sd"
