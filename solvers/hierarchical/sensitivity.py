"""Which conclusions hold along the whole path, and which the prior decides."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical.evidence import WEAK_T, Evidence, evidence
from pathlens.solvers.hierarchical.path import MapPath

if TYPE_CHECKING:
    import pandas as pd

ACTIVE = 0.1
Intervals = tuple[tuple[float, float], ...]
Kind = Literal["holds", "prior decides", "absent", "unclear"]


@dataclass(frozen=True)
class Effect:
    """One coefficient along the path. Its derivatives are at the report's t.

    `low` and `high` are its range, and `strength` its largest size in standard errors. `active` and
    `active_back` are intervals of t, and `changes_sign` says whether it is ever active with each
    sign. The derivatives are `by_r`, `by_eta` and `by_log_scale`.

    `kind` is "holds", "prior decides" or "absent", and `verdict` is a sentence. `t_statistic`
    and `like` come from least squares. A caller who finds that the data rule nothing out may
    turn "absent" into "unclear".

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior, map_path, sensitivity_report
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> effect = sensitivity_report(map_path(X, y, 1.0, [Hyperprior(1, 0.1)])).effects[0]
    >>> effect.name, effect.kind
    ('x0', 'holds')
    """

    name: str
    low: float
    high: float
    strength: float
    """Its largest size, in standard errors."""
    active: Intervals
    active_back: Intervals | None
    """The active intervals on the way back, in the t of the way there."""
    changes_sign: bool
    kind: Kind
    verdict: str
    by_r: float
    by_eta: float
    by_log_scale: float
    t_statistic: float | None = None
    """The least-squares t. It is None where the rows are too few, or the column is aliased."""
    like: str = ""
    """A column that the data cannot tell it from, if either is needed."""


@dataclass(frozen=True)
class SensitivityReport:
    """The `effects` of all columns, as `sensitivity_report` returns them.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior, map_path, sensitivity_report
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> sensitivity_report(map_path(X, y, 1.0, [Hyperprior(1, 0.1)])).strongest("holds")
    [0]
    """

    t: float
    effects: tuple[Effect, ...]

    def strongest(self, kind: Kind) -> list[int]:
        """Return the columns whose effects are of this kind, the strongest first.

        Parameters
        ----------
        kind : {"holds", "prior decides", "absent", "unclear"}
            The verdict to look for.

        Returns
        -------
        list of int
        """
        columns = [j for j, effect in enumerate(self.effects) if effect.kind == kind]
        return sorted(columns, key=lambda j: -self.effects[j].strength)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each effect, under its name.

        Returns
        -------
        DataFrame
            It has the fields of `Effect`.
        """
        import pandas as pd

        return pd.DataFrame([asdict(effect) for effect in self.effects]).set_index("name")


class _PathSummary:
    """This reads a path one step at a time, so that it never holds all of it."""

    def __init__(self, path: MapPath, threshold: float) -> None:
        count = path.problem.unknowns
        self.low = np.full(count, np.inf)
        self.high = np.full(count, -np.inf)
        self._threshold = threshold
        self._edges: list[list[float]] = [[] for _ in range(count)]
        for _ in path:
            pass
        last = np.zeros(count)
        for times, z in path.sketches():
            self.low = np.minimum(self.low, z.min(axis=0))
            self.high = np.maximum(self.high, z.max(axis=0))
            self._note_crossings(np.append(times[0], times), np.vstack([last, z]))
            last = z[-1]
        self._note_crossings(np.ones(2), np.array([last, np.zeros(count)]))

    def _note_crossings(self, times: Floats, z: Floats) -> None:
        excess = np.abs(z) - self._threshold
        for row, j in np.argwhere((excess[1:] > 0) != (excess[:-1] > 0)).tolist():
            share = excess[row, j] / (excess[row, j] - excess[row + 1, j])
            self._edges[j].append(float(times[row] + share * (times[row + 1] - times[row])))

    def active(self, column: int) -> Intervals:
        edges = self._edges[column]
        return tuple(zip(edges[::2], edges[1::2], strict=True))


def _format_intervals(intervals: Iterable[tuple[float, float]]) -> str:
    return " and ".join(f"{start:.2g} to {stop:.2g}" for start, stop in intervals)


def _judge_priors(
    low: float, high: float, forward: Intervals, back: Intervals | None, threshold: float
) -> tuple[Kind, str]:
    if max(-low, high) <= threshold:
        return "absent", "Absent under every prior on the path."
    if low < -threshold and high > threshold:
        return "prior decides", "The prior decides its sign."
    sign = "positive" if high > threshold else "negative"
    if low > threshold or high < -threshold:
        ratio = max(high / low, low / high)
        size = f", but its size varies {ratio:,.0f}-fold" if ratio >= 2 else " throughout"
        return "holds", f"Holds: {sign}{size}."
    if back is not None and (not forward or forward == ((0.0, 1.0),)):
        way = "there" if forward else "back"
        return "prior decides", f"The direction decides: {sign} mainly on the way {way}."
    return (
        "prior decides",
        f"The prior decides: {sign} only for t from {_format_intervals(forward)}.",
    )


