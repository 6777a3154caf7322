import csv
import json
import shutil
from pathlib import Path

import pypdfium2
import pytest
from lxml import etree

import omrbench
from omrbench.benchmark.detectors import registered
from omrbench.benchmark.metrics import METRIC_VERSION
from omrbench.benchmark.suite import ANY_PAGES, SUITE, WITH_PAGES
from omrbench.leaderboard.board import BUNDLED, add_entry, entry_files, read_board, standings
from omrbench.leaderboard.curves import write_curves
from omrbench.leaderboard.showing import show_board
from omrbench.leaderboard.site import write_site
from omrbench.leaderboard.verification import verify
from omrbench.leaderboard.writing import FORMATS
from omrbench.support.errors import InputError

from running import cli, cli_json
from scores import write

AWKWARD = "=a_b & 5% <img src=x onerror=alert(1)></script>"


@pytest.fixture
def board():
    for name in ("random", "prior"):
        add_entry(BUNDLED / f"{name}.json", Path("board"), None, False)
    add_entry(BUNDLED / "rules.json", Path("board"), AWKWARD, False)
    return Path("board")


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def test_every_bundled_detector_is_ranked_on_the_configs_that_suit_it():
    entries = read_board(BUNDLED)
    assert set(entries) == set(registered())
    special = {"chant": {"salzinnes", "salzinnes-scans"}, "chant-collator": {"salzinnes-scans"}}
    special |= {name: set(ANY_PAGES) - {"salzinnes-scans"} for name in ("collator", "collator-2", "twins")}
    for name, result in entries.items():
        assert (
            set(result.configs) >= special.get(name, {*SUITE, "lieder", *WITH_PAGES})
            and result.why_not_ranked() is None
        )
        assert all(each.metrics["right_measures_flagged"] is not None for each in result.configs.values())


@pytest.mark.parametrize("config", ["starter", pytest.param("thesis-pass1", marks=pytest.mark.thorough), "salzinnes"])
def test_the_bundled_entries_verify(config, request):
    if config != "starter":
        request.getfixturevalue("mirror")
    names = [name for name, result in read_board(BUNDLED).items() if config in result.configs]
    assert [
        (each["name"], each["differences"])
        for each in verify(names, BUNDLED, None, [config], None)
        if not each["passed"]
    ] == []


def test_a_result_without_the_later_metrics_is_ranked_and_verifies(board):
    def as_released(result):
        for scored in result["configs"].values():
            del (
                scored["metrics"]["right_measures_flagged"],
                scored["intervals"]["right_measures_flagged"],
                scored["used_pages"],
            )

    edit(board / "random.json", as_released)
    assert next(row for row in standings(read_board(board))["msqd"] if row.name == "random").rank == 3
    assert verify(["random"], board, None, ["starter"], None)[0]["passed"]


def test_the_board_opens_on_every_engine_side_by_side():
    entries = read_board(BUNDLED)
    lines = FORMATS["text"](standings(entries)).splitlines()
    assert lines[0] == "Overview" and "DMOS" in lines[1]
    dmos = entries["proofreader"].configs["collabscore"].metrics
    assert f"{dmos['normalized_recall']:.3f} / {dmos['ap']:.3f}" in next(
        line for line in lines if line.startswith("proofreader ")
    )


def test_verify_fails_on_an_improved_figure(board):
    edit(board / "random.json", lambda result: result["configs"]["starter"]["metrics"].update(ap=0.9))
    assert (
        "starter metrics ap: recorded 0.9"
        in cli("leaderboard", "verify", "random", "--board", board, "-c", "starter", status=1).stdout
    )


def test_verify_uses_predictions_and_never_runs_an_entrys_code(dataset):
    write("open('ran', 'w').close()\ndef predict(tokens):\n    return [len(token) for token in tokens]\n", "model.py")
    omrbench.evaluate("model.py", data=dataset, out="run")
    omrbench.evaluate("random", data=dataset, out="other")
    Path("ran").unlink()
    assert cli_json("leaderboard", "add", "run")["ranked"] is False
    outcomes = [
        verify(["model"], None, predictions, [], str(dataset))[0]["passed"]
        for predictions in (None, Path("run"), Path("other"))
    ]
    assert outcomes == [False, True, False]
    assert not Path("ran").exists()


