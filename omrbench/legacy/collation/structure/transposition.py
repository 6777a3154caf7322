"""Finds staves that the page prints at another pitch than the file has, and brings the page's notes to the file's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ....notation.differences.cells import Cell, spelled
from ....notation.differences.pairing import paired
from ....notation.music.pitch import bottom_line_of, key_alterations, semitones
from ....notation.tokens.cutting import MOMENT
from ....notation.tokens.grammar import parse_token
from ....notation.tokens.staff_state import ACCIDENTALS
from .bars import Bar, respelled
from .faults import OCTAVE_LINE, TRANSPOSED, Fault
from .moving import dressed_like, shifted
from .pairs import Pair

_ALTERATIONS = {name: alter for alter, name in ACCIDENTALS.items()}
_FEWEST_NOTES, _MOST_NOTES = 8, 0.7
_OCTAVE, _FEWEST_UNDER_A_LINE = 7, 3


def follow_transposition(lane: Sequence[Pair]) -> Iterator[Fault]:
    compared = [(pair, pair.theirs) for pair in lane if pair.theirs and pair.ours.home]
    heights = [each for pair, seen in compared for each in _heights(pair.ours, seen)]
    by_pitch, in_place = Counter(pitch for pitch, _ in heights), sum(not position for _, position in heights)
    steps, count = by_pitch.most_common(1)[0] if heights else (0, 0)
    if not steps or count < max(_FEWEST_NOTES, _MOST_NOTES * len(heights)) or 2 * in_place > count:
        return
    fifths = Counter((seen.key or 0) - (pair.ours.key or 0) for pair, seen in compared).most_common(1)[0][0]
    is_keyed = (4 * fifths - steps) % 7 == 0
    for pair, seen in compared:
        pair.theirs, pair.is_transposed = _transposed(seen, pair.ours, steps, is_keyed), True
    beside = compared[0][0].ours
    for pair in lane:
        if pair.ours.home:
            beside = pair.ours
        else:  # it is taken from the page
            like = Bar([], beside.last_clef, beside.last_key, None)
            pair.ours = _transposed(pair.ours, like, steps, is_keyed)
    (first, seen), last = compared[0], compared[-1][0]
    assert first.ours.home and last.ours.home
    interval = int(semitones(steps, key_alterations(fifths).get(steps % 7, 0))) if is_keyed else None
    yield Fault(
        TRANSPOSED, first.ours.home[0], last.ours.home[0], first.ours.home[1:], None, steps, interval, seen.place
    )


def _heights(ours: Bar, theirs: Bar) -> list[tuple[int, int]]:
    """How far each of the page's moments is above the file's, in pitch and on the staff, if they are as many."""
    own, other = (
        [(cell.positions[0], bottom_line_of(clef)) for cell, clef in bar.with_clefs() if cell.positions]
        for bar in (ours, theirs)
    )
    pairs = zip(own, other, strict=True) if len(own) == len(other) else ()
    return [(sum(seen) - sum(each), seen[0] - each[0]) for each, seen in pairs]


def _transposed(seen: Bar, ours: Bar, steps: int, is_keyed: bool) -> Bar:
    """In the file's clef and key. Without a key to go by, as for a horn, the accidentals are the file's too."""
    cells = [
        _in_key(shifted(cell, bottom_line_of(clef) - steps - bottom_line_of(ours.clef)), seen, ours, steps)
        for cell, clef in seen.with_clefs()
        if cell.kind != "clef"
    ]
    slots, cells = paired(ours.cells, cells), []
    for own, other in slots:
        if other:
            cells.append(dressed_like(other if is_keyed else _with_accidentals_of(other, own), own))
        elif own and own.kind == "clef":
            cells.append(own)
    stated = {kind: sure for kind, sure in seen.stated.items() if kind == "time"}
    return replace(seen, cells=cells, clef=ours.clef, key=ours.key, stated=stated)


def _in_key(cell: Cell, seen: Bar, ours: Bar, steps: int) -> Cell:
    """An accidental alters its note as much against the one key as against the other."""
    texts = []
    for text, token in zip(cell.texts, map(parse_token, cell.texts), strict=True):
        if token.kind == "accidental" and token.position is not None and token.value in _ALTERATIONS:
            step = token.position + bottom_line_of(ours.clef)
            change = key_alterations(ours.key or 0).get(step % 7, 0)
            change -= key_alterations(seen.key or 0).get((step + steps) % 7, 0)
            name = ACCIDENTALS.get(_ALTERATIONS[token.value] + change, token.value)
            text = respelled(text, f"accid.{name}.pos{token.position}")
        texts.append(text)
    return Cell(cell.kind, texts)


def _with_accidentals_of(cell: Cell, model: Cell | None) -> Cell:
    if not model or cell.kind != MOMENT or cell.positions != model.positions:
        return cell
    items = [each for each in cell.items if each.token.kind != "accidental"]
    return Cell(MOMENT, spelled(items + [each for each in model.items if each.token.kind == "accidental"]))


def follow_octave_lines(lane: Sequence[Pair]) -> Iterator[Fault]:
    """The reader sees no octave line, and a file may have the pitches of one without the line."""
    slots = [
        (pair, own, other)
        for pair in lane
        if pair.theirs and pair.ours.home
        for own, other in paired(pair.ours.cells, pair.theirs.cells)
        if own and other and own.positions and other.positions
    ]
    for steps, group in groupby(slots, key=lambda slot: _octaves_apart(slot[1], slot[2])):
        run = list(group)
        if not steps or len(run) < _FEWEST_UNDER_A_LINE:
            continue
        for pair, own, other in run:
            assert pair.theirs
            cells = [dressed_like(shifted(cell, steps), own) if cell is other else cell for cell in pair.theirs.cells]
            pair.theirs, pair.is_transposed = replace(pair.theirs, cells=cells), True
        first, last = run[0][0].ours.home, run[-1][0].ours.home
        assert first and last
        yield Fault(OCTAVE_LINE, first[0], last[0], first[1:])


def _octaves_apart(own: Cell, other: Cell) -> int:
    return next((steps for steps in (_OCTAVE, -_OCTAVE) if [at + steps for at in other.positions] == own.positions), 0)
