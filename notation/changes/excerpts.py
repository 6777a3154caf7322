"""Makes changes in a few measures of a score, in a time that does not grow with the score. It is for showing them."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from lxml import etree

from ..formats.xmlfile import Element
from ..musicxml.in_force import restate, signs_in_force
from ..score import Score, engraved_staves, score_of
from .applying import Applied, apply_changes
from .change import Change
from .draft import Draft
from .edits import (
    AddMarking,
    Edit,
    JoinMeasures,
    RemoveMarking,
    RemoveMeasures,
    RemoveParts,
    SetClef,
    SetCurve,
    SetKey,
    SetMeter,
    SetOctaveLine,
)
from .places import MeasureKey, NoteKey, Point, StaffKey

_LONGEST_HAIRPIN = 8  # measures. An excerpt does not grow for a longer one, which is then not drawn


@dataclass
class Excerpt:
    """Its measures, staves and notes go by their keys in the whole score. `undone` is as in `Applied`.

    `elements` are the notes that the changes name, and `copy_of` has its copy of each of the input's notes.
    """

    score: Score
    measure_keys: list[MeasureKey]
    staff_keys: list[StaffKey]
    elements: dict[NoteKey, Element]
    copy_of: dict[Element, Element]
    undone: dict[Change, str]


class Excerpts:
    """Of one score in MusicXML, which stays as it is."""

    def __init__(self, score: Score) -> None:
        self._score, self._draft = score, Draft(score)
        self._measures = {part: part.findall("measure") for part in self._draft.root.iterfind("part")}
        self._in_force = {part: signs_in_force(measures) for part, measures in self._measures.items()}
        self._lines = [line for measures in self._measures.values() for line in _lines_in(measures)]

    def span_around(self, keys: Sequence[MeasureKey], margin: int, changes: Iterable[Change]) -> range:
        """The input's measures that it takes to show these. It cuts no octave line, and no join among `changes`."""
        origins = [max(key.origin, 0) for key in keys]
        own = range(min(origins), max(origins) + 1)
        span = range(max(own.start - margin, 0), min(own.stop + margin, len(self._draft.measure_keys)))
        for line in self._lines:
            span = _widened(span, line) if _overlap(own, line) else span
        for edit in (edit for change in changes for edit in change.edits if isinstance(edit, JoinMeasures)):
            joined = range(edit.measures[0].origin, edit.measures[-1].origin + 1)
            span = _widened(span, joined) if _overlap(span, joined) else span
        return span

    def make(self, span: range, changes: Sequence[Change]) -> Excerpt:
        """With as much of each change as lies in the span. All that they need must be among them, or lie outside."""
        root, copy_of = self._cut(span)
        document = replace(self._score.document, root=root, xml=b"")
        derived = self._score.derived
        bare = Score(document, [], [], derived, staves=engraved_staves(root, set(derived)))
        window = _Window(span, copy_of)
        local = {change: moved for change in changes if (moved := window.change(change))}
        for change, moved in local.items():
            moved.needs = [local[need] for need in change.needs if need in local]
        applied = apply_changes(bare, list(local.values()))
        return self._in_whole_score(applied, window, local)

    def _cut(self, span: range) -> tuple[Element, dict[Element, Element]]:
        """A new tree, and its copy of each of the input's notes and markings."""
        whole, copy_of = self._draft.root, {}
        root = etree.Element(whole.tag, whole.attrib)
        root.extend(deepcopy(listing) for listing in whole.iterfind("part-list"))
        for part, measures in self._measures.items():
            kept = measures[span.start : span.stop]
            copies = list(map(deepcopy, kept))
            for measure, copy in zip(kept, copies, strict=True):
                for element, copied in zip(measure.iter(), copy.iter(), strict=True):
                    if element in self._draft.origin_of:
                        copy_of[self._draft.origin_of[element]] = copied
            etree.SubElement(root, "part", part.attrib).extend(copies)
            if kept:
                restate(copies[:1], {copies[0]: self._in_force[part][kept[0]]})
        return root, copy_of

    def _in_whole_score(self, applied: Applied, window: "_Window", local: dict[Change, Change]) -> Excerpt:
        draft = applied.draft
        score = score_of(replace(draft.input.document, root=draft.root), derive=bool(self._score.derived))
        notes = {note: window.moved(note) for change in local for note in change.notes}
        in_draft = {cut: element for element, cut in draft.origin_of.items()}
        return Excerpt(
            score,
            [MeasureKey(key.origin + window.span.start, key.added) for key in draft.measure_keys],
            draft.keys_of(score.staves),
            {note: applied.elements[moved] for note, moved in notes.items() if moved in applied.elements},
            {origin: in_draft[cut] for origin, cut in window.copy_of.items() if cut in in_draft},
            {change: applied.undone[moved] for change, moved in local.items() if moved in applied.undone},
        )


