"""The planned model, fitted by least squares to the results of the runs already made.

The prior and σ of the plan play no part. What is doubtful here is no warning of the result, since
that would be written onto the next run sheet.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from pathlens.analysis.checks.lack_of_fit import smallest_model
from pathlens.analysis.formatting import format_list, format_plain
from pathlens.analysis.messages import Message, Setting, SetTo, with_advice
from pathlens.analysis.views.design.loading import sheets
from pathlens.analysis.views.design.settings import DesignSettings
from pathlens.datasets.design.responses import Responses, read_responses, usual_response
from pathlens.datasets.design.space import DesignSpace
from pathlens.datasets.report import format_count, quote
from pathlens.datasets.terms import term_name
from pathlens.solvers.arrays import Floats
from pathlens.solvers.design.basis import Span, triangle
from pathlens.solvers.diagnostics.lack_of_fit import MIN_RESIDUAL_DOF, lack_of_fit

LEVEL = 0.95
DEPENDENT = 1e-9
# Residuals below this share of the results' size are rounding.
EXACT = 1e-13
# With normal noise, a result is called far out in at most this share of experiments.
RISK = 0.002


@dataclass(frozen=True, eq=False)
class Fit:
    """Effects are those of `Terms`, per coded unit. What the runs cannot tell is NaN."""

    response: str
    runs: Responses
    fitted: Floats
    estimates: Floats
    errors: Floats
    sigma: float
    dof: int
    leverages: Floats
    doubts: tuple[str, ...] = ()

    @property
    def margins(self) -> Floats:
        """Half the width of each interval."""
        return np.asarray(self.errors * scipy.special.stdtrit(self.dof, (1 + LEVEL) / 2))

    @property
    def p_values(self) -> Floats:
        """They are two-sided, and each is for its own effect alone."""
        return np.asarray(2 * scipy.special.stdtr(self.dof, -np.abs(self.estimates / self.errors)))

    @property
    def is_clear(self) -> list[bool]:
        """Whether each interval leaves out 0."""
        return list((np.abs(self.estimates) > self.margins).tolist())


def fit_effects(space: DesignSpace, settings: DesignSettings) -> Fit | str:
    """Return the fit, or why there is none."""
    obstacle = _obstacle(settings)
    if obstacle:
        return obstacle
    response = settings.response or usual_response(settings.response_columns)
    made = sheets(settings)
    upload = settings.regression
    if upload:  # as in the design, the sheets take the table's units
        made = [file._replace(table=file.table.like(upload.file.table)) for file in made]
    runs = read_responses(made, settings.factor_names, response)
    if space.made is None or not len(runs.values):
        return f"No run that counts has a number in {quote([response])}, so no effect is fitted."
    assert space.terms is not None
    rows = space.made[runs.indices]
    fit = _least_squares(rows, space.terms.mixes, response, runs)
    doubts = [*runs.doubts, *_shortfalls(fit, rows, space), *_far_result(fit)]
    if (runs.counts > 1).any():
        doubts.append("Where a row stands for several runs, its result is taken as their mean.")
    elif len(rows) - rows.shape[1] >= MIN_RESIDUAL_DOF:
        doubts += _misfit(rows, runs.values, space, settings.model)
    return replace(fit, doubts=tuple(doubts))


def _obstacle(settings: DesignSettings) -> str:
    columns = settings.response_columns
    if not settings.is_user_problem:
        return "Effects are fitted to runs of your own factors or table, and this is an example."
    if not settings.made:
        return Message("To fit effects, give a filled-in run sheet as ", Setting("made"), ".")
    if not columns:
        return "The runs made have no results yet, so no effect is fitted."
    advice = "To fit the effects, ", SetTo("response", columns if len(columns) < 5 else ()), "."
    if settings.response.casefold() in map(str.casefold, columns):
        return ""
    if settings.response:
        return with_advice(f"No sheet has numbers in {quote([settings.response])}.", *advice)
    if usual_response(columns):
        return ""
    if len(columns) == 1:
        return with_advice(f"Is {quote(columns)} the response of the runs made?", *advice)
    return with_advice(f"Which is the response of the runs made: {quote(columns, 'or')}?", *advice)


def _least_squares(rows: Floats, mixes: Floats, response: str, runs: Responses) -> Fit:
    """A row weighs as many runs as it stands for. The first column is the intercept's."""
    roots = np.sqrt(runs.counts)
    size = float(np.abs(runs.values).max()) or 1.0
    values = runs.values / size
    # Results that lie far from zero would otherwise lose their digits.
    centre = values.mean()
    lengths = np.maximum(np.linalg.norm(rows * roots[:, None], axis=0), 1.0)
    left, strengths, right = np.linalg.svd(rows * roots[:, None] / lengths, full_matrices=False)
    rank = int(np.count_nonzero(strengths > DEPENDENT * strengths[0]))
    axes = right[:rank]
    inverse = (axes / lengths).T / strengths[:rank]
    coef = inverse @ (((values - centre) * roots) @ left[:, :rank])
    coef[0] += centre
    fitted = rows @ coef
    dof = len(values) - rank
    sigma = np.nan
    if dof:
        sigma = float(np.linalg.norm((values - fitted) * roots) / np.sqrt(dof))
        sigma = sigma if sigma > EXACT else np.nan
    scaled = mixes / lengths
    missed = np.linalg.norm(scaled - scaled @ axes.T @ axes, axis=1)
    is_known = missed <= 1e-7 * np.linalg.norm(scaled, axis=1)
    estimates = np.where(is_known, mixes @ coef, np.nan)
    estimates[np.abs(estimates) < EXACT] = 0.0
    errors = np.where(is_known, sigma * np.linalg.norm(mixes @ inverse, axis=1), np.nan)
    in_units = size * fitted, size * estimates, size * errors, size * sigma
    return Fit(response, runs, *in_units, dof, np.sum(left[:, :rank] ** 2, axis=1))


