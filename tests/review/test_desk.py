"""The desk of `omrbench review`, without its server: decisions, edits from elsewhere, and what it writes."""

import csv
import io
import json
import os
import random
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import resvg_py
from lxml import etree
from PIL import Image

import omrbench
from omrbench.notation.changes.change import with_needs_met
from omrbench.review.colouring import zipped
from omrbench.review.desk.choices import other_choices
from omrbench.review.desk.hearing import tones_of
from omrbench.review.desk.items import Item
from omrbench.review.desk.lightening import lightened
from omrbench.review.desk.opening import Options, open_desk
from omrbench.review.engraved import engrave
from omrbench.support.errors import InputError

from other_readers import heard_by_music21
from running import CASES, ROOT, cli
from scores import attributes, note, score, write

PAGES = CASES / "pages"
SCORE, RESULT, RECORD = Path("minuet.musicxml"), Path("minuet.fixed.musicxml"), Path("minuet.review.json")
SCAN = ROOT / "examples" / "minuet_scan.png"
MINUET = Options(SCORE, [SCAN])
PITCH = "the page has a quarter C5 here, in place of the quarter D5"
REST = "the page has an eighth B5 here, in place of the eighth rest"


@pytest.fixture(autouse=True)
def minuet(in_an_empty_folder):
    shutil.copyfile(ROOT / "examples" / "minuet_omr.musicxml", SCORE)


def words_of(item):
    return item.movement.fixed.told(item.change).words if item.change else item.doubt.words


def statuses(desk):
    return {words_of(item): item.status for item in desk.worklist.items}


def decide(desk, action, words, number=0):
    (item,) = (item for item in desk.worklist.items if words in words_of(item))
    return desk.decide(action, item.key, number, 1.5)


def edit(path, change, saved_as=None):
    tree = etree.parse(path)
    change(tree.getroot())
    tree.write(saved_as or path)


def set_step(part, measure, letter):
    def change(root):
        root.find(f"part[{part}]/measure[{measure}]/note/pitch/step").text = letter

    return change


def step_in(path, part, measure):
    return omrbench.read_score(path).document.root.findtext(f"part[{part}]/measure[{measure}]/note/pitch/step")


def has_the_c(path):
    """Whether the change PITCH is made. The second violin has two more Cs in that measure."""
    return omrbench.read_score(path).document.root.xpath("count(part[2]/measure[6]//step[. = 'C'])") == 3


def notice_edits(desk):
    return [desk.look_for_edits(), desk.look_for_edits()] == [False, True]


def fixed(path, scan=SCAN, **options):
    (report,) = omrbench.fix(path, scan=scan, **{"out": "by-fix.musicxml"} | options)
    assert report["error"] is None
    return report


def test_with_no_decision_it_lists_and_saves_what_fix_does():
    report = fixed(SCORE)
    with open_desk(MINUET) as desk:
        assert sorted(statuses(desk)) == sorted(each["description"] for each in report["changes"] + report["doubts"])
        desk.save()
    assert RESULT.read_bytes() == Path("by-fix.musicxml").read_bytes()
    assert SCORE.read_bytes() == (ROOT / "examples" / "minuet_omr.musicxml").read_bytes()


def test_a_refusal_lasts_and_fix_and_check_honour_it():
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        desk.save()
    with open_desk(MINUET) as desk:
        assert statuses(desk)[PITCH] == "refused"
    assert not has_the_c(RESULT)
    for path in (SCORE, RESULT):
        report = fixed(path)
        assert not has_the_c("by-fix.musicxml") and len(report["skipped"]) == 1
        assert any("review.json" in warning for warning in report["warnings"])
        assert PITCH not in json.dumps(omrbench.check(path, scan=SCAN)[0]["findings"])
    RECORD.unlink()
    assert PITCH in json.dumps(omrbench.check(SCORE, scan=SCAN)[0]["findings"])


def test_what_was_accepted_is_made_whatever_the_least_confidence():
    with open_desk(MINUET) as desk:
        decide(desk, "accept", PITCH)
    assert [each["description"] for each in fixed(SCORE, min_confidence=1.0)["changes"]] == [PITCH]


