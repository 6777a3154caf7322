"""Scoring files: how corrections sound, the transcription track, and the ways to hand files in and to get them."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import omrbench
from omrbench.benchmark.comparison_tables import FORMATS
from omrbench.benchmark.correction.omr_ned import ned_counts
from omrbench.benchmark.export_files import export_files
from omrbench.benchmark.results import Result, read_result
from omrbench.builders.loading import DataSource
from omrbench.leaderboard.board import BUNDLED, add_entry
from omrbench.leaderboard.showing import show_board
from omrbench.leaderboard.verification import verify
from omrbench.notation.formats.convert import open_document
from omrbench.notation.musicxml.splicing import excerpt, joined
from omrbench.notation.score_file import ScoreFile
from omrbench.support.errors import OmrbenchError

from other_readers import sound_counts_by_music21
from pages import engraved_page
from running import cli, cli_json
from scores import attributes, note, random_piece, score, write

SOUND = ("wrong_measures", "note_error_rate", "wrong_notes_removed", "right_measures_harmed")
PIECES = [f"piece{seed}" for seed in (6, 7, 8, 9)]


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")


def scored(given, data, **options):
    (config,) = omrbench.evaluate(given, data=data, resamples=20, **options)["configs"].values()
    return config


def sound_of(config):
    return [config["metrics"].get(key) for key in SOUND]


def in_a_row(*texts):
    return joined([open_document(write(text, "part.musicxml")) for text in texts]).xml.decode()


@pytest.fixture(scope="module")
def paged(tmp_path_factory):
    """Two pieces of eight measures. The first one's page goes on with six measures of another piece."""
    folder = tmp_path_factory.mktemp("paged")
    for seed, name in enumerate("ab", 1):
        write(random_piece(seed, misread=0.1, measures=8), folder / f"mine/test/omr/{name}.musicxml")
        right = write(random_piece(seed, measures=8), folder / f"mine/test/corrected/{name}.musicxml")
        other = write(random_piece(5, measures=6), folder / "other.musicxml")
        shown = ScoreFile.of([open_document(each) for each in (right, other)[: 3 - seed]]).content.decode()
        engraved_page(shown)[0].save(write(b"", folder / f"mine/scans/{name}.png"))
    omrbench.build(out=folder / "data", pairs=folder / "mine")
    return folder


def test_an_unchanged_file_sounds_as_music21_hears_it(dataset):
    files = DataSource(str(dataset)).get("mine").score_files("test").values()
    wrong_notes, wrong_measures, notes, measures = np.sum(
        [sound_counts_by_music21(e.omr, e.reference) for e in files], 0
    )
    assert sound_of(scored("unchanged", dataset)) == [wrong_measures / measures, wrong_notes / notes, 0, 0]
    assert wrong_notes > 0


def test_a_corrector_of_tokens_is_heard_in_the_file_that_fix_writes(dataset, pairs_folder):
    def correct(tokens):
        return [token.replace("pos12", "pos5").replace("pos-2", "pos-1") for token in tokens]

    omrbench.fix(pairs_folder / "test" / "omr", correct, out="fixed")
    direct, by_files = scored(correct, dataset, out="run"), scored("fixed", dataset)
    assert sound_of(direct) == sound_of(by_files) == sound_of(scored("run/predictions.parquet", dataset))
    assert direct["metrics"]["right_measures_harmed"] > 0
    assert sound_of(scored(correct, dataset, sound=False)) == [None] * 4


def test_right_tokens_with_wrong_onsets_are_wrong_measures(dataset, pairs_folder):
    for piece in PIECES:
        right = (pairs_folder / "test" / "corrected" / f"{piece}.musicxml").read_text()
        late = '<measure number="2"><forward><duration>6</duration></forward>'
        write(right.replace('<measure number="2">', late), f"scores/{piece}.musicxml")
    metrics = scored("scores", dataset)["metrics"]
    assert (metrics["errors_removed"], metrics["wrong_measures"]) == (1, 1 / 16)


def test_junk_measures_cost_time_and_sound_wrong(dataset, pairs_folder):
    shutil.copytree(pairs_folder / "test" / "corrected", "scores")
    perfect = scored("scores", dataset)["metrics"]
    write(in_a_row(random_piece(6), random_piece(1, measures=300)), "scores/piece6.musicxml")
    padded = scored("scores", dataset)["metrics"]
    assert (perfect["wrong_measures"], padded["wrong_measures"]) == (0, 300 / 64)
    assert padded["proofreading_time_saved_low"] < 0 < perfect["proofreading_time_saved_low"]


