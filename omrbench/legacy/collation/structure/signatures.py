"""Finds where the file has another key or time signature than the page, and writes each staff's signs anew."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ....notation.differences import cells as kinds
from ....notation.differences.cells import Cell, spelled
from ....notation.differences.pairing import paired
from ....notation.music.pitch import bottom_line_of, key_alterations, key_position
from ....notation.tokens.cutting import MOMENT
from .bars import SURE, Bar, plain_clef
from .faults import KEY, TIME, Fault
from .pairs import Pair, Row, lanes_of

_LIKELY, _VERY_SURE = 0.6, 0.97


def _is_compared(pair: Pair) -> bool:
    return bool(pair.theirs and pair.ours.home)


def mend_keys(rows: Sequence[Row]) -> Iterator[Fault]:
    """Staves that go wrong alike in one measure are one fault."""
    numbers = {pair: at for at, row in enumerate(rows) for pair in row}
    found: defaultdict[tuple[int, int | None, int | None], list[list[Pair]]] = defaultdict(list)
    for lane in lanes_of(rows):
        compared = list(filter(_is_compared, lane))
        _notice_lone_signs(compared)
        for keys, group in groupby(
            compared, key=lambda pair: (pair.ours.key, pair.theirs.key if pair.theirs else None)
        ):
            run = list(group)
            if keys[1] is not None and keys[0] != keys[1]:
                found[numbers[run[0]], *keys].append(run)
    for (number, ours, theirs), runs in found.items():
        pairs = [pair for run in runs for pair in run]
        shown = [pair.theirs.stated.get(kinds.KEY, 0) for pair in pairs if pair.theirs]
        # That there is no key is only as sure as the clef before it, so that needs more systems instead.
        is_repeated = sum(each > SURE for each in shown) > 1 or (
            not theirs and sum(each > _LIKELY for each in shown) > 2
        )
        if is_repeated or (len(rows[number]) == 1 and max(shown) > _VERY_SURE):
            homes = [pair.ours.home for pair in pairs if pair.ours.home]
            staves = tuple(dict.fromkeys(staff for measure, staff in homes if measure == homes[0][0]))
            place = pairs[0].theirs.place if pairs[0].theirs else None
            wrong = sum(map(_put_in_the_pages_key, pairs))
            yield Fault(KEY, homes[0][0], max(homes)[0], staves, ours, theirs, wrong, place)


def _notice_lone_signs(lane: list[Pair]) -> None:
    """A new key of one sign, before a note at its height, is spelled as that note's accidental is."""
    for at, pair in enumerate(lane[1:], 1):
        old, new = lane[at - 1].ours.key, pair.theirs.key if pair.theirs else None
        if pair.theirs and new is not None and pair.ours.key == old != new and kinds.KEY in pair.theirs.stated:
            signs, first = key_texts(new, old, pair.ours.clef), pair.ours.body[0]
            restated = (each.theirs.key for each in lane[at + 1 :] if each.theirs and kinds.KEY in each.theirs.stated)
            if first.kind == MOMENT and first.texts[:1] == signs and next(restated, new) == new:
                cells = [*pair.ours.signs, Cell(kinds.KEY, first.texts[:1]), Cell(MOMENT, first.texts[1:])]
                pair.ours.cells = cells + pair.ours.body[1:]
                for later in lane[at:]:
                    if later.ours.key != old:
                        break
                    later.ours.key = new


def _put_in_the_pages_key(pair: Pair) -> int:
    """Accidentals on the steps that the keys disagree on follow the page. Returns how many notes sounded wrong."""
    ours, theirs = pair.ours, pair.theirs
    assert theirs
    keys = key_alterations(ours.key or 0), key_alterations(theirs.key or 0)
    steps = {step for step in range(7) if keys[0].get(step) != keys[1].get(step)}
    clefs, cells, altered, wrong = dict(ours.with_clefs()), [], set(), 0
    for own, other in paired(ours.cells, theirs.cells):
        if own and own.kind == MOMENT:
            affected = {at for at in own.positions if (at + bottom_line_of(clefs[own])) % 7 in steps}
            signs, seen = (
                [each for each in cell.items if each.token.kind == "accidental" and each.token.position in affected]
                for cell in (own, other or own)
            )
            altered |= {each.token.position for each in signs}
            wrong += len(affected - altered)
            if [each.text for each in signs] != [each.text for each in seen]:
                own = Cell(MOMENT, spelled([*(each for each in own.items if each not in signs), *seen]))
        cells += [own] if own else []
    pair.ours = replace(ours, cells=cells, key=theirs.key)
    return wrong


