"""What was done to one movement, as `fix --json` gives it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...notation.differences.bars import Own
from ...notation.editing.version import Place, Version
from ...notation.judging import judged_indices
from ...notation.tokens.cutting import SOUNDING
from ...notation.tokens.grammar import parse_token
from ..checking.collated import Collated
from . import proposals as kinds
from .change_words import differences, doubt_in_words, structure_in_words, symbols_in_words
from .fixer import Fixer, Record

FORMAT_VERSION = 1
_BARE = "Music that was put in has no lyrics, dynamics or volta brackets. Copy any from the page."


@dataclass
class Fixed:
    """`notices` are what the comparison with the scan said of the input."""

    fixer: Fixer
    before: Version
    after: Version
    notices: list[str]

    @cached_property
    def beside(self) -> Collated | None:
        score = self.after.score
        return Collated(score, self.fixer.scan, judged_indices(score)) if self.fixer.scan else None

    @cached_property
    def records(self) -> list[Record]:
        """Those of structure first."""
        return sorted(self.fixer.changes.values(), key=lambda each: (each.kind == kinds.SYMBOLS, self.place_of(each)))

    def place_of(self, record: Record) -> Place:
        """In the result. For measures that it no longer has, about where they were."""
        return (
            min(record.after)
            if record.after
            else (min(min(record.before, default=(0, 0))[0], len(self.after.rounds) - 1), 0)
        )

    def _where(self, place: Place) -> dict[str, Any]:
        measure, staff = place
        score = self.after.score
        named = {"part": score.staff_names[staff], "measure": score.measure_numbers[staff][measure]}
        return (
            named
            | {"staff": staff, "measure_index": measure}
            | (self.beside.where(staff, measure) if self.beside else {})
        )

    def _change(self, record: Record) -> dict[str, Any]:
        if record.kind == kinds.SYMBOLS:
            words = symbols_in_words(self.before, self.after, record.before[0], record.after[0])
        else:
            words = structure_in_words(record.kind, self.before, self.after, record.before, record.after)
        shown = (
            slice(None)
            if record.kind in (kinds.ADDED, kinds.REMOVED, kinds.DIVIDED, kinds.JOINED, kinds.MOVED)
            else slice(1)
        )
        return {
            "id": record.id,
            "kind": record.kind,
            **self._where(self.place_of(record)),
            "old_measure": self.before.score.measure_numbers[0][min(record.before)[0]] if record.before else None,
            "description": words,
            "before": list(map(str, self.before.texts(record.before[shown]))),
            "after": list(map(str, self.after.texts(record.after[shown]))),
            "confidence": record.confidence,
        }

    def _doubts(self) -> list[dict[str, Any]]:
        """The surest first. A reason is certain."""
        score, found = self.after.score, defaultdict[Place, list[tuple[float, str]]](list)
        for reason in self.after.reasons:
            found[reason.measure, reason.staff].append((1.0, reason.text))
        for each in self.fixer.doubts:
            found[each.measure, each.staff].append((each.confidence, doubt_in_words(score, each.indices, each.after)))
        doubts = [
            self._where(place)
            | {"description": "; ".join(dict.fromkeys(text for _, text in own)), "confidence": max(own)[0]}
            for place, own in sorted(found.items())
        ]
        return sorted(doubts, key=lambda each: -each["confidence"])

    def changed_tokens(self, record: Record) -> Iterator[list[int]]:
        """Their indices before, and then after."""
        if record.kind == kinds.SYMBOLS:
            found = differences(self.before.bar(record.before[0]), self.after.bar(record.after[0])).differences
            sides = [[item.text for each in found for _, item in (each.ours, each.theirs)[side]] for side in (0, 1)]
        elif record.kind in (kinds.CLEF, kinds.KEY, kinds.TIME):
            pairs = ((self.before, record.before), (self.after, record.after))
            sides = [
                [
                    text
                    for place in places
                    for cell in version.bar(place).cells
                    if cell.kind == record.kind
                    for text in cell.texts
                ]
                for version, places in pairs
            ]
        else:
            texts = self.after.texts(record.after) if record.kind == kinds.ADDED else []
            sides = [[], [each for each in texts if parse_token(each).kind in SOUNDING]]
        return ([text.at for text in side if isinstance(text, Own)] for side in sides)

    def _has_new_music(self) -> bool:
        has_more_staves = len(self.after.score.staves) > len(self.before.score.staves)
        return has_more_staves or any(each.kind == kinds.ADDED for each in self.records)

    def report(self, written: list[str]) -> dict[str, Any]:
        fixer, score = self.fixer, self.before.score
        undone = [
            {"id": each.id, **self._where(self.place_of(each)), "description": each.cause}
            for each in fixer.undone.values()
        ]
        return {
            "format_version": FORMAT_VERSION,
            "path": str(score.document.path),
            "movement": score.movement,
            "error": None,
            "corrector": fixer.corrector.name,
            "reader": fixer.scan and fixer.scan.reader,
            "min_confidence": fixer.min_confidence,
            "changes": list(map(self._change, self.records)),
            "undone": undone,
            "skipped": sorted(fixer.skipped),
            "doubts": self._doubts(),
            "not_on_page": self.beside.unplaced() if self.beside else None,
            "warnings": self.notices + [_BARE] * self._has_new_music(),
            "written": written,
        }
