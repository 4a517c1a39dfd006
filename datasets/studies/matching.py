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
    doubt: str = ""
    """Why the names alone do not prove it."""
    is_convention: bool = False


def with_columns(layout: str, columns: Sequence[str], **fields: str) -> Roles:
    roles = Roles(layout, **fields)  # type: ignore[arg-type]
    return replace(roles, **dict(zip(roles.column_roles, columns, strict=True)))  # type: ignore[arg-type]


def matches(names: list[str]) -> list[Match]:
    """Rows that are arms are not told from single groups yet."""
    if len(names) > MAX_COLUMNS:
        return []
    found = [*_conventions(names), *_two_arms(names)]
    if not any(match.roles.has_arms for match in found):
        found += _one_group(names)
    return [*found, *_estimates(names)]


def _conventions(names: list[str]) -> Iterator[Match]:
    by_key = {v.key(name): name for name in reversed(names)}
    for layout, keys, fields in v.CONVENTIONS:
        if all(key in by_key for key in keys.split()):
            roles = with_columns(layout, [by_key[key] for key in keys.split()], **fields)
            crowded = "y" in keys and len(names) > 4
            yield Match(roles, "Single letters may mean anything." if crowded else "", True)


def _without(words: Words, taken: Words) -> Words | None:
    """None unless it has all that are `taken`. The last of two equal words is the arm's."""
    left = list(reversed(words))
    for word in taken:
        if word not in left:
            return None
        left.remove(word)
    return tuple(reversed(left))


def _part(words: Words) -> tuple[str, Words]:
    """What a column holds, from its words beside the arm's, and the outcome that it is of."""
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
    """Totals, times and counts without the event, each with its other words."""
    found = {}
    for name in names:
        words = v.words(name)
        totals = [word for word in words if v.TOTAL.fullmatch(word)]
        others = tuple(word for word in words if word not in totals and word not in ("of", "in"))
        # A "t" is the treated arm, unless it stands before an arm, as in "t1" and "t.ctrl".
        part, rest = _part(tuple(word for word in words if word != "t"))
        if part == "time" or (part == "rest" and not (totals and "controls" in words)):
            found[name] = part, (*rest, "t") if "t" in words else rest
        elif totals:
            found[name] = "total", others
        elif len(words) == 2 and words[0] == "t" and v.ANY_ARM.fullmatch(words[1]):
            found[name] = "time", words[1:]
    return dict(list(found.items())[:MAX_TOTALS])


def arm_words(first: Words, second: Words) -> tuple[Words, Words]:
    """What is left of each, beside the words that they share."""
    shared = tuple((Counter(first) & Counter(second)).elements())
    return _without(first, shared) or (), _without(second, shared) or ()


def _two_arms(names: list[str]) -> Iterator[Match]:
    denominators, seen = _denominators(names), set()
    for (kind, first), (other_kind, second) in combinations(denominators.values(), 2):
        arms = arm_words(first, second)
        if kind != other_kind or arms[0] == arms[1] or arms in seen or arms[::-1] in seen:
            continue
        seen.add(arms)
        sides = [_of_arm(names, arm, other) for arm, other in (arms, arms[::-1])]
        pairs = {
            part: (name, sides[1][part]) for part, name in sides[0].items() if part in sides[1]
        }
        for layout, parts, fields, doubt in _layouts(list(pairs)):
            columns = [pairs[part][side] for side in (0, 1) for part in parts]
            if len(set(columns)) == len(columns):
                yield Match(with_columns(layout, columns, **fields), doubt)


def _of_arm(names: list[str], arm: Words, other: Words) -> dict[tuple[str, Words], str]:
    """An arm's columns, by what they hold."""
    found: dict[tuple[str, Words], str] = {}
    for name in names:
        words = _without(v.words(name), arm)
        # "no drug" has the word of the arm "drug" too.
        if words and not ({*arm} < {*other} and _without(v.words(name), other)):
            found.setdefault(_part(words), name)
            if words == ("y",):  # a mean or a count
                found.setdefault(("events", ()), name)
    return found


