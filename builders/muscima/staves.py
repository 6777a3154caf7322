"""A notation graph's staves and systems, with each measure's tokens as they are written."""

from bisect import bisect
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ...notation.music.events import Bar, Sign
from ...notation.music.pitch import bottom_line_of, key_alterations, key_position
from ...notation.tokens.grammar import REGULAR_BARLINE
from ...notation.tokens.spelling import spell_bar
from ...scans.printed import KEY, OPENING_REPEAT, as_tokens
from .graph import Node, Ruling
from .notes import ACCIDENTALS, Stemmed, chords_on, number_in

# In staff spaces: how near two voices' notes stand at one moment, and two strokes of one barline.
_AT_ONCE, _ONE_BARLINE = 0.9, 1.6


@dataclass(frozen=True)
class WrittenStaff:
    """Measure i lies between `edges[i]` and `edges[i + 1]`. The last may have no barline."""

    ruling: Ruling
    edges: list[float]
    measures: list[list[str]]
    separators: frozenset[Node]


def written_staves(nodes: list[Node]) -> list[WrittenStaff]:
    """Those with music on them, from the top."""
    rulings = [Ruling(each) for each in sorted(nodes, key=lambda each: each.y) if each.name == "staff"]
    repeats = [each for each in nodes if each.name == "repeat"]
    return [_written(each, chords, repeats) for each in rulings if (chords := chords_on(each))]


def systems_of(staves: list[WrittenStaff]) -> list[list[WrittenStaff]]:
    systems: list[list[WrittenStaff]] = []
    for staff in staves:
        if systems and systems[-1][-1].separators & staff.separators:
            systems[-1].append(staff)
        else:
            systems.append([staff])
    return systems


def page_tokens(staves: list[WrittenStaff]) -> list[str]:
    """In the order and spelling of `tokenize`."""
    return as_tokens(
        [
            [each.measures[at] if at < len(each.measures) else [] for each in system]
            for at in range(max(len(each.measures) for each in system))
        ]
        for system in systems_of(staves)
    )


def clef_of(node: Node, ruling: Ruling) -> str:
    if node.name == "cClef":
        position = ruling.position_at(node.x, node.y)
        return "tenor" if position > 5.1 else "soprano" if position < 1.5 else "alto"
    return "treble" if node.name == "gClef" else "bass"


def _written(ruling: Ruling, chords: list[Stemmed], repeats: list[Node]) -> WrittenStaff:
    separators = [each for each in ruling.node.sources if each.name == "measureSeparator"]
    barlines, signs = _barlines(ruling, separators, repeats), _signs(ruling)
    signs += [(x, [OPENING_REPEAT]) for x, text in barlines if x < chords[0].x and text == "barline.repeat-start"]
    barlines = [each for each in barlines if each[0] > chords[0].x]
    edges = [x for x, _ in barlines]
    bars = [Bar(ruling.node.element, "") for _ in range(len(edges) + 1)]
    for order, (chord, x) in enumerate(zip(chords, _moments(chords, ruling.space), strict=True)):
        for note in chord.notes:
            note.onset, note.order = round(x), order
        bars[bisect(edges, x)].chords.append(chord.notes)
    for x, texts in sorted(signs):
        bars[bisect(edges, x)].symbols += [(text, Sign(round(x), -1, ruling.node.element)) for text in texts]
    measures = [[text for text, *_ in spell_bar(bar, None, False, True)[:-1]] for bar in bars]
    for tokens, (_, text) in zip(measures, barlines, strict=False):
        tokens.append(text)
    has_open_end = bool(bars[-1].chords)
    end = [min(chords[-1].x + 3 * ruling.space, ruling.node.left + ruling.node.width)] * has_open_end
    return WrittenStaff(
        ruling, [ruling.node.left, *edges, *end], measures[: len(edges) + has_open_end], frozenset(separators)
    )


def _moments(chords: list[Stemmed], space: float) -> list[float]:
    """For each chord, the place of the first that sounds with it."""
    groups: list[list[Stemmed]] = []
    for chord in chords:
        if groups and all(_are_at_once(each, chord, space) for each in groups[-1]):
            groups[-1].append(chord)
        else:
            groups.append([chord])
    return [group[0].x for group in groups for _ in group]


def _are_at_once(first: Stemmed, second: Stemmed, space: float) -> bool:
    is_one_voice = set(first.beams) & set(second.beams) or first.notes[0].grace or second.notes[0].grace
    are_apart = abs(first.heads[0].y - second.heads[0].y) > 1.5 * space
    is_plain = first.is_up == second.is_up and not are_apart and bool(first.stem or first.notes[0].pitch is None)
    return not is_one_voice and second.x - first.x < (0.4 if is_plain else _AT_ONCE) * space


def _barlines(ruling: Ruling, separators: list[Node], repeats: list[Node]) -> list[tuple[float, str]]:
    def place(stroke: Node) -> float | None:
        inside = stroke.points[np.abs(stroke.points[:, 1] - ruling.middle_at(stroke.x)) < 1.5 * ruling.space]
        return float(inside[:, 0].mean()) if len(inside) else None

    strokes = {each for owner in (*separators, *repeats) for each in owner.linked("barline")}
    groups: list[list[tuple[float, str]]] = []
    for stroke in sorted((x, each.name) for each in strokes if (x := place(each)) is not None):
        if groups and stroke[0] - groups[-1][-1][0] < _ONE_BARLINE * ruling.space:
            groups[-1].append(stroke)
        else:
            groups.append([stroke])
    dots = [dot.x for each in repeats for dot in each.linked("repeatDot") if 0 < ruling.position_at(dot.x, dot.y) < 8]
    found = []
    for group in groups:
        x, reach = fmean(each for each, _ in group), 2 * ruling.space
        sides = any(group[0][0] - reach < dot < x for dot in dots), any(x < dot < group[-1][0] + reach for dot in dots)
        plain = "barline.final" if any("Heavy" in name for _, name in group) else "barline.double"
        repeat = {(True, False): "end", (False, True): "start", (True, True): "both"}.get(sides)
        found.append((x, f"barline.repeat-{repeat}" if repeat else plain if len(group) > 1 else REGULAR_BARLINE))
    return found


def _signs(ruling: Ruling) -> list[tuple[float, list[str]]]:
    """A key's accidentals are put where they belong, which is seldom quite where a hand has them."""
    signs, clef = [], "treble"
    for node in sorted(ruling.node.sources, key=lambda each: each.x):
        if node.name.endswith("Clef"):
            clef = clef_of(node, ruling)
            signs.append((node.x, [f"clef.{clef}"]))
        elif node.name == "keySignature":
            written = [(ACCIDENTALS.get(each.name[10:], "sharp"), each) for each in node.linked("accidental")]
            naturals = [round(ruling.position_at(each.x, each.y)) for name, each in written if name == "natural"]
            fifths = sum({"sharp": 1, "flat": -1}.get(name, 0) for name, _ in written)
            places = [key_position(*each, bottom_line_of(clef)) for each in key_alterations(fifths).items()]
            texts = [f"natural.pos{each}" for each in naturals]
            texts += [f"{'sharp' if fifths > 0 else 'flat'}.pos{each}" for each in places]
            signs.append((node.x, [KEY + each for each in texts]))
        elif node.name == "timeSignature":
            numerals = node.linked("numeral")
            above, below = (number_in([each for each in numerals if (each.y > node.y) == side]) for side in (0, 1))
            meter = f"{above}/{below}" if above and below else "4/4" if node.linked("timeSigCommon") else None
            signs += [(node.x, [f"timeSig.{meter}"])] if meter else []
    return signs
