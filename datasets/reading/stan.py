"""Stan's CSV. Its comments say how the rows were made, and which of them are no draws."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pathlens.datasets.draws import reader
from pathlens.datasets.reading.layout import RawTable
from pathlens.datasets.report import Report, TableError, format_count, quote

APPROXIMATIONS = ("variational", "laplace", "pathfinder")
_NO_DRAWS = {
    "optimize": "Stan's optimiser, a point estimate",
    "diagnose": "Stan's test of the gradient",
    "log_prob": "Stan's method log_prob",
}
_METHODS = "sample", *APPROXIMATIONS, *_NO_DRAWS
_COMMENTS = re.compile(r"(?:#.*\n|\n)*")
_SETTING = re.compile(r"^#[ \t]*(\w+)[ \t]*=[ \t]*(\S*)", re.MULTILINE)
_FIRST_COLUMN = re.compile(r"(lp|lp_approx|log_p)__,")


@dataclass(frozen=True)
class Output:
    text: str
    """The header and the draws. Blank lines replace the rest, so that rows keep their numbers."""
    starts: tuple[int, ...]
    """The line of each chain's header, counted from 0."""
    method: str


@dataclass
class _Chain:
    start: int
    settings: dict[str, str]
    rows: list[int] = field(default_factory=list)
    adapted_after: int = 0

    @property
    def method(self) -> str:
        return self.settings.get("method", "sample")

    @property
    def warm_up(self) -> int:
        """The number of its rows that are saved warm-up."""
        settings = self.settings
        if self.method != "sample" or settings.get("algorithm") == "fixed_param":
            return 0
        saved = settings.get("save_warmup", "").lower()
        if saved in ("0", "false"):
            return 0
        # RStan calls it "warmup".
        count = settings.get("num_warmup", settings.get("warmup", ""))
        thin = settings.get("thin")
        if not saved or not count.isdecimal():  # the settings were cut off
            return self.adapted_after
        step = int(thin) if thin and thin.isdecimal() else 1
        return math.ceil(int(count) / max(step, 1))


def leading_settings(text: str) -> dict[str, str]:
    """Return the settings in the comments above the header."""
    return dict(_SETTING.findall(text, 0, _header_start(text)))


def _header_start(text: str) -> int:
    comments = _COMMENTS.match(text)
    return comments.end() if comments else 0


def read(text: str, report: Report) -> Output | None:
    """Parse Stan's output, or return None if Stan did not write the text.

    Chains may follow one another, each with its header.
    """
    settings = leading_settings(text)
    method = "optimize" if text.startswith("# Point Estimate") else settings.get("method", "")
    commented = "stan_version_major" in settings or method in _METHODS
    if not commented and not _FIRST_COLUMN.match(text, _header_start(text)):
        return None
    if method in _NO_DRAWS:
        raise TableError(
            f"The file is the output of {_NO_DRAWS[method]}, and holds no draws from the "
            "posterior. Run Stan with method=sample."
        )
    lines = text.split("\n")
    chains = _chains(lines)
    _check_one_model(chains, lines)
    kept = [""] * len(lines)
    warm_up = 0
    for chain in chains:
        warm_up += min(chain.warm_up, len(chain.rows))
        skipped = 1 if chain.method == "variational" else chain.warm_up
        for row in chain.rows[skipped:]:
            kept[row] = lines[row]
    if not any(kept):
        raise TableError(
            "The file holds no draws beyond the warm-up. Let the sampler finish, and pass it again."
        )
    first = chains[0]
    kept[first.start] = lines[first.start]
    if warm_up:
        report.notes.append(f"Skipped {format_count(warm_up, 'draw')} of the warm-up.")
    if first.method == "variational":
        report.notes.append("Skipped the first row, which is the approximation's mean.")
    return Output("\n".join(kept) + "\n", tuple(chain.start for chain in chains), first.method)


def with_chains(raw: RawTable, output: Output) -> RawTable:
    """Add columns for what the comments say of the chains and the method."""
    added: dict[str, object] = {}
    if len(output.starts) > 1:
        added[reader.CHAIN] = np.searchsorted(output.starts, raw.rows + output.starts[0])
    if output.method in APPROXIMATIONS:
        added[reader.METHOD] = output.method
    if added and raw.names:
        filled = raw.body.notna().any(axis=1)
        extra = pd.DataFrame(added, raw.body.index).where(filled, axis=0)
        body = pd.concat([raw.body, extra], axis=1, ignore_index=True)
        raw = replace(raw, body=body, names=[*raw.names, *added])
    return replace(raw, is_sampler_output=True)


def _chains(lines: list[str]) -> list[_Chain]:
    chains: list[_Chain] = []
    settings: dict[str, str] = {}
    for number, line in enumerate(lines):
        if line.startswith("#"):
            settings.update(_SETTING.findall(line))
            if chains and line.startswith("# Adaptation terminated"):
                chains[-1].adapted_after = len(chains[-1].rows)
        elif not line.strip():
            continue
        elif not chains or _FIRST_COLUMN.match(line) or line == lines[chains[0].start]:
            chains.append(_Chain(number, settings))
            settings = {}
        else:
            chains[-1].rows.append(number)
    return chains


def _check_one_model(chains: list[_Chain], lines: list[str]) -> None:
    if len({lines[chain.start] for chain in chains}) > 1:
        raise TableError("The file joins chains with different columns. Pass those of one model.")
    for key in ("model", "method"):
        values = {chain.settings[key] for chain in chains if key in chain.settings}
        if len(values) > 1:
            raise TableError(
                f"The file joins chains of the {key}s {quote(sorted(values))}. Pass those of one."
            )
