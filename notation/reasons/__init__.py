"""What is certainly wrong in a score, worked out from its voices, onsets and meters."""

from ..score import Score
from .barlines import needless_barlines
from .lengths import wrong_lengths
from .spans import open_beams, open_shifts, open_slurs, open_ties
from .succession import broken_voices
from .voices import Reason, parts_of

__all__ = ["Reason", "find_reasons"]


def find_reasons(score: Score) -> list[Reason]:
    if score.is_chant:
        return []
    parts = parts_of(score.staves)
    reasons = list(wrong_lengths(score.staves, parts))
    if score.document.converted_from != "abc":  # where a final barline may end each strain
        reasons += needless_barlines(score.staves)
    for part in parts:
        reasons += open_beams(part)
        reasons += [*open_ties(part), *open_slurs(part), *broken_voices(part), *open_shifts(part)]
    if "beams" in score.derived or score.document.is_mei:  # such beams are whole, although they may join two voices
        reasons = [reason for reason in reasons if reason.rule != "beam"]
    return sorted(reasons, key=lambda reason: (reason.measure, reason.staff))
