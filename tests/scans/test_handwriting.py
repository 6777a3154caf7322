import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import EntryPoint
from pathlib import Path
from shutil import copytree

import cv2
import numpy as np
import pytest
import torch
from hypothesis import given, settings

import omrbench
from omrbench.baselines.recogniser import mayer
from omrbench.baselines.recogniser.accuracy import symbol_error_rate
from omrbench.baselines.recogniser.handwriting import HandwrittenCorpus
from omrbench.baselines.recogniser.preset import HandwritingPreset
from omrbench.baselines.recogniser.training import train_recogniser
from omrbench.builders import handwritten
from omrbench.builders.muscima.graph import read_graph
from omrbench.builders.muscima.staves import page_tokens, systems_of, written_staves
from omrbench.builders.scanned_measures import ScannedMeasure
from omrbench.builders.sources import muscima
from omrbench.notation.tokens.classes import LADDER
from omrbench.scans.drawing.handwriting.dataset import HandwrittenStaves
from omrbench.scans.drawing.handwriting.engraver import drawable, engrave
from omrbench.scans.drawing.handwriting.melodies import random_measure
from omrbench.scans.pages import list_pages
from omrbench.scans.readers import GROUP, choice
from omrbench.scans.readers.handwriting import is_by_hand
from omrbench.scans.recogniser.alphabet import encode
from omrbench.scans.recogniser.model import load_recogniser, read_record
from omrbench.scans.sheet import prepare_sheet
from omrbench.support.errors import OmrbenchError
from omrbench.support.plugins import registered_in

from running import CASES, ROOT, cli_json
from scores import attributes, note, score, write
from shorthand import any_tokens

EXTRA = ROOT / "extras" / "handwriting"
WEIGHTS = EXTRA / "omrbench_handwriting" / "weights"
TUNE = ["G4 A4 B4 C5", "D5 B4 G4 E4", "F4 A4 C5 E5", "D5 C5 B4 A4", "G4 B4 D5 B4", "A4 F4 G4 E4"]


def installed(monkeypatch, is_installed):
    points = {name: each for name, each in registered_in(GROUP).items() if name != "handwriting"}
    if is_installed:
        monkeypatch.syspath_prepend(EXTRA)
        points["handwriting"] = EntryPoint("handwriting", "omrbench_handwriting:reader", GROUP)
    monkeypatch.setattr(choice, "registered_in", lambda group: points)


@pytest.fixture(scope="module")
def hands(mirror):
    return handwritten.hands("validation")


@pytest.fixture(scope="module")
def graph(mirror):
    return muscima.files_of([each for each in muscima.copies() if each.split == "validation"])[0]


def test_no_writer_and_no_piece_is_in_two_splits():
    kept = [each for each in muscima.copies() if each.split]
    for name in ("writer", "piece"):
        pairs = {(getattr(each, name), each.split) for each in kept}
        assert len(pairs) == len(dict(pairs))
    tested = [each for each in kept if each.split == "test"]
    assert (len(tested), {each.writer for each in tested}) == (17, {13, 17, 20, 34, 41, 49})
    assert {each.piece for each in tested} == {1, 2, 3, 5, 9, 11, 16}


def test_the_graphs_tokens_agree_with_mayers_transcriptions(mirror):
    table = ROOT.parent / "shared" / "expected" / "mayer-staves.tsv"
    if not table.exists():
        pytest.skip("needs Mayer's transcriptions")
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
    pairs = []
    for copy in [each for each in muscima.copies() if each.split == "test"][::4]:
        his = [
            row["tokens"].split() for row in rows if (int(row["writer"]), int(row["page"])) == (copy.writer, copy.piece)
        ]
        staves = written_staves(read_graph(muscima.files_of([copy])[0]))
        pairs += zip((mayer.encoded(sum(each.measures, [])) for each in staves), filter(None, his), strict=True)  # noqa: RUF017
    assert len(pairs) > 25 and mayer.error_rates(pairs)["SER"] < 0.06


