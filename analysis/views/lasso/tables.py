"""The state as tables. Coefficients are for one unit of their column, and `penalty` is λ/λmax."""

import numpy as np
import pandas as pd

from pathlens.analysis import user_data
from pathlens.analysis.export import scaling_column
from pathlens.analysis.views.lasso.model import MIN_EVENTS, MIN_ROWS
from pathlens.analysis.views.lasso.state import LassoState
from pathlens.analysis.views.lasso.target import Target
from pathlens.datasets import UserData
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Floats
from pathlens.solvers.frames import deduplicate_names

TOO_FEW = (
    f"That takes at least {MIN_ROWS} rows, with {MIN_EVENTS} of each class or with a count above 0."
)


def result(state: LassoState) -> pd.DataFrame:
    return _predictions(state) if state.settings.lists_rows else coefficients(state)


def _predictions(state: LassoState) -> pd.DataFrame:
    model = state.model
    data = model.data
    assert state.choice is not None
    assert isinstance(data, UserData)
    predictor = (
        data.X_new - model.centres
    ) / model.scales @ state.choice.coef + state.choice.intercept
    predictions = state.path.problem.loss.mean(predictor)
    return pd.DataFrame({"row": data.new_rows, **_prediction_columns(model.target, predictions)})


def _prediction_columns(target: Target, predictions: Floats) -> dict[str, object]:
    if not target.classes:
        return {"prediction": predictions}
    return {
        "prediction": target.labels_of(predictions),
        "probability": predictions,
        "event": target.event,
    }


def _scale_of(target: Target) -> str:
    """Return what the coefficients add to, if that is not the target itself."""
    if target.classes:
        return f"log odds of {target.event}, "
    return f"log of the expected {target.name}, " if target.loss_name == "poisson" else ""


def coefficients(state: LassoState) -> pd.DataFrame:
    """Return a line for the intercept, and one for each feature."""
    model = state.model
    choice = state.choice
    assert choice is not None
    coef = choice.coef / model.scales
    frame = pd.DataFrame(
        {
            "name": ["intercept", *deduplicate_names(model.data.feature_names, ["intercept"])],
            "coefficient": [choice.intercept - coef @ model.centres, *coef],
            "per_sd": [np.nan, *choice.coef],
            "kept": [True, *(choice.coef != 0)],
        }
    )
    scalings = [scaling_column.OF_THE_INTERCEPT, *scaling_column.for_each_feature(model.data)]
    if model.data.expansion:
        scalings[0] = "with every term at 0"
    return scaling_column.add(frame, [_scale_of(model.target) + each for each in scalings])


def path(state: LassoState) -> pd.DataFrame:
    model = state.model
    points = state.path.to_frame().to_numpy()
    coef = model.target.unit * points[:, 2:] / model.scales
    intercepts = model.target.unit * points[:, 1] - coef @ model.centres
    heads = ["penalty", "lam", "intercept"]
    values = np.column_stack([points[:, 0] / model.lam_max, points[:, 0], intercepts, coef])
    names = deduplicate_names(model.data.feature_names, heads)
    scaling = _scale_of(model.target) + scaling_column.for_all_features(model.data)
    return scaling_column.add(pd.DataFrame(values, columns=[*heads, *names]), scaling)


def curve(state: LassoState) -> pd.DataFrame:
    """Return the curve at the points of its plot, which include both chosen λ."""
    model = state.model
    cv = model.cv
    folds = cv.curve_so_far()
    assert folds is not None
    assert state.training is not None
    positions, training = state.training
    lam = model.lam_at(positions)
    chosen = {"best": cv.best_lam(), "one_se": cv.one_se_lam()}
    rules: list[list[str]] = [[] for _ in positions]
    for rule, value in chosen.items():
        index = int(np.searchsorted(positions, model.position_of(value)))
        lam[index] = value
        rules[index].append(rule)
    return pd.DataFrame(
        {
            "penalty": lam / model.lam_max,
            "lam": lam,
            "validation_loss": folds.loss(lam),
            "standard_error": folds.standard_error(lam),
            "training_loss": training,
            "rule": [" and ".join(names) for names in rules],
        }
    )


def unseen(state: LassoState) -> pd.DataFrame:
    """Return the rows behind the headline's error, each predicted by a fit that never saw it."""
    held_out = state.held_out
    if held_out is None:
        raise InputError(f"The rows are too few to be tested on. {TOO_FEW}")
    target = held_out.target
    labels = held_out.labels
    return pd.DataFrame(
        {
            "row": user_data.row_numbers(state.model.data)[held_out.indices],
            "label": target.labels_of(labels) if target.classes else labels,
            **_prediction_columns(target, held_out.predictions),
        }
    )


def stability(state: LassoState) -> pd.DataFrame:
    """Return the share of half samples that keep each feature at the chosen λ."""
    if state.model.is_ridge:
        raise InputError("Ridge keeps every feature in every sample. Choose another penalty.")
    if state.stability is None:
        raise InputError(f"The rows are too few to be halved. {TOO_FEW}")
    assert state.choice is not None
    positions, shares = state.stability
    index = np.searchsorted(positions, state.model.position_of(state.choice.lam))
    return pd.DataFrame({"name": state.model.data.feature_names, "share_kept": shares[index]})