def _overlap(first: range, second: range) -> bool:
    return first.start < second.stop and second.start < first.stop


def _widened(span: range, other: range) -> range:
    return range(min(span.start, other.start), max(span.stop, other.stop))


def _lines_in(measures: Sequence[Element]) -> Iterator[range]:
    """The measures of each of a part's octave lines and hairpins."""
    starts: dict[tuple[str, str], int] = {}
    for index, measure in enumerate(measures):
        for end in measure.iter("octave-shift", "wedge"):
            name = end.tag, end.get("number", "1")
            if end.get("type") != "stop":
                starts.setdefault(name, index)
            elif (start := starts.pop(name, None)) is not None and (
                end.tag != "wedge" or index - start < _LONGEST_HAIRPIN
            ):
                yield range(start, index + 1)


@dataclass
class _Window:
    """Turns changes to the whole score into changes to its excerpt."""

    span: range
    copy_of: dict[Element, Element]

    def change(self, change: Change) -> Change | None:
        clipped = filter(None, map(self._clipped, change.edits))
        edits = [self._moved_edit(edit) for edit in clipped if self._holds(tuple(vars(edit).values()))]
        if not edits:
            return None
        measure = change.measure if self._holds(change.measure) else MeasureKey(self.span.start)
        return Change(change.kind, self.moved(measure), change.staff, edits, change.id)

    def _holds(self, value: object) -> bool:
        """Whether every measure that this names is in the excerpt."""
        if isinstance(value, MeasureKey):
            return max(value.origin, 0) in self.span
        if isinstance(value, NoteKey):
            return self._holds(value.measure)
        return all(map(self._holds, value)) if isinstance(value, tuple) else True

    def _clipped(self, edit: Edit) -> Edit | None:
        """An edit that reaches far is cut back to the excerpt."""
        if isinstance(edit, SetKey | SetMeter | RemoveMeasures):
            measures = tuple(filter(self._holds, edit.measures))
            if isinstance(edit, RemoveMeasures):
                edit = replace(edit, twin=None)
            return replace(edit, measures=measures) if measures else None
        if isinstance(edit, SetClef | SetOctaveLine):
            return self._clipped_sign(edit)
        if isinstance(edit, RemoveParts):
            moves, dropped = tuple(filter(self._holds, edit.moves)), tuple(filter(self._holds, edit.dropped))
            return replace(edit, moves=moves, dropped=dropped)
        if isinstance(edit, SetCurve) and not edit.is_there:
            start, stop = (end if self._holds(end) else None for end in (edit.start, edit.stop))
            return replace(edit, start=start, stop=stop) if start or stop else None
        if isinstance(edit, AddMarking) and not self._holds(edit.end):
            return replace(edit, end=Point(MeasureKey(self.span[-1])))
        return edit

    def _clipped_sign(self, edit: SetClef | SetOctaveLine) -> Edit | None:
        first = Point(MeasureKey(self.span.start))
        if edit.start.measure.origin >= self.span.stop or (edit.stop and edit.stop <= first and self.span.start):
            return None
        start = edit.start if self._holds(edit.start) else first
        return replace(edit, start=start, stop=edit.stop if self._holds(edit.stop) else None)

    def _moved_edit(self, edit: Edit) -> Edit:
        if isinstance(edit, RemoveMarking):
            origins = tuple(self.copy_of[origin] for origin in edit.origins if origin in self.copy_of)
            return replace(edit, start=self.moved(edit.start), origins=origins)
        return replace(edit, **{name: self.moved(value) for name, value in vars(edit).items()})

    def moved(self, value: Any) -> Any:
        """The same, with its measures counted from the excerpt's first."""
        if isinstance(value, MeasureKey):
            return MeasureKey(value.origin - self.span.start, value.added)
        if isinstance(value, NoteKey):
            return replace(value, measure=self.moved(value.measure))
        if isinstance(value, tuple):
            members = map(self.moved, value)
            return type(value)(*members) if hasattr(value, "_fields") else tuple(members)
        return value
