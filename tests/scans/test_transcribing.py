import random
import shutil
from dataclasses import replace
from pathlib import Path

import music21
import pytest
from PIL import Image

import omrbench
from omrbench.review.transcribing.page import write_page
from omrbench.review.transcribing.report import transcriptions
from omrbench.scans.recogniser.alphabet import Marking, Symbol
from omrbench.scans.transcribing.keys import with_keys_settled
from omrbench.scans.transcribing.score import page_scores

from other_readers import complaints, schema_errors, sounding_measures
from pages import through_musescore
from running import CASES, ROOT, cli, cli_json

SCAN, RIGHT = (ROOT / "examples" / name for name in ("minuet_scan.png", "minuet_corrected.musicxml"))
TREBLE, BASS = "clef.treble@2 timeSig.2/4@8 ", "clef.bass@2 timeSig.2/4@8 "


@pytest.fixture(scope="module")
def minuet():
    return omrbench.read_scan(SCAN)


def symbols(text):
    """Each word is a token, `@` and its column. A `^` stacks it, `?` and a token give a second guess, `~` a faint
    presence, and `+` a trait."""
    made = []
    for word in text.split():
        word, _, trait = word.partition("+")
        word, _, faint = word.partition("~")
        first, _, other = word.lstrip("^").partition("?")
        token, _, column = first.partition("@")
        presence, others = float(faint or 1), ((other, 0.4),) * bool(other)
        made.append(Symbol(token, word[0] == "^", int(column), presence, 0.6 if other else presence, others, trait))
    return made


def showing(scan, *measures, markings=None):
    """One system on the scan's own lines. Each measure has a text for each staff.

    `markings` has the top staff's by measure: a kind, its first and last column, and its position.
    """
    system = scan.systems[0]
    lines = replace(system.lines, staves=system.lines.staves[: len(measures[0])])
    read = []
    for index, (old, new) in enumerate(zip(system.measures, measures, strict=False)):
        top = [Marking(*each, 0.9) for each in (markings or {}).get(index, ())]
        read.append(replace(old, symbols=list(map(symbols, new)), markings=[top] + [[]] * (len(new) - 1)))
    return replace(scan, systems=[replace(system, lines=lines, measures=read)])


def written(scan):
    (piece,) = page_scores(scan, "A test")
    return music21.converter.parseData(piece.content.decode(), format="musicxml")


def width_of(scan, measure):
    """In columns."""
    lines = scan.systems[0].lines
    return round(2 * (lines.edges[measure + 1][0] - lines.edges[measure][0]) / lines.staves[0].space)


def heard(scan):
    """By music21: the onset, pitch and length of each note."""
    notes = written(scan).flatten().notes
    return sorted((each.offset, one.nameWithOctave, each.quarterLength) for each in notes for one in each.pitches)


def test_a_scan_becomes_a_score_that_sounds_right(mirror, musescore):
    shutil.copy(SCAN, "minuet.png")
    (report,) = cli_json("transcribe", "minuet.png")
    assert (report["written"], report["length"], report["staves"]) == (["minuet.musicxml"], 8, 4)
    # The reader barely sees one note there, and the meter brings it back.
    assert [(each["part"], each["measure"]) for each in report["doubts"]] == [("Cello", "2")]
    assert sounding_measures("minuet.musicxml") == sounding_measures(RIGHT)
    assert not schema_errors("minuet.musicxml") and not complaints("minuet.musicxml", ".")


def test_a_file_is_replaced_only_if_out_names_it():
    shutil.copy(SCAN, "minuet.png")
    Path("minuet.musicxml").write_text("mine")
    assert "is there already" in cli("transcribe", "minuet.png", status=1).stderr
    assert "is there already" in omrbench.transcribe("minuet.png", out=".")[0]["error"]
    assert Path("minuet.musicxml").read_text() == "mine"
    assert not omrbench.transcribe("minuet.png", out="minuet.musicxml")[0]["error"]
    assert omrbench.tokenize("minuet.musicxml")