def test_add_validates(board, dataset):
    with pytest.raises(InputError, match="already has an entry"):
        add_entry(BUNDLED / "random.json", board, None, False)
    omrbench.evaluate("random", data=dataset, split="validation", out="run")
    with pytest.raises(InputError, match="validation split"):
        add_entry(Path("run"), board, "new", False)
    shutil.copy(BUNDLED / "random.json", "a.json")
    edit(Path("a.json"), lambda result: result["configs"]["msqd"]["metrics"].update(ap=1.5))
    with pytest.raises(InputError, match=r"msqd\.metrics\.ap"):
        add_entry(Path("a.json"), board, "new", False)
    assert Path(add_entry(BUNDLED / "random.json", board, "../../escape", False)["path"]).parent == board


def test_only_pinned_data_is_ranked(board):
    edit(board / "prior.json", lambda result: result["configs"]["msqd"].update(data_digest="0" * 64))
    tables = standings(read_board(board))
    assert [(row.name, row.rank) for row in tables["msqd"]] == [(AWKWARD, 1), ("random", 2), ("prior", None)]
    assert {row.rank for row in tables["starter"]} == {None}
    assert {row.name: row.metrics["ap"] for row in tables["thesis"] if row.status == "published"}["LSTM"] == 0.75


def test_names_stay_text_and_the_best_is_bold(board):
    tables = standings(read_board(board), ["thesis"])
    best = f"{max(row.metrics['ap'] for row in tables['thesis'] if row.rank):.3f}"
    text = {name: write_as(tables) for name, write_as in FORMATS.items()}
    assert all("Grieg and Hensel" in each for each in text.values())
    assert all("pads the labels" in each and "published" in each for each in text.values())
    assert AWKWARD in text["text"]
    assert "'" + AWKWARD in [row["detector"] for row in csv.DictReader(text["csv"].splitlines())]
    assert r"=a\_b &amp; 5% &lt;img" in text["markdown"] and f"**{best}**" in text["markdown"]
    assert (
        r"=a\_b \& 5\% \textless{}img" in text["latex"]
        and rf"\textbf{{{best}}}" in text["latex"]
        and r"\toprule" in text["latex"]
    )


def test_the_site(board, page):
    page.goto(write_site(read_board(board), Path("site")).resolve().as_uri())
    assert page.get_by_role("tab").all_inner_texts()[: len(SUITE)] == ["overview", *SUITE[1:]]
    assert "DMOS" in page.locator("section:visible thead").inner_text()
    page.get_by_role("tab", name="thesis", exact=True).click()
    panel = page.locator("section:visible")
    assert AWKWARD in panel.locator(".standings td").all_inner_texts()
    assert page.locator("img").count() == 0
    assert "omrbench evaluate prior --config thesis" in panel.locator("code").all_inner_texts()
    for descending in (True, False):
        panel.get_by_role("button", name="Normalized recall").click()
        values = [float(text.split()[0]) for text in panel.locator(".standings td:nth-child(4)").all_inner_texts()]
        assert values == sorted(values, reverse=descending)
    assert (panel.locator("polyline:visible").count(), panel.locator("circle:visible").count()) == (3, 3 * 17)
    panel.get_by_label("prior").uncheck()
    assert panel.locator("circle:visible").count() == 2 * 17


def test_the_whole_site_is_grouped_by_track_with_a_colour_for_each_curve(page):
    entries = {name: result for name, (_, result) in entry_files(BUNDLED).items()}
    page.goto(write_site(entries, Path("site")).resolve().as_uri() + "#audiveris")
    assert page.locator("nav b").all_inner_texts()[2:] == ["Correction", "Transcription"]
    colours = page.locator("section:visible polyline").evaluate_all("lines => lines.map(l => l.getAttribute('stroke'))")
    assert len(set(colours)) == len(colours) > 10
    page.get_by_role("tablist", name="Transcription").get_by_role("tab", name="msqd-scans").click()
    commands = page.locator("section:visible code").all_inner_texts()
    assert [each.split()[2:5] for each in commands] == [
        [name, "--config", "msqd-scans"] for name in ("transcriber", "photoscore", "openscore")
    ]


@pytest.mark.parametrize("style", FORMATS)
@pytest.mark.parametrize("track", ["detection", "correction"])
def test_every_table_says_what_it_rests_on_and_who_knows_the_edition(track, style):
    shown, text = show_board(BUNDLED, ["audiveris"], track, style)
    seen = {row.name: row.seen_editions for row in shown["audiveris"]}
    if track == "detection":
        assert (seen["random"], seen["twins"], seen["prior"]) == ([], ["Mendelssohn"], ["Mendelssohn", "Mozart"])
    if style == "csv":
        rows = list(csv.DictReader(text.splitlines()))
        assert {row["pieces"] for row in rows} == {"25"} and {"", "Mendelssohn"} <= {
            row["seen_editions"] for row in rows
        }
    else:
        assert "25 pieces of" in text and "tested on (Mendelssohn" in text


