"""The numbers by which a difference in symbols is weighed. Those that do not apply to its kind are 0.

The kinds share columns, so a name tells only one of its meanings: `is_a_twin` is a note in unison in a chord, a curve
between two notes of one pitch, or a barline that some staves have right. Trained weights depend on all of them.
"""

from collections.abc import Sequence
from functools import cache, partial
from math import log, log1p

import numpy as np
from numpy.typing import NDArray

from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...collation.pairing import SLACK, PairedMeasure
from ...notation.changes import change as kinds
from ...notation.changes.edits import AddNote, RemoveNote, SetBarline, SetCurve, SetMark, SetPitch, SetTiming
from ...notation.music.events import Note
from ...notation.music.pitch import semitones
from ...notation.tokens.grammar import QUARTERS
from .context import Context, misfit_of, variety_of
from .sight import Sight

VARIETIES = (
    *("step", "alter", "chord added", "chord removed", kinds.RHYTHM, "notes removed", kinds.RESTS, kinds.ACCIDENTAL),
    *(f"{kind} {way}" for kind in (kinds.TIE, kinds.SLUR, kinds.MARK) for way in ("added", "removed", "replaced")),
    *("grace added", "grace removed", kinds.BEAMS, kinds.BARLINE),
)
NAMES = (
    *VARIETIES,
    *("file_rate", "nearby_rate", "variety_rate", "page_unclear", "staff_unclear", "timing_cost", "page_misfit"),
    *("unclear_clef", "other_differences", "agreement", "file_too_long", "file_too_short", "file_is_empty"),
    *("file_again_in_file", "file_again_on_page", "read_again_in_file", "read_again_on_page"),
    *("read_sureness", "mean_read_sureness", "file_sureness", "count", "is_loose"),
    *("is_hollow", "is_grace", "ledger_lines", "chord_size", "steps_apart", "new_in_harmony", "old_in_harmony"),
    *("is_by_a_second", "is_from_a_tie", "is_in_key", "was_in_key", "is_a_twin"),
    *("added", "removed", "lengths", "onsets", "tuplets_added", "tuplets_removed", "is_numbered", "overruled"),
    *(
        "ragged_before",
        "ragged_after",
        "too_long_after",
        "too_short_after",
        "breaks_meter",
        "span",
        "is_staccato",
        "is_repeat",
    ),
)
Features = dict[str, float]
_NEAR_THE_STAFF = range(-1, 10)  # positions


def sureness(probability: float) -> float:
    """Log-odds, from about -2 to 2."""
    probability = min(max(probability, 0.001), 0.999)
    return log(probability / (1 - probability)) / 3


def feature_table(differences: Sequence[Difference], comparison: Comparison) -> NDArray[np.float32]:
    """A row for each, with the columns `NAMES`."""
    context = Context(comparison, differences)
    table = np.zeros((len(differences), len(NAMES)), np.float32)
    columns = {name: index for index, name in enumerate(NAMES)}
    of_staff = cache(partial(_of_staff, context))
    for row, difference in zip(table, differences, strict=True):
        features = _features(difference, context)
        if difference.measure:
            features |= of_staff(difference.measure, context.place_of(difference)[1])
        for name, value in features.items():
            if name in columns:
                row[columns[name]] = value
    return table


def _features(difference: Difference, context: Context) -> Features:
    place, kind, measure = context.place_of(difference), difference.change.kind, difference.measure
    features = {
        variety_of(difference): 1.0,
        "file_rate": context.file_rate(place) / 2 + 1,
        "nearby_rate": context.nearby_rate(place) / 2 + 1,
        "variety_rate": context.variety_rate(difference) / 2 + 1,
        "page_unclear": 3 * context.page_unclear,
    }
    if measure is None:
        return features | _of_barline(difference)
    features["other_differences"] = log1p(context.heard[place] - (kind in kinds.HEARD))
    if kind in kinds.HEARD:
        echoes = ("file_again_in_file", "file_again_on_page", "read_again_in_file", "read_again_on_page")
        features |= dict(zip(echoes, context.echoes(place), strict=True))
    if kind in (kinds.RHYTHM, kinds.RESTS, kinds.BEAMS, kinds.VOICES):
        return features | _of_time(difference, measure)
    if kind in (kinds.TIE, kinds.SLUR):
        return features | _of_curve(difference)
    if kind == kinds.MARK:
        return features | _of_marks(difference, Sight(measure, place[1]))
    return features | _of_pitch(difference, measure, context)