def test_other_music_on_the_pages_is_free_and_no_more(paged):
    shutil.copytree(paged / "mine" / "test" / "corrected", "scores")
    for name, seed, measures, wrong in (("a", 1, 6, 0), ("a", 1, 20, 12), ("b", 2, 6, 6)):
        shutil.copytree(paged / "mine" / "test" / "corrected", "scores", dirs_exist_ok=True)
        write(in_a_row(random_piece(seed, measures=8), random_piece(5, measures=measures)), f"scores/{name}.musicxml")
        for track in ("correction", "transcription"):
            metrics = scored("scores", paged / "data", track=track)["metrics"]
            assert metrics["wrong_measures"] == wrong / 16 and (metrics["symbol_error_rate"] > 0) == (wrong > 0)
    assert scored("page", paged / "data")["by_piece"]["a"]["errors_removed"] > 0.5


def test_an_unreadable_file_counts_as_missing(dataset, pairs_folder):
    shutil.copytree(pairs_folder / "test" / "corrected", "scores")
    write("<score-partwise><part", "scores/piece6.musicxml")
    corrected, transcribed = (scored("scores", dataset, track=each) for each in ("correction", "transcription"))
    assert corrected["missing_pieces"] == transcribed["missing_pieces"] == ["piece6"]
    assert "piece6.musicxml" in " ".join(corrected["notes"])
    assert corrected["by_piece"]["piece6"]["wrong_notes_removed"] == 0
    assert list(transcribed["by_piece"]["piece6"].values())[1:] == [1, 1, 1]
    assert transcribed["metrics"]["wrong_measures"] == 1 / 4


@pytest.mark.parametrize(
    ("entry", "missing", "is_ranked"),
    [("mender", 0, True), ("mender", 1, False), ("audiveris", 12, True), ("audiveris", 13, False)],
)
def test_a_run_with_missing_pieces_is_not_ranked(entry, missing, is_ranked):
    result = read_result(BUNDLED / f"{entry}.json")
    config = result.configs["audiveris"]
    config.missing_pieces = list(config.by_piece)[:missing]
    assert (result.why_not_ranked() is None) == is_ranked


def test_a_run_that_was_not_heard_is_not_ranked():
    result = read_result(BUNDLED / "mender.json").model_dump()
    result["configs"]["audiveris"]["metrics"] |= dict.fromkeys(SOUND)
    assert "how it sounds on audiveris" in Result.model_validate(result).why_not_ranked()


def test_an_engines_movements_and_pages_are_joined(dataset, pairs_folder):
    names = ["{}.mvt{}.mxl", "{0}/{0}.mvt{1}.xml", "{}/page-{}.musicxml", "test/{}/{}.xml"]
    for piece, name in zip(PIECES, names, strict=True):
        whole = open_document(pairs_folder / "test" / "corrected" / f"{piece}.musicxml")
        for number, span in ((2, range(5)), (10, range(5, 16))):
            write(excerpt(whole, span).xml, Path("scores", name.format(piece, number)))
    assert scored("scores", dataset, track="transcription")["metrics"]["wrong_measures"] == 0
    write(random_piece(1), "scores/piece8/another.musicxml")
    with pytest.raises(OmrbenchError, match="both of the piece piece8"):
        scored("scores", dataset)


def test_a_function_transcribes_the_pages_alone(paged):
    calls = []

    def transcribe(pages):
        calls.append([page.name for page in pages] + [omrbench.read_scan(pages).systems[0].staves])
        if len(calls) == 2:
            raise RuntimeError("out of staves")
        return random_piece(1, measures=8)

    result = omrbench.evaluate(transcribe, data=paged / "data")
    config = result["configs"]["mine"]
    assert result["track"] == "transcription" and calls == [["page-001.png", 2]] * 2
    assert config["metrics"]["wrong_measures"] == 0.5 and "out of staves" in config["notes"][-1]


@pytest.mark.parametrize(
    ("engine", "cause"),
    [
        (lambda pages: None, "gave nothing"),
        (lambda pages: 1 / 0, "ZeroDivision"),
        (lambda pages: "<a/>", "not a MusicXML"),
    ],
)
def test_an_engine_that_always_fails_stops_the_run(paged, dataset, engine, cause):
    with pytest.raises(OmrbenchError, match=cause):
        omrbench.evaluate(engine, data=paged / "data", track="transcription")
    with pytest.raises(OmrbenchError, match="no pages"):
        omrbench.evaluate(engine, data=dataset, track="transcription")


