"""What the two arms are called, and which of them is the control."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.matching import Words, arm_words
from pathlens.datasets.studies.roles import LAYOUTS, Roles


class Arm(NamedTuple):
    name: str
    words: Words
    """What its columns' names share, or the words of its name."""
    columns: tuple[str, ...] = ()

    def is_called(self, text: str) -> bool:
        """Return whether the text is the arm's name, its spelling in the columns, or a column."""
        names = self.name, "".join(self.words), *self.columns
        return bool(v.key(text)) and v.key(text) in map(v.key, names)


def side_by_side(roles: Roles) -> tuple[Arm, Arm]:
    """Return the treated arm and the control, where each has columns of its own."""
    half = len(roles.columns) // 2
    sides = tuple(roles.columns[:half]), tuple(roles.columns[half:])
    words = _shared_words(sides[0]), _shared_words(sides[1])
    distinct = arm_words(*words)
    # The letters in "vitamin E" and "vitamin C" are names.
    is_lettered = all(re.search(r"\w{4} [A-Z]\b", name) for name in roles.columns)
    if all(distinct) and not (is_lettered and distinct != words):
        words = distinct
    letters = tuple(v.key(side[0]) for side in sides)
    if letters in (("ai", "ci"), ("a", "c")):
        words = ("1",), ("2",)
    elif letters in (("ci", "ai"), ("c", "a")):
        words = ("2",), ("1",)
    names = _names(words, sides)
    if names[0] == names[1] or not all(names):
        names = sides[0][0], sides[1][0]
    return Arm(names[0], words[0], sides[0]), Arm(names[1], words[1], sides[1])


def label_arm(arm: Arm, rows: pd.DataFrame) -> Arm:
    """Name the arm by a column such as "treatment1", if that is the same in all rows."""
    for column in rows.columns[rows.dtypes == "object"]:
        match = v.CONTRAST.fullmatch(v.key(column))
        levels = rows[column].dropna().unique()
        if match and arm.words == (match[2],) and len(levels) == 1:
            return arm._replace(name=levels[0])
    return arm


def has_clear_control(roles: Roles) -> bool:
    first, second = side_by_side(roles)
    return control_index(first.words, second.words) is not None


def outcome(roles: Roles) -> str:
    """Return what the names of the arms' first columns say is counted or averaged, if anything."""
    firsts = roles.columns[:: len(LAYOUTS[roles.layout].columns)]
    words = _shared_words([re.sub(r" \(.*\)$", "", name) or name for name in firsts])
    words = tuple(word for word in words if word not in v.parts(roles.treated))
    generic = v.EVENTS, v.MEAN, v.COUNTING
    return " ".join(word for word in words if not any(each.fullmatch(word) for each in generic))


def _shared_words(columns: Sequence[str]) -> Words:
    first, *others = map(v.words, columns)
    return tuple(dict.fromkeys(word for word in first if all(word in each for each in others)))


def _names(words: tuple[Words, Words], sides: Sequence[Sequence[str]]) -> tuple[str, str]:
    pair = " ".join(words[0]), " ".join(words[1])
    if pair in v.ARM_PAIRS:
        return v.ARM_PAIRS[pair]
    if pair[::-1] in v.ARM_PAIRS:
        return v.ARM_PAIRS[pair[1], pair[0]][::-1]

    return _name(words[0], words[1], sides[0][0]), _name(words[1], words[0], sides[1][0])


def _name(words: Words, other: Words, column: str) -> str:
    text = " ".join(words)
    if not text:
        return "treated" if is_control(other) else ""
    if text.isdigit() or (len(text) == 1 and text not in "ct"):
        return f"group {text.upper()}"
    for full, short in v.ARM_NAMES.items():
        if text in short.split("|"):
            return full
    spelling = re.search(r"[\W_]*".join(map(re.escape, words)), column, re.IGNORECASE)
    return re.sub(r"[._]+", " ", spelling[0]) if spelling else text


def is_control(words: Words) -> bool:
    """Return whether the words name a control.

    A word inside a longer name is no evidence, unless it is "placebo" or a leading "no".
    """
    if words[:1] in (("no",), ("without",)) or any(map(v.ALWAYS_CONTROL.fullmatch, words)):
        return True
    informative = [word for word in words if not v.BESIDE_CONTROL.fullmatch(word)]
    return bool(informative) and all(map(v.CONTROL.fullmatch, informative))


def control_index(first: Words, second: Words) -> int | None:
    """Return 0 or 1 if just one of two arms is plainly the control, and else None."""
    pair = " ".join(first), " ".join(second)
    if pair in v.ARM_PAIRS or pair[::-1] in v.ARM_PAIRS:
        return int(pair in v.ARM_PAIRS)
    controls = [is_control(words) for words in arm_words(first, second)]
    return controls.index(True) if sum(controls) == 1 else None


def control_level(levels: Sequence[str]) -> str | None:
    """Return the level of a column of arms that is plainly the control, if just one is."""
    words = [v.words(level) for level in levels]
    if len(levels) == 2:
        # As codes, 1 and 2 stand for the control equally often.
        index = None if {*levels} == {"1", "2"} else control_index(*words)
        return None if index is None else levels[index]
    controls = [level for level, each in zip(levels, words, strict=True) if is_control(each)]
    return controls[0] if len(controls) == 1 else None
