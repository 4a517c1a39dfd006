"""Built-in data, of which nothing is downloaded, and the reader of users' files."""

from pathlens.datasets.catalogue import load, names, options
from pathlens.datasets.dataset import Dataset
from pathlens.datasets.design_table import candidate_space
from pathlens.datasets.factors.space import factor_space
from pathlens.datasets.reading.features import UserData, prepare
from pathlens.datasets.reading.report import Choice, TableError
from pathlens.datasets.reading.table import Table, read_table
from pathlens.datasets.reading.uses import default_target, set_aside

__all__ = [
    "Choice",
    "Dataset",
    "Table",
    "TableError",
    "UserData",
    "candidate_space",
    "default_target",
    "factor_space",
    "load",
    "names",
    "options",
    "prepare",
    "read_table",
    "set_aside",
]
