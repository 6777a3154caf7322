"""Photographs of two more manuscripts, with their notes. They have no licence, so they are only measured on."""

import json
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from ..sources.source import Source

SOURCE = Source(
    name="chant-photographs",
    title="Chant manuscripts from Cambrai and Nevers",
    license="none",
    credit="Transcribed by the OMMR4all project at the University of Würzburg.",
    citation="OMMR4all. datasets. University of Würzburg.",
    repository="OMMR4all/datasets",
    commit="1ccd3f1819db497b928e37f0a08af00ec1383e27",
)
MANUSCRIPTS = {"cambrai": "Cai_72", "nevers": "Graduel_de_leglise_de_Nevers"}
# The synthesiser and the staff finder were written with these two in view. The others are held out.
LOOKED_AT = ("B591226101_MS0072_0009", "Graduel_de_leglise_de_Nevers_022")
_BOTTOM_LINE = 3


@dataclass(frozen=True)
class TranscribedStaff:
    """`points` lie on its lines, in shares of the page's height. `notes` are positions, in the order they are sung."""

    points: NDArray[np.float64]
    notes: list[int]


@dataclass(frozen=True)
class ChantPhotograph:
    name: str
    path: Path
    staves: list[TranscribedStaff]


def chant_photographs(manuscript: str) -> list[ChantPhotograph]:
    found = []
    for path in (
        each for each in SOURCE.checksums if each.startswith(MANUSCRIPTS[manuscript]) and each.endswith(".jpg")
    ):
        folder = PurePosixPath(path).parent
        picture, notes = SOURCE.fetch([path, f"{folder}/pcgts.json"])
        blocks = json.loads(notes.read_bytes())["page"]["blocks"]
        staves = [
            TranscribedStaff(
                np.array([point.split(",") for each in line["staffLines"] for point in each["coords"].split()], float),
                [each["positionInStaff"] - _BOTTOM_LINE for each in line["symbols"] if each["type"] == "note"],
            )
            for block in blocks
            if block["type"] == "music"
            for line in block["lines"]
        ]
        found.append(ChantPhotograph(folder.name, picture, staves))
    return found
