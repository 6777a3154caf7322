"""What a comparison of structure found, in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from ...notation.score import Score
from ...review.wording import counted as counted
from ...review.wording import key_name as key_name
from ...review.wording import listed
from ...scans.scan import Scan
from ..collation.structure import faults as kinds
from ..collation.structure.faults import Fault
from .page_words import with_article

_RUNS_NAMED = 12
_INTERVALS = ("unison", "second", "third", "fourth", "fifth", "sixth", "seventh")
_MAJOR = (0, 2, 4, 5, 7, 9, 11)


def _interval(steps: int, semitones: int | None) -> str:
    """With its direction."""
    octaves, step = divmod(abs(steps), 7)
    excess = None if semitones is None else abs(semitones) - 12 * octaves - _MAJOR[step]
    quality = {0: "major ", -1: "minor "}.get(excess, "") if step in (1, 2, 5, 6) and excess is not None else ""
    name = {"major second": "tone", "minor second": "semitone"}.get(whole := quality + _INTERVALS[step], whole)
    parts = ["an octave" if octaves == 1 else f"{octaves} octaves"] * bool(octaves) + [f"a {name}"] * bool(step)
    return f"{' and '.join(parts)} {'above' if steps > 0 else 'below'}"


@dataclass
class FaultWords:
    score: Score
    scan: Scan

    def number(self, measure: int) -> str:
        return self.score.measure_numbers[0][measure]

    def _runs(self, runs: Iterable[tuple[int, int]], joined: Callable[[list[str]], str] = listed) -> str:
        runs = list(runs)
        names = [" to ".join(map(self.number, dict.fromkeys(run))) for run in runs[:_RUNS_NAMED]]
        names += [f"{len(runs) - _RUNS_NAMED} more"] * (len(runs) > _RUNS_NAMED)
        return f"measure{'s' * (len(runs) > 1 or runs[0][0] != runs[0][1])} {joined(names)}"

    def _span(self, fault: Fault) -> str:
        return self._runs([(fault.first, fault.last)])

    def _reach(self, fault: Fault) -> str:
        if fault.first == fault.last:
            return f"in {self._span(fault)}"
        end = "the end" if fault.last == self.score.measure[-1] else self.number(fault.last)
        return f"from measure {self.number(fault.first)} to {end}"

    def _staves(self, fault: Fault) -> str:
        if len(fault.staves) == len(self.score.staves) > 1:
            return "both staves" if len(fault.staves) == 2 else "all staves"
        return listed([self.score.staff_names[each] for each in fault.staves])

    def of_error(self, fault: Fault) -> str:
        span, count = self._span(fault), fault.last - fault.first + 1
        ours, theirs, detail = cast(tuple[Any, Any, Any], (fault.ours, fault.theirs, fault.detail))
        match fault.kind:
            case kinds.MISSING:
                lack = f"{counted(theirs, 'measure is', 'measures are')} missing {'before' if ours else 'after'}"
                return f"{lack} {self.number(fault.first)}: see {self._on_page(fault)}"
            case kinds.EXTRA:
                copy = ours is not None and self._runs([(ours, ours + count - 1)])
                again = f": {'it repeats' if count == 1 else 'they repeat'} {copy}" * bool(copy)
                return f"{span} {'is' if count == 1 else 'are'} extra, and not on the page{again}"
            case kinds.REORDERED:
                return f"{span} are out of order: the page has {self._runs(theirs, ', then '.join)}"
            case kinds.LOST_BARLINE:
                lost = counted(theirs - 1, "barline is", "barlines are")
                return f"{lost} missing: {span} is {theirs} measures on the page"
            case kinds.EXTRA_BARLINE:
                return f"{counted(count - 1, 'barline is', 'barlines are')} extra: {span} are one measure on the page"
            case kinds.MISSING_STAFF:
                lacking = [str(at + 1) for at in range(theirs) if at not in ours]
                numbers = f"number{'s' * (len(lacking) > 1)} {listed(lacking)}"
                return (
                    f"{counted(len(lacking), 'staff is', 'staves are')} missing {self._reach(fault)}: the page has "
                    f"{theirs} staves, and the file lacks {numbers} from the top"
                )
            case kinds.EMPTY_STAFF:
                return f"the notes of {span} are missing from this staff: see {self._on_page(fault)}"
            case kinds.SPREAD:
                return (
                    f"the music is spread over too many parts: the page has {counted(theirs, 'staff', 'staves')}, "
                    f"and the file puts {self._runs(detail)} into {self._staves(fault)}"
                )
            case kinds.CLEF:
                own = f"not {with_article(ours)} clef" if ours else "and the file has none"
                effect = (
                    ": the pitches are right, but stand at the wrong height" if detail else ": its notes sound wrong"
                )
                is_harmless = (ours or "treble") == theirs
                return (
                    f"the page has {with_article(theirs)} clef {self._reach(fault)}, {own}{effect * (not is_harmless)}"
                )
            case kinds.KEY:
                where = self._reach(fault) + f", on {self._staves(fault)}" * (len(fault.staves) > 1)
                effect = f" ({counted(detail, 'note sounds', 'notes sound')} wrong)" * bool(detail)
                if not ours:
                    return f"the key signature of {key_name(theirs)} is missing {where}{effect}"
                own = f"and the file has {key_name(ours)}"
                return f"the page has a key signature of {key_name(theirs)} {where}, {own}{effect}"
        own = f"not {ours}" if ours else "and the file has none"
        return f"the page has the time signature {theirs} {self._reach(fault)}, {own}"

    def _on_page(self, fault: Fault) -> str:
        assert fault.place
        page = self.scan.systems[fault.place.system].page
        system = sum(each.page == page for each in self.scan.systems[: fault.place.system + 1])
        return f"page {page}, system {system}"

    def notices(self, faults: Sequence[Fault]) -> list[str]:
        """A sentence for each kind of difference that is no error."""
        groups: defaultdict[object, list[Fault]] = defaultdict(list)
        for each in (each for each in faults if not each.is_error):
            groups[each.kind, each.theirs, each.detail].append(each)
        return [self._of_notice(own) for own in groups.values()]

    def _of_notice(self, faults: list[Fault]) -> str:
        fault = replace(faults[0], staves=tuple(sorted({staff for each in faults for staff in each.staves})))
        runs = self._runs(sorted({(each.first, each.last) for each in faults}))
        ours, theirs, detail = cast(tuple[Any, Any, Any], (fault.ours, fault.theirs, fault.detail))
        match fault.kind:
            case kinds.PAGE_ORDER:
                return (
                    f"The scan's pages are out of order, and were compared in the order {', '.join(map(str, theirs))}."
                )
            case kinds.REPEATED_PAGE:
                return f"Page {theirs[1]} of the scan shows the same music as page {theirs[0]}, and was passed over."
            case kinds.NOT_SCANNED:
                return f"The scan shows only part of the piece: the file is judged without it at {runs}."
            case kinds.PART:
                own = [str(at + 1) for at in ours if at is not None]
                return (
                    f"The file is a part of the score on the page, and was compared with "
                    f"{'staff' if len(own) == 1 else 'staves'} {listed(own)} of its {theirs}."
                )
            case kinds.UNSCANNED_STAVES:
                return f"The scan shows only some of the parts: the file is judged without it in {self._staves(fault)}."
            case kinds.STAFF_ORDER:
                return "The file has its staves in another order than the page, and each was compared with its own."
            case kinds.TRANSPOSED:
                whose = (
                    "The file" if len(fault.staves) == len(self.score.staves) else f"In {self._staves(fault)}, the file"
                )
                return (
                    f"{whose} is written {_interval(-theirs, detail)} the page, as a file at concert pitch is beside a "
                    "transposed part, and the comparison allows for that."
                )
            case kinds.OCTAVE_LINE:
                return f"The file is an octave from the page at {runs}, which is right only under an octave line."
        return f"The page could not be matched or read at {runs}, so the file is judged without it there."