def test_a_folder_has_scans_of_numbered_pages_and_one_without_music_stops_no_other():
    Path("scans").mkdir()
    for name in ("suite-1.png", "suite-2.png"):
        shutil.copy(SCAN, f"scans/{name}")
    Image.new("L", (900, 1200), 255).save("scans/blank.png")
    blank, *suite = omrbench.transcribe("scans", out="scores")
    assert "no staves" in blank["error"]
    assert sum(each["length"] for each in suite) == 16
    assert sorted(Path("scores").iterdir()) == [Path(name) for each in suite for name in each["written"]]


def test_each_note_has_a_box_within_its_measure(minuet):
    (piece,) = page_scores(minuet, "Minuet")
    assert (piece.staff_names, piece.measure_numbers) == (piece.score.staff_names, piece.score.measure_numbers[0])
    for staff, own in enumerate(piece.score.staves):
        for bar, printed in zip(own.bars, piece.printed, strict=True):
            left, _, right, _ = minuet.systems[printed.system].measures[printed.index].boxes[staff]
            for evidence in map(piece.evidence, bar.notes):
                assert left < (evidence.box[0] + evidence.box[2]) / 2 < right and 0 < evidence.probability <= 1


def test_triplets_with_no_number_are_known_by_the_other_staff(minuet):
    beamed = ("start", "continue", "stop") * 2
    upper = " ".join(f"eighth.{beam}.up.pos2@{14 + 6 * at}" for at, beam in enumerate(beamed))
    lower = "quarter.noBeam.down.pos6@14 quarter.noBeam.down.pos6@32"
    notes = heard(showing(minuet, (TREBLE + upper, BASS + lower)))
    assert [3 * onset for onset, pitch, _ in notes if pitch == "G4"] == [0, 1, 2, 3, 4, 5]
    assert [onset for onset, pitch, _ in notes if pitch == "F3"] == [0, 1]


def test_a_second_guess_is_taken_if_the_measure_then_adds_up(minuet):
    unsure = "half.noBeam.up.pos2@14?quarter.noBeam.up.pos2 quarter.noBeam.up.pos3@24"
    assert heard(showing(minuet, (TREBLE + unsure,))) == [(0, "G4", 1), (1, "A4", 1)]


@pytest.mark.parametrize(("presence", "onset"), [(0.3, 1), (0.01, 0)])
def test_a_faint_rest_is_taken_if_its_measure_needs_it(minuet, presence, onset):
    full = "half.noBeam.up.pos2@14"
    scan = showing(
        minuet, (TREBLE + full,), (f"rest.quarter@4~{presence} quarter.noBeam.up.pos3@14",), (full,), (full,)
    )
    assert heard(scan)[1] == (2 + onset, "A4", 1)


def beamed(value, stem, positions, first_column, step=3):
    beams = ["start", *["continue"] * (len(positions) - 2), "stop"]
    notes = enumerate(zip(beams, positions, strict=True))
    return " ".join(f"{value}.{beam}.{stem}.pos{at}@{first_column + step * index}" for index, (beam, at) in notes)


def test_one_voice_goes_from_staff_to_staff(minuet):
    lower, upper = beamed("16th", "up", (1, 3, 5, 7), 14), beamed("16th", "down", (0, 2, 4, 6), 26)
    scan = showing(minuet, (TREBLE + upper, BASS + lower))
    assert [4 * onset for onset, _, _ in heard(scan)] == list(range(8))
    (piece,) = page_scores(scan, "A test")
    assert not piece.printed[0].faults
    assert len({note.voice for staff in piece.score.staves for note in staff.bars[0].notes}) == 1


@pytest.mark.parametrize(("joined", "parts"), [([False, True], [0, 1, 1]), ([True, True], [0, 1, 2])])
def test_barlines_tell_a_song_from_a_trio(minuet, joined, parts):
    scan = showing(minuet, [signs + "half.noBeam.up.pos2@14" for signs in (TREBLE, TREBLE, BASS)])
    scan.systems[0] = replace(scan.systems[0], lines=replace(scan.systems[0].lines, joined=joined))
    assert [staff.part for staff in page_scores(scan, "A test")[0].score.staves] == parts


