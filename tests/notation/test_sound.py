"""How a score sounds, and joining and cutting the files that are heard."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from omrbench import read_score
from omrbench.notation.comparing.sound import OtherMusic, compare_sound, sounding_measures
from omrbench.notation.formats.convert import open_document
from omrbench.notation.musicxml.splicing import excerpt, joined
from omrbench.notation.score import score_of
from omrbench.notation.score_file import ScoreFile

from other_readers import fewest_wrong, heard_by_music21, schema_errors
from running import CASES
from scores import attributes, backup, note, random_piece, score, write

any_measures = st.lists(st.frozensets(st.integers(0, 5), max_size=4), max_size=8)
CLARINET = "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>"


def heard(*parts):
    return sounding_measures([read_score(write(score(*parts)))])


@given(any_measures, any_measures)
def test_the_alignment_has_the_fewest_wrong_notes_and_then_measures(file, reference):
    compared = compare_sound(file, reference)
    assert (compared.wrong_notes, compared.wrong_measures) == fewest_wrong(file, reference)
    assert [pair.file for pair in compared.pairs if pair.file is not None] == list(range(len(file)))
    assert [pair.reference for pair in compared.pairs if pair.reference is not None] == list(range(len(reference)))


@given(any_measures, any_measures, st.integers(0, 3), st.integers(0, 3))
def test_other_music_is_free_up_to_its_length(file, reference, before, after):
    compared = compare_sound(file, reference, OtherMusic(before, after))
    cuts = (file[start : max(len(file) - end, 0)] for start in range(before + 1) for end in range(after + 1))
    assert (compared.wrong_notes, compared.wrong_measures) == min(fewest_wrong(cut, reference) for cut in cuts)


def test_staff_voice_stem_and_spelling_play_no_part():
    two_voices = attributes() + note("F#4", "whole") + backup(4) + note("C5", "whole", "down", voice=2)
    in_unison = two_voices + backup(4) + note("C5", "whole", voice=3)
    two_parts = [attributes() + note("Gb4", "whole")], [attributes("F4") + note("C5", "whole")]
    assert heard([two_voices]) == heard([in_unison]) == heard(*two_parts) != heard(two_parts[0])


def test_grace_cue_and_hidden_notes_are_left_out():
    plain = attributes() + note("C5", "whole")
    silent = note("E5", "half", attribute=' print-object="no"') + note("G5", "half").replace("<pitch>", "<cue/><pitch>")
    assert heard([attributes() + note("D5", grace="yes") + note("C5", "whole") + backup(4) + silent]) == heard([plain])


def test_what_tokens_miss_is_heard():
    late = attributes() + "<forward><duration>24</duration></forward>" + note("C5") + note("F5")
    right = attributes() + note("C5") + note("F5")
    assert read_score(write(score([late]))).tokens == read_score(write(score([right]))).tokens
    assert compare_sound(heard([late]), heard([right])).wrong_notes == 2
    lost, kept = (sounding_measures([read_score(CASES / f"{name}.musicxml")]) for name in ("ottava_lost", "ottava"))
    assert compare_sound(lost, kept).wrong_measures > 0


def test_a_transposing_part_is_heard_at_its_pitch_in_any_format():
    concert = heard([attributes() + note("C5", "whole")] * 2)
    assert heard([attributes() + CLARINET + note("D5", "whole"), note("D5", "whole")]) == concert
    humdrum = ScoreFile("a.krn", b"**kern\n*ITrd1c2\n*clefG2\n*M4/4\n=1\n1cc\n=2\n1cc\n==\n*-\n")
    assert sounding_measures([humdrum.score()]) == sounding_measures([humdrum.as_musicxml().score()]) == concert
    assert [bar.notes[0].position for bar in humdrum.score().staves[0].bars] == [6, 6]  # it is printed a tone higher


def test_triplets_that_the_divisions_cannot_hold_are_still_triplets():
    def triplet(divisions, *durations):
        notes = (note("C5", "eighth", triplet=True).replace(">8<", f">{each}<") for each in durations)
        return heard([attributes().replace(">24<", f">{divisions}<") + "".join(notes)])

    assert triplet(256, 85, 85, 86) == triplet(24, 8, 8, 8) != triplet(256, 96, 96, 64)


@pytest.mark.parametrize("case", ["cross_staff", "ottava", "triplet_over_held_note", "voice_enters_late", "lead_sheet"])
def test_music21_hears_the_same(case):
    path = CASES / f"{case}.musicxml"
    ours = [
        {(round(each.onset / 96, 2), each.pitch + 12, round(each.length / 96, 2)) for each in measure}
        for measure in sounding_measures([read_score(path)])
    ]
    assert ours == heard_by_music21(path) and any(ours)


@pytest.mark.parametrize("cut", [1, 3, 5])
def test_excerpts_join_to_the_whole(cut):
    changes = [attributes("F4", 2, "3/4") + CLARINET, "", "<attributes><key><fifths>-1</fifths></key></attributes>"]
    measures = [opening + note("F#3") + note("D3", "half") for opening in (*changes, "", "", "")]
    whole = open_document(write(score(measures, [attributes(time="3/4"), *[note("C5", "half", dots=1)] * 5])))
    halves = [excerpt(whole, range(cut)), excerpt(whole, range(cut, 6))]
    sounds = sounding_measures([score_of(whole)])
    assert sounding_measures([score_of(half) for half in halves]) == sounds
    assert {"clef.bass", "timeSig.3/4"} <= set(score_of(halves[1]).tokens)
    assert sounding_measures([score_of(joined(halves))]) == sounds


def test_movements_with_other_parts_are_joined_in_step(mirror):
    movements = [open_document(write(random_piece(staves, staves=staves, measures=3))) for staves in (1, 3, 2)]
    together = ScoreFile.of(movements)
    assert sounding_measures([together.score()]) == sounding_measures([score_of(each) for each in movements])
    assert not schema_errors(write(together.content))
