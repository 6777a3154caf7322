"""One measure of one staff, in a form that can be changed and spelled again as printable notation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ...notation.music.rhythm import EPSILON
from ...notation.tokens.cutting import columns_of
from ...notation.tokens.grammar import QUARTERS, STACK, Token, note_text, parse_token
from ...notation.tokens.layout import Layout, StaffMeasure
from ...notation.tokens.transpose import moved

VALUES = {quarters: name for name, quarters in QUARTERS.items()}


def respelled(note: Token, **changes: str | int | None) -> Token:
    new = replace(note, **changes)  # type: ignore[arg-type]
    if new.kind == "rest":
        return parse_token(f"rest.{new.value}")
    return parse_token(note_text(new.value or "", new.beam or "", new.stem or "", new.position or 0, new.grace))


@dataclass(eq=False)
class Event:
    """The stacks of one moment, or of the signs between two. `scale` is what a tuplet does to its length."""

    stacks: list[list[Token]]
    scale: float = 1.0

    @classmethod
    def of(cls, *texts: str) -> "Event":
        return cls([[parse_token(text)] for text in texts])

    def find(self, *kinds: str) -> list[Token]:
        return [token for stack in self.stacks for token in stack if token.kind in kinds]

    @property
    def notes(self) -> list[Token]:
        return self.find("note")

    @property
    def sounding_stack(self) -> list[Token]:
        return next(stack for stack in self.stacks if any(token.kind in ("note", "rest") for token in stack))

    @property
    def duration(self) -> float:
        dots = sum(any(token.kind == "dot" for token in stack) for stack in self.stacks)
        shortest = min((token.duration for token in self.find("note", "rest")), default=0.0)
        return shortest * (2 - 1 / (1 << dots)) * self.scale

    def rewrite(self, change: Callable[[Token], Token | None]) -> None:
        """Passes each symbol through `change`; None removes it."""
        stacks = ([new for new in map(change, stack) if new is not None] for stack in self.stacks)
        self.stacks = [stack for stack in stacks if stack]

    def remove(self, *kinds: str) -> None:
        self.rewrite(lambda token: None if token.kind in kinds else token)

    def set_notes(self, **changes: str | int | None) -> None:
        self.rewrite(lambda token: respelled(token, **changes) if token.kind == "note" else token)

    def scale_values(self, factor: float) -> None:
        def scaled(token: Token) -> Token:
            value = VALUES.get(token.duration * factor) if token.kind in ("note", "rest") else None
            return token if value is None or not 1 / 16 <= QUARTERS[value] <= 4 else respelled(token, value=value)

        self.rewrite(scaled)

    def move(self, steps: int) -> None:
        positions = [note.position or 0 for note in self.notes]
        self.rewrite(lambda token: parse_token(moved(token, positions, steps)))


@dataclass
class EditableMeasure:
    events: list[Event]
    barline: str

    @classmethod
    def of(cls, layout: Layout, measure: StaffMeasure) -> "EditableMeasure":
        tokens = layout.tokens
        stop = next(at for at in range(measure.start, measure.stop) if tokens[at].kind == "barline")

        def event(start: int, stop: int, scale: float = 1.0) -> Event:
            return Event([[tokens[at] for at in column] for column in columns_of(tokens, start, stop)], scale)

        events, start = [], measure.start
        for moment in measure.moments:
            events += [event(start, moment.start), event(moment.start, moment.stop, moment.scale)]
            start = moment.stop
        return cls([each for each in (*events, event(start, stop)) if each.stacks], tokens[stop].text)

    @property
    def length(self) -> float:
        total = 0.0
        for event in self.events:  # not sum(), whose rounding differs between Python versions
            total += event.duration
        return total

    def having(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.find(*kinds)]

    def timed_notes(self) -> list[Event]:
        return [event for event in self.events if event.notes and event.duration]

    def beam_groups(self) -> list[list[Event]]:
        groups: list[list[Event]] = []
        is_open = False
        for event in self.timed_notes():
            beam = event.notes[0].beam if event.notes[0].duration < 1 else "noBeam"
            if beam == "start" or (beam != "noBeam" and not is_open):
                groups.append([])
            if beam != "noBeam":
                groups[-1].append(event)
            is_open = beam in ("start", "continue")
        return groups

    def mend_beams(self) -> None:
        beams = dict.fromkeys(self.timed_notes(), "noBeam")
        for group in self.beam_groups():
            if len(group) > 1:
                beams |= dict.fromkeys(group, "continue") | {group[0]: "start", group[-1]: "stop"}
        for event, beam in beams.items():
            if event.notes[0].beam != beam:
                event.set_notes(beam=beam)

    def pad_to(self, length: float) -> None:
        self.events += rests_for(length - self.length)

    def cut_to(self, length: float) -> None:
        while self.length > length + EPSILON and len(self.having("note", "rest")) > 1:
            self.events.remove(self.having("note", "rest")[-1])

    def spell(self) -> Iterator[str]:
        for event in self.events:
            for stack in event.stacks:
                for index, token in enumerate(stack):
                    if index:
                        yield STACK
                    yield token.text
        yield self.barline


def rests_for(length: float) -> list[Event]:
    """Shortest first, as a notation program fills the end of a measure."""
    rests = []
    for quarters in (4, 2, 1, 0.5, 0.25, 0.125):
        while length >= quarters - EPSILON:
            rests.append(Event.of(f"rest.{VALUES[quarters]}"))
            length -= quarters
    return rests[::-1]
