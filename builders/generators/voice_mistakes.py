"""Mistakes with chords, voices and marks, which engines make in piano music and songs."""

from collections.abc import Callable

from ...notation.tokens.grammar import Token, parse_token, space_at_or_above
from ...notation.tokens.spelling import nearest_space
from .editable import EditableMeasure as Measure
from .editable import Event, respelled
from .mistakes import Mistake
from .stream import Stream


def has_two_voices(event: Event) -> bool:
    return len({(token.stem, token.value) for token in event.find("note", "rest")}) > 1


def _is_chord(event: Event) -> bool:
    return len(event.notes) > 1


def _is_note(event: Event) -> bool:
    return any(note.duration for note in event.notes)


def _has(kind: str) -> Callable[[Event], bool]:
    return lambda event: bool(event.find(kind))


def take_notes(event: Event, chosen: Callable[[Token], bool]) -> Event:
    """Moves some notes, with their accidentals, dots and ties, into an event of their own."""
    positions = {note.position for note in event.notes if chosen(note)}
    kept = {note.position for note in event.notes if not chosen(note)}

    def goes(token: Token) -> bool:
        if token.kind in ("note", "rest"):
            return chosen(token)
        if token.kind == "dot":
            return any((position or 0) | 1 == token.position for position in positions - kept)
        return token.kind in ("accidental", "tie") and token.position in positions - kept

    taken = Event([list(stack) for stack in event.stacks], event.scale)
    taken.rewrite(lambda token: token if goes(token) else None)
    event.rewrite(lambda token: None if goes(token) else token)
    if not event.find("note", "rest"):
        event.stacks = []
    return taken


def _lose_voice(measure: Measure, event: Event, stream: Stream) -> None:
    stem = stream.pick(("up", "down"))
    for each in measure.having("note") if stream.chance(0.6) else [event]:
        take_notes(each, lambda token: token.stem == stem)


def _join(event: Event, other: Event) -> None:
    """Gives the other's notes to this event, with their accidentals, dots and ties."""
    before = True
    for stack in other.stacks:
        sounds = any(token.kind in ("note", "rest") for token in stack)
        own = event.sounding_stack
        like = [own] if sounds else [each for each in event.stacks if each[0].shape == stack[0].shape]
        if like:
            like[0][:] = sorted(like[0] + stack, key=lambda token: -99 if token.position is None else token.position)
        else:
            event.stacks.insert(event.stacks.index(own) if before else len(event.stacks), stack)
        before = before and not sounds


def _shift_voice(measure: Measure, event: Event, stream: Stream) -> None:
    """One voice has lost or gained a beat, so from here on its notes stand beside the wrong ones."""
    stem, events = stream.pick(("up", "down")), measure.having("note", "rest")
    first, steps = events.index(event), stream.pick((-1, -1, 1, -2))
    taken = [take_notes(each, lambda token: token.stem == stem) for each in events[first:]]
    for at, voice in enumerate(taken, first + steps):
        host = events[min(max(at, 0), len(events) - 1)]
        if voice.notes and host.find("note", "rest"):
            _join(host, voice)
        elif voice.notes:
            host.stacks = voice.stacks


def _add_ghost_voice(measure: Measure, event: Event, stream: Stream) -> None:
    """A head is read twice, or a mark is read as a head, with a stem of its own."""
    one = stream.pick(event.notes)
    ghost = respelled(
        one,
        stem="down" if one.stem == "up" else "up",
        value=stream.pick((one.value, one.value, "quarter", "half")),
        beam="noBeam",
        position=(one.position or 0) + stream.pick((0, 0, 0, -1, 1, -2, 2, -4, 4, -7, 7)),
    )
    _join(event, Event([[ghost]]))


def _turn_stem(measure: Measure, event: Event, stream: Stream) -> None:
    event.rewrite(lambda token: respelled(token, stem="down" if token.stem == "up" else "up") if token.stem else token)


