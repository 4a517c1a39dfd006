"""How far the labels of some rows set them apart from the rest of their table."""

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.dataset import Ints, Mask
from pathlens.datasets.reading.summaries import words
from pathlens.datasets.reading.summaries.words import Word

# With more labels than this, words are first looked for near the table's ends.
MANY = 400
# A label belongs to some rows if they have this share of its occurrences.
CONFINED = 0.6


class Standing(IntEnum):
    ORDINARY = 0
    """Other rows have the same labels."""
    PLAIN = 1
    """There are no labels, or every row has its own."""
    ODD = 2
    """A level of its own."""
    ALIEN = 3
    """A blank, a word among numbers, or a label of another shape than the rest."""
    NAMED = 4


class Labels:
    """One column's. The last of its `texts` is blank."""

    def __init__(self, codes: Ints, texts: Sequence[str], of_numbers: Mask | None = None) -> None:
        """In a numeric column, `of_numbers` marks the texts that say nothing of their rows."""
        self.codes, self.texts, self.of_numbers = codes, texts, of_numbers
        self.mute = np.zeros(len(texts), bool) if of_numbers is None else of_numbers
        self.counts = np.bincount(codes, minlength=len(texts))
        filled = self.counts[:-1]
        self.has_levels = of_numbers is None and filled.sum() >= 1.5 * np.count_nonzero(filled)

    def within(self, rows: Ints | slice) -> "Labels":
        made = Labels(self.codes[rows], self.texts, self.of_numbers)
        made.meanings = self.meanings
        return made

    @cached_property
    def meanings(self) -> NDArray[np.int8]:
        """Each label's `Word`."""
        texts, found = self.texts, np.zeros(len(self.texts), np.int8)
        places = np.flatnonzero((self.counts > 0) & ~self.mute)
        if len(places) > MANY:
            near = np.unique([self.codes[: MANY // 2], self.codes[-MANY // 2 :]])
            places = near[~self.mute[near]]
            named = (texts[k] for k in places.tolist() if words.meaning(texts[k]))
            keys = {part: words.meaning(part) for text in named for part in text.split()}
            for key, word in keys.items():
                if word >= Word.MEAN:
                    found[[k for k, text in enumerate(texts) if key in text]] = word
        found[places] = [words.meaning(texts[k]) for k in places.tolist()]
        # A level such as "N" or "Max" is frequent, or stands in two rows in turn.
        head = self.codes[: 5 * MANY]
        usual = self.counts > len(self.codes) / 3
        usual[head[1:][head[1:] == head[:-1]]] = True
        found[usual & (found == Word.VAGUE)] = Word.NONE
        for added in self._additions():
            theirs = np.array([text.startswith(added) or text.endswith(added) for text in texts])
            found[theirs & (found == 0)] = Word.VAGUE
        return found

    def _additions(self) -> list[str]:
        """Words of any language that rare labels add to their neighbour's: "N" and "N in all"."""
        head, added = self.codes[: 5 * MANY], Counter[str]()
        turns = np.flatnonzero(head[1:] != head[:-1])[:MANY]
        for pair in set(zip(head[turns].tolist(), head[turns + 1].tolist(), strict=True)):
            for own, other in (pair, pair[::-1]):
                text, part = self.texts[own], self.texts[other]
                if part and part in text and self.counts[own] <= self.counts[other]:
                    added.update({text.removeprefix(part), text.removesuffix(part)} - {text})
        common = (text for text, count in added.most_common(2) if count > 1)
        return [text for text in common if len(text) > 3 and not any(map(str.isdigit, text))]

    def extends_a_group(self, row: int) -> bool:
        """As "N Total" does after the rows of N."""
        text, before = self.texts[self.codes[row]], self.codes[max(row - 1, 0)]
        rest = text.replace(self.texts[before], "", 1).strip()
        return bool(self.counts[before] > 1 and rest not in ("", text) and words.stands_alone(rest))

    def named(self, rows: Ints) -> Mask:
        return self.meanings[self.codes[rows]] > 0

    def share_a_word(self, codes: Ints, others: Ints) -> Mask:
        """Whether they begin or end as those do: "S Total" does, but not "Total Fitness"."""
        found = np.zeros(len(codes), bool)
        for end in (0, -1):
            theirs = {self.texts[code].split()[end] for code in others[:MANY].tolist()}
            if len(theirs) <= 2:
                found |= np.array([self.texts[k].split()[end] in theirs for k in codes], bool)
        return found

    def rows_with(self, codes: Sequence[int] | Ints) -> Ints:
        if not len(codes):
            return np.zeros(0, np.intp)
        wanted = np.zeros(len(self.texts), bool)
        wanted[codes] = True
        return np.flatnonzero(wanted[self.codes])

    def rare(self) -> Ints:
        """Labels that few rows have, where most have common ones."""
        if self.of_numbers is not None:
            return np.flatnonzero((self.counts > 0) & ~self.of_numbers)
        return np.flatnonzero((self.counts[:-1] == 1) & self.has_levels)

    def confined(self, rows: Ints, among: Ints) -> Mask:
        codes = self.codes[rows]
        theirs = np.bincount(self.codes[among], minlength=len(self.texts))
        return np.asarray((theirs[codes] >= CONFINED * self.counts[codes]) & ~self.mute[codes])

    def standing(self, rows: Ints, among: Ints) -> Ints:
        """Of these rows, if those `among` are taken for summaries."""
        confined, standing = self.confined(rows, among), np.zeros(len(rows), np.intp)
        if not confined.any():
            return standing
        codes, places = np.unique(self.codes[rows[confined]], return_inverse=True)
        others = np.setdiff1d(self.codes[:MANY], codes[:MANY])
        usual = [self.texts[k] for k in others[self.meanings[others] == 0][:50].tolist()]
        shapes, lengths = {_shape(text) for text in usual if text}, {*map(len, usual)} - {0}

        def of(code: int) -> Standing:
            text, word = self.texts[code], self.meanings[code]
            if not text or self.of_numbers is not None or (shapes and _shape(text) not in shapes):
                return Standing.ALIEN
            if self.has_levels:
                alike = lengths and min(lengths) - 1 <= len(text) <= max(lengths) + 1
                return Standing.ODD if alike else Standing.ALIEN
            return Standing.ODD if word or self.counts[code] > 1 else Standing.PLAIN

        found = np.full(len(codes), Standing.ODD)
        found[:MANY] = [of(code) for code in codes[:MANY].tolist()]
        found[self.meanings[codes] >= Word.MEAN] = Standing.NAMED
        standing[confined] = found[places]
        return standing


def _shape(text: str) -> tuple[bool, bool]:
    return any(map(str.isdigit, text)), text.isupper() and len(text) > 3
