"""Lyrics, chord symbols and the other markings: in files, on pages, and as changes."""

import socket
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lead_sheets import engraved, lead_sheet
from lxml import etree

import omrbench
from omrbench.notation.comparing.markings import count_markings
from omrbench.notation.comparing.sound import compare_sound, sounding_measures
from omrbench.notation.editing.markings import MarkingWriter, Spot
from omrbench.notation.music.harmony import KINDS, parse_harmony
from omrbench.notation.music.instruments import instrument_named
from omrbench.notation.music.markings import Marking, When
from omrbench.scans import reading
from omrbench.scans.marking.syllables import divided, most_syllables
from omrbench.scans.marking.texts import part_name
from omrbench.scans.text import recognising

from other_readers import complaints, schema_errors
from running import ROOT, cli, cli_json
from scores import attributes, direction, note, score, write

TITLE = "Sun <b> & Moon"
needs_text = pytest.mark.skipif(not recognising.network_file(), reason="needs the extra `text`")


def with_marking(kind, text):
    root = etree.fromstring(score([attributes() + note("C5", "whole")]).encode())
    MarkingWriter(root).write(Marking(kind, 0, When(0), text), 1, Spot(root.find("part/measure")), None, None)
    return write(etree.tostring(root))


def by_music21(path, name):
    import music21

    return list(music21.converter.parse(path, forceSource=True).recurse().getElementsByClass(name))


@pytest.mark.parametrize(
    ("text", "usual", "pitches"),
    [
        ("Bb7", "Bb7", "B- D F A-"),
        ("B♭m", "Bbm", "B- D- F"),
        ("F#ø7", "F#m7b5", "F# A C E"),
        ("CΔ", "Cmaj7", "C E G B"),
        ("A-7/G", "Am7/G", "A C E G"),
        ("E°7", "Edim7", "E G B- D-"),
        ("G7(b9)", "G7b9", "G B D F A-"),
        ("Dsus", "Dsus4", "D G A"),
        ("Cadd9", "C(add9)", "C E G D"),
    ],
)
def test_a_chord_symbol_is_written_as_music21_understands_it(text, usual, pitches):
    path = with_marking("harmony", text)
    assert {each.name for each in by_music21(path, "ChordSymbol")[0].pitches} == set(pitches.split())
    assert [each.text for each in omrbench.read_score(path).markings if each.kind == "harmony"] == [usual]


@given(
    st.sampled_from("ABCDEFG"),
    st.sampled_from(["", "b", "#"]),
    st.sampled_from(list(KINDS)),
    st.sampled_from(["", "/Eb"]),
)
def test_the_usual_spelling_of_a_chord_reads_as_itself(letter, sign, kind, bass):
    chord = parse_harmony(text := letter + sign + kind + bass)
    assert (str(chord), chord.root, chord.kind) == (text, letter + sign, kind)


@pytest.mark.parametrize("word", ["Allegro", "Das", "Be", "Fine", "And", "H7", ""])
def test_a_word_is_no_chord(word):
    assert parse_harmony(word) is None


@pytest.mark.parametrize("word", ["Blüm-lein,", "Mor-gen", "fröh-lich", "rau-schen", "Freu-den-thrä-ne", "day"])
def test_a_word_is_divided_by_its_vowels(word):
    whole = word.replace("-", "")
    assert "-".join(divided(whole, most_syllables(whole))) == word


@pytest.mark.parametrize(
    ("name", "semitones"),
    [
        ("Clarinet in B♭", -2),
        ("Bb Trumpet", -2),
        ("Horn in F", -7),
        ("Corno in Es", -9),
        ("Alto Sax", -9),
        ("Flute", 0),
    ],
)
def test_a_parts_name_gives_its_transposition(name, semitones):
    assert instrument_named(name).semitones == semitones
    (part,) = by_music21(with_marking("part-name", name), "Part")
    assert part.toSoundingPitch().flatten().notes[0].pitch.midi == 72 + semitones


