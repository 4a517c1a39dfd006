"""The plot of the weights against λ, and the frames that carry them to the cursor.

The x axis counts decades downward from λ = 1, so the budget grows to the right.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.design.findings import Findings
from pathlens.app.shell.drawing import Caption, Columns, Layers, captions, plot, style
from pathlens.app.shell.drawing.coefficients import MOST_NAMED, NAME_HEIGHT, apart
from pathlens.solvers.arrays import Floats, Ints

MOST_GREY, MOST_VERTICES = 150, 260
# Lines are straight in λ, and so need points between the knots on a logarithmic axis.
FILLING = 90
MOST_SENT = 300_000
"""With more positive weights than this, the cursor gets only some of the knots."""


class Weights:
    """The part of the path that is traced and in view."""

    def __init__(self, found: Findings, lams: Floats, support: Ints, table: Floats) -> None:
        self._found, top = found, max(found.highest_lam, 1.01 * lams[-1])
        if found.plan is not None and found.settings.lam not in lams:
            # Between two knots of a curved path the plan may use a candidate that neither does.
            wider = np.union1d(support, np.flatnonzero(found.plan.weights))
            table = np.insert(table, np.searchsorted(support, np.setdiff1d(wider, support)), 0, 1)
            place, support = int(np.count_nonzero(lams > found.settings.lam)), wider
            lams = np.insert(lams, place, found.settings.lam)
            table = np.insert(table, place, found.plan.weights[support], axis=0)
        table = np.vstack([_interpolated(np.array([top]), lams, table), table[lams < top]])
        used = table.any(axis=0)
        self.lams = np.append(top, lams[lams < top])
        self.support, self.table = support[used], table[:, used]
        self.names = [found.model.name(candidate) for candidate in self.support.tolist()]
        self._groups = found.groups(MOST_NAMED)
        firsts = style.feature_colours([group[0] for group in self._groups])
        self.colours = {member: firsts[group[0]] for group in self._groups for member in group}
        """The same in every plot."""
        self.low, self.high = -math.log10(top), -math.log10(found.model.path.lam_min)

    def layers(self) -> Layers:
        """Heights are square roots, so that a weight of 1% shows beside one of 100%."""
        found, colours = self._found, self.colours
        main = np.searchsorted(self.support, list(colours)).tolist()
        largest = np.argsort(-self.table.max(axis=0), kind="stable")[:MOST_GREY].tolist()
        grey = [column for column in largest if column not in main]
        top = 1.1 * math.sqrt(self.table.max())
        names = self._group_names(top, colours)
        longest = max(map(len, names["text"]), default=0)
        right = self.high + (self.high - self.low) * min(0.45, 0.03 + 0.016 * longest)
        home = -math.log10(found.settings.lam)
        yours = Caption(home, top, f"your {words.counted(found.settings.runs, 'run')}", style.RED)
        return {
            "extent": plot.extent(self.low, right, -0.03 * top, top),
            "lines": {
                **self._lines(grey + main),
                "name": [self.names[column] for column in grey + main],
                "colour": [style.FAINT] * len(grey) + list(colours.values()),
                "width": np.repeat([1.0, 2.0], [len(grey), len(main)]),
                "alpha": np.repeat([0.55 if len(grey) < 60 else 0.35, 1.0], [len(grey), len(main)]),
            },
            "names": names,
            "chosen": {"x": [home]},
            "captions": captions.columns(yours),
        }

    def _group_names(self, top: float, colours: dict[int, str]) -> Columns:
        found, groups = self._found, self._groups
        firsts = [group[0] for group in groups]
        return {
            "x": np.full(len(groups), -math.log10(self.lams[-1])),
            "y": apart(
                np.sqrt(self.table[-1, np.searchsorted(self.support, firsts)]),
                NAME_HEIGHT * top,
                0,
                top,
            ),
            "text": [
                found.model.name(first) + f" +{len(rest)} alike" * bool(rest)
                for first, *rest in groups
            ],
            "colour": [colours[first] for first in firsts],
        }

    def _lines(self, columns: list[int]) -> Columns:
        kept = np.linspace(0, len(self.lams) - 1, MOST_VERTICES).astype(np.intp)
        filling = np.geomspace(self.lams[0], self.lams[-1], FILLING)
        lams = np.union1d(self.lams[kept], filling)[::-1]
        x = -np.log10(lams).astype(np.float32)
        heights = np.sqrt(_interpolated(lams, self.lams, self.table[:, columns])).T
        # Without its stretches at zero, a line is far quicker to send and to draw.
        firsts, lasts = (heights > 0).argmax(axis=1), len(x) - (heights[:, ::-1] > 0).argmax(axis=1)
        spans = [slice(max(a - 1, 0), b + 1) for a, b in zip(firsts, lasts, strict=True)]
        return {
            "xs": [x[span] for span in spans],
            "ys": [
                line[span].astype(np.float32) for line, span in zip(heights, spans, strict=True)
            ],
        }

    def events(self) -> list[tuple[float, str]]:
        """Events of one kind at one λ are counted, since their names would not fit the readout."""
        model, together = self._found.model, defaultdict(list)
        for event in model.path.events:
            if self.lams[-1] <= event.where <= self.lams[0]:
                together[-math.log10(event.where), event.kind].append(event.index)
        return [
            (at, f"{len(rest) + 1} {model.noun}s {kind}" if rest else f"{model.name(one)} {kind}s")
            for (at, kind), (one, *rest) in together.items()
        ]

    def frames(self) -> dict[str, Any]:
        """Only the positive weights of each knot: those of knot k begin at `starts[k]`."""
        kept = self.lams == self._found.settings.lam
        kept[:: math.ceil(np.count_nonzero(self.table) / MOST_SENT)] = kept[-1] = True
        lams, table = self.lams[kept], self.table[kept]
        rows, columns = np.nonzero(table)
        return {
            "at": -np.log10(lams),
            "starts": np.searchsorted(rows, np.arange(len(lams) + 1)).astype(np.int32),
            "members": columns.astype(np.uint16),
            "weights": table[rows, columns].astype(np.float32),
            "names": "\0".join(self.names),
            "colours": "\0".join(self.colours.get(j, style.GREY) for j in self.support.tolist()),
        }


def _interpolated(wanted: Floats, lams: Floats, table: Floats) -> Floats:
    place = np.interp(-wanted, -lams, np.arange(len(lams)))
    above, below = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    share = (place - above)[:, None]
    rows: Floats = (1 - share) * table[above] + share * table[below]
    return rows
