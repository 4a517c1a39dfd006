"""What samplers write, as plain tables: CmdStan's CSV, and ArviZ's data in a file or in memory."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.reading.report import Report, TableError, check_shape, counted

NETCDF = b"\x89HDF"
_SUMMED = {"log_prior": "lprior", "log_likelihood": "log_lik"}
_HEADER = re.compile(r"^lp__,.*\n", re.MULTILINE)


def without_stan_comments(text: str, report: Report) -> str:
    """They stand above, within and below the draws. Chains may follow one another.

    Blank lines take their place, so that the draws keep their numbers.
    """
    if not text.startswith(("#", "lp__,")) or not (header := _HEADER.search(text, 0, 1_000_000)):
        return text
    kept, warm_up = ["\n" * text.count("\n", 0, header.start()) + header[0].rstrip("\n")], 0
    for chain in _HEADER.split(text)[1:]:
        early, mark, draws = chain.rpartition("# Adaptation terminated")
        warm_up += sum(not line.startswith("#") for line in early.splitlines())
        kept += [""] * (early.count("\n") + (len(kept) > 1))
        kept += ["" if line.startswith("#") else line for line in (mark + draws).splitlines()]
    if set(_HEADER.findall(text)) != {header[0]}:
        raise TableError("The file joins chains with different columns. Pass those of one model.")
    if warm_up:
        report.notes.append(f"Skipped {counted(warm_up, 'draw')} of the warm-up.")
    return "\n".join(kept) + "\n"


def is_arviz(data: object) -> bool:
    return hasattr(getattr(data, "posterior", None), "data_vars")


def from_arviz(data: Any) -> pd.DataFrame:
    """A DataTree or an InferenceData."""
    names = [name for name in ("posterior", *_SUMMED) if hasattr(data, name)]
    return _frame({name: _variables(data[name], data[name].data_vars, "dims") for name in names})


def from_netcdf(content: bytes) -> pd.DataFrame:
    import h5netcdf

    try:
        with h5netcdf.File(io.BytesIO(content), "r", decode_vlen_strings=True) as file:
            groups = {n: file[n] for n in ("posterior", *_SUMMED) if n in file.groups}
            return _frame({n: _variables(g, g.variables, "dimensions") for n, g in groups.items()})
    except TableError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise TableError(
            f"The file is not ArviZ's netCDF, or is damaged ({error}). Save it again."
        ) from None


def _variables(group: Any, variables: Mapping[str, Any], dims: str) -> Iterator[pd.DataFrame]:
    """Each one that has draws, with a column for each of its entries."""
    for name, variable in variables.items():
        axes = list(getattr(variable, dims))
        if {"chain", "draw"} <= {*axes} and np.dtype(variable.dtype).kind in "biuf":
            sizes = dict(zip(axes, variable.shape, strict=True))
            rows = sizes.pop("chain") * sizes.pop("draw")
            check_shape(rows * math.prod(sizes.values()) // 20_000, 20_000)
            values = np.asarray(variable[...], float)
            values = np.moveaxis(values, [axes.index("chain"), axes.index("draw")], [0, 1])
            labels = [
                np.asarray(group[axis][...]).tolist() if axis in group.variables else range(size)
                for axis, size in sizes.items()
            ]
            columns = [f"{name}[{', '.join(map(str, each))}]" for each in product(*labels)]
            yield pd.DataFrame(values.reshape(rows, -1), columns=columns if sizes else [name])


def _frame(groups: Mapping[str, Iterator[pd.DataFrame]]) -> pd.DataFrame:
    if not (parts := list(groups.get("posterior", ()))):
        raise TableError(
            "There is no group “posterior” with chains and draws. Pass a fitted model."
        )
    frame = pd.concat(parts, axis=1)
    sums: dict[str, Any] = {".draw": np.arange(len(frame)) + 1}
    for group, name in _SUMMED.items():
        if terms := [each.to_numpy().sum(axis=1) for each in groups.get(group, ())]:
            if {len(each) for each in terms} != {len(frame)}:
                raise TableError(f"{group} and posterior differ in their draws. Work it out again.")
            sums[name] = sum(terms)
    return pd.concat([frame.drop(columns=list(sums), errors="ignore"), pd.DataFrame(sums)], axis=1)
