"""Gathers the symbols of one staff's measure into moments and chords, with the reader's doubts about their lengths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...notation.tokens.grammar import QUARTERS, Token, parse_token, space_at_or_above
from ..frame import LEFT_MARGIN
from ..printed import KEY, LONG_REST, MEASURE_REST
from ..recogniser.alphabet import Symbol
from .costs import cost_against
from .model import Chord, Head, Length, Moment, StaffMeasure

_SPACES_PER_COLUMN = 0.5
_SIGNS = ("clef.", KEY, "timeSig.", "repeat.")
_MARKS = ("articulation", "ornament", "fermata", "tremolo")
_DOT_OF_A_REST = 5  # its position
# In staff spaces.
_SAME_MOMENT, _FURTHEST_DOT = 1.1, 3.0
_COST_OF_UNSEEN_DOT = 5.0
_COST_OF_OVERLOOKED_DOT = 2.8  # a second one, or a rest's, which the reader misses more often
_SURE_HEAD = 0.8


def place_of(symbol: Symbol) -> float:
    """In staff spaces from its measure's left edge."""
    return symbol.column * _SPACES_PER_COLUMN - LEFT_MARGIN


def staff_measure(staff: int, symbols: list[Symbol]) -> StaffMeasure:
    symbols = [each._replace(text=MEASURE_REST) if each.text.startswith(LONG_REST) else each for each in symbols]
    music = [symbol for symbol in symbols if not symbol.text.startswith((*_SIGNS, "barline."))]
    moments = _moments([symbol for symbol in music if symbol.is_present])
    faint = [symbol for symbol in music if not symbol.is_present]
    _offer_dots(moments, [symbol for symbol in faint if parse_token(symbol.text).kind == "dot"])
    _continue_tremolos(moments, [symbol for symbol in faint if parse_token(symbol.text).kind == "tremolo"])
    moments = sorted([*moments, *_suspected_moments(moments, faint)], key=lambda moment: moment.place)
    return StaffMeasure(staff, symbols, moments, [symbol for symbol in symbols if symbol.text.startswith(_SIGNS)])


def _stacks(symbols: Sequence[Symbol]) -> Iterator[list[Symbol]]:
    stack: list[Symbol] = []
    for symbol in symbols:
        if stack and (not symbol.stacked or _follows_a_rest(symbol, stack)):
            yield stack
            stack = []
        stack.append(symbol)
    if stack:
        yield stack


def _follows_a_rest(symbol: Symbol, stack: list[Symbol]) -> bool:
    """A tuplet's number between a rest and the next note gets them read as one stack."""
    timed = [each for each in stack if parse_token(each.text).kind in ("note", "rest")]
    is_apart = (each.text.startswith("rest.") and place_of(symbol) - place_of(each) > _SAME_MOMENT for each in timed)
    return bool(timed) and parse_token(symbol.text).kind == "note" and all(is_apart)


def _moments(symbols: Sequence[Symbol]) -> list[Moment]:
    """Accidentals and the ends of curves come before their notes, and dots and the starts of curves after."""
    moments: list[Moment] = []
    waiting: list[Symbol] = []
    for stack in _stacks(symbols):
        timed = [symbol for symbol in stack if parse_token(symbol.text).kind in ("note", "rest")]
        if timed:
            moments.append(_moment_of(timed))
            stack, waiting = [*waiting, *stack], []
        dots = [symbol for symbol in stack if parse_token(symbol.text).kind == "dot"]
        if dots and moments:
            _add_dots(moments[-1], dots)
        for symbol in stack:
            token = parse_token(symbol.text)
            comes_first = token.kind == "accidental" or token.value == "end"
            if not timed and (comes_first or not moments):
                waiting.append(symbol)
            else:
                _attach(moments[-1], token)
    return moments


def _moment_of(timed: list[Symbol]) -> Moment:
    stems = defaultdict(list)
    for index, symbol in enumerate(timed):
        token = parse_token(symbol.text)
        # A whole note has no stem, and so shares none with another value.
        stems[(token.stem, token.value, token.grace) if token.kind == "note" else index].append(symbol)
    chords = [_chord_of(members) for members in stems.values()]
    return Moment(min(map(place_of, timed)), chords, max(symbol.presence for symbol in timed))


def _chord_of(symbols: list[Symbol]) -> Chord:
    surest = max(symbols, key=lambda symbol: symbol.probability)
    token = parse_token(surest.text)
    shares: defaultdict[str, float] = defaultdict(float)
    for symbol in symbols:
        for text, probability in ((symbol.text, symbol.probability), *symbol.others):
            other = parse_token(text)
            if other.kind == token.kind and other.value in QUARTERS and other.grace == token.grace:
                shares[other.value] += probability / len(symbols)
    taken = token.value or "quarter"
    others = [Length(value, 0, cost_against(shares[taken], share)) for value, share in shares.items() if value != taken]
    positions = {parse_token(symbol.text).position: symbol for symbol in symbols if not _is_echo(symbol, symbols)}
    heads = [Head(symbol, position) for position, symbol in positions.items() if position is not None]
    return Chord(surest, heads, [Length(taken, 0), *others], token.stem, token.beam or "noBeam", token.grace)


