import pytest

from omrbench import read_score
from omrbench.builders.cache import get_config
from omrbench.builders.sources import lieder, msqd
from omrbench.notation.reasons import find_reasons
from omrbench.notation.tokens.faults import find_faults
from omrbench.notation.tokens.layout import parse_tokens

from running import CASES
from scores import attributes, backup, direction, note, random_piece, score, write

CORRECT = """voice_enters_late hidden_rest cue_notes measure_rest_second_voice cross_staff cross_staff_slur
triplet_over_held_note dot_shared_notehead sextuplet_number_dropped multirest_hidden multirest_plain measure_repeat
hidden_time senza_misura frac split_measure_solo padding_rest tie_whole_over_moving_voice tie_across_clef volta_tie
let_ring drums tab beat_type print_dot mid_repeat shift2 mei_tremolo mei_multirest mei_endings kern_slur"""
WRONG = {
    "long_lower_voice": [(0, 2, "4 beats in 3/4")],
    "fudged_duration": [(0, 2, "2 1/2 beats in 3/4")],
    "no_time_one_staff": [(0, 4, "no time signature: 6 quarter notes, where its neighbours have 4")],
    "no_time_two_staves": [(0, 3, "no time signature: 5 quarter notes, where its neighbours have 4")],
    "short_before_repeat": [(0, 2, "3 beats in 4/4"), (0, 3, "3 beats in 4/4")],
    "ottava_never_stops": [(0, 2, "an octave shift that never ends")],
    "abc_slur": [(0, 2, "2 beats in 3/4"), (0, 3, "4 beats in 3/4")],
}
FULL = note("C5", "whole")
START, STOP = ('<tied type="start"/>', '<tied type="stop"/>')


def reasons_in(path):
    return [(each.staff, each.measure + 1, each.text) for each in find_reasons(read_score(path))]


def case(name):
    return next(CASES.glob(f"{name}.*"))


def forward(quarters):
    return backup(quarters).replace("backup", "forward")


@pytest.mark.parametrize("name", CORRECT.split())
def test_correct_music_gets_no_reason(name):
    assert reasons_in(case(name)) == []


@pytest.mark.parametrize("name", WRONG)
def test_wrong_music_gets_its_reason_in_its_place(name):
    assert reasons_in(case(name)) == WRONG[name]


@pytest.mark.parametrize(
    ("measure", "text"),
    [
        ("", "an empty measure"),
        (note("C5") + forward(1) + note("C5", "half"), "3 beats in 4/4"),
        (
            note("C5", "eighth", beam="begin") + note("C5", "eighth") + note("C5", "half", dots=1),
            "a beam that never ends",
        ),
        (
            note("C5", "eighth") + note("C5", "eighth", beam="end") + note("C5", "half", dots=1),
            "a beam that never starts",
        ),
        (note("D5", "whole", marks=START), "a tie that never ends"),
        (note("D5", "whole", marks=STOP), "a tie that never starts"),
        (note("D5", "half", marks=START) + note("E5", "half", marks=STOP), "a tie between different pitches"),
        (note("D5", marks=START) + note(None) + note("D5", "half", marks=STOP), "a tie across a rest"),
        (note("D5", "whole", marks='<slur type="start"/>'), "a slur that never ends"),
        (note("D5", "whole", marks='<slur type="stop"/>'), "a slur that never starts"),
        (
            FULL + backup(2) + note("A4", "half") + backup(4) + note("C4", "whole", voice=2),
            "notes that overlap in one voice",
        ),
    ],
)
def test_each_rule(measure, text):
    assert reasons_in(write(score([attributes() + FULL, measure, FULL]))) == [(0, 2, text)]


def test_a_pickup_must_be_the_same_in_every_staff():
    parts = [[attributes() + note("C5") * beats, FULL] for beats in (1, 1, 2)]
    assert reasons_in(write(score(*parts))) == [(2, 1, "2 beats in 4/4, where another staff has 1")]


def test_a_part_that_runs_out_is_reported_once():
    assert reasons_in(write(score([attributes() + FULL] * 4, [attributes() + FULL] * 2))) == [
        (1, 3, "this part ends after 2 measures, where another has 4")
    ]


@pytest.mark.parametrize("seed", range(20))
def test_a_changed_value_is_found_in_its_measure_alone(seed):
    lines = random_piece(seed).split("\n")
    assert reasons_in(write("\n".join(lines))) == []
    at = next(at for at, line in enumerate(lines) if "<type>quarter" in line and at > 6 + seed % 8)
    lines[at] = lines[at].replace("<type>quarter", "<type>half", 1)
    assert reasons_in(write("\n".join(lines))) == [(0, int(lines[at].split('"')[1]), "5 beats in 4/4")]


def test_few_measures_of_correct_songs_get_a_reason(mirror):
    songs = [read_score(path) for path in lieder.SOURCE.fetch(lieder.paths_in("validation")[::3])]
    with_reason = sum(len({(each.staff, each.measure) for each in find_reasons(song)}) for song in songs)
    assert with_reason < 0.01 * sum(len(staff.bars) for song in songs for staff in song.staves)


@pytest.mark.thorough
def test_reasons_find_as_many_wrong_measures_of_real_output_as_tokens_alone_do(mirror):
    rows = {
        tuple(row["tokens"]): row for split in ("train", "validation", "test") for row in get_config("msqd").read(split)
    }
    from_score = from_tokens = false = 0
    for read in map(read_score, msqd.SOURCE.fetch([path for path in msqd.SOURCE.checksums if "/C0/" in path])):
        places = list(zip(read.staff, read.measure, strict=True))
        wrong = {place for place, label in zip(places, rows[tuple(read.tokens)]["labels"], strict=True) if label}
        found = {(each.staff, each.measure) for each in find_reasons(read)}
        from_score, false = from_score + len(found & wrong), false + len(found - wrong)
        from_tokens += len(wrong & {places[each.index] for each in find_faults(parse_tokens(read.tokens))})
    assert from_score >= from_tokens > 2000 and false < 0.02 * from_score


FINAL = "<barline><bar-style>light-heavy</bar-style></barline>"


@pytest.mark.parametrize(
    ("ending", "following", "count"),
    [
        (FINAL, FULL, 1),
        (FINAL.replace("light-heavy", "heavy"), FULL, 1),
        (FINAL.replace("light-heavy", "light-light"), FULL, 0),
        (FINAL.replace("</barline>", '<repeat direction="backward"/></barline>'), FULL, 0),
        (direction("<words>Fine</words>") + FINAL, FULL, 0),
        (FINAL, direction("<rehearsal>B</rehearsal>") + FULL, 0),
        (FINAL, attributes(fifths=2) + FULL, 0),
    ],
)
def test_a_heavy_barline_is_wrong_only_where_nothing_ends(ending, following, count):
    part = [attributes() + FULL, FULL + ending, following, FULL + FINAL]
    reasons = find_reasons(read_score(write(score(part, part))))
    assert [(each.rule, each.measure) for each in reasons] == [("barline", 1)] * count
