"""Whole files as programs write them that leave something out."""

from collections.abc import Collection, Sequence

from ...notation.music.engraving import stem_for
from ...notation.tokens.classes import without
from ...notation.tokens.grammar import beat_length, note_text
from ...notation.tokens.layout import parse_tokens
from .stream import Stream

OPTIONAL_CLASSES = ("slur", "dynamic", "staccato", "accent", "articulation", "ornament", "fermata", "grace", "tremolo")


def classes_left_out(stream: Stream, chance: float) -> Collection[str]:
    return [name for name in OPTIONAL_CLASSES if stream.chance(chance)]


def without_classes(tokens: Sequence[str], dropped: Collection[str]) -> list[str]:
    return without(tokens, dropped) if dropped else list(tokens)


def by_the_rules(tokens: Sequence[str], beams: bool) -> list[str]:
    """Stems, and perhaps beams, as they are derived for a file that has none. Several voices are left as they are."""
    layout, restyled = parse_tokens(tokens), list(tokens)
    for measure in layout.measures:
        chords = [[layout.tokens[at] for at in moment.notes] for moment in measure.moments]
        if any(len({(note.stem, note.value) for note in chord}) > 1 for chord in chords):
            continue
        beat = beat_length(measure.meter or "")
        groups: list[list[int]] = []
        last = None
        for index, (moment, chord) in enumerate(zip(measure.moments, chords, strict=True)):
            if chord[0].kind != "note" or chord[0].grace:
                last = None
                continue
            key = (moment.onset + 1e-3) // beat if chord[0].duration < 1 else None
            joins = (key is not None and key == last) if beams else chord[0].beam in ("continue", "stop")
            groups += [] if joins and groups else [[]]
            groups[-1].append(index)
            last = key
        for group in groups:
            stem = stem_for([note.position or 0 for index in group for note in chords[index]])
            for index in group:
                beam = "noBeam" if len(group) == 1 else {group[0]: "start", group[-1]: "stop"}.get(index, "continue")
                for at, note in zip(measure.moments[index].notes, chords[index], strict=True):
                    restyled[at] = note_text(
                        note.value or "", beam if beams else note.beam or beam, stem, note.position or 0
                    )
    return restyled