def _is_echo(symbol: Symbol, chord: list[Symbol]) -> bool:
    """Two noteheads a step apart stand side by side. If they were read at one place, they are one, and the surer."""
    position = parse_token(symbol.text).position or 0
    return symbol.presence < _SURE_HEAD and any(
        abs((parse_token(other.text).position or 0) - position) == 1
        and other.column == symbol.column
        and other.presence > symbol.presence
        for other in chord
    )


def _distance_to_dot(chord: Chord, position: int) -> float:
    """A lower voice's dot may be below its line."""
    if not chord.heads:
        return abs(_DOT_OF_A_REST - position) + 0.5
    return min(
        min(abs(space_at_or_above(head.position) - position), abs(head.position - position) + 0.1)
        for head in chord.heads
    )


def _add_dots(moment: Moment, dots: list[Symbol]) -> None:
    """One column of dots. Each goes to the nearest chord that has none from this column."""
    dotted: dict[Chord, float] = {}
    for dot in dots:
        position = parse_token(dot.text).position or 0
        chord = min(moment.chords, key=lambda each: _distance_to_dot(each, position) + 0.25 * (each in dotted))
        dotted[chord] = max(dotted.get(chord, 0.0), dot.presence)
    for chord, presence in dotted.items():
        without = chord.length._replace(cost=cost_against(presence, 1 - presence))
        dots_before = chord.length.dots
        with_dot = [each._replace(dots=min(dots_before + 1, 3)) for each in chord.lengths if each.dots == dots_before]
        chord.lengths = [*with_dot, without]
        # Where two voices meet on one line, the dot may as well be the other's.
        for other in (each for each in moment.chords if each not in dotted):
            if min(_distance_to_dot(other, parse_token(dot.text).position or 0) for dot in dots) < 2.2:
                other.lengths.append(other.length._replace(dots=other.length.dots + 1, cost=1.0))
                chord.lengths[-1] = without._replace(cost=min(without.cost, 1.0))


def _offer_dots(moments: list[Moment], faint_dots: list[Symbol]) -> None:
    for moment in moments:
        near = [dot.presence for dot in faint_dots if 0 <= place_of(dot) - moment.place <= _FURTHEST_DOT]
        for chord in (chord for chord in moment.chords if chord.length.dots < 2):
            unseen = _COST_OF_UNSEEN_DOT if chord.heads and not chord.length.dots else _COST_OF_OVERLOOKED_DOT
            cost = min(cost_against(1 - max(near), max(near)), unseen) if near else unseen
            chord.lengths.append(chord.length._replace(dots=chord.length.dots + 1, cost=cost))


def _suspected_moments(moments: list[Moment], faint: list[Symbol]) -> Iterator[Moment]:
    """Notes and rests that are only perhaps there, and stand where nothing else does."""
    taken = [moment.place for moment in moments]
    for symbol in sorted(faint, key=lambda each: -each.presence):
        token = parse_token(symbol.text)
        stands_alone = all(abs(place_of(symbol) - place) > _SAME_MOMENT for place in taken)
        if token.kind in ("note", "rest") and not token.grace and stands_alone:
            taken.append(place_of(symbol))
            yield _moment_of([symbol])


def _continue_tremolos(moments: Sequence[Moment], faint: Sequence[Symbol]) -> None:
    """One that is only suspected counts between two notes that have the same."""
    for before, moment, after in zip(moments, moments[1:], moments[2:], strict=False):
        for symbol in (symbol for symbol in faint if abs(place_of(symbol) - moment.place) <= _SAME_MOMENT):
            token = parse_token(symbol.text)
            has_it = [any(("tremolo", token.value) in c.marks for c in each.chords) for each in (before, moment, after)]
            if has_it == [True, False, True] and moment.chords:
                _attach(moment, token)


def _attach(moment: Moment, token: Token) -> None:
    if token.kind == "tuplet":
        moment.tuplet_number = int(token.value or 3)
    elif token.kind in _MARKS:
        _nearest_chord(moment, token.position).marks.append((token.kind, token.value or ""))
    elif token.kind == "slur":
        chord = _nearest_chord(moment, token.position)
        chord.slur_starts += token.value == "start"
        chord.slur_ends += token.value == "end"
    elif token.kind in ("accidental", "tie"):
        for head in _heads_at(moment, token.position or 0):
            if token.kind == "accidental":
                head.accidental = token.value
            else:
                head.starts_tie |= token.value == "start"
                head.ends_tie |= token.value == "end"


def _nearest_chord(moment: Moment, position: int | None) -> Chord:
    """A mark with no position goes to the highest."""
    wanted = 99 if position is None else position
    return min(moment.chords, key=lambda chord: min((abs(head.position - wanted) for head in chord.heads), default=999))


def _heads_at(moment: Moment, position: int) -> list[Head]:
    """Or else the nearest, if it is a step away: a sign is read a step out more often than it is invented."""
    heads = [head for chord in moment.chords for head in chord.heads]
    exact = [head for head in heads if head.position == position]
    return exact or [head for head in heads if abs(head.position - position) == 1 and not head.accidental][:1]
