"""Each model has a class of settings, and choosing a model changes the class.

`base` has what all share. `table` has the reading of a table of studies, and `studies` the priors
that pooling and borrowing share. A prior starts from the data's units, and its help says what it
implies.
"""

from pathlens.analysis.views.tipping.settings.base import TippingSettings
from pathlens.analysis.views.tipping.settings.borrowing import BorrowingSettings
from pathlens.analysis.views.tipping.settings.pooled import PooledSettings
from pathlens.analysis.views.tipping.settings.power import PowerSettings
from pathlens.analysis.views.tipping.settings.selection import SelectionSettings

__all__ = [
    "BorrowingSettings",
    "PooledSettings",
    "PowerSettings",
    "SelectionSettings",
    "TippingSettings",
]
