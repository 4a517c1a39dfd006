"""What the user picks. A prior starts from the data's units, and its help says what it implies."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from pathlens.analysis import own
from pathlens.analysis.kinds import LOG, Kind, named, number, one_of, switch
from pathlens.analysis.settings import Settings
from pathlens.analysis.tipping import implications, kinds, sources
from pathlens.analysis.tipping.options import (
    ALONG,
    CENTRES,
    COLUMNS,
    DATA,
    DATA_OPTIONS,
    EFFECTS,
    FAMILIES,
    LAYOUTS,
    MODELS,
    ROLES,
    SUITS,
    TYPED,
    USES,
    WIDTHS,
)
from pathlens.datasets.reading import studies
from pathlens.datasets.reading.roles import Roles
from pathlens.datasets.reading.studies import Studies

_ANY, _WIDTH = (-1e50, 1e50), (1e-50, 1e50, LOG)
_FOLLOWS = "In the effect's units; for a ratio, its logarithm's."


@dataclass(frozen=True)
class TippingSettings(Settings):
    data: str = one_of(DATA, "Data set", "Studies, a regression, or draws.")
    model: str = one_of(MODELS, "Model", "For your own file, its columns suggest one.")
    rows: int = number(100, (5, 2000, LOG), "Rows", "More rows outweigh the prior.")
    features: int = number(12, (1, 100, LOG), "Features", "Beyond 20, models are sampled.")
    seed: int = number(0, (0, 999), "Seed", "Another seed draws afresh.")

    layout: str = one_of(LAYOUTS, "Each study has", "Counts are events and patients, in two arms.")
    estimate_column: str = named("Column of estimates", "One for each study.")
    error_column: str = named("Column of errors", "Standard errors or variances.")
    low_column: str = named("Column of lower ends", "Of each study's interval.")
    high_column: str = named("Column of upper ends", "Of each study's interval.")
    events_column: str = named("Events, treated", "The column that counts them.")
    total_column: str = named("Patients, treated", "The column that counts them.")
    control_events_column: str = named("Events, control", "The column that counts them.")
    control_total_column: str = named("Patients, control", "The column that counts them.")
    total_is: str = one_of(
        {"All in the arm": "all", "Those without the event": "rest"},
        *("Patients are", "What their two columns count."),
    )
    confidence: float = number(0.95, (0.5, 0.999, 0.005), "Intervals' level", "0.95 is 95%.")
    error_is: str = one_of(
        {"Standard errors": "error", "Variances": "variance"},
        *("The errors are", "Of a ratio, they are its logarithm's."),
    )
    effects: str = one_of(EFFECTS, "The estimates are", "The model takes a ratio's logarithm.")
    measure: str = one_of({"Odds": "odds", "Risks": "risk"}, "Ratio of", "Treated over control.")
    estimate: float = number(1.02, _ANY, "Estimate", "Of the new trial.")
    error: float = number(1.4, _WIDTH, "Standard error", "Of a ratio, its logarithm's.")

    along: str = one_of(
        [value for options in ALONG.values() for value in options.values()],
        *("Move", "What changes along the path."),
    )
    borrow: str = one_of(
        {"The other studies": "studies", "Numbers typed in": "typed"},
        *("Borrow from", "The prior's informative part."),
    )
    trial: str = named("The new trial", "It borrows; by default the last.")
    weight: float = number(0.5, (0, 1, 0.01), "Your weight", "Of the informative part.")
    family: str = one_of(
        FAMILIES | {"Flat": "flat"}, "Prior for τ", "τ is the spread between studies."
    )
    scale: float = number(0.5, _WIDTH, "Your scale for τ", _FOLLOWS)
    tau: float = number(0.5, _WIDTH, "Your τ", _FOLLOWS)
    flat: bool = switch(True, "Flat prior for the mean", "Otherwise a normal one.")
    mean: float = number(1.0, _ANY, "Mean's prior: centre", "No effect is the sceptic's choice.")
    spread: float = number(1.0, _WIDTH, "Mean's prior: s.d.", _FOLLOWS)
    prior_mean: float = number(1.4522222, _ANY, "Informative: centre", "What earlier data say.")
    prior_sd: float = number(0.2508704, _WIDTH, "Informative: s.d.", _FOLLOWS)
    second_share: float = number(
        0.2282676,
        (0, 1, 0.01),
        "Second component's share",
        "Of the informative part. See Advanced.",
    )
    second_mean: float = number(1.3625788, _ANY, "Second: centre", "Of that component.")
    second_sd: float = number(0.5793548, _WIDTH, "Second: s.d.", _FOLLOWS)
    vague_mean: float = number(0.0, _ANY, "Vague: centre", "Usually no effect.")
    vague_sd: float = number(5.42, _WIDTH, "Vague: s.d.", _FOLLOWS)
    g: float = number(100.0, (0.01, 1e9, LOG), "Your g", "It starts as the number of rows.")
    beta: bool = switch(False, "Every size equally likely", "A beta(1, 1) prior on inclusion.")
    inclusion: float = number(
        0.5, (0.001, 0.999, 0.01), "Chance of inclusion", "For each column.", usual=(0.01, 0.99)
    )
    low: float = number(0.0, (0, 1e50, LOG), "Path from", "0 chooses it from the data.")
    high: float = number(0.0, (0, 1e50, LOG), "Path to", "0 chooses it from the data.")

    quantity: str = named("About", "Whose conclusion is followed.")
    threshold: float = number(1.0, _ANY, "Above or below", "The value that matters.")
    certainty: float = number(
        0.95,
        (0.55, 0.9999, 0.005),
        "Sure at",
        "The probability that settles it.",
        usual=(0.6, 0.995),
    )

    sections: ClassVar = {
        "Data": ("data", "model", *DATA_OPTIONS, *ROLES, "estimate", "error"),
        "Prior": (
            *("along", "borrow", "trial", "weight", "family", "scale", "tau", "flat", "mean"),
            *("spread", "prior_mean", "prior_sd", "second_share", "g", "beta", "inclusion"),
        ),
        "Conclusion": ("quantity", "threshold", "certainty"),
        "Advanced": ("second_mean", "second_sd", "vague_mean", "vague_sd", "low", "high"),
    }
    with_the_file = ("layout", *COLUMNS, "total_is", "confidence")
    intake = own.Intake(
        most_rows=1_000_000,
        most_features=200,
        most_values=5_000_000,
        about="Bring a row for each study, with an estimate and its error or interval, or with the "
        "counts of two arms; or a regression; or MCMC draws with their log prior, as CSV or as "
        "ArviZ's netCDF.",
        asks=(
            ("model", "layout", "confidence"),
            COLUMNS[:6],
            (*COLUMNS[6:], "effects", "error_is", "total_is"),
        ),
        any_table=True,
    )
    flags = ("model", *ROLES, *sections["Prior"], *sections["Conclusion"], *sections["Advanced"])
    for_plots = ()

    @property
    def source(self) -> sources.Source:
        return sources.source(self.data, self.upload)

    @property
    def of_studies(self) -> bool:
        return self.model in ("pooled", "borrowing")

    @property
    def picks_features(self) -> bool:
        return self.model == "selection"

    @cached_property
    def roles(self) -> Roles:
        if self.data == own.OWN:
            return Roles(**{name: getattr(self, name) for name in ROLES})
        effects = self.effects if self.data == TYPED else "plain"
        return replace(self.source.guess[0], measure=self.measure, effects=effects)

    @cached_property
    def studies(self) -> Studies | None:
        """None too if the table is at fault, which the result then explains."""
        read = self.of_studies and self.data != TYPED
        return self.source.studies_if_any(self.roles) if read else None

    @property
    def noun(self) -> str:
        return studies.noun(self.roles) if self.of_studies else "effect"

    @property
    def of_ratios(self) -> bool:
        return self.noun != "effect"

    @property
    def typed_prior(self) -> bool:
        alone = self.data == TYPED or (self.studies and len(self.studies.names) == 1)
        return self.model == "borrowing" and bool(alone or self.borrow == "typed")

    def inside(self, name: str) -> float:
        """A centre, on the scale on which the model works."""
        value: float = getattr(self, name)
        return math.log(value) if self.of_ratios else value

    @cached_property
    def unit(self) -> float:
        """About how large effects are."""
        if self.of_ratios:
            return 0.5
        if self.model == "power" and (names := self.source.quantities):
            spread = self.source.frame[self.quantity or names[0]].std()
            return sources.rounded(spread) if 1e-40 < spread < 1e40 else 1.0
        return sources.unit_of(self.studies) if self.studies else 1.0

    @property
    def shape(self) -> tuple[int, tuple[str, ...]]:
        """A regression's rows and features."""
        if upload := self.regression:
            return len(upload.data.y), upload.data.feature_names
        if self.data in SUITS["selection"]:
            rows, names = sources.regression(self.data, self.features)
            return self.rows if self.applies("rows") else rows, names
        return 100, ()

    def kind(self, name: str) -> Kind:
        return kinds.fitted(self, name, super().kind(name))

    def about(self, name: str) -> str:
        told = super().about(name)
        guessed = "model", "layout", "error_is", "total_is", "effects", "along", "g"
        if name in (*guessed, *CENTRES[1:], *WIDTHS[1:]):
            return f"{told.rpartition('; default')[0]}; default: from the data)"
        return told

    @cached_property
    def middle(self) -> float:
        """About where they lie."""
        if self.model == "power" and (names := self.source.quantities):
            middle = float(self.source.frame[self.quantity or names[0]].median())
            return middle if math.isfinite(middle) else 0.0
        return float(self.studies.estimates.mean()) if self.studies else 0.0

    def implied(self, name: str, value: float) -> str:
        """What it says if this setting has this value."""
        centres = {"spread": "mean"} | {
            f"{p}_sd": f"{p}_mean" for p in ("prior", "second", "vague")
        }
        if name in centres:
            return implications.of_normal(self.inside(centres[name]), value, self.noun)
        if name in ("scale", "tau"):
            reach = implications.REACH[self.family] if name == "scale" else implications.NORMAL
            return implications.of_spread(reach * value, self.noun)
        if name == "g":
            return implications.of_g(value, self.shape[0])
        if name == "inclusion":
            return implications.of_inclusion(value, len(self.shape[1]))
        if name in ALONG["power"].values():
            return implications.of_power(value, name)
        return implications.of_weight(value) if name == "weight" else ""

    def applies(self, name: str) -> bool:
        model, along, typed = self.model, self.along, self.typed_prior
        if self.waits_for_a_file:  # all will follow from it
            return name == "data"
        if name in DATA_OPTIONS:
            return name in self.data_defaults
        if name in ROLES:
            if self.data != own.OWN:
                return name == {TYPED: "effects", "magnesium": "measure"}.get(self.data)
            used = "layout", *USES[self.layout]
            return self.of_studies and name in used
        pools = along != "tau" if model == "pooled" else model == "borrowing" and not typed
        several = bool(self.studies and len(self.studies.names) > 1)
        if name in ("second_mean", "second_sd"):
            return typed and self.second_share > 0
        for names, applies in {
            ("estimate", "error"): self.data == TYPED,
            ("along", "low", "high", "quantity"): model != "borrowing",
            ("borrow", "trial"): model == "borrowing" and several,
            ("weight", "vague_mean", "vague_sd"): model == "borrowing",
            ("prior_mean", "prior_sd", "second_share"): typed,
            ("family",): pools,
            ("scale",): pools and self.family != "flat",
            ("tau",): along == "tau",
            ("flat",): model == "pooled" and along != "spread",
            ("mean", "spread"): model == "pooled" and (along == "spread" or not self.flat),
            ("g",): model == "selection",
            ("beta",): along == "g",
            ("inclusion",): along == "inclusion" or (along == "g" and not self.beta),
            ("threshold",): model != "selection",
        }.items():
            if name in names:
                return applies
        return True

    def effective(self) -> Self:
        """What is in use stays so: the model has only one path, even where that is no choice."""
        return replace(super().effective(), along=self.along)

    def given(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """A model brings its own example, but must not replace data that was asked for."""
        now, refused = super().given(values)
        if "data" in values and "data" not in refused and now.data != values["data"]:
            now, refused = super().given({n: v for n, v in values.items() if n != "model"})
            suited = [model for model, names in SUITS.items() if now.data in names]
            refused["model"] = f"for {now.data} it must be {' or '.join(suited)}"
        return now, refused

    def following(self, name: str, before: Self) -> Self:
        if name == "upload" and self.data != own.OWN:
            return self
        if name in ("data", "upload"):
            return self._for_the_data(before)._for_the_model()
        if name == "model":
            suits = self.data in (own.OWN, *SUITS[self.model])
            now = self if suits else replace(self, data=SUITS[self.model][0], effects="plain")
            return now._for_the_model()
        if name == "effects" and self.data == TYPED:
            return self._retyped(before)
        if name in ("layout", "effects", "error_is", *COLUMNS, "rows", "features"):
            return self._in_its_units()
        if name == "along":
            family = "half-normal" if self.family == "flat" else self.family
            return replace(self, low=0.0, high=0.0, family=family)
        return self

    def _for_the_data(self, before: Self) -> Self:
        if self.data != own.OWN:
            model = next(model for model, names in SUITS.items() if self.data in names)
            return replace(self, model=model, effects="plain")
        # Other columns of the same file are no reason for another model.
        same = before.upload and self.upload and before.upload.file is self.upload.file
        guessed = self.source.model if self.upload else "pooled"
        model = self.model if same and before.data == own.OWN else guessed
        return replace(self, model=model, **asdict(self.source.guess[0]))

    def _for_the_model(self) -> Self:
        along = next(iter(ALONG[self.model].values()))
        return replace(self, along=along, family="half-normal")._in_its_units()

    def _in_its_units(self) -> Self:
        now = replace(self, quantity="", trial="", low=0.0, high=0.0)
        unit, nothing = now.unit, float(now.of_ratios)
        values: dict[str, Any] = dict.fromkeys(CENTRES[1:], nothing) | dict.fromkeys(
            WIDTHS[1:], unit
        )
        values |= {
            "spread": 2 * unit,
            "vague_sd": (4 if nothing else 10) * unit,
            "second_share": 0.0,
        }
        if now.data == TYPED:
            example = "estimate", "error", "second_share", *CENTRES[2:5], *WIDTHS[4:]
            values |= {name: getattr(type(self), name) for name in example}
        target = now.upload.target if now.upload and now.data == own.OWN else None
        if now.model == "power" and target in now.source.quantities:
            values["quantity"] = target
        return replace(now, g=float(now.shape[0]), **values)

    def _retyped(self, before: Self) -> Self:
        """The same trial and priors, on the other scale."""
        logs = {name: before.inside(name) for name in CENTRES if name != "mean"}
        if self.of_ratios:
            logs = {n: sources.rounded(math.exp(min(max(v, -13), 13)), 4) for n, v in logs.items()}
        return replace(self, **logs)  # type: ignore[arg-type]
