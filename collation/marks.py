"""The articulations, ornaments, fermatas, tremolos and barlines that only one side has."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.edits import SetBarline, SetMark
from ..notation.music.events import Mark, Note
from ..notation.tokens.spelling import barline_name
from ..scans.recogniser.alphabet import GROUPS
from .comparison import Comparison
from .differences import Difference, difference_in
from .pairing import Chord, PairedMeasure, Side

_KINDS = ("articulation", "ornament", "fermata", "tremolo")
# What a reader has a symbol for, as a kind and a name. Barlines that it takes for one of its own are added.
_READABLE = {tuple(name.split(".")) for name in GROUPS["symbol"]}
_READABLE |= {("barline", name) for name in ("heavy", "heavy-light", "heavy-heavy")}
_READABLE |= {("tremolo", f"stop{strokes}") for strokes in "123"}

Marks = dict[tuple[str, str], tuple[Note, Mark]]


def _marks_by_chord(side: Side) -> dict[Chord, Marks]:
    """A fermata is one mark whichever way up it is. The second note of a tremolo gets its stop."""
    found: dict[Chord, Marks] = {chord: {} for chord in side.chords}
    for note, chord in side.chord_of.items():
        for mark in (mark for mark in note.notations if mark.kind in _KINDS):
            found[chord][mark.kind, "" if mark.kind == "fermata" else mark.name] = note, mark
    for first, second in (pair for strand in side.strands for pair in pairwise(strand)):
        for (_, name), (_, mark) in list(found[first].items()):
            if name.startswith("pair") and second.notes:
                stop = mark._replace(name=name.replace("pair", "stop"))
                found[second]["tremolo", stop.name] = second.notes[0], stop
    return found


def _edits(measure: PairedMeasure, chords: Iterable[Chord]) -> Iterator[list[SetMark]]:
    """For each kind of mark in which one of the reading's chords differs from the score's that have its notes."""
    if not any(note.notations for side in (measure.file, measure.read) for note in side.staff_of):
        return
    file_marks, read_marks = _marks_by_chord(measure.file), _marks_by_chord(measure.read)
    for chord in chords:
        owners = [measure.owner[note] for note in chord.notes if note in measure.owner]
        own_chords = dict.fromkeys(measure.file.chord_of[note] for note in owners)
        own = {name: entry for each in own_chords for name, entry in file_marks[each].items()}
        # Programs and readers differ on which of two stems at one place has the mark.
        beside = [other for other in read_marks if (other.staff, other.first.onset) == (chord.staff, chord.first.onset)]
        read_there = {name for other in beside for name in read_marks[other]}
        owners_there = [measure.owner[note] for other in beside for note in other.notes if note in measure.owner]
        own_there = {name for note in owners_there for name in file_marks[measure.file.chord_of[note]]}
        if measure.reading.plan:
            read_there, own_there = set(read_marks[chord]), set(own)
        bearer = measure.bearer_for(chord.first)
        edits = [
            SetMark(measure.key_of(note), mark.kind, mark.name, False)
            for name, (note, mark) in own.items()
            if name not in read_there and ((mark.kind, mark.name) in _READABLE or not measure.reading.scan)
        ]
        edits += [
            SetMark(bearer, mark.kind, mark.name, True, mark.placement)
            for name, (_, mark) in read_marks[chord].items()
            if name not in own_there
        ]
        for kind in dict.fromkeys(edit.kind for edit in edits):
            yield [edit for edit in edits if edit.kind == kind]


def marks_with_rhythm(measure: PairedMeasure, read_notes: Sequence[Note]) -> Iterator[SetMark]:
    """A new chord comes with its marks, and a tremolo goes with the lengths that it shortens."""
    chords = dict.fromkeys(measure.read.chord_of[note] for note in read_notes if note in measure.read.chord_of)
    for edits in _edits(measure, chords):
        yield from (edit for edit in edits if edit.kind == "tremolo" or edit.note.is_new)


def compare_marks(measure: PairedMeasure, made_with_rhythm: set[SetMark]) -> Iterator[Difference]:
    """Those of one kind and name that one staff's measure lacks, or has too many, are one change."""
    shared = [chord for chord in measure.read.chords if any(note in measure.owner for note in chord.notes)]
    alike: dict[object, list[SetMark]] = {}
    for edits in _edits(measure, shared):
        if made_with_rhythm.isdisjoint(edits):
            what = "pair" if edits[0].name.startswith(("pair", "stop")) else [(e.name, e.is_there) for e in edits]
            alike.setdefault((edits[0].note.staff, edits[0].kind, str(what)), []).extend(edits)
    for edits in alike.values():
        notes = list(dict.fromkeys(edit.note.note for edit in edits))
        staff, partners = measure.file.staff_of[notes[0]], [measure.partner[n] for n in notes if n in measure.partner]
        yield difference_in(measure, kinds.MARK, staff, list(edits), notes, partners)


def _can_be_read(own: str, wanted: str, closes_system: bool, is_last: bool) -> bool:
    """A reader often misses a repeat sign that opens a system, and the thick line at the very end."""
    loses_opening = (own, wanted) in (("repeat-both", "repeat-end"), ("repeat-start", "regular")) and closes_system
    return (
        ("barline", own) in _READABLE and not loses_opening and not (is_last and (own, wanted) == ("final", "regular"))
    )


def compare_barlines(comparison: Comparison) -> Iterator[Difference]:
    """Only where the next measure is the reading's next too, since an opening repeat belongs to that."""
    draft, columns = comparison.draft, comparison.columns
    following = dict(pairwise(comparison.reading.columns))
    for index, column in enumerate(columns):
        is_last = index + 1 == len(columns)
        if column is None or not (is_last or columns[index + 1] is following.get(column) or comparison.reading.plan):
            continue
        names = [barline_name(staff.bars[index], None if is_last else staff.bars[index + 1]) for staff in draft.staves]
        wanted = column.barline.replace("both", "end").replace("repeat-start", "regular") if is_last else column.barline
        if (own := next((name for name in names if name != wanted), None)) is None:
            continue
        if not comparison.reading.scan or _can_be_read(own, wanted, column.closes_system, is_last):
            key = draft.measure_keys[index]
            change = Change(kinds.BARLINE, key, draft.staff_keys[names.index(own)], [SetBarline(key, own, wanted)])
            facts = {"is_last": float(is_last), "some_agree": float(wanted in names)}
            yield Difference(change, comparison.reading, column, facts=facts)
