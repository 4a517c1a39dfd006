import gc

import pytest


@pytest.fixture(autouse=True, scope="module")
def frozen_heap():
    """Spare each full collection the many objects of Numba and the other imports."""
    gc.freeze()
    yield
    gc.unfreeze()
