"""From a weighed collation to what a person is shown: which symbols to mark, and which edits to name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ...notation.differences.measure import Difference
from ...notation.tokens.cutting import MOMENT, SOUNDING
from .differing import Collation, Compared

LEAST_EXACT = 0.8  # chosen on validation


@dataclass(eq=False)
class Edit:
    """One difference, or several that make a run of notes. It is named only if it `is_sure`.

    `marked` are the mended score's tokens to show for it, and `blamed` those whose scores it answers for. Labels
    blame the token before a gap, even in another staff, and a person wants the mark on the note to mend.
    """

    measure: Compared
    differences: list[Difference]
    is_sure: bool
    marked: list[int]
    blamed: list[int] = field(default_factory=list)

    @property
    def slots(self) -> range:
        slots = [slot for each in self.differences for slot, _ in each.ours + each.theirs]
        return range(min(slots), max(slots) + 1)


def edits_of(collation: Collation) -> list[Edit]:
    edits = [list(_edits_in(collation, each)) for each in collation.measures]
    for at, measure in enumerate(collation.measures):
        beside = [each for own in edits[max(at - 1, 0) : at + 2] for each in own]
        _share_blame(collation, measure, beside)
    return [each for own in edits for each in own]


def shown_scores(collation: Collation, edits: Sequence[Edit]) -> NDArray[np.float64]:
    """Of the mended score's tokens."""
    scores, shown = collation.mended_scores, collation.mended_scores.copy()
    shown[[at for each in edits for at in each.blamed]] = 0
    for each in edits:
        shown[each.marked] = np.maximum(shown[each.marked], scores[each.blamed].max(initial=0))
    return shown


def _changes_notes(difference: Difference) -> bool:
    ours, theirs = (
        sorted((each.token.kind, each.token.value, each.token.position) for each in side if each.token.kind in SOUNDING)
        for side in difference.heads
    )
    return ours != theirs


def _edits_in(collation: Collation, measure: Compared) -> Iterator[Edit]:
    def is_sure(difference: Difference) -> bool:
        return collation.is_exact[difference] >= LEAST_EXACT and not _only_reorders(difference)

    found, in_runs = measure.found, set()
    in_notes = [each for each in found.differences if _changes_notes(each) and collation.helps[each] > 0.5]
    slots = sorted({each.slot for each in in_notes})
    for _, numbered in groupby(enumerate(slots), key=lambda entry: entry[1] - entry[0]):
        run = [slot for _, slot in numbered]
        own = [each for each in found.differences if each.slot in run and (_changes_notes(each) or _is_a_dot(each))]
        if len(run) > 1 and np.prod([collation.is_exact[each] for each in own]) >= LEAST_EXACT:
            in_runs.update(own)
            yield Edit(measure, own, True, _marked(measure, own))
    for each in (each for each in found.differences if each not in in_runs):
        yield Edit(measure, [each], is_sure(each), _marked(measure, [each]))


def _only_reorders(difference: Difference) -> bool:
    return difference.only_reorders and len({slot for slot, _ in difference.ours + difference.theirs}) == 1


def _is_a_dot(difference: Difference) -> bool:
    return (difference.ours + difference.theirs)[0][1].token.kind == "dot"


def _places(measure: Compared) -> Iterator[tuple[int, int, str]]:
    """The index in the mended score, the slot and the text of each of the file's tokens."""
    texts = ((slot, text) for slot, (cell, _) in enumerate(measure.found.slots) if cell for text in cell.texts)
    return ((at, slot, text) for at, (slot, text) in enumerate(texts, measure.start))


def _marked(measure: Compared, differences: list[Difference]) -> list[int]:
    """What is wrong, or else the note that lacks something, or the nearest to a gap."""
    items = [item for each in differences for item in each.heads[0]]
    if not items:
        slot, wanted = differences[0].slot, differences[0].heads[1][0].height
        cells = [(abs(at - slot + 0.25), cell) for at, (cell, _) in enumerate(measure.found.slots) if cell]
        cell = min(cells, key=lambda each: (each[1].kind != MOMENT, each[0]))[1] if cells else None
        items = [min(cell.sounding or cell.items, key=lambda each: abs(each.height - wanted))] if cell else []
    return [at for at, _, text in _places(measure) if any(text is each.text for each in items)]


def _share_blame(collation: Collation, measure: Compared, edits: list[Edit]) -> None:
    """A token goes to the edit that changes it, or else to the likeliest near it."""
    if not edits:
        return
    owners = {id(item.text): edit for edit in edits for each in edit.differences for _, item in each.ours}
    weights = [max(collation.helps[each] for each in edit.differences) for edit in edits]
    spans = [
        (edit.slots.start + offset, edit.slots.stop + offset)
        for edit in edits
        for offset in [
            0
            if edit.measure is measure
            else len(measure.found.slots)
            if edit.measure.start > measure.start
            else -len(edit.measure.found.slots)
        ]
    ]
    places = list(_places(measure))
    if measure.staff == len(collation.structure.rows[measure.row]) - 1 and places:
        places.append((places[-1][0] + 1, places[-1][1], ""))  # the end of the round
    slots, (starts, stops) = np.array([slot for _, slot, _ in places])[:, None], np.array(spans).T
    nearness = weights / (1 + 0.3 * np.maximum(starts - 1 - slots, 0) + 0.5 * np.maximum(slots + 1 - stops, 0))
    for (at, _, text), best in zip(places, nearness.argmax(1).tolist(), strict=True):
        if owner := owners.get(id(text)) or (weights[best] > 0.5 * collation.mended_scores[at] and edits[best]):
            owner.blamed.append(at)
