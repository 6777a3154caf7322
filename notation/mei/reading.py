"""What the layers of a score share while they are read."""

from dataclasses import dataclass, field
from itertools import count

from ...support.errors import LimitError as LimitError
from ..formats.xmlfile import Element
from ..music.events import Note
from .index import Index

# Copies and multi-measure rests may add this many symbols and measures, and so many more for each element.
_FREE_GROWTH, _GROWTH_PER_ELEMENT = 30_000, 4


@dataclass(eq=False)
class Event:
    """A note, chord or rest, where it stands. `staff` is its layer's, although its notes may be drawn on another."""

    notes: list[Note]
    staff: str
    layer: str
    measure: int

    @property
    def head(self) -> Note:
        return self.notes[0]


@dataclass
class Reading:
    """`events` finds an event by its own element or one of its notes'.

    `copies` does so by element and measure, for what is read again within a copy of its beam, layer, staff or measure.
    `defaults` has the `dur.default` and `oct.default` of the score (), a staff (n,) or a layer (n, n).
    """

    index: Index
    events: dict[Element, Event] = field(default_factory=dict)
    in_order: list[Event] = field(default_factory=list)
    sounding: set[Note] = field(default_factory=set)
    crossings: set[tuple[str, str]] = field(default_factory=set)
    tuplet_spans: dict[Element, tuple[Element, Element]] = field(default_factory=dict)
    orders: "count[int]" = field(default_factory=count)
    default_value: str = "quarter"
    copies: dict[tuple[Element, int], Event] = field(default_factory=dict)
    defaults: dict[tuple[str, ...], dict[str, str]] = field(default_factory=dict)
    spent: int = 0

    def spend(self, symbols: int = 1) -> None:
        self.spent += symbols
        if self.spent > (limit := _FREE_GROWTH + _GROWTH_PER_ELEMENT * self.index.size):
            raise LimitError(
                f"its copies, rests and staves stand for more than the limit of {limit:,} symbols and measures. "
                "Write them out, or split the file."
            )

    def set_defaults(self, definition: Element, *scope: str) -> None:
        """They replace what was said before of any part of that scope."""
        stated = {name: text for name in ("dur", "oct") if (text := definition.get(f"{name}.default"))}
        if stated:
            self.defaults.setdefault(scope, {})
            for own in (own for each, own in self.defaults.items() if each[: len(scope)] == scope):
                own |= stated

    def defaults_of(self, staff: str, layer: str) -> dict[str, str]:
        scopes = ((), (staff,), (staff, layer))
        return {name: text for scope in scopes for name, text in self.defaults.get(scope, {}).items()}
