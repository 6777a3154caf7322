"""The notes and rests of one staff in a notation graph, as events."""

from dataclasses import dataclass
from statistics import fmean

from ...notation.music.events import Mark, Note
from .graph import Node, Ruling

VALUES = ("quarter", "eighth", "16th", "32nd", "64th")
ACCIDENTALS = {"Sharp": "sharp", "Flat": "flat", "Natural": "natural", "DoubleSharp": "double-sharp"}
RESTS = {"restWhole": "whole", "restHalf": "half", "restQuarter": "quarter", "rest8th": "eighth", "rest16th": "16th"}
MARKS = {
    "articulationStaccato": ("articulation", "staccato"),
    "articulationAccent": ("articulation", "accent"),
    "articulationTenuto": ("articulation", "tenuto"),
    "ornamentTrill": ("ornament", "trill-mark"),
    "fermataAbove": ("fermata", "upright"),
}
_LONG_REST = 1.55  # staff spaces of height, from which a block is worth four measures and not two


@dataclass(eq=False)
class Stemmed:
    """A chord or a rest. `strokes` are the beams and flags on its stem."""

    heads: list[Node]
    stem: Node | None
    is_up: bool
    strokes: list[Node]
    notes: list[Note]

    @property
    def x(self) -> float:
        return fmean(each.x for each in self.heads)

    @property
    def beams(self) -> list[Node]:
        return [each for each in self.strokes if each.name == "beam"]


def rest_value(node: Node, space: float) -> str | None:
    if node.name == "multiMeasureRest":
        return "long" if node.height > _LONG_REST * space else "breve"
    return RESTS.get(node.name)


def stroke_count(strokes: list[Node]) -> int:
    """Two flags may be drawn as one symbol."""
    return max(len(strokes), 2 * any(each.name.startswith("flag16th") for each in strokes))


def chords_on(ruling: Ruling) -> list[Stemmed]:
    """From left to right."""
    by_stem: dict[Node, list[Node]] = {}
    chords = []
    for node in ruling.node.sources:
        if node.name.startswith("notehead"):
            for stem in node.linked("stem") or [node]:
                by_stem.setdefault(stem, []).append(node)
        elif value := rest_value(node, ruling.space):
            rest = Note(node.element, 0, value=value, position=round(ruling.position_at(node.x, node.y)))
            chords.append(Stemmed([node], None, True, [], [rest]))
    chords += [_chord(heads, stem if stem.name == "stem" else None, ruling) for stem, heads in by_stem.items()]
    chords.sort(key=lambda each: each.x)
    _add_beams(chords)
    _add_marks(chords)
    return chords


def _chord(heads: list[Node], stem: Node | None, ruling: Ruling) -> Stemmed:
    heads.sort(key=lambda each: -each.y)
    positions, middle = list(map(ruling.position_of, heads)), fmean(each.y for each in heads)
    is_up = stem.y < middle if stem else fmean(positions) < 4
    # A head with two stems links to the beams and flags of both.
    alone = [each for each in heads if len(each.linked("stem")) < 2]
    strokes = [each for head in alone or heads for each in head.linked("beam", "flag")]
    strokes = [each for each in dict.fromkeys(strokes) if alone or (each.y < middle) == is_up]
    grace = None
    if heads[0].name.endswith("Small"):
        grace = "acciaccatura" if stem and stem.linked("graceNote") else "appoggiatura"
    notes = []
    for head, position in zip(heads, positions, strict=True):
        value = {"noteheadWhole": "whole", "noteheadHalf": "half"}.get(head.name, VALUES[min(stroke_count(strokes), 4)])
        stem_name = "up" if is_up else "down"
        notes.append(Note(head.element, 0, pitch=0, position=position, value=value, stem=stem_name, grace=grace))
    return Stemmed(heads, stem, is_up, strokes, notes)


def _add_beams(chords: list[Stemmed]) -> None:
    for at, chord in enumerate(chords):
        if beams := set(chord.beams):
            before, after = (any(beams & set(each.beams) for each in side) for side in (chords[:at], chords[at + 1 :]))
            beam = {(False, True): "start", (True, True): "continue", (True, False): "stop"}.get(
                (before, after), "noBeam"
            )
            for note in chord.notes:
                note.beam = beam


def _add_marks(chords: list[Stemmed]) -> None:
    linked: dict[Node, list[tuple[Stemmed, Node, Note]]] = {}
    for chord in chords:
        for head, note in zip(chord.heads, chord.notes, strict=True):
            note.dots = tuple(each.element for each in head.linked("augmentationDot"))
            for each in head.links:
                linked.setdefault(each, []).append((chord, head, note))
    for node, own in linked.items():
        _, head, note = own[0]
        if node.name.startswith("accidental"):
            note = min(own, key=lambda each: abs(each[1].y - node.y))[2]
            note.accidental = ACCIDENTALS.get(node.name.removeprefix("accidental"))
        elif node.name in MARKS:
            note.notations += (Mark(*MARKS[node.name], node.element, "above" if node.y < head.y else "below"),)
        elif node.name in ("slur", "tie"):
            is_alone = own[-1][0] is own[0][0]
            if not is_alone or node.x > head.x:
                note.notations += (Mark(node.name, "start", node.element),)
            if not is_alone or node.x <= head.x:
                own[-1][2].notations += (Mark(node.name, "stop", node.element),)
        elif node.name == "tuple" and (digits := number_in(node.linked("numeral"))):
            members = list(dict.fromkeys(each[0] for each in own))
            members[(len(members) - 1) // 2].notes[0].tuplet = (f"tuplet.{digits}", node.element)


def number_in(numerals: list[Node]) -> str:
    return "".join(each.name[-1] for each in numerals)
