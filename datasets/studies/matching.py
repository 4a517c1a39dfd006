"""The readings that a table's names allow. Values are looked at elsewhere."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.roles import Roles

# A table with more columns of numbers than this is searched for no layout.
MAX_COLUMNS = 400
MAX_TOTALS = 24
UNKNOWN_OUTCOME = "The names do not show what is counted."
Words = tuple[str, ...]


class Match(NamedTuple):
    roles: Roles
    ambiguity: str = ""
    """Why the names alone do not prove it."""
    is_convention: bool = False


def with_columns(layout: str, columns: Sequence[str], **fields: str) -> Roles:
    roles = Roles(layout, **fields)  # type: ignore[arg-type]
    return replace(roles, **dict(zip(roles.column_roles, columns, strict=True)))  # type: ignore[arg-type]


def matches(names: list[str]) -> list[Match]:
    """List the readings that the names allow.

    Rows that are arms are not told from single groups yet.
    """
    if len(names) > MAX_COLUMNS:
        return []
    result = [*_conventions(names), *_two_arms(names)]
    if not any(match.roles.has_arms for match in result):
        result += _one_group(names)
    return [*result, *_estimates(names)]


def _conventions(names: list[str]) -> Iterator[Match]:
    by_key = {v.key(name): name for name in reversed(names)}
    for layout, keys, fields in v.CONVENTIONS:
        if all(key in by_key for key in keys.split()):
            roles = with_columns(layout, [by_key[key] for key in keys.split()], **fields)
            crowded = "y" in keys and len(names) > 4
            yield Match(roles, "Single letters may mean anything." if crowded else "", True)


def _without(words: Words, taken: Words) -> Words | None:
    """Remove the words `taken`, or return None if one lacks.

    The last of two equal words is the arm's.
    """
    remaining = list(reversed(words))
    for word in taken:
        if word not in remaining:
            return None
        remaining.remove(word)
    return tuple(reversed(remaining))


def _classify(words: Words) -> tuple[str, Words]:
    """Return what a column holds, from its words beside the arm's, and of which outcome."""
    patterns = {"time": v.TIME, "rest": v.REST, **v.SPREADS, "mean": v.MEAN}
    for part, pattern in patterns.items():
        for size in range(min(len(words), 3), 0, -1):
            for start in range(len(words) - size + 1):
                if pattern.fullmatch("".join(words[start : start + size])):
                    return part, words[:start] + words[start + size :]
    outcome = tuple(w for w in words if not (v.COUNTING.fullmatch(w) or v.EVENTS.fullmatch(w)))
    if any(v.EVENTS.fullmatch(word) or v.NAMED_EVENTS.fullmatch(word) for word in words):
        return "events", outcome
    if any(v.TOTAL.fullmatch(word) for word in words):
        return "total", tuple(word for word in outcome if not v.TOTAL.fullmatch(word))
    return "unknown", outcome


def _denominators(names: list[str]) -> dict[str, tuple[str, Words]]:
    """Return totals, times and counts without the event, each with its other words."""
    denominators = {}
    for name in names:
        words = v.words(name)
        totals = [word for word in words if v.TOTAL.fullmatch(word)]
        others = tuple(word for word in words if word not in totals and word not in ("of", "in"))
        # A "t" is the treated arm, unless it stands before an arm, as in "t1" and "t.ctrl".
        part, rest = _classify(tuple(word for word in words if word != "t"))
        if part == "time" or (part == "rest" and not (totals and "controls" in words)):
            denominators[name] = part, (*rest, "t") if "t" in words else rest
        elif totals:
            denominators[name] = "total", others
        elif len(words) == 2 and words[0] == "t" and v.ANY_ARM.fullmatch(words[1]):
            denominators[name] = "time", words[1:]
    return dict(list(denominators.items())[:MAX_TOTALS])


def arm_words(first: Words, second: Words) -> tuple[Words, Words]:
    """Return what is left of each, beside the words that they share."""
    shared = tuple((Counter(first) & Counter(second)).elements())
    return _without(first, shared) or (), _without(second, shared) or ()


def _two_arms(names: list[str]) -> Iterator[Match]:
    denominators = _denominators(names)
    seen = set()
    for (kind, first), (other_kind, second) in combinations(denominators.values(), 2):
        arms = arm_words(first, second)
        if kind != other_kind or arms[0] == arms[1] or arms in seen or arms[::-1] in seen:
            continue
        seen.add(arms)
        sides = [_arm_columns(names, arm, other) for arm, other in (arms, arms[::-1])]
        pairs = {
            part: (name, sides[1][part]) for part, name in sides[0].items() if part in sides[1]
        }
        for layout, parts, fields, ambiguity in _layouts(list(pairs)):
            columns = [pairs[part][side] for side in (0, 1) for part in parts]
            if len(set(columns)) == len(columns):
                yield Match(with_columns(layout, columns, **fields), ambiguity)


def _arm_columns(names: list[str], arm: Words, other: Words) -> dict[tuple[str, Words], str]:
    """Return an arm's columns, by what they hold."""
    columns: dict[tuple[str, Words], str] = {}
    for name in names:
        words = _without(v.words(name), arm)
        # "no drug" has the word of the arm "drug" too.
        if words and not ({*arm} < {*other} and _without(v.words(name), other)):
            columns.setdefault(_classify(words), name)
            if words == ("y",):  # a mean or a count
                columns.setdefault(("events", ()), name)
    return columns