def test_a_change_goes_with_one_that_it_needs_and_undo_brings_both_back():
    with open_desk(MINUET) as desk:
        before = statuses(desk)
        assert sorted(decide(desk, "refuse", REST)["statuses"].values()) == ["dropped", "refused"]
        decide(desk, "accept", "a slur from")
        assert statuses(desk)[REST] == "accepted"
        desk.undo()
        assert statuses(desk)[REST] == "refused"
        desk.undo()
        assert statuses(desk) == before and not desk.state()["canUndo"]
    assert json.loads(RECORD.read_text())["steps"] == []


def test_what_follows_each_decision_is_what_would_be_worked_out_afresh():
    chance = random.Random(1)
    with open_desk(
        Options(Path(shutil.copy(PAGES / "piano.lost_system.musicxml", ".")), [PAGES / "piano.png"])
    ) as desk:
        assert_it_follows(desk, chance)
    with open_desk(MINUET) as desk:
        assert_it_follows(desk, chance)


def assert_it_follows(desk, chance):
    (movement,), items = desk.worklist.movements, desk.worklist.items
    shown, states = {item.key: item.status for item in items}, set()
    for _ in range(25):
        action, item = chance.choice(("accept", "refuse", "undo")), chance.choice([one for one in items if one.change])
        shown |= (desk.undo() if action == "undo" else desk.decide(action, item.key, 0, None))["statuses"]
        assert movement.made == set(with_needs_met(movement.standing.wanted()))
        assert shown == {item.key: item.status for item in items}
        states.add(frozenset(movement.made))
    assert len(states) > 1


def test_accepting_all_above_a_confidence_leaves_the_rest_and_is_one_step():
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        desk.accept_above(0.97, False, None)
        changes = [item for item in desk.worklist.items if item.change and words_of(item) != PITCH]
        assert {(item.confidence >= 0.97, item.status) for item in changes} == {(True, "accepted"), (False, "open")}
        desk.undo()
        assert set(statuses(desk).values()) == {"open", "refused"}


def test_a_second_guess_can_be_picked_and_then_stays():
    shutil.copy(PAGES / "piano.ok.mxl", "piano.mxl")
    options = Options(Path("piano.mxl"), [PAGES / "carpet.jpg"], Path("out.musicxml"))
    with open_desk(options) as desk:
        (movement,) = desk.worklist.movements
        draft = movement.fixed.applied.draft
        cells = (Item(movement, measure, staff) for measure in draft.measure_keys for staff in draft.staff_keys)
        item, number = next(
            (item, number)
            for item in cells
            for number, choice in enumerate(other_choices(item))
            if choice.guess and choice.takes and not desk.views.picture(item, number + 1)["remarks"]
        )
        desk.save()
        before, shown = heard_by_music21("out.musicxml"), desk.views.picture(item, number + 1)["tones"]
        desk.views.line(desk.worklist.line_of(item))
        desk.decide("pick", item.key, number, None)
        desk.save()
    picked = heard_by_music21("out.musicxml")
    assert picked != before and tones_of(omrbench.read_score("out.musicxml"), item.measure.origin) == shown
    for path in ("piano.mxl", "out.musicxml"):
        fixed(path, options.scan)
        assert heard_by_music21("by-fix.musicxml") == picked


def test_a_doubt_that_was_looked_at_is_gone_until_its_measure_sounds_otherwise():
    path = write(score([attributes() + note("C5") * 4, note("D5") * 7, note("E5") * 4]), "tune.musicxml")

    def said():
        return [each["measure"] for each in omrbench.check(path)[0]["findings"] if each["reasons"]]

    assert said() == ["2"]
    with open_desk(Options(path)) as desk:
        decide(desk, "look", "7 beats")
        assert desk.worklist.left()["doubts"] == 0
        assert said() == [] and fixed(path, None)["doubts"] == []
        edit(path, set_step(1, 3, "F"))
        assert notice_edits(desk) and desk.worklist.left()["doubts"] == 0
        edit(path, set_step(1, 2, "F"))
        assert notice_edits(desk) and desk.worklist.left()["doubts"] == 1 and said() == ["2"]


def test_decisions_outlast_an_edit_that_renumbers_the_measures():
    def with_a_measure_twice(root):
        for part in root.iterfind("part"):
            part[1].addnext(etree.fromstring(etree.tostring(part[1])))
            for number, measure in enumerate(part, 1):
                measure.set("number", str(number))

    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        decide(desk, "accept", REST)
        edit(SCORE, with_a_measure_twice)
        assert notice_edits(desk)
        assert (statuses(desk)[PITCH], statuses(desk)[REST]) == ("refused", "accepted")


