"""The voices of a measure that a reading times otherwise. Voices that share notes on either side are one change."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from ..notation.changes import change as kinds
from ..notation.changes.edits import AddNote, Edit, RemoveNote, SetTiming, Timing
from ..notation.music.events import Note
from ..notation.tokens.grammar import QUARTERS
from .differences import Difference, difference_in
from .marks import marks_with_rhythm
from .pairing import SLACK, Chord, PairedMeasure, Strand, is_beyond_reading
from .voicing import Slot, Voicer, beams_of, give_beams, give_tuplets, in_voices

Knot = tuple[list[Strand], list[Strand]]  # strands of the score and of the reading that share notes


def compare_rhythm(measure: PairedMeasure) -> Iterator[Difference]:
    voicer = Voicer.of(measure)
    for own, read in _knots(measure):
        yield from _compare_knot(measure, own, read, voicer)


def _knots(measure: PairedMeasure) -> list[Knot]:
    """Those that share no note are one knot for each staff, since one side's take the place of the other's."""
    own, read = measure.file.strands, measure.read.strands
    strands = [*own, *read]
    read_strand = {
        note: index for index, strand in enumerate(read, len(own)) for chord in strand for note in chord.notes
    }
    by_notes, by_rests = set[tuple[int, int]](), set[tuple[int, int]]()  # the indices of two strands that share one
    for index, strand in enumerate(own):
        for note in (note for chord in strand for note in chord.notes if note in measure.partner):
            (by_rests if note.pitch is None else by_notes).add((index, read_strand[measure.partner[note]]))
    lone = set(range(len(strands))).difference(*by_notes)
    silent = {index for index in lone if all(chord.is_rest for chord in strands[index])}
    links = [*by_notes, *(link for link in by_rests if (ends := lone.intersection(link)) and ends <= silent)]
    lone_by_staff = defaultdict[int, list[int]](list)
    for index in sorted(lone):
        lone_by_staff[strands[index][0].staff].append(index)
    for indices in lone_by_staff.values():
        if indices[0] < len(own) <= indices[-1]:  # both sides have one
            links += pairwise(indices)
    return [
        ([own[index] for index in group if index < len(own)], [strands[index] for index in group if index >= len(own)])
        for group in _connected(len(strands), links)
    ]


def _connected(count: int, links: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The numbers below `count`, in the groups that the links make of them. All are in order."""
    parents = list(range(count))

    def root(number: int) -> int:
        while parents[number] != number:
            parents[number] = parents[parents[number]]
            number = parents[number]
        return number

    for first, second in links:
        parents[root(second)] = root(first)
    groups = defaultdict[int, list[int]](list)
    for number in range(count):
        groups[root(number)].append(number)
    return list(groups.values())


def _is_near(first: float, second: float) -> bool:
    return abs(first - second) <= SLACK


def _is_measure_rest(note: Note) -> bool:
    return note.pitch is None and note.onset == 0 and (note.fills_measure or note.value in ("whole", "breve"))


def _has_its_length(note: Note, read: Note) -> bool:
    if _is_measure_rest(note) and _is_measure_rest(read) and (note.fills_measure or read.fills_measure):
        return True
    return _is_near(note.duration, read.duration) and (note.value, len(note.dots)) == (read.value, len(read.dots))


def _slots(measure: PairedMeasure, own: Sequence[Strand], read: Sequence[Strand]) -> tuple[list[Slot], list[Chord]]:
    """For the chords that the reading has, and then the score's that it lacks."""
    read_chords = dict.fromkeys(chord for strand in read for chord in strand)
    slots, lacking = list[Slot](), list[Chord]()
    for number, strand in enumerate(own):
        for chord in strand:
            by_partner = defaultdict[Chord, list[Note]](list)
            for note in (note for note in chord.notes if note in measure.partner):
                if (partner := measure.read.chord_of[measure.partner[note]]) in read_chords:
                    by_partner[partner].append(note)
            if not by_partner:
                lacking.append(chord)
                continue
            main = max(by_partner.values(), key=len)
            main += [note for note in chord.notes + chord.hidden if note not in measure.partner]
            for partner, notes in by_partner.items():
                first = notes[0]
                is_shared = measure.owner[measure.partner[first]] is not first  # with a voice in unison
                model = first if _has_its_length(first, partner.first) else replace(partner.first, pitch=first.pitch)
                slots.append(Slot(chord, notes, None if is_shared else partner, model, partner.first.onset, number))
    found = {slot.read for slot in slots}
    for chord in (chord for chord in read_chords if chord not in found):
        if not (chord.notes and all(map(measure.sounds_already, chord.notes))):
            slots.append(Slot(None, [], chord, chord.first, chord.first.onset))
    return slots, lacking


