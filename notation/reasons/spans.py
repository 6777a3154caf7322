"""Beams, ties, slurs and octave lines that lack one of their ends."""

from collections import defaultdict
from collections.abc import Iterator

from ..music.events import Bar, Mark, Note
from ..music.pitch import semitones
from ..tokens.spelling import barlines_between
from ..tokens.staff_state import StaffState, in_engraving_order
from .voices import SLACK, Part, Placed, Reason, Voice

End = tuple[Placed, Mark]


def open_beams(part: Part) -> Iterator[Reason]:
    """A beam may cross barlines, staves and rests."""
    opened: dict[tuple[Voice, bool], Placed] = {}
    faults = []
    for voices, notes_before in zip(part.voices, [[], *part.notes], strict=False):
        # To cross a barline, its voice must go on without a gap.
        for key in [key for key in opened if not _goes_on(key[0], voices, notes_before)]:
            faults.append((opened.pop(key), "a beam that never ends"))
        for voice, notes in voices.items():
            for each in notes:
                key, beam = (voice, bool(each.note.grace)), each.note.beam
                if beam == "noBeam" and (each.note.pitch is None or not each.is_printed):
                    continue
                if beam in ("continue", "stop") and key not in opened:
                    faults.append((each, "a beam that never starts"))
                elif beam in ("start", "noBeam") and key in opened:
                    faults.append((opened.pop(key), "a beam that never ends"))
                if beam == "stop":
                    opened.pop(key, None)
                elif beam != "noBeam":
                    opened.setdefault(key, each)
    faults += [(each, "a beam that never ends") for each in opened.values()]
    for each, text in faults:
        if each.is_printed:
            yield each.reason("beam", text, each.note.element)


def _goes_on(voice: Voice, voices: dict[Voice, list[Placed]], notes_before: list[Placed]) -> bool:
    ends = [(each.note.onset + each.note.duration, each.note.voice == voice[0]) for each in notes_before]
    reached = max((end for end, is_own in ends if is_own), default=0.0)
    return voice in voices and voices[voice][0].note.onset < SLACK and reached > max(ends, default=(0.0,))[0] - SLACK


def _ends(part: Part, kind: str) -> list[End]:
    """In order of time, and at one time stops before starts."""
    found = [
        (each, mark)
        for measure in part.notes
        for each in measure
        if each.note.notations or each.note.ties
        for mark in [mark for mark in each.note.notations if mark.kind == kind] or each.note.ties * (kind == "tie")
        if mark.name != "let-ring"
    ]
    return sorted(found, key=lambda end: (end[0].when, end[1].name != "stop"))


def _is_jump(bars: list[Bar], measure: int) -> bool:
    """Whether the music may go on elsewhere from the barline before this measure, or arrive there from elsewhere."""
    before, after = (bars[at] if 0 <= at < len(bars) else None for at in (measure - 1, measure))
    return any(
        each.opens_repeat or each.closes_repeat or each.volta or (each.style == "double" and after is not None)
        for each in barlines_between(before, after)
    ) or any(bar and bar.stands_in == "repeat" for bar in (before, after))


def _report(kind: str, ends: list[End], bars: list[Bar]) -> Iterator[Reason]:
    for each, mark in ends:
        is_start = mark.name == "start"
        if each.is_printed and not _is_jump(bars, each.measure + is_start):
            yield each.reason(kind, f"a {kind} that never {'ends' if is_start else 'starts'}", mark.element)


def _sounds_alike(first: Note, second: Note) -> bool:
    if first.pitch is None or second.pitch is None:
        return False
    return first.pitch == second.pitch or semitones(first.pitch, first.alter) == semitones(second.pitch, second.alter)


def _follows(first: Placed, second: Placed) -> bool:
    """Whether the second note could be tied from the first."""
    if first.when >= second.when:
        return False
    if first.measure != second.measure:
        return second.measure == first.measure + 1
    return second.note.onset > first.note.onset + first.note.duration - SLACK


