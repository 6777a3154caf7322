"""A change of lyrics, chord symbols, dynamics and the like, in words."""

from collections.abc import Sequence

from ...notation.changes.edits import AddMarking, Edit, RemoveMarking
from ...notation.music import markings as kinds
from ...notation.music.instruments import instrument_named
from ...notation.music.markings import Marking
from ..wording import listed

# Each kind, as "Not compared" names it.
PLURALS = {
    kinds.LYRIC: "lyrics",
    kinds.HARMONY: "chord symbols",
    kinds.WORDS: "tempo and expression words",
    kinds.REHEARSAL: "rehearsal marks",
    kinds.TITLE: "the title",
    kinds.COMPOSER: "the composer",
    kinds.PART_NAME: "part names",
    kinds.DYNAMIC: "dynamics",
    kinds.HAIRPIN: "hairpins",
    kinds.PEDAL: "pedal marks",
    kinds.VOLTA: "volta brackets",
    kinds.SEGNO: "segnos",
    kinds.CODA: "codas",
}
_NAMES = {
    kinds.WORDS: "the direction “{}”",
    kinds.REHEARSAL: "the rehearsal mark “{}”",
    kinds.TITLE: "the title “{}”",
    kinds.COMPOSER: "the composer “{}”",
    kinds.PART_NAME: "the part's name “{}”",
    kinds.DYNAMIC: "the dynamic {}",
    kinds.HAIRPIN: "a {} hairpin",
    kinds.PEDAL: "a pedal mark ({})",
    kinds.VOLTA: "the bracket of ending {}",
    kinds.SEGNO: "a segno",
    kinds.CODA: "a coda sign",
}


def _named(markings: Sequence[Marking]) -> str:
    first = markings[0]
    if first.kind == kinds.LYRIC:
        text = "".join(each.text + ("-" if each.syllabic in ("begin", "middle") else " ") for each in markings)
        return f"the text “{text.strip()}”" + f" of verse {first.verse}" * (first.verse > 1)
    if first.kind == kinds.HARMONY:
        return f"the chord{'s' * (len(markings) > 1)} {listed([each.text for each in markings])}"
    if first.kind == kinds.PART_NAME and (instrument := instrument_named(first.text)) and instrument.semitones:
        return f"{_NAMES[first.kind].format(first.text)}, with its transposition,"
    return _NAMES[first.kind].format(first.text)


def tell_markings(edits: Sequence[Edit], source: str) -> str:
    new, old = ([edit.marking for edit in edits if isinstance(edit, way)] for way in (AddMarking, RemoveMarking))
    if new and old:
        is_moved = _named(new) == _named(old)
        return f"{source} has {_named(new)} " + ("in another place" if is_moved else f"here, in place of {_named(old)}")
    if old:
        return f"{source} does not have {_named(old)}"
    return f"{_named(new)} {'are' if new[0].kind == kinds.HARMONY and len(new) > 1 else 'is'} missing"
