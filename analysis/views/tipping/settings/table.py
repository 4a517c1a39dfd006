"""How a table of studies is read: what the user has said of it, and what is still to be asked."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Self

from pathlens.analysis.fields import Condition, FieldSpec, Named, OneOf, named, number, one_of
from pathlens.analysis.messages import (
    Action,
    Message,
    Setting,
    SetTo,
    join,
)
from pathlens.analysis.views.tipping.settings.base import TYPED, TippingSettings
from pathlens.datasets import TableError
from pathlens.datasets.studies import Reading, Roles, Studies
from pathlens.datasets.studies.arms import Arm
from pathlens.datasets.studies.columns import labels
from pathlens.datasets.studies.effects import COUNTED, NOUNS
from pathlens.datasets.studies.roles import (
    ALL,
    LAYOUTS,
    NONE,
    NUMBER_ROLES,
    OTHER_ARMS,
    ROLES,
)

EFFECTS = {"Differences": "plain", "Ratios": "ratio", "Logarithms of ratios": "log"}
MEASURES = {noun.capitalize(): measure for measure, noun in NOUNS.items()}
MAX_OPTIONS = 200


@dataclass(frozen=True)
class ArmName(Named):
    """It may also be called as its columns spell it."""

    arms: tuple[Arm, ...] = ()

    def parse(self, value: object) -> str | None:
        called = (arm.name for arm in self.arms if arm.is_called(str(value)))
        return super().parse(value) or next(called, None)


@dataclass(frozen=True)
class TableSettings(TippingSettings):
    """The fields that the user has not `answered` hold the likeliest reading."""

    answered: frozenset[str] = frozenset()

    layout: str = one_of(
        {layout.label: name for name, layout in LAYOUTS.items()},
        *("Each study has", "What its columns hold."),
    )
    arm_column: str = named("Column of arms", "If each arm has a row.", NONE)
    estimate_column: str = named("Estimates", "The column that has them.")
    error_column: str = named("Errors", "Standard errors or variances.")
    low_column: str = named("Lower ends", "Of each study's interval.")
    high_column: str = named("Upper ends", "Of each study's interval.")
    events_column: str = named("Events", "With two arms, the treated one's.")
    mean_column: str = named("Means", "The treated arm's.")
    sd_column: str = named("Spreads", "The treated arm's.")
    total_column: str = named("Patients", "With two arms, the treated one's.")
    time_column: str = named("Time at risk", "The treated arm's, in all.")
    control_events_column: str = named("Control's events", "The column that counts them.")
    control_mean_column: str = named("Control's means", "The column that has them.")
    control_sd_column: str = named("Control's spreads", "The column that has them.")
    control_total_column: str = named("Control's patients", "The column that counts them.")
    control_time_column: str = named("Control's time at risk", "The column that has it.")
    study_column: str = named("Column of studies", "Rows that share it are combined.", NONE)
    only: str = field(
        default=ALL, metadata={FieldSpec: Condition("Rows", "Those of one outcome, say.", {})}
    )
    pooled_rows: str = one_of(
        {"Leave them out": "skip", "They are studies": "keep"},
        *("Pooled rows", "Those that look like totals."),
    )
    treated: str = field(
        default="",
        metadata={FieldSpec: ArmName("Treated arm", "It is set against the control.", {})},
    )
    control: str = field(
        default="", metadata={FieldSpec: ArmName("Control arm", "The one to compare with.", {})}
    )
    error_is: str = one_of(
        {"Standard errors": "error", "Variances": "variance", "Errors of the ratios": "ratio"},
        *("The errors are", "Of a ratio, usually its logarithm's."),
    )
    total_is: str = one_of(
        {"All in the arm": "all", "Those without the event": "rest"},
        *("Patients are", "What their columns count."),
    )
    sd_is: str = one_of(
        {"Standard deviations": "sd", "Errors of the means": "error", "Variances": "variance"},
        *("The spreads are", "Of the patients in an arm."),
    )
    confidence: float = number(
        0.95, (0.5, 0.999, 0.005), "Intervals' level", "0.95 is 95%.", limits=(0.01, 0.999999)
    )
    effects: str = one_of(EFFECTS, "The estimates are", "The model takes a ratio's logarithm.")
    measure: str = one_of(MEASURES, "Measure", "Of each study's effect.")
    likelihood: str = one_of(
        {"Exact": "exact", "Normal approximation": "normal"},
        *("Likelihood of the counts", "The approximation is biased for rare events."),
    )

    @cached_property
    def reading(self) -> Reading:
        if self.data == TYPED:
            return Reading(Roles(effects=self.effects))
        return self.source.study_table.interpret(
            {name: getattr(self, name) for name in self.answered}
        )

    @property
    def roles(self) -> Roles:
        return self.reading.roles

    @property
    def is_exact(self) -> bool:
        """Whether counts get their own likelihood."""
        return self.roles.layout in COUNTED and self.likelihood == "exact"

    def read(self) -> Studies:
        return self.source.study_table.read(self.roles, self.is_exact)

    @cached_property
    def studies(self) -> Studies | None:
        """The studies, or None if the table is at fault, which the result then explains."""
        try:
            return None if self.is_waiting_for_file else self.read()
        except TableError:
            return None

    @property
    def open_question(self) -> str:
        if not self.reading.ambiguities:
            return ""
        # Until the rows are known to be studies, the finer questions would only confuse.
        doubts = [doubt for doubt in self.reading.ambiguities if not doubt.is_of_studies]
        messages = [doubt.text for doubt in doubts or self.reading.ambiguities]
        if self.reading.proposal:
            use_proposal = Action.passing(self.reading.proposal)
            messages.append(Message("For the likeliest reading, ", use_proposal, "."))
        else:
            messages.append(Message("To read it otherwise, ", SetTo("layout"), " and its columns."))
        if not self.reading.is_recognised:
            say_so = Action({"model": "selection"}, Message("name its ", Setting("target")))
            messages.append(Message("If the table is a regression, ", say_so, "."))
        return join(filter(None, messages))

    @property
    def actions(self) -> dict[str, dict[str, object]]:
        if not self.is_user_data or self.is_waiting_for_file:
            return {}
        if self.reading.ambiguities:
            proposal = self.reading.proposal
            buttons: dict[str, dict[str, object]] = (
                {"Use this reading": proposal} if proposal else {}
            )
            if not self.reading.is_recognised:
                buttons["It is a regression"] = {"model": "selection"}
            return buttons
        roles = self.roles
        if not roles.has_arms or roles.treated == OTHER_ARMS:
            return {}
        return {"Swap the arms": {"treated": roles.control, "control": roles.treated}}

    def is_relevant(self, name: str) -> bool:
        if name == "likelihood":
            return self.roles.layout in COUNTED
        if name not in ROLES:
            return super().is_relevant(name)
        if self.data == TYPED:
            return name == "effects"
        return name in self.roles.in_use and (self.is_user_data or name == "measure")

    def is_visible(self, name: str) -> bool:
        if not self.is_active(name):
            return False
        if name == "only":
            return bool(self.reading.filters) or self.only != ALL
        if name == "control":
            return self.roles.has_arm_rows
        if name == "arm_column":
            return (
                self.roles.has_arm_rows
                or not self.reading.is_recognised
                or "layout" in self.answered
            )
        return name != "measure" or len(self.reading.measures) > 1

    def active_values(self) -> dict[str, object]:
        """A link must not pass a guess off as the user's answer."""
        guessed = {*ROLES} - self.answered if self.reading.ambiguities else set()
        return {
            name: value for name, value in super().active_values().items() if name not in guessed
        }

    def effective(self) -> Self:
        answered = self.answered if self.reading.ambiguities else ROLES
        return replace(super().effective(), answered=frozenset(filter(self.is_active, answered)))

    def field_spec(self, name: str) -> FieldSpec:
        spec = super().field_spec(name)
        if not isinstance(spec, OneOf) or self.is_waiting_for_file:
            return spec
        if isinstance(spec, ArmName):
            return replace(spec, arms=self.reading.arms)
        if name == "measure" and self.is_relevant(name):
            options = {k: v for k, v in MEASURES.items() if v in self.reading.measures}
            return replace(spec, options=options)
        if name == "error_is" and self.roles.effects != "ratio":
            return replace(spec, options=dict(list(spec.options.items())[:2]))
        if name == "effects" and self.data == TYPED:
            return replace(spec, options=dict(list(EFFECTS.items())[:2]))
        return spec

    def options(self, name: str) -> dict[str, str]:
        table = self.source.study_table
        roles = self.roles
        if name in NUMBER_ROLES:
            return _as_options(table.numeric or [""])
        if name in ("arm_column", "study_column"):
            nothing = "Arms side by side" if name == "arm_column" else "Each row is a study"
            return {nothing: NONE} | _as_options(list(table.frame))
        if name == "only":
            return {"All rows": ALL} | _as_options(
                [each for each in (*self.reading.filters[:MAX_OPTIONS], self.only) if each != ALL]
            )
        if not roles.has_arm_rows:
            return _as_options(sorted({roles.treated, *(a.name for a in self.reading.arms)}))
        levels = sorted({*labels(table.frame[roles.arm_column])} - {""})
        several = name == "treated" and len(levels) > 2
        return _as_options([*levels, OTHER_ARMS] if several else levels)

    def with_stored_values(self, values: Mapping[str, object]) -> tuple[Self, dict[str, str]]:
        """Version 1 called a study by any text in its row, or by the row's number."""
        settings, refused = super().with_stored_values(values)
        for name in {"quantity", "trial"} & refused.keys():
            study = (
                settings._study_in(str(values[name]))
                if isinstance(settings, TableSettings)
                else None
            )
            if study:
                settings = settings.updated(**{name: study})
                del refused[name]
        return settings, refused

    def _study_in(self, label: str) -> str | None:
        frame = self.source.frame
        numbered = re.search(r"^study (\d{1,9})$|\(row (\d{1,9})\)$", label)
        rows = (frame.index[frame.isin([label]).any(axis=1)] + 1).tolist()
        if numbered:
            rows.append(int(numbered[1] or numbered[2]))
        study = self.studies.study_at.get(rows[0]) if self.studies and rows else None
        return study if self.studies and study in self.studies.names else None

    def with_data_defaults(self) -> Self:
        return super(TableSettings, self._as_read()).with_data_defaults()

    def _as_read(self) -> Self:
        if self.is_waiting_for_file:
            return self
        columns = {NONE, *self.source.study_table.frame}
        answered = {
            n for n in self.answered if not n.endswith("_column") or getattr(self, n) in columns
        }
        target = self.source.binding_target
        if target and not answered:
            return replace(
                self, answered=frozenset({"estimate_column"}), estimate_column=target
            )._as_read()
        settings = replace(self, answered=frozenset(answered))
        return replace(settings, **asdict(settings.roles))

    def _update_one(self, name: str, value: object) -> Self:
        if name not in ROLES or self.data == TYPED or self.is_waiting_for_file:
            return super()._update_one(name, value)
        if not self.is_user_data and not self.is_relevant(name):
            return self
        answered = self.answered | {name}
        if name in ("layout", "arm_column") and value != getattr(self, name):
            answered -= {*NUMBER_ROLES, "treated", "control", "measure"}
        if (
            name == "measure"
            and value not in LAYOUTS[self.roles.layout].measures
            and self.is_relevant(name)
        ):
            answered -= {"layout", *NUMBER_ROLES}
        if name == "treated" and value == self.control:
            answered -= {"control"}
        elif name == "control" and value == self.treated:
            answered -= {"treated"}
        elif name == "treated" and value != self.treated and not self.roles.has_arm_rows:
            answered -= {*NUMBER_ROLES}  # a third arm has other columns
        settings = replace(self, answered=answered, **{name: value})._as_read()  # type: ignore[arg-type]
        return settings.after_rereading(self)

    def after_rereading(self, before: Self) -> Self:
        """Return the settings with what follows from another reading of the table."""
        return self


def _as_options(names: list[str]) -> dict[str, str]:
    return {name: name for name in names}
