"""Writes one voice's measure as an MEI layer, with the control events that start in it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import count, groupby, pairwise

from ..formats.xmlfile import Element
from ..mei.vocabulary import DYNAMICS, XML_ID
from ..music.pitch import STEPS
from .decorations import ARTICULATIONS, CONTROLS, TREMOLOS, WORDS
from .model import Change, Event, Head, Tuplet
from .signs import ACCIDENTAL_NAMES, add, write_change
from .words import plain

_VALUES = {Fraction(8): "maxima", Fraction(4): "long", Fraction(2): "breve"}
_VALUES |= {Fraction(1, 2**power): str(2**power) for power in range(11)}
_STEP_NAMES = [each.lower() for each in STEPS]
_WORD_PLACES = {(False, True): "i", (True, True): "m", (True, False): "t", (False, False): None}


@lru_cache(256)
def _values(length: Fraction) -> list[tuple[Fraction, int]]:
    """The values, with their dots, that add up to a length when they are tied."""
    found = []
    while value := next((each for each in _VALUES if each <= length), None):
        dots = max(dots for dots in range(4) if value * (2 - Fraction(1, 2**dots)) <= length)
        found.append((value, dots))
        length -= value * (2 - Fraction(1, 2**dots))
    return found or [(min(_VALUES), 0)]


@dataclass(eq=False)
class _Piece:
    """One printed note, chord or rest of an event. `tuplets` may end in one that is not printed."""

    event: Event
    value: Fraction
    dots: int
    tuplets: tuple[Tuplet, ...]
    index: int
    is_last: bool


@dataclass
class Writer:
    """What the layers of a file share. Ties and slurs point ahead, so ids are given on first mention."""

    ids: dict[tuple[Event | Head, int], str] = field(default_factory=dict)
    numbered: set[Tuplet] = field(default_factory=set)
    _numbers: "count[int]" = field(default_factory=count)

    def write(self, layer: Element, items: list[Event | Change], staff: int) -> None:
        measure = layer.getparent().getparent()
        pieces = [piece for item in items for piece in (self._pieces(item) if isinstance(item, Event) else [item])]
        groups = self._tuplets(pieces)
        for first, last in _beams(pieces):
            if any(start < first <= stop < last or first < start <= last < stop for start, stop, _ in groups):
                ends = (self._reference(each) for each in (pieces[first], pieces[last]) if isinstance(each, _Piece))
                add(measure, "beamSpan", staff=staff, **dict(zip(("startid", "endid"), ends, strict=True)))
            else:
                groups.append((first, last, {}))
        groups.sort(key=lambda group: (group[0], -group[1]))
        groups.reverse()
        parents = [(layer, len(pieces))]
        for at, piece in enumerate(pieces):
            while parents[-1][1] < at:
                parents.pop()
            while groups and groups[-1][0] == at:
                _, last, attributes = groups.pop()
                parents.append((add(parents[-1][0], "tuplet" if attributes else "beam", **attributes), last))
            if isinstance(piece, _Piece):
                self._write_piece(parents[-1][0], piece)
                self._write_controls(measure, piece, staff)
            else:
                write_change(parents[-1][0], piece)

    def _pieces(self, event: Event) -> Iterator[_Piece]:
        """ABC can state lengths that no note has, such as five eighths, or a third."""
        length, tuplets = event.length, event.tuplets
        odd = length.denominator // (length.denominator & -length.denominator)
        if odd > 1 and not event.grace and event.kind in ("note", "rest", "space"):
            hidden = Tuplet(odd, 1 << (odd.bit_length() - 1), 0)
            self.numbered.add(hidden)
            length, tuplets = length * odd / hidden.normal, (*tuplets, hidden)
        values = _values(length)[: 1 if event.grace or event.kind in ("mRest", "mSpace") else None]
        for at, (value, dots) in enumerate(values):
            yield _Piece(event, value, dots, tuplets, at, at == len(values) - 1)

    def _tuplets(self, pieces: list[_Piece | Change]) -> list[tuple[int, int, dict[str, object]]]:
        """The first and last piece of each, and its attributes. One that crosses a barline shows its number once."""
        spans: dict[Tuplet, list[int]] = {}
        for at, piece in enumerate(pieces):
            for tuplet in piece.tuplets if isinstance(piece, _Piece) else ():
                spans.setdefault(tuplet, [at, at])[1] = at
        groups: list[tuple[int, int, dict[str, object]]] = []
        for tuplet, (first, last) in spans.items():
            shown = "false" if tuplet in self.numbered else None
            last = min([last, *(stop for start, stop, _ in groups[-5:] if start <= first <= stop)])
            groups.append((first, last, {"num": tuplet.actual, "numbase": tuplet.normal, "num_visible": shown}))
        self.numbered.update(spans)
        return groups

    def _id(self, owner: Event | Head, index: int = 0) -> str:
        """A note that is alone goes by its head."""
        key = (owner.heads[0] if isinstance(owner, Event) and len(owner.heads) == 1 else owner, index)
        if key not in self.ids:
            self.ids[key] = f"e{next(self._numbers)}"
        return self.ids[key]

    def _reference(self, piece: _Piece) -> str:
        return "#" + self._id(piece.event, piece.index)

    def _write_piece(self, parent: Element, piece: _Piece) -> None:
        event, is_first = piece.event, not piece.index
        element = add(parent, "chord" if len(event.heads) > 1 else event.kind, grace=event.grace)
        element.set(XML_ID, self._id(event, piece.index))
        # The notes of a chord may differ in length, and the first says when the next follows.
        is_uneven = is_first and piece.is_last and any(each.length != event.length for each in event.heads)
        if event.kind not in ("mRest", "mSpace") and not is_uneven:
            _set_value(element, piece.value, piece.dots)
        for head in event.heads:
            note = add(element, "note") if len(event.heads) > 1 else element
            note.attrib.update({XML_ID: self._id(head, piece.index), "pname": _STEP_NAMES[head.pitch % 7]})
            note.set("oct", str(head.pitch // 7))
            if is_uneven:
                _set_value(note, *((piece.value, piece.dots) if head is event.heads[0] else _values(head.length)[0]))
            if is_first and head.printed is not None:
                note.set("accid", ACCIDENTAL_NAMES[head.printed])
            else:
                note.set("accid.ges", ACCIDENTAL_NAMES[head.alter])
        if is_first and event.heads:
            _write_marks(element, event)

    def _write_controls(self, measure: Element, piece: _Piece, staff: int) -> None:
        event = piece.event
        for head in event.heads:
            if head.is_tied or not piece.is_last:
                end = head.tied_to and self._id(head.tied_to) if piece.is_last else self._id(head, piece.index + 1)
                add(measure, "tie", staff=staff, startid="#" + self._id(head, piece.index), endid=end and f"#{end}")
        if piece.index:
            return
        place = {"staff": staff, "startid": self._reference(piece)}
        for last in event.slurs:
            add(measure, "slur", **place, endid=last and "#" + self._id(last))
        if event.ends_a_slur_alone:
            add(measure, "slur", staff=staff, endid=place["startid"])
        for name in dict.fromkeys(event.decorations):
            if name in CONTROLS:
                add(measure, CONTROLS[name][0], **place, form=CONTROLS[name][1])
            elif name in DYNAMICS or name in WORDS:
                add(measure, "dynam" if name in DYNAMICS else "dir", **place).text = WORDS.get(name, name)
        for text in filter(None, event.texts):
            is_chord = text[0] not in "^_<>@"
            words = add(measure, "harm" if is_chord else "dir", **place, place="below" if text[0] == "_" else "above")
            words.text = plain(text if is_chord else text[1:])


def _set_value(element: Element, value: Fraction, dots: int) -> None:
    element.set("dur", _VALUES[value])
    if dots:
        element.set("dots", str(dots))


def _write_marks(element: Element, event: Event) -> None:
    for name in dict.fromkeys(event.decorations):
        if name in ARTICULATIONS:
            add(element, "artic", artic=ARTICULATIONS[name])
        elif name in TREMOLOS:
            element.set("stem.mod", TREMOLOS[name])
    for each in event.syllables:
        place = _WORD_PLACES[each.follows_hyphen, each.has_hyphen]
        add(add(element, "verse", n=each.verse), "syl", wordpos=place, con="d" * each.has_hyphen).text = each.text


def _beams(pieces: list[_Piece | Change]) -> Iterator[tuple[int, int]]:
    """Short notes with no space between them are beamed, also across a short rest."""
    placed = [(at, each) for at, each in enumerate(pieces) if isinstance(each, _Piece)]
    graces = (list(run) for is_grace, run in groupby(placed, lambda each: bool(each[1].event.grace)) if is_grace)
    for strand in ([each for each in placed if not each[1].event.grace], *graces):
        cuts = [
            at
            for at, ((_, before), (_, piece)) in enumerate(pairwise(strand), 1)
            if not (_is_short(before) and _is_short(piece) and (piece.event.is_joined or piece.index))
        ]
        for start, stop in pairwise([0, *cuts, len(strand)]):
            notes = [at for at, piece in strand[start:stop] if piece.event.heads]
            if len(notes) > 1:
                yield notes[0], notes[-1]


def _is_short(piece: _Piece) -> bool:
    return piece.value.denominator > 4 and piece.event.kind in ("note", "rest")
