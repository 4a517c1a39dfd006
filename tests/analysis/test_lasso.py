"""The Lasso analysis: its fits against scikit-learn, and its claims against fresh rows."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import ElasticNet, Lasso, Ridge
from sklearn.metrics import d2_tweedie_score, roc_auc_score

from pathlens import analysis, datasets
from pathlens.analysis.views.lasso.plots.plot_data import LassoPlotData
from pathlens.solvers import InputError
from viewing import houses


def simulate(kind, rows=120, features=6, strength=1.0, seed=0):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, features))
    signal = strength * (X[:, 0] - 0.7 * X[:, 1])
    if kind == "counts":
        y = random.poisson(np.exp(0.6 * signal))
    elif kind == "numbers":
        y = signal + random.normal(size=rows)
    else:
        y = 1 * (random.random(rows) < expit(2 * signal - 2.5 * (kind == "rare")))
    return pd.DataFrame(X).add_prefix("x").assign(y=y)


def claimed(result):
    """The number that the headline gives for unseen rows."""
    number, percent = re.search(r"On unseen .*? ([\d.]+)(%?) ", result.headline).groups()
    return float(number) / (100 if percent else 1)


@pytest.mark.parametrize("penalty", ["lasso", "elastic", "ridge"])
def test_coefficients_and_predictions_are_scikit_learn_s_in_the_table_s_units(penalty):
    frame = simulate("numbers") * [1e-6, 1, 1e6, 1, 1, 1, 1e3] + 7
    X, y = frame.iloc[:, :-1], frame.y
    result = analysis.lasso(frame, new=X[:4], penalty=penalty)
    alpha = result.cross_validation.best_lam() / len(y)
    peer = {
        "lasso": Lasso(alpha, tol=1e-14),
        "elastic": ElasticNet(alpha + 0.05, l1_ratio=alpha / (alpha + 0.05), tol=1e-14),
        "ridge": Ridge(alpha * len(y)),
    }[penalty]
    standard = (X - X.mean()) / X.std(ddof=0)
    expected = peer.fit(standard, y).predict(standard[:4])
    assert result.table().prediction.to_numpy() == pytest.approx(expected, rel=1e-7)
    table = result.table("coefficients")
    assert table.per_sd[1:].to_numpy() == pytest.approx(peer.coef_, abs=1e-5)
    by_hand = table.coefficient[0] + X[:4] @ table.coefficient[1:].to_numpy()
    assert by_hand.to_numpy() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("loss", ["auto", "power", "linex", "logcosh"])
def test_the_target_s_units_only_rescale_the_answer(loss):
    frame = simulate("numbers", rows=40, features=3)
    plain = analysis.lasso(frame, loss=loss, folds=3)
    scaled = analysis.lasso(frame.assign(y=frame.y * 1e-20), loss=loss, folds=3)
    for name in ("result", "unseen", "path"):
        column = {"result": "coefficient", "unseen": "prediction", "path": "x0"}[name]
        ours, theirs = (each.table(name)[column].iloc[-2:].to_numpy() for each in (plain, scaled))
        assert theirs * 1e20 == pytest.approx(ours, rel=1e-4)


@pytest.mark.parametrize(
    ("values", "loss"),
    [
        (lambda random: random.poisson(2, 60), "poisson"),
        (lambda random: random.negative_binomial(2, 0.2, 60), "poisson"),
        (lambda random: random.negative_binomial(1, 0.02, 60), "quadratic"),
        (lambda random: random.integers(18, 90, 60), "quadratic"),
        (lambda random: random.integers(1, 6, 60), "quadratic"),
        (lambda random: random.integers(-3, 9, 60), "quadratic"),
        (lambda random: random.exponential(2, 60), "quadratic"),
        (lambda random: random.integers(1, 3, 60), "logistic"),
    ],
)
def test_the_loss_follows_the_target(values, loss):
    frame = simulate("numbers", rows=60).assign(y=values(np.random.default_rng(0)))
    assert analysis.lasso(frame).state.model.target.loss_name == loss


@pytest.mark.parametrize(
    "words", [("no", "yes"), ("N", "Y"), (False, True), ("well", "ill"), (1, 2), ("neg", "POS")]
)
def test_any_spelling_of_two_classes_gives_the_same_probabilities(words):
    frame = simulate("rare", rows=80, features=2).assign(id=range(80))
    plain = analysis.lasso(frame, new=frame[:9], folds=3).table()
    spelt = frame.assign(y=[words[code] for code in frame.y])
    table = analysis.lasso(spelt, new=frame.iloc[:9, :2], folds=3).table()
    assert table.probability.tolist() == plain.probability.tolist()
    assert set(table.event) == {f"y = {words[1]}"}
    assert list(map(repr, table.prediction)) == [repr(words[code]) for code in plain.prediction]


def test_a_last_column_of_three_classes_is_not_passed_over_in_silence():
    frame = simulate("numbers", rows=42).assign(kind=["a", "b", "c"] * 14)
    assert any(
        "target is “y”, since “kind” has 3 classes" in n for n in analysis.lasso(frame).notes
    )


def test_a_count_that_grows_in_a_straight_line_is_warned_of():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"size": random.lognormal(1, 1, 200), "other": random.normal(size=200)})
    frame["y"] = random.poisson(1.5 * frame["size"])
    assert any("straight fit" in each for each in analysis.lasso(frame, folds=3).warnings)
    assert not analysis.lasso(simulate("counts"), folds=3).warnings


def test_a_mean_miss_is_set_against_that_of_the_median():
    frame = simulate("numbers", rows=60, features=3)
    frame["y"] = np.exp(frame.y)
    score = analysis.lasso(frame, loss="power", folds=3)._trace().state.held_out.score
    assert score.baseline == pytest.approx(np.abs(frame.y - frame.y.median()).mean())


def test_yes_is_the_event_even_if_it_is_common_and_blanks_are_predicted():
    frame = simulate("rare", rows=80, features=2)
    frame["y"] = [
        None,
        *(("Yes", "yes", "no")[2 * code or k % 2] for k, code in enumerate(frame.y)),
    ][:-1]
    table = analysis.lasso(frame, folds=3).table()
    assert table[["row", "event"]].to_numpy().tolist() == [[1, "y = Yes"]]


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        (["a"] * 40, {}, "only one class"),
        ([1] * 40, {}, "only one class"),
        (["a", "b", "c", "a"] * 10, {}, "3 classes, and more than two"),
        ([0, 1, 2, 0] * 10, {"loss": "logistic"}, "no more than two classes"),
        (["a"] * 36 + ["b"] * 4, {}, "y = b has only 4 rows, fewer than the 10 folds.*to 4 or loo"),
        (["a"] * 39 + ["b"], {"folds": "loo"}, "y = b has only 1 row"),
        ([0, 3, -1, 2] * 10, {"loss": "poisson"}, "negative counts"),
        (["a", "b"] * 20, {"loss": "quadratic"}, "two classes.*loss to logistic"),
    ],
)
def test_a_target_that_cannot_be_fitted_names_its_cause(y, settings, message):
    with pytest.raises(InputError, match=message):
        analysis.lasso(simulate("numbers", rows=40).assign(y=y), "y", **settings)


def test_too_many_folds_are_refused_before_any_work():
    with pytest.raises(InputError, match=r"1,200 folds.*at most 1,000"):
        analysis.lasso(simulate("events", rows=1200), folds="loo")


def test_an_effect_that_only_a_product_has_asks_for_terms_and_is_then_found():
    frame = pd.DataFrame({"a": [-1, 1, -1, 1] * 6, "b": [-1, -1, 1, 1] * 6})
    frame["y"] = 3.0 * frame.a * frame.b + np.repeat(np.arange(6) / 7, 4)
    with pytest.raises(InputError, match=r"No feature is correlated.*terms"):
        analysis.lasso(frame)
    table = analysis.lasso(frame, terms="products", rule="one_se").table().set_index("name")
    assert table.coefficient["a × b"] == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("kind", ["complete", "one-sided", "by two features", "zero counts"])
def test_separation_is_said(kind):
    frame = simulate("events", rows=60, features=3)
    if kind == "complete":
        frame["y"] = 1 * (frame.x0 > 0)
    elif kind == "by two features":
        frame["y"] = 1 * (frame.x0 + frame.x1 > 0)
        frame["x0"] += frame.y / 2
    else:
        frame = simulate("counts", rows=60, features=3) if kind == "zero counts" else frame
        frame["x2"] = 1 * (np.arange(60) < 20)
        frame.loc[frame.x2 == 1, "y"] = 0
    result = analysis.lasso(frame, folds=4)
    assert any("separates" in each and "without bound" in each for each in result.warnings)
    assert np.isfinite(result.path_table().iloc[:, :6].to_numpy(float)).all()
    assert not any("separates" in each for each in analysis.lasso(simulate("events")).notes)


def test_a_copied_column_changes_no_prediction_and_is_named():
    frame = simulate("numbers")
    copied = frame.assign(copy=-2 * frame.x0)
    plain, other = (analysis.lasso(each, "y", new=each[:5]) for each in (frame, copied))
    assert other.table().prediction.to_numpy() == pytest.approx(plain.table().prediction, rel=1e-7)
    assert any(re.search("hardly tell (x0 from copy|copy from x0)", n) for n in other.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rows", "features", "penalty", "trials"),
    [
        ("numbers", 30, 100, "lasso", 40),
        ("numbers", 20, 60, "ridge", 25),
        ("events", 60, 10, "lasso", 10),
        ("counts", 60, 10, "lasso", 10),
    ],
)
def test_pure_noise_is_seldom_said_to_predict(kind, rows, features, penalty, trials):
    results = [
        analysis.lasso(simulate(kind, rows, features, 0.0, seed), penalty=penalty, folds=5)
        for seed in range(trials)
    ]
    headlines = [each.headline for each in results]
    assert sum("On unseen" in each and "chance" not in each for each in headlines) <= trials // 20
    assert not any("significan" in " ".join([r.headline, *r.notes]).lower() for r in results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rows", "features", "trials"),
    [
        ("numbers", 60, 100, 40),
        ("events", 120, 10, 10),
        ("rare", 200, 10, 8),
        ("counts", 200, 5, 8),
    ],
)
def test_the_headline_s_figure_is_what_fresh_rows_get(kind, rows, features, trials):
    fresh = simulate(kind, 3000, features, 1.5, seed=1000)
    figures = []
    truths = []
    covered = 0
    for seed in range(trials):
        result = analysis.lasso(simulate(kind, rows, features, 1.5, seed), new=fresh, folds=5)
        table = result.table()
        if "root mean square" in result.headline:
            truth = np.sqrt(np.mean((table.prediction - fresh.y) ** 2))
        elif "deviance" in result.headline:
            truth = d2_tweedie_score(fresh.y, table.prediction, power=1)
        elif "of pairs" in result.headline:
            truth = roc_auc_score(fresh.y, table.probability)
        else:
            truth = np.mean(table.prediction == fresh.y)
        score = result.state.held_out.score
        covered += score.low <= truth <= score.high
        figures.append(claimed(result))
        truths.append(truth)
    ratio = np.mean(figures) / np.mean(truths)
    # The nested fits have a fifth fewer rows, so the figure may be a little too poor.
    assert 0.96 < ratio < 1.12 if kind == "numbers" else 0.9 < ratio < 1.03
    assert covered >= 0.75 * trials


def test_the_headline_s_figure_comes_from_the_table_of_unseen_rows():
    result = analysis.lasso("diabetes")
    unseen = result.table("unseen")
    assert unseen.label.tolist() == datasets.load("diabetes").y.tolist()
    error = np.sqrt(np.mean((unseen.label - unseen.prediction) ** 2))
    assert claimed(result) == pytest.approx(error, abs=0.05)
    curve = result.table("curve")
    assert curve.rule[curve.validation_loss.idxmin()] == "best"
    assert error**2 > curve.validation_loss.min()
    assert (np.diff(curve.training_loss) <= 1e-9).all()


@pytest.mark.parametrize(("kind", "rows"), [("numbers", 8), ("events", 14)])
def test_too_few_rows_get_coefficients_but_no_claim(kind, rows):
    result = analysis.lasso(simulate(kind, rows, 2, 3.0), folds="loo")
    assert "too few to tell how well it predicts" in result.headline
    assert len(result.table()) == 3
    assert len(result.plot()) == 4
    with pytest.raises(InputError, match="too few"):
        result.table("unseen")


def test_the_user_s_columns_join_the_rows_that_they_belong_to():
    frame = houses(blank=0)
    result = analysis.lasso(frame[:50], new=frame[50:].drop(columns="price"))
    assert result.table(with_columns=True).id.tolist() == frame.id[50:].tolist()
    unseen = result.table("unseen", with_columns=True)
    assert unseen.id.tolist() == frame.id[:50].tolist()
    assert unseen.label.tolist() == unseen.price.tolist()


@pytest.mark.parametrize("kind", ["numbers", "events", "counts"])
@pytest.mark.parametrize("penalty", ["lasso", "elastic", "ridge"])
def test_the_contour_touches_the_ball_at_the_fit(kind, penalty):
    result = analysis.lasso(simulate(kind, 40, 2), penalty=penalty, folds=2)
    list(result.steps("survey"))
    plot_data = LassoPlotData(result.state, 2.0 if penalty == "ridge" else 0.4)
    marks = {each.group: each for each in result.plots().functions["solution"](plot_data)}
    ball, contour, fit = (marks[name].array(["x", "y"]) for name in ("ball", "contour", "fit"))
    lam = result.state.model.lam_at(plot_data.cursor)
    l1, l2 = (0, lam) if penalty == "ridge" else (lam, result.path.problem.l2)

    def cost(points):
        return l1 * np.abs(points).sum(axis=1) + l2 / 2 * (points**2).sum(axis=1)

    assert fit[0] == pytest.approx(result.path.coef(lam), abs=2e-3)
    assert cost(ball) == pytest.approx(cost(fit)[0], rel=0.01)
    assert cost(contour).min() == pytest.approx(cost(fit)[0], rel=0.06)


@pytest.mark.slow
def test_a_large_table_is_held_once_and_later_edits_of_it_change_nothing():
    frame = simulate("numbers", rows=50_000, features=100)
    analysis.lasso(frame[:200]).table()  # so that imports are not counted
    tracemalloc.start()
    result = analysis.lasso(frame, new=frame[:3])
    steps = list(result.steps())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(steps) > 20
    # Before version 3, pandas copies where it now shares.
    assert peak < (3 if int(pd.__version__.split(".")[0]) >= 3 else 5) * frame.size * 8
    frame.iloc[:, :] = 0.0
    assert np.ptp(result.state.model.data.X[:, 0]) > 1
    assert result.table("coefficients").coefficient[1] == pytest.approx(1, abs=0.03)
