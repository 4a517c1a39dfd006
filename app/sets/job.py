"""The order in which the view works: the exact set first, then what stands beside it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pathlens.app.sets import results
from pathlens.app.sets.findings import Findings
from pathlens.app.sets.model import Model, model_key
from pathlens.app.sets.picture import Painter
from pathlens.app.sets.sentences import METHOD_NAMES
from pathlens.app.sets.settings import SetsSettings
from pathlens.app.shell.job import PathJob
from pathlens.solvers import Certificate, linearization_error

CERTIFIED_POINTS = 5
ERROR_POINTS = 80
PENALTIES = np.logspace(0, -3, 25)


class SetsJob(PathJob):
    intake = SetsSettings.intake

    def table(self, part: str) -> pd.DataFrame:
        if part == "result":
            return results.result(self._found)
        if part == "study":
            return results.study(self._found)
        return results.path(self._found, self._values["along"] == "penalty")

    def script(self) -> str:
        return results.script(self._found, self._values)

    def work(self) -> Iterator[bool]:
        values = self._values
        model = yield from self._shared(model_key(values), lambda: Model(values))
        self._found = found = Findings(model, values["alpha"])
        self._painter = Painter(found, values)
        along_penalty = values["along"] == "penalty"
        if along_penalty:
            yield from self._follow(model.along_penalty, "the path in λ")
        yield from self._follow(model.exact, "the path in z")
        found.sets["exact"] = model.labelled(model.exact.prediction_set(found.alpha))
        yield from self._certify(found, along_penalty)
        yield from self._predict(found)
        self.ready |= {"result", "path"}
        yield True
        if along_penalty:
            yield from self._sweep_penalty(found)
        for method, path in model.rivals.items():
            yield from self._follow(path, f"the {METHOD_NAMES[method]} set, to compare")
            found.sets[method] = model.labelled(path.prediction_set(found.alpha))
        if model.curved:
            yield from self._measure_errors(found)
        if values["studies"] or self.wanted == "study":
            found.study = model.study(found.alpha)
            yield from self._follow(found.study, "the coverage study")
            self.ready.add("study")

    def _predict(self, found: Findings) -> Iterator[bool]:
        """The page shows one new row at a time, and an export has them all."""
        model = found.model
        rows = [model.row_number]
        outcomes: list[dict[str, Any]] = [
            {"prediction": model.exact.prediction, "set": model.exact.prediction_set(found.alpha)}
        ]
        if self.wanted in ("result", "view") and len(model.new_rows) > 1:
            rows, sets = list(model.new_rows), model.new_sets(found.alpha)
            yield from self._follow(sets, f"the sets of {len(rows):,} rows")
            outcomes = sets.results()
        for row, result in zip(rows, outcomes, strict=True):
            prediction = model.centre + model.unit * result["prediction"]
            found.predictions[row] = prediction, model.labelled(result["set"])

    def _certify(self, found: Findings, along_penalty: bool) -> Iterator[bool]:
        """The largest duality gap at points spread over the plot, and at the set's ends."""
        model = found.model
        certificate: Callable[[float], Certificate]
        if along_penalty:
            certificate = model.along_penalty.certificate
            points = model.lam_max * np.logspace(0, -3, CERTIFIED_POINTS)
        else:
            certificate = model.exact.certificate
            labels = [*np.linspace(model.lowest, model.highest, CERTIFIED_POINTS), *found.near_ends]
            points = model.solver_label(np.array(labels))
        gaps = []
        for point in points.tolist():
            gaps.append(certificate(point).relative_gap)
            yield False
        found.gap = max(gaps)

    def _sweep_penalty(self, found: Findings) -> Iterator[bool]:
        model = found.model
        for share in PENALTIES.tolist():
            key = "set", share, found.alpha
            if key not in model.memo:
                path = model.path_at(share * model.lam_max)
                yield from self._follow(path, f"the set at λ/λmax = {share:.2g}", with_share=False)
                model.memo[key] = model.labelled(path.prediction_set(found.alpha))
            found.sweep.append((share, model.memo[key]))

    def _measure_errors(self, found: Findings) -> Iterator[bool]:
        model = found.model
        self._activity = lambda: "the linearised method's error"
        for label in np.linspace(*found.usual_range, ERROR_POINTS).tolist():
            if ("error", label) not in model.memo:
                z = model.solver_label(np.array([label]))
                report = linearization_error(model.linearized, model.exact, z)
                model.memo["error", label] = report.error[0], report.bound[0]
            error, bound = model.memo["error", label]
            found.errors.append((label, model.unit * error, model.unit * bound))
            yield False
