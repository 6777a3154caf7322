"""The probabilities of the changes that are too rare to learn: structure, signs, and those from other files.

Each is a sum of log-odds. They were set on the train and validation splits of `audiveris` and `msqd-scans`.
"""

from math import log

from ...collation.differences import Difference
from ...collation.pairing import SLACK
from ...notation.changes import change as kinds
from ...notation.changes.edits import AddStaff, SetClef, SetKey, SetMeter, SetOctaveLine, SetPitch
from ...notation.music.engraving import is_tied_over
from ...notation.music.pitch import clef_of
from ...notation.tokens.grammar import meter_length, parse_token
from ...notation.tokens.staff_state import ACCIDENTALS
from ...scans.printed import KEY
from ...scans.readers.handwriting import NAME as HANDWRITING
from ...scans.recogniser.alphabet import CUE, GROUPS
from ...scans.transcribing.model import StaffMeasure
from .context import misfit_of, variety_of

_TWO_OCTAVES = 14  # steps
_NEVER, _SURE = -5.0, 4.0
_USUAL_SURENESS = 0.85  # the mean probability of the notes in a measure that is read as often rightly as not
# For each other reading: beside the page's own evidence, and in a vote among files. The page has two votes there.
_SUPPORT, _OPPOSITION, _VOTE = 2.0, 1.0, 2.6


def odds_by_rule(difference: Difference) -> float:
    """Of one that the page calls for."""
    kind = difference.change.kind
    if kind in kinds.OF_LAYOUT:
        return _of_layout(difference) - 4.0 * (not difference.facts["is_legible"])
    if kind in kinds.OF_MARKINGS:
        return _of_markings(difference)
    if kind == kinds.SIZE:
        origins = (difference.reading.origins[note] for note in difference.read_notes)
        return _NEVER if any(origin.chord.symbol.trait == CUE for origin in origins) else 3.0
    if kind == kinds.VOICES:
        return 0.0 if difference.column and difference.column.printed and difference.column.printed.faults else 1.5
    of_signs = {kinds.CLEF: _of_clef, kinds.OCTAVE: _of_octave_line, kinds.KEY: _of_key, kinds.TIME: _of_meter}
    return of_signs[kind](difference)


def _of_markings(difference: Difference) -> float:
    """A file that lacks many of a kind gets what the page has. In one that has most, the page must be sure."""
    facts = difference.facts
    sure, share = min(max(facts["sure"], 0.05), 0.998), min(facts["share"], 1.0)
    evidence = log(sure / (1 - sure))
    if not facts["count"]:
        return min(12.0 * (facts["extra_share"] - 0.33), 2.0)
    if facts["takes_out"]:
        return min(evidence - 4.0 + 9.0 * min(share, 0.6), 3.0)
    return min(evidence + (1.3 if facts["file_has_none"] else min(6.0 * share - 2.7, 1.3)), 3.0)


def _of_layout(difference: Difference) -> float:
    kind, facts = difference.change.kind, difference.facts
    clarity = min(max(20 * (facts["sureness"] - _USUAL_SURENESS), -4.0), 2.5)
    if facts.get("is_count"):
        return min(8 * (facts["sureness"] - 0.65), 3.0)
    if kind == kinds.ADDED:
        is_a_sliver = facts["is_silent"] and facts["count"] == 1  # as between a system's last barline and a warning
        return 1.5 + clarity + log(facts["count"]) - 3.0 * facts["read_misfit"] - 2.5 * is_a_sliver
    if kind == kinds.REMOVED:
        is_a_fragment = facts["is_silent"] or facts["file_misfit"] > 0.3
        return clarity - 1.0 + 2.5 * facts["is_twin"] + 3.0 * is_a_fragment - 4.0 * min(facts["read_misfit"], 1.0)
    if kind in (kinds.DIVIDED, kinds.JOINED):
        # A measure that a repeat sign divides may be written either way.
        if facts["is_at_a_repeat"] and min(facts["file_misfit"], facts["read_misfit"]) < 0.3 and kind == kinds.JOINED:
            return _NEVER
        return min(10 * (facts["file_misfit"] - facts["read_misfit"]) - 1.0, _SURE) + min(clarity, 0.0)
    if kind == kinds.MOVED:
        return min(10 * (facts["fit"] - 0.6), _SURE)
    return 3.0 if isinstance(difference.change.edits[0], AddStaff) else 8 * facts["coverage"] - 4.0


