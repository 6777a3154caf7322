"""music21's `omr.correctors` (Church and Cuthbert, 2014), as a corrector.

It gives a measure of the wrong length the rhythm of a similar one, and keeps its pitches. It knows one voice to a staff
and one meter, so each stretch in one meter is a score of its own, and measures with several voices stay as they are.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from ...notation.differences.cells import Cell, cells_of, spelled, texts_of
from ...notation.tokens.cutting import MOMENT
from ...notation.tokens.grammar import QUARTERS, meter_length, note_text, space_at_or_above
from ...notation.tokens.layout import Layout, StaffMeasure, parse_tokens

_Event = tuple[float, Cell]


class Music21Corrector:
    name, training_data = "music21-omr", ("its own counts of OMR errors",)

    def correct(self, tokens: Sequence[str]) -> list[str]:
        layout, rewritten = parse_tokens(tokens), dict[int, list[str]]()
        for (meter, _), group in groupby(layout.by_round(), key=lambda own: (own[0].meter, len(own))):
            rewritten |= _corrected(layout, list(group), meter or "") if meter_length(meter or "") else {}
        return [
            text for each in layout.measures for text in rewritten.get(each.start) or tokens[each.start : each.stop]
        ]


def _cells(layout: Layout, measure: StaffMeasure) -> list[Cell]:
    return cells_of([each.text for each in layout.tokens[measure.start : measure.stop]])


def _events(layout: Layout, measure: StaffMeasure) -> list[_Event] | None:
    """None if it has several voices or grace notes."""
    cells = [each for each in _cells(layout, measure) if each.kind == MOMENT]
    is_plain = all(len(set(each.durations)) == 1 and each.duration for each in measure.moments)
    lengths = [each.duration for each in measure.moments]
    return list(zip(lengths, cells, strict=True)) if is_plain and len(cells) == len(lengths) else None


def _corrected(layout: Layout, rounds: list[list[StaffMeasure]], meter_text: str) -> dict[int, list[str]]:
    """By the first token of each measure that it changes."""
    from music21 import exceptions21, meter, note, stream
    from music21.omr.correctors import ScoreCorrector

    staves = list(zip(*rounds, strict=True))
    events = {each.start: _events(layout, each) for own in rounds for each in own}
    score, measures = stream.Score(), dict[int, Any]()
    for staff in staves:
        part = stream.Part()
        for each in staff:
            measures[each.start] = measure = stream.Measure()
            for at, (length, cell) in enumerate(events[each.start] or [(meter_length(meter_text), Cell(MOMENT, []))]):
                event = (note.Note if cell.positions else note.Rest)(quarterLength=length)
                event.groups.append(f"{each.start}-{at}")  # it survives the copy that the corrector makes
                measure.append(event)
            part.append(measure)
        score.insert(0, part)
    try:
        for staff in staves:
            measures[staff[0].start].timeSignature = meter.TimeSignature(meter_text)
        ScoreCorrector(score).run()
    except (exceptions21.Music21Exception, ValueError, IndexError, KeyError):  # rhythms that it has no hash for
        return {}
    found = {}
    for each in (each for own in rounds for each in own if events[each.start]):
        sources = [tuple(map(int, one.groups[0].split("-"))) for one in measures[each.start].notesAndRests]
        if sources and (model := events[sources[0][0]]) and sources[0][0] != each.start:
            found[each.start] = _in_rhythm_of(_cells(layout, each), [cell for _, cell in model])
    return found


def _in_rhythm_of(cells: list[Cell], model: list[Cell]) -> list[str]:
    """Its own notes with their marks take the model's values, dots and beams in turn."""
    notes, texts = [each for each in cells if each.kind == MOMENT and each.positions], []
    for like in model:
        own, pattern = notes.pop(0) if like.positions and notes else like, like.sounding[0].token
        kept = [each for each in own.items if each.token.kind not in ("dot", "tuplet")]
        beam = pattern.beam if QUARTERS.get(pattern.value or "", 1) < 1 else "noBeam"
        new = [
            note_text(pattern.value or "", beam or "", token.stem or "", token.position or 0)
            if token.kind == "note"
            else token.text
            for token in (each.token for each in kept)
        ]
        dots = len({each.layer for each in like.items if each.token.kind == "dot"})
        new += [f"duration.dot.pos{space_at_or_above(each)}" for each in own.positions or [4]] * dots
        texts += spelled(Cell(MOMENT, new + [each.text for each in like.items if each.token.kind == "tuplet"]).items)
    moments = [at for at, each in enumerate(cells) if each.kind == MOMENT]
    return texts_of(cells[: moments[0]]) + texts + texts_of(each for each in cells[moments[0] :] if each.kind != MOMENT)
