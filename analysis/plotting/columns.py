"""Two extensions of HoloViews that make it quick with many lines. Neither changes a result."""

from typing import Any

import holoviews as hv
import numpy as np
from holoviews.core.data import Interface, MultiInterface


class Column(hv.dim):  # type: ignore[misc]
    """A plain `dim`. Its parent lists all of NumPy's methods whenever an attribute is read."""

    __getattribute__ = object.__getattribute__


class Lines(MultiInterface):  # type: ignore[misc]
    """A list with a dictionary for each line: arrays for x and y, and one value for all else.

    The parent allows far more, and takes 10 ms for each line to find out what it was given.
    """

    datatype = "pathlens_lines"

    @classmethod
    def applies(cls, obj: object) -> bool:
        return False  # only when it is asked for by name

    @classmethod
    def init(cls, eltype: type, data: Any, kdims: Any, vdims: Any) -> tuple[Any, ...]:
        if not _are_lines(data, kdims or (), vdims or ()):
            raise ValueError("These are not plain lines.")  # the next interface takes them
        return data, {"kdims": kdims, "vdims": vdims}, {}

    @classmethod
    def validate(cls, dataset: Any, vdims: bool = True) -> None:
        """`init` has done so."""

    @classmethod
    def dtype(cls, dataset: Any, dimension: Any) -> Any:
        name = dataset.get_dimension(dimension, strict=True).name
        return np.asarray(dataset.data[0][name]).dtype

    @classmethod
    def dimension_type(cls, dataset: Any, dim: Any) -> Any:
        return cls.dtype(dataset, dim).type

    @classmethod
    def isscalar(cls, dataset: Any, dim: Any, per_geom: bool = False) -> bool:
        if dataset.get_dimension(dim) in dataset.kdims:
            return bool(super().isscalar(dataset, dim, per_geom))
        return per_geom or len({*cls.values(dataset, dim, expanded=False)}) == 1

    @classmethod
    def range(cls, dataset: Any, dim: Any) -> tuple[Any, Any]:
        name = dataset.get_dimension(dim, strict=True).name
        values = np.hstack([line[name] for line in dataset.data])
        if values.dtype.kind == "U":
            return min(values), max(values)
        return np.fmin.reduce(values), np.fmax.reduce(values)

    @classmethod
    def values(
        cls, dataset: Any, dimension: Any, expanded: bool = True, *more: Any, **rest: Any
    ) -> Any:
        dimension = dataset.get_dimension(dimension, strict=True)
        parts = [line[dimension.name] for line in dataset.data]
        if expanded:
            across = dataset.kdims[0].name
            kind = object if isinstance(parts[0], str) else float
            rows = np.repeat(np.arange(len(parts)), [len(line[across]) for line in dataset.data])
            joined = np.hstack(parts) if np.ndim(parts[0]) else np.array(parts, kind)[rows]
            return np.insert(joined, 1 + np.flatnonzero(np.diff(rows)), np.nan)
        if dimension not in dataset.kdims:
            return np.array(parts)
        return np.fromiter(parts, object, len(parts))


def _are_lines(data: object, kdims: Any, vdims: Any) -> bool:
    places, others = ([getattr(d, "name", d) for d in dims] for dims in (kdims, vdims))
    return (
        isinstance(data, list)
        and bool(data and places)
        and all(
            isinstance(line, dict)
            and all(isinstance(line.get(name), np.ndarray) and len(line[name]) for name in places)
            and all(np.isscalar(line.get(name)) for name in others)
            for line in data
        )
    )


Interface.register(Lines)
# As their last choice, so that other data is stored as before.
for _kind in (hv.Dataset, hv.Contours):
    _kind.datatype = [*_kind.datatype, Lines.datatype]
