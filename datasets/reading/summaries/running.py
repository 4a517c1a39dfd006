"""Running counts, sums and sums of squares of some columns, worked out where they are asked for.

Most questions are about a table's ends. Arrays as long as the table would cost half as much as
parsing it, so the rows are taken in pieces that fit the processor's cache.
"""

from collections.abc import Sequence

import numpy as np

from pathlens.datasets.dataset import Floats, Ints, Mask

PIECE = 8192


class Running:
    def __init__(self, columns: Sequence[Floats], centres: Floats) -> None:
        self._columns, self._centres = columns, centres
        pieces = range(len(columns[0]) // PIECE + 1)
        totals = np.cumsum([np.zeros((3, len(columns))), *map(self._total, pieces)], axis=0)
        self._before, self.squares = totals[:-1], totals[-1, 2]
        self._kept = dict[int, Floats]()

    def before(self, rows: Ints) -> Floats:
        """The three sums of the centred values above each row: by sum, by row, and by column."""
        order = np.argsort(rows, axis=None, kind="stable")
        pieces, places = np.divmod(rows.ravel()[order], PIECE)
        starts = np.flatnonzero(np.diff(pieces, prepend=-1)).tolist()
        found = np.empty((3, len(self._columns), rows.size))
        for start, end in zip(starts, [*starts[1:], rows.size], strict=False):
            piece = int(pieces[start])
            running = self._kept[piece] if piece in self._kept else self._cumulated(piece)
            if rows.size <= PIECE:  # small questions come again and again
                self._kept[piece] = running
            found[..., order[start:end]] = running.take(places[start:end], axis=-1)
        return np.moveaxis(found.reshape(3, len(self._columns), *rows.shape), 1, -1)

    def _centred(self, piece: int) -> tuple[Floats, Mask | None]:
        """With 0 for each gap, and which values are known unless all are."""
        centred = np.stack([each[piece * PIECE : (piece + 1) * PIECE] for each in self._columns])
        centred -= self._centres[:, None]
        if (known := np.isfinite(centred)).all():
            return centred, None
        return np.where(known, centred, 0), known

    def _total(self, piece: int) -> Floats:
        centred, known = self._centred(piece)
        count = np.full(len(centred), centred.shape[1]) if known is None else known.sum(axis=1)
        return np.array([count, centred.sum(axis=1), np.einsum("ij,ij->i", centred, centred)])

    def _cumulated(self, piece: int) -> Floats:
        centred, known = self._centred(piece)
        running = np.empty((3, len(centred), centred.shape[1] + 1))
        running[..., 0] = 0
        count, total, squares = running[..., 1:]
        count[:] = np.arange(1, centred.shape[1] + 1) if known is None else known.cumsum(axis=1)
        np.cumsum(centred, axis=1, out=total)
        np.cumsum(centred**2, axis=1, out=squares)
        running += self._before[piece][..., None]
        return running