def _layouts(
    parts: list[tuple[str, Words]],
) -> Iterator[tuple[str, list[tuple[str, Words]], dict[str, str], str]]:
    """Those that these parts make up, each with its parts, its other fields and any doubt."""

    def of(kind: str, outcome: Words) -> list[tuple[str, Words]]:
        """The outcome's own, or else one for all outcomes."""
        own = [part for part in parts if part[0] == kind and {*part[1]} <= {*outcome}]
        return sorted(own, key=lambda part: -len(part[1]))[:1]

    for part in parts:
        kind, outcome = part
        if any(v.BASELINE.fullmatch(word) for word in outcome):
            continue
        spreads = [(each, outcome) for each in v.SPREADS if (each, outcome) in parts]
        if kind == "mean" and [each[0] for each in parts].count("mean") == 1:
            spreads = spreads or [(each, ()) for each in v.SPREADS if (each, ()) in parts]
        doubt = "" if kind == "events" else UNKNOWN_OUTCOME
        if kind in ("mean", "unknown") and spreads:
            for total in of("total", outcome):
                yield "means", [part, spreads[0], total], {"sd_is": spreads[0][0]}, ""
        elif kind in ("events", "unknown", "mean"):  # "mi" is also an infarction
            for time in of("time", outcome):
                yield "rates", [part, time], {}, doubt
            totals = of("total", outcome) or of("rest", outcome)
            if not totals and kind == "events":  # they would be another outcome's
                totals = [each for each in parts if each[0] == "total"][-1:]
                doubt = "The names do not show that these totals are theirs."
            for total in totals:
                total_is = "all" if total[0] == "total" else "rest"
                yield "counts", [part, total], {"total_is": total_is}, doubt


def _one_group(names: list[str]) -> Iterator[Match]:
    """Means and rates make sense only if the rows turn out to be arms."""
    parts: dict[tuple[str, Words], str] = {}
    for name in names:
        parts.setdefault(_part(tuple(v.parts(name))), name)
        if v.key(name) == "y":
            parts.setdefault(("events", ()), name)
    for layout, used, fields, doubt in _layouts(list(parts)):
        columns = [parts[part] for part in used]
        if layout == "counts":
            yield Match(with_columns("proportion", columns, **fields), doubt)
        else:
            yield Match(with_columns(layout, columns, arm_column="", **fields), doubt)
    if total := parts.get(("total", ())):
        for name in names:
            if v.named(v.CORRELATION, name):
                yield Match(with_columns("correlation", [name, total]))


def qualifier(pattern: re.Pattern[str], name: str) -> str | None:
    """The rest of a name that starts or ends with these words, or None if it does neither."""
    if v.named(pattern, name) and not v.ESTIMATE.fullmatch(v.key(name.partition("(")[2])):
        return ""
    words = v.parts(name)
    for cut in range(len(words) - 1, 0, -1):
        if pattern.fullmatch("".join(words[:cut])):
            return "".join(words[cut:])
        if pattern.fullmatch("".join(words[-cut:])):
            return "".join(words[:-cut])
    # Glued to an estimate's name, as in "selogor". The "se" in "sex" is no word.
    key = v.key(name)
    for cut in range(1, 0 if pattern in (v.ESTIMATE, v.PLAIN) else len(key)):
        for word, rest in ((key[:cut], key[cut:]), (key[cut:], key[:cut])):
            if len(rest) > 1 and pattern.fullmatch(word) and v.ESTIMATE.fullmatch(rest):
                return rest
    return None


def _estimates(names: list[str]) -> Iterator[Match]:
    def having(pattern: re.Pattern[str]) -> dict[str, str]:
        found = {name: qualifier(pattern, name) for name in names}
        return {name: rest for name, rest in found.items() if rest is not None}

    errors, variances, lows, highs = map(having, (v.ERROR, v.VARIANCE, v.LOW, v.HIGH))
    uncertain = {*errors, *variances, *lows, *highs}
    estimates = {name: rest for name, rest in having(v.ESTIMATE).items() if name not in uncertain}

    def belonging(rest: str) -> Iterator[tuple[str, str]]:
        """The estimates that an uncertainty with this qualifier may be of, each with its doubt."""
        for name in (name for name in names if name not in uncertain):
            key = v.key(name)
            is_own = rest in (key, f"log{key}", f"ln{key}")
            is_own |= any(p.fullmatch(rest) and v.named(p, name) for p in v.NOUNS.values())
            if estimates.get(name) == rest or (is_own and name in estimates):
                yield name, ""
            elif is_own or (name in estimates and not rest):
                yield name, "The names do not show an estimate with its own uncertainty."

    by_error = [
        Match(with_columns("error", [estimate, name], error_is=kind), doubt)
        for kind, found in (("error", errors), ("variance", variances))
        for name, rest in found.items()
        for estimate, doubt in belonging(rest)
    ]
    by_interval = [
        Match(with_columns("interval", [estimate, low, high]), doubt)
        for low, rest in lows.items()
        for high in (name for name in highs if highs[name] == rest and name != low)
        for estimate, doubt in belonging(rest)
    ]
    yield from (*by_error, *by_interval)
