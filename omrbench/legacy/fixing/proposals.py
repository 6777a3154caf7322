"""A corrector's tokens as changes that can each be made or left out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby

from ...benchmark.correctors import Correction
from ...notation.differences.bars import Bar, Own, rounds_of
from ...notation.differences.cells import Cell, texts_of
from ...notation.editing.parts import can_restaff
from ...notation.editing.plan import Plan, Step, plan_of, with_exact_moves
from ...notation.editing.version import Place, Version
from ...notation.judging import judged_indices
from ...notation.tokens.cutting import MOMENT

SYMBOLS, CLEF, KEY, TIME, STAVES = "symbols", "clef", "key", "time", "staves"
ADDED, REMOVED, MOVED, DIVIDED, JOINED = "added", "removed", "moved", "divided", "joined"
OF_MEASURES = (STAVES, ADDED, REMOVED, MOVED, DIVIDED, JOINED)


@dataclass(eq=False)
class _Row:
    """One step of the plan. `base` has its measures with only the structure mended, and `final` as they should be."""

    old: tuple[int, ...]
    base: list[list[Bar]]
    final: list[list[Bar]]


@dataclass(eq=False)
class Proposal:
    """It starts in the score's `measure` and `staff`. `before` are places in the score, and `after` in the result."""

    kind: str
    measure: int
    staff: int | None
    before: list[Place]
    confidence: float | None
    after: list[Place] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)


def _body(bar: Bar) -> list[str]:
    return texts_of(bar.body)