@pytest.mark.parametrize("is_open", [True, False], ids=["while the desk is open", "between two desks"])
@pytest.mark.parametrize("edited", [SCORE, RESULT], ids=["the input", "the result"])
def test_a_persons_own_edit_is_not_undone_unless_they_accept_that(edited, is_open):
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        desk.save()
        edit(edited, set_step(1, 1, "F"))
        assert not is_open or notice_edits(desk)
    with open_desk(MINUET) as desk:
        assert desk.source.path == edited and statuses(desk)[PITCH] == "refused"
        assert list(statuses(desk).values()).count("held") == 1
        desk.accept_above(0, False, None)
        desk.save()
        assert step_in(RESULT, 1, 1) == "F" and REST not in str(fixed(RESULT)["changes"])
        assert step_in("by-fix.musicxml", 1, 1) == "F"
        desk.accept_above(0, True, None)
        desk.save()
        assert step_in(RESULT, 1, 1) != "F"


def test_the_result_is_noticed_when_musescore_saves_it(musescore):
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        desk.save()
        edit(RESULT, set_step(1, 1, "F"), "edited.xml")
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([musescore, "-f", "-o", "minuet.fixed.mscz", "edited.xml"], check=True, env=environment)
        assert notice_edits(desk) and desk.state()["source"] == "minuet.fixed.mscz"
        assert statuses(desk)[PITCH] == "refused"
        desk.save()
    assert heard_by_music21(RESULT) == heard_by_music21("edited.xml")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<score-partwise><part", "minuet.musicxml"),
        (b"", "empty"),
        ((PAGES / "piano.ok.mxl").read_bytes(), "another piece"),
    ],
    ids=["cut off", "empty", "another piece"],
)
def test_a_broken_save_shows_its_cause_and_the_last_good_state_stays(content, cause):
    good = SCORE.read_bytes()
    with open_desk(MINUET) as desk:
        before = statuses(desk)
        SCORE.write_bytes(content)
        assert not notice_edits(desk) and cause in desk.state()["problem"] and statuses(desk) == before
        desk.save()
        assert has_the_c(RESULT)
        SCORE.write_bytes(good)
        assert not notice_edits(desk) and desk.state()["problem"] is None


def test_a_check_that_fails_unforeseen_is_shown_and_the_next_save_is_noticed(monkeypatch):
    with open_desk(MINUET) as desk:
        with monkeypatch.context() as patched:
            patched.setattr("omrbench.review.fixing.run.Run.compare", lambda *arguments: 1 / 0)
            edit(SCORE, set_step(1, 1, "F"))
            assert not notice_edits(desk) and "minuet.musicxml: could not be checked" in desk.state()["problem"]
        edit(SCORE, set_step(1, 1, "A"))
        assert notice_edits(desk) and desk.state()["problem"] is None


def test_the_pictures_of_pages_that_were_shown_before_come_from_the_cache(monkeypatch):
    piano = Options(Path(shutil.copy(PAGES / "piano.ok.mxl", ".")), [PAGES / "piano.png"])
    with open_desk(piano) as desk:
        pictures = [desk.strips.picture(system) for system in range(len(desk.strips.scan.systems))]
    monkeypatch.setattr("omrbench.scans.pages.PageSource.load", lambda *arguments: 1 / 0)
    with open_desk(piano) as desk:
        assert [desk.strips.picture(system) for system in range(len(pictures))] == pictures
    assert len(set(pictures)) == len(pictures) > 1


def test_a_lightened_drawing_looks_like_verovios_own():
    """Both are painted by resvg, the light one with the rules that it needs of the page's style sheet."""
    own = engrave(omrbench.read_score(PAGES / "piano.ok.mxl")).pages[0]
    light = lightened(etree.fromstring(own))
    assert "<use" not in light and light.count("<") < own.count("<") / 1.5
    assert re.findall(r'data-handle="\d+"', light) == re.findall(r'data-handle="\d+"', own)
    rules = (ROOT / "review" / "templates" / "desk" / "desk.css").read_text(encoding="utf-8").splitlines()
    sheet = "".join(rule for rule in rules if rule.startswith(("[stroke-width]", ".dir,")))
    styled = light.replace(">", f"><style>{sheet}</style>", 1)
    pngs = (resvg_py.svg_to_bytes(svg_string=svg, width=1600, background="white") for svg in (own, styled))
    before, after = (np.array(Image.open(io.BytesIO(png)).convert("L"), int) for png in pngs)
    assert (before < 128).sum() > 20_000 and (abs(before - after) > 100).sum() < 20


