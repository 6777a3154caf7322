"""Sets real writers' symbols on a staff, after Mayer's Mashcima (2020), and also chords, tuplets and several voices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....notation.music.pitch import MIDDLE_LINE
from ....notation.tokens.grammar import STACK, Token, parse_token
from ...frame import ABOVE_MIDDLE_LINE, PAGE_SPACE, Ink
from ...printed import KEY
from .hands import Hand, Point
from .moments import Moment, moments_of
from .paper import HEIGHT, Paper
from .stems import STROKES, Stem, draw_alone, draw_beamed

_SPACE = float(PAGE_SPACE)
_ROOM = {"whole": 1.7, "half": 1.4, "quarter": 1.15, "eighth": 0.95}  # after a note, against the usual gap
_GRACE_SIZE = 0.62
_BARLINES = {
    "regular": "|",
    "double": "||",
    "final": "|I",
    "repeat-end": ":|I",
    "repeat-start": "I|:",
    "repeat-both": ":||:",
}


def _name(text: str) -> str:
    return text.partition(".pos")[0].replace(KEY, "accid.")


def drawable(tokens: Sequence[str], hand: Hand) -> list[str]:
    """Without what no writer has a symbol for, such as dynamics."""

    def can_draw(text: str) -> bool:
        token, detail = parse_token(text), text.partition(".")[2]
        if token.kind in ("time", "tuplet"):
            return all(hand.has(f"digit.{each}") for each in detail.replace("/", "", 1))
        if token.kind == "note":
            return token.value in (*STROKES, *_ROOM)
        return token.kind in ("tie", "slur") or detail in _BARLINES or text == "repeat.start" or hand.has(_name(text))

    stacks = " ".join(tokens).replace(f" {STACK} ", STACK).split()
    return [
        text
        for stack in stacks
        for text in f" {STACK} ".join(filter(can_draw, filter(None, stack.split(STACK)))).split()
    ]


def engrave(
    tokens: Sequence[str], hand: Hand, random: np.random.Generator, neighbours: Sequence[Sequence[str]] = ()
) -> Ink:
    """One staff's `drawable` tokens in a crop's frame, at PAGE_SPACE. Its `neighbours` are above and then below it."""
    paper, middle, weight = Paper(), ABOVE_MIDDLE_LINE * _SPACE, random.uniform(0.8, 1.6)
    opens = bool(tokens) and tokens[0].startswith("clef.")
    start, is_in_a_system = opens * random.uniform(0.3, 1.5) * _SPACE, bool(neighbours) and random.random() < 0.35
    gap = _SPACE * float(np.exp(random.uniform(np.log(0.75), np.log(3.2))))
    scribe = _Scribe(paper, hand, random, middle, gap, start, is_in_a_system)
    if opens and is_in_a_system:
        scribe.write_line(start)
    width = scribe.write(tokens) + random.uniform(0.5, 5 if random.random() < 0.1 else 0.8) * _SPACE
    paper.rule(middle, start, weight)
    for way, other in zip((-1, 1), neighbours, strict=False):
        height = middle + way * _SPACE * (7.6 + random.exponential(1.2))
        _Scribe(paper, hand, random, height, gap, start).write(other)
        paper.rule(height, start, weight)
    for _ in range(random.poisson(width / _SPACE / 30) if hand.has("words") else 0):
        words = hand.pick("words", random)
        beyond = (2.6 + random.exponential(1)) * _SPACE + len(words.ink) / 2
        paper.put(words, random.uniform(0, width), middle + beyond * (1 if random.random() < 0.75 else -1))
    return paper.ink(width)


@dataclass(eq=False)
class _Chord:
    """`heads` has each note's place by its position."""

    heads: dict[int, Point]
    stem: Stem | None
    way: int


