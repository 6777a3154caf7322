"""What was done to one movement, as `fix --json` gives it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...benchmark.correction.fixing import chosen, is_named
from ...benchmark.correctors import Corrector
from ...collation.collating import Collation
from ...collation.ids import movement_prefix
from ...collation.notices import runs_of
from ...notation.changes import change as kinds
from ...notation.changes.applying import Applied, apply_changes
from ...notation.changes.change import Change
from ...notation.changes.edits import AddStaff, SetMark
from ...notation.changes.places import MeasureKey, StaffKey
from ...notation.comparing.sound import SoundingMeasure, sounding_measures
from ...notation.judging import unpitched_staves
from ...notation.reasons import Reason, find_reasons
from ...notation.score import Score
from ...scans.scan import Place, Scan
from ..beside import on_page, scan_notices
from ..decisions.location import followed_note
from ..decisions.looks import sound_digest
from ..decisions.standing import Standing, top_spot_of
from ..locating import Locator, Tokens
from ..telling.changes import tell
from ..telling.notices import not_compared, tell_notices, text_notice
from ..telling.structure import reach_of
from ..telling.symbols import Told
from .doubting import Doubt, changes_left, doubts_of, unheard_doubts

if TYPE_CHECKING:
    from ..decisions.record import Spot

FORMAT_VERSION = 1
_BARE = "Music that was put in has no lyrics, dynamics or volta brackets. Copy any from the page."


@dataclass
class Fixed:
    """`beside` says where the measures are on the `scan`. It is the `collation` itself, unless that is of tokens.

    `standing` must have a person's decisions before anything else is asked for.
    """

    collation: Collation
    corrector: Corrector
    scan: Scan | None
    beside: Collation
    min_confidence: float | None
    skip: list[str]
    notices: list[str]
    only_notes: bool = False
    _told: dict[Change, Told] = field(default_factory=dict, init=False)

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.collation, self.locator, self.scan)

    def anew(self) -> "Fixed":
        """With nothing worked out yet from the decisions, for when those have changed."""
        fixed = replace(self)
        fixed.standing, fixed.locator = self.standing, self.locator
        return fixed

    def told(self, change: Change) -> Told:
        if change not in self._told:
            self._told[change] = tell(self.before, self.collation.differences[change])
        return self._told[change]

    @cached_property
    def applied(self) -> Applied:
        accepted = {change for change, verdict in self.standing.verdicts.items() if verdict == "accepted"}
        wanted = chosen(
            replace(self.collation, likely=self.standing.wanted()), self.min_confidence, self.skip, accepted
        )
        return apply_changes(self.before, [change for change in wanted if not self.is_out_of_bounds(change)])

    def is_out_of_bounds(self, change: Change) -> bool:
        """Whether it is of markings, and only notes are to be mended. A tremolo says how notes sound."""
        is_tremolo = any(isinstance(edit, SetMark) and edit.kind == "tremolo" for edit in change.edits)
        return self.only_notes and change.kind in (*kinds.OF_MARKINGS, kinds.MARK) and not is_tremolo

    @property
    def before(self) -> Score:
        return self.collation.score

    @property
    def after(self) -> Score:
        return self.applied.score

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.beside)

    @cached_property
    def tokens(self) -> tuple[Tokens, Tokens]:
        """Before and after."""
        return Tokens(self.before), Tokens(self.after)

    @cached_property
    def changes(self) -> list[Change]:
        """Those that were made and are listed. Those of structure come first, and those of markings last."""
        listed = (change for change in self.applied.made if not change.part_of)
        return sorted(
            listed,
            key=lambda change: (change.is_of_symbols, change.kind in kinds.OF_MARKINGS, self.in_result(change)[::-1]),
        )

    @cached_property
    def undone(self) -> dict[Change, str]:
        undone = self.collation.undone | self.applied.undone
        return {change: cause for change, cause in undone.items() if not (change.part_of and change.part_of in undone)}

    def is_skipped(self, change: Change) -> bool:
        is_refused = self.standing.verdicts.get(change) in ("refused", "held")
        return is_refused or any(is_named(change, name) for name in self.skip)

    def index_in_result(self, key: MeasureKey) -> int:
        """For a measure that the result does not have, that of the nearest before it."""
        index_of = self.applied.draft.index_of
        earlier = (MeasureKey(origin) for origin in range(key.origin, -1, -1))
        return index_of[key] if key in index_of else next((index_of[each] for each in earlier if each in index_of), 0)

    def staff_in_result(self, key: StaffKey | None) -> int:
        return self.applied.staff_keys.index(key) if key and key in self.applied.staff_keys else 0

    def in_result(self, change: Change) -> tuple[int, int]:
        """The indices of its staff and its first measure."""
        first = next(iter(change.edits), None)
        is_new = change.kind == kinds.ADDED and change in self.applied.made
        key = getattr(first, "measures", [change.measure])[0] if is_new else change.measure
        return self.staff_in_result(first.staff if isinstance(first, AddStaff) else change.staff), self.index_in_result(
            key
        )

    def place_at(self, staff: int, measure: int) -> Place | None:
        """On the pages, of the result's measure."""
        key = self.applied.draft.measure_keys[measure]
        return self.locator.place(key, self.applied.staff_keys[staff]) if self.scan else None

    def place_of(self, change: Change) -> Place | None:
        difference = self.collation.differences[change]
        return self.locator.place_of(difference) if difference.reading.scan else self.place_at(*self.in_result(change))

    def tokens_of(self, change: Change) -> tuple[list[int], list[int]]:
        """The indices of the symbols that its words are about, before and after."""
        (before, after), notes = self.tokens, set(self.told(change).notes)
        if change.kind in (*kinds.OF_SIGNS, kinds.BARLINE):
            place = self.locator.in_input(self.collation.differences[change])
            return before.signs(*place, change.kind), after.signs(*self.in_result(change), change.kind)
        keys = [key for key in change.notes if key.note in notes and change.kind not in kinds.OF_MARKINGS]
        fills = [key for each in self.applied.made if each.part_of is change for key in each.notes] if not keys else []
        origins = (self.collation.draft.origin_of.get(key.note.element) for key in keys)
        return before.of_notes(origins), after.of_notes(map(self.applied.elements.get, [*keys, *fills]))

    @property
    def changed_tokens(self) -> list[int]:
        return [at for change in self.changes for at in self.tokens_of(change)[1]]

    @cached_property
    def reasons(self) -> list[Reason]:
        """That the result has."""
        return find_reasons(self.after)

    @cached_property
    def changes_left(self) -> list[Change]:
        return changes_left(self)

    @cached_property
    def all_doubts(self) -> list[Doubt]:
        return doubts_of(self)

    @cached_property
    def doubts(self) -> list[Doubt]:
        """Those that no person has looked at."""
        looks = self.standing.looks
        return [doubt for doubt in self.all_doubts if not (looks and looks.cover(*self.known_by(doubt.measure)))]

    @cached_property
    def _sounds(self) -> list[SoundingMeasure]:
        return sounding_measures([self.after])

    def known_by(self, measure: int) -> "tuple[str, str, Spot | None]":
        """How the result's measure sounds, its name, and its place on the pages."""
        places = (self.place_at(staff, measure) for staff in range(len(self.after.staves)))
        spot = top_spot_of(self.scan, next(filter(None, places), None))
        name = movement_prefix(self.before) + self.after.measure_numbers[0][measure]
        return sound_digest(self._sounds[measure]), name, spot

    def _where(self, staff: int, measure: int, place: Place | None) -> dict[str, Any]:
        score = self.after
        named = {"part": score.staff_names[staff], "measure": score.measure_numbers[staff][measure]}
        return named | {"staff": staff, "measure_index": measure} | (on_page(self.scan, place) if self.scan else {})

    def _texts(self, change: Change) -> dict[str, list[str]]:
        """The tokens of its staff's first measure, or of all its measures if it changes those."""
        difference, (staff, measure) = self.collation.differences[change], self.in_result(change)
        old, new = [self.locator.in_input(difference)], [(staff, measure)]
        if change.kind in kinds.OF_LAYOUT and change.kind != kinds.STAVES:
            keys, index_of = getattr(change.edits[0], "measures", ()), self.applied.draft.index_of
            rows = () if change.kind == kinds.ADDED else reach_of(difference)
            old = [(own, row) for row in rows for own in range(len(self.before.staves))]
            new = [(own, index_of[key]) for key in keys if key in index_of for own in range(len(self.after.staves))]
        return {
            side: [tokens.score.tokens[at] for place in places for at in tokens.of_measure[place]]
            for side, tokens, places in zip(("before", "after"), self.tokens, (old, new), strict=True)
        }

    def _entry(self, change: Change) -> dict[str, Any]:
        is_old = change.kind != kinds.ADDED and not change.measure.added
        return {
            "id": change.id,
            "kind": "symbols" if change.is_of_symbols else change.kind,
            "type": change.kind,
            **self._where(*self.in_result(change), self.place_of(change)),
            "old_measure": self.before.measure_numbers[0][change.measure.origin] if is_old else None,
            "description": self.told(change).words,
            **self._texts(change),
            "confidence": change.probability,
            "needs": [need.id for need in change.needs if not need.part_of],
        }

    def _undone_entry(self, change: Change, cause: str) -> dict[str, Any]:
        words = self.told(change).words
        where = self._where(*self.in_result(change), self.place_of(change))
        return {"id": change.id, **where, "description": f"{words}, but {cause}"}

    def warnings(self) -> list[str]:
        said = list(self.notices)
        if count := len(self.standing.verdicts) + len(self.all_doubts) - len(self.doubts):
            said.append(followed_note(count, self.before.document.path))
        if self.scan:
            said += [*scan_notices(self.scan), *tell_notices(self.before, self.beside.notices, self.locator.unplaced)]
        is_compared = self.corrector.weighs_changes and not self.only_notes
        said += text_notice(self.scan) if self.scan and is_compared else []
        is_new = (c.kind == kinds.ADDED or any(isinstance(e, AddStaff) for e in c.edits) for c in self.changes)
        return said + unheard_doubts(self) + [_BARE] * (any(is_new) and not is_compared)

    def not_compared(self) -> list[str]:
        unpitched = [f"the notes of {self.before.staff_names[staff]}" for staff in unpitched_staves(self.before)]
        if not self.scan and not self.corrector.weighs_changes:
            return ["the page, since no scan was given"]
        readings = [] if self.only_notes else [each.reading for each in self.collation.comparisons]
        return [*["the page"] * (not self.scan), *unpitched, *not_compared(readings)]

    def report(self, written: list[str]) -> dict[str, Any]:
        numbers, unplaced = self.after.measure_numbers[0], map(MeasureKey, self.locator.unplaced if self.scan else ())
        not_on_page = [[numbers[at] for at in run] for run in runs_of(sorted(map(self.index_in_result, unplaced)))]
        return {
            "format_version": FORMAT_VERSION,
            "path": str(self.before.document.path),
            "movement": self.before.movement,
            "error": None,
            "corrector": self.corrector.name,
            "reader": self.scan and self.scan.reader,
            "min_confidence": self.min_confidence,
            "changes": list(map(self._entry, self.changes)),
            "undone": [self._undone_entry(*each) for each in self.undone.items()],
            "skipped": sorted(change.id for change in self.collation.likely if self.is_skipped(change)),
            "doubts": [
                self._where(staff, measure, self.place_at(staff, measure))
                | {"description": words, "confidence": chance}
                for staff, measure, chance, words in self.doubts
            ],
            "not_on_page": not_on_page if self.scan else None,
            "not_compared": self.not_compared(),
            "warnings": self.warnings(),
            "written": written,
        }
