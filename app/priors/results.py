"""The view's results as tables, and as a script. Effects are for one unit of their column."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pathlens.app.priors.model import Findings
from pathlens.app.priors.settings import PriorsSettings
from pathlens.app.shell import scripts

COLUMNS = ["kind", "low", "high", "changes_sign", "by_r", "by_eta", "by_log_scale", "verdict"]
IN_UNITS = ["low", "high", "by_r", "by_eta", "by_log_scale"]


def result(found: Findings) -> pd.DataFrame:
    assert found.report is not None
    subject = found.model.subject
    frame = found.report.to_frame()[COLUMNS].reset_index(drop=True)
    frame[IN_UNITS] = frame[IN_UNITS].div(subject.deviations, axis=0)
    frame.insert(0, "name", subject.names)
    return frame


def path(found: Findings) -> pd.DataFrame:
    """The way back counts t as the way there does."""
    subject, parts = found.model.subject, []
    for way, each in (("there", found.model.there), ("back", found.back)):
        if each:
            frame, count = each.to_frame(), len(subject.names)
            head = frame.iloc[:, :-count].copy()
            head["t"] = head["t"] if way == "there" else 1 - head["t"]
            head.insert(0, "way", way)
            coef = (frame.iloc[:, -count:] / subject.deviations).set_axis(subject.names, axis=1)
            parts.append(pd.concat([head, coef], axis=1))
    return pd.concat(parts, ignore_index=True)


def script(found: Findings, values: Mapping[str, Any]) -> str:
    model, subject = found.model, found.model.subject
    problem = (
        "A, b, spread = data.A, data.b, 1.0"
        if subject.scene
        else "A, b, spread = data.X, data.y, 1.0"
    )
    if subject.centred:
        problem = """varies = np.ptp(data.X, axis=0) > 0
spread = np.where(varies, data.X.std(axis=0), 1.0)
A, b = varies * (data.X - data.X.mean(axis=0)) / spread, data.y - data.y.mean()"""
    waypoints = "".join(f"    {prior!r},\n" for prior in model.waypoints)
    back = ", back=path.reverse()" * (found.back is not None)
    body = f"""
{problem}
waypoints = [
{waypoints}]
path = map_path(A, b, {model.sigma!r}, waypoints, eta_spacing={model.eta_spacing!r})
report = sensitivity_report(path{back}, threshold={found.threshold!r})

result = report.to_frame()[{COLUMNS}]
in_units = {IN_UNITS}
result = result.assign(**result[in_units].div(spread, axis=0))
result.insert(0, "name", data.feature_names)
"""
    imports = ["map_path", "sensitivity_report", *(type(p).__name__ for p in model.waypoints)]
    return scripts.script("Priors", imports, scripts.loading(values, PriorsSettings.intake), body)
