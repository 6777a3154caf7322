"""The numbers by which a measure is judged to be still wrong, once the likely changes are made."""

from collections import defaultdict
from collections.abc import Collection
from math import log, log1p

import numpy as np
from numpy.typing import NDArray

from ...collation.collating import Collation
from ...collation.comparison import Comparison
from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.changes.places import MeasureKey
from ...scans.transcribing.doubts import Features, features_of

NAMES = (
    *Features._fields,
    *("likeliest_refused", "refused", "least_likely_made", "made", "is_agreed", "is_new", "lacks_a_staff"),
    *("notes", "has_grace_notes", "has_tuplets", "has_marks_of_time", "voices", "nearby"),
)
_NEARBY = 2  # measures on each side


def measure_table(
    collation: Collation, comparison: Comparison, made: Collection[Change]
) -> tuple[list[MeasureKey], NDArray[np.float32]]:
    """The measures that were compared with the page, and a row for each with the columns `NAMES`."""
    heard, taken = defaultdict[MeasureKey, list[Change]](list), set(made)
    for change in (change for change in collation.differences if change.kind in kinds.HEARD):
        placing = collation.differences[change].placing if change not in taken or change.kind == kinds.ADDED else {}
        for key in placing or [change.measure]:
            heard[key].append(change)
    draft, keys, rows = comparison.draft, [], []
    for index, column in enumerate(comparison.columns):
        if column is None or column.printed is None:
            continue
        key = draft.measure_keys[index]
        refused = [change.probability or 0.0 for change in heard[key] if change not in taken]
        accepted = [change.probability or 1.0 for change in heard[key] if change in taken and not change.part_of]
        notes = [note for bar in column.bars for note in bar.notes]
        shown = {comparison.read_staves.get((index, staff)) for staff in range(len(draft.staves))}
        keys.append(key)
        rows.append(
            [
                *features_of(column.printed),
                max(refused, default=0.0) ** 0.5 * 2,
                log1p(len(refused)),
                (1 - min(accepted, default=1.0)) ** 0.5 * 2,
                log1p(len(accepted)),
                not heard[key],
                bool(key.added),
                any(outline.notes and staff not in shown for staff, outline in enumerate(column.outlines)),
                log(1 + len(notes)) - 2.5,
                any(note.grace for note in notes),
                any(note.ratio for note in notes),
                any(mark.kind in ("tremolo", "fermata", "ornament") for note in notes for mark in note.notations),
                len({note.voice for note in notes}) - len(column.bars),
                0.0,
            ]
        )
    table = np.array(rows, np.float32).reshape(-1, len(NAMES))
    unclear = table[:, 0] + table[:, 1]
    table[:, -1] = [unclear[max(row - _NEARBY, 0) : row + _NEARBY + 1].mean() for row in range(len(table))]
    return keys, table
