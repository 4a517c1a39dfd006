"""What a job has found so far."""

from dataclasses import dataclass, field

from pathlens.app.stream.lineup import Entrant
from pathlens.app.stream.source import Curves, Source
from pathlens.app.stream.study import Study
from pathlens.solvers.online import OnlinePath


@dataclass
class Findings:
    source: Source
    path: OnlinePath
    lineup: list[Entrant]
    """AIHT comes first."""
    rivals: dict[str, Curves] = field(default_factory=dict)
    """By name, once they have reached the end or diverged."""
    study: Study | None = None
