"""The findings in words."""

from collections.abc import Sequence

from pathlens.analysis import words
from pathlens.analysis.priors.findings import Findings
from pathlens.analysis.priors.model import Subject

# About one line of the headline on a projector.
MOST_LETTERS = 109
# How many effects are named that hold, and how many that the prior decides.
NAME_COUNTS = ((5, 5), (4, 3), (3, 3), (3, 2), (3, 1), (2, 1), (1, 1))


def _listed(columns: Sequence[int], names: Sequence[str], most: int) -> str:
    told = [names[j] for j in columns]
    if len(told) > most + 1:
        told[most:] = [f"{len(told) - most:,} more"]
    return " and ".join(filter(None, [", ".join(told[:-1]), told[-1]]))


def _verdict(subject: Subject, holding: list[int], open_: list[int], most: tuple[int, int]) -> str:
    noun, link = subject.noun.split()

    def named(columns: list[int]) -> str:
        listed = _listed(columns, subject.names, most[0])
        return f"{noun}{'s' * (len(columns) > 1)} {link} {listed}"

    if not holding and not open_:
        return f"No {noun} shows under any prior on this path."
    if not holding:
        return f"No {noun} holds along the whole path; the prior decides the {named(open_)}."
    start = f"The {named(holding)} hold{'s' * (len(holding) == 1)} along the whole path"
    decided = _listed(open_, subject.names, most[1]) if open_ else "none"
    return f"{start}; the prior decides {decided}."


def headline(found: Findings) -> str:
    subject = found.model.subject
    if found.report is None:
        return "What holds, and what the prior decides, is not known until the path is traced."
    kinds = found.report.strongest("holds"), found.report.strongest("prior decides")
    versions = [_verdict(subject, *kinds, most) for most in NAME_COUNTS]
    return next((text for text in versions if len(text) <= MOST_LETTERS), versions[-1])


def notes(found: Findings) -> list[str]:
    model, subject = found.model, found.model.subject
    told = [found.scale_note, *model.there.notes]
    if found.report and found.back and (model.there.events or found.back.events):
        told.append("Between a jump and the jump back, the answer depends on where you came from.")
    origin = subject.sigma_origin
    if model.sigma != subject.sigma:
        origin = f"{model.sigma / subject.sigma:.3g} times {subject.sigma:.3g}, {origin}"
    told += [f"Noise σ = {model.sigma:.3g}, {origin}.", subject.description]
    return [sentence for sentence in told if sentence]


def facts(found: Findings) -> list[str]:
    there, back = found.model.there, found.back
    told = [words.counted(len(there.events), "jump")]
    if back and back.progress:
        told[0] += f", {len(back.events):,} on the way back"
    if proofs := [*(frame.certificate for frame in found.frames), *found.returns]:
        minima = sum(proof.is_minimum for proof in proofs)
        count = f"all {minima:,}" if minima == len(proofs) else f"{minima:,} of {len(proofs):,}"
        told.append(f"residual {max(proof.residual for proof in proofs):.0e}")
        told.append(f"local minimum at {count} checks")
    return [*told, words.duration(there.seconds + (back.seconds if back else 0.0))]
