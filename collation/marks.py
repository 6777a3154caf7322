"""The articulations, ornaments, fermatas, tremolos and barlines that only one side has."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.edits import SetBarline, SetMark
from ..notation.music.events import Note
from ..notation.tokens.spelling import barline_name
from ..scans.recogniser.alphabet import GROUPS
from .comparison import Comparison
from .differences import Difference, difference_in
from .pairing import Chord, Marks, PairedMeasure

# What a reader has a symbol for, as a kind and a name. Barlines that it takes for one of its own are added.
_READABLE = {tuple(name.split(".")) for name in GROUPS["symbol"]}
_READABLE |= {("barline", name) for name in ("heavy", "heavy-light", "heavy-heavy")}
_READABLE |= {("tremolo", f"stop{strokes}") for strokes in "123"}


def _edits(measure: PairedMeasure, chords: Iterable[Chord]) -> Iterator[list[SetMark]]:
    """For each kind of mark in which one of the reading's chords differs from the score's that have its notes."""
    if not measure.file.marks and not measure.read.marks:
        return

    def marks_of(read: Iterable[Chord]) -> tuple[Marks, Marks]:
        """Those of the score's chords that have their notes, and their own."""
        in_file, in_reading = Marks(), Marks()
        for chord in read:
            in_reading |= measure.read.marks.get(chord, {})
            owners = (measure.owner[note] for note in chord.notes if note in measure.owner)
            for file_chord in dict.fromkeys(measure.file.chord_of[owner] for owner in owners):
                in_file |= measure.file.marks.get(file_chord, {})
        return in_file, in_reading

    @cache
    def marks_at(staff: int, onset: int) -> tuple[Marks, Marks]:
        return marks_of(measure.read.chords_at[staff, onset])

    for chord in chords:
        own, read = marks_of([chord])
        # Programs and readers differ on which of two stems at one place has the mark.
        own_there, read_there = (own, read) if measure.reading.plan else marks_at(chord.staff, chord.first.onset)
        bearer = measure.bearer_for(chord.first)
        edits = [
            SetMark(measure.key_of(note), mark.kind, mark.name, False)
            for name, (note, mark) in own.items()
            if name not in read_there and ((mark.kind, mark.name) in _READABLE or not measure.reading.scan)
        ]
        edits += [
            SetMark(bearer, mark.kind, mark.name, True, mark.placement)
            for name, (_, mark) in read.items()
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
