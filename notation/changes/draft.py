"""A copy of a score's MusicXML that is being changed. It knows each measure and part by its place in the input."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from lxml import etree

from ..editing.layouts import transposed
from ..editing.measures import pad
from ..editing.timeline import Timeline, divisions_of
from ..formats.xmlfile import Element
from ..music.events import TICKS_PER_QUARTER, Note, Staff
from ..score import Score, engraved_staves, score_of
from .places import MeasureKey, NoteKey, StaffKey

SLACK = Fraction(1, 40)  # of a quarter note, since files round the durations of tuplets
_FOLLOWED = ("note", "lyric", "harmony", "dynamics", "wedge", "words", "rehearsal", "pedal", "segno", "coda", "ending")


def in_quarters(ticks: float) -> Fraction:
    return Fraction(round(ticks), TICKS_PER_QUARTER)


class Draft:
    """It is partwise, and all its parts are equally long. Call `forget` after changing its XML.

    `origin_of` has the input's element for each of its notes and markings.
    """

    def __init__(self, score: Score) -> None:
        self.input = score
        self.root = deepcopy(score.document.root.getroottree()).getroot()
        self.origin_of = dict(zip(self.root.iter(*_FOLLOWED), score.document.root.iter(*_FOLLOWED), strict=True))
        if self.root.tag == "score-timewise":
            transposed(self.root)
        parts = self.root.findall("part")
        self.parts = {key: part for key, part in enumerate(parts) if part.find("measure") is not None}
        self.free_part = len(parts)  # the first key that a new part may have
        self.measure_keys = [MeasureKey(index) for index in range(max(len(staff.bars) for staff in score.staves))]
        own_measures = set(self.root.iterfind("part/measure"))
        for part in self.parts.values():
            pad(part, len(self.measure_keys))
        self._padding = [measure for measure in self.root.iterfind("part/measure") if measure not in own_measures]
        # A file that has no <tied> has its ties drawn from <tie>, and one <tied> would hide all the others.
        self.draws_ties = self.root.find(".//tied") is not None or self.root.find(".//tie") is None

    def forget(self) -> None:
        for name in ("staves", "staff_keys", "index_of", "_ranks", "_measures", "_divisions", "_serials"):
            self.__dict__.pop(name, None)

    @cached_property
    def staves(self) -> list[Staff]:
        return engraved_staves(self.root, set(self.input.derived))

    @cached_property
    def staff_keys(self) -> list[StaffKey]:
        return self.keys_of(self.staves)

    def keys_of(self, staves: list[Staff]) -> list[StaffKey]:
        """Of its staves, however those were read."""
        order = sorted(self.parts, key=lambda key: self._ranks[self.parts[key]])
        runs = (len(list(run)) for _, run in groupby(staves, key=lambda staff: staff.part))
        return [StaffKey(part, number + 1) for part, count in zip(order, runs, strict=True) for number in range(count)]

    @cached_property
    def _ranks(self) -> dict[Element, int]:
        return {part: rank for rank, part in enumerate(self.root.iterfind("part"))}

    @cached_property
    def index_of(self) -> dict[MeasureKey, int]:
        return {key: index for index, key in enumerate(self.measure_keys)}

    @cached_property
    def _measures(self) -> dict[int, list[Element]]:
        return {key: part.findall("measure") for key, part in self.parts.items()}

    @cached_property
    def _divisions(self) -> dict[Element, Fraction]:
        return {measure: count for own in self._measures.values() for measure, count in divisions_of(own).items()}

    @cached_property
    def _serials(self) -> dict[Element, int]:
        measures = self.root.iterfind("part/measure")
        return {note: serial for measure in measures for serial, note in enumerate(measure.iterchildren("note"))}

    def staff(self, key: StaffKey) -> Staff:
        return self.staves[self.staff_keys.index(key)]

    def measure(self, part: int, key: MeasureKey) -> Element:
        return self._measures[part][self.index_of[key]]

    def timeline(self, measure: Element) -> Timeline:
        return Timeline(measure, self._divisions[measure])

    def key_of(self, staff: int, measure: int, note: Note) -> NoteKey:
        """By the indices of its staff and its measure here."""
        return NoteKey(self.staff_keys[staff], self.measure_keys[measure], self._serials[note.element], note)

    def finish(self) -> Score:
        """The score that it now holds, laid out as the input is. The draft is of no use afterwards."""
        for measure in reversed(self._padding):
            if not len(measure) and measure.getparent() is not None and measure.getnext() is None:
                measure.getparent().remove(measure)
        if self.input.document.root.tag == "score-timewise":
            self._ranks = self._ranks  # the parts are about to be cut up
            transposed(self.root)
        xml = etree.tostring(self.root.getroottree(), encoding="utf-8")
        return score_of(replace(self.input.document, root=self.root, xml=xml))
