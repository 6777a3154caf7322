"""Page images to staves, measures and tokens; and an engraver that makes training data for that."""

from ..support.moved import keep_importable

keep_importable(
    "omrbench",
    {
        "scans.collation": "legacy.collation",
        "scans.collation.chant": "collation.chant",
        "scans.collation.structure.path": "collation.path",
        "scans.released_sheet": "legacy.released_sheet",
    },
)
