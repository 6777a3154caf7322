"""The correction track: its metrics, the ways to hand in a corrector, its board, and the bundled ones."""

import json
import math
import shutil
from pathlib import Path

import pytest
from Bio.Align import PairwiseAligner
from hypothesis import given

import omrbench
from omrbench.benchmark.correction.metrics import correction_metrics, counts_of, edit_distance
from omrbench.benchmark.export import export_inputs
from omrbench.benchmark.suite import WITH_PAGES
from omrbench.builders.loading import DataSource
from omrbench.leaderboard.board import BUNDLED, add_entry, correction_standings, read_board
from omrbench.leaderboard.site import write_site
from omrbench.leaderboard.verification import verify
from omrbench.leaderboard.writing import FORMATS
from omrbench.support.errors import OmrbenchError

from pages import engraved_page
from running import cli, cli_json
from scores import attributes, note, random_piece, score, write
from shorthand import any_tokens, tokens


@pytest.fixture
def rows(dataset):
    return list(DataSource(str(dataset)).get("mine").read("test"))


def metrics_of(corrector, data, **options):
    return omrbench.evaluate(corrector, data=data, resamples=50, **options)["configs"]["mine"]


@given(any_tokens.filter(len), any_tokens.filter(len))
def test_the_edit_distance_is_biopythons(first, second):
    aligner = PairwiseAligner(mode="global", match_score=0, mismatch_score=-1, gap_score=-1)
    letters = {text: chr(65 + at) for at, text in enumerate({*first, *second})}
    assert edit_distance(first, second) == -aligner.score(
        *("".join(map(letters.get, each)) for each in (first, second))
    )


def test_the_metrics_of_a_worked_example():
    reference = tokens("q q | h | / e e q | h | / q q | R | /")
    before = tokens("q e | h | / e q | h | / q q | R | /")
    after = tokens("q q | h | / e q | h | / q q | h . | /")
    measured = correction_metrics(counts_of(before, after, reference))
    assert list(measured.values())[:4] == pytest.approx([1 - 3 / 2, 3 / len(reference), 1 / 2, 1 / 4])
    whole = correction_metrics(counts_of(before, reference, reference))
    assert whole["proofreading_time_saved_low"] == pytest.approx(1 - 0.24 / (0.24 * 4 / 6 + 2 / 6))
    assert math.isnan(correction_metrics(counts_of(reference, after, reference))["errors_removed"])


def test_a_lost_measure_makes_no_other_measure_wrong():
    reference = tokens("q q | / h | / e e q | / Q | /")
    assert counts_of(tokens("q q | / e e q | / Q | /"), reference, reference)[3:] == (4, 1, 1, 0)


def test_doing_nothing_scores_0_and_the_reference_1(dataset, rows):
    nothing = metrics_of("unchanged", dataset)
    of_the_input = ("symbol_error_rate", "wrong_measures", "note_error_rate")
    assert [value for key, value in nothing["metrics"].items() if key not in of_the_input] == [0] * 7
    answers = {tuple(row["tokens"]): row["reference"] for row in rows}
    whole = metrics_of(lambda given: answers[tuple(given)], dataset)
    assert list(whole["metrics"].values())[:4] == [1, 0, 1, 0] and whole["intervals"]["errors_removed"] == [1, 1]
    assert [whole["metrics"][key] for key in ("wrong_measures", "wrong_notes_removed")] == [0, 1]
    assert sum(each["errors"] for each in whole["by_class"].values()) == whole["errors"] == nothing["errors"] > 0


def test_a_file_with_fit_is_scored_compared_added_and_verified(dataset):
    write(
        "class Mine:\n"
        "    def fit(self, train):\n"
        "        self.known = {token for row in train for token in row['reference']}\n"
        "    def correct(self, tokens):\n"
        "        return [token for token in tokens[1:] if token in self.known]\n"
        "corrector = Mine\n",
        "mine.py",
    )
    assert "Errors removed" in cli("evaluate", "mine", "--data", dataset, "--out", "a", "--breakdowns").stdout
    omrbench.evaluate("unchanged", data=dataset, out="b")
    omrbench.evaluate("random", data=dataset, out="c", resamples=0)
    removed = json.loads(Path("a/result.json").read_text())["configs"]["mine"]["metrics"]["errors_removed"]
    assert omrbench.compare("a", "b")["configs"]["mine"]["metrics"]["errors_removed"]["difference"] == removed != 0
    with pytest.raises(OmrbenchError, match="of one kind"):
        omrbench.compare("a", "c")
    add_entry(Path("a"), Path("board"), None, False)
    assert not read_board(Path("board")) and list(read_board(Path("board"), "correction")) == ["mine"]
    assert [verify(["mine"], Path("board"), Path(each), [], None)[0]["passed"] for each in "abc"] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("suffix", ["jsonl", "csv", "parquet"])