def _of_staff(context: Context, measure: PairedMeasure, staff: int) -> Features:
    """Those that all the differences in one staff's measure share."""
    printed, bar, read_staff = measure.column.printed, measure.file.bars[staff], measure.read_staves[staff]
    assert printed
    notes = [note for note in bar.notes if note.pitch is not None]
    agreeing = sum(note in measure.partner and measure.partner[note].position == note.position for note in notes)
    too_long, too_short = misfit_of([note.onset + note.duration for note in bar.notes + bar.unprinted], bar)
    is_pickup = any(measure.column.length < note.onset + note.duration + 2 * SLACK for note in bar.notes)
    return {
        "staff_unclear": log1p(3 * context.unclear[measure.index, staff]),
        "timing_cost": log1p(printed.timing_cost),
        "page_misfit": read_staff in printed.faults,
        "unclear_clef": printed.staves[read_staff].has_unclear_clef,
        "agreement": agreeing / max(len(notes), len(measure.read.bars[staff].notes), 1),
        "file_too_long": too_long,
        "file_too_short": too_short and not is_pickup,
        "file_is_empty": not notes,
    }


def _sight_of(measure: PairedMeasure, note: Note) -> Sight:
    return Sight(measure, measure.file.staff_of[note] if note in measure.file.staff_of else measure.read.staff_of[note])


def _of_pitch(difference: Difference, measure: PairedMeasure, context: Context) -> Features:
    """Also of a note that comes into a chord or leaves it, and of grace notes."""
    own, read = next(iter(difference.file_notes), None), next(iter(difference.read_notes), None)
    note = read or own
    assert note
    sight, variety = _sight_of(measure, note), variety_of(difference)
    position = sight.printed_position(read) if read else None
    chord = (measure.read if read else measure.file).chord_of[note].notes
    features = {
        "count": log(max(len(difference.file_notes), len(difference.read_notes))),
        "is_hollow": QUARTERS[note.value] >= 2,
        "is_grace": bool(note.grace),
        "ledger_lines": max(_NEAR_THE_STAFF.start - note.position, note.position - _NEAR_THE_STAFF.stop + 1, 0) / 4,
        "chord_size": log(len(chord)),
        "is_by_a_second": any(abs(other.position - note.position) == 1 for other in chord),
        "is_a_twin": any(other is not note and other.position == note.position for other in chord),
    }
    key = measure.file.bars[sight.staff].key
    new = measure.expected[read] if read else None
    if new:
        features["is_in_key"] = new.alter == key.get(new.step % 7, 0)
        features["new_in_harmony"] = _in_harmony(context, measure, semitones(new.step, new.alter), difference)
    if own and own.pitch is not None:
        features["was_in_key"] = own.alter == key.get(own.pitch % 7, 0)
        features["old_in_harmony"] = _in_harmony(context, measure, semitones(own.pitch, own.alter), difference)
    if read and own and variety in ("alter", kinds.ACCIDENTAL):
        seen, suspected = sight.on_line(position, read)
        features["is_from_a_tie"] = any(mark.kind == "tie" and mark.name == "stop" for mark in read.notations)
        return features | {
            "read_sureness": sureness(seen or 1 - suspected),
            "file_sureness": sureness(suspected),
            "added": bool(seen),
            "removed": bool(own.accidental),
        }
    features["read_sureness"] = sureness(sight.chance_of(read, position)) if read else 0.0
    if own:
        edit = difference.change.edits[0]
        if read and position is not None and isinstance(edit, SetPitch):
            rise = edit.pitch.step - (own.pitch or 0)
            features["steps_apart"], own_position = log(abs(rise) or 1), position - rise
        else:
            own_position = own.position
        features["file_sureness"] = sureness(sight.presence_near(own, "note", position=own_position, reach=2))
    return features


