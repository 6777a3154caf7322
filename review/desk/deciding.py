"""What a person does at the desk, as the decisions that are recorded."""

from collections.abc import Iterable, Sequence

from ...collation.differences import Difference
from ...notation.comparing.sound import sounding_measures
from ...scans.transcribing.second_guesses import Guess
from ..decisions.looks import sound_digest
from ..decisions.record import Decision, Verdict
from ..decisions.standing import Standing
from ..wording import counted, listed
from .choices import Choice, accepting
from .items import Item
from .movement import Movement

Proposal = tuple[object, str]  # a change's place and its digest, which together outlast an edit elsewhere


def decision_on(standing: Standing, difference: Difference, verdict: Verdict, guess: Guess | None = None) -> Decision:
    change, spot = difference.change, standing.spot_of(difference)
    return Decision(verdict=verdict, id=change.id, digest=standing.digest_of(change), spot=spot, guess=guess)


def choosing(item: Item, choice: Choice) -> list[Decision]:
    """The item itself is settled too: a change by whether the choice has it, and a doubt as looked at."""
    movement, standing = item.movement, item.movement.standing
    decisions = [decision_on(standing, difference, "refused") for difference in choice.leaves]
    decisions += [decision_on(standing, difference, "accepted", choice.guess) for difference in choice.takes]
    if item.change and item.change not in (*choice.adding, *choice.leaving):
        verdict: Verdict = "accepted" if item.change in movement.made else "refused"
        decisions.append(decision_on(standing, movement.differences[item.change], verdict))
    if item.doubt:
        excerpt = movement.excerpt([item.measure], choice.adding, choice.leaving)
        sounds = dict(zip(excerpt.measure_keys, sounding_measures([excerpt.score]), strict=False))
        sound = sound_digest(sounds.get(item.measure, frozenset()))
        item.sounds.add(sound)
        decisions.append(Decision(verdict="looked", id=item.name, digest=sound, spot=item.spot))
    return decisions


def accepting_above(items: Iterable[Item], confidence: float, held_too: bool) -> list[Decision]:
    decisions = []
    for item in (item for item in items if item.change and (item.confidence or 0) >= confidence):
        if item.change and item.status == "open":
            decisions.append(decision_on(item.movement.standing, item.movement.differences[item.change], "accepted"))
        elif item.status == "held" and held_too:
            decisions += choosing(item, accepting(item))
    return decisions


def proposals_of(movements: Sequence[Movement]) -> set[Proposal]:
    return {_proposal(movement, each) for movement in movements for each in movement.differences.values()}


def _proposal(movement: Movement, difference: Difference) -> Proposal:
    standing = movement.standing
    return standing.spot_of(difference) or difference.change.id, standing.digest_of(difference.change)


def holding_new(movements: Sequence[Movement], before: set[Proposal]) -> list[Decision]:
    """After an edit, a change that was not proposed `before` would undo the person's own work."""
    return [
        decision_on(movement.standing, difference, "held")
        for movement in movements
        for difference in _about_to_be_made(movement)
        if difference.change not in movement.standing.verdicts and _proposal(movement, difference) not in before
    ]


def holding_all(movements: Sequence[Movement], since_saving: Sequence[Decision]) -> list[Decision]:
    """After an edit of the saved result, which had every change in it but those that were decided since."""
    held = []
    for movement in movements:
        decided = {change for decision in since_saving for change in movement.standing.changes_meant_by(decision)}
        undecided = (difference for difference in _about_to_be_made(movement) if difference.change not in decided)
        held += [decision_on(movement.standing, difference, "held") for difference in undecided]
    return held


def warning_of_lost(
    movements: Sequence[Movement], before: Sequence[Movement], since_saving: Sequence[Decision], name: str
) -> str | None:
    """A change that was saved, and refused only afterwards, is in a file that was made from the saved one."""
    last = {(decision.spot or decision.id, decision.digest): decision for decision in since_saving}
    lost = [
        f"measure {movement.fixed.after.measure_numbers[0][movement.fixed.in_result(change)[1]]}"
        for decision in last.values()
        if decision.verdict == "refused" and not any(each.standing.changes_meant_by(decision) for each in movements)
        for movement in before
        for change in movement.standing.changes_meant_by(decision)
    ]
    if not lost:
        return None
    return (
        f"{name} was made from the last Save, so it has {counted(len(lost), 'change')} that you refused after that, in "
        f"{listed(list(dict.fromkeys(lost)))}. Put that back in your notation program."
    )


def _about_to_be_made(movement: Movement) -> list[Difference]:
    return [each for change, each in movement.differences.items() if change in movement.made and not change.part_of]
