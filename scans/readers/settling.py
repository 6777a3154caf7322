"""Settles what a recogniser cannot tell from one measure's picture, by what notation allows.

Ties and slurs are told apart by the notes at both their ends, which may lie in different measures or systems.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from ...notation.music.pitch import MIDDLE_LINE
from ...notation.tokens.grammar import Token, parse_token, space_at_or_above
from ...notation.tokens.spelling import nearest_space
from ..recogniser.alphabet import Symbol
from .protocol import ReadSystem

_BESIDE_THE_NOTE = ("staccato", "staccatissimo", "accent", "tenuto", "detached-legato")
_DETACHED = ("staccato", "staccatissimo", "tenuto", "detached-legato")
_IN_STACK = ("note", "rest", "articulation", "dynamic", "ornament", "fermata", "tremolo", "tuplet")
_FURTHEST_BACK = 8  # moments, that a tie may reach over in another voice


@dataclass(eq=False)
class _Mark:
    """A symbol that may still change."""

    symbol: Symbol
    token: Token = field(init=False)
    position: int = field(init=False)

    def __post_init__(self) -> None:
        self.token = parse_token(self.symbol.text)
        self.position = MIDDLE_LINE if self.token.position is None else self.token.position

    def become(self, text: str) -> None:
        """It keeps its probability, since the reason is as good as the symbols that give it."""
        old = self.symbol
        if text != old.text:
            others = dict(old.others)
            self.symbol = old._replace(
                text=text, probability=old.probability + others.pop(text, 0), others=tuple(others.items())
            )
            self.__post_init__()


@dataclass(eq=False)
class _Moment:
    """The symbols of one onset, by their places in the order of tokens."""

    accidentals: list[_Mark] = field(default_factory=list)
    ends: list[_Mark] = field(default_factory=list)
    stack: list[_Mark] = field(default_factory=list)
    dots: list[_Mark] = field(default_factory=list)
    starts: list[_Mark] = field(default_factory=list)

    @property
    def notes(self) -> list[_Mark]:
        return [each for each in self.stack if each.token.kind == "note"]

    @property
    def is_timed(self) -> bool:
        return any(each.token.kind in ("note", "rest") for each in self.stack)


def settled(systems: list[ReadSystem]) -> list[ReadSystem]:
    """Of one page. Symbols that are only perhaps there stay as they are."""
    done = []
    for staves, alike in groupby(systems, key=lambda system: len(system.lines.staves)):
        run = list(alike)
        measures = [measure for system in run for measure in system.symbols]
        by_measure = iter(
            zip(*(_settled_staff([each[staff] for each in measures]) for staff in range(staves)), strict=True)
        )
        done += [system._replace(symbols=[list(next(by_measure)) for _ in system.symbols]) for system in run]
    return done


def _settled_staff(measures: list[list[Symbol]]) -> list[list[Symbol]]:
    parsed = [_parts(symbols) for symbols in measures]
    moments = [part for parts in parsed for part in parts if isinstance(part, _Moment)]
    for moment in moments:
        _agree_in_chords(moment)
        _put_beside_notes(moment)
    _tell_ties_from_slurs([each for each in moments if each.is_timed])
    return [
        _with_faint([symbol for part in parts for symbol in _spelled(part)], symbols)
        for parts, symbols in zip(parsed, measures, strict=True)
    ]


def _parts(symbols: list[Symbol]) -> list[_Moment | Symbol]:
    """Moments, and the signs between them."""
    parts: list[_Moment | Symbol] = []
    coming, last = _Moment(), None
    for symbol in (each for each in symbols if each.is_present):
        mark = _Mark(symbol)
        kind, is_curve = mark.token.kind, mark.token.kind in ("tie", "slur")
        if kind == "accidental" or (is_curve and mark.token.value == "end"):
            (coming.ends if is_curve else coming.accidentals).append(mark)
        elif last and (is_curve or kind == "dot"):
            (last.starts if is_curve else last.dots).append(mark)
        elif kind not in _IN_STACK:
            parts.append(symbol)
        elif last and last is parts[-1] and _belongs(mark, last):
            last.stack.append(mark)
            if kind == "note":
                last.accidentals += coming.accidentals
                last.ends += coming.ends
                coming = _Moment()
        else:
            last, coming = coming, _Moment()
            last.stack.append(mark)
            parts.append(last)
    return parts


def _belongs(mark: _Mark, moment: _Moment) -> bool:
    distance = mark.symbol.column - moment.stack[-1].symbol.column
    if mark.token.kind in ("note", "rest") and moment.is_timed:
        # A second, or another voice, is set to one side. A note is also read as stacked on a mark that was missed.
        is_aside = all(each.token.stem != mark.token.stem for each in moment.notes) or any(
            abs(each.position - mark.position) == 1
            and each.token.shape == mark.token.shape
            and "continue" not in each.token.shape
            for each in moment.notes
        )
        return distance == 0 or (mark.symbol.stacked and distance <= (4 if is_aside else 1))
    return distance <= 1 or (distance <= 3 and (mark.symbol.stacked or not moment.is_timed))


def _agree_in_chords(moment: _Moment) -> None:
    """Notes on one stem have one value and one beam."""
    for stem in ("up", "down") if len(moment.stack) > 1 else ():
        chord = [each for each in moment.notes if each.token.stem == stem]
        if len({each.token.shape for each in chord}) > 1:
            options = [{each.symbol.text: each.symbol.probability, **dict(each.symbol.others)} for each in chord]
            support = {
                shape: [own.get(f"{shape}.pos{each.position}", 0.0) for each, own in zip(chord, options, strict=True)]
                for shape in dict.fromkeys(each.token.shape for each in chord)
            }
            shape = max(support, key=lambda each: sum(support[each]))
            for each, share in zip(chord, support[shape], strict=True):
                if share:
                    each.become(f"{shape}.pos{each.position}")


def _put_beside_notes(moment: _Moment) -> None:
    """A mark's position follows from its note's."""
    notes = moment.notes
    if not notes or not (moment.ends or moment.starts or moment.dots or len(moment.stack) > len(notes)):
        return
    positions = [each.position for each in notes]
    chords = [[each.position for each in notes if each.token.stem == stem] for stem in ("up", "down")]
    around = [nearest_space(choose(chord), choose is min) for chord in filter(None, chords) for choose in (min, max)]
    has_rest = any(each.token.kind == "rest" for each in moment.stack)
    for mark in (*moment.ends, *moment.starts):
        _move(mark, positions, 1)
    for mark in moment.dots:
        _move(mark, [*map(space_at_or_above, positions), *[5] * has_rest], 2)
    for mark in moment.stack:
        if mark.token.kind == "articulation" and mark.token.value in _BESIDE_THE_NOTE:
            _move(mark, around, 8)


def _move(mark: _Mark, allowed: list[int], furthest: int) -> None:
    nearest = min(allowed, key=lambda position: abs(position - mark.position))
    if abs(nearest - mark.position) <= furthest:
        mark.become(mark.token.at(nearest))


def _tell_ties_from_slurs(moments: list[_Moment]) -> None:
    """A curve from a note to the next of its voice, on the same line, is a tie. No other curve is."""
    tied: set[_Mark] = set()
    for at, moment in enumerate(moments):
        for note in moment.notes:
            if not (moment.ends or any(each.starts for each in moments[max(0, at - _FURTHEST_BACK) : at])):
                break
            before = _previous_on_its_line(moments[max(0, at - _FURTHEST_BACK) : at], note)
            if before is None:
                continue
            start, end = (_likeliest_tie(curves, note.position, tied) for curves in (before.starts, moment.ends))
            if not _is_tie(start, end, before, moment, note):
                continue
            for curve, curves, name, other in ((start, before.starts, "start", end), (end, moment.ends, "end", start)):
                if curve is None and other:
                    curves.append(curve := _Mark(other.symbol._replace(others=())))
                assert curve
                curve.become(f"tie.{name}.pos{note.position}")
                tied.add(curve)
    for at, moment in enumerate(moments):
        # The other ends of the page's first and last curves are not known.
        for curve in (*moment.ends * (at > 0), *moment.starts * (at < len(moments) - 1)):
            if curve not in tied and curve.token.kind == "tie":
                curve.become(f"slur.{curve.token.value}.pos{_slurred(moment, curve)}")


def _previous_on_its_line(earlier: list[_Moment], note: _Mark) -> _Moment | None:
    """It is the moment just before, unless only another voice has moved since, and none has rested."""
    passed: set[str | None] = set()
    for moment in reversed(earlier):
        if same := [each for each in moment.notes if each.position == note.position]:
            return moment if any(each.token.stem not in passed for each in same) else None
        passed |= {each.token.stem for each in moment.notes} or {"up", "down"}
    return None


def _likeliest_tie(curves: list[_Mark], position: int, taken: set[_Mark]) -> _Mark | None:
    own = [each for each in curves if each.position == position and each not in taken]
    return max(own, key=lambda each: each.token.kind == "tie", default=None)


def _is_tie(start: _Mark | None, end: _Mark | None, before: _Moment, moment: _Moment, note: _Mark) -> bool:
    read_as_ties = sum(each.token.kind == "tie" for each in (start, end) if each)
    is_detached = any(each.token.value in _DETACHED for each in (*before.stack, *moment.stack))
    is_altered = any(each.position == note.position for each in moment.accidentals)
    if is_detached or is_altered or note.token.grace:
        return read_as_ties == 2
    return bool(start and end and (read_as_ties or len(moment.notes) == len(before.notes) == 1)) or read_as_ties > 0


def _slurred(moment: _Moment, curve: _Mark) -> int:
    """A slur counts as on its chord's outermost notehead."""
    if not moment.notes:
        return curve.position
    stem = min(moment.notes, key=lambda each: abs(each.position - curve.position)).token.stem
    return (min if stem == "up" else max)(each.position for each in moment.notes if each.token.stem == stem)