def test_a_name_that_is_not_plain_gives_none():
    assert instrument_named("Clarinette in B").semitones == 0 and instrument_named("Stave 2") is None


def test_a_file_gives_its_markings_with_their_places():
    wedge = direction('<wedge type="crescendo"/>') + note("C5", "half") + direction("<dynamics><sf/></dynamics>")
    path = write(
        score([attributes() + wedge + note("D5", "half"), direction('<wedge type="stop"/>') + note("E5", "whole")])
    )
    found = {each.kind: (each.text, each.start, each.end) for each in omrbench.read_score(path).markings}
    assert found["hairpin"] == ("crescendo", (0, 0), (1, 0)) and found["dynamic"] == ("sf", (0, 2 * 6720), None)
    sheet = write(lead_sheet(1))
    sung = [(each.lyrics[0].text, each.lyrics[0].syllabic) for each in by_music21(sheet, "Note")]
    assert [(each.text, each.syllabic) for each in omrbench.read_score(sheet).markings if each.kind == "lyric"] == sung


def counts(path, reference):
    file, true = omrbench.read_score(path), omrbench.read_score(reference)
    return count_markings([file], true, compare_sound(sounding_measures([file]), sounding_measures([true])))


def edited(source, change, name="wrong.musicxml"):
    root = etree.parse(source).getroot()
    change(root)
    return write(etree.tostring(root), name)


def garble(root):
    for text in root.findall(".//lyric/text")[::3]:
        text.text = "xq" + text.text[::-1]
    for step in root.findall(".//root-step")[::3]:
        step.text = "G" if step.text != "G" else "A"


def strip(root):
    etree.strip_elements(root, "lyric", "harmony", "direction", "ending", "work")