def test_two_engines_on_a_users_pages_are_compared_added_and_verified(paged):
    data, folder = paged / "data", paged / "mine" / "test"
    write(f"def transcribe(pages):\n    return {str(folder / 'corrected' / 'a.musicxml')!r}\n", "one_piece.py")
    assert "Wrong measures" in cli("evaluate", "one_piece", "--data", data, "--out", "first", "--breakdowns").stdout
    second = scored(folder / "omr", data, track="transcription", out="second", name="=a_b & c")
    compared = omrbench.compare("first", "second")
    figures = compared["configs"]["mine"]["metrics"]["wrong_measures"]
    assert (figures["first"], figures["second"]) == (0.5, second["metrics"]["wrong_measures"])
    assert r"=a\_b \& c" in FORMATS["latex"](compared) and "2 pieces" in FORMATS["markdown"](compared)
    assert {row["second_name"] for row in csv.DictReader(FORMATS["csv"](compared).splitlines())} == {"'=a_b & c"}
    add_entry(Path("first"), Path("board"), None, False)
    assert "Transcribing mine" in show_board(Path("board"), None, None, "text")[1]
    assert [verify(["one_piece"], Path("board"), Path(run), [], None)[0]["passed"] for run in ("first", "second")] == [
        True,
        False,
    ]


def test_a_users_folder_may_have_an_engines_name(dataset, pairs_folder):
    shutil.copytree(pairs_folder / "test" / "corrected", "audiveris")
    assert scored("audiveris", dataset)["metrics"]["errors_removed"] == 1


def test_a_track_that_does_not_fit_is_refused(dataset):
    with pytest.raises(OmrbenchError, match="detection track"):
        omrbench.evaluate("random", data=dataset, track="transcription")
    with pytest.raises(OmrbenchError, match="a detector writes none"):
        omrbench.evaluate("random", data=dataset, omr_ned=True)


def test_exported_files_score_as_the_engine_did_and_hold_no_test_answer(paged, dataset):
    assert cli_json("export", "--data", paged / "data", "--files", "files")["pages"] == 2
    assert sorted(path.name for path in Path("files/a").iterdir()) == ["omr.musicxml", "page-001.png"]
    assert sound_of(scored("files", paged / "data")) == sound_of(scored("unchanged", paged / "data"))
    shutil.copy(paged / "mine/test/corrected/a.musicxml", "files/a/engine.musicxml")
    assert scored("files", paged / "data", track="transcription")["missing_pieces"] == ["b"]
    export_files(Path("more"), [], ["validation"], str(dataset))
    assert omrbench.tokenize("more/piece4/reference.musicxml") == omrbench.tokenize(write(random_piece(4)))
    assert scored("more", dataset, split="validation")["metrics"]["errors_removed"] == 0
    write("my work", "more/piece4/omr.musicxml")
    with pytest.raises(OmrbenchError, match="your own work"):
        export_files(Path("more"), [], ["validation"], str(dataset))


def test_score_files_that_were_edited_are_refused_and_absent_ones_noted(dataset):
    shutil.copytree(dataset, "data")
    Path("data/mine/scores.zip").write_bytes(b"edited")
    with pytest.raises(OmrbenchError, match="has changed"):
        scored("unchanged", "data")
    Path("data/mine/scores.zip").unlink()
    config = scored("unchanged", "data")
    assert sound_of(config) == [None] * 4 and "Build it again" in config["notes"][-1]


def test_a_row_for_each_measure_has_its_crop_and_no_test_answer(paged, dataset):
    rows, pieces = (load(paged / "data", split="test") for load in (omrbench.load_measures, omrbench.load_dataset))
    first = [row for row in rows if row["id"] == "a"]
    assert [token for row in first for token in row["tokens"]] == [t for t in pieces[0]["tokens"] if "return" not in t]
    assert {(row["reference"], row["label"]) for row in rows} == {(None, None)}
    scan = omrbench.read_scan(pieces[0]["pages"])
    assert (first[3]["measure"], first[3]["staff"]) == (1, 1)
    np.testing.assert_allclose(first[3]["box"], scan.systems[0].measures[1].boxes[1], atol=2)
    assert np.abs(255 - np.asarray(first[3]["crop"], int) - scan.crop(0, 1, 1)).mean() < 2
    labelled = omrbench.load_measures(dataset)["validation"]
    assert {(row["tokens"] != row["reference"], row["label"]) for row in labelled} == {(False, 0), (True, 1)}


