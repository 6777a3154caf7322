"""Made-up faults in a right score, of the kinds that engines make. They are written into its XML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from lxml import etree

from ...notation.changes.draft import Draft, in_quarters
from ...notation.editing.elements import child_of, drop, put, remove, set_text
from ...notation.editing.notes import remove_tie
from ...notation.editing.signs import write_barline
from ...notation.editing.timeline import make_durations_whole
from ...notation.formats.xmlfile import Element
from ...notation.music.events import Bar, Note
from ...notation.music.pitch import STEPS, bottom_line_of
from ...notation.score import Score
from ...notation.tokens.grammar import QUARTERS
from ...notation.tokens.staff_state import ACCIDENTALS

_VALUES = {quarters: name for name, quarters in QUARTERS.items()}
_MOST_TRIES = 400  # places, for one fault


@dataclass
class Target:
    """A note or a rest to spoil, with its chord and its measure.

    `later` are the chords that follow it in its voice there, and `next_chord` is the first even beyond the barline.
    """

    draft: Draft
    note: Note
    chord: list[Note]
    bar: Bar
    later: list[list[Note]]
    next_chord: list[Note]
    random: np.random.Generator

    @property
    def is_tied(self) -> bool:
        return self.note.element.find("tie") is not None or self.note.element.find("notations/tied") is not None

    @property
    def is_free(self) -> bool:
        """Whether it has a pitch that no tie holds."""
        return self.note.pitch is not None and not self.is_tied and not self.note.is_unpitched


def _write_pitch(element: Element, pitch: int, alter: float, accidental: str | None) -> None:
    holder = child_of(element, "pitch")
    set_text(holder, "step", list(STEPS)[pitch % 7])
    set_text(holder, "alter", f"{alter:g}" if alter else None)
    set_text(holder, "octave", pitch // 7)
    set_text(element, "accidental", accidental)


def _other_step(target: Target) -> bool:
    pitch = (target.note.pitch or 0) + int(target.random.choice((-2, -1, -1, 1, 1, 2)))
    if not target.is_free or target.note.accidental or any(note.pitch == pitch for note in target.bar.notes):
        return False
    _write_pitch(target.note.element, pitch, target.bar.key.get(pitch % 7, 0), None)
    return True


def _other_accidental(target: Target, is_lost: bool) -> bool:
    """The later notes on its line follow it."""
    note, pitch = target.note, target.note.pitch or 0
    in_key = target.bar.key.get(pitch % 7, 0.0)
    if not target.is_free or bool(note.accidental) != is_lost or is_lost == (note.alter == in_key):
        return False
    alter = in_key if is_lost else 0.0 if in_key else float(target.random.choice((-1, 1)))
    _write_pitch(note.element, pitch, alter, None if is_lost else ACCIDENTALS[alter])
    for other in sorted(target.bar.notes, key=lambda other: other.onset):
        if other.pitch == pitch and other.onset > note.onset:
            if other.accidental:
                break
            _write_pitch(other.element, pitch, alter, None)
    return True


def _stretch(target: Target, chords: Sequence[list[Note]], factor: Fraction) -> None:
    """What follows in the voice moves along, and the other voices stay."""
    timeline = target.draft.timeline(target.bar.element)
    stretched, shift = {note.element for chord in chords for note in chord}, Fraction(0)
    growth = Fraction(0)
    for item in timeline.items:
        if item.element.tag in ("note", "forward") and item.element.findtext("voice") == target.note.voice:
            if item.element.find("chord") is None:
                shift, growth = shift + growth, Fraction(0)
            item.onset += shift
            if item.element in stretched:
                growth, item.duration = item.duration * (factor - 1), item.duration * factor
    for item in (item for item in timeline.items if not factor and item.element in stretched):
        timeline.measure.remove(item.element)
    timeline.write()


def _is_plain(target: Target) -> bool:
    note = target.note
    return not (note.grace or note.ratio or note.fills_measure or note.in_chord) and 0.1 < QUARTERS[note.value] < 4


def _other_value(target: Target) -> bool:
    if not _is_plain(target):
        return False
    factor = Fraction(2) if target.random.random() < 0.5 else Fraction(1, 2)
    for note in target.chord:
        set_text(note.element, "type", _VALUES[QUARTERS[note.value] * factor])
    _stretch(target, [target.chord], factor)
    return True


def _other_dots(target: Target, is_lost: bool) -> bool:
    if not _is_plain(target) or len(target.note.dots) != is_lost:
        return False
    for note in target.chord:
        set_text(note.element, "dot", None if is_lost else "")
    _stretch(target, [target.chord], Fraction(2, 3) if is_lost else Fraction(3, 2))
    return True


def _lost_chord(target: Target) -> bool:
    if not _is_plain(target) or target.is_tied:
        return False
    _stretch(target, [target.chord], Fraction(0))
    return True


def _other_tuplet(target: Target, is_lost: bool) -> bool:
    chords = [target.chord, *target.later[:2]]
    values = {(chord[0].value, chord[0].ratio, chord[0].dots) for chord in chords}
    if (
        len(chords) < 3
        or values != {(target.note.value, (3, 2) if is_lost else None, ())}
        or target.note.beam != "start"
    ):
        return False
    for note in (note for chord in chords for note in chord):
        drop(note.element, "time-modification")
        for tuplet in note.element.findall("notations/tuplet"):
            remove(tuplet)
        if not is_lost:
            for tag, count in (("actual-notes", 3), ("normal-notes", 2)):
                put(child_of(note.element, "time-modification"), tag, count)
    _stretch(target, chords, Fraction(3, 2) if is_lost else Fraction(2, 3))
    return True


def _lost_tuplets(target: Target) -> bool:
    """All from here on in its voice, as where only the first has its number."""
    chords = [chord for chord in (target.chord, *target.later) if chord[0].ratio == (3, 2)]
    if len(chords) < 3 or len(chords) % 3 or target.note.ratio != (3, 2):
        return False
    for note in (note for chord in chords for note in chord):
        drop(note.element, "time-modification")
        for tuplet in note.element.findall("notations/tuplet"):
            remove(tuplet)
    _stretch(target, chords, Fraction(3, 2))
    return True


def _note_as_rest(target: Target) -> bool:
    if not (_is_plain(target) and target.is_free and len(target.chord) == 1):
        return False
    drop(target.note.element, "pitch", "accidental", "stem", "beam")
    put(target.note.element, "rest")
    return True


def _rest_as_note(target: Target) -> bool:
    if target.note.pitch is not None or not _is_plain(target):
        return False
    drop(target.note.element, "rest")
    _write_stray_pitch(target, target.note.element)
    return True


def _write_stray_pitch(target: Target, element: Element) -> None:
    pitch = bottom_line_of(target.bar.clef) + int(target.random.integers(-3, 12))
    _write_pitch(element, pitch, target.bar.key.get(pitch % 7, 0), None)


def _false_note(target: Target) -> bool:
    """In a voice of its own, as where an engine takes a letter or a slur for a note."""
    if target.note.grace or target.note.in_chord:
        return False
    value = str(target.random.choice(("whole", "half", "half", "quarter", "quarter", "eighth")))
    timeline, element = target.draft.timeline(target.bar.element), etree.Element("note")
    _write_stray_pitch(target, element)
    for tag, text in (("duration", 1), ("voice", 9), ("type", value), ("staff", target.note.element.findtext("staff"))):
        set_text(element, tag, text)
    onset, staff = in_quarters(target.note.onset), int(target.note.element.findtext("staff") or 1)
    at = next((at for at, item in enumerate(timeline.items) if item.closes), len(timeline.items))
    timeline.items.insert(at, timeline.add(element, onset, staff, Fraction(QUARTERS[value])))
    timeline.write()
    return True


def _lost_grace_note(target: Target) -> bool:
    if not target.note.grace or len(target.chord) > 1:
        return False
    target.note.element.getparent().remove(target.note.element)
    return True


def _lost_chord_note(target: Target) -> bool:
    if not (target.note.in_chord and target.is_free):
        return False
    target.note.element.getparent().remove(target.note.element)
    return True


def _false_chord_note(target: Target) -> bool:
    pitch = (target.note.pitch or 0) + int(target.random.choice((-7, -4, -2, -1, 1, 2, 4, 7)))
    if not target.is_free or target.note is not target.chord[-1] or any(n.pitch == pitch for n in target.bar.notes):
        return False
    copy = target.note.element.__copy__()
    drop(copy, "chord", "beam", "notations", "lyric")
    put(copy, "chord")
    _write_pitch(copy, pitch, target.bar.key.get(pitch % 7, 0), None)
    target.note.element.addnext(copy)
    return True


def _next_in_unison(target: Target) -> Note | None:
    following = target.next_chord if target.note.pitch is not None else []
    return next(
        (note for note in following if (note.pitch, note.alter) == (target.note.pitch, target.note.alter)), None
    )


def _lost_tie(target: Target, becomes_slur: bool) -> bool:
    other = _next_in_unison(target)
    if other is None or target.note.element.find("tie[@type='start']") is None:
        return False
    for note, side in ((target.note, "start"), (other, "stop")):
        remove_tie(note.element, side)
        if becomes_slur:
            put(child_of(note.element, "notations"), "slur", type=side, number=6)
    return True


def _false_curve(target: Target, tag: str) -> bool:
    other = _next_in_unison(target) if tag == "tied" else target.later[-1][0] if target.later else None
    if other is None or other.pitch is None or not target.is_free:
        return False
    for note, side in ((target.note, "start"), (other, "stop")):
        put(child_of(note.element, "notations"), tag, type=side, number=6 if tag == "slur" else None)
    return True


def _lost_marks(target: Target, path: str) -> bool:
    """From its whole measure, or from the note alone."""
    notes = target.bar.notes if "slur" in path or target.random.random() < 0.5 else [target.note]
    marks = [mark for note in notes for mark in note.element.iterfind(path)]
    for mark in marks:
        remove(mark)
    return bool(marks)


def _false_staccato(target: Target) -> bool:
    if not target.is_free or target.note.element.find(".//articulations") is not None:
        return False
    put(child_of(child_of(target.note.element, "notations"), "articulations"), "staccato")
    return True


def _other_barline(target: Target) -> bool:
    measure = target.bar.element
    index, has_one = measure.getparent().index(measure), measure.find("barline/repeat") is not None
    name = "regular" if has_one else str(target.random.choice(("final", "double", "repeat-end")))
    for part in target.draft.parts.values():
        write_barline(part[index], part[index].getnext(), name)
    return True


# Each with how common it is. It says whether its target could have that fault.
FAULTS: dict[str, tuple[float, Callable[[Target], bool]]] = {
    "other step": (6, _other_step),
    "lost accidental": (2, lambda target: _other_accidental(target, is_lost=True)),
    "false accidental": (1, lambda target: _other_accidental(target, is_lost=False)),
    "other value": (3, _other_value),
    "lost dot": (1.5, lambda target: _other_dots(target, is_lost=True)),
    "false dot": (1, lambda target: _other_dots(target, is_lost=False)),
    "lost chord": (2, _lost_chord),
    "lost triplet": (1, lambda target: _other_tuplet(target, is_lost=True)),
    "false triplet": (0.5, lambda target: _other_tuplet(target, is_lost=False)),
    "lost triplets": (0.7, _lost_tuplets),
    "note as rest": (1, _note_as_rest),
    "rest as note": (0.5, _rest_as_note),
    "false note": (1.5, _false_note),
    "lost grace note": (0.4, _lost_grace_note),
    "lost chord note": (1.5, _lost_chord_note),
    "false chord note": (1, _false_chord_note),
    "lost tie": (1, lambda target: _lost_tie(target, becomes_slur=False)),
    "tie as slur": (1.5, lambda target: _lost_tie(target, becomes_slur=True)),
    "false tie": (0.7, lambda target: _false_curve(target, "tied")),
    "lost slurs": (0.7, lambda target: _lost_marks(target, "notations/slur")),
    "false slur": (0.4, lambda target: _false_curve(target, "slur")),
    "lost marks": (1.2, lambda target: _lost_marks(target, "notations/articulations/*")),
    "lost ornaments": (0.5, lambda target: _lost_marks(target, "notations/ornaments/*")),
    "false staccato": (0.4, _false_staccato),
    "other barline": (0.5, _other_barline),
}


def with_faults(
    score: Score,
    names: Sequence[str],
    random: np.random.Generator,
    is_suitable: Callable[[Bar], bool] = lambda bar: True,
) -> tuple[Score, list[tuple[int, int]]]:
    """One of each of these kinds, as far as the MusicXML `score` has room. With the measure and staff of each.

    No part's measure gets two.
    """
    draft, places, spoiled = Draft(score), [], set[Element]()
    spots = [
        (index, number, bar, position)
        for number, staff in enumerate(draft.staves)
        for index, bar in enumerate(staff.bars)
        for position in range(len(bar.chords) if is_suitable(bar) else 0)
    ]
    for name in names:
        for index, number, bar, position in (spots[spot] for spot in random.permutation(len(spots))[:_MOST_TRIES]):
            chord = bar.chords[position]
            later = [
                each for each in bar.chords[position + 1 :] if each[0].voice == chord[0].voice and not each[0].grace
            ]
            beyond = [each for own in draft.staves[number].bars[index + 1 : index + 2] for each in own.chords]
            following = next((each for each in later + beyond if each[0].voice == chord[0].voice), list[Note]())
            target = Target(draft, chord[random.integers(len(chord))], chord, bar, later, following, random)
            if bar.element not in spoiled and FAULTS[name][1](target):
                spoiled.add(bar.element)
                places.append((index, number))
                break
    for part in draft.parts.values():
        make_durations_whole(part)
    return draft.finish(), places


def random_faults(count: int, random: np.random.Generator) -> list[str]:
    """An engine has its habits, so each file has its own mix of kinds."""
    shares = random.dirichlet([weight for weight, _ in FAULTS.values()])
    return [str(name) for name in random.choice(list(FAULTS), count, p=shares)]


def without(score: Score, path: str) -> Score:
    """As from an engine that writes no slurs, say."""
    draft = Draft(score)
    for element in draft.root.findall(path):
        remove(element)
    return draft.finish()
