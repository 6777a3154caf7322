"""The music that a piece's pages show before it and after it, such as the start of the next movement."""

import csv
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from ..notation.comparing.sound import NO_OTHER_MUSIC, OtherMusic
from ..notation.tokens.grammar import RETURN_TO_TOP
from .catalogue import DATA

if TYPE_CHECKING:
    from ..scans.scan import Scan

TABLE = DATA / "other-music.tsv"
# Fewer measures than this are more likely a false barline of the reader's than another piece.
_FEWEST_MEASURES = 3


@cache
def _table() -> dict[str, OtherMusic]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["id"]: OtherMusic(int(row["before"]), int(row["after"])) for row in rows}


def recorded_other_music(piece: str) -> OtherMusic:
    """Of a bundled row. It is recorded, so that figures do not move when the reader does."""
    return _table().get(piece, NO_OTHER_MUSIC)


def find_other_music(reference: Sequence[str], scan: "Scan") -> OtherMusic:
    """Counts the measures on the pages before the first that the reference has, and after the last."""
    from ..collation.places import places_of

    if scan.is_chant:
        return NO_OTHER_MUSIC
    starts = [0]
    for system in scan.systems:
        starts.append(starts[-1] + len(system.measures))
    found = [(row, starts[place.system] + place.measure) for (row, _), place in places_of(reference, scan).items()]
    if not found:
        return NO_OTHER_MUSIC
    (first, first_on_page), (last, last_on_page) = min(found), max(found)
    measures = reference.count(RETURN_TO_TOP)
    # The reference's outer measures may not have been found, and are on the pages all the same.
    before, after = first_on_page - first, (starts[-1] - last_on_page) - (measures - last)
    return OtherMusic(*(count if count >= _FEWEST_MEASURES else 0 for count in (before, after)))
