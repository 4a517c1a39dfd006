"""The order in which the view works: the plan for the chosen λ first, then the rest of the path."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pathlens import datasets
from pathlens.app.design import results
from pathlens.app.design.findings import Findings, Plan
from pathlens.app.design.model import Model, lowest_lam
from pathlens.app.design.picture import Painter
from pathlens.app.design.race import Race
from pathlens.app.design.settings import DesignSettings, data_options
from pathlens.app.shell import own
from pathlens.app.shell.job import PathJob
from pathlens.datasets.design_digits import aimed_at
from pathlens.datasets.design_space import DesignSpace
from pathlens.solvers import design_path
from pathlens.solvers.design import DesignPath

MANY_CHECKS, FEW_CHECKS = 150, 36


def _digits() -> tuple[DesignSpace, DesignPath]:
    space: DesignSpace = datasets.load("mnist")
    return space, design_path(space.candidates, space.target, lam_min=1)


class DesignJob(PathJob):
    intake = DesignSettings.intake

    def table(self, part: str) -> pd.DataFrame:
        return (results.result if part == "result" else results.path)(self._found)

    def script(self) -> str:
        return results.script(self._found, self._values)

    def work(self) -> Iterator[bool]:
        name, options = self._values["data"], data_options(self._values)
        key = own.data_key(self._values), *options.items()
        if name == "mnist":  # all its targets share one copy of the 6,000 images
            digits, like = yield from self._loaded("digits", _digits)
            yield from self.design(key, aimed_at(digits, options["image"]), like)
            return
        # Preparing a field cannot pause and can take much memory, so it is done one at a time.
        queue = name if name == "field_sobol" else None
        space = yield from self._loaded(key, lambda: self._load(options), queue)
        yield from self.design(key, space)

    def _load(self, options: dict[str, Any]) -> DesignSpace:
        if self._values["data"] == own.OWN:
            return datasets.candidate_space(own.user_data(self._values, self.intake), **options)
        space: DesignSpace = datasets.load(self._values["data"], **options)
        return space

    def design(
        self, key: Hashable, space: DesignSpace, like: DesignPath | None = None
    ) -> Iterator[bool]:
        """All the work after loading. `key` stands for the data in the cache."""
        values = self._values
        lam = values["noise"] ** 2 / (values["runs"] * values["prior"] ** 2)
        shape = values.get("decay", 1.0), lowest_lam(space, lam)
        model = yield from self._shared((key, shape), lambda: Model(space, *shape, like))
        self._found = found = Findings(model, values["runs"], lam)
        self._painter = Painter(found, values)
        path = model.path
        self._activity = lambda: f"the path in λ, {path.progress:.0%}"
        for segment in path:
            if len(segment.lams) and segment.lams[-1] <= lam:
                break
            yield False
        yield from self._plan(found)
        self.ready.add("result")
        yield not path.done
        yield from self._follow(path, "the path in λ")
        self.ready.add("path")
        yield from self._check(found)
        if values["racing"]:
            rules = lam, values["rule"], values["period"], values["seconds"]
            race = yield from self._shared((key, shape, rules), lambda: Race(*rules))
            self._activity = lambda: ", ".join(["the race", *(e.name for e in found.entrants[-1:])])
            yield from race.run(model, found.entrants)

    def _plan(self, found: Findings) -> Iterator[bool]:
        model, lam = found.model, found.lam
        sheet = model.path.run_sheet(lam, found.runs)
        yield from self._follow(sheet, "rounding to whole runs", with_share=False)
        left = model.variance_left(lam, sheet.certificate().objective)
        weights = model.path.weights(lam)
        found.plan = Plan(weights, sheet.counts(), sheet.efficiency(), left, model.check(lam))

    def _check(self, found: Findings) -> Iterator[bool]:
        """At places that do not depend on the chosen λ, so that they are made only once."""
        model = found.model
        self._activity = lambda: "checking every candidate"
        lams = model.path.knots()[0]
        top = max(min(2 * lams[0], 10 * model.largest), 100 * lams[-1])
        if model.cheap or model.single_target:
            lams = np.geomspace(top, lams[-1], MANY_CHECKS if model.cheap else FEW_CHECKS)
        checks = []
        for lam in lams.tolist():
            if lam not in model.checks:
                model.checks[lam] = model.check(lam)
                yield False
            checks.append(model.checks[lam])
        found.checks = checks
