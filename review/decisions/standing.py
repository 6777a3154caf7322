"""Which of a person's decisions apply to the changes that are proposed now."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ...collation.collating import Collation
from ...collation.differences import Difference
from ...collation.ids import essence, movement_prefix
from ...collation.second_readings import SecondReadings
from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.changes.places import MeasureKey
from ...notation.comparing.sound import sounding_measures
from ...notation.music.events import Note
from ...notation.score import Score
from ...scans.scan import Place, Scan
from ..locating import Locator
from .looks import Looks, digest_of, sound_digest

if TYPE_CHECKING:
    from .record import Decision, Spot, Verdict


def spot_of(scan: Scan | None, place: Place | None) -> "Spot | None":
    if scan is None or place is None:
        return None
    system = scan.systems[place.system]
    return (system.page, *system.measures[place.measure].boxes[place.staff])


def top_spot_of(scan: Scan | None, place: Place | None) -> "Spot | None":
    """It stands for all the staves of a measure."""
    return spot_of(scan, place and place._replace(staff=0))


def measures_looked_at(
    score: Score, decisions: "Sequence[Decision]", scan: Scan | None, places: Mapping[tuple[int, int], Place]
) -> frozenset[int]:
    """The indices of those that still sound as they did then. `places` are by staff and measure."""
    looks, spots = Looks(decisions), {measure: top_spot_of(scan, place) for (_, measure), place in places.items()}
    measures = zip(sounding_measures([score]), score.measure_numbers[0], strict=False)
    return frozenset(
        index
        for index, (sound, number) in enumerate(measures)
        if looks.cover(sound_digest(sound), movement_prefix(score) + number, spots.get(index))
    )


class Standing:
    """`verdicts` are on the collation's changes. It gets those that the person chose among the reader's second guesses.

    A change is known by what it does and by its place on the page, which no edit of the file moves. Beside another
    scan, or none, it is known by its id.
    """

    def __init__(self, collation: Collation, locator: Locator, scan: Scan | None) -> None:
        self.collation, self._locator, self._scan = collation, locator, scan
        self.verdicts: dict[Change, Verdict] = {}
        self.looks = Looks()
        self._digests: dict[Change, str] = {}
        self._guessed: list[Change] = []

    def follow(self, decisions: "Sequence[Decision]") -> None:
        """These, and no others."""
        self.verdicts, self.looks = {}, Looks()
        self.add(decisions)
        for change in [change for change in self._guessed if change not in self.verdicts]:
            self._by_spot[self.spot_of(self.collation.differences[change])].remove(change)
            self._guessed.remove(change)
            del self.collation.differences[change]

    def add(self, decisions: "Sequence[Decision]") -> None:
        self.looks.add(decisions)
        for decision in (decision for decision in decisions if decision.verdict != "looked"):
            if decision.guess and decision.spot:
                self._propose_guessed(decision)
            for change in self.changes_meant_by(decision):
                self.verdicts[change] = decision.verdict

    def changes_meant_by(self, decision: "Decision") -> list[Change]:
        if decision.spot in self._places:
            there = self._by_spot.get(decision.spot, [])
        else:
            there = self._by_id.get(decision.id, [])
        return [change for change in there if self.digest_of(change) == decision.digest]

    def wanted(self) -> list[Change]:
        """The likely changes that were not refused, and all that were accepted, whether their needs are met or not."""
        if not self.verdicts:
            return self.collation.likely
        return list(filter(self.is_wanted, self.collation.differences))

    def is_wanted(self, change: Change) -> bool:
        return self.verdicts[change] == "accepted" if change in self.verdicts else change in self.likely

    @cached_property
    def likely(self) -> set[Change]:
        return set(self.collation.likely)

    def spot_of(self, difference: Difference) -> "Spot | None":
        return spot_of(self._scan, self._locator.place_of(difference))

    def digest_of(self, change: Change) -> str:
        """A sign goes by what it is, and not by how far it reaches, which an edit anywhere may change."""
        if change not in self._digests:
            edit = change.edits[0] if change.edits else None
            brief = change.kind, type(edit).__name__, getattr(edit, "before", None), getattr(edit, "after", None)
            what = essence(change, self._bearers_as_read(change)) if change.is_of_symbols else str(brief)
            self._digests[change] = digest_of(what)
        return self._digests[change]

    def _bearers_as_read(self, change: Change) -> dict[Note, Note]:
        """A mark or a curve is the same one if another change gives its note another pitch or time."""
        difference = self.collation.differences.get(change)
        if difference is None or change.kind not in (kinds.MARK, kinds.TIE, kinds.SLUR, *kinds.OF_MARKINGS):
            return {}
        measures = [measure for measure in (difference.measure, *(own for own, _ in difference.ends)) if measure]
        return {note: read for measure in measures for note, read in measure.partner.items()}

    @cached_property
    def second_readings(self) -> SecondReadings | None:
        """None unless the collation itself was made with the pages."""
        is_own = self._locator.collation is self.collation
        return SecondReadings(self.collation, pages) if (pages := self._locator.with_pages) and is_own else None

    def _propose_guessed(self, decision: "Decision") -> None:
        """Where the file has the guess already, the changes back to the reader's first reading are refused."""
        assert decision.guess
        measure, pages = self._measures.get(self._places.get(decision.spot)), self._locator.with_pages
        if measure is None or not self.second_readings or not pages:
            return
        if decision.guess.staff not in range(len(pages.placed[measure].bars)):
            return
        second = self.second_readings.of(measure, decision.guess)
        for change in second.outdated:
            self.verdicts[change] = "refused"
        for difference in second.differences:
            if difference.change not in self.collation.differences:
                by_spot = self._by_spot  # before it has this one
                self.collation.differences[difference.change] = difference
                by_spot[self.spot_of(difference)].append(difference.change)
                self._guessed.append(difference.change)

    @cached_property
    def _by_spot(self) -> defaultdict[object, list[Change]]:
        return _grouped((self.spot_of(each), each.change) for each in self.collation.differences.values())

    @cached_property
    def _by_id(self) -> defaultdict[object, list[Change]]:
        return _grouped((change.id, change) for change in self.collation.differences)

    @cached_property
    def _places(self) -> "dict[Spot | None, tuple[int, int]]":
        """The system and the measure of every spot of this scan."""
        return {
            (system.page, *box): (number, index)
            for number, system in enumerate(self._scan.systems if self._scan else ())
            for index, measure in enumerate(system.measures)
            for box in measure.boxes
        }

    @cached_property
    def _measures(self) -> dict[tuple[int, int] | None, MeasureKey]:
        placed = self._locator.with_pages.placed if self._locator.with_pages else {}
        return {(column.printed.system, column.printed.index): key for key, column in placed.items() if column.printed}


def _grouped(pairs: Iterable[tuple[object, Change]]) -> defaultdict[object, list[Change]]:
    groups = defaultdict[object, list[Change]](list)
    for key, change in pairs:
        groups[key].append(change)
    return groups
