"""Whether an edited measure came out as it was meant to."""

from collections import Counter
from collections.abc import Collection

from ..differences.bars import Bar
from .chords import chords_of
from .staff import moments_of
from .version import Place, Version

_HARMLESS = ("slur", "tie", "barline", "shift")  # loose curves are taken out, and the rest are no matter of notes


def _notes(bar: Bar, derived: Collection[str]) -> object:
    """What decides the sound."""
    return [
        Counter(
            (
                token.kind,
                token.value,
                token.position,
                bool(token.grace),
                chord.dots,
                accidental and accidental.token.value,
            )
            for chord in chords_of(cell, 0)
            for head in chord.heads
            for token, accidental in [(head.token, None if "accidentals" in derived else head.accidental)]
        )
        for cell in moments_of(bar)
    ]


def misreading(wanted: Bar, written: Bar, derived: Collection[str]) -> str | None:
    """Why it must be undone, if it must."""
    if any(
        mine not in (None, theirs)
        for mine, theirs in zip(*((each.clef, each.key, each.meter) for each in (wanted, written)), strict=True)
    ):
        return "its clef, key or time signature could not be written"
    is_same = [each.texts for each in wanted.body] == [each.texts for each in written.body]
    return (
        None
        if is_same or _notes(wanted, derived) == _notes(written, derived)
        else "its notes did not read back as meant"
    )


def marks_astray(wanted: Bar, written: Bar) -> list[str]:
    """The kinds of mark of which it has more or fewer than were meant. That undoes nothing."""
    ours, theirs = (
        Counter(
            (each.token.kind, each.token.value)
            for cell in bar.body
            for each in cell.items
            if each.token.kind not in ("note", "rest", "dot", "accidental")
        )
        for bar in (wanted, written)
    )
    return sorted({kind for kind, _ in (ours - theirs) + (theirs - ours)})


def reasons_by_place(version: Version) -> dict[Place, dict[str, str]]:
    """The text of each by its rule."""
    found: dict[Place, dict[str, str]] = {}
    for each in (each for each in version.reasons if each.rule not in _HARMLESS):
        found.setdefault((each.measure, each.staff), {})[each.rule] = each.text
    return found


def would_not_add_up(wanted: Bar, had: Bar) -> bool:
    """Whether a measure in one voice would be made too short, which need not be written to be seen."""
    is_one_voice = all(
        len({each.token.shape for each in cell.sounding}) < 2 for bar in (wanted, had) for cell in bar.cells
    )
    is_plain = not any(
        each.token.kind == "tuplet" for bar in (wanted, had) for cell in bar.cells for each in cell.items
    )
    return bool(had.meter) and is_one_voice and is_plain and had.fill(wanted.meter) != wanted.fill(wanted.meter) < 1
