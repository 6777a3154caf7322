"""The evidence on each difference, as columns for the network. Trained weights depend on their order."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import log, log1p

import numpy as np
from numpy.typing import NDArray

from ...notation.differences.bars import length_of
from ...notation.differences.cells import Cell, Item, texts_of
from ...notation.differences.measure import Difference
from ...notation.music.engraving import stem_for
from ...notation.music.pitch import bottom_line_of, key_alterations
from ...notation.tokens.cutting import MOMENT, SOUNDING
from ...notation.tokens.grammar import meter_length
from ...notation.tokens.staff_state import ACCIDENTALS
from ...scans.recogniser.alphabet import Symbol
from ...scans.scan import Scan
from ...support.workers import in_threads
from ..collation.comparison import Seen
from ..collation.differing import Collation, Compared
from ..collation.structure.bars import Bar, sureness
from .kinds import CLASSES, WAYS, Kind, class_of, kind_of

Suspect = Callable[[Sequence[str]], NDArray[np.float64]]
_SURE = 0.98
# How often the file surely differs in these ways says how far to trust it, and in the last two how it was encoded.
_TELLING = (
    [Kind("note", "height")],
    [Kind("note", "value"), Kind("rest", "value")],
    [Kind("note", "missing")],
    [Kind("note", "extra")],
    [Kind("rest", "extra"), Kind("rest", "missing"), Kind("rest", "class")],
    [Kind(name, way) for name in ("accidental", "dot") for way in WAYS],
    [Kind("note", "stem"), Kind("note", "beam")],
    [Kind(name, way) for name in ("slur", "tie", "staccato") for way in WAYS],
)


def log_odds(probability: float) -> float:
    return log((probability + 2e-4) / (1.0002 - min(probability, 1.0))) / 4


def _rate(count: float, among: float) -> float:
    """From about -1 to 1."""
    return log((count + 0.3) / (among + 3)) / 3.5 + 1


def _outline(cell: Cell | None) -> tuple[str, ...]:
    return tuple(each.text for each in cell.sounding) if cell else ()


def _runs_of_three(cells: Sequence[Cell | None]) -> list[tuple[object, ...]]:
    """For each cell, its notes with those before and after."""
    outlines = [(), *map(_outline, cells), ()]
    return list(zip(outlines, outlines[1:], outlines[2:], strict=False))


class Evidence:
    """`suspect` gives a token-only detector's logits."""

    def __init__(self, collation: Collation, scan: Scan, suspect: Suspect) -> None:
        self.measures, self.scan = collation.measures, scan
        self.kinds = {each: kind_of(each) for each in collation.differences}
        versions = collation.structure.tokens, collation.mixed(self.kinds)
        self.logits = in_threads(suspect, versions)
        self.suspicion = [
            dict(zip(map(id, tokens), (logits / 4).tolist(), strict=True))
            for tokens, logits in zip(versions, self.logits, strict=True)
        ]
        self.sure = {
            each: self._sureness(measure, each) for measure in self.measures for each in measure.found.differences
        }
        self.by_place = {(each.row, each.staff): each for each in self.measures}
        self.rows = collation.structure.rows

    def columns(self) -> NDArray[np.float32]:
        """A row for each of the collation's differences."""
        rows = []
        for measure in (each for each in self.measures if each.found.differences):
            shared = [*self._of_piece, *self._of_measure(measure), *self._of_surroundings(measure)]
            rows += [
                [
                    *self._of_symbols(measure, each),
                    *self._of_reading(measure, each),
                    *self._of_rhythm(measure, each),
                    *self._of_habits(measure, each),
                    *self._of_music(measure, each),
                    *_of_signs(measure, each),
                    *self._of_other_end(measure, each),
                    *shared,
                ]
                for each in measure.found.differences
            ]
        return np.array(rows, np.float32)

    def _symbols_read(self, measure: Compared) -> list[Symbol]:
        place = measure.seen.place
        return self.scan.systems[place.system].measures[place.measure].symbols[place.staff] if place else []

    def _support(self, measure: Compared, difference: Difference) -> float:
        """The probability that the reader gives to what the file has, as another reading or a faint symbol."""
        ours, theirs = difference.heads
        if not ours:
            return 0.0
        rivals = [each.text.symbol for each in theirs if isinstance(each.text, Seen)]
        beside = [
            text.symbol
            for _, cell in measure.found.slots[max(difference.slot - 1, 0) : difference.slot + 2]
            for text in (cell.texts if cell else ())
            if isinstance(text, Seen)
        ]
        columns = [each.column for each in beside] or [0]
        rivals += [
            each
            for each in self._symbols_read(measure)
            if not each.is_present and min(columns) - 4 <= each.column <= max(columns) + 4
        ]
        options = (option for each in rivals for option in ((each.text, each.probability), *each.others))
        return max((probability for text, probability in options if text == ours[0].text), default=0.0)

    def _sureness(self, measure: Compared, difference: Difference) -> float:
        read = [each.text.symbol.probability for each in difference.heads[1] if isinstance(each.text, Seen)]
        return min(read) if read else 1 - min(1.0, 5 * self._support(measure, difference))

    def _of_symbols(self, measure: Compared, difference: Difference) -> list[float]:
        kind, (ours, theirs), slots = self.kinds[difference], difference.heads, measure.found.slots
        own, other = (ours or theirs)[0].token, (theirs or ours)[0].token
        steps, cells = abs((own.position or 0) - (other.position or 0)), slots[difference.slot]
        voices = [len({(each.token.stem, each.token.value) for each in cell.sounding}) if cell else 0 for cell in cells]
        return [
            *(kind.symbol_class == each for each in CLASSES),
            *(bool(theirs) and class_of(theirs[0]) == each for each in CLASSES[:8]),
            *(kind.way == each for each in WAYS),
            *(steps == 1, steps == 2, steps == 7, steps > 2),
            *(own.value != other.value, own.stem != other.stem, own.beam != other.beam, own.grace != other.grace),
            np.sign(own.duration - other.duration),
            *(log(each.duration or 1) / 2 for each in (own, other)),
            *(each.text == "rest.whole" for each in (own, other)),
            own.value == "end",
            max(abs((other.position or 4) - 4) - 5, 0) / 5,
            *(log1p(len(side)) for side in (ours, theirs, difference.ours, difference.theirs)),
            *(log1p(len(cell.sounding)) if cell else -0.5 for cell in cells),
            *(each > 1 for each in voices),
            *(cell is not None and any(each.token.grace for each in cell.sounding) for cell in cells),
            any(abs(at - (own.position or 0)) == 1 for cell in cells if cell for at in cell.positions),
            _outline(cells[0]) == _outline(cells[1]),
            difference.slot <= len(measure.seen.signs),
            difference.slot >= len(slots) - 2,
            *(_stem_by_rule(measure, difference, side) for side in (0, 1)),
        ]

    def _of_reading(self, measure: Compared, difference: Difference) -> list[float]:
        slots, at = measure.found.slots, difference.slot
        read = [each.text.symbol for each in difference.heads[1] if isinstance(each.text, Seen)]
        near = [sureness(cell) for _, cell in slots[max(at - 1, 0) : at + 2] if cell and cell.kind == MOMENT]
        opposite = slots[at][1]
        return [
            log_odds(self.sure[difference]),
            log_odds(min((each.presence for each in read), default=0.5)),
            log_odds(self._support(measure, difference)) + 2,
            log_odds(sureness(opposite)) if opposite else 0,
            log_odds(min(near, default=0.5)),
        ]

    def _of_other_end(self, measure: Compared, difference: Difference) -> list[float]:
        """A tie that the reader makes up or misses often has one end alone."""
        if self.kinds[difference].symbol_class != "tie":
            return [0, 0]
        token = (difference.heads[0] or difference.heads[1])[0].token
        way = 1 if token.value == "start" else -1
        near = filter(None, (measure, self.by_place.get((measure.row + way, measure.staff))))
        ends = [
            self.sure[each]
            for one in near
            for each in one.found.differences
            if self.kinds[each] == self.kinds[difference]
            and (one is not measure or way * (each.slot - difference.slot) > 0)
            for other in [(each.heads[0] or each.heads[1])[0].token]
            if other.position == token.position and other.value != token.value
        ]
        return [1, log_odds(max(ends))] if ends else [-1, 0]

    def _expected(self, measure: Compared) -> list[float]:
        """The lengths that are right for it: the meter's, and what the page's other staves have."""
        meter = measure.seen.meter or measure.pair.ours.meter
        others = [pair.theirs for pair in self.rows[measure.row] if pair.theirs and pair is not measure.pair]
        lengths = [length_of(texts_of(each.cells), meter) for each in others if each.notes]
        return [meter_length(meter or ""), float(np.median(lengths)) if lengths else meter_length(meter or "")]

    def _of_rhythm(self, measure: Compared, difference: Difference) -> list[float]:
        """Whether the measure adds up with this difference alone taken, and with all but it."""
        if self.kinds[difference].symbol_class not in ("note", "grace", "rest", "dot", "tuplet", "tremolo"):
            return [0] * 7
        found, meter = measure.found, measure.seen.meter or measure.pair.ours.meter
        others = [each for each in found.differences if each is not difference]
        none, alone, without, whole = (
            length_of(found.mixed(taken), meter) for taken in ([], [difference], others, found.differences)
        )
        expected = self._expected(measure)
        return [
            abs(alone - none) > 0.01,
            abs(whole - without) > 0.01,
            *(abs(length - each) < 0.01 for length in (alone, without) for each in expected),
            np.sign(round(abs(none - expected[0]) - abs(alone - expected[0]), 3)),
        ]

    @cached_property
    def _symbols(self) -> Counter[str]:
        """By class, on whichever side has more."""
        ours, theirs = (
            Counter(class_of(item) for each in self.measures for cell in side(each).cells for item in cell.items)
            for side in _SIDES
        )
        return ours | theirs

    @cached_property
    def _counts(self) -> tuple[Counter[object], Counter[object]]:
        """Of all differences and of the sure ones: by kind, by class, by shapes, and by their very tokens."""
        counts: tuple[Counter[object], Counter[object]] = Counter(), Counter()
        for difference, kind in self.kinds.items():
            for each in counts[: 1 + (self.sure[difference] > _SURE)]:
                each.update(_keys(difference, kind))
        return counts

    @cached_property
    def _of_piece(self) -> list[float]:
        notes, sure = self._symbols["note"], self._counts[1]
        doubtful = [sureness(cell) < 0.9 for each in self.measures for cell in each.seen.cells if cell.kind == MOMENT]
        return [
            *(_rate(sum(sure[each] for each in kinds), notes) for kinds in _TELLING),
            _rate(len(self.kinds) - sum(each > _SURE for each in self.sure.values()), notes),
            _rate(sum(doubtful), len(doubtful)),
        ]

    def _of_habits(self, measure: Compared, difference: Difference) -> list[float]:
        kind = self.kinds[difference]
        keys, among = _keys(difference, kind), self._symbols[kind.symbol_class]
        beside = (self.by_place.get((measure.row + step, measure.staff)) for step in (-2, -1, 1, 2))
        across = (self.by_place.get((measure.row, measure.staff + step)) for step in (-1, 1))
        opposite = {"extra": "missing", "missing": "extra"}.get(kind.way, kind.way)
        return [
            *(_rate(counts[key], among) for counts in self._counts for key in keys[:3]),
            log(self._counts[0][keys[3]]) / 2,
            self._counts[1][kind] / (self._counts[0][kind] + 1),
            self._alike([measure], kind),
            self._alike([measure], kind._replace(way=opposite)),
            self._alike(beside, kind),
            self._alike(across, kind._replace(way=opposite)),
        ]

    def _alike(self, measures: Iterable[Compared | None], kind: Kind) -> float:
        return log1p(sum(self.kinds[each] == kind for one in measures if one for each in one.found.differences)) / 2

    @cached_property
    def _figures(self) -> list[Counter[object]]:
        """How often each side has each measure, and each run of three moments."""
        return [
            Counter(
                key
                for each in self.measures
                for cells in [side(each).cells]
                for key in (tuple(map(_outline, cells)), tuple(texts_of(cells)), *_runs_of_three(cells))
            )
            for side in _SIDES
        ]

    def _of_music(self, measure: Compared, difference: Difference) -> list[float]:
        """What a token-only detector makes of each version, and whether the piece has either elsewhere."""
        slots, values = measure.found.slots, []
        for side, (suspicion, heads) in enumerate(zip(self.suspicion, difference.heads, strict=True)):
            cells = [slot[side] for slot in slots[max(difference.slot - 1, 0) : difference.slot + 2]]
            around = [text for cell in cells if cell for text in cell.texts]
            values += [_most(suspicion, [each.text for each in heads]) if heads else 0, _most(suspicion, around)]
            run = _runs_of_three([slot[side] for slot in slots])[difference.slot]
            values += [log1p(each[run]) / 2 for each in self._figures]
        return values

    def _of_measure(self, measure: Compared) -> list[float]:
        meter, expected = measure.seen.meter or measure.pair.ours.meter, self._expected(measure)
        values: list[float] = []
        for side, suspicion in zip(_SIDES, self.suspicion, strict=True):
            cells = side(measure).cells
            texts = tuple(texts_of(cells))
            length = length_of(texts, meter)
            values += [
                *(abs(length - each) < 0.01 for each in expected),
                np.sign(round(length - expected[0], 3)),
                log1p(side(measure).notes) / 2,
                any(len({each.token.stem for each in cell.sounding}) > 1 for cell in cells),
                float(np.mean([suspicion.get(id(each), -1) for each in texts] or [0])),
                *(log1p(each[key]) / 2 for each in self._figures for key in (tuple(map(_outline, cells)), texts)),
            ]
        read, place = self._symbols_read(measure), measure.seen.place
        doubts = [1 - each.probability if each.is_present else each.presence for each in read] or [0.5]
        return [
            *values,
            log_odds(max(doubts)),
            log_odds(float(np.mean(doubts))),
            log1p(len(measure.found.differences)) / 2,
            self._share_differing([measure]),
            measure.pair.is_transposed,
            bool(place and not place.measure),
            measure.seen.clef != measure.pair.ours.clef,
        ]

    @cached_property
    def _tallies(self) -> defaultdict[Compared | None, tuple[int, int, int, int]]:
        """A measure's moments, those read doubtfully, and its differences in notes: all, and the sure ones."""
        tallies: defaultdict[Compared | None, tuple[int, int, int, int]] = defaultdict(lambda: (0, 0, 0, 0))
        for each in self.measures:
            moments = [sureness(cell) < 0.9 for cell in each.seen.cells if cell.kind == MOMENT]
            in_notes = [
                self.sure[one] > _SURE
                for one in each.found.differences
                if self.kinds[one].symbol_class in SOUNDING and self.kinds[one].way not in ("stem", "beam", "order")
            ]
            tallies[each] = len(moments), sum(moments), len(in_notes), sum(in_notes)
        return tallies

    def _share_differing(self, measures: list[Compared | None]) -> float:
        moments, _, differing, _ = map(sum, zip(*(self._tallies[each] for each in measures), strict=True))
        return min(differing / (moments + 1), 2)

    def _of_surroundings(self, measure: Compared) -> list[float]:
        staves, values = range(len(self.rows[measure.row])), []
        for places in (
            [(measure.row + step, measure.staff) for step in (-2, -1, 1, 2)],
            [(measure.row, staff) for staff in staves],
            [(measure.row + step, staff) for step in range(-8, 9) if step for staff in staves],
        ):
            moments, *counts = map(sum, zip(*(self._tallies[self.by_place.get(each)] for each in places), strict=True))
            values += [_rate(each, moments) for each in counts]
        row = [pair for pair in self.rows[measure.row] if pair.theirs]
        surplus = [pair.ours.notes - pair.theirs.notes for pair in row if pair.theirs]
        return [*values, float(np.tanh((sum(map(abs, surplus)) - abs(sum(surplus))) / 4))]