def _weigh_evidence(
    kind: Kind, verdict: str, sign: int, data: Evidence, like: str
) -> tuple[Kind, str]:
    """Revise a verdict by the data, since what all priors agree on can still be their doing."""
    if kind == "absent" and data.supported:
        source = "it" if abs(data.t or 0) >= WEAK_T else "it in a smaller model"
        source = f"it or {like}, which is much like it" if like else source
        reason = f"the data support {source}, but these priors hold it at zero"
    elif kind == "holds" and sign not in data.signs:
        caveat = f"cannot tell it from {like}" if like else "alone do not establish it"
        reason = f"{'positive' if sign > 0 else 'negative'} throughout, but the data {caveat}"
    else:
        return kind, verdict
    return "prior decides", f"The prior decides: {reason}."


def sensitivity_report(
    path: MapPath,
    t: float = 1.0,
    *,
    back: MapPath | None = None,
    threshold: float = ACTIVE,
    known_sigma: bool | None = None,
) -> SensitivityReport:
    """Report which effects hold along the whole path of priors, and which the prior decides.

    With `back`, which is `path.reverse()`, an effect holds only if it does so both ways. It holds
    only if the data alone establish it too, and is absent only if they give it no support.

    No zero is exact, so being active is no test of significance. The data's evidence uses least
    squares, with its own estimate of σ, and a small model that is chosen forward while a column has
    a |t| of 3:

    - To hold, the sign must be significant at 0.5%, among all columns or in the small model with
      any one column added. Beyond ten columns, the level is 5% over their number. A robust standard
      error counts where it is a fifth larger or more.
    - To be absent, |t| must be below 2, both among all columns and when added to the small model.
      Nor may the column be able to replace one in that model or, with up to 300 columns, survive
      backward elimination.

    With under five rows more than columns, the small model alone decides. Its columns must then be
    significant at 0.5% for all columns together. If A is not centred, it is taken for a forward
    matrix, in which a column's close neighbours share its evidence. `known_sigma` says whether that
    test may trust the path's σ or must estimate its own; by default it does for a forward matrix.

    Parameters
    ----------
    path : MapPath
        The result of `map_path`.
    t : float, default 1.0
        Where the derivatives are taken, from 0 to 1.
    back : MapPath, optional
        The result of `path.reverse()`.
    threshold : float, default 0.1
        A coefficient is active where it is more than so many standard errors from zero.
    known_sigma : bool, optional
        Whether the test with few rows may trust the path's σ.

    Returns
    -------
    SensitivityReport
        It has an `Effect` for each column.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior, map_path, sensitivity_report
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> waypoints = [Hyperprior(1.5, 1.5), Hyperprior(0.5, 1e-5)]
    >>> sensitivity_report(map_path(X, y, 1.0, waypoints)).effects[0].verdict
    'Holds: positive throughout.'
    """
    if not isinstance(path, MapPath):
        raise InputError(f"path is {path!r}. Pass the result of map_path.")
    if back is not None and not (isinstance(back, MapPath) and back.is_reverse_of(path)):
        raise InputError("back is not the way back along this path. Pass path.reverse(), or None.")
    threshold = validation.positive("threshold", threshold)
    if known_sigma is not None:
        validation.flag("known_sigma", known_sigma)
    slopes = path.solution(t).derivatives()
    forward = _PathSummary(path, threshold)
    backward = _PathSummary(back, threshold) if back else None
    lows = np.minimum(forward.low, (backward or forward).low).tolist()
    highs = np.maximum(forward.high, (backward or forward).high).tolist()
    effects = []
    names = path.problem.names
    all_evidence = evidence(path.problem, known_sigma)
    for j, unit in enumerate(path.problem.units.tolist()):
        low = lows[j]
        high = highs[j]
        active = forward.active(j)
        returning = tuple((1 - b, 1 - a) for a, b in backward.active(j)[::-1]) if backward else None
        data = all_evidence[j]
        verdict = _judge_priors(low, high, active, returning, threshold)
        like = "" if data.like is None else names[data.like]
        effects.append(
            Effect(
                names[j],
                low * unit,
                high * unit,
                max(-low, high),
                active,
                returning,
                low < -threshold and high > threshold,
                *_weigh_evidence(*verdict, 1 if low > 0 else -1, data, like),
                float(slopes.r[j]),
                float(slopes.eta[j]),
                float(slopes.log_scale[j]),
                data.t,
                like,
            )
        )
    return SensitivityReport(float(t), tuple(effects))
