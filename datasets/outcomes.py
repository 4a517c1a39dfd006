"""Data whose target is a class or a count."""

from dataclasses import replace

import numpy as np

from pathlens.datasets.dataset import Dataset
from pathlens.datasets.regression import sparse


def cancer() -> Dataset:
    from sklearn.datasets import load_breast_cancer

    data = load_breast_cancer()
    return Dataset(
        data.data,
        1.0 - data.target,
        tuple(map(str, data.feature_names)),
        description="569 breast tumours, 212 of them malignant, with measures of their nuclei.",
        source="Wolberg, Mangasarian, Street and Street (1993), Breast Cancer Wisconsin "
        "(Diagnostic), UCI Machine Learning Repository.",
        licence="CC BY 4.0. Read from scikit-learn.",
        target_name="diagnosis",
        row_name="tumour",
        classes=("benign", "malignant"),
    )


def counts(rows: int = 100, features: int = 30, correlation: float = 0.5, seed: int = 0) -> Dataset:
    data = sparse(rows, features, correlation=correlation, seed=seed)
    assert data.true_coef is not None
    coef = data.true_coef / 4
    means = np.exp(1 + data.X @ coef)
    return replace(
        data,
        y=np.random.default_rng([seed, 1]).poisson(means).astype(float),
        description=data.description.replace("A linear signal", "Poisson counts, with a signal"),
        target_name="visits",
        true_coef=coef,
    )
