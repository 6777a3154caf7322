"""What the misreadings are like beside real engines' errors, for docs/data/misreading.json. It needs the mirror.

The sections are `realism`, `readers` and `repeats`. Name some to redo only those.
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import omrbench
from omrbench.baselines.networks.learning.natural_data import MISREAD_EVERY
from omrbench.builders.cache import get_config
from omrbench.builders.error_statistics import describe_errors
from omrbench.builders.misreading.readers import SHARES, reader_named
from omrbench.builders.real_pairs import real_rows
from omrbench.builders.sources import lieder
from omrbench.support.files import write_json

DOCS = Path(__file__).parents[1] / "docs"
TARGET = DOCS / "data" / "misreading.json"
NOT_TEST = ("train", "validation")
COLOURS = ("#000000", "#666666", "#b3b3b3", "#0072b2", "#e69f00")
CLASSES = ("note", "rest", "barline", "accidental", "dot", "tie", "slur", "clef")
WEAR = {"light": (0, 1 / 3), "middling": (1 / 3, 2 / 3), "bad": (2 / 3, 1)}
SONGS_REPEATED = 10
# Each library is held to the instructions of a processor from 2010.
OLD_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    "OPENCV_CPU_DISABLE": "AVX,FP16,AVX2,AVX512-SKX",
    "OPENCV_IPP": "disabled",
    "OPENBLAS_CORETYPE": "Nehalem",
    "NUMBA_CPU_NAME": "generic",
    "ATEN_CPU_CAPABILITY": "default",
    "ONEDNN_MAX_CPU_ISA": "SSE41",
}


def rows_of(misreadings):
    return [vars(each) | {"scored": [True] * len(each.tokens)} for each in misreadings]


def realism():
    columns, misreadings = ["tokens", "labels", "scored", "operations"], omrbench.misread_scores(every=MISREAD_EVERY)
    rows = {
        "PhotoScore": [row for split in NOT_TEST for row in real_rows(split)],
        "Audiveris": [row for split in NOT_TEST for row in get_config("audiveris").read(split, columns)],
        "DMOS": [row for split in NOT_TEST for row in get_config("collabscore").read(split, columns)],
        "Misread": rows_of(each for each in misreadings if not each.adds_up),
        "Misread, made to add up": rows_of(each for each in misreadings if each.adds_up),
    }
    described = {name: describe_errors(own) for name, own in rows.items()}
    draw(described)
    return {
        name: {"tokens": sum(len(row["tokens"]) for row in rows[name])}
        | {key: own[key] for key in own if key != "runs"}
        for name, own in described.items()
    }


def draw(described):
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    runs, classes = figure.subplots(1, 2, width_ratios=(2, 3))
    for index, ((name, errors), colour) in enumerate(zip(described.items(), COLOURS, strict=True)):
        points = [(length, share) for length, share in enumerate(errors["runs"][:20], 1) if share]
        runs.semilogy(*zip(*points, strict=True), ".-", color=colour, label=name)
        places = np.arange(len(CLASSES)) + 0.16 * (index - 2)
        classes.bar(places, [errors["classes"].get(kind, np.nan) for kind in CLASSES], 0.16, color=colour)
    runs.set(xlabel="Errors in a row", ylabel="Share of runs", xticks=(1, 5, 10, 15, 20))
    runs.legend(fontsize="small")
    classes.set(ylabel="Error rate", xticks=range(len(CLASSES)), xticklabels=CLASSES)
    figure.savefig(DOCS / "images" / "misreading.png", dpi=90)


def readers():
    """The share of tokens that are wrong, by reader and wear."""
    labels = defaultdict(list)
    for misreading in omrbench.misread_scores(every=MISREAD_EVERY):
        wear = next(name for name, (least, most) in WEAR.items() if least <= misreading.wear <= most)
        labels[misreading.reader, wear] += misreading.labels
    return {reader: {wear: float(np.mean(labels[reader, wear])) for wear in WEAR} for reader in SHARES}


def some_misreadings():
    songs = lieder.SOURCE.fetch(lieder.paths_in("validation")[::15][:SONGS_REPEATED])
    return [misreading.tokens for song in songs for misreading in omrbench.misread(song)]


def repeats():
    """ONNX Runtime cannot be held to older instructions, so the other run has the networks in PyTorch."""
    command = [sys.executable, __file__, "in-pytorch"]
    printed = subprocess.run(command, env=os.environ | OLD_PROCESSOR, stdout=subprocess.PIPE, check=True).stdout
    pairs = list(zip(some_misreadings(), json.loads(printed), strict=True))
    return {
        "rows": len(pairs),
        "same rows": sum(here == there for here, there in pairs),
        "tokens": sum(len(here) for here, _ in pairs),
        "other tokens": sum(sum(omrbench.align(here, there).labels) for here, there in pairs),
    }


if __name__ == "__main__" and "in-pytorch" in sys.argv:
    for name in SHARES:
        reader_named(name).recogniser(exact=True).network.in_pytorch()
    print(json.dumps(some_misreadings()))
elif __name__ == "__main__":
    sections = realism, readers, repeats
    for section in [each for each in sections if each.__name__ in sys.argv] or sections:
        measured = json.loads(json.dumps({section.__name__: section()}), parse_float=lambda text: round(float(text), 4))
        print(measured, flush=True)
        write_json(TARGET, (json.loads(TARGET.read_bytes()) if TARGET.exists() else {}) | measured)
