"""A score while it is being edited, with what the passes over it need to know of each other."""

from dataclasses import dataclass, field

from ..differences.bars import Own
from ..differences.cells import Item
from ..formats.xmlfile import Element
from ..music.events import Note
from ..score import Score
from .hidden import hidden_positions


@dataclass
class Draft:
    """`score` is as it was before its notes were changed, but its elements are the ones that change.

    `positions` and `accidentals` are by note, as it should be printed. `fresh` has the ends of the new curves.
    """

    score: Score
    positions: dict[Element, int] = field(default_factory=dict)
    accidentals: dict[Element, str | None] = field(default_factory=dict)
    fresh: set[Element] = field(default_factory=set)

    def __post_init__(self) -> None:
        for note in (note for staff in self.score.staves for bar in staff.bars for note in bar.notes):
            self.accidentals[note.element] = note.accidental
            if note.pitch is not None or note.shown_at is not None:
                self.positions[note.element] = note.position
        self.old_positions = self.positions | hidden_positions(self.score.staves)
        root = self.score.document.root
        # One such element would stop the file's other ties from counting as drawn.
        self.draws_ties = root.find(".//tied") is not None or root.find(".//tie") is None

    def element_of(self, item: Item) -> Element:
        """Of one of the score's own symbols."""
        assert isinstance(item.text, Own)
        return self.score.elements[item.text.at]

    def note_of(self, item: Item) -> Note:
        assert isinstance(item.text, Own)
        note = self.score.note_at(item.text.at)
        assert note
        return note
