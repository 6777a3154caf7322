"""The figures on handwriting, for docs/data/handwriting.json. It needs the mirror, and extras/handwriting installed.

Name the sections to redo: `telling`, `validation`, `ingredients`, and `graphs FILE` and `test FILE`, where FILE has
Mayer's transcriptions (Jirka-Mayer/BachelorThesis) as a table with the columns `writer`, `page`, `staff` and `tokens`.
"""

import csv
import json
import os
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import median

import omrbench
from omrbench.baselines.recogniser import mayer
from omrbench.baselines.recogniser.evaluation import ladder
from omrbench.baselines.recogniser.preset import HandwritingPreset
from omrbench.baselines.recogniser.training import train_recogniser
from omrbench.builders.muscima.graph import read_graph
from omrbench.builders.muscima.staves import page_tokens, systems_of, written_staves
from omrbench.builders.sources import muscima
from omrbench.scans.handwriting.telling import unsteadiness
from omrbench.scans.pages import list_pages
from omrbench.scans.readers.handwriting import is_by_hand
from omrbench.scans.sheet import prepare_sheet
from omrbench.support.files import write_json
from omrbench.support.workers import parallel_map

TARGET = Path(__file__).resolve().parents[1] / "docs" / "data" / "handwriting.json"
SHORT_RUN = replace(HandwritingPreset(), epochs=1, steps_per_epoch=400)
INGREDIENTS = {
    "All": SHORT_RUN,
    "Real staves alone": replace(SHORT_RUN, real_share=1),
    "Engraved alone, real melodies": replace(SHORT_RUN, real_share=0, melodies=("real",)),
    "Engraved alone, random melodies": replace(SHORT_RUN, real_share=0, melodies=("random",)),
    "All, not starting from the reader of print": replace(SHORT_RUN, from_print=False),
}


def pages_of(split):
    copies = [each for each in muscima.copies() if each.split == split]
    return list(zip(copies, muscima.files_of(copies), strict=True))


def transcriptions():
    """By writer and piece. One of his staves is empty."""
    found = defaultdict(list)
    with open(next(each for each in sys.argv[1:] if Path(each).is_file()), encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            found[int(row["writer"]), int(row["page"])] += [row["tokens"].split()] * bool(row["tokens"].strip())
    return found


def encoded(measures):
    return mayer.encoded([token for measure in measures for token in measure])


def graphs():
    his = transcriptions()
    pairs = [
        (encoded(staff.measures), true)
        for copy, path in pages_of("test")
        for staff, true in zip(written_staves(read_graph(path)), his[copy.writer, copy.piece], strict=True)
    ]
    return {"staves": len(pairs)} | mayer.error_rates(pairs)


def read_page(path):
    """Each staff of the graph is given the reading of the staff that was found there, if any."""
    staves, scan = written_staves(read_graph(path)), omrbench.read_scan(muscima.page_file(path))
    found = [
        (system.measures[0].boxes[at], [measure.printed[at] for measure in system.measures])
        for system in scan.systems
        for at in range(system.staves)
    ]
    readings = [next((own for box, own in found if box[1] < each.ruling.node.y < box[3]), []) for each in staves]
    systems = {(system[0].ruling.node.y, len(system)): len(system[0].measures) for system in systems_of(staves)}
    counts = Counter(pages=1, systems=len(systems), staves=len(staves), staves_found=sum(map(bool, readings)))
    for (y, size), measures in systems.items():
        own = [
            each
            for each in scan.systems
            if each.staves == size and each.measures[0].boxes[0][1] < y < each.measures[0].boxes[0][3]
        ]
        counts.update(found=len(own), right_measures=sum(len(each.measures) == measures for each in own))
    pairs = [(encoded(reading), encoded(staff.measures)) for reading, staff in zip(readings, staves, strict=True)]
    return counts + Counter(by_reader=scan.reader == "handwriting"), (scan.tokens, page_tokens(staves)), pairs


def reading(split, his=None):
    copies, paths = zip(*pages_of(split), strict=True)
    counts, whole, by_page = zip(*parallel_map(read_page, paths, "Reading"), strict=True)
    pairs = defaultdict(list)
    for copy, own in zip(copies, by_page, strict=True):
        true = his[copy.writer, copy.piece] if his else [each for _, each in own]
        pairs[copy.writer] += zip((each for each, _ in own), true, strict=True)
    return {
        "counts": sum(counts, Counter()),
        "ladder": ladder(whole, frozenset()),
        "mayer": mayer.error_rates(each for own in pairs.values() for each in own),
        "writers": {writer: mayer.error_rates(own)["SER"] for writer, own in pairs.items()},
    }


def validation():
    return reading("validation")


def test():
    return reading("test", transcriptions())


def ingredients():
    with tempfile.TemporaryDirectory() as folder:
        runs = {name: train_recogniser(each, Path(folder, name)) for name, each in INGREDIENTS.items()}
    return {"steps": SHORT_RUN.steps_per_epoch, "runs": {name: each.validation for name, each in runs.items()}}


def told(source):
    sheet = prepare_sheet(source)
    return is_by_hand(sheet), unsteadiness(sheet.ink) if sheet.spaces else 0.0


def telling():
    """Every scan and photograph of print in the mirror, and every handwritten page that the limit was not set on."""
    mirror, patterns = Path(os.environ["OMRBENCH_MIRROR"]), ("**/*.pdf", "BreezeWhite/**/*.jpg", "ermineaweb/**/*.jpg")
    unseen = [each for each in muscima.copies() if each.writers_split != "train"]
    files = {
        "print": sorted(path for pattern in patterns for path in mirror.glob(pattern)),
        "handwriting": list(map(muscima.page_file, muscima.files_of(unseen))),
    }
    figures = {}
    for kind, paths in files.items():
        verdicts, angles = zip(
            *parallel_map(told, [page for path in paths for page in list_pages(path)], kind), strict=True
        )
        figures[kind] = {"pages": len(angles), "taken": sum(verdicts), "least": min(angles), "median": median(angles)}
    return figures


if __name__ == "__main__":
    for section in (each for each in (graphs, telling, validation, test, ingredients) if each.__name__ in sys.argv):
        measured = {section.__name__: section()}
        print(json.dumps(measured), flush=True)
        write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
