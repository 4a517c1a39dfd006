"""The user's own draws, reweighted as the prior or the likelihood is raised to a power."""

from pathlens.analysis import own, words
from pathlens.analysis.tipping.frames import Histogram, histogram
from pathlens.analysis.tipping.implications import figure
from pathlens.analysis.tipping.model.base import Answer, Model, span
from pathlens.analysis.tipping.settings import PowerSettings
from pathlens.datasets import TableError
from pathlens.datasets.reading import draws
from pathlens.solvers import power_path
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior import PowerPath
from pathlens.solvers.posterior.power import HIGHEST_K

SENSITIVE = 0.05
_REMEDIES = {
    "prior": "Add it as a column lprior, as brms does, or as ArviZ's group log_prior",
    "likelihood": "Add it as columns log_lik.1, log_lik.2, …, or as ArviZ's log_likelihood",
}


class PowerModel(Model[PowerSettings, PowerPath]):
    # The evidence of draws lacks a factor that changes with t.
    has_evidence = False

    def __init__(self, settings: PowerSettings) -> None:
        super().__init__(settings)
        frame = settings.source.frame if settings.data == own.OWN else settings.load().frame
        self.draws = draws.read(frame, settings.source.chosen)
        part, densities = settings.along, self.draws.log_densities
        if part not in densities:
            remedy = _REMEDIES[part]
            for other in densities:
                instead = f", or move the {other}'s power", f", or set `along` to {other}"
                remedy += settings.door.says(*instead)
            raise TableError(
                f"The draws have no log {part}, so they cannot be reweighted. {remedy}."
            )
        if settings.quantity and settings.quantity not in self.draws.frame:
            row = int(frame[settings.quantity].isna().idxmax()) + 1
            raise TableError(f"In row {row}, “{settings.quantity}” is missing. Remove the row.")
        self.powers = {
            name: power_path(self.draws.frame, logs, span=span(settings))
            for name, logs in densities.items()
        }
        self.path = self.powers[part]

    def subject(self, column: int) -> str:
        return self.path.names[column]

    def opening(self, column: int) -> str:
        return self.subject(column)

    def axis_label(self, column: int) -> str:
        return self.subject(column)

    def frames(self, column: int, tails: Floats) -> Histogram:
        return histogram(self.draws.frame.iloc[:, column].to_numpy(float))

    def description(self) -> str:
        return (
            f"A posterior given by {len(self.draws.frame):,} draws. They are reweighted as if the "
            f"{self.settings.along} were raised to a power, by Pareto-smoothed importance sampling."
        )

    def why_unreliable(self) -> str:
        return f"too few draws carry the weight (Pareto's k passes {HIGHEST_K})"

    def certificate(self, worst: float) -> str:
        return f"{self.path.measure} at most {figure(worst, 2)}"

    def warnings(self) -> list[str]:
        return list(self.draws.warnings)

    def notes(self) -> list[str]:
        return list(self.draws.notes)

    def remarks(self, answer: Answer) -> list[str]:
        key = "sensitivity", answer.column
        if key not in self.read:
            self.read[key] = {n: path.sensitivity(answer.column) for n, path in self.powers.items()}
        sensitivity = self.read[key]
        prior, likelihood = (sensitivity.get(part) for part in ("prior", "likelihood"))
        sizes = words.listed([f"{size:.2f} to the {part}" for part, size in sensitivity.items()])
        if prior is None or (likelihood is None and prior >= SENSITIVE):
            meaning = "a diagnosis needs both their logs"
        elif prior < SENSITIVE:
            meaning = "the prior hardly matters nearby"
        elif likelihood is not None and likelihood >= SENSITIVE:
            meaning = "that suggests a conflict between them"
        else:
            meaning = "that suggests a strong prior or weak data"
        return [f"The sensitivity is {sizes}; {meaning}."]
