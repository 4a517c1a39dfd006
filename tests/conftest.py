import os

import param
import pytest
from hypothesis import HealthCheck, Phase, settings
from threadpoolctl import threadpool_limits

from pathlens import datasets

settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("PATHLENS_EXAMPLES", "40")),
    derandomize=True,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a failed trace can take minutes
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# HoloViews would only warn of a hook or a style that fails.
param.parameterized.warnings_as_exceptions = True


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """Test processes run side by side, and would fight over the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def diabetes():
    """Standardised X and y."""
    data = datasets.load("diabetes")
    return (data.X - data.X.mean(0)) / data.X.std(0), (data.y - data.y.mean()) / data.y.std()