def open_ties(part: Part) -> Iterator[Reason]:
    ends = _ends(part, "tie")
    waiting: list[End] = []
    loose: list[End] = []
    for each, mark in ends:
        while waiting and waiting[0][0].measure < each.measure - 1:
            loose.append(waiting.pop(0))
        if mark.name == "start":
            waiting.append((each, mark))
            continue
        fitting = [end for end in waiting if end[0].when < each.when and _sounds_alike(end[0].note, each.note)]
        if fitting:
            start = max(
                fitting, key=lambda end: (_follows(end[0], each), end[0].note.voice == each.note.voice, end[0].when)
            )
            waiting.remove(start)
            if start[0].is_printed and _skips_a_rest(part, start[0], each):
                yield start[0].reason("tie", "a tie across a rest", start[1].element)
        else:
            loose.append((each, mark))
    loose += waiting
    if not any(mark.name == "stop" for _, mark in ends):  # a file that marks only starts needs just a note to go to
        loose = [(each, mark) for each, mark in loose if not _has_note_to_go_to(part, each)]
    loose = [end for end in loose if not _is_doubled(part, *end)]
    for start in [end for end in loose if end[1].name == "start"]:
        stop = next((end for end in loose if end[1].name == "stop" and _is_drawn_between(start, end)), None)
        if stop:
            loose = [end for end in loose if end is not start and end is not stop]
            if start[0].is_printed:
                yield start[0].reason("tie", "a tie between different pitches", start[1].element)
    yield from _report("tie", loose, part.bars)


def _skips_a_rest(part: Part, first: Placed, second: Placed) -> bool:
    between = (each for measure in part.notes[first.measure : second.measure + 1] for each in measure)
    return first.note.voice == second.note.voice and any(
        each.is_printed
        and each.note.pitch is None
        and (each.note.voice, each.staff) == (first.note.voice, first.staff)
        and first.when < each.when < second.when
        for each in between
    )


def _is_drawn_between(start: End, stop: End) -> bool:
    first, second = start[0], stop[0]
    if _sounds_alike(first.note, second.note) or first.when >= second.when:
        return False
    is_next = (
        abs(second.note.onset - (first.note.onset + first.note.duration) * (first.measure == second.measure)) < SLACK
    )
    is_one_element = start[1].element is stop[1].element and start[1].element.tag == "tie"
    return is_one_element or (_follows(first, second) and is_next and first.note.voice == second.note.voice)


def _has_note_to_go_to(part: Part, start: Placed) -> bool:
    later = (each for measure in part.notes[start.measure : start.measure + 2] for each in measure)
    return any(_follows(start, each) and _sounds_alike(start.note, each.note) for each in later)


def _is_doubled(part: Part, placed: Placed, mark: Mark) -> bool:
    """Two voices in unison may both be tied to one note, or from one."""
    step = 1 if mark.name == "start" else -1
    nearby = (
        each for at in (placed.measure, placed.measure + step) if 0 <= at < len(part.notes) for each in part.notes[at]
    )
    return any(
        _follows(*(placed, each)[::step])
        and each.note.voice != placed.note.voice
        and _sounds_alike(placed.note, each.note)
        and any(other.kind == "tie" and other.name != mark.name for other in each.note.notations + each.note.ties)
        for each in nearby
    )


def open_slurs(part: Part) -> Iterator[Reason]:
    """Ends are paired by their number, within a voice where they can be."""
    waiting: defaultdict[str, list[End]] = defaultdict(list)
    loose: list[End] = []
    for each, mark in _ends(part, "slur"):
        opened = waiting[mark.number]
        if mark.name == "stop":
            if opened:
                opened.remove(max(opened, key=lambda end: (end[0].note.voice == each.note.voice, end[0].when)))
            else:
                loose.append((each, mark))
        # A slur from a grace note or within a chord may end where it starts.
        elif stop := next(
            (end for end in loose[-4:] if end[0].when[:2] == each.when[:2] and end[1].number == mark.number), None
        ):
            loose.remove(stop)
        else:
            opened.append((each, mark))
    yield from _report("slur", loose + [end for opened in waiting.values() for end in opened], part.bars)


def open_shifts(part: Part) -> Iterator[Reason]:
    for staff, bars in part.staves.items():
        state, measures = StaffState(), {}
        for measure, bar in enumerate(bars):
            for sign in in_engraving_order([sign for sign in bar.signs if sign.kind == "shift"]):
                state.take(sign)
                measures[id(sign)] = measure
        for sign in state.shifts.values():
            yield Reason(staff, measures[id(sign)], "shift", "an octave shift that never ends", sign.element)