def _notes_from(measure: Measure, event: Event) -> list[Event]:
    return [each for each in measure.events[measure.events.index(event) :] if each.notes]


def _turn_stems(measure: Measure, event: Event, stream: Stream) -> None:
    for each in _notes_from(measure, event)[: 2 + stream.below(6)]:
        _turn_stem(measure, each, stream)


def _misplace_notes(measure: Measure, event: Event, stream: Stream) -> None:
    """The staff's lines were found a little too high or low."""
    steps = stream.pick((-2, -1, -1, 1, 1, 2))
    for each in _notes_from(measure, event)[: 1 + stream.below(4)]:
        each.move(steps)


def _misread_head(measure: Measure, event: Event, stream: Stream) -> None:
    one = stream.pick(event.notes)
    value = {"half": "quarter", "whole": "half", "quarter": stream.pick(("half", "eighth"))}.get(one.value or "")
    changed = respelled(one, value=value or "quarter", beam="noBeam")
    event.rewrite(lambda token: changed if token == one else token)


def _add_dots(measure: Measure, event: Event, stream: Stream) -> None:
    if not event.find("dot"):
        spaces = sorted({space_at_or_above(note.position or 0) for note in event.notes})
        dots = [parse_token(f"duration.dot.pos{space}") for space in spaces]
        event.stacks.insert(event.stacks.index(event.sounding_stack) + 1, dots)


def _lose_rest(measure: Measure, event: Event, stream: Stream) -> None:
    take_notes(event, lambda token: token.kind == "rest")


def _part_voices(measure: Measure, event: Event, stream: Stream) -> None:
    """They are read one after the other."""
    one = stream.pick(event.find("note", "rest"))
    taken = take_notes(event, lambda token: (token.stem, token.value) == (one.stem, one.value))
    measure.events.insert(min(measure.events.index(event) + stream.below(3), len(measure.events)), taken)


def _stack_on_another(measure: Measure, event: Event, stream: Stream) -> None:
    """A note is given to a second voice, which starts earlier than it should."""
    earlier = [each for each in measure.events[: measure.events.index(event)] if _is_note(each)]
    if earlier:
        stack = stream.pick(earlier).sounding_stack
        stack[:] = sorted(stack + event.notes, key=lambda token: -99 if token.position is None else token.position)
        measure.events.remove(event)


def _merge_voices(measure: Measure, event: Event, stream: Stream) -> None:
    if event.notes:
        one = stream.pick(event.notes)
        event.set_notes(stem=one.stem, **({"value": one.value, "beam": one.beam} if stream.chance(0.5) else {}))


def _split_chord(measure: Measure, event: Event, stream: Stream) -> None:
    low = event.notes[0]
    stem = "down" if low.stem == "up" else "up"
    event.rewrite(lambda token: respelled(token, stem=stem, beam="noBeam") if token == low else token)


def _thin_chord(measure: Measure, event: Event, stream: Stream) -> None:
    kept = stream.pick(event.notes)
    take_notes(event, lambda token: token.kind == "note" and token != kept and token.position != kept.position)


def _misplace_chord_note(measure: Measure, event: Event, stream: Stream) -> None:
    one, steps = stream.pick(event.notes), stream.pick((-1, 1))
    event.rewrite(lambda token: parse_token(token.at((one.position or 0) + steps)) if token == one else token)


def _lose_one(kind: str) -> Callable[[Measure, Event, Stream], None]:
    def lose(measure: Measure, event: Event, stream: Stream) -> None:
        lost = stream.pick(event.find(kind))
        event.rewrite(lambda token: None if token == lost else token)

    return lose


def _rename(old: str, new: str) -> Callable[[Measure, Event, Stream], None]:
    return lambda measure, event, stream: event.rewrite(lambda token: parse_token(token.text.replace(old, new)))


