"""`structured` errors by many engines: each piece draws one with habits of its own.

An engine may or may not pad short measures, has a few kinds of mistake that it makes often, may miss a class of symbol
throughout, may misread a figure in the same way each time, and may leave a staff empty or give its notes to the next.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

from ...notation.tokens.grammar import REGULAR_BARLINE
from ...notation.tokens.layout import StaffMeasure, parse_as_released
from .editable import EditableMeasure, Event
from .mistakes import MISTAKES
from .model import ErrorModel
from .stream import Stream, Weighted
from .structured import SCALE, Engine
from .styles import by_the_rules, classes_left_out, without_classes
from .voice_mistakes import VOICE_MISTAKES, has_two_voices

_EMPHASES = (0, 0, 1, 3, 5, 10, 10, 20, 40)  # tenths
_PADDING, _CUTTING = (0.0, 0.0, 0.1, 0.5, 0.9), (0.0, 0.0, 0.5)
_TIES_MISSED = (0.0, 0.0, 0.1, 0.4, 0.8)
_TIMES_AS_OFTEN = (0, 0, 1, 3)
_CONSISTENCY, _RATE_IN_A_FIGURE = (0.0, 0.2, 0.5, 0.8), 1.7
CLASS_MISSED, STEMS_DERIVED = 0.03, 0.03
EMPTY_MEASURE, EMPTY_STAFF, OTHER_STAFF, PLAIN_BARLINE = 0.008, 0.006, 0.008, 0.3
FALSE_BARLINE, LOST_BARLINE = 0.006, 0.003  # across the whole system
_EASE_OF_ONE_VOICE, _TROUBLE_WITH_CHORDS, _TROUBLE_WITH_VOICES = 0.7, 1.0, 2.0
_BETWEEN_STAVES = 12  # steps from the bass staff to the treble


def varied(tokens: Sequence[str], stream: Stream, rate: float, model: ErrorModel) -> list[str]:
    layout = parse_as_released(tokens)
    kinds = {token.kind for token in layout.tokens}
    weights = {
        mistake: round(mistake.rate * SCALE) * stream.pick(_EMPHASES) // 14
        for name, mistake in (MISTAKES | VOICE_MISTAKES).items()
        if not name.endswith(("slur", "dynamic")) or name.rpartition(" ")[2] in kinds
    }
    habits = (stream.pick(each) for each in (_PADDING, _CUTTING, _TIES_MISSED, *[_TIMES_AS_OFTEN] * 3, _CONSISTENCY))
    engine = _VariedEngine(layout, stream, Weighted(weights), *habits, usual_rate=rate, seed=stream.below(1 << 32))
    corrupted = engine.read(tokens, rate)
    if stream.chance(STEMS_DERIVED * min(rate, 1)):
        corrupted = by_the_rules(corrupted, beams=stream.chance(0.5))
    return without_classes(corrupted, classes_left_out(stream, CLASS_MISSED * min(rate, 1)))


@dataclass
class _VariedEngine(Engine):
    ties_missed: float = 0.0
    emptying: float = 0.0
    crossing: float = 0.0
    dividing: float = 0.0
    consistency: float = 0.0
    _: KW_ONLY
    usual_rate: float
    seed: int

    def read_staves(self, rounds: list[list[StaffMeasure]], rate: float) -> list[list[EditableMeasure]]:
        staves, stream = super().read_staves(rounds, rate), self.stream
        for index, staff in enumerate(staves):
            if stream.chance(EMPTY_STAFF * self.emptying * rate):
                self._leave_empty(staff, staves, index)
            self._miss_ties(staff, self.ties_missed * min(rate, 1))
            for at, measure in enumerate(staff):
                if measure.barline == "barline.double" and stream.chance(PLAIN_BARLINE * rate):
                    measure.barline = REGULAR_BARLINE
                if stream.chance(EMPTY_MEASURE * self.emptying * rate):
                    measure.events = [event for event in measure.events if not event.find("note", "rest")]
                elif index and at < len(staves[index - 1]) and stream.chance(OTHER_STAFF * self.crossing * rate):
                    down = stream.pick((1, -1))
                    source, target = (staves[index - 1][at], measure)[::down]
                    self._cross(source, target, down)
        for at in reversed(range(min(map(len, staves)))):
            if stream.chance(FALSE_BARLINE * self.dividing * rate):
                share = stream.pick((0, 0.25, 0.5, 0.75))
                for staff in staves:
                    self._divide(staff, at, share)
            elif at and stream.chance(LOST_BARLINE * self.dividing * rate):
                for staff in staves:
                    staff[at].events[:0] = staff[at - 1].events
                    del staff[at - 1]
        return staves

    def misread(self, editable: EditableMeasure, measure: StaffMeasure, rate: float) -> None:
        """Crowded measures are the hard ones, and measures of one rhythm may all go wrong alike."""
        engine, events = self, editable.events
        if self.stream.chance(self.consistency):
            figure = [measure.staff, *((event.duration, len(event.notes)) for event in events)]
            engine, rate = replace(self, stream=Stream(self.seed, str(figure))), self.usual_rate * _RATE_IN_A_FIGURE
        trouble = _TROUBLE_WITH_CHORDS if any(len(event.notes) > 1 for event in events) else _EASE_OF_ONE_VOICE
        trouble = _TROUBLE_WITH_VOICES if any(map(has_two_voices, events)) else trouble
        Engine.misread(engine, editable, measure, rate * trouble)

    def _divide(self, staff: list[EditableMeasure], at: int, share: float) -> None:
        events, length = staff[at].events, staff[at].length
        cut = int(share * len(events))
        staff[at : at + 1] = (
            EditableMeasure(events[:cut], REGULAR_BARLINE),
            EditableMeasure(events[cut:], staff[at].barline),
        )
        for half in staff[at : at + 2]:
            if not half.having("note", "rest"):
                half.events.append(Event.of("rest.whole"))
            elif self.stream.chance(self.padded):
                half.pad_to(length)

    def _leave_empty(self, staff: list[EditableMeasure], staves: list[list[EditableMeasure]], index: int) -> None:
        """Its music is lost, or lands on the staff above."""
        other = staves[index - 1] if index and self.stream.chance(0.4) else []
        for at, measure in enumerate(staff):
            if at < len(other):
                other[at].events = measure.events
            measure.events = []

    def _miss_ties(self, staff: list[EditableMeasure], chance: float) -> None:
        """Both ends of each."""
        lost: set[int | None] = set()
        for event in (event for measure in staff for event in measure.events) if chance else ():
            if ties := event.find("tie"):
                gone = {tie for tie in ties if tie.value == "end" and tie.position in lost}
                lost = {tie.position for tie in ties if tie.value == "start" and self.stream.chance(chance)}
                gone |= {tie for tie in ties if tie.value == "start" and tie.position in lost}
                event.rewrite(lambda token, gone=gone: None if token in gone else token)  # type: ignore[misc]

    def _cross(self, source: EditableMeasure, target: EditableMeasure, down: int) -> None:
        notes = source.timed_notes()
        first = self.stream.below(len(notes))
        for event in notes[first : first + 1 + self.stream.below(6)]:
            source.events.remove(event)
            event.move(down * _BETWEEN_STAVES)
            target.events.append(event)
