"""What a change did, in words, from the two scores."""

from collections.abc import Sequence

from ...notation.differences.bars import Bar, Own
from ...notation.differences.cells import Item
from ...notation.differences.measure import Difference, MeasureDifferences, differences_of
from ...notation.editing.version import Place, Version
from ...notation.score import Score
from ...notation.tokens.cutting import SOUNDING
from ...notation.tokens.grammar import parse_token
from ...review.wording import listed, symbol_name
from ..checking.edit_words import dotted, sign_name, together
from ..checking.fault_words import counted, key_name
from . import proposals as kinds


def _span(version: Version, places: Sequence[Place]) -> str:
    numbers = dict.fromkeys(version.score.measure_numbers[0][at] for at in (min(places)[0], max(places)[0]))
    return f"measure{'s' * (len(numbers) > 1)} {' to '.join(numbers)}"


def differences(before: Bar, after: Bar) -> MeasureDifferences:
    return differences_of(before.body, after.body)


def symbols_in_words(before: Version, after: Version, old: Place, new: Place) -> str:
    found = differences(before.bar(old), after.bar(new))
    told = (each for each in found.differences if not _is_named_with_its_note(each, found))
    said = sorted((_in_words(each, found, before.score, after.score) for each in told), key=_weight)
    return "; ".join(text + f" ({said.count(text)} times)" * (said.count(text) > 1) for text in dict.fromkeys(said))


def _is_named_with_its_note(difference: Difference, found: MeasureDifferences) -> bool:
    """After "became dotted half", "added dot" would read as a second dot."""
    if any(item.token.kind != "dot" for _, item in difference.ours + difference.theirs):
        return False
    cells = found.slots[difference.slot]

    def dots(other: Difference, side: int) -> set[str]:
        return {dotted(each, cells[side]) for each in other.heads[side] if each.token.kind in SOUNDING} - {""}

    return any(dots(each, 0) != dots(each, 1) for each in found.differences if each.slot == difference.slot)


def _weight(text: str) -> int:
    """Changes of pitch and length come first, and those of stems and beams last."""
    return 0 if " became " in text else 1 if text.startswith(("added", "removed")) else 2


def _in_words(difference: Difference, found: MeasureDifferences, *scores: Score) -> str:
    def name(items: list[Item], side: int) -> str:
        if items[0].token.kind not in SOUNDING:
            return sign_name(items[0].token)
        cell = found.slots[(difference.ours, difference.theirs)[side][0][0]][side]
        notes = (scores[side].note_at(each.text.at) if isinstance(each.text, Own) else None for each in items)
        return together(
            [dotted(each, cell) + symbol_name(each.token, note) for each, note in zip(items, notes, strict=True)]
        )

    old, new = (name(items, side) if items else None for side, items in enumerate(difference.heads))
    if not (old and new):
        return f"added {new}" if new else f"removed {old}"
    if old != new:
        return f"{old} became {new}"
    ours, theirs = (each[0].token for each in difference.heads)
    return (
        f"turned the stem of {new}"
        if ours.stem != theirs.stem
        else f"beamed {new} anew"
        if ours.beam != theirs.beam
        else f"moved {new}"
    )


def structure_in_words(kind: str, before: Version, after: Version, old: Sequence[Place], new: Sequence[Place]) -> str:
    """Measures have their numbers in the result, but for those that it no longer has."""
    if kind == kinds.STAVES:
        had, has = (len(each.score.staves) for each in (before, after))
        names = listed([each.name for each in after.score.staves])
        return (
            f"joined {had} staves into {has}: {names}"
            if has < had
            else f"added {counted(has - had, 'staff', 'staves')}"
        )
    if kind in (kinds.REMOVED, kinds.DIVIDED, kinds.JOINED):
        return {
            kinds.REMOVED: "took out the old {}",
            kinds.DIVIDED: "divided the old {}",
            kinds.JOINED: "joined the old {}",
        }[kind].format(_span(before, old))
    if kind in (kinds.ADDED, kinds.MOVED):
        return f"put in {_span(after, new)}" if kind == kinds.ADDED else f"put {_span(after, new)} in order"
    first, second = before.bar(old[0]), after.bar(new[0])
    if kind == kinds.KEY:
        return f"{key_name(first.key)} became {key_name(second.key)} in the key signature of {_span(after, new)}"
    if kind == kinds.TIME:
        return f"{first.meter or 'no'} time became {second.meter} in {_span(after, new)}"
    clefs = (first.clef, second.clef) if first.clef != second.clef else (first.last_clef, second.last_clef)
    if clefs[0] == clefs[1]:
        return f"mended the clefs of {_span(after, new)}"
    return f"{clefs[0] or 'no'} clef became {clefs[1]} clef in {_span(after, new)}"


def doubt_in_words(score: Score, indices: Sequence[int], after: Sequence[str]) -> str:
    def main(texts: Sequence[str]) -> int:
        return next((at for at, text in enumerate(texts) if parse_token(text).kind in SOUNDING), 0)

    if not indices:
        return f"may lack: {sign_name(parse_token(after[main(after)]))}" if after else "may be wrong"
    at = indices[main([score.tokens[each] for each in indices])]
    return f"may be {'wrong' if after else 'extra'}: {symbol_name(parse_token(score.tokens[at]), score.note_at(at))}"
