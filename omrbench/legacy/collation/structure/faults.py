"""What a comparison of structure finds."""

from dataclasses import dataclass

from ....collation.notices import runs_of as runs_of
from ..placement import Place

# Errors in the file.
MISSING, EXTRA, REORDERED = "missing measures", "extra measures", "measures out of order"
LOST_BARLINE, EXTRA_BARLINE = "missing barline", "extra barline"
MISSING_STAFF, EMPTY_STAFF, SPREAD = "missing staff", "empty staff", "spread instrument"
CLEF, KEY, TIME = "clef", "key", "time"
ERRORS = (MISSING, EXTRA, REORDERED, LOST_BARLINE, EXTRA_BARLINE, MISSING_STAFF, EMPTY_STAFF, SPREAD, CLEF, KEY, TIME)
# Differences that are no errors.
PAGE_ORDER, REPEATED_PAGE, NOT_SCANNED, UNMATCHED = "page order", "repeated page", "not scanned", "unmatched"
PART, UNSCANNED_STAVES, STAFF_ORDER = "part", "unscanned staves", "staff order"
TRANSPOSED, OCTAVE_LINE = "transposed", "octave line"


@dataclass(frozen=True)
class Fault:
    """It reaches over the file's measures `first` to `last`, on its `staves`, or on all if none are named.

    `ours` and `theirs` are what the file and the page have:

    | kind | `ours` | `theirs` | `detail` |
    | MISSING | whether the gap is before `first`, and not after it | how many measures | |
    | EXTRA | the first of the measures that they repeat, or None | | |
    | REORDERED | | the runs of measures, in the page's order | |
    | LOST_BARLINE | | how many measures | |
    | MISSING_STAFF, PART | the page's staves that the file has | how many the page has | |
    | SPREAD | | how many staves | the runs of measures that are in `staves` |
    | CLEF | its name | its name | whether the pitches are right all the same |
    | KEY | sharps, or minus the flats | the same | how many notes sound wrong |
    | TIME | the meter, or None | the meter | |
    | PAGE_ORDER, REPEATED_PAGE | | the numbers of the pages | |
    | TRANSPOSED | | staff steps above the file | semitones above it, or None |
    """

    kind: str
    first: int
    last: int
    staves: tuple[int, ...] = ()
    ours: object = None
    theirs: object = None
    detail: object = None
    place: Place | None = None

    @property
    def is_error(self) -> bool:
        return self.kind in ERRORS