def test_an_exported_file_handed_back_changes_nothing(dataset, suffix):
    export_inputs(Path(f"inputs.{suffix}"), [], ["test"], str(dataset))
    scored = metrics_of(f"inputs.{suffix}", dataset)
    assert scored["metrics"]["errors_removed"] == 0 and scored["missing_pieces"] == []


def test_a_missing_piece_is_named_and_counts_as_unchanged(dataset, pairs_folder, rows):
    lines = [{"config": "mine", "split": "test", "id": row["id"], "tokens": row["reference"]} for row in rows[1:]]
    write("\n".join(map(json.dumps, lines)), "some.jsonl")
    shutil.copytree(pairs_folder / "test" / "corrected", "scores")
    Path("scores", f"{rows[0]['id']}.musicxml").unlink()
    first, second = (metrics_of(each, dataset) for each in ("some.jsonl", "scores"))
    assert first["metrics"] == second["metrics"] and 0.5 < first["metrics"]["errors_removed"] < 1
    assert first["missing_pieces"] == [rows[0]["id"]] and rows[0]["id"] in second["notes"][-1]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (lambda given: [], "no tokens"),
        (lambda given: None, "nothing"),
        (lambda given: " ".join(given), "one string"),
        (lambda given: [0.5] * len(given), "no token"),
        (lambda given: ["hello"] * len(given), "no tokens"),
        (lambda given: given * 10, "too long"),
    ],
)
def test_bad_output_names_the_piece(dataset, rows, output, cause):
    def correct(given):
        return output(given)

    with pytest.raises(OmrbenchError, match=f"{rows[0]['id']}.*{cause}"):
        metrics_of(correct, dataset)


@pytest.mark.thorough
def test_own_pairs_with_scans_make_a_config_with_pages():
    for seed, name in enumerate(("a", "a1", "b", "c")):
        write(random_piece(seed + 1, misread=0.1, measures=8), f"mine/test/omr/{name}.musicxml")
        write(random_piece(seed + 1, measures=8), f"mine/test/corrected/{name}.musicxml")
    for seed, name in enumerate(("A-1.png", "a1/page1.png")):
        engraved_page(random_piece(seed + 1, measures=8))[0].save(write(b"", f"mine/scans/{name}"))
    write("not a picture", "mine/scans/b.png")
    notes = omrbench.build(out="data", pairs="mine")["configs"]["mine"]["notes"]
    assert [each[:11] for each in notes] == ["Left out b:", "Left out c:"]
    mended, page = (metrics_of(each, "data") for each in ("mender", "page"))
    assert mended["pieces"] == 2 and mended["used_pages"] and mended["reader"] == "recogniser-2"
    assert mended["metrics"]["errors_removed"] > 0.5 and page["metrics"]["errors_removed"] > 0.8
    assert mended["metrics"]["right_measures_broken"] == 0


def test_the_peer_gives_a_short_measure_its_neighbours_rhythm():
    def piece(second):
        return omrbench.tokenize(write(score([attributes() + whole, whole, second, whole])))

    whole = note("C5", dots=1) + note("D5", "eighth") + note("E5", "half")
    wrong, right = (piece(note("G4", dots=dots) + note("A4", "eighth") + note("B4", "half")) for dots in (0, 1))
    assert omrbench.load_corrector("music21-omr").correct(wrong) == right


@pytest.mark.thorough
def test_the_guesser_helps_a_little_and_leaves_right_music_alone(mirror):
    scored = omrbench.evaluate("guesser", ["msqd"], split="validation", resamples=0)["configs"]["msqd"]["metrics"]
    assert scored["errors_removed"] > 0 and scored["right_measures_broken"] < 0.02


def test_the_board_shows_correctors_apart(page):
    entries = read_board(BUNDLED, "correction")
    tables = correction_standings(entries)
    assert all(set(entries) - {"openscore"} <= {row.name for row in tables[each]} for each in WITH_PAGES)
    orders = {
        "audiveris": ["mender-2", "page", "mender"],
        "msqd-scans": ["mender-2", "mender", "page"],
        "mozart-scans": ["mender", "mender-2", "page"],  # it has no files, so tokens decide
    }
    for config in WITH_PAGES:
        ranked = [row for row in tables[config] if row.used_pages and row.rank]
        assert [(row.rank, row.name) for row in ranked] == list(enumerate(orders[config], 1))
        assert (
            entries["unchanged"].configs[config].metrics["errors_removed"]
            == 0
            < tables[config][0].metrics["errors_removed"]
        )
    assert all("mender" in write_as(tables, "correction") for write_as in FORMATS.values())
    assert "mender" not in json.dumps(cli_json("leaderboard", "show")) and "mender" in cli("leaderboard", "show").stdout
    page.goto(write_site(entries | read_board(BUNDLED), Path("site")).resolve().as_uri() + "#correction")
    panel = page.locator("section:visible")
    assert panel.locator("h2").all_inner_texts()[:2] == ["audiveris, with pages", "audiveris, tokens only"]
    assert panel.locator("th").all_inner_texts()[1:3] == ["Corrector", "Wrong measures"]