def test_the_benchmark_counts_wrong_syllables_and_chords():
    right = write(lead_sheet(1), "right.musicxml")
    wrong = counts(edited(right, garble), right)
    assert wrong.wrong["lyric"] == -(-wrong.wanted["lyric"] // 3) and wrong.shared["volta"] == 2
    assert wrong.shared["harmony"] == wrong.wanted["harmony"] * 2 // 3
    assert not counts(right, right).wrong.total()


def test_other_files_mend_markings_by_their_majority():
    right = write(lead_sheet(1), "right.musicxml")
    omrbench.fix(edited(right, garble), also=[right, write(lead_sheet(1), "again.musicxml")], out="out.musicxml")
    assert not counts("out.musicxml", right).wrong.total()


@pytest.fixture(scope="module")
def sheet(musescore, tmp_path_factory):
    """The right file and its page."""
    source = write(lead_sheet(1, title=TITLE), tmp_path_factory.mktemp("sheet") / "right.musicxml")
    return source, engraved(musescore, source)


@needs_text
def test_transcribe_writes_the_words_and_chords_and_opens_no_connection(sheet, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    (report,) = omrbench.transcribe(sheet[1], out="out.musicxml")
    found = counts("out.musicxml", sheet[0])
    assert not found.wrong.total() and {"lyric", "harmony", "words", "rehearsal", "volta"} <= set(+found.wanted)
    places = [[e.syllabic for e in omrbench.read_score(path).markings if e.note] for path in ("out.musicxml", sheet[0])]
    assert places[0] == places[1] and omrbench.read_score("out.musicxml").title == TITLE
    assert "lyrics and other text" not in report["not_read"]


@needs_text
def test_the_jazz_font_keeps_its_flats(sheet, musescore):
    omrbench.transcribe(engraved(musescore, sheet[0], is_jazz=True), out="out.musicxml")
    found = counts("out.musicxml", sheet[0])
    assert found.wrong["harmony"] <= 0.1 * found.wanted["harmony"]


@needs_text
@pytest.mark.parametrize("spoil", [garble, strip])
def test_fix_mends_them_and_puts_in_what_is_lacking(sheet, spoil, mirror):
    source = edited(sheet[0], spoil)
    (report,) = omrbench.fix(source, scan=sheet[1], out="out.musicxml")
    assert not counts("out.musicxml", sheet[0]).wrong.total() and not report["undone"]
    assert omrbench.tokenize("out.musicxml") == omrbench.tokenize(source) and report["not_compared"] == ["fingerings"]
    assert schema_errors("out.musicxml") <= schema_errors(source) and complaints("out.musicxml", ".") <= complaints(
        source, "."
    )


@needs_text
def test_a_right_file_and_an_editors_own_marks_stay(sheet):
    def edit(root):
        root.find("part/measure[3]").insert(0, etree.fromstring(direction("<words>breathe here</words>")))
        root.find(".//lyric/text").text += "!"
        root.find("work/work-title").text = "My own title"

    assert omrbench.fix(edited(sheet[0], edit), scan=sheet[1], out="out.musicxml")[0]["changes"] == []


@needs_text
def test_check_says_once_what_a_file_lacks_and_only_notes_leaves_it(sheet):
    source = edited(sheet[0], strip)
    said = "; ".join(each["suggestion"] for each in omrbench.check(source, scan=sheet[1])[0]["findings"])
    assert (
        said.count("the text “") == 1 and "and so in 19 more" in said and "the bracket of ending 2 is missing" in said
    )
    (report,) = cli_json("fix", source, "--scan", sheet[1], "--only", "notes", "--out", "out.musicxml")
    assert Path("out.musicxml").read_bytes() == source.read_bytes() and "lyrics" in report["not_compared"]
    assert "--only takes" in cli("fix", source, "--only", "words", status=1).stderr


@needs_text
def test_the_pages_text_stays_text_in_html(sheet, page):
    omrbench.fix(edited(sheet[0], strip), scan=sheet[1], out="out.musicxml", html="out.html")
    page.goto(Path("out.html").resolve().as_uri())
    assert f"the title “{TITLE}” is missing" in page.locator("#changes").inner_text()


@needs_text
def test_the_text_is_cached_with_its_page(sheet, monkeypatch):
    first = omrbench.read_scan(sheet[1], text=True)
    monkeypatch.setattr(reading, "read_text", None)
    assert omrbench.read_scan(sheet[1], text=True).pages[0].text == first.pages[0].text != ()
    assert omrbench.read_scan(sheet[1]).pages[0].text is None


@pytest.mark.parametrize(
    ("read", "name"),
    [("Violin 11", "Violin II"), ("VIOLINO II.", "Violino II"), ("Horn l", "Horn I"), ("Violin 1", "Violin 1")],
)
def test_a_parts_numeral_is_spelled_as_it_is_printed(read, name):
    assert part_name(read) == name


@needs_text
def test_a_doubt_names_its_part_as_the_transcription_does():
    (report,) = omrbench.transcribe(ROOT / "examples" / "minuet_scan.png", out="read.xml")
    names = omrbench.read_score("read.xml").staff_names
    assert names[1:] == ["Violin II", "Viola", "Cello"]
    assert report["doubts"] and all(doubt["part"] == names[doubt["staff"]] for doubt in report["doubts"])


def test_without_the_extra_one_sentence_says_what_to_install(sheet, monkeypatch):
    monkeypatch.setattr(recognising, "find_spec", lambda name: None)
    source = edited(sheet[0], strip)
    (fixed,), (checked,) = omrbench.fix(source, scan=sheet[1], out="out.xml"), omrbench.check(source, scan=sheet[1])
    for report in (fixed, checked, *omrbench.transcribe(sheet[1], out="read.xml")):
        assert sum('pip install ".[text]"' in each for each in report["warnings"]) == 1
    assert "lyric" not in {each["type"] for each in fixed["changes"]} and "lyrics" in checked["not_compared"]