def _shortfalls(fit: Fit, rows: Floats, space: DesignSpace) -> list[str]:
    """Say why some estimates or all errors are missing."""
    assert space.terms is not None
    untried = _untried_levels(fit, space)
    count, width = rows.shape
    remedy = "Add runs, or ", SetTo("model"), " to a simpler one."
    missing = int(np.isnan(fit.estimates).sum())
    blank = f"{format_count(missing, 'effect')} {'has' if missing == 1 else 'have'} no estimate"
    messages: list[str] = []
    if missing and count < width:
        fact = (
            f"The {width} terms need {width} results, and the runs give only {count}, so {blank}."
        )
        messages.append(with_advice(fact, *remedy))
    elif missing and untried:
        messages.append(f"No result has {quote(untried, 'or')}, so {blank}.")
    elif missing:
        aliasing = Span(triangle(rows)).describe_aliasing(space.terms.columns)
        detail = f": {aliasing}" if aliasing else ""
        messages.append(
            with_advice(f"Terms are aliased in these runs{detail}. So {blank}.", *remedy)
        )
    if missing == len(fit.estimates):
        return messages
    if not fit.dof:
        fact = "No run is left over to estimate σ, so the effects have no errors or intervals."
        messages.append(fact if missing else with_advice(fact, *remedy))
    elif np.isnan(fit.sigma):
        messages.append("The model fits the results exactly, so they give no errors or intervals.")
    return messages


def _untried_levels(fit: Fit, space: DesignSpace) -> list[str]:
    assert space.made_settings is not None
    return [
        f"{factor.name} = {factor.format_value(level)}"
        for j, factor in enumerate(space.factors)
        for level in factor.levels
        if factor.words and level not in space.made_settings[fit.runs.indices, j]
    ]


def _far_result(fit: Fit) -> list[str]:
    """Test the largest studentised residual, with Bonferroni's correction."""
    if fit.dof < 2 or np.isnan(fit.sigma):
        return []
    runs = fit.runs
    residuals = (runs.values - fit.fitted) * np.sqrt(runs.counts) / fit.sigma
    savings = residuals**2 / (1 - fit.leverages).clip(1e-6)
    worst = int(savings.argmax())
    needed = scipy.special.stdtrit(fit.dof - 1, RISK / (2 * len(savings)))
    if savings[worst] * (fit.dof - 1) <= needed**2 * (fit.dof - savings[worst]):
        return []
    label = runs.labels[worst]
    where = label if label.startswith("row ") else f"run {label}"
    fact = f"The result {format_plain(runs.values[worst])} in {where} is far from what the others"
    return [with_advice(f"{fact} suggest.", "If it is wrong, mend it or leave it blank.")]


def _misfit(rows: Floats, values: Floats, space: DesignSpace, model: str) -> list[str]:
    assert space.terms is not None
    assert space.degrees is not None
    # A term that the model has explains nothing more, so it needs no name here.
    further = [() for degree in space.degrees if degree > 1]
    missing = lack_of_fit(rows[:, 1:], values / (np.abs(values).max() or 1.0), further).terms
    if not missing:
        return []
    names = list(dict.fromkeys(term_name(term, space.terms.columns[1:]) for term in missing))
    fact = f"The model misses {format_list(names, 3)}, so its effects and errors are in doubt."
    larger = smallest_model(missing, model)
    if larger == model:
        return [fact]
    return [with_advice(fact, "To fit such terms, ", SetTo("model", [larger]), ".")]
