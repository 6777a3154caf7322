"""What an engraved score shows in each measure: its tokens as printed, and the traits that they do not spell."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from ....notation.formats.xmlfile import Element
from ....notation.score import Score
from ....notation.tokens.grammar import parse_token
from ...printed import as_printed, with_long_rests
from ...recogniser.alphabet import BLANK, CROSSED, CUE, REPEATED, ROLLED

# A measure's rest whose id starts so is drawn as the sign that repeats a measure.
REPEAT_ID = "repeated-"
_WITH = " with "


class Label(NamedTuple):
    tokens: list[str]
    traits: list[str]


def labels_of(score: Score, shown: Sequence[range], system_starts: Collection[int]) -> list[list[Label]]:
    """By staff, for each of the `printed_measures`."""
    # A trait travels in its token's text, since printing moves and merges tokens.
    tagged = [
        f"{token}{_WITH}{_trait(note)}" if note is not None and parse_token(token).kind in ("note", "rest") else token
        for token, note in zip(score.tokens, score.notes, strict=True)
    ]
    staves = as_printed(replace(score, tokens=tagged), system_starts)
    return [list(map(_untagged, with_long_rests(staff, shown))) for staff in staves]


def _untagged(tagged: list[str]) -> Label:
    parts = [text.partition(_WITH) for text in tagged]
    return Label([token for token, _, _ in parts], [trait for _, _, trait in parts])


def _trait(note: Element) -> str:
    if note.get("id", "").startswith(REPEAT_ID):
        return REPEATED
    if note.findtext("notehead") == "x":
        return CROSSED
    if note.xpath("pitch and not(grace) and (cue or type[@size='cue'])"):
        return CUE
    return ROLLED if note.find("notations/arpeggiate") is not None else BLANK