def _must_stay(chord: Chord) -> bool:
    """A reading says nothing of hidden notes, of cues, or of what it has no symbol for."""
    return not chord.is_rest and (not chord.notes or any(n.is_cue or is_beyond_reading(n) for n in chord.notes))


def _carried(measure: PairedMeasure, slots: list[Slot], own: Sequence[Strand], lacking: set[Chord]) -> list[Slot]:
    """Chords that the reading lacks stay where there is room for them, as far behind the one before as they were."""
    slot_of, carried = {slot.own: slot for slot in reversed(slots)}, list[Slot]()
    for number, strand in enumerate(own):
        before: Chord | None = None
        known = [slot_of[chord] for chord in strand if chord in slot_of]
        for chord in strand:
            if chord in lacking and (known or _must_stay(chord) or not chord.notes):
                onset = chord.first.onset + (slot_of[before].end - before.end if before else 0)
                beside = slot_of[before] if before else known[0] if known else None
                slot = Slot(chord, chord.notes + chord.hidden, None, chord.first, onset)
                slot.voice, slot.strand = (beside.voice, beside.strand) if beside else (chord.first.voice, number)
                others = (
                    other for other in chain(slots, carried) if (other.voice, other.staff) == (slot.voice, slot.staff)
                )
                fits = onset >= 0 and slot.end <= measure.column.length + SLACK
                if _must_stay(chord) or (fits and not any(map(slot.clashes_with, others))):
                    slot.onset = max(onset, 0)
                    carried.append(slot_of.setdefault(chord, slot))
            before = chord if chord in slot_of else before
    return carried


def _overlaps_in_one_voice(measure: PairedMeasure, own: Sequence[Strand]) -> bool:
    """A program that never names a second voice has to overlap the first, which is no fault."""
    names = [(strand[0].staff, strand[0].first.voice) for strand in own]
    return len(set(names)) < len(names) and names[0][1] is not None and bool(measure.reading.scan)


def _compare_knot(
    measure: PairedMeasure, own: list[Strand], read: list[Strand], voicer: Voicer
) -> Iterator[Difference]:
    slots, lacking = _slots(measure, own, read)
    is_tangled = _overlaps_in_one_voice(measure, own) and len(read) >= len(own)
    if not lacking and not is_tangled and all(_is_as_it_was(measure, slot) for slot in slots):
        return  # as most are
    shared = [slot for slot in slots if slot.read is None]
    voicer.give_voices(slots, own, read, keeps=not is_tangled)
    for slot in (slot for slot in shared if slot.voice is None and slot.notes[0].voice is not None):
        slot.voice = _voice_for_a_double(slot, slots, voicer)
    carried = _carried(measure, slots, own, set(lacking))
    slots += carried
    staying = {slot.own for slot in carried}
    gone = [chord for chord in lacking if chord not in staying]
    edits: list[Edit] = [RemoveNote(measure.key_of(note)) for chord in gone for note in chord.notes + chord.hidden]
    is_retimed = bool(gone) or not all(map(_keeps_its_time, slots))
    has_lost_tuplet, beam_of = any(chord.first.ratio for chord in gone), beams_of(read)
    for voice in in_voices(slots):
        give_beams(voice, beam_of)
        edits += _timings(measure, voice, has_lost_tuplet, is_retimed)
    if kind := _kind_of(edits, is_tangled):
        yield _difference(measure, kind, edits, slots, gone)
    for slot in (slot for slot in carried if slot.own and slot.own.notes and not _must_stay(slot.own)):
        kind = kinds.RESTS if slot.model.pitch is None else kinds.RHYTHM
        removals: list[Edit] = [RemoveNote(measure.key_of(note)) for note in slot.notes]
        yield difference_in(measure, kind, slot.staff, removals, slot.notes, [])


def _voice_for_a_double(slot: Slot, slots: list[Slot], voicer: Voicer) -> str:
    """A note that shares its head with another voice's goes into any other voice that has room for it."""
    for voice in in_voices([other for other in slots if other.voice is not None and other.staff == slot.staff]):
        if not any(map(slot.clashes_with, voice)):
            slot.strand = voice[0].strand
            return voice[0].voice or ""
    return voicer.new_voice(slot.staff)


def _keeps_its_time(slot: Slot) -> bool:
    return bool(slot.notes) and slot.model is slot.notes[0] and _is_near(slot.notes[0].onset, slot.onset)


def _is_as_it_was(measure: PairedMeasure, slot: Slot) -> bool:
    if slot.own is None:
        return bool(slot.read and not slot.read.notes)
    if not _keeps_its_time(slot):
        return False
    first = slot.notes[0]
    if slot.read is None or first.pitch is None or slot.read.is_rest:
        return True
    lacks = {*measure.draft.input.derived, *measure.reading.lacks}
    has_its_stem = "stems" in lacks or slot.read.first.stem in (None, first.stem) or not _has_stem(first)
    return has_its_stem and ("beams" in lacks or first.beam == slot.read.first.beam)


