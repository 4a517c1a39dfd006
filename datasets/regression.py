"""The regression data sets. scikit-learn is slow to import, so each loads it only when called."""

import numpy as np

from pathlens.datasets.dataset import SIMULATED, Dataset

DIABETES_FEATURES = ("age", "sex", "bmi", "bp", "tc", "ldl", "hdl", "tch", "ltg", "glu")
HOMOTOPY_PAPER = (
    "Guha, Ndiaye and Huo (2023), Conformalization of sparse generalized linear models, section 6."
)


def _feature_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{number}" for number in range(1, count + 1))


def diabetes() -> Dataset:
    from sklearn.datasets import load_diabetes

    X, y = load_diabetes(return_X_y=True, scaled=False)
    return Dataset(
        X,
        y,
        DIABETES_FEATURES,
        description="442 patients: age, sex, body mass, blood pressure and six blood tests, "
        "and how far the disease had progressed a year later.",
        source="Efron, Hastie, Johnstone and Tibshirani (2004), Least angle regression.",
        licence="Read from scikit-learn, which is under the BSD 3-Clause licence.",
        target_name="progression",
        row_name="patient",
    )


def friedman1(rows: int = 100, noise: float = 1.0, seed: int = 0) -> Dataset:
    from sklearn.datasets import make_friedman1

    X, y = make_friedman1(rows, noise=noise, random_state=seed)
    return Dataset(
        X,
        y,
        _feature_names(10),
        description="A curved function of five features, beside five that play no part.",
        source="Friedman (1991), Multivariate adaptive regression splines.",
        licence=SIMULATED,
    )


def friedman2(rows: int = 100, noise: float = 1.0, seed: int = 0) -> Dataset:
    from sklearn.datasets import make_friedman2

    # Impedances run into the hundreds; this unit gives a signal three times the noise.
    X, y = make_friedman2(rows, noise=125 * noise, random_state=seed)
    return Dataset(
        X,
        y,
        ("resistance", "frequency", "inductance", "capacitance"),
        description="The impedance of an alternating-current circuit, from its four parts.",
        source="Friedman (1991); Breiman (1996), Bagging predictors.",
        licence=SIMULATED,
        target_name="impedance",
        row_name="circuit",
    )


def _uniform(rows: int, features: int, seed: int) -> Dataset:
    table = np.random.default_rng(seed).uniform(-1, 1, size=(rows, features + 1))
    table /= table.std(axis=0)
    return Dataset(
        table[:, :-1].copy(),
        table[:, -1].copy(),
        _feature_names(features),
        description=f"{rows} rows of {features:,} features, all uniform noise, as are the labels. "
        "Whatever the model finds here is overfitting.",
        source=HOMOTOPY_PAPER,
        licence=SIMULATED,
        true_coef=np.zeros(features),
    )


def synthetic(seed: int = 0) -> Dataset:
    return _uniform(100, 100, seed)


def wide(seed: int = 0) -> Dataset:
    return _uniform(20, 1000, seed)


def sparse(
    rows: int = 60,
    features: int = 30,
    informative: int = 5,
    correlation: float = 0.5,
    noise: float = 1.0,
    seed: int = 0,
) -> Dataset:
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, features))
    for column in range(1, features):
        X[:, column] = correlation * X[:, column - 1] + np.sqrt(1 - correlation**2) * X[:, column]
    count = min(informative, features)
    coef = np.zeros(features)
    sizes = np.linspace(2, 0.5, count) * (-1.0) ** np.arange(count)
    coef[np.linspace(0, features - 1, count).round().astype(int)] = sizes
    return Dataset(
        X,
        X @ coef + noise * random.normal(size=rows),
        _feature_names(features),
        description=f"A linear signal in {count} of {features:,} normal features. "
        f"Neighbouring features have correlation {correlation:g}.",
        source="The simulation of pathlens.",
        licence=SIMULATED,
        true_coef=coef,
    )