def _spelled(part: _Moment | Symbol) -> Iterator[Symbol]:
    if isinstance(part, Symbol):
        yield part._replace(stacked=False)
        return
    for marks in filter(None, (part.accidentals, part.ends, part.stack, *_dot_columns(part.dots), part.starts)):
        for at, mark in enumerate(sorted(marks, key=lambda each: _height(each, part))):
            yield mark.symbol if mark.symbol.stacked == (at > 0) else mark.symbol._replace(stacked=at > 0)


def _dot_columns(dots: list[_Mark]) -> list[list[_Mark]]:
    return [
        [each for at, each in enumerate(dots) if sum(one.position == each.position for one in dots[:at]) == column]
        for column in range(len(dots))
    ]


def _height(mark: _Mark, moment: _Moment) -> float:
    """As `tokenize` orders a stack."""
    token = mark.token
    if token.position is not None:
        return token.position + 0.5 * (token.kind == "slur")
    if token.kind == "dynamic":
        return -5000
    if token.kind in ("ornament", "fermata"):
        return 2000 if token.kind == "ornament" else 3000 if token.value == "upright" else -3000
    if token.kind == "tuplet" and len(stems := {each.token.stem for each in moment.notes}) == 1:
        return -1000 if "down" in stems else 1000
    below = [each.position for each in moment.stack[: moment.stack.index(mark)] if each.token.kind == "note"]
    return max(below) + 0.25 if below else -100


def _with_faint(present: list[Symbol], symbols: list[Symbol]) -> list[Symbol]:
    for faint in (each for each in symbols if not each.is_present):
        present.insert(next((at for at, each in enumerate(present) if each.column > faint.column), len(present)), faint)
    return present
