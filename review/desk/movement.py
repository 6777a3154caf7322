"""One movement at the desk: the changes that are made as things stand, and any few measures with them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from ...collation.differences import Difference
from ...notation.changes import change as kinds
from ...notation.changes.change import Change, with_needs_met
from ...notation.changes.edits import AddStaff, RemoveParts, SetClef, SetOctaveLine, notes_referred_to
from ...notation.changes.excerpts import Excerpt, Excerpts
from ...notation.changes.places import MeasureKey, Point
from ..decisions.record import Verdict
from ..fixing.fixed import Fixed

_MARGIN = 1  # measures on each side of an excerpt, so that ties and slurs have their other ends


class Movement:
    """`made` follows every decision. `fixed` takes long to work out, so it follows them only at a `refresh`."""

    def __init__(self, fixed: Fixed) -> None:
        self.fixed, self.standing, self.differences = fixed, fixed.standing, fixed.collation.differences
        self.made = set(with_needs_met(self.standing.wanted()))
        self._verdicts: dict[Change, Verdict] = dict(self.standing.verdicts)  # which `made` follows
        self._needed_by = defaultdict[Change, list[Change]](list)
        self._excerpts = Excerpts(fixed.before)
        self._count = max(len(staff.bars) for staff in fixed.before.staves)
        self._ranks: dict[Change, int] = {}
        self._by_origin = defaultdict[int, list[Change]](list)
        self.know([*self.differences, *self.made])

    def refresh(self) -> None:
        self.fixed = self.fixed.anew()

    def update(self) -> tuple[set[Change], set[int]]:
        """After decisions. Returns the changes that they bear on, and the input's measures that may look otherwise."""
        before, self._verdicts = self._verdicts, dict(self.standing.verdicts)
        self.know(change for change in self._verdicts if change not in before)
        touched = self._with_dependents({change for change, _ in before.items() ^ self._verdicts.items()})
        were_made = touched & self.made
        self.made -= touched
        self.made |= (wanted := set(filter(self.standing.is_wanted, touched)))
        while unmet := {change for change in wanted & self.made if not self.made.issuperset(change.needs)}:
            self.made -= unmet
        changed = {origin for change in were_made ^ (touched & self.made) for origin in self._origins(change)}
        return touched, {origin + step for origin in changed for step in range(-_MARGIN, _MARGIN + 1)}

    def _with_dependents(self, changes: set[Change]) -> set[Change]:
        found, newest = set(changes), changes
        while newest := {each for change in newest for each in self._needed_by[change]} - found:
            found |= newest
        return found

    def know(self, changes: Iterable[Change]) -> None:
        """Those that follow from a second guess come later than the others."""
        for change in (change for change in changes if change not in self._ranks):
            self._ranks[change] = len(self._ranks)
            for need in change.needs:
                self._needed_by[need].append(change)
            for origin in self._origins(change):
                self._by_origin[origin].append(change)

    def proposed_in(self, measure: MeasureKey) -> list[Difference]:
        """Those that start there, and that a person can decide on."""
        there = (change for change in self._by_origin[max(measure.origin, 0)] if change.measure == measure)
        return [self.differences[change] for change in there if change in self.differences and not change.part_of]

    def excerpt(
        self, measures: Sequence[MeasureKey], adding: Collection[Change] = (), leaving: Collection[Change] = ()
    ) -> Excerpt:
        """As things stand, or as they would with some changes more and some less."""
        self.know(adding)
        origins = [max(key.origin, 0) for key in measures]
        near = range(min(origins) - _MARGIN, max(origins) + _MARGIN + 1)
        span = self._excerpts.span_around(measures, _MARGIN, self._made_in(near, adding, leaving))
        far = [change for origin in span for change in self._by_origin[origin] if _fills_far_from(change, measures)]
        return self._excerpts.make(span, self._made_in(span, adding, [*leaving, *far]))

    def _made_in(self, span: range, adding: Collection[Change], leaving: Collection[Change]) -> list[Change]:
        """Lines are in the page's order anyway, so no measures are moved."""
        there = {change for origin in span for change in self._by_origin[origin] if change.kind != kinds.MOVED}
        wanted = [change for change in there if change in adding or change in self.made]
        gone = set(leaving)
        while dependent := {change for change in wanted if change not in gone and not gone.isdisjoint(change.needs)}:
            gone |= dependent
        return sorted((change for change in wanted if change not in gone), key=self._ranks.__getitem__)

    def _origins(self, change: Change) -> range:
        """The input's measures from the first that it touches to the last."""
        keys = [change.measure]
        for edit in change.edits:
            if isinstance(edit, AddStaff | RemoveParts):
                return range(self._count)
            if isinstance(edit, SetClef | SetOctaveLine) and edit.stop is None:
                keys.append(MeasureKey(self._count - 1))
            keys += getattr(edit, "measures", ())
            keys += [note.measure for note in notes_referred_to(edit)]
            keys += [value.measure for value in vars(edit).values() if isinstance(value, Point)]
        return range(max(min(keys).origin, 0), max(max(keys).origin, 0) + 1)


def _fills_far_from(change: Change, measures: Sequence[MeasureKey]) -> bool:
    """Whole pages may be put in after one measure of the input. Their measures stay empty unless they are shown."""
    own = change.measure
    if not own.added or not change.is_of_symbols:
        return False
    return all(key.origin != own.origin or abs(key.added - own.added) > _MARGIN for key in measures)
