"""The figures on square notation, for docs/data/square.json. It needs the mirror.

Name the sections to redo: `labels`, `glyphs`, `experiment`, `test`, `photographs`, `unseen` and `telling`.
`glyphs` also draws docs/images/square.jpg, and glyphs.png in the working folder, which shows real glyphs and so is not
ours to publish. `experiment` keeps its readers in square-runs/ there, and trains those that it does not find.
"""

import json
import os
import sys
from pathlib import Path

import cv2
import numpy as np
from sklearn.svm import SVC

import omrbench
from omrbench.baselines.square import accuracy
from omrbench.baselines.square.preset import PRESETS
from omrbench.baselines.square.training import train_square
from omrbench.benchmark.metrics import average_precision
from omrbench.builders.cache import get_config
from omrbench.builders.chant import photographs as manuscripts
from omrbench.builders.chant.gamera import classified_glyphs, real_glyphs
from omrbench.builders.chant.labels import labelled_page
from omrbench.builders.pages import scan_of
from omrbench.builders.sources import muscima
from omrbench.builders.sources.salzinnes_layers import leaves, page_file
from omrbench.collation.chant import compare_chant
from omrbench.scans.drawing.square.gan import SIDE, make_glyphs
from omrbench.scans.pages import list_pages
from omrbench.scans.sheet import prepare_sheet
from omrbench.scans.square import RECORD
from omrbench.scans.square.folder import read_record
from omrbench.scans.square.glyphs import KINDS
from omrbench.support.errors import NothingRead
from omrbench.support.files import write_json
from omrbench.support.workers import parallel_map

DOCS = Path(__file__).resolve().parents[1] / "docs"
TARGET = DOCS / "data" / "square.json"
ARMS, SEEDS, SHORT_RUN = ("square-real", "square-pasted", "square-gan"), (0, 1, 2), 600


def labels():
    """How far the labels that come from the MEI and the ink agree with the glyphs that people classified."""
    found = []
    for leaf in leaves("train"):
        ours = labelled_page(leaf).glyphs
        for theirs, _ in classified_glyphs(leaf.classified()):
            if theirs.kind in KINDS:
                own = max(ours, key=lambda each: accuracy.overlap(each.box, theirs.box))
                is_placed = own.position == theirs.position or theirs.kind.startswith("clef")
                found.append((accuracy.overlap(own.box, theirs.box) >= 0.5, own.kind == theirs.kind, is_placed))
    return {"glyphs": len(found)} | dict(zip(("box", "class", "position"), np.mean(found, 0).tolist(), strict=True))


def rows_of(bank):
    return np.vstack([each.reshape(len(each), -1) for each in bank.values()]) / 255, np.repeat(
        list(bank), [len(each) for each in bank.values()]
    )


def nearest(rows, others, skip=0):
    """The root mean square difference in ink from each to the nearest of the others, after `skip` nearer ones."""
    squares = (rows**2).sum(1)[:, None] + (others**2).sum(1) - 2 * rows @ others.T
    return np.sqrt(np.sort(squares, 1)[:, skip].clip(0) / rows.shape[1])


def sheet_of(banks, count):
    rows = [
        [
            np.pad(each, 5)
            for bank in banks
            for each in (*np.resize(bank[kind][::3], (count, SIDE, SIDE)), 0 * bank[kind][0])
        ]
        for kind in banks[0]
    ]
    return 255 - np.block(rows)


def glyphs():
    real, made = real_glyphs(SIDE), make_glyphs(200, seed=1)
    (known, kinds), (new, meant) = rows_of(real), rows_of(made)
    said = SVC(class_weight="balanced").fit(known, kinds).predict(new)
    figures = {
        kind: {
            "real": len(real[kind]),
            "known": float((said[meant == kind] == kind).mean()),
            "made_to_real": float(np.median(to_real := nearest(new[meant == kind], known[kinds == kind]))),
            "least_made_to_real": float(to_real.min()),
            "real_to_real": float(np.median(nearest(known[kinds == kind], known[kinds == kind], 1))),
            "variety": float(new[meant == kind].std(0).mean() / known[kinds == kind].std(0).mean()),
        }
        for kind in made
    }
    cv2.imwrite("glyphs.png", sheet_of([real, made], 14))
    sheet = cv2.cvtColor(sheet_of([made], 7), cv2.COLOR_GRAY2RGB)
    pages = [omrbench.synthesise_page(seed) for seed in (3, 12)]
    sized = [cv2.resize(each.picture, None, None, *[11 / each.staves[0].space] * 2, cv2.INTER_AREA) for each in pages]
    cv2.imwrite(
        str(DOCS / "images" / "square.jpg"), np.hstack([sheet, *(each[: len(sheet), :400, ::-1] for each in sized)])
    )
    return figures


