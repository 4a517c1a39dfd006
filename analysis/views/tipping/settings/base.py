"""The settings that all four models have, and the way from one model to another."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self, cast

from pathlens.analysis import user_data
from pathlens.analysis.fields import LOG, FieldSpec, Named, Number, OneOf, named, number, one_of
from pathlens.analysis.settings import SUBSAMPLE, Settings
from pathlens.analysis.views.tipping import sources
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.scales import PLAIN, Scale
from pathlens.datasets.studies.roles import NUMBER_ROLES, ROLES

TYPED = "small_trial"
DATA = {
    "Magnesium trials": "magnesium",
    "Eight schools": "schools",
    "One estimate, typed in": TYPED,
    "Cement": "cement",
    "Diabetes": "diabetes",
    "Sparse simulation": "sparse",
    "Draws: hours of sleep": "sleep",
} | user_data.DATA_OPTION
MODELS = {
    "Pool studies": "pooled",
    "Borrow earlier evidence": "borrowing",
    "Select a regression's columns": "selection",
    "Reweight MCMC draws": "power",
}
ANY, WIDTH = (-1e50, 1e50), (1e-50, 1e50, LOG)
NO_THRESHOLD = "none"
_CLASSES: dict[str, type["TippingSettings"]] = {}
_ARM_COLUMNS = tuple(name for name in NUMBER_ROLES if not name.startswith("control_"))


class Axis(NamedTuple):
    """What may move along a path."""

    label: str
    phrase: str
    """Its name in a sentence."""


def model_field(model: str) -> str:
    return one_of(MODELS, "Model", "What is done with the data.", model)


def along_field(axes: Mapping[str, Axis]) -> str:
    options = {axis.label: name for name, axis in axes.items()}
    return one_of(options, "Move", "What changes along the path.")


@dataclass(frozen=True)
class TippingSettings(Settings):
    """`sections` has the names of all models. Another model's is taken, and has no effect."""

    examples: ClassVar[tuple[str, ...]]
    """The built-in data that suit the model. The first is its own."""
    axes: ClassVar[Mapping[str, Axis]]
    centres: ClassVar[tuple[str, ...]] = ("threshold",)
    widths: ClassVar[tuple[str, ...]] = ()
    """These two are in the effect's units: the user's for a centre, and the model's for a width."""
    data_derived: ClassVar[tuple[str, ...]] = ()
    """Other settings whose defaults follow the data."""

    data: str = one_of(DATA, "Data set", "Studies, a regression, or draws.")
    model: str = model_field("pooled")
    along: str = ""
    low: float = number(0.0, (0, 1e50, LOG), "Path from", "0 chooses it from the data.")
    high: float = number(0.0, (0, 1e50, LOG), "Path to", "0 chooses it from the data.")
    quantity: str = named("About", "Whose conclusion is followed.")
    threshold: float | str = number(1.0, ANY, "Above or below", "The value that matters.")
    certainty: float = number(
        0.95,
        (0.55, 0.9999, 0.005),
        "Sure at",
        "The probability that settles it.",
        slider=(0.6, 0.995),
        limits=(0.501, 0.999999),
    )

    sections: ClassVar = {
        "Data": (
            *("data", "model", "rows", "features", "seed", "terms"),
            *(*ROLES, "likelihood", "estimate", "error"),
        ),
        "Prior": (
            *("along", "prior_terms"),
            *("borrow", "trial", "weight", "family", "scale", "tau", "flat", "mean"),
            *("spread", "correlation", "prior_mean", "prior_sd", "second_share", "second_mean"),
            *("second_sd", "vague_mean", "vague_sd", "g", "beta", "inclusion"),
        ),
        "Conclusion": ("quantity", "threshold", "certainty"),
        "Advanced": ("low", "high"),
    }
    in_file_dialog = tuple(n for n in ROLES if n not in ("only", "measure", "effects", "error_is"))
    table_spec = user_data.TableSpec(
        max_rows=1_000_000,
        max_features=200,
        max_values=5_000_000,
        about="Bring studies, each with an estimate and its error or interval, with the events or "
        "means of two arms, or with a correlation or a proportion; or a regression; or MCMC draws "
        "with their log prior, as CSV or as ArviZ's netCDF. Several files are taken as chains.",
        dialog_settings=(
            ("model", "prior_terms", "layout", "study_column", "only", "arm_column"),
            (*_ARM_COLUMNS, "treated"),
            (*(name for name in NUMBER_ROLES if name not in _ARM_COLUMNS), "control"),
            ("measure", "effects", "error_is", "sd_is", "total_is", "confidence", "pooled_rows"),
        ),
        any_table=True,
        takes_chains=True,
    )
    flags = (
        *("model", "terms", *ROLES, "likelihood"),
        *(*sections["Prior"], *sections["Conclusion"], *sections["Advanced"]),
    )
    plot_only = ()

    def __init_subclass__(cls) -> None:
        if "examples" in vars(cls):
            _CLASSES[vars(cls)["model"].default] = cls

    @property
    def source(self) -> sources.Source:
        return sources.source(self.data, self.upload)

    @property
    def picks_features(self) -> bool:
        return False

    @property
    def noun(self) -> str:
        """What is estimated."""
        return "effect"

    @property
    def effect_scale(self) -> Scale:
        return PLAIN

    @property
    def unit(self) -> float:
        """The rough size of the effects."""
        return 1.0

    @property
    def middle(self) -> float:
        """The rough location of the effects."""
        return 0.0

    @property
    def has_threshold(self) -> bool:
        """Whether there is a threshold. If not, no probability is given and nothing tips."""
        return self.threshold != NO_THRESHOLD

    def on_model_scale(self, name: str) -> float:
        """Return a centre, on the scale on which the model works."""
        value = getattr(self, name)
        return 0.0 if value == NO_THRESHOLD else self.effect_scale.to_model(value)

    @property
    def moved(self) -> str:
        return self.axes[self.along].phrase

    @property
    def home(self) -> float:
        """The t of the user's own prior."""
        return float(getattr(self, self.along))

    @property
    def default_span(self) -> tuple[float, float]:
        raise NotImplementedError

    @property
    def chosen_prior(self) -> str:
        """The user's prior with its value, to follow a probability."""
        return f"at a {self.moved.removesuffix(',')} of {format_figure(self.home)}"

    def fixed_priors(self) -> list[str]:
        """Return sentences on what does not move."""
        return []

    def describe_value(self, name: str, value: float) -> str:
        """Say what the prior implies if this setting has this value."""
        return ""

    def options(self, name: str) -> dict[str, str]:
        """Return the options of a setting that takes a name from the table."""
        raise NotImplementedError

    def with_data_defaults(self) -> Self:
        """Return the settings with the defaults that follow from the data."""
        along = type(self).along
        neutral = self.effect_scale.neutral
        return replace(self, along=along, low=0.0, high=0.0, quantity="", threshold=neutral)

    def has_field(self, name: str) -> bool:
        return name in self.__dataclass_fields__ and (self.picks_features or name not in SUBSAMPLE)

    def variants(self) -> dict[str, Settings]:
        return {model: self._as_model(model) for model in MODELS.values()}

    def _settings_with(self, name: str) -> "TippingSettings":
        return next(
            self._as_model(model) for model in MODELS.values() if _CLASSES[model]().has_field(name)
        )

    def field_spec(self, name: str) -> FieldSpec:
        """Without a table, a spec stays as wide as any table could need."""
        if not self.has_field(name):
            return self._settings_with(name).field_spec(name)
        spec = super().field_spec(name)
        if self.is_waiting_for_file:
            return replace(spec, options={"": ""}) if isinstance(spec, Named) else spec
        if isinstance(spec, Named):
            return replace(spec, options=self.options(name))
        if isinstance(spec, Number):
            text = self.describe_value(name, getattr(self, name)) if self.is_relevant(name) else ""
            doc = f"{text[0].upper()}{text[1:]}." if text else spec.doc
            return self._in_units(name, replace(spec, doc=doc))
        return spec

    def _in_units(self, name: str, spec: Number) -> Number:
        unit, scale = self.unit, self.effect_scale
        if name in self.centres and scale.limits:
            step = LOG if scale.limits[1] > 1 else 0.01
            return replace(
                spec, low=scale.limits[0], high=scale.limits[1], step=step, slider=scale.slider
            )
        if name in self.centres:
            reach = 4 * unit + sources.rounded(abs(self.middle))
            return replace(spec, step=reach / 40, slider=(-reach, reach))
        if name in self.widths:
            return replace(spec, low=unit / 1e4, high=unit * 1e6, slider=(unit / 50, unit * 20))
        if name in ("low", "high"):
            return replace(spec, slider=(unit / 1e3, unit * 1e3))
        return spec

    def help_text(self, name: str) -> str:
        if not self.has_field(name):
            return self._settings_with(name).help_text(name)
        return super().help_text(name)

    def describe_default(self, name: str) -> str:
        if name in ("model", *self.centres, *self.widths, *self.data_derived):
            return "from the data"
        return super().describe_default(name)

    def is_active(self, name: str) -> bool:
        if self.is_waiting_for_file:  # all will follow from it
            return name == "data"
        return self.has_field(name) and super().is_active(name)

    def is_relevant(self, name: str) -> bool:
        spec = self.__dataclass_fields__[name].metadata.get(FieldSpec)
        return name != "along" or (isinstance(spec, OneOf) and len(spec.options) > 1)

    def describes_data(self, name: str) -> bool:
        if name in (*ROLES, "likelihood"):
            return self.data != TYPED
        return name in ("data", "model", "rows", "features")

    def context(self, name: str) -> Hashable:
        if name in ("data", "certainty"):
            return None
        if self.describes_data(name):
            return self.data
        if name in ("low", "high"):
            return self.data, self.model, self.noun, self.along
        in_units = name in (*self.centres, *self.widths)
        return self.data, self.model, self.noun if in_units else None

    def with_values(
        self, values: Mapping[str, object], beyond_sliders: bool = False
    ) -> tuple[Self, dict[str, str]]:
        """A model brings its own example, but must not replace data that was asked for."""
        settings, refused = super().with_values(values, beyond_sliders)
        if "data" in values and "data" not in refused and settings.data != values["data"]:
            settings, refused = super().with_values(
                {n: v for n, v in values.items() if n != "model"}, beyond_sliders
            )
            refused["model"] = (
                f"for {settings.data} it must be {' or '.join(_models_for(settings.data))}"
            )
        return settings, refused

    def updated(self, **values: Any) -> Self:
        settings = self
        for name, value in values.items():
            if settings.has_field(name):
                settings = settings._update_one(name, value)
        return settings

    def _update_one(self, name: str, value: object) -> Self:
        return Settings.updated(self, **{name: value})

    def on_change(self, name: str, before: Self) -> Self:
        if name == "data" and not self.is_user_data:
            return self._as_model(_models_for(self.data)[0], afresh=True)
        if name == "data" or (name == "upload" and self.is_user_data):
            # Other columns of the same file are no reason for another model.
            files = [each.upload and each.upload.file.source for each in (before, self)]
            if before.is_user_data and files[0] is files[1] is not None:
                return self.with_data_defaults()
            return self._as_model(self.source.model, afresh=True)
        if name == "model":
            examples = _CLASSES[self.model].examples
            if self.data in (user_data.DATA_NAME, *examples):
                return self._as_model(self.model)
            return replace(self, data=examples[0])._as_model(self.model, afresh=True)
        return replace(self, low=0.0, high=0.0) if name == "along" else self

    def _as_model(self, model: str, afresh: bool = False) -> Self:
        """Return the settings of this model.

        Unless `afresh`, what the user has said of the table stays.
        """
        cls = _CLASSES[model]
        kept = {each.name for each in fields(Settings)} | {"certainty"}
        if not afresh:
            kept |= {"answered", "likelihood", *ROLES} & {*cls.__dataclass_fields__}
        values = {name: getattr(self, name) for name in kept if hasattr(self, name)}
        return cast(Self, cls(**values).with_data_defaults())


def _models_for(data: str) -> list[str]:
    return [model for model in MODELS.values() if data in _CLASSES[model].examples]
