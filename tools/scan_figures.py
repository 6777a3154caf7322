"""Measures the reading of scans, for docs/data/scans.json. Name sections to redo only those.

`real` reads every MSQD and Mozart scan. `musescore` reads songs and parts as MuseScore engraves them. `engraved` trains
two short runs, in runs/engraved, to show what engraved measures add.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.recogniser.accuracy import symbol_error_rate  # noqa: E402
from omrbench.baselines.recogniser.data import standard_corpus  # noqa: E402
from omrbench.baselines.recogniser.evaluation import compare_piece, ladder, layout_counts  # noqa: E402
from omrbench.baselines.recogniser.preset import RecogniserPreset  # noqa: E402
from omrbench.baselines.recogniser.training import train_recogniser  # noqa: E402
from omrbench.builders.catalogue import SPLITS  # noqa: E402
from omrbench.builders.sources import lieder, ossq  # noqa: E402
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces  # noqa: E402
from omrbench.notation.classes import LADDER  # noqa: E402
from omrbench.notation.musescore import find_musescore  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402

from pages import one_part, through_musescore  # noqa: E402

TARGET = ROOT / "docs" / "data" / "scans.json"
SOURCES = {"MSQD": msqd_pieces, "Mozart": mozart_pieces}
SHORT_RUN_STEPS = 1500


def rates(compared):
    return ladder([(each.reading, each.reference) for each in compared], compared[0].piece.unscored)


def real():
    layouts, ladders = {}, {}
    for name, pieces in SOURCES.items():
        compared = {split: list(map(compare_piece, pieces(split))) for split in SPLITS}
        layouts[name] = layout_counts([each for own in compared.values() for each in own])
        ladders |= {f"{name} {split}": rates(compared[split]) for split in SPLITS[1:]}
        if name == "MSQD":
            pairs = [(omrbench.tokenize(each.piece.layout_from), each.reference) for each in compared["test"]]
            ladders["PhotoScore, MSQD test"] = ladder(pairs, compared["test"][0].piece.unscored)
    return {"layouts": layouts, "ladders": ladders}


def musescore():
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        parts = [Path(folder, f"{index}.musicxml") for index in range(12)]
        for index, (part, quartet) in enumerate(zip(parts, ossq.SOURCE.fetch(ossq.paths_in("test")), strict=False)):
            part.write_bytes(one_part(omrbench.read_score(quartet).document.root, index % 4, 80))
        for name, scores in {
            "Songs": lieder.SOURCE.fetch(lieder.paths_in("test")[::14]),
            "Single parts": parts,
        }.items():
            systems = found = right = 0
            pairs = []
            for score in scores:
                pdf, counts = through_musescore(find_musescore(), score, folder)
                scan = omrbench.read_scan(pdf)
                is_whole = len(scan.systems) == len(counts)
                systems, found = systems + len(counts), found + len(counts) * is_whole
                right += is_whole * sum(
                    len(each.measures) == count for each, count in zip(scan.systems, counts, strict=False)
                )
                pairs.append((scan.tokens, omrbench.tokenize(score)))
            misread = round(symbol_error_rate(pairs, LADDER["notes and rests alone"]), 4)
            figures[name] = {"systems": systems, "found": found, "right_measures": right, "notes_and_rests": misread}
    return figures


def engraved():
    corpus, figures = standard_corpus(), {}
    both = RecogniserPreset().resized(SHORT_RUN_STEPS, None)
    for name, preset in {
        "Scanned measures alone": replace(both, real_share=1.0),
        "With engraved measures": both,
    }.items():
        folder = Path("runs", "engraved", name.split()[0].lower())
        train_recogniser(preset, folder, corpus=corpus)
        figures[name] = {
            source: rates([compare_piece(piece, folder) for piece in pieces("validation")])
            for source, pieces in SOURCES.items()
        }
    return figures


if __name__ == "__main__":
    for section in (real, musescore, engraved):
        if section.__name__ in (sys.argv[1:] or [section.__name__]):
            measured = {section.__name__: section()}
            write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
