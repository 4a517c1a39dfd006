"""What the user picks."""

from collections.abc import Mapping
from typing import Any, ClassVar

import param

from pathlens.app.shell import own
from pathlens.app.shell.settings import Settings

DATA = {
    "Digits: label one": "mnist",
    "Digits: label fifty": "mnist_small",
    "Field on a square": "field_grid",
    "Field in five dimensions": "field_sobol",
    "Polynomial": "polynomial",
    "Response surface": "response_surface",
    **own.OWN_DATA,
}
KERNELS = {
    "Matérn 1/2 (rough)": "matern12",
    "Matérn 3/2": "matern32",
    "Matérn 5/2": "matern52",
    "Gaussian (smooth)": "gaussian",
}
CRITERIA = {
    "One prediction (c)": "prediction",
    "The highest term (c)": "leading",
    "All coefficients (A)": "coefficients",
    "All predictions (L)": "average",
}
RULES = {"D1": "D1", "D2": "D2"}
# For each data set, the settings that it takes, each with the name of its option.
_FIELD = {name: name for name in ("kernel", "length_scale", "terms")}
_GOAL = {name: name for name in ("criterion", "at")}
DATA_OPTIONS: dict[str, dict[str, str]] = {
    "mnist": {"image": "image"},
    "mnist_small": {},
    "field_grid": _FIELD,
    "field_sobol": {**_FIELD, "sites": "points"},
    "polynomial": {"degree": "degree", "points": "points", **_GOAL},
    "response_surface": {"factors": "factors", "levels": "levels", **_GOAL},
    own.OWN: {"aim": "aim", "curved": "curved"},
}
OPENING_RUNS = {own.OWN: 20, "field_sobol": 50, "polynomial": 20, "response_surface": 30}
RACE = ("rule", "period", "seconds")


def data_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The options for `datasets.load`, or for `datasets.candidate_space`."""
    names = DATA_OPTIONS[values["data"]]
    return {option: values[name] for name, option in names.items() if name in values}


class DesignSettings(Settings):
    data: param.Selector[str] = param.Selector(
        objects=DATA, label="Candidates", doc="The runs that could be made."
    )
    image = param.Integer(
        11, bounds=(0, 299), label="Image to label", doc="It is not among the candidates."
    )
    kernel: param.Selector[str] = param.Selector(
        default="matern32", objects=KERNELS, label="Kernel", doc="How smooth the field is."
    )
    length_scale = param.Number(
        0.1, bounds=(0.03, 1), step=0.01, label="Length scale", doc="How far a run says something."
    )
    terms = param.Integer(
        10, bounds=(1, 100), label="Terms kept", doc="Finer detail counts as noise."
    )
    sites = param.Integer(
        2048, bounds=(128, 8192), label="Sobol points", doc="8,192 take some seconds to prepare."
    )
    degree = param.Integer(4, bounds=(1, 12), label="Degree", doc="The highest power of x.")
    points = param.Integer(41, bounds=(3, 401), label="Values of x", doc="Evenly from −1 to 1.")
    factors = param.Integer(3, bounds=(2, 3), label="Factors", doc="The model is fully quadratic.")
    levels = param.Integer(11, bounds=(2, 21), label="Levels", doc="Of each factor, from −1 to 1.")
    criterion: param.Selector[str] = param.Selector(
        objects=CRITERIA, label="Goal", doc="What should be known best afterwards."
    )
    at = param.Number(
        1.2, bounds=(-2, 2), step=0.05, label="Predict at", doc="Beyond ±1 this extrapolates."
    )

    aim: param.Selector[str] = param.Selector(
        objects={"All predictions (L)": "average", "All coefficients (A)": "coefficients"},
        label="Goal",
        doc="What should be known best afterwards.",
    )
    curved = param.Boolean(
        False, label="Squares and products", doc="Otherwise the model is linear in the columns."
    )

    runs = param.Integer(10, bounds=(1, 1000), label="Runs n", doc="How many you can afford.")
    noise = param.Number(
        1.0, bounds=(0.1, 10), step=0.1, label="Noise σ", doc="The standard deviation of one run."
    )
    prior = param.Number(
        1.0, bounds=(0.1, 10), step=0.1, label="Prior spread τ", doc="Higher: less is known before."
    )
    decay = param.Number(
        1.0,
        bounds=(0.1, 1),
        step=0.05,
        label="Prior decay",
        doc="Multiplies τ once for each degree of a term.",
    )

    rule: param.Selector[str] = param.Selector(
        objects=RULES, label="Screening rule in the race", doc="D2 is sharper and costs more."
    )
    period = param.Integer(
        10, bounds=(1, 100), label="Screening period", doc="Iterations between two screenings."
    )
    seconds = param.Number(
        1.0, bounds=(0.1, 10), step=0.1, label="Race limit (s)", doc="The time for each solver."
    )
    racing = param.Boolean(False, doc="Whether a plot of the race is open.")

    sections: ClassVar = {
        "Data": (
            "data",
            "image",
            *_FIELD,
            "sites",
            "degree",
            "points",
            "factors",
            "levels",
            *_GOAL,
            *DATA_OPTIONS[own.OWN],
        ),
        "Experiment": ("runs", "noise", "prior"),
        "Advanced": ("decay", *RACE),
    }
    logarithmic = frozenset({"length_scale", "sites", "runs", "noise", "prior", "seconds"})
    intake = own.Intake(
        most_rows=50_000,
        most_features=100,
        most_values=1_000_000,
        about="Each row is a run that could be made. A second file may hold the rows that you want "
        "to predict.",
        has_target=False,
        second="new rows",
    )
    flags = ("runs", "noise", "prior", "decay", "aim", "curved")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)  # type: ignore[no-untyped-call]
        self.param.watch(self._open_example, "data")

    def _open_example(self, _: param.parameterized.Event) -> None:
        usual = self.data_options
        shared = {name: usual[name] for name in ("terms", "criterion") if name in usual}
        self.param.update(runs=OPENING_RUNS.get(self.data, 10), **shared)

    def applies(self, name: str) -> bool:
        taken = DATA_OPTIONS[self.data]
        if name == "at":
            return name in taken and bool(self.criterion == "prediction")
        if name == "decay":
            return "criterion" in taken or bool(self.data == own.OWN)
        if name == "aim" and self.upload and own.has_new_rows(self.upload.data):
            return False
        return name in taken or name not in self.sections["Data"][1:]