def mend_meters(rows: Sequence[Row]) -> Iterator[Fault]:
    """The page's must be surely read, and suit its measures at least as well as the file's does."""

    def meters(row: Row) -> tuple[str | None, str | None]:
        both = Counter((pair.ours.meter, pair.theirs.meter) for pair in row if pair.theirs and pair.ours.home)
        return next((each for each, _ in both.most_common() if each[0] != each[1]), (None, None))

    stated: dict[str | None, float] = {}
    for (ours, theirs), group in groupby((row for row in rows if any(map(_is_compared, row))), key=meters):
        pairs = [pair for row in group for pair in row if _is_compared(pair)]
        seen = [pair.theirs for pair in pairs if pair.theirs]
        stated |= {bar.meter: bar.stated["time"] for bar in seen if "time" in bar.stated}
        if theirs is None:
            continue
        own, other = (sum(abs(bar.fill(meter) - 1) < 0.01 for bar in seen) if meter else 0 for meter in (ours, theirs))
        is_borne_out = other > own + 2 * ("time" not in seen[0].stated)
        sure = stated.get(theirs, 0) if is_borne_out else seen[0].stated.get("time", 0) * (other == own)
        if sure > (0.5 if other > 2 * own + 2 else SURE if other > own else _VERY_SURE):
            wrong = [pair for pair in pairs if pair.ours.meter != theirs]
            homes = [pair.ours.home for pair in wrong if pair.ours.home]
            staves = tuple(staff for measure, staff in homes if measure == homes[0][0])
            yield Fault(TIME, homes[0][0], homes[-1][0], staves, ours, theirs, place=seen[0].place)
            for pair in wrong:
                pair.ours = replace(pair.ours, meter=theirs)


def key_texts(fifths: int, before: int | None, clef: str | None) -> list[str]:
    """Naturals only where no new key follows."""
    return [
        f"accid.{'natural' if not fifths else 'sharp' if alter > 0 else 'flat'}.pos{position}"
        for step, alter in key_alterations(fifths or before or 0).items()
        for position in [key_position(step, alter, bottom_line_of(clef))]
    ]


def restate(lane: Sequence[Pair], untouched: set[Bar]) -> None:
    """Gives each measure the signs that it needs after the one now before it, and the page's measure the same."""
    kept = [pair.ours for pair in lane[1:] if pair.ours in untouched]
    clefs_trail = sum(map(_ends_with_clef, kept)) > sum(bar.cells[0].kind == "clef" for bar in kept if bar.cells)
    before, was_touched = Bar([], None, 0, None), False
    for at, pair in enumerate(lane):
        bar = pair.ours
        if not bar.home:
            beside = before if at else next((each.ours for each in lane if each.ours.home), bar)
            bar = pair.ours = _with_the_files_octave(bar, beside)
        follows = bar.home and (before.home or (-1, bar.home[1])) == (bar.home[0] - 1, bar.home[1])
        if was_touched or bar not in untouched or not follows:
            if clefs_trail and before.cells and bar.clef not in (None, before.last_clef):
                cells = [*before.cells[:-1], Cell("clef", [f"clef.{bar.clef}"]), before.cells[-1]]
                before = lane[at - 1].ours = replace(before, cells=cells)
            pair.ours = _after(before, bar)
        before, was_touched = pair.ours, bar not in untouched
    for pair in lane:
        pair.theirs = pair.theirs and _with_signs_of(pair.ours, pair.theirs)


def _with_the_files_octave(seen: Bar, beside: Bar) -> Bar:
    """A measure from the page takes the clef of its neighbour, if only the small 8 differs."""
    clef = beside.last_clef
    return replace(seen, clef=clef) if clef != seen.clef and plain_clef(clef) == plain_clef(seen.clef) else seen


def _ends_with_clef(bar: Bar) -> bool:
    return len(bar.body) > 1 and bar.cells[-2].kind == "clef"


def _after(before: Bar, bar: Bar) -> Bar:
    clef, meter = bar.clef or before.last_clef, bar.meter or before.meter
    key = before.key if bar.key is None else bar.key
    wanted = {
        "clef": [f"clef.{clef}"] * (clef != before.last_clef),
        kinds.KEY: key_texts(key or 0, before.key, clef) if key != before.key else [],
        "time": [f"timeSig.{meter}"] * (meter != before.meter),
    }
    own = {(cell.kind, *cell.texts): cell for cell in bar.signs}
    signs = [own.get((kind, *texts), Cell(kind, texts)) for kind, texts in wanted.items() if texts]
    return replace(bar, cells=signs + bar.body, clef=clef, key=key, meter=meter)


def _with_signs_of(ours: Bar, theirs: Bar) -> Bar:
    """Signs at a barline are matters of structure, and settled. Only a clef within a system may still differ."""
    is_open = theirs.place and theirs.place.measure and theirs.clef != ours.clef
    signs = [cell for cell in ours.signs if not (is_open and cell.kind == "clef")]
    body = theirs.body
    if _ends_with_clef(ours):
        body = [*body[:-1], ours.cells[-2], *body[-1:]]
    return replace(theirs, cells=[*(cell for cell in theirs.signs if is_open and cell.kind == "clef"), *signs, *body])