def test_a_meter_after_the_last_notes_only_warns_of_the_next_system(minuet):
    triplets = beamed("eighth", "up", (2, 3, 4), 4) + " " + beamed("eighth", "up", (2, 3, 4), 13)
    scan = showing(
        minuet,
        ("clef.treble@2 timeSig.3/4@8 half.noBeam.up.pos2@14 duration.dot.pos3@17",),
        (f"{triplets} timeSig.2/4@30",),
    )
    assert [length for _, _, length in heard(scan)] == [3] + [0.5] * 6


def test_a_held_note_may_start_a_beam_too(minuet):
    shared = "half.noBeam.up.pos2@14 " + beamed("eighth", "down", (2, 4, 6, 4), 14, 6).partition(" ")[2]
    notes = heard(showing(minuet, (TREBLE + shared,)))
    assert notes == [(0, "G4", 0.5), (0, "G4", 2), (0.5, "B4", 0.5), (1, "D5", 0.5), (1.5, "B4", 0.5)]


TWO_NOTES = "quarter.noBeam.up.pos2@14 quarter.noBeam.up.pos3@22"


@pytest.mark.parametrize(("opening", "octaves"), [("ottava", "455544"), ("crescendo", "444444")])
def test_an_octave_line_needs_its_eight_and_reaches_as_far_as_its_dashes(minuet, opening, octaves):
    markings = {0: [(opening, 21, 24, 14), ("dashes", 24, width_of(minuet, 0), 14)], 1: [("dashes", 0, 25, 14)]}
    scan = showing(minuet, (TREBLE + TWO_NOTES,), (TWO_NOTES,), (TWO_NOTES,), markings=markings)
    (piece,) = page_scores(scan, "A test")
    assert "".join(piece.score.document.root.xpath("//pitch/octave/text()")) == octaves
    assert [token[-1] for token in piece.score.tokens if token.startswith("quarter")] == list("232323")


@pytest.mark.parametrize(("barline", "numbers"), [("repeat-end", ["1", "2"]), ("regular", [])])
def test_voltas_stand_around_a_repeat_sign(minuet, barline, numbers):
    markings = {at: [("volta", 0, width_of(minuet, at), 14), (f"volta.{at}", 3, 6, 12)] for at in (1, 2)}
    measures = (TREBLE + TWO_NOTES,), (f"{TWO_NOTES} barline.{barline}@30",), (TWO_NOTES,), (TWO_NOTES,)
    brackets = written(showing(minuet, *measures, markings=markings)).recurse().getElementsByClass("RepeatBracket")
    assert [(each.number, len(each)) for each in brackets] == [(number, 1) for number in numbers]


def test_a_hairpin_goes_from_note_to_note(minuet):
    scan = showing(minuet, (TREBLE + TWO_NOTES,), markings={0: [("diminuendo", 14, width_of(minuet, 0), -4)]})
    (hairpin,) = written(scan).recurse().getElementsByClass("Diminuendo")
    assert [note.nameWithOctave for note in hairpin.getSpannedElements()] == ["G4", "A4"]


def test_a_repeated_measure_is_written_out(minuet):
    scan = showing(minuet, (TREBLE + TWO_NOTES,), ("rest.whole@9+repeated",), ("rest.whole@9",))
    assert [(onset, pitch) for onset, pitch, _ in heard(scan)] == [(0, "G4"), (1, "A4"), (2, "G4"), (3, "A4")]


def test_cues_arpeggios_and_crosses_are_written_as_such(minuet):
    rolled = "quarter.noBeam.up.pos2@14+rolled ^quarter.noBeam.up.pos4@14+rolled quarter.noBeam.up.pos3@22+crossed"
    cues = "quarter.noBeam.up.pos7@4+cue rest.whole@9 quarter.noBeam.up.pos7@14+cue"
    (piece,) = page_scores(showing(minuet, (TREBLE + rolled,), (cues,), (TWO_NOTES,), (TWO_NOTES,)), "A test")
    steps = [
        piece.score.document.root.xpath(f"//note[{which}]/pitch/step/text()")
        for which in ("notations/arpeggiate", "notehead = 'x'", "type/@size = 'cue'")
    ]
    assert steps == [["G", "B"], ["A"], ["E", "E"]]