def test_human_agreement_stands_on_both_boards_and_takes_no_rank(mirror):
    for track in ("correction", "transcription"):
        (row,) = (row for row in show_board(BUNDLED, None, track, "text")[0]["msqd-scans"] if row.name == "openscore")
        assert (row.status, row.rank, row.pieces) == ("human agreement", None, 1)
    assert verify(["openscore"], BUNDLED, None, ["msqd"], None)[0]["differences"] == []


def test_entries_are_compared_by_name():
    compared = omrbench.compare("prior", "random", ["starter"])["configs"]["starter"]["metrics"]["ap"]
    assert compared["first"] == pytest.approx(read_board(BUNDLED)["prior"].configs["starter"].metrics["ap"])
    latex = cli("compare", "mender", "audiveris", "--config", "audiveris", "--format", "latex").stdout
    assert r"audiveris & Wrong measures" in latex and r"\dag" in latex and r"\textless{} 0.001" in latex
    assert "neither a run folder nor an entry" in cli("compare", "mender", "mendr", status=1).stderr


def test_curves_are_drawn_for_a_paper(board):
    assert write_curves([], "thesis", Path("curves.svg"), board) == ["prior", AWKWARD, "random"]
    assert any(AWKWARD in text for text in etree.parse("curves.svg").xpath("//*[local-name()='text']/text()"))
    write_curves(["prior"], "thesis", Path("curves.pdf"), board)
    assert "17 pieces" in pypdfium2.PdfDocument("curves.pdf")[0].get_textpage().get_text_bounded()
    with pytest.raises(InputError, match="has no curve"):
        write_curves(["mender"], "audiveris", Path("curves.svg"), BUNDLED)


def test_a_detectors_result_with_the_first_metrics_is_ranked_with_a_warning(board):
    def as_released(result):
        result["metric_version"] = 1
        for scored in result["configs"].values():
            del scored["works"], scored["by_edition"], scored["by_genre"]

    edit(board / "random.json", as_released)
    shown, text = show_board(board, ["msqd"], None, "text")
    assert shown["msqd"][-1].rank == 3 and "intervals of random resample movements" in text
    assert verify(["random"], board, None, ["starter"], None)[0]["passed"]


def test_two_files_with_one_name_are_both_listed_and_reported(board):
    shutil.copy(board / "prior.json", board / "second.json")
    shown = cli("leaderboard", "show", "--board", board, "-c", "msqd")
    assert "prior.json" in shown.stderr and "second.json" in shown.stderr
    assert "prior (second.json)" in shown.stdout and shown.stdout.count("prior") == 2


def test_hiding_a_bundled_entry_is_reported(capsys):
    add_entry(BUNDLED / "random.json", None, "prior", True)
    assert read_board(None)["prior"].detector.spec == "random"
    assert "takes the place of the bundled entry 'prior'" in capsys.readouterr().err


def test_another_version_of_the_metrics_is_listed_as_not_ranked(board):
    def change(result):
        result["metric_version"] = METRIC_VERSION + 1
        for scored in result["configs"].values():
            scored["metrics"] = {"area": 71.5}

    edit(board / "prior.json", change)
    tables = standings(read_board(board))
    assert [(row.name, row.status) for row in tables["msqd"]][-1] == ("prior", "not ranked")
    assert "another version" in tables["msqd"][-1].reason
    assert all("prior (not ranked)" in FORMATS[style](tables) for style in ("text", "markdown", "latex"))
    assert "not ranked" in write_site(read_board(board), Path("site")).read_text(encoding="utf-8")
    assert not verify(["prior"], board, None, [], None)[0]["passed"]


def test_only_a_bundled_detectors_own_figures_count_as_rerun(board):
    edit(board / "prior.json", lambda result: result["detector"].update(spec="scores.csv"))
    edit(board / "random.json", lambda result: result["configs"]["msqd"]["metrics"].update(ap=0.834))
    tables = standings(read_board(board), ["msqd"])
    marks = {"random": "self-reported", "prior": "self-reported", AWKWARD: "rerun"}
    assert {row.name: row.evidence for row in tables["msqd"]} == marks
    assert all("self-reported" in write_as(tables) for write_as in FORMATS.values())
    assert "cannot see" in FORMATS["text"](tables)
