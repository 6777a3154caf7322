"""The mistakes that an OMR engine makes inside one measure.

Each takes one event that its table entry selects. The caller mends the beams and pads the measure afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ...notation.tokens.grammar import Token, note_text, parse_token, space_at_or_above
from ...notation.tokens.spelling import nearest_space
from .editable import EditableMeasure, Event, respelled, rests_for
from .stream import Stream

Measure = EditableMeasure


@dataclass(frozen=True)
class Mistake:
    """`rate` is the chance for each event that `strikes` selects, on a page of ordinary quality."""

    rate: float
    strikes: Callable[[Event], bool]
    make: Callable[[Measure, Event, Stream], None]


def _has(*kinds: str) -> Callable[[Event], bool]:
    return lambda event: bool(event.find(*kinds))


def _is_note(event: Event) -> bool:
    return any(note.duration for note in event.notes)


def _is_beamed(event: Event) -> bool:
    return _is_note(event) and event.notes[0].beam != "noBeam"


def _is_unbeamed(event: Event) -> bool:
    return _is_note(event) and event.notes[0].beam == "noBeam"


def _lose(*kinds: str) -> Callable[[Measure, Event, Stream], None]:
    return lambda measure, event, stream: event.remove(*kinds)


def _group_of(measure: Measure, event: Event) -> list[Event]:
    return next((group for group in measure.beam_groups() if event in group), [event])


def _lose_event(measure: Measure, event: Event, stream: Stream) -> None:
    at = measure.events.index(event)
    measure.events[at : at + 1] = rests_for(event.duration) if stream.chance(0.25) else []


def _lose_stretch(measure: Measure, event: Event, stream: Stream) -> None:
    lost = _group_of(measure, event) if stream.chance(0.5) else measure.events[measure.events.index(event) :]
    measure.events = [each for each in measure.events if each not in lost]


def _lose_all_marks(measure: Measure, event: Event, stream: Stream) -> None:
    for each in measure.events:
        if stream.chance(0.85):
            each.remove("articulation")


def _lose_tuplet(measure: Measure, event: Event, stream: Stream) -> None:
    for each in measure.events if stream.chance(0.6) else _group_of(measure, event):
        each.remove("tuplet")
        each.scale = 1.0


def _miscount_beams(measure: Measure, event: Event, stream: Stream) -> None:
    factor = 2 if stream.chance(0.7) else 0.5
    for each in _group_of(measure, event) if stream.chance(0.5) else [event]:
        each.scale_values(factor)


def _break_beam(measure: Measure, event: Event, stream: Stream) -> None:
    event.set_notes(beam=stream.pick(("stop", "start", "noBeam")))


def _misread_value(measure: Measure, event: Event, stream: Stream) -> None:
    event.scale_values(stream.pick((0.5, 0.5, 2, 2, 0.25)))


def _misplace(measure: Measure, event: Event, stream: Stream) -> None:
    event.move(stream.pick((1, -1, 1, -1, 1, -1, 2, -2)))


def _flip_stems(measure: Measure, event: Event, stream: Stream) -> None:
    stem = "down" if event.notes[0].stem == "up" else "up"
    for each in _group_of(measure, event):
        each.set_notes(stem=stem)


def _accidental_as_note(measure: Measure, event: Event, stream: Stream) -> None:
    position = event.find("accidental")[0].position or 0
    event.remove("accidental")
    value, stem = stream.pick(("quarter", "quarter", "eighth", "half")), "down" if position >= 4 else "up"
    ghost = note_text(value, "noBeam", stem, position, "acciaccatura" if stream.chance(0.3) else None)
    measure.events.insert(measure.events.index(event), Event.of(ghost))


def _misread_accidental(measure: Measure, event: Event, stream: Stream) -> None:
    old = stream.pick(event.find("accidental"))
    name = stream.pick([name for name in ("sharp", "flat", "natural") if name != old.value])
    event.rewrite(lambda token: parse_token(f"accid.{name}.pos{old.position}") if token == old else token)


def _add_accidental(measure: Measure, event: Event, stream: Stream) -> None:
    if not event.find("accidental"):
        name = stream.pick(("sharp", "flat", "natural"))
        event.stacks.insert(0, [parse_token(f"accid.{name}.pos{event.notes[0].position}")])


def _add_chord_note(measure: Measure, event: Event, stream: Stream) -> None:
    stack, steps = event.sounding_stack, stream.pick((1, 2, 2, 3, 4, 5, -1, -2, -2, -3, -4))
    beside = event.notes[-1 if steps > 0 else 0]
    stack.insert(stack.index(beside) + (steps > 0), respelled(beside, position=(beside.position or 0) + steps))


def _lose_chord_note(measure: Measure, event: Event, stream: Stream) -> None:
    lost = stream.pick(event.notes).position
    event.rewrite(lambda token: None if token.position == lost and token.kind != "articulation" else token)


def _add_voice(measure: Measure, event: Event, stream: Stream) -> None:
    event.sounding_stack.insert(0, parse_token("rest." + stream.pick(("16th", "eighth", "quarter", "half"))))


def _add_event(measure: Measure, event: Event, stream: Stream) -> None:
    value = stream.pick(("16th", "eighth", "eighth", "quarter", "quarter"))
    position = stream.below(15) - 3
    ghost = f"rest.{value}" if stream.chance(0.5) else note_text(value, "noBeam", stream.pick(("up", "down")), position)
    measure.events.insert(measure.events.index(event) + stream.below(2), Event.of(ghost))


def _after_note(event: Event, token: str) -> None:
    event.stacks.insert(event.stacks.index(event.sounding_stack) + 1, [parse_token(token)])


def _add_dot(measure: Measure, event: Event, stream: Stream) -> None:
    event.remove("articulation")
    _after_note(event, f"duration.dot.pos{space_at_or_above(event.notes[0].position or 0)}")


def _add_tie(measure: Measure, event: Event, stream: Stream) -> None:
    if not event.find("tie"):
        event.remove("slur")
        event.stacks.append([parse_token(f"tie.start.pos{event.notes[0].position}")])


def _add_articulation(measure: Measure, event: Event, stream: Stream) -> None:
    below = event.notes[0].stem == "up"
    name = stream.pick(("staccato", "staccato", "staccato", "accent", "staccatissimo"))
    position = nearest_space(event.notes[0 if below else -1].position or 0, below)
    event.remove("articulation")
    stack = event.sounding_stack
    stack.insert(len(event.find("dynamic")) if below else len(stack), parse_token(f"articulation.{name}.pos{position}"))


def _add_dynamic(measure: Measure, event: Event, stream: Stream) -> None:
    event.sounding_stack.insert(0, parse_token("dynamics." + stream.pick(("p", "p", "f", "f", "sf", "pp", "mf"))))


def _move_mark(kind: str) -> Callable[[Measure, Event, Stream], None]:
    def move(measure: Measure, event: Event, stream: Stream) -> None:
        mark, notes = event.find(kind)[0], measure.timed_notes()
        event.rewrite(lambda token: None if token == mark else token)
        at = (notes.index(event) if event in notes else 0) + stream.pick((-1, 1))
        if 0 <= at < len(notes):
            _attach(notes[at], mark)

    return move


def _attach(event: Event, mark: Token) -> None:
    mark = parse_token(mark.at(event.notes[0].position or 0))
    if mark.kind == "dynamic":
        event.sounding_stack.insert(0, mark)
    else:
        event.stacks.insert(
            event.stacks.index(event.sounding_stack) if mark.value == "end" else len(event.stacks), [mark]
        )


def _add_slur(measure: Measure, event: Event, stream: Stream) -> None:
    later = [each for each in measure.events[measure.events.index(event) + 1 :] if _is_note(each)]
    if later and not event.find("slur"):
        _attach(event, parse_token("slur.start.pos0"))
        _attach(stream.pick(later), parse_token("slur.end.pos0"))


def _lose_slur(measure: Measure, event: Event, stream: Stream) -> None:
    later = [each for each in measure.events[measure.events.index(event) + 1 :] if each.find("slur")]
    for each in [event, *later[:1]] if event.find("slur")[-1].value == "start" else [event]:
        each.remove("slur")


def _misread_grace(measure: Measure, event: Event, stream: Stream) -> None:
    if stream.chance(0.7):
        measure.events.remove(event)
    else:
        event.set_notes(grace=stream.pick((None, "acciaccatura")), value=stream.pick(("eighth", "quarter")))


MISTAKES = {
    "lost note": Mistake(0.012, _is_note, _lose_event),
    "lost stretch": Mistake(0.007, _is_note, _lose_stretch),
    "lost rest": Mistake(0.012, _has("rest"), _lose_event),
    "lost dot": Mistake(0.07, _has("dot"), _lose("dot")),
    "lost tuplet": Mistake(0.2, lambda event: event.scale != 1 and _is_note(event), _lose_tuplet),
    "lost accidental": Mistake(0.07, lambda event: _is_note(event) and _has("accidental")(event), _lose("accidental")),
    "lost articulation": Mistake(0.1, _has("articulation"), _lose("articulation")),
    "lost articulations": Mistake(0.05, _has("articulation"), _lose_all_marks),
    "lost dynamic": Mistake(0.14, _has("dynamic"), _lose("dynamic")),
    "lost tie": Mistake(0.08, _has("tie"), _lose("tie")),
    "lost slur": Mistake(0.09, _has("slur"), _lose_slur),
    "lost ornament": Mistake(0.4, _has("ornament", "tremolo", "fermata"), _lose("ornament", "tremolo", "fermata")),
    "lost clef": Mistake(0.1, _has("clef"), _lose("clef")),
    "lost chord note": Mistake(0.05, lambda event: len({note.position for note in event.notes}) > 1, _lose_chord_note),
    "misread grace note": Mistake(0.45, lambda event: bool(event.notes) and not _is_note(event), _misread_grace),
    "miscounted beams": Mistake(0.008, _is_beamed, _miscount_beams),
    "broken beam": Mistake(0.005, _is_beamed, _break_beam),
    "misread value": Mistake(0.014, _is_unbeamed, _misread_value),
    "misread rest": Mistake(0.012, _has("rest"), _misread_value),
    "misplaced note": Mistake(0.006, _is_note, _misplace),
    "flipped stems": Mistake(0.003, _is_note, _flip_stems),
    "accidental read as a note": Mistake(0.015, lambda e: _is_note(e) and _has("accidental")(e), _accidental_as_note),
    "misread accidental": Mistake(0.012, _has("accidental"), _misread_accidental),
    "moved dynamic": Mistake(0.1, _has("dynamic"), _move_mark("dynamic")),
    "moved slur": Mistake(0.04, _has("slur"), _move_mark("slur")),
    "extra accidental": Mistake(0.002, _is_note, _add_accidental),
    "extra chord note": Mistake(0.005, _is_note, _add_chord_note),
    "extra voice": Mistake(0.003, _is_note, _add_voice),
    "extra note or rest": Mistake(0.004, _has("note", "rest"), _add_event),
    "extra dot": Mistake(0.002, _is_note, _add_dot),
    "extra tie": Mistake(0.008, _is_unbeamed, _add_tie),
    "extra slur": Mistake(0.004, _is_note, _add_slur),
    "extra articulation": Mistake(0.005, _is_note, _add_articulation),
    "extra dynamic": Mistake(0.005, _has("note", "rest"), _add_dynamic),
}