@dataclass
class _Scribe:
    """Writes one staff from left to right. `x` is where the free paper starts."""

    paper: Paper
    hand: Hand
    random: np.random.Generator
    middle: float
    gap: float
    x: float
    has_long_barlines: bool = False
    _beams: dict[tuple[bool, int], tuple[bool, list[Stem]]] = field(default_factory=dict)
    _written: list[tuple[Moment, list[_Chord]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Writers set ledger lines at about two thirds of the staff's distance, and the first a little further.
        self._usual_ledger_distance = self._ledger_distance = self.random.uniform(0.45, 0.98)

    def write(self, tokens: Sequence[str]) -> float:
        """Returns where it ends."""
        for each in moments_of(tokens):
            if isinstance(each, Moment):
                self._write_moment(each)
            else:
                self._write_sign(each)
        for is_open, stems in self._beams.values():
            draw_beamed(stems, (is_open, True), self.paper, self.hand, self.random)
        for moment, chords in self._written:
            for mark in moment.marks:
                self._write_mark(mark, chords)
        self._write_curves()
        return self.x

    def _y(self, position: float | None) -> float:
        steps = 0.0 if position is None else position - MIDDLE_LINE
        beyond = max(0.0, abs(steps) - 4)
        squeezed = (1 - self._ledger_distance) * (beyond - min(beyond, 2) / 2)
        return self.middle - (steps - math.copysign(squeezed, steps)) * _SPACE / 2

    def _around(self, spaces: float, spread: float) -> float:
        return float(self.random.normal(spaces, spread)) * _SPACE

    def _leave_room(self, share: float) -> None:
        self.x += share * self.gap * float(self.random.lognormal(0, 0.25))

    def _put_next(self, name: str, y: float, size: float = 1.0) -> None:
        glyph, size = self.hand.pick(name, self.random), size * self.random.uniform(0.9, 1.1)
        self.paper.put(glyph, self.x + glyph.width * size / 2, y, size)
        self.x += glyph.width * size

    def write_line(self, x: float, weight: float = 1.0) -> None:
        ends = [self._y(8) - self._around(0.1, 0.25), self._y(0) + self._around(0.1, 0.25)]
        if self.has_long_barlines:
            ends = [each if self.random.random() < 0.3 else far for each, far in zip(ends, (0, HEIGHT), strict=True)]
        glyph = self.hand.stroke("barline", ends[1] - ends[0], self.random)
        top, bottom = ((x + (y - self.middle) * glyph.run[0] / glyph.run[1], y) for y in ends)
        self.paper.stretch(glyph, top, bottom, weight)

    def _write_sign(self, text: str) -> None:
        kind, _, detail = text.partition(".")
        self._leave_room(0.1 if text.startswith(KEY) else 0.4)
        if text.startswith(KEY):
            self._put_next(_name(text), self._y(int(text.partition(".pos")[2])) + self._around(0, 0.15))
        elif kind == "clef":
            self._put_next(text, self.middle + self._around(0, 0.1), 0.8 if self._written else 1)
        elif kind == "timeSig":
            self._write_meter(detail)
        else:
            for at, sign in enumerate(_BARLINES.get(detail, _BARLINES["repeat-start"])):
                self.x += self._around(0.6, 0.1) * bool(at)
                if sign != ":":
                    self.write_line(self.x, self.random.uniform(1.8, 3.5) if sign == "I" else 1)
                for position in (3, 5) if sign == ":" else ():
                    self.paper.put(self.hand.pick("duration.dot", self.random), self.x, self._y(position))

    def _write_meter(self, meter: str) -> None:
        if meter == "4/4" and self.hand.has("common") and self.random.random() < 0.5:
            self._put_next("common", self.middle)
            return
        left, ends = self.x, []
        for number, position in zip(meter.split("/"), (6.1, 1.9), strict=False):
            self.x = left + max(0.0, self._around(0.1, 0.15))
            for digit in number:
                self._put_next(f"digit.{digit}", self._y(position) + self._around(0, 0.12))
            ends.append(self.x)
        self.x = max(ends)

    def _write_moment(self, moment: Moment) -> None:
        size = _GRACE_SIZE if moment.notes[0].grace else 1.0
        self._ledger_distance = max(0.4, self.random.normal(self._usual_ledger_distance, 0.08))
        self._leave_room(0.5 * size)
        left, right, above = self.x, self.x, None
        for each in moment.accidentals:
            self.x = left if above is None or abs((each.position or 0) - above) > 4 else right
            self._put_next(_name(each.text), self._y(each.position), size)
            right, above = max(right, self.x), each.position
        self.x = right + max(0.0, self._around(0.25, 0.2)) * bool(moment.accidentals)
        voices: dict[object, list[Token]] = {}
        for each in moment.notes:
            voices.setdefault((each.kind, each.stem, each.value, each.beam), []).append(each)
        left, right, chords = self.x, self.x, []
        for notes in voices.values():
            self.x = left + max(0.0, self._around(0, 0.2)) * (len(voices) > 1)
            if notes[0].kind == "rest":
                y = self._y(None if len(voices) == 1 else -1 if notes[0] is moment.notes[0] else 9)
                if self._beams and len(voices) == 1:  # under a beam, it stands beside the noteheads
                    y = next(iter(self._beams.values()))[1][-1].outer + self._around(0, 0.8)
                chords.append(_Chord({MIDDLE_LINE: (self.x + _SPACE / 2, y)}, None, -1))
                self._put_next(notes[0].text, y + self._around(0, 0.03 if notes[0].value in ("whole", "half") else 0.3))
            else:
                chords.append(self._write_chord(notes, size))
            right = max(right, self.x)
        self.x = self._write_dots(moment.dots, right)
        self._leave_room(0.5 * size * _ROOM.get(moment.notes[0].value or "", 0.8))
        self._written.append((moment, chords))

    def _write_dots(self, dots: list[Token], start: float) -> float:
        columns: dict[int | None, int] = {}
        start, end = start + max(2.0, self._around(0.55, 0.2)), start
        for each in dots:
            x = start + 0.65 * _SPACE * columns.setdefault(each.position, 0)
            y = self._y(each.position) + self._around(0.1, 0.17)
            self.paper.put(self.hand.pick("duration.dot", self.random), x, y)
            columns[each.position], end = columns[each.position] + 1, max(end, x + 2)
        return end

    def _write_chord(self, notes: list[Token], size: float) -> _Chord:
        first, way = notes[0], -1 if notes[0].stem == "up" else 1
        name = (
            "head.whole"
            if first.value == "whole"
            else f"head.{'half' if first.value == 'half' else 'full'}.{'up' if way < 0 else 'down'}"
        )
        positions = sorted({each.position or 0 for each in notes}, reverse=way > 0)
        glyphs = [self.hand.pick(name, self.random) for _ in positions]
        x, root, stem = self.x + glyphs[0].width * size / 2, self._y(positions[0]), None
        if (own := glyphs[0].stem) is not None:
            (across, down), outer = glyphs[0].stem_at, self._y(positions[-1])
            tip = outer + (down + own.run[1]) * size * self.random.uniform(0.85, 1.15)
            stem = Stem(
                own, (x + across * size, root + down * size), outer, way, STROKES.get(first.value or "", 0), size, tip
            )
        heads: dict[int, Point] = {}
        is_aside = False
        for position, glyph in zip(positions, glyphs, strict=True):
            is_aside = not is_aside and position + way in heads
            y = self._y(position)
            slant = stem.at(y)[0] - stem.at(root)[0] if stem else 0
            heads[position] = (x + slant - way * is_aside * glyph.width * size, y)
            self.paper.put(glyph, *heads[position], size * self.random.uniform(0.9, 1.12))
        self._write_ledger_lines(heads, size)
        self.x = max(each[0] for each in heads.values()) + glyphs[0].width * size / 2
        if stem:
            self._write_stem(stem, first)
        return _Chord(heads, stem, way)

    def _write_ledger_lines(self, heads: dict[int, Point], size: float) -> None:
        for outer, lines in ((max(heads), range(10, max(heads) + 1, 2)), (min(heads), range(-2, min(heads) - 1, -2))):
            for line in lines:
                glyph = self.hand.pick("ledger", self.random)
                x = heads[outer][0] + self._around(0, 0.12) - glyph.run[0] * size / 2
                self.paper.put(glyph, x, self._y(line) + self._around(0, 0.06) - glyph.run[1] * size / 2, size)

    def _write_stem(self, stem: Stem, note: Token) -> None:
        if note.grace == "acciaccatura" and note.beam in ("noBeam", "start"):
            x, y = stem.at(stem.tip - stem.way * 0.7 * _SPACE)
            self.paper.stretch(self.hand.pick("ledger", self.random), (x - 6, y + 5), (x + 7, y - 5))
        if note.beam == "noBeam" or not stem.strokes:
            draw_alone(stem, self.paper, self.hand, self.random)
            self.x += 0.5 * _SPACE * (stem.way < 0 < stem.strokes)
            return
        key, other = (bool(note.grace), stem.way), (bool(note.grace), -stem.way)
        key = other if note.beam != "start" and key not in self._beams and other in self._beams else key
        if note.beam == "start" and key in self._beams:
            is_open, stems = self._beams.pop(key)
            draw_beamed(stems, (is_open, False), self.paper, self.hand, self.random)
        is_open, stems = self._beams.setdefault(key, (note.beam != "start", []))
        stems.append(stem)
        if note.beam == "stop":
            draw_beamed(self._beams.pop(key)[1], (is_open, False), self.paper, self.hand, self.random)

    def _write_mark(self, mark: Token, chords: list[_Chord]) -> None:
        x, _ = next(iter(chords[0].heads.values()))
        heights = [y for each in chords for _, y in each.heads.values()] + [
            each.stem.tip for each in chords if each.stem
        ]
        if mark.kind == "articulation":
            heads = [y for each in chords for _, y in each.heads.values()]
            way = -1 if self._y(mark.position) < sum(heads) / len(heads) else 1
            y = (min if way < 0 else max)(heights) + way * max(0.7 * _SPACE, self._around(1.05, 0.3))
        elif mark.kind == "tuplet" and chords[0].way > 0:
            y = max(heights) + self._around(1.1, 0.25)
        else:
            y = min(*heights, self._y(7)) - self._around(1.3, 0.3)
        for at, name in enumerate(
            [f"digit.{each}" for each in mark.text[7:]] if mark.kind == "tuplet" else [_name(mark.text)]
        ):
            size = 0.75 if mark.kind == "tuplet" else 1
            self.paper.put(self.hand.pick(name, self.random), x + self._around(at, 0.2), y, size)

    def _write_curves(self) -> None:
        opened: list[tuple[Token, int]] = []
        for at, (moment, _) in enumerate(self._written):
            for end in moment.ends:
                own = [each for each in opened if each[0].kind == end.kind]
                start = max(
                    own,
                    key=lambda each: (end.kind == "tie" and each[0].position == end.position, each[1]),
                    default=None,
                )
                opened = [each for each in opened if each is not start]
                self._write_curve(start, (end, at))
            opened += [(each, at) for each in moment.starts]
        for each in opened:
            self._write_curve(each, None)

    def _write_curve(self, start: tuple[Token, int] | None, end: tuple[Token, int] | None) -> None:
        """One with an end missing runs off the paper."""
        known = [
            (token, at, min(self._written[at][1], key=lambda each: token.position not in each.heads))
            for token, at in filter(None, (start, end))
        ]
        is_tie, way = known[0][0].kind == "tie", -known[0][2].way
        at_stems = not is_tie and self.random.random() < 0.15
        way, away = (
            -way if at_stems else way,
            self._around(0.65, 0.12) if is_tie else max(8.0, self._around(1.15, 0.35)),
        )

        def outermost(chord: _Chord) -> float:
            return way * max(
                way * y for y in [y for _, y in chord.heads.values()] + ([chord.stem.tip] if chord.stem else [])
            )

        points = []
        for token, _, chord in known:
            x, y = chord.heads.get(token.position or 0, next(iter(chord.heads.values())))
            inwards = self._around(0.4 if is_tie else 0, 0.25) * (1 if token.value == "start" else -1)
            points.append((x + inwards, (y if is_tie else outermost(chord)) + way * away))
        left = points[0] if start else (min(points[0][0] - 2 * _SPACE, self._around(0, 1)), points[0][1])
        right = points[-1] if end else (self.x + self._around(1.5, 1), points[0][1])
        glyph = self.hand.stroke("curve", right[0] - left[0], self.random)
        between = self._written[start[1] + 1 if start else 0 : end[1] if end else None] * (not is_tie)
        peak = max((way * outermost(each) for _, chords in between for each in chords), default=-np.inf)
        lift = way * float(np.clip(peak + away - way * (left[1] + right[1]) / 2 - abs(glyph.depth), 0, 2.5 * _SPACE))
        across = way * np.sign(glyph.depth or 1) * self.random.uniform(0.85, 1.2)
        self.paper.stretch(glyph, (left[0], left[1] + lift), (max(right[0], left[0] + 8), right[1] + lift), across)
