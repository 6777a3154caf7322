"""The markings that a reading has and a score lacks, or has otherwise."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from statistics import fmean

from rapidfuzz.fuzz import ratio

from ..notation.changes.change import Change
from ..notation.changes.edits import AddMarking, Edit, RemoveMarking
from ..notation.changes.places import NoteKey, Point
from ..notation.comparing.markings import beat_of
from ..notation.music import markings as kinds
from ..notation.music.events import TICKS_PER_QUARTER, Note
from ..notation.music.markings import Marking, When, plain_letters
from ..notation.musicxml.markings import read_markings
from .comparison import Comparison
from .differences import Difference
from .pairing import SLACK

_OF_ALL_PARTS = (kinds.REHEARSAL, kinds.VOLTA, kinds.SEGNO, kinds.CODA, kinds.TITLE, kinds.COMPOSER)
_NAMELESS = re.compile(r"((musicxml|music|unnamed)?(part|staff|instrument|instr|track|p)?\d*)")
_NO_TIME = -TICKS_PER_QUARTER  # of a lyric whose note the reading lacks
_FEW = 4  # markings, which say little of a file
_SHARE_IF_ALONE = 0.3  # that is taken to differ, where a marking has no others of its kind
_ALIKE = 50  # percent, of two texts
# In beats: how far from a read marking the score may have the same one, and another that stands in its place.
_TWIN_REACH, _PEDAL_REACH, _RIVAL_REACH = 2.5, 1, 0.5


@dataclass(eq=False)
class _Placed:
    """A marking of either side, at the draft's `staff` and measure, and at the reading's time.

    A read one has its `column`'s own staff in `read_staff`, and a read lyric the `note` that is to have it.
    """

    marking: Marking
    staff: int
    start: When
    end: When | None = None
    note: NoteKey | None = None
    read_staff: int | None = None


def compare_markings(comparison: Comparison) -> list[Difference]:
    """Their facts say how `sure` the reading is, and what `share` of the others of their kind differs.

    `extra_share` is the share of the score's own of that kind that the reading lacks.
    """
    read = list(_read_markings(comparison)) if comparison.reading.marking_kinds else []
    if not read and not comparison.reading.plan:
        return []
    own = [_own_marking(comparison, each) for each in read_markings(comparison.draft.root, comparison.draft.staves)]
    comparer, differences = _Comparer(comparison), []
    for kind in (kind for kind in kinds.KINDS if kind in comparison.reading.marking_kinds):
        in_file = [placed for placed in own if placed.marking.kind == kind]
        in_reading = [placed for placed in read if placed.marking.kind == kind]
        if kind in (kinds.LYRIC, kinds.HARMONY):
            found = list(comparer.by_measure(in_file, in_reading))
        elif kind in kinds.OF_THE_HEAD:
            found = list(comparer.of_the_head(in_file, in_reading))
        else:
            found = list(comparer.one_by_one(in_file, in_reading))
        differing = sum(difference.facts["count"] for difference in found)
        extra = sum(not difference.facts["count"] for difference in found)
        for facts in (difference.facts for difference in found):
            others = max(len(in_reading) - facts["count"], 0)
            facts["extra_share"] = extra / (len(in_file) + _FEW)
            facts["file_has_none"] = not in_file
            facts["share"] = (differing - facts["count"] + _SHARE_IF_ALONE) / (others + 1)
        differences += found
    return differences


def _read_markings(comparison: Comparison) -> Iterator[_Placed]:
    first_index = {column: index for index, column in reversed(list(enumerate(comparison.columns))) if column}
    for column, index in first_index.items():
        homes = comparison.staffing.of(column)
        for marking, last in column.markings:
            staff = homes.get(marking.staff, 0 if marking.kind in _OF_ALL_PARTS else None)
            if staff is None or (last and last not in first_index):
                continue
            placed = _Placed(marking, staff, When(index, marking.start.onset), read_staff=marking.staff)
            placed.end = When(first_index[last], marking.end.onset) if last and marking.end else None
            placed.note = _bearer(comparison, placed) if marking.note else None
            is_transposed = marking.kind == kinds.HARMONY and comparison.intervals[staff].steps
            if (
                bool(placed.note) == bool(marking.note)
                and not is_transposed
                and (placed.end or placed.start) >= placed.start
            ):
                yield placed


def _bearer(comparison: Comparison, lyric: _Placed) -> NoteKey | None:
    if (lyric.start.measure, lyric.staff) not in comparison.read_staves or lyric.marking.note is None:
        return None
    measure = comparison.paired(lyric.start.measure, lyric.staff)
    note = next((each for each in measure.read.bars[lyric.staff].notes if each.order == lyric.marking.note.order), None)
    return measure.bearer_for(note) if note else None


def _own_marking(comparison: Comparison, marking: Marking) -> _Placed:
    """It takes the time that the reading gives to the note at which it stands."""
    index, onset = marking.start
    if (index, marking.staff) in comparison.read_staves:
        measure = comparison.paired(index, marking.staff)
        at_once = [note for note in measure.file.bars[marking.staff].notes if note.onset == onset]
        notes = measure.file.chord_of[marking.note].notes if marking.note else at_once
        onsets = (measure.partner[note].onset for note in notes if note in measure.partner)
        onset = next(onsets, _NO_TIME if marking.note else onset)
    return _Placed(marking, marking.staff, When(index, onset), marking.end)


@dataclass
class _Comparer:
    comparison: Comparison

    def _part(self, placed: _Placed) -> int:
        is_shared = placed.marking.kind in (*_OF_ALL_PARTS, kinds.HARMONY)
        return 0 if is_shared else self.comparison.draft.staff_keys[placed.staff].part

    def _difference(self, gone: Sequence[_Placed], new: Sequence[_Placed]) -> Iterator[Difference]:
        """None if what would go is not the input's own."""
        draft, first = self.comparison.draft, (new or gone)[0]

        def point(when: When) -> Point:
            return Point(draft.measure_keys[when.measure], when.onset)

        if not all(element in draft.origin_of for each in gone for element in each.marking.elements):
            return
        edits: list[Edit] = []
        for placed in gone:
            origins = tuple(draft.origin_of[element] for element in placed.marking.elements)
            edits.append(RemoveMarking(placed.marking, draft.staff_keys[placed.staff], point(placed.start), origins))
        for placed in new:
            start, end = point(placed.start), placed.end and point(placed.end)
            edits.append(AddMarking(placed.marking, draft.staff_keys[placed.staff], start, end, placed.note))
        index = first.start.measure
        change = Change(first.marking.kind, draft.measure_keys[index], draft.staff_keys[first.staff], edits)
        column = self.comparison.columns[index]
        chances = [placed.marking.probability for placed in new] or [0.5]
        facts = {"sure": min(chances) if gone else fmean(chances), "count": len(new), "takes_out": len(gone)}
        notes = [each.note.note for each in new if each.note] or self._note_at(first)
        yield Difference(change, self.comparison.reading, column, first.read_staff, file_notes=notes, facts=facts)

    def _note_at(self, placed: _Placed) -> list[Note]:
        notes = self.comparison.draft.staves[placed.staff].bars[placed.start.measure].notes
        return sorted(notes, key=lambda note: abs(note.onset - placed.start.onset))[:1]

    def by_measure(self, own: Sequence[_Placed], read: Sequence[_Placed]) -> Iterator[Difference]:
        """The syllables of one verse in a measure are one change, and so are its chord symbols."""
        in_file, in_reading = self._by_part_and_measure(own), self._by_part_and_measure(read)
        for place in sorted(in_file.keys() | in_reading.keys()):
            around = [_letters_around(side, *place) for side in (in_file, in_reading)]
            extra, lacking = _unshared(in_file[place], in_reading[place], around)
            for verse in sorted({placed.marking.verse for placed in in_reading[place]}):
                gone = [placed for placed in extra if placed.marking.verse == verse]
                on_old_notes, on_new_notes = list[_Placed](), list[_Placed]()
                for placed in (placed for placed in lacking if placed.marking.verse == verse):
                    (on_new_notes if placed.note and placed.note.is_new else on_old_notes).append(placed)
                if gone or on_old_notes:
                    yield from self._difference(gone, on_old_notes)
                if on_new_notes:
                    yield from self._difference([], on_new_notes)
            is_bare_on_the_page = read and not in_reading[place] and self.comparison.columns[place[1]]
            if extra and is_bare_on_the_page and extra[0].marking.kind == kinds.HARMONY:
                yield from self._difference(extra, [])

    def _by_part_and_measure(self, markings: Sequence[_Placed]) -> dict[tuple[int, int], list[_Placed]]:
        found = defaultdict[tuple[int, int], list[_Placed]](list)
        for placed in sorted(markings, key=lambda placed: (placed.marking.verse, placed.start)):
            found[self._part(placed), placed.start.measure].append(placed)
        return found

    def one_by_one(self, own: Sequence[_Placed], read: Sequence[_Placed]) -> Iterator[Difference]:
        """One that the score has a little earlier or later is there.

        One that only the score has may be an editor's, so only dynamics are taken out: engines make them of letters.
        """
        unused = defaultdict[int, list[_Placed]](list)
        for each in own:
            unused[each.start.measure].append(each)
        read_in = defaultdict[int, list[_Placed]](list)
        for each, step in product(read, (-1, 0, 1)):
            read_in[each.start.measure + step].append(each)
        lacking, is_exact = [], bool(self.comparison.reading.plan)
        for placed in read:
            if placed.marking.kind == kinds.VOLTA and placed.read_staff:  # the top staff's stands for all
                continue
            nearby = [other for step in (0, -1, 1) for other in unused[placed.start.measure + step]]
            twins = [other for other in nearby if self._is_twin(placed, other)]
            if not twins:
                lacking.append(placed)
            elif placed.marking.kind in _OF_ALL_PARTS:
                for twin in twins:
                    unused[twin.start.measure].remove(twin)
            elif is_exact:
                unused[twins[0].start.measure].remove(twins[0])
        for placed in lacking:
            there = (other for index in self._measures_of(placed) for other in unused[index])
            rivals = [other for other in there if self._is_rival(placed, other)]
            for rival in rivals:
                unused[rival.start.measure].remove(rival)
            yield from self._difference(rivals, [placed])
        for placed in filter(self._is_compared, chain.from_iterable(unused.values())):
            is_read = any(self._is_twin(other, placed) for other in read_in[placed.start.measure])
            if is_exact or (placed.marking.kind == kinds.DYNAMIC and not is_read):
                yield from self._difference([placed], [])

    def _is_compared(self, own: _Placed) -> bool:
        """Whether the reading has its measure and its part."""
        column, keys = self.comparison.columns[own.start.measure], self.comparison.draft.staff_keys
        staves = self.comparison.staffing.of(column).values() if column else ()
        return any(keys[staff].part == keys[own.staff].part for staff in staves)

    def _measures_of(self, placed: _Placed) -> range:
        last = placed.end.measure if placed.end and placed.marking.kind == kinds.VOLTA else placed.start.measure
        return range(placed.start.measure, last + 1)

    def _beats_apart(self, first: _Placed, second: _Placed) -> float:
        earlier, later = sorted((first.start, second.start))
        bar = self.comparison.draft.staves[first.staff].bars[earlier.measure]
        length = max((note.onset + note.duration for note in bar.notes), default=4 * TICKS_PER_QUARTER)
        return (later.onset - earlier.onset + length * (later.measure - earlier.measure)) / beat_of(bar)

    def _is_twin(self, read: _Placed, own: _Placed) -> bool:
        own_text, read_text, kind = own.marking.essence, read.marking.essence, read.marking.kind
        if kind == kinds.WORDS:  # a program may part a phrase, or join two
            return bool(own_text) and (own_text in read_text or read_text in own_text)
        if kind == kinds.VOLTA:  # the reader counts endings, and does not read their numbers
            return (own.start, own.end and own.end.measure) == (read.start, read.end and read.end.measure) or (
                own.start == read.start and own.marking.text == read.marking.text != "1"
            )
        reach = _PEDAL_REACH if kind == kinds.PEDAL else _TWIN_REACH
        if self.comparison.reading.plan:
            reach = 0
        is_near = kind in _OF_ALL_PARTS or self._beats_apart(read, own) <= reach
        return own_text == read_text and self._part(read) == self._part(own) and is_near

    def _is_rival(self, read: _Placed, own: _Placed) -> bool:
        """Whether it stands in the place of the read one."""
        if self._part(read) != self._part(own) or read.marking.kind == kinds.PEDAL:
            return False
        if read.marking.kind == kinds.WORDS:
            return ratio(read.marking.essence, own.marking.essence) > _ALIKE
        return read.marking.kind in _OF_ALL_PARTS or self._beats_apart(read, own) <= _RIVAL_REACH

    def of_the_head(self, own: Sequence[_Placed], read: Sequence[_Placed]) -> Iterator[Difference]:
        """A name that a person has given stays."""
        credits = Counter(plain_letters(each.text or "") for each in self.comparison.draft.root.iter("credit-words"))
        named = {self._part(each) for each in own if not _NAMELESS.fullmatch(each.marking.essence)}
        for each in (each for each in read if not each.start.measure):
            is_at_another_pitch = each.marking.kind == kinds.PART_NAME and self.comparison.intervals[each.staff].steps
            if self._part(each) not in named and not credits[each.marking.essence] and not is_at_another_pitch:
                named.add(self._part(each))
                yield from self._difference([], [each])