def _add_marks(measure: Measure, event: Event, stream: Stream) -> None:
    """Specks and lyrics are read as marks, which a program may put on every note of a chord."""
    name = stream.pick(("staccato", "staccato", "staccato", "accent", "tenuto"))
    for each in measure.timed_notes() if stream.chance(0.25) else [event]:
        _mark(each, name, stream.chance(0.3), stream.chance(0.3))


def _repeat_mark(measure: Measure, event: Event, stream: Stream) -> None:
    if event.notes:
        name = event.find("articulation")[0].value or "staccato"
        event.remove("articulation")
        _mark(event, name, stream.chance(0.5), stream.chance(0.6))


def _mark(event: Event, name: str, on_stem_side: bool, on_every_note: bool) -> None:
    below = (event.notes[0].stem == "up") != on_stem_side
    position = nearest_space(event.notes[0 if below else -1].position or 0, below)
    marks = [parse_token(f"articulation.{name}.pos{position}")] * (len(event.notes) if on_every_note else 1)
    stack = event.sounding_stack
    at = len(event.find("dynamic")) if below else len(stack)
    stack[at:at] = marks


def _lose_beams(measure: Measure, event: Event, stream: Stream) -> None:
    group = next((group for group in measure.beam_groups() if event in group), [event])
    value = "quarter" if stream.chance(0.5) else event.notes[0].value
    for each in group:
        each.set_notes(beam="noBeam", value=value)


def _lose_opening(measure: Measure, event: Event, stream: Stream) -> None:
    lost = measure.events[: measure.events.index(event) + 1]
    measure.events = [each for each in measure.events if each not in lost or not each.find("note", "rest")]


def _lose_sign(measure: Measure, event: Event, stream: Stream) -> None:
    lost = stream.pick(event.stacks)
    event.stacks = [stack for stack in event.stacks if stack is not lost]


def _is_sign(event: Event) -> bool:
    return bool(event.stacks) and not event.find("note", "rest")


VOICE_MISTAKES = {
    "lost voice": Mistake(0.04, has_two_voices, _lose_voice),
    "voices one after the other": Mistake(0.05, has_two_voices, _part_voices),
    "voices out of step": Mistake(0.03, has_two_voices, _shift_voice),
    "lost rest of a voice": Mistake(0.1, lambda event: has_two_voices(event) and _has("rest")(event), _lose_rest),
    "ghost voice": Mistake(0.006, _is_note, _add_ghost_voice),
    "stem turned": Mistake(0.012, _is_note, _turn_stem),
    "stems turned": Mistake(0.003, _is_note, _turn_stems),
    "misplaced notes": Mistake(0.003, _is_note, _misplace_notes),
    "misread head": Mistake(0.008, _is_chord, _misread_head),
    "specks read as dots": Mistake(0.003, _is_note, _add_dots),
    "voices merged": Mistake(0.03, has_two_voices, _merge_voices),
    "note in another voice": Mistake(0.005, _is_note, _stack_on_another),
    "chord split": Mistake(0.008, _is_chord, _split_chord),
    "chord thinned": Mistake(0.015, _is_chord, _thin_chord),
    "misplaced chord note": Mistake(0.01, _is_chord, _misplace_chord_note),
    "lost tie end": Mistake(0.05, _has("tie"), _lose_one("tie")),
    "lost chord dot": Mistake(0.03, _has("dot"), _lose_one("dot")),
    "tie read as a slur": Mistake(0.02, _has("tie"), _rename("tie.", "slur.")),
    "staccato read as an accent": Mistake(0.02, _has("articulation"), _rename("staccato.", "accent.")),
    "specks": Mistake(0.006, _is_note, _add_marks),
    "mark repeated or on the wrong side": Mistake(0.05, _has("articulation"), _repeat_mark),
    "lost beams": Mistake(0.004, lambda event: _is_note(event) and event.notes[0].beam == "start", _lose_beams),
    "lost opening": Mistake(0.004, _is_note, _lose_opening),
    "lost sign": Mistake(0.04, _is_sign, _lose_sign),
}
