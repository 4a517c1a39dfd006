"""ArviZ's data, in a file or in memory, as a plain table of draws."""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.draws import densities, reader
from pathlens.datasets.report import MAX_CELLS, MAX_COLUMNS, TableError, check_shape

NETCDF = b"\x89HDF"
_GROUPS = "posterior", "log_prior", "log_likelihood", "sample_stats"
_PARTS = {"log_prior": "prior", "log_likelihood": "likelihood"}
_DIVERGING = "diverging", "divergent", "divergent__"


@dataclass(frozen=True, eq=False)
class _Variable:
    """A variable that has draws. Its values are not read until they are asked for."""

    name: str
    group: Any
    array: Any
    sizes: dict[str, int]
    """The length of each axis, in the array's order."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.sizes["chain"], self.sizes["draw"]

    @property
    def entries(self) -> dict[str, int]:
        return {axis: size for axis, size in self.sizes.items() if axis not in ("chain", "draw")}

    @property
    def width(self) -> int:
        return math.prod(self.entries.values())

    def values(self) -> Floats:
        """Return a row for each draw, and a column for each entry."""
        axes = list(self.sizes)
        values = np.asarray(self.array[...], float)
        values = np.moveaxis(values, [axes.index("chain"), axes.index("draw")], [0, 1])
        return values.reshape(-1, self.width)

    def frame(self) -> pd.DataFrame:
        labels = [self._labels(axis, size) for axis, size in self.entries.items()]
        columns = [f"{self.name}[{', '.join(map(str, each))}]" for each in product(*labels)]
        return pd.DataFrame(self.values(), columns=columns if labels else [self.name])

    def _labels(self, axis: str, size: int) -> list[Any]:
        if axis in self.group.variables and self.group[axis].shape == (size,):
            return list(np.asarray(self.group[axis][...]).tolist())
        return list(range(size))


def is_arviz(data: object) -> bool:
    return hasattr(getattr(data, "posterior", None), "data_vars")


def from_arviz(data: Any) -> pd.DataFrame:
    """Return the draws of a DataTree or an InferenceData as a table."""
    names = [name for name in _GROUPS if hasattr(data, name)]
    return _frame({name: _variables(data[name], data[name].data_vars, "dims") for name in names})


def from_netcdf(content: bytes) -> pd.DataFrame:
    import h5netcdf

    try:
        with h5netcdf.File(io.BytesIO(content), "r", decode_vlen_strings=True) as file:
            groups = {name: file[name] for name in _GROUPS if name in file.groups}
            return _frame({n: _variables(g, g.variables, "dimensions") for n, g in groups.items()})
    except TableError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise TableError(
            f"The file is not ArviZ's netCDF, or is damaged ({error}). Save it again."
        ) from None


def _variables(group: Any, arrays: Mapping[str, Any], dims: str) -> list[_Variable]:
    variables = []
    for name, array in arrays.items():
        sizes = dict(zip(getattr(array, dims), map(int, array.shape), strict=True))
        numeric = np.dtype(array.dtype).kind in "biuf"
        if numeric and {"chain", "draw"} <= sizes.keys() and all(sizes.values()):
            variables.append(_Variable(str(name), group, array, sizes))
    return variables


def _frame(groups: dict[str, list[_Variable]]) -> pd.DataFrame:
    if not groups.get("posterior"):
        raise TableError(
            "There is no group “posterior” with chains and draws. Pass a fitted model."
        )
    groups["sample_stats"] = [v for v in groups.get("sample_stats", ()) if v.name in _DIVERGING][:1]
    _check_sizes(groups)
    # A group of log densities goes before a variable of the posterior that has the same.
    replaced = [part for group, part in _PARTS.items() if groups.get(group)]
    parts = [
        v.frame() for v in groups["posterior"] if densities.density_kind(v.name) not in replaced
    ]
    chains, length = groups["posterior"][0].shape
    columns: dict[str, Any] = {
        reader.CHAIN: np.arange(1, chains + 1).repeat(length),
        ".draw": np.arange(1, chains * length + 1),
    }
    for variable in groups.get("log_prior", ()):
        if densities.density_kind(variable.name) == "prior":  # as Stan's programs name it
            parts.append(variable.frame())
        else:
            index = "[sum]" if variable.width > 1 else ""
            columns[f"lprior_{variable.name}{index}"] = variable.values().sum(axis=1)
    if groups.get("log_likelihood"):
        columns["log_lik"] = sum(v.values().sum(axis=1) for v in groups["log_likelihood"])
    for variable in groups["sample_stats"]:
        columns[reader.DIVERGENT] = variable.values().max(axis=1)
    parts = [part.drop(columns=list(columns), errors="ignore") for part in parts]
    return pd.concat([*parts, pd.DataFrame(columns)], axis=1)


def _check_sizes(groups: Mapping[str, list[_Variable]]) -> None:
    """Check the sizes before anything is read, since a small file can unpack to gigabytes."""
    shape = groups["posterior"][0].shape
    for name, variables in groups.items():
        if any(variable.shape != shape for variable in variables):
            raise TableError(f"{name} and posterior differ in their draws. Work it out again.")
    rows = math.prod(shape)
    check_shape(rows, 1)
    columns = sum(variable.width for variable in groups["posterior"])
    cells = rows * sum(variable.width for variables in groups.values() for variable in variables)
    if columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise TableError(
            f"The draws have {columns:,} quantities and {cells:,} values in all, and at most "
            f"{MAX_COLUMNS:,} and {MAX_CELLS:,} can be read. Keep fewer variables or draws, or "
            "sum the log likelihood over the observations."
        )