def _letters_around(markings: dict[tuple[int, int], list[_Placed]], part: int, measure: int) -> str:
    """Of this measure and its two neighbours."""
    nearby = (markings.get((part, index), []) for index in (measure - 1, measure, measure + 1))
    return "".join(placed.marking.essence for placed in chain.from_iterable(nearby))


def _unshared(own: list[_Placed], read: list[_Placed], around: Sequence[str]) -> tuple[list[_Placed], list[_Placed]]:
    """Those of each side that the other lacks. A file may number its verses otherwise."""
    pairs = [(a, b) for a in own for b in read if _is_at_once(b, a) and _says_the_same(b, a, around)]
    shared = {each for pair in pairs if pair[0].marking.verse == pair[1].marking.verse for each in pair}
    for pair in pairs:
        if shared.isdisjoint(pair):
            shared.update(pair)
    return [each for each in own if each not in shared], [each for each in read if each not in shared]


def _is_at_once(read: _Placed, own: _Placed) -> bool:
    return abs(read.start.onset - own.start.onset) <= (SLACK if read.note else TICKS_PER_QUARTER // 2)


def _says_the_same(read: _Placed, own: _Placed, around: Sequence[str]) -> bool:
    """A word may be divided in several ways, and a reading may lose an accent or a letter that touches a stem.

    `around` are the letters that each side has nearby.
    """
    own_text, read_text = own.marking.essence, read.marking.essence
    is_divided_otherwise = (
        bool(read.note) and own_text in around[1] and read_text in around[0] and ratio(own_text, read_text) > _ALIKE
    )
    is_misread = (
        bool(read.note)
        and _without_accents(read_text) in _without_accents(own_text)
        and len(own_text) - len(read_text) < 2
    )
    return (
        own_text == read_text
        or is_divided_otherwise
        or (is_misread and len(read_text) > 1 and not _is_garbled(own.marking.text))
    )


def _without_accents(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each))


def _is_garbled(text: str) -> bool:
    return re.search(r"[a-z][A-Z\d]|(\w)\1\1|[|@#$%^*]", text) is not None