def _layouts(
    parts: list[tuple[str, Words]],
) -> Iterator[tuple[str, list[tuple[str, Words]], dict[str, str], str]]:
    """Yield the layouts that these parts make up, each with its parts, fields and any ambiguity."""

    def parts_of(kind: str, outcome: Words) -> list[tuple[str, Words]]:
        """Return the outcome's own part of this kind, or else one for all outcomes."""
        matching_parts = [part for part in parts if part[0] == kind and {*part[1]} <= {*outcome}]
        return sorted(matching_parts, key=lambda part: -len(part[1]))[:1]

    for part in parts:
        kind, outcome = part
        if any(v.BASELINE.fullmatch(word) for word in outcome):
            continue
        spreads = [(each, outcome) for each in v.SPREADS if (each, outcome) in parts]
        if kind == "mean" and [each[0] for each in parts].count("mean") == 1:
            spreads = spreads or [(each, ()) for each in v.SPREADS if (each, ()) in parts]
        ambiguity = "" if kind == "events" else UNKNOWN_OUTCOME
        if kind in ("mean", "unknown") and spreads:
            for total in parts_of("total", outcome):
                yield "means", [part, spreads[0], total], {"sd_is": spreads[0][0]}, ""
        elif kind in ("events", "unknown", "mean"):  # "mi" is also an infarction
            for time in parts_of("time", outcome):
                yield "rates", [part, time], {}, ambiguity
            totals = parts_of("total", outcome) or parts_of("rest", outcome)
            if not totals and kind == "events":  # they would be another outcome's
                totals = [each for each in parts if each[0] == "total"][-1:]
                ambiguity = "The names do not show that these totals are theirs."
            for total in totals:
                total_is = "all" if total[0] == "total" else "rest"
                yield "counts", [part, total], {"total_is": total_is}, ambiguity


def _one_group(names: list[str]) -> Iterator[Match]:
    """Means and rates make sense only if the rows turn out to be arms."""
    parts: dict[tuple[str, Words], str] = {}
    for name in names:
        parts.setdefault(_classify(tuple(v.parts(name))), name)
        if v.key(name) == "y":
            parts.setdefault(("events", ()), name)
    for layout, used, fields, ambiguity in _layouts(list(parts)):
        columns = [parts[part] for part in used]
        if layout == "counts":
            yield Match(with_columns("proportion", columns, **fields), ambiguity)
        else:
            yield Match(with_columns(layout, columns, arm_column="", **fields), ambiguity)
    total = parts.get(("total", ()))
    if total:
        for name in names:
            if v.is_named(v.CORRELATION, name):
                yield Match(with_columns("correlation", [name, total]))


def qualifier(pattern: re.Pattern[str], name: str) -> str | None:
    """Return the rest of a name that starts or ends with these words, or else None."""
    if v.is_named(pattern, name) and not v.ESTIMATE.fullmatch(v.key(name.partition("(")[2])):
        return ""
    words = v.parts(name)
    for cut in range(len(words) - 1, 0, -1):
        if pattern.fullmatch("".join(words[:cut])):
            return "".join(words[cut:])
        if pattern.fullmatch("".join(words[-cut:])):
            return "".join(words[:-cut])
    # Glued to an estimate's name, as in "selogor". The "se" in "sex" is no word.
    key = v.key(name)
    if pattern in (v.ESTIMATE, v.PLAIN):
        return None
    for cut in range(1, len(key)):
        for word, rest in ((key[:cut], key[cut:]), (key[cut:], key[:cut])):
            if len(rest) > 1 and pattern.fullmatch(word) and v.ESTIMATE.fullmatch(rest):
                return rest
    return None


def _estimates(names: list[str]) -> Iterator[Match]:
    def qualifiers(pattern: re.Pattern[str]) -> dict[str, str]:
        rests = {name: qualifier(pattern, name) for name in names}
        return {name: rest for name, rest in rests.items() if rest is not None}

    errors, variances, lows, highs = map(qualifiers, (v.ERROR, v.VARIANCE, v.LOW, v.HIGH))
    uncertain = {*errors, *variances, *lows, *highs}
    estimates = {
        name: rest for name, rest in qualifiers(v.ESTIMATE).items() if name not in uncertain
    }

    def estimates_for(rest: str) -> Iterator[tuple[str, str]]:
        """Yield the estimates that this qualifier may refer to, each with its ambiguity."""
        for name in (name for name in names if name not in uncertain):
            key = v.key(name)
            is_same_name = rest in (key, f"log{key}", f"ln{key}")
            is_same_name |= any(p.fullmatch(rest) and v.is_named(p, name) for p in v.NOUNS.values())
            if estimates.get(name) == rest or (is_same_name and name in estimates):
                yield name, ""
            elif is_same_name or (name in estimates and not rest):
                yield name, "The names do not show an estimate with its own uncertainty."

    by_error = [
        Match(with_columns("error", [estimate, name], error_is=kind), ambiguity)
        for kind, uncertainties in (("error", errors), ("variance", variances))
        for name, rest in uncertainties.items()
        for estimate, ambiguity in estimates_for(rest)
    ]
    by_interval = [
        Match(with_columns("interval", [estimate, low, high]), ambiguity)
        for low, rest in lows.items()
        for high in (name for name in highs if highs[name] == rest and name != low)
        for estimate, ambiguity in estimates_for(rest)
    ]
    yield from (*by_error, *by_interval)