def _staves(difference: Difference) -> list[tuple[StaffMeasure, bool]]:
    """Those on the page that a sign reaches over, each with whether it opens a system."""
    staff, columns = difference.read_staff or 0, difference.placing.values()
    printed = ((column.printed.staves, column.opens_system) for column in columns if column.printed)
    return [(staves[min(staff, len(staves) - 1)], opens) for staves, opens in printed]


def _seen(staves: list[tuple[StaffMeasure, bool]], text: str) -> float:
    """How many times the reader is sure to have seen this sign."""
    return sum(sign.probability for staff, _ in staves for sign in staff.signs if sign.text == text)


def _of_clef(difference: Difference) -> float:
    edit, facts, staves = difference.change.edits[0], difference.facts, _staves(difference)
    assert isinstance(edit, SetClef)
    if edit.before is None:
        return _SURE
    if edit.before[:2] == edit.after[:2] or (edit.before.octave_change and edit.after.sign == edit.before.sign):
        # Older editions leave a clef's 8 out, and a file may transpose by an octave instead.
        seen = sum(sign.probability for staff, _ in staves for sign in staff.signs if "8v" in sign.text)
        return min(2 * seen - 1.0, 3.0) if edit.after.octave_change and not facts["is_transposing"] else _NEVER
    odds = 2.0 + min(facts["systems"], 2) + 3 * (facts["agreement"] - 0.8)
    # A small clef is more easily missed than invented, so a good file's own counts for much.
    weight = 0.5 + 2.5 * facts["file_is_good"]
    odds -= weight * any(staff.has_unclear_clef for staff, _ in staves)
    odds -= weight * (facts["file_states_it"] and not facts["systems"])
    # A small clef that only restates the page's own shows that the reader has missed the one before it.
    later = [sign for staff, opens in staves[1:] for sign in staff.signs if not (opens and sign in staff.opening_signs)]
    is_restated = any(sign.is_present and sign.text == f"clef.{clef_of(*edit.after)[0]}" for sign in later)
    odds -= 5.0 * (is_restated and facts["file_states_it"])
    return min(odds - 3.0 * (not edit.steps and facts["measures"] < 3), _SURE)


def _of_octave_line(difference: Difference) -> float:
    edit, facts = difference.change.edits[0], difference.facts
    assert isinstance(edit, SetOctaveLine)
    if edit.after:
        return 1.5 + 3 * (facts["agreement"] - 0.8) - 1.5 * (facts["notes"] < 3) - 2.0 * bool(edit.before)
    # The reader misses lines, but a line over many measures is one that an engine did not end.
    return min(0.8 * facts["measures"] - 4.0, 3.0) if _knows_markings(difference) else _NEVER


def _knows_markings(difference: Difference) -> bool:
    scan, column = difference.reading.scan, difference.column
    return bool(scan and column and scan.systems[column.system].measures[0].markings)


def _of_key(difference: Difference) -> float:
    """Each signature that was read there has a vote."""
    edit, votes = difference.change.edits[0], 0.0
    assert isinstance(edit, SetKey)
    for staff, opens_system in _staves(difference):
        signs = [sign for sign in staff.opening_signs if sign.text.startswith(KEY) and sign.probability > 0.6]
        if opens_system or signs:
            fifths = sum(("sharp" in sign.text) - ("flat" in sign.text) for sign in signs)
            votes += (fifths == edit.after) - (fifths == edit.before)
    is_announced = difference.column is not None and not difference.column.opens_system and not votes
    return min(1.5 * votes + 2.5 * difference.facts["other_staves_agree"] + 0.5 * is_announced, _SURE) + 0.3


def _of_meter(difference: Difference) -> float:
    edit, facts = difference.change.edits[0], difference.facts
    assert isinstance(edit, SetMeter)
    if not edit.before:
        return 4 * facts["read_fits_read"] - 1.0
    seen = _seen(_staves(difference), f"timeSig.{edit.after}")
    is_readable = parse_token(f"timeSig.{edit.before}").value in GROUPS["timeSig"]
    if meter_length(edit.before) == meter_length(edit.after):  # only the sign tells
        return 8 * (min(seen, 1.0) - 0.8) if is_readable else _NEVER
    fit = facts["read_fits_read"] + facts["file_fits_read"] - 2 * facts["file_fits_own"]
    return min(3 * fit + 2 * min(seen, 1.0) - 1.0 - 2.0 * (facts["measures"] < 2), _SURE)