def test_mayers_encoding_and_rungs():
    ours = (
        "clef.bass key.flat.pos2 timeSig.3/4 accid.sharp.pos5 eighth.start.down.pos5 ^ articulation.staccato.pos7 "
        "duration.dot.pos5 slur.start.pos5 slur.end.pos4 16th.stop.down.pos4 half.noBeam.up.pos0 ^ half.noBeam.up.pos2 "
        "rest.quarter barline.final"
    )
    his = mayer.encoded(ours.split())
    assert " ".join(his) == "clef.F2 b-2 time.3 time.4 #1 e=1 . * ( ) =s0 ? qr |"
    rates = mayer.error_rates([([each.replace("e=1", "e=2") for each in his if each != "("], his)])
    assert [round(9 * rates[name]) for name in ("raw", "slurless", "pitchless")] == [2, 1, 0]
    assert rates["SER"] == pytest.approx(2 / 13, abs=1e-4)


def test_random_melodies_can_be_learned():
    random = np.random.default_rng(0)
    measures = [random_measure(random) for _ in range(300)]
    assert all(encode(each) is not None for each in measures)
    kinds = {omrbench.parse_token(text).kind for each in measures for text in each}
    assert kinds >= {"note", "rest", "stack", "dot", "tuplet", "slur", "tie", "accidental", "articulation"}


@settings(max_examples=40)
@given(any_tokens)
def test_any_sequence_is_engraved(hands, tokens):
    kept = drawable(tokens, hands[0])
    assert drawable(kept, hands[0]) == kept
    assert len(engrave(kept, hands[0], np.random.default_rng(0), [kept, kept])) == 192


def test_the_engraver_is_a_seeded_dataset(hands):
    music = [omrbench.tokenize(ROOT / "examples" / "minuet_corrected.musicxml")[:40]] * 2
    first, again = (omrbench.handwritten_staves(music, "validation", seed=1) for _ in range(2))
    assert torch.equal(first[0]["image"], again[0]["image"]) and "dynamics.p" not in first[0]["tokens"]
    again.set_epoch(1)
    assert not torch.equal(first[0]["image"], again[0]["image"])
    assert next(iter(torch.utils.data.DataLoader(first, 2, collate_fn=first.collate)))["images"].shape[:3] == (
        2,
        1,
        128,
    )
    with pytest.raises(OmrbenchError, match="list of token lists"):
        omrbench.handwritten_staves(music[0], "validation")


def test_what_unseen_writers_are_made_to_write_is_read_back(hands):
    random = np.random.default_rng(0)
    staves = HandwrittenStaves([random_measure(random) for _ in range(60)], hands)
    readings = load_recogniser(WEIGHTS).read([staves.crop(at, random) for at in range(len(staves))])
    assert symbol_error_rate(zip(readings, staves.sequences, strict=True), LADDER["notes and rests alone"]) < 0.3


def test_training_gives_a_folder_that_reads_handwriting(hands, graph):
    staves = HandwrittenStaves([random_measure(np.random.default_rng(0))], hands)
    sample = [ScannedMeasure(staves.crop(0, np.random.default_rng(0)), staves.sequences[0])]
    corpus = HandwrittenCorpus(handwritten.real_staves("validation"), staves, sample, sample)
    record = train_recogniser(
        replace(HandwritingPreset(), epochs=1, steps_per_epoch=2, batch_size=2), Path("run"), corpus=corpus
    )
    assert {"muscima", "msqd-scans"} <= set(record.data_digests) and Path("run/loss.png").exists()
    assert type(choice.Choice.of("run").readers["run"]).__name__ == "HandwritingReader"


def test_only_the_second_package_has_weights_that_learned_from_muscima():
    records = [path for folder in ("scans", "baselines") for path in (ROOT / folder).rglob("*.json")]
    assert records and not any("muscima" in path.read_text(encoding="utf-8") for path in records)
    assert "muscima" in read_record(WEIGHTS).data_digests


