"""From the data and the settings to a posterior path. Each model is a class, in a file of its own.

`base` says what a model gives the result, and `studies` has what pooling and borrowing share.
`convergence` words the checks of draws.
"""

from collections.abc import Hashable
from typing import Any

from pathlens.analysis.views.tipping.models.base import Answer, Model, span
from pathlens.analysis.views.tipping.models.borrowing import BorrowingModel
from pathlens.analysis.views.tipping.models.pooled import PooledModel
from pathlens.analysis.views.tipping.models.power import PowerModel
from pathlens.analysis.views.tipping.models.selection import SelectionModel
from pathlens.analysis.views.tipping.settings import TippingSettings
from pathlens.datasets import TableError

__all__ = ["Answer", "Model", "build", "key"]

_CLASSES: dict[str, type[Model[Any, Any]]] = {
    "pooled": PooledModel,
    "borrowing": BorrowingModel,
    "selection": SelectionModel,
    "power": PowerModel,
}
# These choose what is read from a path, and not the path.
_READ_OFF = "quantity", "threshold", "certainty", "low", "high"


def key(settings: TippingSettings) -> Hashable:
    """Differs whenever the path does."""
    read_off = *_READ_OFF, settings.along
    chosen = {
        name: value for name, value in settings.active_values().items() if name not in read_off
    }
    return settings.data_key, span(settings), *chosen.items()


def build(settings: TippingSettings) -> Model[Any, Any]:
    question = settings.open_question
    if question:
        raise TableError(question)
    return _CLASSES[settings.model](settings)
