"""The ties and slurs that only one side has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..notation.changes import change as kinds
from ..notation.changes.edits import Edit, SetCurve
from ..notation.music.events import Note
from ..notation.music.pitch import semitones
from .differences import Difference, difference_in
from .pairing import PairedMeasure
from .readings import Reading

_TIE_REACH, _SLUR_REACH = 1, 4  # measures, within which a loose one may have its other end

When = tuple[int, int, bool]  # a measure's index, an onset in the reading, and whether the note is no grace note


class End(NamedTuple):
    measure: PairedMeasure
    note: Note


class Curve(NamedTuple):
    """A loose one lacks an end."""

    start: End | None
    stop: End | None

    @property
    def ends(self) -> list[End]:
        return [end for end in self if end]


def _sides(note: Note, kind: str) -> list[tuple[str, str]]:
    """Each `start` or `stop` with its number, stops first."""
    marks = [mark for mark in note.notations if mark.kind == kind] or (note.ties if kind == "tie" else ())
    return sorted({(mark.name, mark.number) for mark in marks if mark.name != "let-ring"}, reverse=True)


def _is_tied(note: Note, side: str) -> bool:
    return side in dict(_sides(note, "tie"))


def _in_time(measures: Sequence[PairedMeasure], is_read: bool) -> Iterator[End]:
    for measure in measures:
        notes = (note for note in (measure.read if is_read else measure.file).chord_of if note.notations or note.ties)
        for note in sorted(notes, key=lambda note: (note.onset, not note.grace, note.order)):
            yield End(measure, note)


def ties_of(measures: Sequence[PairedMeasure], is_read: bool) -> list[Curve]:
    """Of one part, on either side."""
    ties, waiting = [], defaultdict[int, list[End]](list)
    for end in (end for end in _in_time(measures, is_read) if end.note.pitch is not None):
        sound = semitones(end.note.pitch or 0, end.note.alter)
        for side in dict(_sides(end.note, "tie")):
            if side == "start":
                waiting[end.measure.index].append(end)
                continue
            earlier = [
                start
                for start in waiting[end.measure.index - 1] + waiting[end.measure.index]
                if start.note.pitch == end.note.pitch or semitones(start.note.pitch or 0, start.note.alter) == sound
            ]
            start = max(earlier, key=lambda s: (s.measure.index, s.note.voice == end.note.voice), default=None)
            if start:
                waiting[start.measure.index].remove(start)
            ties.append(Curve(start, end))
    return ties + [Curve(start, None) for own in waiting.values() for start in own]


def slurs_of(measures: Sequence[PairedMeasure], is_read: bool) -> list[Curve]:
    """Of one part. Voices may use one number at the same time, so an end looks in its own voice first."""
    slurs, waiting = [], defaultdict[str, list[End]](list)
    for _, group in groupby(
        _in_time(measures, is_read), key=lambda e: (e.measure, e.note.onset, e.note.grace and e.note.order)
    ):
        marks = [(side, number, end) for end in group for side, number in _sides(end.note, "slur")]
        for side, number, end in sorted(marks, key=lambda mark: mark[0] == "start"):
            if side == "start":
                waiting[number].append(end)
                continue
            start = max(reversed(waiting[number]), key=lambda start: start.note.voice == end.note.voice, default=None)
            if start:
                waiting[number].remove(start)
            slurs.append(Curve(start, end))
    return slurs + [Curve(start, None) for own in waiting.values() for start in own]


def removal_of(kind: str, curve: Curve) -> SetCurve:
    """Of one of the score's."""
    start, stop = (end and end.measure.key_of(end.note) for end in curve)
    return SetCurve(kind, start, stop, False)


def _when(end: End | None, is_read: bool) -> When | None:
    """None for a note of the score whose chord the reading lacks."""
    if end is None:
        return None
    measure, note = end
    if not is_read:
        partners = [measure.partner[each] for each in measure.file.chord_of[note].notes if each in measure.partner]
        if not partners:
            return None
        note = partners[0]
    return measure.index, note.onset, not note.grace


