"""The OpenScore String Quartets: correct scores, mostly a whole quartet to a file."""

import csv
from collections import defaultdict
from functools import cache
from itertools import pairwise
from pathlib import PurePosixPath

from ...notation.formats.convert import open_document
from ...notation.musicxml.reader import read_staves
from ...notation.musicxml.splicing import excerpt
from ...notation.score_file import ScoreFile
from ...support.workers import parallel_map
from ..catalogue import SPLITS, Splits, find_work, works
from .movements import cut_into_movements, find_movement_starts
from .source import Reading, Source

SOURCE = Source(
    name="ossq",
    title="OpenScore String Quartets (OSSQ)",
    license="CC0-1.0",
    credit="Transcribed by OpenScore's contributors; curated by Mark Gotham and Peter Jonas.",
    citation='M. Gotham, M. Redbond, B. Bower and P. Jonas. The "OpenScore String Quartet" Corpus. DLfM, 2023. '
    "doi:10.1145/3625135.3625155",
    repository="OpenScore/StringQuartets",
    commit="2c723a5b7b4ea5420826116dfa912956c6a022c2",
)


def _table(name: str) -> list[dict[str, str]]:
    with SOURCE.fetch([f"data/{name}.tsv"])[0].open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def _set_ids() -> dict[str, str]:
    return {f"sq{row['id']}": row["set_id"] for row in _table("scores")}


def paths_in(split: str) -> list[str]:
    """The files of the works that lie wholly in one split."""
    set_ids = _set_ids()
    chosen = {row["id"] for row in _table("sets") if find_work(SOURCE.name, row["id"]).splits == (split,)}
    return [path for path in SOURCE.checksums if set_ids.get(PurePosixPath(path).stem) in chosen]


def movement_file(piece: str) -> ScoreFile | None:
    """The movement that the row with this id holds, if its whole quartet is in one file."""
    work, _, number = piece.rpartition("-")
    sets = {name.partition(":")[2] for each in works() if each.id == work for name in each.names if "ossq:" in name}
    set_ids = _set_ids() if sets else {}
    paths = [path for path in SOURCE.checksums if set_ids.get(PurePosixPath(path).stem) in sets]
    if len(paths) != 1 or not number.isdecimal():
        return None
    document = open_document(SOURCE.fetch(paths)[0])
    staves = read_staves(document.root)
    spans = [range(*ends) for ends in pairwise([0, *find_movement_starts(staves), len(staves[0].bars)])]
    return ScoreFile.of([excerpt(document, spans[int(number) - 1])]) if 0 < int(number) <= len(spans) else None


@cache
def read(splits: Splits = SPLITS) -> Reading:
    set_ids = _set_ids()
    unwanted = {row["id"] for row in _table("sets") if not find_work(SOURCE.name, row["id"]).is_in(splits)}
    scores = (PurePosixPath(path) for path in SOURCE.checksums if path.endswith(".mxl"))
    files = SOURCE.fetch([str(path) for path in scores if set_ids[path.stem] not in unwanted])
    movements = defaultdict(list)
    for file, cut in zip(files, parallel_map(cut_into_movements, files, "Reading OSSQ"), strict=True):
        movements[set_ids[file.stem]].append(cut)
    reading = Reading()
    for listed in (row for row in _table("sets") if row["id"] not in unwanted):
        work = find_work(SOURCE.name, listed["id"])
        found = [tokens for cut in sorted(movements.pop(listed["id"])) for tokens in cut.tokens]
        if len(found) != int(listed["movements"]):
            reading.notes.append(f"{work.id}: cut into {len(found)} where sets.tsv lists {listed['movements']}.")
        reading.pieces += [SOURCE.piece(f"{work.id}-{n}", work, n, tokens) for n, tokens in enumerate(found, 1)]
    reading.notes += [f"Left out set {set_id}: sets.tsv does not list it." for set_id in movements]
    return reading