def _in_harmony(context: Context, measure: PairedMeasure, pitch: float, difference: Difference) -> float:
    """How many other notes of the whole measure both sides have in this pitch class."""
    agreed = context.agreed_notes(measure.index).get(pitch % 12, set())
    return log1p(len(agreed) - len(agreed.intersection(difference.file_notes)))


def _of_time(difference: Difference, measure: PairedMeasure) -> Features:
    edits = difference.change.edits
    timed = [edit for edit in edits if isinstance(edit, SetTiming)]
    added = [edit.note.note for edit in edits if isinstance(edit, AddNote) and edit.is_printed]
    removed = [
        edit.note.note for edit in edits if isinstance(edit, RemoveNote) and edit.note.note in measure.file.chord_of
    ]
    lengths = [edit for edit in timed if abs(edit.timing.duration - edit.note.note.duration) > SLACK]
    pairs = [(edit.note.note, measure.partner[edit.note.note]) for edit in lengths if edit.note.note in measure.partner]
    chances = [_chance_of_length(measure, read, read) for read in (*added, *(read for _, read in pairs))]
    file_chances = [_chance_of_length(measure, read, own) for own, read in pairs]
    for note in removed:
        is_rest = note.pitch is None
        file_chances.append(
            _sight_of(measure, note).unused("rest" if is_rest else "note", None if is_rest else note.position)
        )
    origins = [origin for note in difference.read_notes if (origin := measure.reading.origins.get(note))]
    before, after = _voice_spans(measure, difference)
    bar = measure.file.bars[measure.draft.staff_keys.index(difference.change.staff or measure.draft.staff_keys[0])]
    ends_before, ends_after = ([end for spans in voices.values() for _, end in spans] for voices in (before, after))
    too_long, too_short = misfit_of(ends_after, bar)
    ratios = [(edit.note.note.ratio, edit.timing.ratio) for edit in lengths]
    return {
        "read_sureness": sureness(min(chances)) if chances else 0.0,
        "mean_read_sureness": sureness(sum(chances) / len(chances)) if chances else 0.0,
        "file_sureness": sureness(min(file_chances)) if file_chances else 0.0,
        "count": log1p(len(edits)) / 2,
        "added": log1p(len({note.onset for note in added})),
        "removed": log1p(len({note.onset for note in removed})),
        "lengths": log1p(len({edit.timing.onset for edit in lengths})),
        "onsets": log1p(len({edit.timing.onset for edit in timed if edit.timing.onset != edit.note.note.onset})),
        "is_hollow": any(QUARTERS[note.value] >= 2 and note.pitch is not None for note in (*added, *removed)),
        "tuplets_added": any(new and not old for old, new in ratios),
        "tuplets_removed": any(old and not new for old, new in ratios),
        "is_numbered": any(shown for note in difference.read_notes for _, shown in note.tuplet_ends),
        "overruled": log1p(max((origin.chord.length.cost for origin in origins), default=0.0)),
        "ragged_before": log1p(_ragged(before, measure.column.length)),
        "ragged_after": log1p(_ragged(after, measure.column.length)),
        "too_long_after": too_long,
        "breaks_meter": (too_long or too_short) and not any(misfit_of(ends_before, bar)),
        "too_short_after": too_short and max(ends_after, default=0) < measure.column.length - SLACK,
    }


def _chance_of_length(measure: PairedMeasure, read: Note, like: Note) -> float:
    """That a read note has the value and the dots of another, or its own."""
    sight = _sight_of(measure, read)
    dot = sight.presence_near(read, "dot")
    chance = sight.chance_of(read, value=like.value)
    if like.dots:
        return chance * dot
    return chance * (1 - dot) if read.dots else chance


Spans = dict[str | None, list[tuple[int, float]]]


def _voice_spans(measure: PairedMeasure, difference: Difference) -> tuple[Spans, Spans]:
    """When each note of the staves that it touches starts and ends, by voice: before the change, and after it."""
    edits = difference.change.edits
    staves = {
        measure.draft.staff_keys.index(note.staff)
        for note in difference.change.notes
        if note.measure == difference.change.measure
    }
    timings = {edit.note.note: edit.timing for edit in edits if isinstance(edit, SetTiming | AddNote)}
    removed = {edit.note.note for edit in edits if isinstance(edit, RemoveNote)}
    before, after = Spans(), Spans()
    for note in (note for note, staff in measure.file.staff_of.items() if staff in staves and not note.grace):
        before.setdefault(note.voice, []).append((note.onset, note.onset + note.duration))
        if note not in removed and note not in timings:
            after.setdefault(note.voice, []).append(before[note.voice][-1])
    for timing in timings.values():
        after.setdefault(timing.voice, []).append((timing.onset, timing.onset + timing.duration))
    return before, after