_SIDES: tuple[Callable[[Compared], Bar], ...] = (lambda each: each.pair.ours, lambda each: each.seen)


def _keys(difference: Difference, kind: Kind) -> list[object]:
    def named(side: list[Item]) -> object:
        return tuple((each.token.kind, each.token.value, each.token.grace) for each in side[:1])

    texts = (tuple(each.text for each in side) for side in difference.heads)
    return [kind, kind.symbol_class, (kind, *map(named, difference.heads)), tuple(texts)]


def _most(suspicion: dict[int, float], texts: list[str]) -> float:
    return max((suspicion.get(id(each), -1) for each in texts), default=-1)


def _stem_by_rule(measure: Compared, difference: Difference, side: int) -> int:
    """1 if its note's stem points as a program would turn it for that beam, -1 if not, and 0 without such a note."""
    heads = difference.heads[side]
    if not heads or heads[0].token.kind != "note":
        return 0
    positions: list[int] = []
    for at, slot in enumerate(measure.found.slots):
        cell = slot[side]
        positions += cell.positions if cell else []
        if cell and cell.positions and not any(each.token.beam in ("start", "continue") for each in cell.sounding):
            if at >= difference.slot:
                break
            positions = []
    return 1 if stem_for(positions or [0]) == heads[0].token.stem else -1