class Proposals:
    """`is_made` decides on each proposal as it is found. Those that it accepts are in `made`."""

    def __init__(self, version: Version, corrected: Sequence[str], is_made: Callable[[Proposal], bool]) -> None:
        self._score, self._is_made = version.score, is_made
        self.old, final = version.rounds, rounds_of(corrected, Bar)
        changes = corrected.changes if isinstance(corrected, Correction) else []
        self._faults = [each for each in changes if each.last is not None]
        surest_first = sorted((each for each in changes if each.last is None), key=lambda each: -each.confidence)
        self._least_sure = {(each.measure, each.staff): each.confidence for each in surest_first}
        structured = corrected.structured if isinstance(corrected, Correction) else None
        base = self.old if structured == self._score.tokens else rounds_of(structured, Bar) if structured else final
        base = base if list(map(len, base)) == list(map(len, final)) else final
        origins = corrected.origins if isinstance(corrected, Correction) and base is not final else None
        plan = plan_of(self.old, base, [self._sources(bars, origins) for bars in base] if origins else None)
        # Measures that are nearly alike may be put right by their symbols alone, and that is a move all the same.
        exact = with_exact_moves(plan.steps, self.old, final)
        base, final = list(base), list(final)
        for (source,), (at,) in set(exact) - set(plan.steps):
            if origins:  # the corrector left another measure's dynamics and marks there
                pairs = zip(final[at], self.old[source], strict=True)
                final[at] = [replace(bar, cells=[*bar.signs, *own.body]) for bar, own in pairs]
            base[at] = final[at]
        plan = replace(plan, steps=exact)
        self._staves, self.made = plan.staves, list[Proposal]()
        self._rows = [
            _Row(each.old, [base[at] for at in each.new], [list(final[at]) for at in each.new]) for each in plan.steps
        ]
        self._fallbacks: dict[Place, Bar] = {}
        self._settle_staves(can_restaff(self._score.staves, plan))
        self._settle_measures()
        self.wanted = [bars for row in self._rows for bars in row.final]
        starts = [0]
        for row in self._rows:
            starts.append(starts[-1] + len(row.final))
        steps = {
            row: Step(row.old, tuple(range(start, start + len(row.final))))
            for row, start in zip(self._rows, starts, strict=False)
        }
        self.plan = Plan(list(steps.values()), self._staves)
        for each in self.made:
            each.after = [
                (at, staff) for row in each.rows for at in steps[row].new for staff in range(len(self._staves))
            ]
        self._settle_cells({row: step.new[0] for row, step in steps.items() if len(step.old) == len(step.new) == 1})

    def instead(self, place: Place) -> Bar | None:
        """What a measure becomes if its symbols cannot be written."""
        return self._fallbacks.get(place)

    def _sources(self, bars: list[Bar], origins: Sequence[int]) -> list[int]:
        """The score's measures that these are made of. Signs do not tell, since they are restated where needed."""
        texts = (text for bar in bars for cell in bar.body if cell.kind in (MOMENT, "barline") for text in cell.texts)
        indices = (origins[text.at] for text in texts if isinstance(text, Own))
        return sorted({self._score.measure[at] for at in indices if at >= 0})

    def _accepts(self, proposal: Proposal) -> bool:
        is_made = self._is_made(proposal)
        self.made += [proposal] * is_made
        return is_made

    def _confidence(self, measure: int, staff: int | None = None) -> float | None:
        """Of the symbols on a staff, or else of the nearest fault of structure."""
        if staff is not None and (measure, staff) in self._least_sure:
            return self._least_sure[measure, staff]
        near = [each for each in self._faults if each.measure - 2 <= measure <= (each.last or 0) + 2]
        return min(near, key=lambda each: abs(each.measure - measure)).confidence if near else None

    def _places(self, measures: Sequence[int]) -> list[Place]:
        return [(at, staff) for at in measures for staff in range(len(self.old[at]))]

    def _is_spread(self, row: _Row) -> bool:
        return any(bar.notes for at in row.old for staff, bar in enumerate(self.old[at]) if staff not in self._staves)

    def _settle_staves(self, is_possible: bool) -> None:
        count, staves = len(self.old[0]), self._staves
        if staves == list(range(count)):
            return
        rows = [row for row in self._rows if None in staves or self._is_spread(row)]
        measures = [at for row in rows for at in row.old] or [0]
        if is_possible and self._accepts(
            Proposal(STAVES, measures[0], None, self._places(measures), self._confidence(measures[0]), rows=rows)
        ):
            return
        for row in self._rows:
            if self._is_spread(row) or any(len(each) != len(staves) for each in row.final):
                row.base = row.final = [list(self.old[at]) for at in row.old]
                continue
            like = self.old[row.old[0]] if row.old else [_resting(self.old[0][at]) for at in range(count)]
            row.base, row.final = (
                [[bars[staves.index(at)] if at in staves else like[at] for at in range(count)] for bars in side]
                for side in (row.base, row.final)
            )
        self._staves = list(range(count))

    def _settle_measures(self) -> None:
        kept = [row.old[0] for row in self._rows if row.old and row.final]
        # Measures between two that change places count too, so that the exchange is made or left out as one.
        latest, earliest = accumulate(kept, max), reversed(list(accumulate(reversed(kept), min)))
        moved = {at for at, high, low in zip(kept, latest, earliest, strict=True) if high != low}

        def kind_of(row: _Row) -> str | None:
            kinds = {(0, 1): ADDED, (1, 0): REMOVED, (1, 2): DIVIDED, (2, 1): JOINED}
            return kinds.get((len(row.old), len(row.final)), MOVED if moved.intersection(row.old) else None)

        rows: list[_Row] = []
        for kind, group in groupby(self._rows, key=kind_of):
            run = list(group)
            measures = sorted(at for row in run for at in row.old)
            first = measures[0] if measures else next((row.old[-1] for row in reversed(rows) if row.old), -1)
            if not kind or self._accepts(
                Proposal(kind, first, None, self._places(measures), self._confidence(first), rows=run)
            ):
                rows += run
            elif kind == MOVED:
                rows += sorted(run, key=lambda row: row.old)
            else:
                rows += (_Row((at,), [self._as_it_was(at)], [self._as_it_was(at)]) for at in measures)
        self._rows = rows

    def _as_it_was(self, measure: int) -> list[Bar]:
        bars = self.old[measure]
        return [_resting(bars[0]) if at is None else bars[at] for at in self._staves]

    def _settle_cells(self, numbers: dict[_Row, int]) -> None:
        judged = {(self._score.measure[at], self._score.staff[at]) for at in judged_indices(self._score)}
        cells = [
            _Cell((row.old[0], old), (at, staff), self.old[row.old[0]][old], row.base[0][staff])
            for row, at in numbers.items()
            if len(row.final[0]) == len(self._staves) and not self._is_spread(row)
            for staff, old in enumerate(self._staves)
            if old is not None
        ]
        covered = {each for kind, run in _runs_of_signs(cells) for each in self._settle_signs(kind, run)}
        for each in cells:
            (at, staff), start = each.after, each.base if each in covered else each.old
            bar = self.wanted[at][staff]
            self._fallbacks[each.after] = unchanged = replace(start, key=bar.key, meter=bar.meter)
            if _body(bar) != _body(start):
                proposal = Proposal(SYMBOLS, *each.before, [each.before], self._confidence(*each.before), [each.after])
                if each.before not in judged or not self._accepts(proposal):
                    self.wanted[at][staff] = unchanged

    def _settle_signs(self, kind: str, run: "list[_Cell]") -> "list[_Cell]":
        """Returns the cells if the change is made."""
        (measure, staff), places = run[0].before, [[each.before for each in run], [each.after for each in run]]
        if self._accepts(
            Proposal(kind, measure, staff if kind == CLEF else None, places[0], self._confidence(measure), places[1])
        ):
            return run
        for each in run:
            at, staff = each.after
            bar = self.wanted[at][staff]
            if kind == CLEF or (kind == KEY and _body(each.base) != _body(each.old)):
                bar = each.base = replace(each.old, key=bar.key, meter=bar.meter)
            self.wanted[at][staff] = replace(
                bar, key=each.old.key if kind == KEY else bar.key, meter=each.old.meter if kind == TIME else bar.meter
            )
        return []


@dataclass(eq=False)
class _Cell:
    before: Place
    after: Place
    old: Bar
    base: Bar


def _runs_of_signs(cells: list[_Cell]) -> Iterator[tuple[str, list[_Cell]]]:
    """The stretches in another clef, on each staff, and those in another key or meter, on any."""
    for _, lane in groupby(sorted(cells, key=lambda each: each.after[::-1]), key=lambda each: each.after[1]):
        runs = groupby(lane, key=lambda each: _clefs(each.old) != _clefs(each.base))
        yield from ((CLEF, list(run)) for differs, run in runs if differs)
    for kind, name in ((KEY, "key"), (TIME, "meter")):
        rounds = (list(own) for _, own in groupby(cells, key=lambda each: each.after[0]))
        differing = [
            [each for each in own if getattr(each.base, name) not in (None, getattr(each.old, name))] for own in rounds
        ]
        for sign, run in groupby(differing, key=lambda own: [getattr(each.base, name) for each in own[:1]]):
            yield from [(kind, [each for own in run for each in own])] * bool(sign)


def _clefs(bar: Bar) -> list[str | None]:
    return [bar.clef, *(each.value for each in bar.body if each.kind == "clef")]


def _resting(like: Bar) -> Bar:
    return replace(
        like, cells=[Cell(MOMENT, ["rest.whole"]), Cell("barline", ["barline.regular"])], meter=None, key=None
    )
