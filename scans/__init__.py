"""From a file of pages to a score.

`pages` opens the file, `sheet` straightens a page, and `staves`, `systems` and `barlines` find its measures. One of the
`readers` reads those into a `scan`, and `reading` leads through all that. Then `transcribing/` makes a score of it,
with what `text/` and `marking/` find beside the notes. `drawing/` goes the other way, and makes pictures to train on.
"""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "scans.collation": "legacy.collation",
        "scans.collation.chant": "collation.chant",
        "scans.collation.structure.path": "collation.path",
        "scans.engraver": "scans.drawing.engraver",
        "scans.released_sheet": "legacy.released_sheet",
        "scans.square.synthesis": "scans.drawing.square",
    }
    | {
        f"scans.handwriting.{module}": f"scans.drawing.handwriting.{module}"
        for module in ("dataset", "engraver", "hands", "melodies", "moments", "paper", "stems")
    },
)