def _has_stem(note: Note) -> bool:
    return note.pitch is not None and QUARTERS[note.value] < 4


def _timing_of(note: Note) -> Timing:
    stem = note.stem if _has_stem(note) else None
    duration, dots = round(note.duration), len(note.dots)
    return Timing(
        note.onset, duration, note.value, dots, note.ratio, note.voice, stem, note.beam, None, note.fills_measure
    )


def _timings(measure: PairedMeasure, voice: list[Slot], has_lost_tuplet: bool, is_retimed: bool) -> Iterator[Edit]:
    """Where times change, a stem is turned only if its note changes its voice or its beam."""
    lacks = {*measure.draft.input.derived, *measure.reading.lacks}
    is_regrouped = has_lost_tuplet or any(
        slot.model.ratio != (slot.notes[0].ratio if slot.notes else None)
        or (slot.model.ratio and (slot.model is not slot.notes[0] or slot.voice != slot.model.voice))
        for slot in voice
    )
    if is_regrouped:
        give_tuplets(voice)
    for slot in voice:
        timing = _timing_of(slot.model)._replace(onset=slot.onset, voice=slot.voice, beam=slot.beam)
        if slot.read and _has_stem(slot.model) and "stems" not in measure.reading.lacks:
            timing = timing._replace(stem=slot.read.first.stem or timing.stem)
        for position, note in enumerate(sorted(slot.notes, key=lambda note: note.order)):
            had, wanted = _timing_of(note), timing
            if _is_near(had.onset, wanted.onset):
                wanted = wanted._replace(onset=had.onset)
            if "beams" in lacks or note.pitch is None:
                wanted = wanted._replace(beam=had.beam)
            stays_joined = is_retimed and (had.voice, slot.notes[0].beam) == (wanted.voice, wanted.beam)
            if ("stems" in lacks or stays_joined) and had.stem and wanted.stem:
                wanted = wanted._replace(stem=had.stem)
            if is_regrouped and (note.ratio or wanted.ratio or note.tuplet):
                wanted = wanted._replace(tuplet_ends=() if position else tuple(slot.tuplet_ends))
            if wanted != had:
                yield SetTiming(measure.key_of(note), wanted)
        if slot.own is None and slot.read and (slot.read.notes or is_regrouped):
            for position, note in enumerate(slot.read.notes or slot.read.hidden):
                wanted = timing._replace(tuplet_ends=() if position else tuple(slot.tuplet_ends))
                key = measure.new_key(note)
                yield AddNote(key, measure.expected.get(note), wanted, is_printed=bool(slot.read.notes))


def _kind_of(edits: Sequence[Edit], is_tangled: bool) -> str | None:
    """By the weightiest thing that they do. Hidden rests alone are no reason for a change."""
    found = set()
    for edit in edits:
        assert isinstance(edit, SetTiming | AddNote | RemoveNote)
        note = edit.note.note
        if note.element.get("print-object") == "no" or (isinstance(edit, AddNote) and not edit.is_printed):
            continue
        if isinstance(edit, SetTiming) and edit.timing[:4] == _timing_of(note)[:4]:
            found.add(kinds.VOICES if is_tangled else kinds.BEAMS)
        else:
            found.add(kinds.RESTS if note.pitch is None else kinds.RHYTHM)
    return next((kind for kind in (kinds.RHYTHM, kinds.RESTS, kinds.VOICES, kinds.BEAMS) if kind in found), None)


def _difference(
    measure: PairedMeasure, kind: str, edits: list[Edit], slots: list[Slot], gone: list[Chord]
) -> Difference:
    """It stands on the staff of its first note that comes, goes or changes its length."""
    named = [edit for edit in edits if isinstance(edit, SetTiming | AddNote | RemoveNote)]
    named.sort(key=lambda edit: isinstance(edit, SetTiming) and edit.timing[1:4] == _timing_of(edit.note.note)[1:4])
    file_notes = [edit.note.note for edit in named if not edit.note.is_new]
    read_notes = [measure.partner[note] for note in file_notes if note in measure.partner]
    read_notes += [edit.note.note for edit in named if edit.note.is_new]
    if kind == kinds.RHYTHM:
        edits = [*edits, *marks_with_rhythm(measure, read_notes)]
    staff = measure.draft.staff_keys.index(named[0].note.staff)
    difference = difference_in(measure, kind, staff, edits, file_notes, read_notes)
    difference.facts = {"chords": len(slots) + len(gone)}
    return difference
