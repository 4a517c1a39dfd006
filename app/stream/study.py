"""The same methods on fresh streams: more seeds, or the paper's sweeps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pathlens import datasets
from pathlens.app.shell import own
from pathlens.app.stream.source import Curves
from pathlens.solvers.arrays import Floats

REPLICATIONS, SEEDS_PER_LEVEL = 12, 3
LEVELS = {"noise": (0.5, 1.0, 2.0, 3.0), "contamination": (0.0, 0.05, 0.1, 0.15, 0.2)}


def can_study(data: str) -> bool:
    return data != own.OWN and "contamination" in datasets.options(data)


@dataclass
class Study:
    varied: str
    """The option that it varies: "seed", or one of `LEVELS`."""
    results: list[tuple[float, dict[str, Curves]]] = field(default_factory=list)
    """For each stream so far, that option's value and the curves of those that reached its end."""

    def trials(self, values: Mapping[str, Any]) -> list[dict[str, Any]]:
        """The settings of each stream."""
        if self.varied == "seed":
            return [{**values, "seed": values["seed"] + more} for more in range(REPLICATIONS)]
        return [
            {**values, "seed": values["seed"] + more, self.varied: level}
            for more in range(SEEDS_PER_LEVEL)
            for level in LEVELS[self.varied]
        ]

    def curves_of(self, name: str) -> list[tuple[float, Curves]]:
        return [(level, curves[name]) for level, curves in self.results if name in curves]


def band(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean over the first axis, between the ends of its approximate 95% interval."""
    mean = samples.mean(axis=0)
    reach = 1.96 * samples.std(axis=0) / np.sqrt(max(len(samples) - 1, 1))
    return mean - reach, mean, mean + reach
