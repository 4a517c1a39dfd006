"""The order in which the view works: the path, the way back, the verdicts, then the evidence."""

from collections.abc import Generator, Hashable, Iterator, Sequence
from contextlib import suppress

import pandas as pd

from pathlens.app.priors import results, settings
from pathlens.app.priors.model import Check, Findings, Model, frame_times
from pathlens.app.priors.picture import Painter
from pathlens.app.priors.subject import Subject, subject_of
from pathlens.app.shell import own
from pathlens.app.shell.job import PathJob
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.hierarchical import discrepancy_scale, sensitivity_report
from pathlens.solvers.hierarchical.priors import Prior

CHECKED_TIMES = (0.2, 0.4, 0.6, 0.8, 1.0)
MOST_COLD_ITERATIONS = 5000


class PriorsJob(PathJob):
    intake = settings.PriorsSettings.intake

    def table(self, part: str) -> pd.DataFrame:
        return (results.result if part == "result" else results.path)(self._found)

    def script(self) -> str:
        return results.script(self._found, self._values)

    def work(self) -> Iterator[bool]:
        values = self._values
        waypoints = settings.waypoints(values)
        data_key = own.data_key(values), values.get("forward")
        subject = yield from self._loaded(
            (data_key, values.get("estimate"), values.get("sigma")),
            lambda: subject_of(own.load(values, self.intake), values),
        )
        sigma = subject.sigma * values["doubt"]
        spacing, note = "linear" if values["linear_eta"] else "geometric", ""
        key = data_key, sigma, spacing
        priors: Sequence[Prior] = waypoints
        if values["discrepancy"]:
            priors, note = yield from self._choose_scale(subject, waypoints, key)
        model = yield from self._shared(
            (key, *priors), lambda: Model(subject, sigma, priors, spacing)
        )
        back = None if values["direction"] == "forward" else model.back
        self._found = found = Findings(model, data_key, back, values["threshold"], note)
        self._painter = Painter(found)

        yield from self._follow(model.there, "the path")
        if back:
            yield from self._follow(back, "the way back")
        found.report = sensitivity_report(model.there, back=back, threshold=found.threshold)
        self.ready |= {"result", "path"}
        yield True
        yield from self._survey(found)
        yield from self._cross_check(found)

    def _choose_scale(
        self, subject: Subject, waypoints: Sequence[Prior], key: tuple[Hashable, float, str]
    ) -> Generator[bool, None, tuple[Sequence[Prior], str]]:
        _, sigma, spacing = key
        problem = subject.A, subject.b, sigma, waypoints
        try:
            search = yield from self._shared(
                ("scale", key, *waypoints), lambda: discrepancy_scale(*problem, eta_spacing=spacing)
            )
            yield from self._follow(search, "the search for the scale", with_share=False)
        except InputError:
            return waypoints, "No scale leaves a misfit equal to the noise, so yours is kept."
        scale = search.factor() * self._values["scale"]
        return (
            search.path().waypoints,
            f"The scale {scale:.3g} ends with misfit {search.misfit():.2f}.",
        )

    def _survey(self, found: Findings) -> Iterator[bool]:
        model, times = found.model, frame_times(found.model.there, found.back)
        self._activity = lambda: "the local bands and the certificate"
        for t in times:
            model.frame(t)
            if found.back:
                model.returning(t)
            yield False
        found.returns = [model.returning(t) for t in times if found.back]
        found.frames = [model.frame(t) for t in times]

    def _cross_check(self, found: Findings) -> Iterator[bool]:
        model = found.model
        for t in dict.fromkeys([float(self._values["check_at"]), *CHECKED_TIMES]):
            cold = model.cold.setdefault(t, model.there.cold_start(t, MOST_COLD_ITERATIONS))
            # IAS can need far longer. Its last iterate is then shown, and marked as unfinished.
            with suppress(TraceError):
                yield from self._follow(cold, f"a cold start at t = {t:g}", with_share=False)
            if cold.segments:
                energies = model.there.solution(t).energy, cold.latest().energy
                found.checks.append(Check(t, *energies, cold.done))