def test_a_refused_mark_stays_refused_on_a_note_that_another_change_moved():
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", "staccato")
        desk.save()
    assert has_the_c(RESULT)
    assert omrbench.fix(RESULT, scan=SCAN, out="again.xml")[0]["changes"] == []


def test_refusing_a_change_casts_no_doubt_on_its_measure():
    with open_desk(MINUET) as desk:
        decide(desk, "refuse", PITCH)
        desk.save()
        assert not [item for item in desk.worklist.items if item.doubt]


def test_a_refusal_that_an_edit_of_the_saved_file_misses_is_named():
    with open_desk(MINUET) as desk:
        desk.save()
        decide(desk, "refuse", PITCH)
        edit(RESULT, set_step(1, 1, "F"))
        assert notice_edits(desk) and "1 change that you refused after that, in measure 6." in desk.state()["warning"]
        desk.save()
        assert desk.state()["warning"] is None


def test_going_back_to_the_score_holds_none_of_its_own_changes():
    with open_desk(MINUET) as desk:
        before = statuses(desk)
        desk.save()
        edit(RESULT, set_step(1, 1, "F"))
        assert notice_edits(desk)
        SCORE.write_bytes(SCORE.read_bytes() + b"\n")
        assert notice_edits(desk) and statuses(desk) == before


def test_a_file_that_lacks_a_movement_is_not_taken_for_the_whole():
    Path("two.mxl").write_bytes(zipped([SCORE.read_bytes()] * 2))
    with open_desk(Options(Path("two.mxl"))) as desk:
        desk.save()
        shutil.copy(SCORE, "two.fixed.musicxml")
        assert not notice_edits(desk) and "holds 1 movement of 2" in desk.state()["problem"]
        desk.save()
    assert len(omrbench.read_scores("two.fixed.mxl")) == 2


def test_a_pair_builds_however_much_was_corrected():
    with open_desk(replace(MINUET, scan=[])) as desk:
        edit(SCORE, lambda root: [setattr(octave, "text", "7") for octave in root.iter("octave")])
        assert notice_edits(desk)
        desk.save_pair()
    assert omrbench.build(out="data", pairs="pairs")["configs"]["pairs"]
    Path("pairs/corrected/minuet_corrected.same-piece").unlink()
    with pytest.raises(InputError, match="different pieces"):
        omrbench.build(out="other", pairs="pairs")


def test_it_never_saves_over_a_newer_file():
    with open_desk(MINUET) as desk:
        desk.save()
        edit(RESULT, set_step(1, 1, "F"))
        with pytest.raises(InputError, match="holds edits"):
            desk.save()
        assert notice_edits(desk)
        desk.save()
        edit(SCORE, set_step(1, 2, "F"))
        assert notice_edits(desk)
        with pytest.raises(InputError, match="holds edits"):
            desk.save()
    assert step_in(RESULT, 1, 1) == "F"


def test_it_saves_over_the_input_if_out_names_it_and_the_pair_still_has_the_engines_file():
    original = SCORE.read_bytes()
    with open_desk(replace(MINUET, out=SCORE, logs_times=True)) as desk:
        decide(desk, "refuse", "staccato")
        desk.save()
        assert has_the_c(SCORE) and not notice_edits(desk)
        desk.save_pair()
    assert Path("pairs/omr/minuet_omr.musicxml").read_bytes() == original
    omrbench.build(out="data", pairs="pairs")
    (row,) = omrbench.load_dataset("data", "pairs")["test"]
    assert row["reference"] == omrbench.tokenize(SCORE) and sum(row["labels"]) > 3 and len(row["pages"]) == 1
    for path in ("pairs/times/minuet.csv", "minuet.times.csv"):
        (timed,) = csv.DictReader(Path(path).read_text().splitlines())
        assert (timed["action"], timed["kind"], timed["seconds"]) == ("refuse", "mark", "1.5")


def test_no_time_is_kept_unless_asked_and_no_other_pair_is_written_over():
    write("<other/>", "pairs/omr/minuet_omr.musicxml")
    with open_desk(MINUET) as desk:
        decide(desk, "accept", PITCH)
        desk.save()
        with pytest.raises(InputError, match="holds other work"):
            desk.save_pair()
    assert "seconds" not in RECORD.read_text() and not list(Path().rglob("*.csv")) and not Path("pairs/scans").exists()


