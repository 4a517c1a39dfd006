"""What the front ends know of an analysis. It loads no solver, so that help comes quickly."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pathlens.analysis.settings import Settings

if TYPE_CHECKING:
    from pathlens.analysis.result import Result

ResultT = TypeVar("ResultT", bound="Result[Any, Any]", covariant=True)


@dataclass(frozen=True)
class AnalysisSpec(Generic[ResultT]):
    key: str
    title: str
    main_table: str
    """What the result's table holds, for the command's help."""
    settings: type[Settings]
    import_result: Callable[[], type[ResultT]]
    tables: Mapping[str, str] = field(default_factory=dict)
    """What each further table holds, beside the result and the path, by its name."""
    counted_tables: Mapping[str, str] = field(default_factory=dict)
    """Like `tables`, but with a number N in the field of the settings that has the same name."""
    exports: Mapping[str, str] = field(default_factory=dict)
    """The tables that the page's menu offers too, by their labels there."""
    parallel_work: str = ""
    """What can be spread over processes or a cluster, if anything."""
    by_row: bool = False
    """Whether the main table has lines for the user's rows."""
    has_statement: bool = False
    """Whether the result has a one-page statement, to attach to a report."""

    @property
    def result(self) -> type[ResultT]:
        """The class of the result. Asking for it loads the solvers."""
        return self.import_result()
