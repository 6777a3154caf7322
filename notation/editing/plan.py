"""Which of a score's measures and staves go with which of those that it should have."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Indel

from ..differences.bars import Bar
from ..music.pitch import bottom_line_of
from ..tokens.cutting import MOMENT

Rounds = Sequence[Sequence[Bar]]
Sources = Sequence[Sequence[int]]
_Run = tuple[int, int, int]  # measures that go together: the first old one, the first new one, and how many
_Features = tuple[frozenset[tuple[object, int]], ...]  # numbering the repeats makes sets of them, which are quick

_GAP_OPENING, _GAP, _REGROUPING, _MOVED = 0.2, 0.45, 0.3, 0.25
_BAND = 12  # measures, beyond the difference in length
_MARGIN = 8  # measures at each end of a run of equal ones, which may still go with others


class Step(NamedTuple):
    """Indices of measures. Either side may have none, and one may have several where a barline comes or goes."""

    old: tuple[int, ...]
    new: tuple[int, ...]


@dataclass
class Plan:
    """`steps` are in the new order. `staves` has the old staff that each new one is, or None."""

    steps: list[Step]
    staves: list[int | None]

    def keeps_measures(self) -> bool:
        return all(each == Step((at,), (at,)) for at, each in enumerate(self.steps))


def _features(bars: Sequence[Bar]) -> _Features:
    """Its notes and their steps, by position and by pitch, since a change of clef keeps one of the two."""
    found = Counter[object](), Counter[object]()
    for bar in bars:
        notes = [(each.token, bottom_line_of(clef)) for cell, clef in bar.with_clefs() for each in cell.sounding]
        for by_pitch, counts in enumerate(found):
            heights = [token.position + bottom * by_pitch for token, bottom in notes if token.position is not None]
            counts.update([*heights, *pairwise(heights), *((token.kind, token.value) for token, _ in notes)])
    return tuple(frozenset((key, at) for key, count in each.items() for at in range(count)) for each in found)


def _unlike(first: _Features, second: _Features) -> float:
    return min(
        1 - 2 * len(one & other) / max(len(one) + len(other), 1) for one, other in zip(first, second, strict=True)
    )


def _texts(bars: Sequence[Bar]) -> list[list[str]]:
    return [cell.texts for bar in bars for cell in bar.body]


def plan_of(old: Rounds, new: Rounds, sources: Sources | None = None) -> Plan:
    """`sources` has the old measures that each new one is known to be made of. The rest goes by likeness."""
    order = _order(len(old), sources or [])
    ranks = {at: rank for rank, at in enumerate(order)}
    uses = Counter(at for own in sources or () for at in own)
    known = [(ranks[own[0]], at, 1) for at, own in enumerate(sources or ()) if len(own) == 1 == uses[own[0]]]
    steps = [
        Step(tuple(order[at] for at in each.old), each.new) for each in _steps([old[at] for at in order], new, known)
    ]
    return Plan(steps, _staves(old, new, steps))


def _order(count: int, sources: Sources) -> list[int]:
    """The old measures as the new ones use them. One that is not used stays behind the one before it."""
    used = {at: rank for rank, at in enumerate(dict.fromkeys(at for own in sources for at in own))}
    ranks = list(accumulate(range(count), lambda rank, at: used.get(at, rank), initial=-1))[1:]
    return sorted(range(count), key=ranks.__getitem__)


def _steps(old: Rounds, new: Rounds, known: list[_Run]) -> list[Step]:
    @cache
    def features(is_new: bool, start: int, count: int) -> _Features:
        return _features([bar for bars in (new if is_new else old)[start : start + count] for bar in bars])

    @cache
    def cost(down: int, across: int, olds: int, news: int) -> float:
        unlike = _unlike(features(False, down, olds), features(True, across, news))
        if olds == news:
            return unlike
        alone = min(
            cost(one, other, 1, 1) for one in range(down, down + olds) for other in range(across, across + news)
        )
        return unlike + _REGROUPING if unlike < alone else 2 * (_GAP + _GAP_OPENING)  # they must fit better together

    @cache
    def outline(is_new: bool, at: int) -> object:
        return _notes([(new if is_new else old)[at]], in_any_octave=True)

    def cost_of_move(down: int, across: int) -> float:
        """A measure that is out of place may be under an octave line that is not its own."""
        return min(cost(down, across, 1, 1), _MOVED / 2 if outline(False, down) == outline(True, across) else 1)

    def is_plain(at: int) -> bool:
        return _texts(old[at]) == _texts(new[at]) or cost(at, at, 1, 1) < _MOVED

    if not known and len(old) == len(new) and all(map(is_plain, range(len(old)))):
        return with_exact_moves([Step((at,), (at,)) for at in range(len(old))], old, new)
    moves, down, across = [], 0, 0
    for old_start, new_start, count in (*(known or _settled(old, new)), (len(old), len(new), 0)):
        moves += _cheapest((down, across), (old_start, new_start), cost) + [(1, 1)] * count
        down, across = old_start + count, new_start + count
    steps, down, across = [], 0, 0
    for olds, news in moves:
        steps.append(Step(tuple(range(down, down + olds)), tuple(range(across, across + news))))
        down, across = down + olds, across + news
    steps = steps if known else with_exact_moves(steps, old, new)
    gone = [each for each in steps if not each.new]
    for at, step in enumerate(steps):  # a measure that goes in one place and comes in another is moved
        sources = [(cost_of_move(each.old[0], step.new[0]), each) for each in gone] if not step.old else []
        if sources and min(sources)[0] < _MOVED:
            gone.remove(source := min(sources)[1])
            steps[at] = Step(source.old, step.new)
    return [each for each in steps if each.new or each in gone]


def _notes(rounds: Rounds, in_any_octave: bool = False) -> object:
    """Without marks and barlines, which depend on the neighbours."""
    return tuple(
        tuple(
            tuple(
                (token.kind, token.value, (token.position or 0) % 7 if in_any_octave else token.position)
                for token in (each.token for each in cell.items)
                if token.kind in ("note", "rest", "accidental") or (token.kind == "dot" and not in_any_octave)
            )
            for cell in bar.body
            if cell.kind == MOMENT
        )
        for bars in rounds
        for bar in bars
    )


def with_exact_moves(steps: list[Step], old: Rounds, new: Rounds) -> list[Step]:
    """Measures that are wanted elsewhere just as they are go there, with their lyrics and all else."""
    sides = [(_notes([old[at] for at in each.old]), _notes([new[at] for at in each.new])) for each in steps]
    misfits = [at for at, (had, wanted) in enumerate(sides) if had != wanted and max(map(len, steps[at])) == 1]
    offers: defaultdict[object, list[int]] = defaultdict(list)
    for at in (at for at in misfits if steps[at].old):
        offers[sides[at][0]].append(at)
    taken: dict[int, int] = {}  # each step that gets another's measure, and that other
    for at in misfits:
        if own := offers.get(sides[at][1]):
            taken[at] = min(own, key=lambda each: abs(each - at))
            own.remove(taken[at])
    while True:  # a move that leaves a hole, or pushes a measure out, is only a chance likeness
        given = set(taken.values())
        whole = {
            at: source
            for at, source in taken.items()
            if (at in given or not steps[at].old) and (source in taken or not steps[source].new)
        }
        if whole == taken:
            break
        taken = whole
    return [
        Step(steps[taken.get(at, at)].old, each.new) for at, each in enumerate(steps) if each.new or at not in given
    ]


def _settled(old: Rounds, new: Rounds) -> Iterator[_Run]:
    """The starts and length of the middle of each long run of equal measures. Searching those too is quadratic."""
    numbers: dict[str, int] = {}
    sides = ([numbers.setdefault(repr(_texts(bars)), len(numbers)) for bars in side] for side in (old, new))
    for old_start, new_start, count in Indel.editops(*sides).as_matching_blocks():
        if count > 2 * _MARGIN and any(bar.notes for bars in old[old_start : old_start + count] for bar in bars):
            yield old_start + _MARGIN, new_start + _MARGIN, count - 2 * _MARGIN


def _cheapest(
    start: tuple[int, int], end: tuple[int, int], cost: Callable[[int, int, int, int], float]
) -> list[tuple[int, int]]:
    """How many measures of each side each step takes. The search always goes on from the cheapest path."""
    olds, news = end[0] - start[0], end[1] - start[1]
    queue: list[tuple[float, int, int, int, int]] = [(0.0, 0, 0, 1, 1)]
    last: dict[tuple[int, int], tuple[int, int]] = {}
    furthest = 0
    while (olds, news) not in last:
        total, down, across, *move = heappop(queue)
        down, across = -down, -across
        if (down, across) in last or min(down, across) < furthest - _BAND - abs(olds - news):
            continue
        last[down, across], furthest = (move[0], move[1]), max(furthest, min(down, across))
        for more in ((1, 1), (0, 1), (1, 0), (1, 2), (2, 1)):
            reached = down + more[0], across + more[1]
            if reached[0] <= olds and reached[1] <= news and reached not in last:
                gap = _GAP + _GAP_OPENING * (tuple(move) != more)
                step = cost(start[0] + down, start[1] + across, *more) if all(more) else gap
                heappush(
                    queue, (total + step + 1e-6 * (news - across) * (more != (1, 1)), -reached[0], -reached[1], *more)
                )
    moves = []
    while olds or news:
        moves.append(last[olds, news])
        olds, news = olds - moves[-1][0], news - moves[-1][1]
    return moves[::-1]


def _staves(old: Rounds, new: Rounds, steps: list[Step]) -> list[int | None]:
    """Where their numbers differ, the staves that are most alike stay, in their order."""
    had, wanted = (Counter(map(len, side)).most_common(1)[0][0] for side in (old, new))
    if had == wanted:
        return list(range(had))
    pairs = [(old[each.old[0]], new[each.new[0]]) for each in steps if each.old and each.new]
    pairs = [pair for pair in pairs if tuple(map(len, pair)) == (had, wanted)]
    own, others = (
        [_features([pair[side][at] for pair in pairs]) for at in range(count)]
        for side, count in enumerate((had, wanted))
    )
    from scipy.optimize import linear_sum_assignment

    costs = [[_unlike(first, second) for first in own] for second in others]
    kept = sorted(zip(*linear_sum_assignment(costs), strict=True))
    by_new = dict(zip((at for at, _ in kept), sorted(int(at) for _, at in kept), strict=True))
    return [by_new.get(at) for at in range(wanted)]
