"""Measures the reading of scans, for docs/data/scans.json. Name sections to redo only those.

`real` reads every MSQD and Mozart scan, and `editions` the four other editions; `first` reads them with the first
recogniser. `pictures` reads real pages as a camera might see them, and `photographs` the real ones. `long_rests` reads
multi-measure rests, and `musescore` songs and parts as MuseScore engraves them. `engraved` trains two short runs, in
runs/engraved, to show what engraved measures add. `eight_bits` reads validation scans in both precisions.
"""

import json
import shutil
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.recogniser.accuracy import symbol_error_rate  # noqa: E402
from omrbench.baselines.recogniser.data import standard_corpus  # noqa: E402
from omrbench.baselines.recogniser.evaluation import compare_piece, ladder, layout_counts  # noqa: E402
from omrbench.baselines.recogniser.preset import RecogniserPreset  # noqa: E402
from omrbench.baselines.recogniser.training import train_recogniser  # noqa: E402
from omrbench.builders.catalogue import SPLITS  # noqa: E402
from omrbench.builders.engraved import varied_measures  # noqa: E402
from omrbench.builders.sources import lieder, ossq  # noqa: E402
from omrbench.builders.sources.editions import EDITIONS, TUNED_ON, edition_pieces  # noqa: E402
from omrbench.builders.sources.editions import photographs as real_photographs  # noqa: E402
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces  # noqa: E402
from omrbench.notation.formats.musescore import find_musescore  # noqa: E402
from omrbench.notation.tokens.classes import LADDER  # noqa: E402
from omrbench.scans.pages import list_pages  # noqa: E402
from omrbench.scans.printed import measures_rested  # noqa: E402
from omrbench.scans.readers.numerals import with_numbers_read  # noqa: E402
from omrbench.scans.reading import read_pages  # noqa: E402
from omrbench.scans.recogniser.decoding import tokens_of  # noqa: E402
from omrbench.scans.recogniser.folders import FOLDERS, LATEST  # noqa: E402
from omrbench.scans.recogniser.model import open_recogniser  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

import camera  # noqa: E402
from pages import one_part, through_musescore  # noqa: E402

TARGET = ROOT / "docs" / "data" / "scans.json"
SOURCES = {"MSQD": msqd_pieces, "Mozart": mozart_pieces}
HALVES, NOTES = ("tuned on", "held out"), "notes and rests alone"
SHORT_RUN_STEPS = 1500


def rates(compared):
    return ladder([(each.reading, each.reference) for each in compared], compared[0].piece.unscored)


def compared(pieces, reader=None):
    return list(parallel_map(partial(compare_piece, recogniser=reader), pieces, "Reading"))


def real():
    layouts, ladders = {}, {}
    for name, pieces in SOURCES.items():
        read = {split: compared(pieces(split)) for split in SPLITS}
        layouts[name] = layout_counts([each for own in read.values() for each in own])
        ladders |= {f"{name} {split}": rates(read[split]) for split in SPLITS[1:]}
        if name == "MSQD":
            pairs = [(omrbench.tokenize(each.piece.layout_from), each.reference) for each in read["test"]]
            ladders["PhotoScore, MSQD test"] = ladder(pairs, read["test"][0].piece.unscored)
    return {"layouts": layouts, "ladders": ladders}


def eight_bits():
    with tempfile.TemporaryDirectory() as scratch:
        exact = shutil.copytree(FOLDERS[LATEST], Path(scratch, "exact"), ignore=shutil.ignore_patterns("*int8*"))
        return {
            name: {
                precision: rates(compared(pieces("validation"), reader))
                for precision, reader in (("float32", exact), ("int8", LATEST))
            }
            for name, pieces in SOURCES.items()
        }


def editions():
    figures = {}
    for edition in EDITIONS:
        read = compared(edition_pieces(edition))
        halves = {
            half: [each for each in read if (each.piece.id in TUNED_ON) == (half == "tuned on")] for half in HALVES
        }
        figures[edition.title] = {
            half: {"misread": rates(own)[NOTES]} | layout_counts(own) for half, own in (halves | {"all": read}).items()
        }
    return figures


def pictures_of(source):
    """Each way of taking the page, with its reading and what that should be. A refusal reads nothing."""

    def read(grey):
        try:
            return read_pages([cv2.imencode(".bmp", np.ascontiguousarray(grey))[1].tobytes()], "page").tokens
        except omrbench.OmrbenchError:
            return []

    page = source.load()
    flat = read(page)
    pairs = {name: (read(way(page)), flat) for name, way in camera.WAYS.items()}
    twice = read_pages([cv2.imencode(".bmp", page)[1].tobytes()] * 2, "pages").tokens
    return pairs | {"in a spread": (read(camera.spread(page, page)), twice)}


def pictures():
    """The second page of the first held-out piece of each of the six editions."""
    pieces = [pieces("test")[0] for pieces in SOURCES.values()]
    pieces += [next(each for each in edition_pieces(edition) if each.id not in TUNED_ON) for edition in EDITIONS]
    read = list(parallel_map(pictures_of, [list_pages(each.scan)[1] for each in pieces], "Taking pictures"))
    return {
        way: {
            "all symbols": round(symbol_error_rate([each[way] for each in read], ()), 4),
            NOTES: round(symbol_error_rate([each[way] for each in read], LADDER[NOTES]), 4),
            "worst page": round(max(symbol_error_rate([each[way]], LADDER[NOTES]) for each in read), 4),
        }
        for way in read[0]
    }


def photographs():
    figures = {}
    for each in real_photographs():
        found = [(one.staves, len(one.measures)) for one in omrbench.read_scan(each.path).systems]
        right = sum(one == (each.staves, count) for one, count in zip(found, each.measures, strict=False))
        figures[each.path.name] = {"held_out": each.path.stem not in TUNED_ON, "systems": len(each.measures)}
        figures[each.path.name] |= {"found": len(found), "right_measures": right}
    return figures


def long_rests():
    """On worn engravings of the test split's songs and quartets."""
    engraved, random = varied_measures("test", every=5), np.random.default_rng(0)
    chosen = [at for at, each in enumerate(engraved.measures) if measures_rested([each.tokens])]
    crops = [engraved.crop(at, random) for at in chosen]
    readings = map(tokens_of, map(with_numbers_read, crops, open_recogniser(FOLDERS[LATEST], False).symbols(crops)))
    counts = [
        (measures_rested([read]), measures_rested([engraved.measures[at].tokens]))
        for at, read in zip(chosen, readings, strict=True)
    ]
    return {
        "rests": len(counts),
        "found": sum(read > 0 for read, _ in counts),
        "right": sum(read == true for read, true in counts),
    }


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
            misread = round(symbol_error_rate(pairs, LADDER[NOTES]), 4)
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
    for section in (eight_bits, real, editions, pictures, photographs, long_rests, musescore, engraved):
        if section.__name__ in (sys.argv[1:] or [section.__name__]):
            measured = {section.__name__: section()}
            write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