def odds_by_trust(difference: Difference, file_rate: float) -> float:
    """The network learned beside worn pages, and from files that are better or worse than real ones are.

    So it trusts the page too little against a bad file, and too much against a good one. `file_rate` is its feature.
    """
    kind, scan = difference.change.kind, difference.reading.scan
    if scan and difference.column and scan.page(difference.column.page).reader == HANDWRITING:
        return 0.0 if kind in (kinds.PITCH, kinds.CHORD) else -3.0  # it has seen only print
    if kind not in (*kinds.HEARD, kinds.GRACE):
        return 0.0
    return min(max(0.8 * (file_rate + 0.6), -0.7), 0.9)


def odds_by_convention(difference: Difference) -> float:
    """A slur between two single notes of one pitch is a tie, unless they are played or sung apart.

    The small accidental of a grace note is easily missed. A note should sound as it is printed.
    """
    variety = variety_of(difference)
    if variety == "alter" and difference.file_notes[0].grace and difference.file_notes[0].accidental:
        return -2.0
    if variety == "alter" and _contradicts_its_own_print(difference):
        return 3.5
    if variety == "step" and _is_alone_and_far_off(difference):
        return 1.5
    if variety != "tie replaced":
        return 0.0
    notes = difference.file_notes
    is_apart = any(mark.kind == "articulation" for note in notes for mark in note.notations)
    is_single = all(len(measure.read.chord_of[note].notes) == 1 for measure, note in difference.ends)
    return 3.5 if is_single and not is_apart and notes[-1].element.find("lyric") is None else 0.0


def _is_alone_and_far_off(difference: Difference) -> bool:
    """The network takes two octaves for a clef or a line that the reader missed, but those move other notes too."""
    measure, own, read = difference.measure, difference.file_notes[0], difference.read_notes[0]
    assert measure
    pairs = measure.pairs_on(measure.file.staff_of[own])
    others_agree = len(pairs) > 1 and all(note.pitch == other.pitch for note, other in pairs if note is not own)
    return others_agree and abs((own.pitch or 0) - (read.pitch or 0)) >= _TWO_OCTAVES


def _contradicts_its_own_print(difference: Difference) -> bool:
    """Whether the file's key and accidentals call for the page's pitch too, and only its <alter> says otherwise."""
    edit, measure = difference.change.edits[0], difference.measure
    assert isinstance(edit, SetPitch) and measure
    note = edit.note.note
    bar = measure.file.bars[measure.file.staff_of[note]]
    signs = [
        (e.onset, e.accidental) for e in bar.notes if e.pitch == note.pitch and e.onset <= note.onset and e.accidental
    ]
    if signs:
        return max(signs)[1] == ACCIDENTALS.get(edit.pitch.alter)
    return not is_tied_over(note) and bar.key.get(edit.pitch.step % 7, 0) == edit.pitch.alter


def odds_of_opinions(difference: Difference) -> float:
    """What the other readings add to one that the page calls for."""
    return _SUPPORT * len(difference.supporters) - _OPPOSITION * len(difference.opponents)


def odds_by_vote(difference: Difference) -> float:
    """Of one that only files call for. The score has a vote too, and in a tie the side that adds up wins."""
    against = 1 + sum(2 if reading.scan else 1 for reading in difference.opponents)
    return _VOTE * (1 + len(difference.supporters) - against) - 0.4 + 1.2 * _only_the_reading_adds_up(difference)


def _only_the_reading_adds_up(difference: Difference) -> bool:
    measure, staff = difference.measure, difference.change.staff
    if measure is None or staff is None or difference.change.kind != kinds.RHYTHM:
        return False
    index = measure.draft.staff_keys.index(staff)
    own, read = (
        [note.onset + note.duration for note in side.bars[index].notes] for side in (measure.file, measure.read)
    )
    bar = measure.file.bars[index]
    return any(misfit_of(own, bar)) and not any(misfit_of(read, bar)) and max(read, default=0) > SLACK
