"""What the signatures of the library's functions share. It loads no solver until one is called."""

import inspect
import os
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

import pandas as pd

from pathlens.analysis.spec import AnalysisSpec, ResultT
from pathlens.datasets import Table

Data: TypeAlias = pd.DataFrame | Table | str | os.PathLike[str]
Names: TypeAlias = Iterable[str] | str
Marks: TypeAlias = Iterable[str | float] | str | float
Hidden: TypeAlias = Literal["skip", "keep"]
Summaries: TypeAlias = Literal["skip", "keep", "skip-all"]
Duplicates: TypeAlias = Literal["ask", "skip", "keep"]

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def omitted_as_none(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Pass None for each keyword that the caller leaves out, whatever default the signature shows.

    So only a setting that the caller has named gets a note that it has no effect. A keyword that
    does not exist raises an `InputError`, like any other bad input.
    """
    parameters = inspect.signature(function).parameters
    keywords = [name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY]

    @wraps(function)
    def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        from pathlens.solvers import InputError

        for name, value in kwargs.items():
            if name not in parameters:
                raise InputError(f"{name}={value!r} cannot be used: there is no such setting.")
        for name in keywords:
            kwargs.setdefault(name, None)
        return function(*args, **kwargs)

    return call


def analyse(spec: AnalysisSpec[ResultT], /, **arguments: Any) -> ResultT:
    """Return the lazy result for all the arguments of a view's function."""
    from pathlens.analysis.build import build_from_call

    return build_from_call(spec, **arguments)