def real_pages(split, reader):
    """Whole pages at their full size, through `read_scan`."""
    pages = [
        (omrbench.read_scan(page_file(each.layers()), reader=reader), labelled_page(each)) for each in leaves(split)
    ]
    pairs = [([glyph for each in scan.systems for glyph in each.glyphs], page.glyphs) for scan, page in pages]
    misread = accuracy.share_misread([(scan.tokens, page.tokens) for scan, page in pages])
    return accuracy.savage_figures(pairs) | {"tokens_misread": misread}


def staves_of(photograph, reader):
    try:
        scan = omrbench.read_scan(photograph.path, reader=reader)
    except NothingRead:
        return [([], each.notes) for each in photograph.staves], True
    return accuracy.by_staff(scan, photograph.staves), bool(scan.warnings)


def manuscript(name, reader):
    pages = {each.name: staves_of(each, reader) for each in manuscripts.chant_photographs(name)}
    held_out = [staff for page, (own, _) in pages.items() if page not in manuscripts.LOOKED_AT for staff in own]
    return {
        "notes": sum(len(truth) for own, _ in pages.values() for _, truth in own),
        "misread": accuracy.share_misread([staff for own, _ in pages.values() for staff in own]),
        "held_out": accuracy.share_misread(held_out),
        "pages": [accuracy.share_misread(own) for own, _ in pages.values()],
        "warned": sum(warned for _, warned in pages.values()),
    }


def photographs(reader=None):
    return {name: manuscript(name, reader) for name in manuscripts.MANUSCRIPTS}


def test():
    return {split: real_pages(split, None) for split in ("validation", "test")}


def unseen():
    """The errors where the file and the page's reading agree, and `chant-collator`'s AP on the other tokens."""
    stored, detector, figures = get_config("salzinnes-scans"), omrbench.load_detector("chant-collator"), {}
    for split in ("train", "test"):
        found = [
            (row["labels"], detector.predict(row["tokens"], scan=scan), compare_chant(row["tokens"], scan))
            for row in stored.read(split, stored.columns)
            for scan in [scan_of(row, "square")]
        ]
        labels, scores = (np.concatenate([each[part] for each in found]) for part in (0, 1))
        agreed = np.concatenate([each.compared & ~each.differs for _, _, each in found]) & (labels > 0)
        figures[split] = {
            "errors": int(labels.sum()),
            "agreed": int(agreed.sum()),
            "ap_without": average_precision(labels[~agreed] > 0, scores[~agreed]),
        }
    return figures


def arm(job):
    name, seed = job
    os.environ["OMRBENCH_WORKERS"] = "1"
    preset = PRESETS[name].resized(SHORT_RUN, None)
    folder = Path("square-runs", f"{name}-{seed}")
    is_trained = (folder / RECORD).exists()
    validation = (read_record(folder) if is_trained else train_square(preset, folder, seed=seed)).validation
    scored = real_pages("test", folder)
    seen = {place: each["misread"] for place, each in photographs(folder).items()}
    return validation | {key: scored[key] for key in ("weighted_map", "position_f1")} | seen


def experiment():
    jobs = [(name, seed) for seed in SEEDS for name in ARMS]
    runs = dict(zip(jobs, parallel_map(arm, jobs, "Training"), strict=True))
    return {"steps": SHORT_RUN, "runs": {name: [runs[name, seed] for seed in SEEDS] for name in ARMS}}


def has_four_lines(source):
    return prepare_sheet(source).has_four_lines


def telling():
    """Every scan and photograph in the mirror."""
    mirror, patterns = Path(os.environ["OMRBENCH_MIRROR"]), ("**/*.pdf", "BreezeWhite/**/*.jpg", "ermineaweb/**/*.jpg")
    files = {
        "five": [path for pattern in patterns for path in sorted(mirror.glob(pattern))]
        + list(map(muscima.page_file, muscima.files_of(muscima.copies()))),
        "four": [page_file(each.layers()) for each in leaves()] + sorted(mirror.glob("OMMR4all/**/*.jpg")),
    }
    pages = {kind: [page for path in paths for page in list_pages(path)] for kind, paths in files.items()}
    return {
        kind: {"pages": len(own), "taken": sum(parallel_map(has_four_lines, own, kind))} for kind, own in pages.items()
    }


if __name__ == "__main__":
    for section in (
        each for each in (labels, glyphs, experiment, test, photographs, unseen, telling) if each.__name__ in sys.argv
    ):
        measured = {section.__name__: section()}
        print(json.dumps(measured), flush=True)
        write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