def test_with_only_a_scan_it_starts_from_a_transcription_and_goes_on_with_that():
    options = Options(scan=[Path(shutil.copy(SCAN, "page.png"))])
    with open_desk(options) as desk:
        assert heard_by_music21("page.musicxml") == heard_by_music21(ROOT / "examples" / "minuet_corrected.musicxml")
        edit("page.musicxml", set_step(1, 1, "F"))
        assert notice_edits(desk)
    with open_desk(options) as desk:
        desk.save()
    assert step_in("page.musicxml", 1, 1) == "F"


@pytest.mark.parametrize("name", ["lost_system.musicxml", "extra_measure.mxl", "wrong_clef.mxl", "lost_key.mxl"])
def test_every_line_and_card_is_drawn_with_and_without_a_change_of_structure(name):
    with open_desk(Options(Path(shutil.copy(PAGES / f"piano.{name}", ".")), [PAGES / "piano.png"])) as desk:
        (item,) = (item for item in desk.worklist.items if item.change)
        assert desk.views.card(item)["crop"]
        without, with_it = (desk.views.picture(item, number) for number in (0, 1))
        assert without["tones"] != with_it["tones"]
        lines = [desk.views.line(number) for number in range(len(desk.worklist.lines))]
        assert len(lines) == len(desk.strips.scan.systems)
        assert all(bool(cell["scanned"]) == bool(cell["engraved"]) for line in lines for cell in line["cells"])
        changed = desk.decide("refuse", item.key, 0, None)["lines"]
        assert {number for number, line in enumerate(lines) if desk.views.line(number) != line} <= set(changed)
        desk.save()
        assert omrbench.tokenize(desk.files.targets.score) == omrbench.tokenize(PAGES / f"piano.{name}")


def test_tied_notes_are_one_tone_and_a_transposing_instrument_sounds_as_it_does():
    tie = (note("A4", "half", marks=f'<tied type="{side}"/>') for side in ("start", "stop"))
    octave_down = (
        "<transpose><diatonic>0</diatonic><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>"
    )
    read = omrbench.read_score(
        write(score([attributes().replace("</attributes>", f"{octave_down}</attributes>") + "".join(tie)]))
    )
    assert tones_of(read, 0) == [pytest.approx((0, 4 * 60 / 76, 220))]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (Options(), "nothing to review"),
        (Options(Path("none.xml"), [SCAN]), "none.xml"),
        (Options(Path(), [SCAN]), "is a folder"),
        (Options(SCORE, [Path("none.pdf")]), "none.pdf"),
        (Options(SCORE, [PAGES / "piano.png"]), "another piece"),
        (Options(SCORE, pages="2"), "--pages"),
        (Options(SCORE, [SCAN], Path("out.pdf")), "--out writes"),
        (Options(SCORE, [SCAN], Path()), "is an input"),
        (Options(SCORE, [SCAN], pairs=SCORE), "is a file"),
        (Options(None, [SCAN], Path("out.mei")), "--out writes"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(options, words):
    with pytest.raises(InputError, match=words), open_desk(options):
        pass
    assert os.listdir() == [SCORE.name]


def test_a_result_that_is_not_ours_and_a_second_desk_are_refused():
    with open_desk(MINUET), pytest.raises(InputError, match="another desk"), open_desk(MINUET):
        pass
    RECORD.unlink()
    edit(SCORE, set_step(1, 1, "F"), RESULT)
    with pytest.raises(InputError, match="holds edits"), open_desk(MINUET):
        pass


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{", "not valid JSON"),
        ('{"format_version": 2}', "Upgrade"),
        ('{"format_version": 1, "steps": [{"action": "accept", "decisions": [{}]}]}', "damaged at steps.0"),
    ],
)
def test_damaged_decisions_are_named_and_left_as_they_are(content, words):
    RECORD.write_text(content)
    with pytest.raises(InputError, match=words), open_desk(MINUET):
        pass
    assert words in omrbench.fix(SCORE)[0]["error"] and words in omrbench.check(SCORE)[0]["error"]
    assert RECORD.read_text() == content


def test_the_command_refuses_before_it_prints_an_address():
    finished = cli("review", "none.musicxml", "--json", status=1)
    assert finished.stdout == "" and "none.musicxml" in finished.stderr
