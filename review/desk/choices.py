"""The versions of a measure among which a person can choose."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...collation.differences import Difference
from ...collation.opinions import claims
from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.changes.places import StaffKey
from ...scans.transcribing.second_guesses import Guess, second_guesses
from ..telling.changes import tell
from .items import Item
from .movement import Movement

WITHOUT_IT, WITH_IT = "Without it", "With it"
_MOST_CHOICES = 5  # which fit on a laptop's screen beside the measure on the page
_LEAST_PROBABILITY = 0.01
_OF_NOTES = (kinds.PITCH, kinds.RHYTHM, kinds.CHORD, kinds.RESTS, kinds.SIZE, kinds.GRACE, kinds.TIE)


@dataclass
class Choice:
    """It differs from how things stand by the changes that it `takes` and those that it `leaves`.

    If those that it takes follow from a `guess` of the reader's, they need not be in the collation yet.
    """

    title: str
    takes: list[Difference] = field(default_factory=list)
    leaves: list[Difference] = field(default_factory=list)
    guess: Guess | None = None
    words: str = ""

    @property
    def adding(self) -> list[Change]:
        return [difference.change for difference in self.takes]

    @property
    def leaving(self) -> list[Change]:
        return [difference.change for difference in self.leaves]


def refusing(item: Item) -> Choice:
    assert item.change
    return Choice(WITHOUT_IT, leaves=[item.movement.differences[item.change]])


def accepting(item: Item) -> Choice:
    assert item.change
    return _taking(WITH_IT, item.movement, [item.movement.differences[item.change]])


def plain_choices(item: Item) -> list[Choice]:
    return [refusing(item), accepting(item)] if item.change else [Choice("As it stands")]


def other_choices(item: Item) -> list[Choice]:
    """The other likely readings of its measure, the likeliest first."""
    if item.change and item.change.kind not in _OF_NOTES:
        return []
    seen, others = {_outcome(item, choice) for choice in plain_choices(item)}, list[Choice]()
    for choice in _candidates(item):
        if (outcome := _outcome(item, choice)) not in seen:
            seen.add(outcome)
            others.append(choice)
        if len(plain_choices(item)) + len(others) == _MOST_CHOICES:
            break
    return others


def _outcome(item: Item, choice: Choice) -> frozenset[tuple[object, str]]:
    """What is then done to the measure."""
    movement = item.movement
    made = {each.change for each in movement.proposed_in(item.measure) if each.change in movement.made}
    changes = made.union(choice.adding).difference(choice.leaving)
    return frozenset((change.staff, movement.standing.digest_of(change)) for change in changes)


def _candidates(item: Item) -> Iterator[Choice]:
    movement = item.movement
    there = [each for each in movement.proposed_in(item.measure) if _is_about(item, each.change.staff)]
    of_notes = [each for each in there if each.change.kind in _OF_NOTES and each.change.edits]
    likely = [each for each in of_notes if each.change in movement.standing.likely]
    chosen = [each for each in of_notes if each.change in movement.made and each not in likely]
    yield Choice("The file's", leaves=[each for each in of_notes if each.change in movement.made])
    proposed = _taking("Proposed", movement, likely)
    yield Choice(proposed.title, proposed.takes, proposed.leaves + chosen)

    unlikely = [each for each in there if each.change.kind in (*_OF_NOTES, *kinds.OF_SIGNS) and each not in likely]
    chances: dict[Difference | Guess, float] = {each: each.change.probability or 0 for each in unlikely}
    chances |= _guesses(item)
    for candidate in sorted(chances, key=lambda candidate: -chances[candidate]):
        if chances[candidate] < _LEAST_PROBABILITY:
            return
        if isinstance(candidate, Guess):
            yield _guessed(item, candidate)
        elif candidate.change.edits and _can_be_made(movement, candidate.change):
            yield _in_words(_taking("Perhaps", movement, [candidate]), movement, [candidate])


def _is_about(item: Item, staff: StaffKey | None) -> bool:
    """A doubt is about every staff of its part."""
    return staff is None or (staff.part == item.staff.part if item.doubt else staff == item.staff)


def _guesses(item: Item) -> dict[Difference | Guess, float]:
    pages = item.movement.fixed.locator.with_pages
    column = pages.placed.get(item.measure) if pages and item.movement.standing.second_readings else None
    if not pages or not column or not column.printed or column.rests > 1:
        return {}
    homes = pages.staffing.of(column)
    staves = [read for read, home in homes.items() if _is_about(item, pages.draft.staff_keys[home])]
    return {guess: chance for staff in staves for guess, chance in second_guesses(column.printed, staff).items()}


def _guessed(item: Item, guess: Guess) -> Choice:
    movement = item.movement
    assert movement.standing.second_readings
    second = movement.standing.second_readings.of(item.measure, guess)
    outdated = [movement.differences[change] for change in second.outdated if change in movement.made]
    # The likely changes that are not outdated go with the guess, although it counts as another reading.
    rivals = [each for each in _rivals(movement, second.differences) if each.change not in movement.standing.likely]
    return _in_words(Choice("Perhaps", second.differences, outdated + rivals, guess), movement, second.differences)


def _in_words(choice: Choice, movement: Movement, differences: list[Difference]) -> Choice:
    choice.words = "; ".join(tell(movement.fixed.before, each).words for each in differences)
    return choice


def _can_be_made(movement: Movement, change: Change) -> bool:
    """The measures and staves that unlikely changes would put in have not been compared."""
    needs = _with_needs(movement, [change])
    return all(need in movement.standing.likely or need.kind not in kinds.OF_LAYOUT for need in needs)


def _taking(title: str, movement: Movement, differences: list[Difference]) -> Choice:
    changes = _with_needs(movement, [difference.change for difference in differences])
    takes = [movement.differences[change] for change in changes]
    return Choice(title, takes, _rivals(movement, takes))


def _with_needs(movement: Movement, changes: list[Change]) -> list[Change]:
    """With those that they need and that are not made, and those that need them in turn, as tied notes do."""
    found = list(changes)
    for change in found:
        needs = (need for need in change.needs if need in movement.differences and need not in found)
        found += [need for need in needs if need not in movement.made or change in need.needs]
    return found


def _rivals(movement: Movement, takes: list[Difference]) -> list[Difference]:
    """The changes from other readings that are made, and that decide the same things."""
    rivals: list[Difference] = []
    for difference in takes:
        claimed = set(claims(difference.change))
        for other in movement.proposed_in(difference.change.measure):
            is_rival = other.reading is not difference.reading and not claimed.isdisjoint(claims(other.change))
            if is_rival and other.change in movement.made and other not in (*takes, *rivals):
                rivals.append(other)
    return rivals