class PartCurves:
    """The ties and slurs of one part on both sides. Those that reach beyond the measures compared are left alone."""

    def __init__(self, measures: Sequence[PairedMeasure]) -> None:
        self.measures = measures
        self.compared = {measure.index for measure in measures}
        self.own_ties, self.own_slurs = ties_of(measures, False), slurs_of(measures, False)
        self.read_ties, self.read_slurs = (
            [curve for curve in curves if curve.start and curve.stop]
            for curves in (ties_of(measures, True), slurs_of(measures, True))
        )
        self.spans = {slur: (_when(slur.start, False), _when(slur.stop, False)) for slur in self.own_slurs}
        self.slurs_at = defaultdict[When | None, list[Curve]](list)
        for slur, span in self.spans.items():
            for when in filter(None, set(span)):
                self.slurs_at[when].append(slur)
        self.read_spans = {(_when(slur.start, True), _when(slur.stop, True)) for slur in self.read_slurs}
        self.replaced: set[Curve] = set()

    def compare(self, reading: Reading) -> list[Difference]:
        ties = [*self._lacking_ties(), *self._extra_ties()]
        return ties if "slurs" in reading.lacks else [*ties, *self._lacking_slurs(), *self._extra_slurs()]

    def _difference(self, kind: str, edits: list[Edit], own: Sequence[Curve], read: Curve | None) -> Difference:
        measure, note = (read or own[0]).ends[0]
        staff = (measure.read if read else measure.file).staff_of[note]
        file_notes = [end.note for curve in own for end in curve.ends]
        difference = difference_in(measure, kind, staff, edits, file_notes, [e.note for e in read.ends] if read else [])
        difference.ends = list((read or own[0]).ends)
        return difference

    def _lacking_ties(self) -> Iterator[Difference]:
        """With the slur that stands in the place of each."""
        marks_stops = any(tie.stop for tie in self.own_ties)
        for tie in self.read_ties:
            has_start, has_stop = (
                any(_is_tied(note, side) for note in end.measure.owners_of(end.note))
                for side, end in zip(("start", "stop"), tie.ends, strict=True)
            )
            if has_start and (has_stop or not marks_stops):
                continue
            span = _when(tie.start, True), _when(tie.stop, True)
            staff = tie.ends[0].measure.read.staff_of[tie.ends[0].note]
            slurs = [
                slur for slur in self.slurs_at[span[0]] if self.spans[slur] == span and span not in self.read_spans
            ]
            slurs = [slur for slur in slurs if slur not in self.replaced and _staff_of(slur) == staff][:1]
            self.replaced.update(slurs)
            start, stop = (end.measure.key_for(end.note) for end in tie.ends)
            edits: list[Edit] = [SetCurve("tie", start, stop, True), *(removal_of("slur", slur) for slur in slurs)]
            difference = self._difference(kinds.TIE, edits, slurs, tie)
            difference.facts = {"has_an_end": has_start or has_stop}
            yield difference

    def _extra_ties(self) -> Iterator[Difference]:
        for tie in self.own_ties:
            partners = [end and end.measure.partner.get(end.note) for end in tie]
            sides = zip(("start", "stop"), partners, strict=True)
            is_read = any(partner and _is_tied(partner, side) for side, partner in sides)
            if not is_read and sum(map(bool, partners)) == len(tie.ends) and self._is_within(tie, _TIE_REACH):
                yield self._difference(kinds.TIE, [removal_of("tie", tie)], [tie], None)

    def _lacking_slurs(self) -> Iterator[Difference]:
        """With one of the score's that has one end in common with it, and so stands in its place."""
        own_spans = set(self.spans.values())
        for slur in self.read_slurs:
            span = _when(slur.start, True), _when(slur.stop, True)
            if span in own_spans:
                continue
            own_spans.add(span)
            staff = slur.ends[0].measure.read.staff_of[slur.ends[0].note]
            near = [
                other
                for side in (0, 1)
                for other in self.slurs_at[span[side]]
                if self.spans[other][side] == span[side] and self.spans[other] not in self.read_spans
                if other not in self.replaced and _staff_of(other) == staff
            ]
            self.replaced.update(near)
            start, stop = (end.measure.bearer_for(end.note) for end in slur.ends)
            edits: list[Edit] = [SetCurve("slur", start, stop, True), *(removal_of("slur", other) for other in near)]
            if start != stop:
                yield self._difference(kinds.SLUR, edits, near, slur)

    def _extra_slurs(self) -> Iterator[Difference]:
        for slur, span in self.spans.items():
            is_placed = sum(map(bool, span)) == len(slur.ends)
            if (
                span not in self.read_spans
                and slur not in self.replaced
                and is_placed
                and self._is_within(slur, _SLUR_REACH)
            ):
                yield self._difference(kinds.SLUR, [removal_of("slur", slur)], [slur], None)

    def _is_within(self, curve: Curve, reach: int) -> bool:
        """Whether all its measures were compared. A loose one may end up to so many measures away."""
        first = curve.start.measure.index if curve.start else curve.ends[0].measure.index - reach
        last = curve.stop.measure.index if curve.stop else first + reach
        count = len(curve.ends[0].measure.draft.measure_keys)
        return self.compared.issuperset(range(max(first, 0), min(last + 1, count)))


def _staff_of(curve: Curve) -> int:
    measure, note = curve.ends[0]
    return measure.file.staff_of[note]