def test_print_is_not_taken_for_handwriting():
    names = ("piano.png", "carpet.jpg", "curled.jpg", "keystone.jpg", "ossia.png", "pale.png")
    assert not any(is_by_hand(prepare_sheet(list_pages(CASES / "pages" / name)[0])) for name in names)


@pytest.mark.parametrize(("degrees", "expected"), [(1.0, False), (1.4, True)])
def test_a_steady_hand_is_known_by_how_badly_it_reads_as_print(graph, monkeypatch, degrees, expected):
    monkeypatch.setattr("omrbench.scans.readers.handwriting.unsteadiness", lambda ink: degrees)
    paths = muscima.page_file(graph), CASES / "pages" / "piano.png"
    assert [is_by_hand(prepare_sheet(list_pages(path)[0])) for path in paths] == [expected, False]


def test_without_the_weights_a_page_says_what_to_install(graph, monkeypatch):
    installed(monkeypatch, False)
    for options in ({}, {"reader": "handwriting"}, {"preferred": "recogniser-2"}):
        with pytest.raises(OmrbenchError, match=r"handwritten.*pip install \./extras/handwriting"):
            omrbench.read_scan(muscima.page_file(graph), **options)
    assert omrbench.read_scan([muscima.page_file(graph), CASES / "pages" / "concert.png"]).reader == "recogniser-3"


@pytest.mark.parametrize("turns", [0, 2])
def test_a_real_page_is_read_with_no_option(graph, monkeypatch, turns):
    installed(monkeypatch, True)
    cv2.imwrite("page.png", np.rot90(cv2.imread(str(muscima.page_file(graph)), 0), turns))
    scan, staves = omrbench.read_scan("page.png"), written_staves(read_graph(graph))
    assert (scan.reader, [each.staves for each in scan.systems], scan.warnings) == (
        "handwriting",
        list(map(len, systems_of(staves))),
        [],
    )
    # The validation piece has three voices on a staff, so it is read far less well than a melody.
    assert symbol_error_rate([(scan.tokens, page_tokens(staves))], LADDER["notes and rests alone"]) < 0.35


def test_installed_from_a_wheel_it_checks_and_fixes_a_copy(hands):
    def tune(measures):
        bars = [
            "".join(note(each, stem="up" if each[1] == "4" and each != "B4" else "down") for each in own.split())
            for own in measures
        ]
        return score([attributes() + bars[0], *bars[1:]])

    right = omrbench.tokenize(write(tune(TUNE * 2), "right.musicxml"))
    middle = right.index("barline.return-to-top", len(right) // 2)
    random, hand = np.random.default_rng(2), hands[0]
    lines = [engrave(drawable(each, hand), hand, random) for each in (right[:middle], right[:1] + right[middle:])]
    page = np.vstack([np.pad(each, ((10, 10), (60, 1800 - each.shape[1]))) for each in lines])
    cv2.imwrite("page.png", 255 - cv2.resize(page, None, fx=2, fy=2))
    copy = write(tune([*TUNE[:2], "F4 A4 E5 E5", *TUNE[3:], *TUNE]), "copy.musicxml")
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*install, "--target", "site", copytree(EXTRA, Path("source").resolve())], check=True)
    paths = {"PYTHONPATH": os.pathsep.join([str(Path("site").resolve()), os.environ.get("PYTHONPATH", "")])}
    (checked,) = cli_json("check", copy, "--scan", "page.png", **paths)
    assert checked["reader"] == "handwriting" and checked["findings"][0]["measure"] == "3", json.dumps(
        checked["findings"]
    )
    assert "is handwritten" in checked["warnings"][0]
    (fixed,) = cli_json("fix", copy, "--scan", "page.png", "--out", "fixed.musicxml", **paths)
    assert (checked["detector"], fixed["corrector"]) == ("collator-2", "mender")
    assert omrbench.tokenize("fixed.musicxml") == right
