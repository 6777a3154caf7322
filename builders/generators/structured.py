"""Errors as an engine makes them, leaving notation that could be printed.

The music is cut into systems. Each system and each of its staves has a print quality, and each piece has kinds of
mistake that its engraving invites, so errors come in patches. Short measures are padded with rests. A missed or
extra barline puts a staff out of step until the system ends, and a missed clef moves its notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ...notation.music.rhythm import EPSILON
from ...notation.tokens.grammar import REGULAR_BARLINE, RETURN_TO_TOP
from ...notation.tokens.layout import Layout, StaffMeasure, parse_as_released
from .editable import EditableMeasure, Event
from .mistakes import MISTAKES, Mistake
from .model import ErrorModel
from .stream import Stream, Weighted

_SYSTEM_MEASURES = (4, 5, 6, 7, 8, 9, 10)
_QUALITIES = (0.3, 0.5, 0.7, 1.0, 1.0, 1.3, 2.2)
_MEASURE_QUALITIES = (0.5, 0.5, 0.5, 0.5, 1.0, 3.0)
_EMPHASES = (0, 3, 5, 10, 10, 15, 27)  # tenths
MISSED_BARLINE, EXTRA_BARLINE, BLANK_MEASURE, SPURIOUS_SIGN = 0.003, 0.003, 0.006, 0.01
RESTS_AS_MEASURE_REST, PADDED, CUT_OFF = 0.15, 0.9, 0.5
_SPURIOUS_SIGNS = ("clef.treble", "clef.bass", "clef.alto", "timeSig.4/4", "timeSig.3/4", "timeSig.2/4")
MISREAD_CLEF, FAINT_MARKS = 0.012, 0.03
_CLEF_SHIFTS = (-12, -6, -4, -2, -1, 1, 2, 4, 6, 12)
SCALE = 100_000
_PAGE_QUALITY = 1.7  # brings the error rate near that of the real training pairs


def structured(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    layout = parse_as_released(tokens)
    weights = {
        mistake: round(mistake.rate * SCALE) * stream.pick(_EMPHASES) // 10
        for name, mistake in MISTAKES.items()
        if name != "extra slur" or any(token.kind == "slur" for token in layout.tokens)
    }
    return Engine(layout, stream, Weighted(weights)).read(tokens, rate)


@dataclass
class Engine:
    """`padded` and `cut_off` are the chances that it brings a misread measure back to its length."""

    layout: Layout
    stream: Stream
    mistakes: Weighted[Mistake]
    padded: float = PADDED
    cut_off: float = CUT_OFF

    def read(self, tokens: Sequence[str], rate: float) -> list[str]:
        rounds, stream = self.layout.by_round(), self.stream
        corrupted: list[str] = []
        start = 0
        while start < len(rounds):
            system = rounds[start : start + stream.pick(_SYSTEM_MEASURES)]
            regular = 0
            while regular < len(system) and self.is_whole(system[regular], len(system[0])):
                regular += 1
            if regular:
                corrupted += self.read_system(system[:regular], rate * _PAGE_QUALITY * stream.pick(_QUALITIES))
            else:  # a fragment at the edge of a window
                corrupted += tokens[system[0][0].start : system[0][-1].stop]
            start += max(regular, 1)
        return corrupted

    def is_whole(self, measures: list[StaffMeasure], staves: int) -> bool:
        ending = [token.kind for token in self.layout.tokens[measures[-1].start : measures[-1].stop][-2:]]
        return len(measures) == staves and ending == ["barline", "return"]

    def read_staves(self, rounds: list[list[StaffMeasure]], rate: float) -> list[list[EditableMeasure]]:
        return [self._read_staff(staff, rate * self.stream.pick(_QUALITIES)) for staff in zip(*rounds, strict=True)]

    def read_system(self, rounds: list[list[StaffMeasure]], rate: float) -> list[str]:
        staves = self.read_staves(rounds, rate)
        tokens: list[str] = []
        for index in range(max(map(len, staves))):
            for staff in staves:
                tokens += staff[index].spell() if index < len(staff) else ("rest.whole", REGULAR_BARLINE)
            tokens.append(RETURN_TO_TOP)
        return tokens

    def _read_staff(self, measures: Sequence[StaffMeasure], rate: float) -> list[EditableMeasure]:
        stream = self.stream
        read: list[EditableMeasure] = []
        wrong_clef = stream.pick(_CLEF_SHIFTS) if stream.chance(MISREAD_CLEF * rate) else 0
        faint_marks = stream.chance(FAINT_MARKS * rate)
        for measure in measures:
            editable = EditableMeasure.of(self.layout, measure)
            for event in editable.events:
                if wrong_clef:
                    event.move(wrong_clef)
                if faint_marks:
                    event.remove("articulation")
            self.misread(editable, measure, rate * stream.pick(_MEASURE_QUALITIES))
            if read and stream.chance(MISSED_BARLINE * rate):
                read[-1] = EditableMeasure(read[-1].events + editable.events, editable.barline)
            elif len(editable.events) > 1 and stream.chance(EXTRA_BARLINE * rate):
                cut = 1 + stream.below(len(editable.events) - 1)
                for events, barline in (
                    (editable.events[:cut], REGULAR_BARLINE),
                    (editable.events[cut:], editable.barline),
                ):
                    read.append(EditableMeasure(events, barline))
                    read[-1].mend_beams()
                    read[-1].pad_to(measure.length)
            else:
                read.append(editable)
        if stream.chance(SPURIOUS_SIGN * rate):
            read[0].events.insert(0, Event.of(stream.pick(_SPURIOUS_SIGNS)))
        return read

    def misread(self, editable: EditableMeasure, measure: StaffMeasure, rate: float) -> None:
        stream, length = self.stream, editable.length
        if stream.chance((BLANK_MEASURE if editable.having("note") else RESTS_AS_MEASURE_REST) * rate):
            editable.events = [event for event in editable.events if not event.find("note", "rest")]
            editable.events.append(Event.of("rest.whole"))
            return
        changed = False
        for event in list(editable.events):
            # Drawing a mistake by its rate, and then asking whether it applies, gives each its own chance.
            for _ in range(int(rate * self.mistakes.total / SCALE + stream.uniform())):
                mistake = self.mistakes.draw(stream)
                if mistake.strikes(event) and event in editable.events:
                    mistake.make(editable, event, stream)
                    changed = True
        is_one_voice = abs(length - measure.length) < EPSILON
        is_upbeat = is_one_voice and measure.length < measure.expected_length
        if is_upbeat and stream.chance(0.6 * min(rate, 1)) and self.padded:
            editable.pad_to(measure.expected_length)
        if changed:
            editable.events = [event for event in editable.events if event.stacks]
            if is_one_voice:
                if stream.chance(self.cut_off):
                    editable.cut_to(length)
                editable.mend_beams()
            if stream.chance(self.padded):
                editable.pad_to(length)
