"""What the user picks."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from pathlens.analysis import own
from pathlens.analysis.settings import LOG, Settings, number, one_of, switch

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


@dataclass(frozen=True)
class DesignSettings(Settings):
    data: str = one_of(DATA, "Candidates", "The runs that could be made.")
    image: int = number(11, (0, 299), "Image to label", "It is not among the candidates.")
    kernel: str = one_of(KERNELS, "Kernel", "How smooth the field is.", "matern32")
    length_scale: float = number(
        0.1, (0.03, 1, LOG), "Length scale", "How far a run says something."
    )
    terms: int = number(10, (1, 100), "Terms kept", "Finer detail counts as noise.")
    sites: int = number(
        2048, (128, 8192, LOG), "Sobol points", "8,192 take some seconds to prepare."
    )
    degree: int = number(4, (1, 12), "Degree", "The highest power of x.")
    points: int = number(41, (3, 401), "Values of x", "Evenly from −1 to 1.")
    factors: int = number(3, (2, 3), "Factors", "The model is fully quadratic.")
    levels: int = number(11, (2, 21), "Levels", "Of each factor, from −1 to 1.")
    criterion: str = one_of(CRITERIA, "Goal", "What should be known best afterwards.")
    at: float = number(1.2, (-2, 2, 0.05), "Predict at", "Beyond ±1 this extrapolates.")

    aim: str = one_of(
        {"All predictions (L)": "average", "All coefficients (A)": "coefficients"},
        "Goal",
        "What should be known best afterwards.",
    )
    curved: bool = switch(
        False, "Squares and products", "Otherwise the model is linear in the columns."
    )

    runs: int = number(10, (1, 1000, LOG), "Runs n", "How many you can afford.")
    noise: float = number(1.0, (0.1, 10, LOG), "Noise σ", "The standard deviation of one run.")
    prior: float = number(1.0, (0.1, 10, LOG), "Prior spread τ", "Higher: less is known before.")
    decay: float = number(
        1.0, (0.1, 1, 0.05), "Prior decay", "Multiplies τ once for each degree of a term."
    )

    rule: str = one_of(("D1", "D2"), "Screening rule in the race", "D2 is sharper and costs more.")
    period: int = number(10, (1, 100), "Screening period", "Iterations between two screenings.")
    seconds: float = number(1.0, (0.1, 10, LOG), "Race limit (s)", "The time for each solver.")

    sections: ClassVar = {
        "Data": (
            *("data", "image", *_FIELD, "sites", "degree", "points", "factors", "levels", *_GOAL),
            *DATA_OPTIONS[own.OWN],
        ),
        "Experiment": ("runs", "noise", "prior"),
        "Advanced": ("decay", *RACE),
    }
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
    for_plots = RACE

    @property
    def data_options(self) -> dict[str, Any]:
        """For `datasets.load`, or for `datasets.candidate_space`."""
        return {option: getattr(self, name) for name, option in DATA_OPTIONS[self.data].items()}

    @property
    def lam(self) -> float:
        return self.noise**2 / (self.runs * self.prior**2)

    def following(self, name: str, before: Self) -> Self:
        if name != "data":
            return self
        usual = self.data_defaults
        shared = {option: usual[option] for option in ("terms", "criterion") if option in usual}
        return replace(self, runs=OPENING_RUNS.get(self.data, 10), **shared)

    def applies(self, name: str) -> bool:
        taken = DATA_OPTIONS[self.data]
        if name == "at":
            return name in taken and self.criterion == "prediction"
        if name == "decay":
            return "criterion" in taken or self.data == own.OWN
        if name == "aim" and self.upload and own.has_new_rows(self.upload.data):
            return False
        return name in taken or name not in self.sections["Data"][1:]
