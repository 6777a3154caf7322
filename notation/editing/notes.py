"""Writes what has changed of a note or a chord into its elements, and leaves the rest of them alone."""

from collections.abc import Iterable
from itertools import count

from ..differences.cells import Item
from ..formats.xmlfile import Element
from ..musicxml.symbols import TECHNIQUES
from ..musicxml.writer import STEMS
from .chords import Chord, Head
from .draft import Draft
from .elements import child_of, drop, forget_place, place, put, remove, set_text

_SIDES = {"start": "start", "end": "stop"}
_OF_ITS_OWN_NOTE = ("tied", "slur", "tuplet")
# Those that the schema has, since a corrector may name anything.
_ORNAMENTS = {
    "trill-mark",
    "turn",
    "delayed-turn",
    "inverted-turn",
    "mordent",
    "inverted-mordent",
    "shake",
    "schleifer",
}
_ARTICULATIONS = {"staccato", "staccatissimo", "spiccato", "accent", "strong-accent", "tenuto", "detached-legato"}
_ARTICULATIONS |= {"breath-mark", "caesura", "stress", "unstress"}


def write_head(draft: Draft, element: Element, old: Head | None, new: Head) -> None:
    """Its pitch is worked out later, from its position."""
    before, token = old.token if old else None, new.token
    if not before or before.kind != token.kind:
        drop(element, "pitch", "rest", "stem", "beam", "notehead")
        put(element, "pitch" if token.kind == "note" else "rest")
        draft.positions.pop(element, None)
    if token.position is not None:
        draft.positions[element] = token.position
    elif new.height is not None and (not old or old.height != new.height):
        draft.positions[element] = new.height
    if before and before.position != token.position:
        forget_place(element)
    if token.stem in STEMS and token.duration < 4 and not (before and before.shape == token.shape):
        set_text(element, "stem", STEMS[token.stem])
        child_of(element, "stem").attrib.clear()
    if not before or before.grace != token.grace:
        drop(element, "grace", *["duration"] * bool(token.grace))
        if token.grace:
            put(element, "grace", slash="yes" if token.grace == "acciaccatura" else None)
    _write_accidental(
        draft, element, *(each.accidental.token.value if each and each.accidental else None for each in (old, new))
    )
    for side, name in _SIDES.items():
        if (side in new.ties) != bool(old and side in old.ties):
            _write_tie(draft, element, name, side in new.ties)


def _write_accidental(draft: Draft, element: Element, old: str | None, new: str | None) -> None:
    """A file that leaves all accidentals to its reader gets none, since one would silence the others."""
    if old != new:
        draft.accidentals[element] = new
        drop(element, "accidental")
        if new and "accidentals" not in draft.score.derived:
            put(element, "accidental", new.replace("double-flat", "flat-flat"))


def remove_tie(element: Element, side: str) -> None:
    for each in element.xpath("tie[@type=$side] | notations/tied[@type=$side]", side=side):
        remove(each)


def _write_tie(draft: Draft, element: Element, side: str, is_tied: bool) -> None:
    remove_tie(element, side)
    if is_tied and element.find("cue") is None:  # a cue note does not sound
        sounding = put(element, "tie", type=side)
        if side == "stop" and element.find("tie") is not sounding:
            element.find("tie").addprevious(sounding)
    if is_tied and draft.draws_ties:
        _notations(element).insert(
            0 if side == "stop" else len(_notations(element)), element.makeelement("tied", type=side)
        )


def _notations(element: Element) -> Element:
    shown = [each for each in element.iterfind("notations") if each.get("print-object") != "no"]
    return shown[0] if shown else put(element, "notations")


def write_value(element: Element, chord: Chord, fills_measure: bool) -> None:
    set_text(element, "type", None if fills_measure else chord.token.value)
    if len(element.findall("dot")) != chord.dots:
        drop(element, "dot")
        element.attrib.pop("print-dot", None)
        for _ in range(chord.dots):
            put(element, "dot")
    for rest in element.iterfind("rest"):
        rest.attrib.pop("measure", None)
        rest.attrib.update({"measure": "yes"} if fills_measure else {})


def write_marks(draft: Draft, elements: list[Element], chord: Chord, old: Iterable[Item]) -> None:
    """`old` are the marks that its elements have. Tuplets go with the rhythm."""
    left = [each for each in old if each.token.kind != "tuplet"]
    for mark in (each for each in chord.marks if each.token.kind != "tuplet"):
        alike = (each for each in left if each.token.shape == mark.token.shape)
        if twin := min(alike, key=lambda each: each.text != mark.text, default=None):
            left.remove(twin)
            if twin.text != mark.text and mark.token.kind == "articulation":
                draft.element_of(twin).attrib.clear()
                draft.element_of(twin).set("placement", _side_of(mark, chord))
        else:
            _add_mark(draft, _notations(elements[0]), mark, chord)
    for each in left:
        remove(draft.element_of(each))


def _side_of(mark: Item, chord: Chord) -> str:
    return "below" if mark.height < chord.heads[-1].position else "above"


def _add_mark(draft: Draft, notations: Element, mark: Item, chord: Chord) -> None:
    kind, name = mark.token.kind, mark.token.value or ""
    if kind == "slur":
        draft.fresh.add(put(notations, "slur", type=_SIDES.get(name, name)))
    elif kind == "fermata":
        put(notations, "fermata", type="inverted" if name == "inverted" else "upright")
    elif kind == "tremolo" and name.removeprefix("pair").isdecimal():
        put(
            child_of(notations, "ornaments"),
            kind,
            name.removeprefix("pair"),
            type="start" if "pair" in name else "single",
        )
    elif name in _ORNAMENTS:
        put(child_of(notations, "ornaments"), name)
    elif name in _ARTICULATIONS | TECHNIQUES:
        put(
            child_of(notations, "technical" if name in TECHNIQUES else "articulations"),
            name,
            placement=_side_of(mark, chord),
        )
    elif not len(notations):
        remove(notations)


def carry_over(source: Element, chords: list[list[Element]]) -> None:
    """Gives the lyrics, fingerings and the like of a note that goes to the first of `chords` that has room."""
    for lyric in source.findall("lyric"):
        free = [own for own in chords if lyric.get("number", "1") not in _verses(own)]
        if not free:  # a line of its own loses no word, and spoils no verse
            taken = _verses(source.getparent().iterfind("note"))
            lyric.attrib.clear()
            lyric.set("number", next(str(each) for each in count(1) if str(each) not in taken))
        place((free or chords)[0][0], lyric)
    for each in source.xpath("notations/*"):
        if each.tag not in _OF_ITS_OWN_NOTE:
            _notations(chords[0][0]).append(each)


def _verses(notes: Iterable[Element]) -> set[str]:
    return {lyric.get("number", "1") for each in notes for lyric in each.iterfind("lyric")}