@pytest.mark.parametrize(
    ("keys", "barline", "settled"),
    [
        ((2, 1, 2, 2), "regular", (2, 2, 2, 2)),
        ((2, 2, 2, 1), "double", (2, 2, 2, 1)),
        ((1, 1, 3, 3), "regular", (1, 1, 3, 3)),
    ],
)
def test_a_misread_key_is_outvoted_and_a_change_is_kept(minuet, keys, barline, settled):
    sharps = ["key.sharp.pos8@7", "key.sharp.pos5@9", "key.sharp.pos9@11"]
    texts = [" ".join(["clef.treble@2", *sharps[:key], TWO_NOTES, f"barline.{barline}@30"]) for key in keys]
    systems = with_keys_settled([showing(minuet, (text,)).systems[0] for text in texts])
    assert tuple(sum("key." in token for token in each.measures[0].printed[0]) for each in systems) == settled


def test_the_signs_with_no_token_are_read_from_musescores_page(mirror, musescore):
    source = CASES / "pages" / "beside_tokens.musicxml"
    pdf, _ = through_musescore(musescore, source, ".")
    omrbench.transcribe(pdf, out="read.musicxml")
    assert sounding_measures("read.musicxml") == sounding_measures(source)
    read, right = (omrbench.read_score(each).document.root for each in ("read.musicxml", source))
    for path in ("//wedge/@type", "//ending/@number", "//octave-shift/@type", "//clef-octave-change/text()"):
        assert read.xpath(path) == right.xpath(path) != []
    assert len(read.xpath("//arpeggiate")) == 3
    assert not schema_errors("read.musicxml") and not complaints("read.musicxml", ".")


def test_an_accidental_lasts_through_its_measure_and_over_a_tie(minuet):
    first = "accid.sharp.pos2@12 quarter.noBeam.up.pos2@14 quarter.noBeam.up.pos2@24 tie.start.pos2@27"
    second = "tie.end.pos2@4 quarter.noBeam.up.pos2@6 quarter.noBeam.up.pos2@16"
    notes = heard(showing(minuet, (TREBLE + first,), (second,)))
    assert [pitch for _, pitch, _ in notes] == ["G#4", "G#4", "G#4", "G4"]


def test_a_measure_that_is_too_long_is_doubted_and_shown(minuet, page):
    right, long = "half.noBeam.up.pos2@14", "half.noBeam.up.pos2@6 half.noBeam.up.pos3@20"
    scan = showing(minuet, (TREBLE + right,), (right,), (long,), (right,))
    (piece,) = transcriptions(scan, "<b>Title")
    report = piece.report([])
    assert [(each["measure"], each["description"]) for each in report["doubts"]] == [
        ("3", "as read, it is too long for 2/4")
    ]
    write_page([piece], [report], "<b>Title", Path("doubts.html"))
    page.goto(Path("doubts.html").resolve().as_uri())
    page.wait_for_selector("li svg")
    assert page.inner_text("h1") == "<b>Title" and page.locator("li img").count() == 1


@pytest.mark.parametrize("seed", range(3))
def test_any_misreading_gives_a_valid_file(minuet, mirror, seed):
    chance = random.Random(seed)
    pool = [each for system in minuet.systems for one in system.measures for staff in one.symbols for each in staff]
    pool += symbols("tuplet.3@9 tie.start.pos2@9 tie.end.pos2@9 tremolo.pair2@9 16th.start.down.pos7@9 clef.tenor@9")

    def misread(read):
        return [chance.choice(pool)._replace(column=each.column) if chance.random() < 0.3 else each for each in read]

    systems = [
        replace(system, measures=[replace(one, symbols=list(map(misread, one.symbols))) for one in system.measures])
        for system in minuet.systems
    ]
    pieces = page_scores(replace(minuet, systems=systems), "Misread")
    assert sum(len(piece.printed) for piece in pieces) >= 8
    for piece in pieces:
        Path("misread.musicxml").write_bytes(piece.content)
        assert not schema_errors("misread.musicxml")