def _ragged(voices: Spans, length: int) -> int:
    """How many times a voice starts late, has a gap, overlaps itself or does not end with the measure."""
    count = 0
    for spans in voices.values():
        now = 0.0
        for onset, end in sorted(set(spans)):
            count, now = count + (abs(onset - now) > 2 * SLACK), end
        count += abs(now - length) > 2 * SLACK
    return count


def _of_curve(difference: Difference) -> Features:
    edit = difference.change.edits[0]
    assert isinstance(edit, SetCurve)
    sides = ["start" if side == "start" else "end" for side, _ in edit.ends]
    chances, others = [], []
    for side, (measure, note) in zip(sides, difference.ends, strict=True):
        sight = _sight_of(measure, note)
        position = note.position if edit.kind == "tie" else None
        chances.append(sight.presence_near(note, edit.kind, side, position))
        others.append(sight.presence_near(note, "slur" if edit.kind == "tie" else "tie", side))
    (first, note), (last, other) = difference.ends[0], difference.ends[-1]
    removals = [each for each in difference.change.edits if isinstance(each, SetCurve) and not each.is_there]
    return {
        "read_sureness": sureness(min(chances) if edit.is_there else 1 - max(chances)),
        "mean_read_sureness": sureness(max(chances) if edit.is_there else 1 - min(chances)),
        "file_sureness": sureness(min(others)),
        "is_loose": any(len(each.ends) < 2 for each in removals) or difference.facts.get("has_an_end", 0.0),
        "is_grace": bool(note.grace),
        "span": log1p(last.index - first.index),
        "is_a_twin": note.pitch == other.pitch,
        "is_staccato": any(mark.kind == "articulation" for end in (note, other) for mark in end.notations),
        "chord_size": log(len((first.read if edit.is_there else first.file).chord_of[note].notes)),
    }


def _of_marks(difference: Difference, sight: Sight) -> Features:
    edits = [edit for edit in difference.change.edits if isinstance(edit, SetMark) and not edit.name.startswith("stop")]
    chances = []
    for edit in edits:
        presence = sight.presence_near(
            edit.note.note, edit.kind, None if edit.kind == "fermata" else edit.name, reach=1.6
        )
        chances.append(presence if edit.is_there else 1 - presence)
    return {
        "read_sureness": sureness(min(chances, default=0.5)),
        "mean_read_sureness": sureness(max(chances, default=0.5)),
        "count": log1p(len(edits)),
        "is_staccato": any(edit.name.startswith("stacc") for edit in edits),
        "is_hollow": any(edit.kind == "tremolo" for edit in edits),
    }


def _of_barline(difference: Difference) -> Features:
    edit, column = difference.change.edits[0], difference.column
    assert isinstance(edit, SetBarline) and column and column.printed

    def chance_of(name: str) -> float:
        symbols = [symbol for staff in column.printed.staves for symbol in staff.symbols] if column.printed else []
        readings = (entry for symbol in symbols for entry in ((symbol.text, symbol.probability), *symbol.others))
        return sum(share for text, share in readings if text == f"barline.{name}") / len(column.shown)

    # A repeat that opens the next system is not part of this barline in print.
    wanted = (
        edit.after.replace("repeat-start", "regular").replace("both", "end") if column.closes_system else edit.after
    )
    return {
        "read_sureness": sureness(chance_of(wanted)),
        "file_sureness": sureness(chance_of(edit.before)),
        "added": edit.before == "regular",
        "removed": edit.after == "regular",
        "is_repeat": "repeat" in edit.before + edit.after,
        "is_loose": edit.before.startswith(("heavy", "final")) and not difference.facts["is_last"],
        "span": column.closes_system,
        "is_a_twin": difference.facts["some_agree"],
    }
