"""Made-up lone errors: what is left in a file that is nearly right. Each is heard, and changes nothing around it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...builders.generators.stream import Stream
from ...notation.differences.bars import Bar, rounds_of, tokens_of
from ...notation.differences.cells import Cell, Item, spelled
from ...notation.music.pitch import bottom_line_of, key_alterations
from ...notation.tokens.cutting import MOMENT
from ...notation.tokens.grammar import QUARTERS, REGULAR_BARLINE, note_text, space_at_or_above
from ...notation.tokens.staff_state import ACCIDENTALS

_SIGNS, _VALUES = ("sharp", "flat", "natural"), ("whole", "half", "quarter", "eighth")


class Spot(NamedTuple):
    """A moment, with the next one on its staff that has notes."""

    bar: Bar
    cell: Cell
    following: Cell | None


Rewritten = dict[Cell, list[str]]
Slip = Callable[[Spot, Stream], Rewritten]


def _of_kind(cell: Cell | None, kind: str) -> list[Item]:
    return [each for each in cell.items if each.token.kind == kind] if cell else []


def _with(cell: Cell, lost: Sequence[Item] = (), added: Sequence[str] = ()) -> Rewritten:
    """What has no position takes the place of what is lost, and the rest is sorted in."""
    texts = [each.text for each in cell.items if each not in lost]
    at = cell.items.index(lost[0]) if lost else len(texts)
    return {cell: spelled(Cell(MOMENT, [*texts[:at], *added, *texts[at:]]).items)}


def _holding(spot: Spot, position: int) -> str:
    """The accidental that the key, or an earlier one in the measure, gives a note there."""
    cells = spot.bar.cells[: spot.bar.cells.index(spot.cell)]
    earlier = [each.token for cell in cells if cell.kind == MOMENT for each in _of_kind(cell, "accidental")]
    step = (position + bottom_line_of(dict(spot.bar.with_clefs())[spot.cell])) % 7
    by_key = ACCIDENTALS[key_alterations(spot.bar.key or 0).get(step, 0)]
    return next((each.value or "" for each in reversed(earlier) if each.position == position), by_key)


def _lost_accidental(spot: Spot, stream: Stream) -> Rewritten:
    signs = _of_kind(spot.cell, "accidental")
    needed = [each for each in signs if each.token.value != _holding(spot, each.token.position or 0)]
    return _with(spot.cell, [stream.pick(needed)]) if needed else {}


def _false_accidental(spot: Spot, stream: Stream) -> Rewritten:
    if not spot.cell.positions or _of_kind(spot.cell, "accidental") or _of_kind(spot.cell, "tie"):
        return {}
    position = stream.pick(spot.cell.positions)
    sign = stream.pick([each for each in _SIGNS if each != _holding(spot, position)])
    return _with(spot.cell, added=[f"accid.{sign}.pos{position}"])


def _wrong_accidental(spot: Spot, stream: Stream) -> Rewritten:
    for old in _of_kind(spot.cell, "accidental")[:1]:
        sign = stream.pick([each for each in _SIGNS if each != old.token.value])
        return _with(spot.cell, [old], [f"accid.{sign}.pos{old.token.position}"])
    return {}


def _lost_dot(spot: Spot, stream: Stream) -> Rewritten:
    return _with(spot.cell, dots) if (dots := _of_kind(spot.cell, "dot")) else {}


def _false_dot(spot: Spot, stream: Stream) -> Rewritten:
    if len(spot.cell.positions) != 1 or _of_kind(spot.cell, "dot"):
        return {}
    return _with(spot.cell, added=[f"duration.dot.pos{space_at_or_above(spot.cell.positions[0])}"])


def _wrong_value(spot: Spot, stream: Stream) -> Rewritten:
    (old, *others), is_alone = spot.cell.sounding, sum(each.kind == MOMENT for each in spot.bar.cells) == 1
    token = old.token
    if others or is_alone or token.grace or token.value not in _VALUES or token.beam not in (None, "noBeam"):
        return {}
    value = stream.pick([each for each in _VALUES[1:] if QUARTERS[each] / QUARTERS[token.value or ""] in (0.5, 2)])
    return _with(spot.cell, [old], [old.text.replace(token.value or "", value)])


def _lost_chord_note(spot: Spot, stream: Stream) -> Rewritten:
    positions = spot.cell.positions
    if len(set(positions)) < 2 or _of_kind(spot.cell, "tie") or _of_kind(spot.cell, "dot"):
        return {}
    lost = stream.pick(positions)
    on_it = [each for each in spot.cell.items if each.token.kind in ("note", "accidental")]
    return _with(spot.cell, [each for each in on_it if each.token.position == lost])


def _false_chord_note(spot: Spot, stream: Stream) -> Rewritten:
    notes = _of_kind(spot.cell, "note")
    if not notes or _of_kind(spot.cell, "dot"):
        return {}
    like = stream.pick(notes).token
    position = (like.position or 0) + stream.pick((-5, -3, -2, 2, 3, 5))
    added = note_text(like.value or "", like.beam or "", like.stem or "", position, like.grace)
    return {} if position in spot.cell.positions else _with(spot.cell, added=[added])


def _lost_tie(spot: Spot, stream: Stream) -> Rewritten:
    for start in (each for each in _of_kind(spot.cell, "tie") if each.token.value == "start"):
        ends = [each for each in _of_kind(spot.following, "tie") if each.text == start.text.replace("start", "end")]
        if ends and spot.following:
            return _with(spot.cell, [start]) | _with(spot.following, ends[:1])
    return {}


def _false_tie(spot: Spot, stream: Stream) -> Rewritten:
    cell, following = spot.cell, spot.following
    shared = [each for each in cell.positions if following and each in following.positions]
    if not (shared and following) or _of_kind(cell, "tie") or _of_kind(following, "tie"):
        return {}
    return _with(cell, added=[f"tie.start.pos{shared[0]}"]) | _with(following, added=[f"tie.end.pos{shared[0]}"])


_OF_MOMENTS: dict[str, Slip] = {
    "lost accidental": _lost_accidental,
    "false accidental": _false_accidental,
    "wrong accidental": _wrong_accidental,
    "lost dot": _lost_dot,
    "false dot": _false_dot,
    "wrong length": _wrong_value,
    "lost chord note": _lost_chord_note,
    "false chord note": _false_chord_note,
    "lost tie": _lost_tie,
    "false tie": _false_tie,
}
LOST_REPEAT = "lost repeat"
SLIPS = (*_OF_MOMENTS, LOST_REPEAT)


def _chances(rounds: list[list[Bar]], name: str, stream: Stream) -> Iterator[tuple[Bar, Rewritten]]:
    if name == LOST_REPEAT:
        for bars in (bars for bars in rounds if all("repeat" in bar.barline for bar in bars)):
            plain = stream.pick((REGULAR_BARLINE, "barline.double", "barline.final"))
            yield bars[0], {bar.cells[-1]: [plain] for bar in bars}
        return
    for lane in zip(*rounds, strict=False):
        moments = [(bar, cell) for bar in lane for cell in bar.cells if cell.kind == MOMENT]
        for (bar, cell), (_, following) in zip(moments, [*moments[1:], (None, None)], strict=True):
            if rewritten := _OF_MOMENTS[name](Spot(bar, cell, following), stream):
                yield bar, rewritten


def with_slips(tokens: Sequence[str], name: str, count: int, stream: Stream) -> tuple[list[str], list[tuple[int, int]]]:
    """With up to `count` slips of one kind, and the measure and staff of each."""
    rounds, made, places = rounds_of(tokens, Bar), Rewritten(), list[tuple[int, int]]()
    chances = list(_chances(rounds, name, stream))
    while chances and len(places) < count:
        bar, rewritten = chances.pop(stream.below(len(chances)))
        if bar.home and made.keys().isdisjoint(rewritten):
            made |= rewritten
            places.append(bar.home)
    for bar in (bar for bars in rounds for bar in bars):
        bar.cells = [Cell(cell.kind, made[cell]) if cell in made else cell for cell in bar.cells]
    return tokens_of(rounds), places
