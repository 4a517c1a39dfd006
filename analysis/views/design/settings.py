"""The settings, which the user picks."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from pathlens.analysis import user_data
from pathlens.analysis.fields import (
    LOG,
    AttachedName,
    FieldSpec,
    Number,
    files,
    lines,
    named,
    number,
    one_of,
    seed_field,
    switch,
)
from pathlens.analysis.messages import (
    Action,
    Message,
)
from pathlens.analysis.settings import Settings, TypedData
from pathlens.analysis.terms import LABELS
from pathlens.datasets import TableError
from pathlens.datasets.design import completed_runs, responses
from pathlens.datasets.factors.factor import parse_factors
from pathlens.datasets.report import join_words

FACTORS, FLAT, AUTO = "factors", "flat", "auto"
# Where the runs are too few for a flat prior, `auto` takes a spread of this many σ. It is so weak
# that a term which the runs can estimate gets nearly the error of least squares.
WEAK = 10
_AUTOMATIC = AUTO, "Automatic: flat if the runs allow"
DATA = {
    "Digits: label one": "mnist",
    "Digits: label fifty": "mnist_small",
    "Field on a square": "field_grid",
    "Field in five dimensions": "field_sobol",
    "Polynomial": "polynomial",
    "Response surface": "response_surface",
    "Your own factors": FACTORS,
    **user_data.DATA_OPTION,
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
    "All predictions (I)": "average",
    "All coefficients jointly (D)": "determinant",
}
AIMS = {
    label: aim
    for aim in ("average", "coefficients", "determinant")
    for label in CRITERIA
    if CRITERIA[label] == aim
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
    FACTORS: {name: name for name in ("factor", "where", "model", "aim")},
    user_data.DATA_NAME: {"aim": "aim", "model": "model"},
}
_USER_SETTINGS = ("curved", "made", "seed")
DEFAULT_RUNS = {
    user_data.DATA_NAME: 20,
    FACTORS: 20,
    "field_sobol": 50,
    "polynomial": 20,
    "response_surface": 30,
}
ASK, SEPARATE, SAME = "ask", "separate", "same"
_ANSWERS = {"Separate runs: count all": SEPARATE, "The same runs: count once": SAME}
MAX_OVERLAPS_TOLD = 3
RACE = ("rule", "period", "seconds")


@dataclass(frozen=True)
class DesignSettings(Settings):
    data: str = one_of(DATA, "Candidates", "The runs that could be made.")
    image: int = number(11, (0, 299), "Image to label", "It is not among the candidates.")
    kernel: str = one_of(KERNELS, "Kernel", "How smooth the field is.", "matern32")
    length_scale: float = number(
        0.1, (0.03, 1, LOG), "Length scale", "How far a run says something.", limits=(0.03, 3)
    )
    terms: int = number(
        10, (1, 100), "Terms kept", "Finer detail counts as noise.", limits=(1, 128)
    )
    sites: int = number(
        2048,
        (128, 8192, LOG),
        "Sobol points",
        "8,192 take some seconds to prepare.",
    )
    degree: int = number(4, (1, 12), "Degree", "The highest power of x.", limits=(1, 20))
    points: int = number(41, (3, 401), "Values of x", "Evenly from −1 to 1.", limits=(2, 8192))
    factors: int = number(3, (2, 3), "Factors", "The model is fully quadratic.")
    levels: int = number(11, (2, 21), "Levels", "Of each factor, from −1 to 1.", limits=(2, 90))
    criterion: str = one_of(CRITERIA, "Goal", "What should be known best afterwards.")
    at: float = number(
        1.2, (-2, 2, 0.05), "Predict at", "Beyond ±1 this extrapolates.", limits=(-10, 10)
    )

    factor: tuple[str, ...] = lines(
        ("heat=150..200", "time=1..3", "glue=A,B,C"),
        "Factors",
        "Such as heat=150..200, time=1..3 step 0.5 or glue=A,B,C.",
        example="heat=150..200 or glue=A,B,C",
        signs="=",
    )
    where: tuple[str, ...] = lines(
        (),
        "Conditions",
        "What is allowed, such as heat + 20*time <= 240, or if glue = C then heat <= 180.",
        example="heat + 20*time <= 240",
        signs="=<>≤≥≠",
    )
    curved: bool = switch(False, "Squares and products", "Short for the quadratic model.")
    model: str = one_of(LABELS, "Model", "The terms that you will fit.")
    aim: str = one_of(AIMS, "Goal", "What should be known best afterwards.")
    made: tuple[user_data.Attachment, ...] = files(
        "Runs already made", "Such as a filled-in run sheet."
    )
    repeated: str = one_of(
        {"Ask": ASK, **_ANSWERS},
        "Run numbers that repeat",
        "Of the same run in two sheets, the later sheet's row counts.",
    )
    response: str = named("Response", "The column of the runs made whose effects are fitted.")
    seed: int = seed_field("Seed of the order", "Another seed shuffles the run sheet anew.")

    runs: int = number(
        10, (1, 1000, LOG), "Runs n", "How many you can afford.", limits=(1, 1_000_000)
    )
    noise: float = number(
        1.0, (0.1, 10, LOG), "Noise σ", "The standard deviation of one run.", limits=(1e-6, 1e6)
    )
    prior: float | str = number(
        1.0,
        (0.1, 10, LOG),
        "Prior spread τ",
        "Higher: less is known before.",
        words=((FLAT, "Flat prior: nothing is known"),),
        limits=(1e-6, 1e6),
    )
    decay: float = number(
        1.0,
        (0.1, 1, 0.05),
        "Prior decay",
        "Multiplies τ once for each degree of a term.",
        limits=(0.01, 1),
    )

    rule: str = one_of(("D1", "D2"), "Screening rule in the race", "D2 is sharper and costs more.")
    period: int = number(
        10, (1, 100), "Screening period", "Iterations between two screenings.", limits=(1, 10_000)
    )
    seconds: float = number(
        1.0, (0.1, 10, LOG), "Race limit (s)", "The time for each solver.", limits=(0.01, 3600)
    )

    sections: ClassVar = {
        "Data": (
            *("data", "image", *_FIELD, "sites", "degree", "points", "factors", "levels", *_GOAL),
            *("factor", "where", "curved", "model", "aim"),
        ),
        "Experiment": ("runs", "noise", "prior", "made", "repeated", "response"),
        "Advanced": ("seed", "decay", *RACE),
    }
    table_spec = user_data.TableSpec(
        max_rows=50_000,
        max_features=100,
        max_values=1_000_000,
        about="Each row is a run that could be made. A second file may hold the rows that you want "
        "to predict.",
        has_target=False,
        second="new rows",
    )
    flags = (
        "factor",
        "where",
        "model",
        "curved",
        "aim",
        "made",
        "repeated",
        "response",
        "runs",
        "noise",
        "prior",
        "decay",
        "seed",
    )
    typed_data = TypedData(FACTORS, "factor")
    plot_only = RACE
    data_dependent = ("terms", "criterion", "runs", "noise", "prior", "made")

    @property
    def data_options(self) -> dict[str, Any]:
        """The keywords for `datasets.load`, `datasets.candidate_space` or
        `datasets.factor_space`."""
        return {option: getattr(self, name) for name, option in DATA_OPTIONS[self.data].items()}

    @property
    def data_key(self) -> Hashable:
        return super().data_key, self.made, self.repeated

    @property
    def lam(self) -> float:
        return 0.0 if isinstance(self.prior, str) else self.noise**2 / (self.runs * self.prior**2)

    @property
    def is_user_problem(self) -> bool:
        return self.data in (FACTORS, user_data.DATA_NAME)

    @cached_property
    def overlaps(self) -> list[completed_runs.Overlap]:
        """There are none if a sheet cannot be read, which the result then explains."""
        if len(self.made) < 2:
            return []
        try:
            return completed_runs.overlaps([file.table for file in self.made])
        except TableError:
            return []

    @property
    def factor_names(self) -> list[str]:
        """The columns that a sheet of runs made must have."""
        if self.regression:
            return list(self.regression.data.frame.columns)
        return [factor.name for factor in parse_factors(self.factor)]

    @cached_property
    def response_columns(self) -> list[str]:
        """There are none if a sheet or a factor cannot be read, which the result then explains."""
        try:
            tables = [file.table for file in self.made]
            return responses.response_columns(tables, self.factor_names) if tables else []
        except TableError:
            return []

    @property
    def open_question(self) -> str:
        if self.repeated != ASK or not self.is_active("repeated"):
            return ""
        names = completed_runs.label_files([file.name for file in self.made])
        messages = []
        for earlier, later, _, runs in self.overlaps[:MAX_OVERLAPS_TOLD]:
            numbers = join_words([run[:20] for run in runs])
            shared = f"run{'s' if len(runs) > 1 else ''} {numbers}" if runs else "the same rows"
            messages.append(f"{names[earlier]} and {names[later]} both have {shared}.")
        if len(self.overlaps) > MAX_OVERLAPS_TOLD:
            messages.append("Further sheets overlap too.")
        return Message(
            " ".join(messages),
            " If these are separate runs, ",
            Action.passing({"repeated": SEPARATE}),
            ", and all count. If they are the same runs saved twice, ",
            Action.passing({"repeated": SAME}),
            ", and only the later sheet's row counts.",
        )

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        if not self.open_question:
            return {}
        return {label: {"repeated": answer} for label, answer in _ANSWERS.items()}

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if name == "response":
            return AttachedName(spec.label, spec.doc, self._response_options())
        if name not in ("noise", "prior") or not isinstance(spec, Number):
            return spec
        if self.is_user_problem:  # these are in the units of the user's result
            words = (_AUTOMATIC, *spec.words) if name == "prior" else ()
            return replace(spec, low=1e-6, high=1e6, slider=(spec.low, spec.high), words=words)
        # Images have pixels that are always blank, of which only a prior can say anything.
        return replace(spec, words=()) if self.data.startswith("mnist") else spec

    def _response_options(self) -> dict[str, str]:
        columns = self.response_columns
        if not columns:
            return {}
        usual = responses.usual_response(columns)
        names = filter(None, [*columns, self.response])
        return {f"Automatic: {usual}" if usual else "Choose…": ""} | {name: name for name in names}

    def describe_default(self, name: str) -> str:
        return "the column result" if name == "response" else super().describe_default(name)

    def on_change(self, name: str, before: Self) -> Self:
        if name == "curved":
            return replace(self, model="quadratic" if self.curved else "main")
        if name == "model":
            return replace(self, curved=self.model == "quadratic")
        if name == "made":  # the answer was for other sheets
            return replace(self, repeated=ASK)
        if name != "data":
            return self
        defaults = {} if self.data == FACTORS else self.data_defaults
        shared: dict[str, Any] = {
            option: defaults[option] for option in ("terms", "criterion") if option in defaults
        }
        for each in ("noise", "prior"):
            if self.field_spec(each).parse(getattr(self, each)) is None:
                shared[each] = getattr(DesignSettings, each)
        if self.is_user_problem and not before.is_user_problem:
            shared["prior"] = AUTO
        return replace(
            self, runs=DEFAULT_RUNS.get(self.data, 10), made=(), repeated=ASK, response="", **shared
        )

    def context(self, name: str) -> Hashable:
        if name == "response":
            return self.data
        return (self.data, self.made) if name == "repeated" else super().context(name)

    def is_visible(self, name: str) -> bool:
        if name == "response":
            columns = self.response_columns
            has_choice = bool(self.response) or columns != [responses.usual_response(columns)]
            return bool(columns) and has_choice
        return name != "curved" and self.is_active(name)

    def is_relevant(self, name: str) -> bool:
        taken = DATA_OPTIONS[self.data]
        if name == "at":
            return name in taken and self.criterion == "prediction"
        if name == "decay":
            return not isinstance(self.prior, str) and ("criterion" in taken or "model" in taken)
        if name == "repeated":
            return "model" in taken and bool(self.overlaps)
        if name == "response":
            return "model" in taken and bool(self.made)
        if name in _USER_SETTINGS:
            return "model" in taken
        if name == "aim" and self.upload and user_data.has_new_rows(self.upload.data):
            return False
        return name in taken or name not in self.sections["Data"][1:]
