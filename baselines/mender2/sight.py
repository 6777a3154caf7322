"""How clearly the reader saw what a difference is about, on the page's side and on the file's."""

from collections.abc import Iterator

from ...collation.pairing import PairedMeasure
from ...notation.music.events import Note
from ...notation.tokens.grammar import Token, parse_token
from ...scans.recogniser.alphabet import Symbol
from ...scans.transcribing.chords import place_of

_REACH = 3.5  # staff spaces from a note, within which a sign or a mark may be its own


class Sight:
    """Of one staff's measure on the page. `staff` is the draft's."""

    def __init__(self, measure: PairedMeasure, staff: int) -> None:
        assert measure.column.printed
        self.measure, self.staff = measure, staff
        self.symbols = measure.column.printed.staves[measure.read_staves[staff]].symbols

    def symbol_of(self, read: Note) -> Symbol | None:
        origin = self.measure.reading.origins.get(read)
        return (origin.head or origin.chord).symbol if origin else None

    def place_of(self, note: Note) -> float | None:
        """Of a read note, or of a note of the score by its chord's partner."""
        if note in self.measure.file.chord_of:
            partners = (self.measure.partner.get(each) for each in (note, *self.measure.file.chord_of[note].notes))
            return next((self.place_of(partner) for partner in partners if partner), None)
        symbol = self.symbol_of(note)
        return symbol and place_of(symbol)

    def chance_of(self, read: Note, position: int | None = None, value: str | None = None) -> float:
        """That a read note has this position and value, as far as those are given."""
        symbol = self.symbol_of(read)
        if symbol is None:
            return 0.5
        own = parse_token(symbol.text)
        return sum(
            probability
            for token, probability in _readings(symbol)
            if token.kind == own.kind and position in (None, token.position) and value in (None, token.value)
        )

    def printed_position(self, read: Note) -> int | None:
        origin = self.measure.reading.origins.get(read)
        return origin.head.position if origin and origin.head else None

    def presence_near(
        self, note: Note, kind: str, value: str | None = None, position: int | None = None, reach: float = _REACH
    ) -> float:
        """The most that the reader believes in such a symbol by this note, or anywhere if the note has no place."""
        place = self.place_of(note)

        def presence(symbol: Symbol) -> float:
            return sum(
                probability
                for token, probability in _readings(symbol)
                if token.kind == kind and value in (None, token.value) and position in (None, token.position)
            )

        near = (symbol for symbol in self.symbols if place is None or abs(place_of(symbol) - place) < reach)
        return max(map(presence, near), default=0.0)

    def unused(self, kind: str, position: int | None) -> float:
        """The most that it believes in a note or a rest there that its transcription does not have."""
        used = {self.symbol_of(note) for note in self.measure.read.bars[self.staff].notes}
        tokens = (entry for symbol in self.symbols if symbol not in used for entry in _readings(symbol))
        return max((share for token, share in tokens if (token.kind, token.position) == (kind, position)), default=0.0)

    def on_line(self, position: int | None, until: Note) -> tuple[float, float]:
        """The surest accidental that it read on this line up to a note, and the surest that it only suspected."""
        place, seen, suspected = self.place_of(until), 0.0, 0.0
        for symbol in (symbol for symbol in self.symbols if place is None or place_of(symbol) <= place):
            token = parse_token(symbol.text)
            if token.kind == "accidental" and position is not None and abs((token.position or 0) - position) <= 1:
                if symbol.is_present and token.position == position:
                    seen = symbol.probability
                else:
                    suspected = max(suspected, symbol.presence)
        return seen, suspected


def _readings(symbol: Symbol) -> Iterator[tuple[Token, float]]:
    return (
        (parse_token(text), probability) for text, probability in ((symbol.text, symbol.probability), *symbol.others)
    )
