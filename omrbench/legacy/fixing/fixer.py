"""Corrects one movement. A corrector that `repeats` runs on its own result, until it has nothing more to change."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from ...benchmark.correctors import Change, Correction, Corrector
from ...notation.differences.cells import texts_of
from ...notation.editing.editor import Edited, edit_measures
from ...notation.editing.version import Place, Version
from ...notation.score import Score
from ...scans.scan import Scan
from ...support.collector import collector_paused
from .proposals import ADDED, OF_MEASURES, SYMBOLS, Proposal, Proposals

_MOST_PASSES = 6


@dataclass
class Record:
    """A change, at its places `before` in the input and `after` in the result. `cause` is why it was not all made."""

    id: str
    kind: str
    before: list[Place]
    after: list[Place]
    confidence: float | None
    cause: str | None = None


@dataclass
class Fixer:
    """`prefix` tells the ids of one movement from another's.

    `first_answer` is what the corrector makes of the original, if it has been asked already.
    """

    original: Version
    corrector: Corrector
    scan: Scan | None
    min_confidence: float | None = None
    skip: Collection[str] = ()
    prefix: str = ""
    changes: dict[str, Record] = field(default_factory=dict)
    undone: dict[str, Record] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)
    doubts: list[Change] = field(default_factory=list)
    first_answer: Sequence[str] | None = None

    @collector_paused()
    def run(self) -> Version:
        version, score = self.original, self.original.score
        self._names = _names_of(score.measure_numbers[0])
        self._origins: list[int | None] = list(range(len(self._names)))
        self._staves: list[int | None] = list(range(len(score.staves)))
        self._tried: set[object] = set()
        for attempt in range(_MOST_PASSES if getattr(self.corrector.target, "repeats", False) else 1):
            self._is_first = not attempt
            corrected = self._corrected(score)
            self.doubts = corrected.doubts if isinstance(corrected, Correction) else []
            proposals = Proposals(version, corrected, self._is_made)
            wishes = {self._wish(proposals, each) for each in proposals.made}
            if wishes <= self._tried:
                break
            self._tried |= wishes
            edited = edit_measures(version, proposals.wanted, proposals.plan, proposals.instead)
            self._note(proposals, version, edited)
            if edited.score.tokens == score.tokens:
                break
            version, score, self.doubts = edited.version, edited.score, []
            self._follow(edited)
        before, after = self.original, version
        self.changes = {
            name: each
            for name, each in self.changes.items()
            if each.kind in OF_MEASURES or _is_changed(each, before, after)
        }
        return version

    def _corrected(self, score: Score) -> Sequence[str]:
        if self._is_first and self.first_answer is not None:
            return self.first_answer
        return self.corrector.correct(score.tokens, str(score.document.path), self.scan, self.min_confidence)

    def _id(self, proposal: Proposal) -> str:
        staff = "" if proposal.staff is None else f"s{(self._staves[proposal.staff] or 0) + 1}"
        measure = self._names[proposal.measure] if proposal.measure >= 0 else "start"
        return f"{self.prefix}m{measure}{staff}" + f"-{proposal.kind}" * (proposal.kind != SYMBOLS)

    def _is_made(self, proposal: Proposal) -> bool:
        """Whole measures change only in the first pass, so that the places of all changes stay as they are."""
        if proposal.kind in OF_MEASURES and not self._is_first:
            return False
        if (name := self._id(proposal)) in self.skip:
            self.skipped.add(name)
            return False
        return proposal.confidence is None or proposal.confidence >= (self.min_confidence or 0)

    def _wish(self, proposals: Proposals, proposal: Proposal) -> object:
        bars = (proposals.wanted[at][staff] for at, staff in proposal.after if staff < len(proposals.wanted[at]))
        return self._id(proposal), *((bar.key, bar.meter, *texts_of(bar.body)) for bar in bars)

    def _note(self, proposals: Proposals, before: Version, edited: Edited) -> None:
        after = edited.version
        for each in proposals.made:
            name, cause = self._id(each), next((edited.undone[at] for at in each.after if at in edited.undone), None)
            places = [
                (measure, staff)
                for at, own in each.before
                if (measure := self._origins[at]) is not None and (staff := self._staves[own]) is not None
            ]
            record = Record(name, each.kind, places, each.after, each.confidence)
            is_changed = each.kind in OF_MEASURES or _is_changed(
                Record(name, each.kind, each.before, each.after, None), before, after
            )
            marks = sorted({kind for at in each.after for kind in edited.partly.get(at, ())})
            if each.kind == SYMBOLS and not cause and marks:
                cause = f"a {' or '.join(marks)} could not be written as meant"
            self.undone.pop(name, None)
            if cause and (each.kind == SYMBOLS or not is_changed):
                was_left = any(at in edited.undone for at in each.after)
                self.undone[name] = replace(record, cause=f"a change was undone, since {cause}" if was_left else cause)
            if (
                is_changed
                and (places or each.kind == ADDED)
                and not (each.kind == SYMBOLS and each.after[0] in edited.undone)
            ):
                self.changes[name] = _merged(self.changes.get(name), record)

    def _follow(self, edited: Edited) -> None:
        """Keeps each measure's and staff's name in the input."""
        names: list[str] = []
        origins: list[int | None] = []
        for step in edited.plan.steps:
            for at in range(len(step.new)):
                is_old = at < len(step.old)
                names.append(self._names[step.old[at]] if is_old else f"{names[-1] if names else ''}+")
                origins.append(self._origins[step.old[at]] if is_old else None)
        self._names, self._origins = names, origins
        self._staves = [None if at is None else self._staves[at] for at in edited.plan.staves]


def _is_changed(record: Record, before: Version, after: Version) -> bool:
    def content(version: Version, places: list[Place]) -> list[object]:
        bars = list(map(version.bar, places))
        return [
            texts_of(bar.body) if record.kind == SYMBOLS else (bar.clef, bar.key, bar.meter, texts_of(bar.cells))
            for bar in bars
        ]

    return content(before, record.before) != content(after, record.after)


def _merged(earlier: Record | None, later: Record) -> Record:
    if not earlier:
        return later
    confidences = [each.confidence for each in (earlier, later) if each.confidence is not None]
    return replace(earlier, confidence=min(confidences, default=None))


def _names_of(numbers: list[str]) -> list[str]:
    """The printed numbers, in letters and digits alone, with a count on one that comes again."""
    seen: Counter[str] = Counter()
    names = []
    for number in ("".join(filter(lambda each: each.isascii() and each.isalnum(), each)).lower() for each in numbers):
        seen[number] += 1
        names.append(number + f".{seen[number]}" * (seen[number] > 1))
    return names
