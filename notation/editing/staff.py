"""Edits the notes of one staff's measure: in place where the rhythm stands, and otherwise by writing them anew."""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise, product

from lxml import etree

from ..differences.bars import Bar
from ..differences.cells import Cell, Item
from ..differences.pairing import note_distance, paired
from ..formats.xmlfile import Element
from ..tokens.cutting import MOMENT
from .chords import Chord, Head, chords_of
from .draft import Draft
from .elements import child_of, drop, forget_place, place, put, remove, set_text
from .groups import write_beams, write_tuplets
from .hidden import in_voices, retimed
from .markings import DYNAMICS
from .notes import carry_over, write_head, write_marks, write_value
from .timeline import Timed, Timeline
from .timing import Hints, voices_of

_FLOATING = ("direction", "harmony", "figured-bass", "sound")
_VOICES_OF_A_STAFF = 4


def moments_of(bar: Bar) -> list[Cell]:
    return [each for each in bar.cells if each.kind == MOMENT]


@dataclass
class StaffEdit:
    """`staff` counts from 1 in a part of `staves`. `full` is how long the measure should be, or 0."""

    draft: Draft
    timeline: Timeline
    staff: int
    staves: int
    old: Bar
    new: Bar
    full: Fraction

    def apply(self) -> list[Fraction]:
        """Returns the onset of each of the new moments."""
        self._items = {each.element: each for each in self.timeline.items}
        self._old, self._new = (
            [chords_of(cell, at) for at, cell in enumerate(moments_of(bar))] for bar in (self.old, self.new)
        )
        self._unprinted: list[Element] = []
        self._match()
        old_onsets = [self._item(own[0].heads[0]).onset for own in self._old]
        anew = not self._rhythm_stands()
        self._write_notes()
        onsets = self._write_anew(old_onsets) if anew else self._write_in_place(old_onsets)
        self._remove_left_over(old_onsets)
        self._write_dynamics(onsets)
        return onsets

    def _item(self, head: Head) -> Timed:
        return self._items[self.draft.element_of(head.item)]

    def _match(self) -> None:
        """Gives moments and heads their counterparts in the file."""
        before, after = moments_of(self.old), moments_of(self.new)
        self._moments = {after.index(new): before.index(old) for old, new in paired(before, after) if old and new}
        self._heads: dict[Head, tuple[Chord, Head]] = {}
        for new, old in self._moments.items():
            sides = [
                [(chord, head) for chord in chords for head in chord.heads]
                for chords in (self._old[old], self._new[new])
            ]
            for source, (_, head) in sorted(
                product(*sides), key=lambda pair: note_distance(pair[0][1].token, pair[1][1].token)
            ):
                if head not in self._heads and source in sides[0]:
                    self._heads[head] = source
                    sides[0].remove(source)

    def _source(self, chord: Chord) -> Chord | None:
        """The file's chord that all its old heads are from."""
        sources = {self._heads[each][0] for each in chord.heads if each in self._heads}
        return sources.pop() if len(sources) == 1 else None

    def _rhythm_stands(self) -> bool:
        def rhythm(chord: Chord) -> object:
            tuplet, tremolo = chord.mark("tuplet"), chord.mark("tremolo")
            is_whole_rest = chord.token.text == "rest.whole" and self.old.meter
            return (
                chord.token.value,
                chord.dots,
                bool(chord.token.grace),
                is_whole_rest,
                tuplet and tuplet.text,
                bool(tremolo and "pair" in tremolo.text),
            )

        chords = [each for own in self._new for each in own]
        sources = list(map(self._source, chords))
        has_stale_rest = self.old.meter != self.new.meter and any(each.token.text == "rest.whole" for each in chords)
        return (
            not has_stale_rest
            and len(set(sources)) == len(chords) == sum(map(len, self._old))
            and all(source and rhythm(source) == rhythm(each) for source, each in zip(sources, chords, strict=True))
        )

    def _write_notes(self) -> None:
        """Everything but their times."""
        self._elements: dict[Chord, list[Element]] = {}
        marks = {mark: self.draft.note_of(mark).element for own in self._old for chord in own for mark in chord.marks}
        for chord in (each for own in self._new for each in own):
            elements = self._elements[chord] = []
            for head in chord.heads:
                old = self._heads[head][1] if head in self._heads else None
                elements.append(self._item(old).element if old else etree.SubElement(self.timeline.measure, "note"))
                write_head(self.draft, elements[-1], old, head)
            elements.sort(key=lambda each: (each not in self._items, self.timeline.measure.index(each)))
            own = [mark for mark, element in marks.items() if element in elements]
            write_marks(self.draft, elements, chord, own)
            marks = {mark: element for mark, element in marks.items() if mark not in own}
        for mark in (each for each in marks if each.token.kind != "tuplet"):
            remove(self.draft.element_of(mark))

    def _write_in_place(self, old_onsets: list[Fraction]) -> list[Fraction]:
        voices: defaultdict[str | None, list[Chord]] = defaultdict(list)
        rebeamed = set()
        for chord, elements in self._elements.items():
            source = self._source(chord)
            assert source
            first = min(map(self._item, source.heads), key=self.timeline.items.index)
            voice = elements[0].findtext("voice")
            voices[voice].append(chord)
            rebeamed |= {voice} if (source.token.beam or "noBeam") != (chord.token.beam or "noBeam") else set()
            if first.element not in elements:  # its first note goes, and hands on what it holds for them all
                drop(elements[0], "chord", "beam")
                for each in first.element.xpath("beam | chord"):
                    place(elements[0], each)
                for each in first.element.xpath("notations/tuplet"):
                    child_of(elements[0], "notations").append(each)
            for element in (each for each in elements if each not in self._items):
                self._add_to_chord(element, self._items[elements[0]], chord)
        for voice in rebeamed if "beams" not in self.draft.score.derived else ():
            write_beams(voices[voice], self._elements)
        return old_onsets

    def _add_to_chord(self, element: Element, first: Timed, chord: Chord) -> None:
        put(element, "chord")
        write_value(element, chord, False)
        for each in first.element.iterchildren("voice", "time-modification", "staff", "cue"):
            place(element, deepcopy(each))
        self.timeline.items.insert(
            self.timeline.items.index(first) + 1, Timed(element, first.onset, self.staff, first.duration)
        )

    def _write_anew(self, old_onsets: list[Fraction]) -> list[Fraction]:
        notes = {
            chord: self.draft.note_of(source.heads[0].item)
            for chord in self._elements
            if (source := self._source(chord))
        }
        hints = Hints(
            {new: old_onsets[old] for new, old in self._moments.items()},
            {chord: Fraction(note.ratio[1], note.ratio[0]) for chord, note in notes.items() if note.ratio},
            {chord: len(note.dots) for chord, note in notes.items()},
        )
        voices = voices_of(self.new.cells, self._new, self.new.meter, self.full, hints)
        old = [
            (each.element.findtext("voice"), each)
            for each in self.timeline.items
            if each.is_note and each.staff == self.staff
        ]
        written: list[Timed] = []
        names = self._voice_names()
        for voice, name in zip(voices, names, strict=False):
            write_tuplets(voice, self._elements)
            if "beams" not in self.draft.score.derived:
                write_beams([each.chord for each in voice], self._elements)
            for each in voice:
                for at, element in enumerate(self._elements[each.chord]):
                    forget_place(element)
                    write_value(element, each.chord, each.fills_measure)
                    set_text(element, "voice", name)
                    set_text(element, "staff", self.staff if self.staves > 1 else None)
                    set_text(element, "chord", "" if at else None)
                    written.append(Timed(element, each.onset, self.staff, each.duration))
        written += self._hidden_notes(old, written, names)
        onsets = {each.chord.moment: each.onset for voice in voices for each in voice}
        self._replace_with(written, old_onsets, [onsets[at] for at in range(len(self._new))])
        return [onsets[at] for at in range(len(self._new))]

    def _hidden_notes(
        self, old: list[tuple[str | None, Timed]], written: list[Timed], names: Iterator[str]
    ) -> list[Timed]:
        """Those that still fit into the measure, in voices of their own."""
        end = max([self.full, *(each.onset + each.duration for each in written)])
        voices = in_voices([each for each in retimed(old, written) if each.onset + each.duration <= end])
        for voice, name in zip(voices, names, strict=False):
            for before, each in zip([None, *voice], voice, strict=False):
                drop(each.element, "beam")
                set_text(each.element, "voice", name)
                set_text(
                    each.element, "chord", "" if before and before.duration and before.onset == each.onset else None
                )
        return [each for voice in voices for each in voice]

    def _voice_names(self) -> Iterator[str]:
        """Its own first, unless another staff has them too."""
        notes = [each for each in self.timeline.items if each.is_note]
        own, others = (
            {each.element.findtext("voice") or "1" for each in notes if (each.staff == self.staff) == side}
            for side in (True, False)
        )
        yield from sorted(own - others, key=lambda name: (len(name), name))
        yield from (
            str(each) for each in count(_VOICES_OF_A_STAFF * (self.staff - 1) + 1) if str(each) not in own | others
        )

    def _replace_with(self, written: list[Timed], old_onsets: list[Fraction], onsets: list[Fraction]) -> None:
        """Words, chord symbols and the like go with the moment at which they stood."""
        items, timeline = self.timeline.items, self.timeline
        own = [each for each in items if each.staff == self.staff and each.element.tag in ("note", "forward")]
        floating = [each for each in items if each.staff == self.staff and each.element.tag in _FLOATING]
        start = items.index(own[0]) if own else timeline.end_of_staff(self.staff)
        for earlier, each in pairwise(items):  # a chord across two staves becomes two chords
            if earlier in own and each not in own and each.is_note:
                drop(each.element, "chord")
        kept = {each.element for each in written}
        self._unprinted = [
            each.element for each in own if each.element.get("print-object") == "no" and each.element not in kept
        ]
        for each in (each for each in own if not each.is_note):
            timeline.measure.remove(each.element)
        old_end, end = (
            max((each.onset + each.duration for each in side), default=Fraction(0)) for side in (own, written)
        )
        before, after = (
            [each for each in side if each not in own and each not in floating]
            for side in (items[:start], items[start:])
        )
        timeline.items = before + written + after
        earliest = 0  # they keep their order, since a hairpin's stop must not come before its start
        for each in floating:
            is_at_the_end = not onsets or 0 < old_end <= each.onset
            held = max((onset for onset in old_onsets if onset <= each.onset), default=each.onset)
            since = each.onset - held if each.element.tag == "harmony" else 0  # a chord may change under a long note
            each.onset = (
                end if is_at_the_end else min(onsets[self._nearest(each.onset - since, old_onsets)] + since, end)
            )
            earliest = timeline.insert(each, earliest) + 1

    def _nearest(self, onset: Fraction, old_onsets: list[Fraction]) -> int:
        """The new moment for one of the file's times."""
        if not onset or not self._moments:
            return min(round(onset / (self.full or 4) * len(self._new)), len(self._new) - 1)
        return min(self._moments, key=lambda new: (abs(old_onsets[self._moments[new]] - onset), -new))

    def _remove_left_over(self, old_onsets: list[Fraction]) -> None:
        kept = {element for own in self._elements.values() for element in own}
        gone = [self._item(head).element for own in self._old for chord in own for head in chord.heads]
        for element in (each for each in [*gone, *self._unprinted] if each not in kept):
            if self._elements:
                near = self._nearest(self._items[element].onset, old_onsets)
                chords = sorted(
                    self._elements,
                    key=lambda each: (each.is_rest, bool(each.token.grace), abs(each.moment - near - 0.1)),
                )
                carry_over(element, [self._elements[each] for each in chords])
            self.timeline.measure.remove(element)

    def _write_dynamics(self, onsets: list[Fraction]) -> None:
        def dynamics(bar: Bar) -> list[tuple[int, Item]]:
            cells = enumerate(moments_of(bar))
            return [(at, item) for at, cell in cells for item in cell.items if item.token.kind == "dynamic"]

        moved_to = {old: new for new, old in self._moments.items()}
        wanted = [(at, item.text) for at, item in dynamics(self.new)]
        for at, item in sorted(dynamics(self.old), key=lambda each: each[0] not in moved_to):
            same = [each for each in wanted if each[1] == item.text and moved_to.get(at, each[0]) == each[0]]
            if same:
                wanted.remove(same[0])
            elif (sign := self.draft.element_of(item).find(item.token.value or "")) is not None:
                remove(sign)
        for at, text in wanted:
            if (name := text.partition(".")[2]) in DYNAMICS:
                direction = etree.Element("direction", placement="below")
                put(put(put(direction, "direction-type"), "dynamics"), name)
                set_text(direction, "staff", self.staff if self.staves > 1 else None)
                self.timeline.insert(self.timeline.add(direction, onsets[at], self.staff))
