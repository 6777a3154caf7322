"""What the whole comparison says of one place: how far this file and this page can be trusted, and what recurs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import log
from statistics import fmean

from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...collation.pairing import SLACK
from ...notation.changes import change as kinds
from ...notation.changes.edits import NewNote, RemoveNote, SetCurve, SetMark, SetPitch
from ...notation.music.events import TICKS_PER_QUARTER, Bar, Note
from ...notation.music.pitch import semitones
from ...notation.tokens.grammar import meter_length
from ...scans.transcribing.doubts import unclearness

Place = tuple[int, int]  # the index of a measure in the draft, and of a staff
_CLEAR = 0.15  # the most that a staff's measure may be unclear, for a difference in it to tell against the file
_NEARBY = 4  # measures on each side
# A rate is shrunk as if so many more cases had this one.
_PRIOR_CASES, _PRIOR_RATE = 6, 0.03


def log_rate(count: float, cases: float) -> float:
    return log((max(count, 0) + _PRIOR_CASES * _PRIOR_RATE) / (max(cases, count) + _PRIOR_CASES))


def variety_of(difference: Difference) -> str:
    """Its kind, with which way it goes."""
    change, edit = difference.change, difference.change.edits[0]
    if isinstance(edit, SetPitch) and change.kind == kinds.PITCH:
        return "step" if edit.pitch.step != edit.note.note.pitch else "alter"
    if change.kind in (kinds.TIE, kinds.SLUR, kinds.MARK):
        ways = {edit.is_there for edit in change.edits if isinstance(edit, SetCurve | SetMark)}
        return f"{change.kind} {'replaced' if len(ways) > 1 else 'added' if True in ways else 'removed'}"
    if change.kind in (kinds.CHORD, kinds.GRACE):
        return f"{change.kind} {'added' if isinstance(edit, NewNote) else 'removed'}"
    if change.kind == kinds.RHYTHM and all(isinstance(edit, RemoveNote | SetCurve) for edit in change.edits):
        return "notes removed"
    return change.kind


def sound_of(bar: Bar) -> frozenset[tuple[int, int, float, int]]:
    notes = (note for note in bar.notes if not note.grace)
    return frozenset(
        (n.onset // SLACK, n.pitch, n.alter, round(n.duration / SLACK)) for n in notes if n.pitch is not None
    )


def misfit_of(ends: Sequence[float], bar: Bar) -> tuple[bool, bool]:
    """Whether voices that end at these times are too long, and too short."""
    full, end = meter_length(bar.meter or "4/4") * TICKS_PER_QUARTER, max(ends, default=0.0)
    return end > full + 2 * SLACK, end < full - 2 * SLACK


class Context:
    def __init__(self, comparison: Comparison, differences: Sequence[Difference]) -> None:
        self.comparison, draft = comparison, comparison.draft
        self.at = defaultdict[Place, list[Difference]](list)
        for difference in differences:
            self.at[self.place_of(difference)].append(difference)
        # Measures that were put in say nothing of the file.
        self.places = [place for place in comparison.read_staves if not draft.measure_keys[place[0]].added]
        self.unclear = {place: self._unclear(place) for place in comparison.read_staves}
        self.clear = {place for place in self.places if self.unclear[place] < _CLEAR}
        # How many differences that can be heard each place has.
        self.heard = Counter(self.place_of(each) for each in differences if each.change.kind in kinds.HEARD)
        self.disputed = set(self.heard)
        self.disputed_where_clear = len(self.disputed & self.clear)
        self.varieties = Counter(
            variety
            for place, own in self.at.items()
            if not draft.measure_keys[place[0]].added
            for variety in set(map(variety_of, own))
        )
        self.page_unclear = fmean([min(each, 2.0) for each in self.unclear.values()] or [0.0])
        self._agreed: dict[int, dict[float, set[Note]]] = {}

    def place_of(self, difference: Difference) -> Place:
        draft, change = self.comparison.draft, difference.change
        return draft.index_of[change.measure], draft.staff_keys.index(change.staff) if change.staff else 0

    def _unclear(self, place: Place) -> float:
        printed = self.comparison.placed_at(place[0]).printed
        assert printed
        staff = self.comparison.read_staves[place]
        return unclearness(printed.staves[staff].symbols) + (staff in printed.faults)

    def agreed_notes(self, index: int) -> dict[float, set[Note]]:
        """The score's notes in all staves of a measure whose pitch the page has too, by pitch class."""
        if index not in self._agreed:
            agreed = self._agreed[index] = {}
            for staff in range(len(self.comparison.draft.staves)):
                if (index, staff) not in self.comparison.read_staves:
                    continue
                measure = self.comparison.paired(index, staff)
                for note, read in measure.pairs_on(staff):
                    if measure.expected[read][:2] == (note.pitch, note.alter):
                        agreed.setdefault(semitones(note.pitch or 0, note.alter) % 12, set()).add(note)
        return self._agreed[index]

    def file_rate(self, place: Place) -> float:
        """Of the other measures that the reader is sure of, those in which the file sounds otherwise."""
        is_own = place in self.clear
        return log_rate(self.disputed_where_clear - (is_own and place in self.disputed), len(self.clear) - is_own)

    def nearby_rate(self, place: Place) -> float:
        staves = range(len(self.comparison.draft.staves))
        near = {(index, staff) for index in range(place[0] - _NEARBY, place[0] + _NEARBY + 1) for staff in staves}
        near = (near & self.clear) - {place}
        return log_rate(len(near & self.disputed), len(near))

    def variety_rate(self, difference: Difference) -> float:
        """Of the other measures that have anything of its kind, those with such a difference."""
        cases = self._having.get(difference.change.kind, len(self.places))
        return log_rate(self.varieties[variety_of(difference)] - 1, cases - 1)

    @cached_property
    def _having(self) -> dict[str, int]:
        kind_of = {"tie": kinds.TIE, "slur": kinds.SLUR}
        counts = Counter[str]()
        for index, staff in self.places:
            notes = (
                self.comparison.read_bars[index, staff].notes + self.comparison.draft.staves[staff].bars[index].notes
            )
            found = {kind_of.get(mark.kind, kinds.MARK) for note in notes for mark in note.notations}
            counts.update(found | {kinds.GRACE for note in notes if note.grace})
        return dict(counts)

    @cached_property
    def _sounds(self) -> tuple[dict[Place, object], dict[Place, object]]:
        staves, bars = self.comparison.draft.staves, self.comparison.read_bars
        file = {(index, staff): sound_of(staves[staff].bars[index]) or None for index, staff in bars}
        return dict(file), {place: sound_of(bar) or None for place, bar in bars.items()}

    @cached_property
    def _counts(self) -> list[Counter[object]]:
        return [Counter(side.values()) for side in self._sounds]

    def echoes(self, place: Place) -> tuple[bool, bool, bool, bool]:
        """Whether the file's measure comes again in the file and on the page, and whether the page's does."""
        if place not in self._sounds[0] or self._sounds[0][place] == self._sounds[1][place]:
            return False, False, False, False
        (file, read), (in_file, on_page) = (side[place] for side in self._sounds), self._counts
        has_file, has_read = file is not None, read is not None
        return (
            has_file and in_file[file] > 1,
            has_file and on_page[file] > 0,
            has_read and in_file[read] > 0,
            has_read and on_page[read] > 1,
        )