def test_a_rows_pages_are_read_in_any_form(paged):
    (picture,) = omrbench.load_dataset(paged / "data", split="test")[1]["pages"]
    (stored,) = DataSource(str(paged / "data")).get("mine").read("test", ["pages"])[1]["pages"]
    wanted = omrbench.read_scan(paged / "mine" / "scans" / "b.png").tokens
    assert all(omrbench.read_scan(each).tokens == wanted for each in (picture, [stored], np.asarray(picture)))
    with pytest.raises(OmrbenchError, match="Page 2 of the scan is no picture"):
        omrbench.read_scan([picture, 3])


@pytest.mark.parametrize("with_staff", [True, False])
def test_a_detector_may_score_each_measure(dataset, with_staff):
    rows = list(omrbench.load_measures(dataset, split="validation"))
    wrong = {(row["id"], row["measure"], row["staff"] if with_staff else "") for row in rows if row["label"]}
    places = {(row["id"], row["measure"], row["staff"] if with_staff else "") for row in rows}
    lines = [f"mine,validation,{','.join(map(str, place))},{int(place in wrong)}" for place in sorted(places)]
    write("\n".join(["config,split,id,measure,staff,score", *lines]), "scores.csv")
    answers = iter(
        [[int(place in wrong) for place in sorted(places) if place[0] == piece] for piece in ("piece4", "piece5")]
    )
    by_file, by_function = (
        scored(each, dataset, split="validation") for each in ("scores.csv", lambda tokens: next(answers))
    )
    assert by_file["metrics"] == by_function["metrics"] and (by_file["metrics"]["measure_ap"] == 1) == with_staff
    write("\n".join(["config,split,id,measure,staff,score", *lines[1:]]), "scores.csv")
    with pytest.raises(OmrbenchError, match="piece4: has no score for measure 0"):
        scored("scores.csv", dataset, split="validation")


def test_diff_says_what_sounds_wrong_and_what_a_correction_did():
    def piece(name, *pitches):
        return write(score([attributes() * (at == 0) + note(each, "whole") for at, each in enumerate(pitches)]), name)

    right, before = piece("right.xml", "C4", "D4", "E4", "F4"), piece("before.xml", "C4", "A4", "A4", "F4")
    after = piece("after.xml", "C4", "D4", "E4", "G4")
    assert [omrbench.diff(before, right)[key] for key in SOUND] == [0.5, 0.5, None, None]
    report = cli_json("diff", after, right, "--before", before)
    assert [report[key] for key in SOUND] == [0.25, 0.25, 0.5, 0.5]
    assert [(each["measure"], each["was_right"]) for each in report["sound"]["wrong"]] == [("4", True)]


def test_diff_and_the_benchmark_have_one_symbol_error_rate(dataset, pairs_folder):
    pair = (pairs_folder / "test" / side / "piece6.musicxml" for side in ("omr", "corrected"))
    report, config = omrbench.diff(*pair), scored("unchanged", dataset)["by_piece"]["piece6"]
    assert [report[key] for key in ("symbol_error_rate", *SOUND[:2])] == [
        config[key] for key in ("symbol_error_rate", *SOUND[:2])
    ]


def test_omr_ned_is_musicdiffs(dataset, pairs_folder):
    pytest.importorskip("musicdiff")
    shutil.copytree(pairs_folder / "test" / "omr", "scores")
    write("not a score", "scores/piece6.musicxml")
    script = "import sys, musicdiff; print(musicdiff.diff_ml_training(*sys.argv[1:])[0])"
    folders = Path("scores"), pairs_folder / "test" / "corrected", Path.cwd()
    theirs = subprocess.run([sys.executable, "-c", script, *folders], capture_output=True, text=True, check=True).stdout
    config = scored("scores", dataset, track="transcription", omr_ned=True)
    assert config["metrics"]["omr_ned"] == pytest.approx(float(theirs.splitlines()[-1]))
    assert 0 < config["by_piece"]["piece7"]["omr_ned"] < config["by_piece"]["piece6"]["omr_ned"] == 1


def test_omr_ned_reads_a_humdrum_reference_with_a_header():
    pytest.importorskip("musicdiff")
    right, wrong = (
        ScoreFile("tune.krn", f"!!!COM: Anonymous\n**kern\n*clefG2\n*M2/4\n=1\n4c\n{last}\n==\n*-\n".encode())
        for last in ("4d", "4e")
    )
    same, other = ned_counts([(right, right), (wrong, right)])
    assert same.omr_edits == 0 < other.omr_edits < other.omr_symbols


def test_omr_ned_without_musicdiff_says_what_to_install(dataset, monkeypatch):
    monkeypatch.setitem(sys.modules, "musicdiff", None)
    with pytest.raises(OmrbenchError, match=r"\[musicdiff\]"):
        omrbench.evaluate("unchanged", data=dataset, omr_ned=True)
