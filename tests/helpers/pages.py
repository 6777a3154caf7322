"""Pages of music with a known layout, engraved for the tests."""

import os
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from lxml import etree
from PIL import Image

import omrbench
from omrbench.baselines.recogniser.data import Corpus
from omrbench.builders.pages import scan_of
from omrbench.builders.scanned_measures import ScannedMeasure
from omrbench.scans.drawing.engraver.dataset import EngravedMeasures
from omrbench.scans.drawing.engraver.drawing import draw_page
from omrbench.scans.square.folder import open_network
from omrbench.support.graphs import run


def engraved_page(xml, seed=0, enlarged=1.5):
    """A picture at about 300 dpi, and the measures in each of its systems."""
    drawing, ink = draw_page(xml.encode(), np.random.default_rng(seed))
    systems = drawing.findall(".//{*}g[@class='system']")
    picture = Image.fromarray(255 - ink)
    picture = picture.resize([round(enlarged * side) for side in picture.size], Image.Resampling.BICUBIC)
    return picture, [len(each.findall("{*}g[@class='measure']")) for each in systems]


def through_musescore(program, score, folder):
    """A PDF as MuseScore lays the score out, and the measures in each of its systems."""
    pdf, places = (Path(folder, f"score.{suffix}") for suffix in ("pdf", "mpos"))
    for target in (pdf, places):
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([program, "-f", "-o", target, score], check=True, capture_output=True, env=environment)
    return pdf, list(
        Counter((each.get("page"), each.get("y")) for each in etree.parse(places).iter("element")).values()
    )


def one_part(root, index, measures):
    """The first measures of one player's part, to be laid out afresh."""
    for at, (entry, part) in enumerate(zip(root.findall("part-list/score-part"), root.findall("part"), strict=True)):
        if at != index:
            entry.getparent().remove(entry)
            root.remove(part)
        for measure in part.findall("measure")[measures:]:
            part.remove(measure)
    etree.strip_elements(root, "print", "part-group", "credit", "defaults")
    return etree.tostring(root)


def small_corpus(page):
    """Strips of a picture under a fixed label, which no engraver or page finder can change."""
    ink = 255 - np.asarray(Image.open(page))
    strips = [ScannedMeasure(ink[:128, at : at + 160].copy(), ["rest.whole", "barline.regular"]) for at in (0, 160)]
    return Corpus(strips, EngravedMeasures([]), strips, strips)


def blanks_of(recogniser):
    """A few of its outputs for a fixed picture, as log-probabilities."""
    crop = (np.indices((128, 32)).sum(0) % 7 * 40).astype(np.uint8)
    ((_, grid),) = replace(recogniser, exact=True).grids([crop])
    return np.log(grid[::4, ::8, 1:6].astype(float)).round(4).ravel().tolist()


def outputs_of_newer_models():
    """What the folders `collator-2`, `chant-collator` and `square`, in the current one, give for fixed inputs."""
    scan = scan_of({"pages": [{"bytes": Path("page.png").read_bytes()}]}, "recogniser-2")
    chant_network = omrbench.load_detector("./chant-collator").target.network
    columns = np.linspace(-1, 1, 4 * 19, dtype=np.float32).reshape(4, 19)  # 19 columns of evidence
    strip = (np.indices((1, 1, 96, 32)).sum(0) % 7 / 7).astype(np.float32)
    outputs = {
        "collator_2_scores": omrbench.load_detector("./collator-2").predict(
            omrbench.tokenize("omr.musicxml"), scan=scan
        ),
        "chant_collator_logits": run(chant_network, columns)[0],
        "square_presences": run(open_network(Path("square")), strip)[0][0, ::6, ::4],
    }
    return {name: each.astype(float).round(4).ravel().tolist() for name, each in outputs.items()}