def _of_signs(measure: Compared, difference: Difference) -> list[float]:
    """For each side: whether its accidental changes the pitch, how many stand near it, and if its barline repeats."""
    values: list[float] = []
    for side, heads in enumerate(difference.heads):
        is_accidental = bool(heads) and heads[0].token.kind == "accidental"
        cells = [slot[side] for slot in measure.found.slots[max(difference.slot - 1, 0) : difference.slot + 2]]
        values += [
            (-1 if _is_needless(measure, difference, side) else 1) if is_accidental else 0,
            log1p(sum(each.token.kind == "accidental" for cell in cells if cell for each in cell.items)),
            any("repeat" in each.text for each in heads),
        ]
    return values


def _is_needless(measure: Compared, difference: Difference, side: int) -> bool:
    """Whether its accidental says what the key, or an earlier one in the measure, says already."""
    sign, bar = difference.heads[side][0].token, measure.pair.ours
    earlier = [
        each.token.value
        for slot in measure.found.slots[: difference.slot]
        if (cell := slot[side]) and cell.kind == MOMENT
        for each in cell.items
        if each.token.kind == "accidental" and each.token.position == sign.position
    ]
    step = ((sign.position or 0) + bottom_line_of(bar.clef)) % 7
    return sign.value == (earlier[-1] if earlier else ACCIDENTALS[key_alterations(bar.key or 0).get(step, 0)])
