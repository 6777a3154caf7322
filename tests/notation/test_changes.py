"""The rules for applying changes, on seeded scores with several voices, lyrics and markings."""

import random
from collections import Counter
from copy import deepcopy

import numpy as np
import pytest
from lxml import etree

import omrbench
from omrbench.baselines.mender2.faults import FAULTS, with_faults
from omrbench.benchmark.correction.fixing import chosen
from omrbench.collation.collating import collate
from omrbench.collation.readings import reading_of_file
from omrbench.notation.changes import symbols
from omrbench.notation.changes.applying import apply_changes
from omrbench.notation.changes.change import RHYTHM, Change, with_needs_met
from omrbench.notation.changes.draft import Draft
from omrbench.notation.changes.edits import SetTiming, Timing
from omrbench.notation.changes.excerpts import Excerpts
from omrbench.notation.comparing.sound import sounding_measures
from omrbench.notation.music.events import TICKS_PER_QUARTER
from omrbench.review.telling.changes import tell

from other_readers import heard_by_music21, schema_errors
from scores import attributes, backup, direction, note, score, write

SEEDS = range(12)
HALVES = (
    [("half", {})],
    [("quarter", {})] * 2,
    [("quarter", {"dots": 1}), ("eighth", {})],
    [("eighth", {"beam": beam}) for beam in ("begin", "continue", "continue", "end")],
    [*(("eighth", {"beam": beam, "triplet": True}) for beam in ("begin", "continue", "end")), ("quarter", {})],
)
MARKS = ("", "", "<articulations><staccato/></articulations>", "<technical><fingering>2</fingering></technical>")
SIGNS = ("<dynamics><p/></dynamics>", "<words>dolce</words>", '<pedal type="start"/>')
HARMONY = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"


def voice(music, number, staff, octave, stem, syllables):
    events = []
    for value, options in (event for _ in range(2) for event in music.choice(HALVES)):
        options = options | {"voice": number, "staff": staff}
        step = music.choice("CDEFG")
        event = note(f"{step}{octave}", value, stem, marks=music.choice(MARKS), **options)
        if syllables:
            event = event.replace("</note>", f"<lyric><text>la{music.randrange(999)}</text></lyric></note>")
        if music.random() < 0.2:
            event += note(f"B{octave}", value, stem, chord=True, **options | {"beam": None})
        events.append(music.choice([*[""] * 12, *map(direction, SIGNS), HARMONY]) + event)
    return "".join(events)


def hymn(seed):
    """Two voices on each of two staves. The top one has words."""
    music, layout = random.Random(seed), ((1, 1, 5, "up"), (2, 1, 4, "down"), (5, 2, 3, "up"), (6, 2, 2, "down"))
    opening = attributes(more="<staves>2</staves>").replace(
        "</attributes>", '<clef number="2"><sign>F</sign><line>4</line></clef></attributes>'
    )
    measures = [backup(4).join(voice(music, *own, own[0] == 1) for own in layout) for _ in range(8)]
    return omrbench.read_score(write(score([opening + measures[0], *measures[1:]]), "right.musicxml"))


def spoiled(right, seed, names=None):
    random = np.random.default_rng(seed)
    return with_faults(right, names or list(random.choice(list(FAULTS), 8)), random)[0]


def compared(wrong, right, probability=lambda: 1.0):
    return collate(wrong, [reading_of_file("right", [right])], lambda found, _: [probability() for _ in found])


def content(element):
    """Without what counts time, which may be written in finer divisions."""
    copy = deepcopy(element)
    etree.strip_elements(copy, "duration", "chord", "offset")
    return [(each.tag, (each.text or "").strip(), dict(each.attrib)) for each in copy.iter()]


def events(read):
    return {each.element: each for staff in read.staves for bar in staff.bars for each in bar.notes}


def markings(read):
    return Counter(str(content(each)) for each in read.document.root.iter("direction", "harmony"))


def saved(read, name="out.musicxml"):
    return write(read.document.xml, name)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_the_changes_give_the_right_music(seed):
    right = hymn(seed)
    collation = compared(spoiled(right, seed), right)
    applied = apply_changes(collation.score, collation.likely)
    assert applied.made and not applied.undone
    assert heard_by_music21(saved(applied.score)) == heard_by_music21("right.musicxml")
    assert not compared(omrbench.read_score("out.musicxml"), right).likely


@pytest.mark.parametrize("seed", SEEDS)
def test_whichever_changes_are_made_nothing_else_changes(seed):
    right, choice = hymn(seed), random.Random(seed)
    wrong = spoiled(right, seed)
    collation, xml = compared(wrong, right), etree.tostring(wrong.document.root)
    applied = apply_changes(wrong, with_needs_met(each for each in collation.likely if choice.random() < 0.6))
    named = {collation.draft.origin_of.get(key.note.element) for change in applied.made for key in change.notes}
    before = events(wrong)
    after = {applied.draft.origin_of.get(element, element): each for element, each in events(applied.score).items()}
    for element in before.keys() - named:
        old, new = before[element], after[element]
        assert (new.onset, new.duration, content(new.element)) == (old.onset, old.duration, content(element))
    for element in before.keys() & after.keys():
        assert after[element].element.findtext("lyric/text") == element.findtext("lyric/text")
    assert markings(applied.score) == markings(wrong) and etree.tostring(wrong.document.root) == xml


@pytest.mark.parametrize("seed", SEEDS)
def test_an_excerpt_comes_out_as_those_measures_of_the_whole(seed):
    right, choice = hymn(seed), random.Random(seed)
    wrong = spoiled(right, seed)
    changes = with_needs_met(each for each in compared(wrong, right).likely if choice.random() < 0.8)
    whole, excerpts = apply_changes(wrong, changes), Excerpts(wrong)
    for key, sound in zip(whole.draft.measure_keys, sounding_measures([whole.score]), strict=True):
        excerpt = excerpts.make(excerpts.span_around([key], 1, changes), whole.made)
        assert len(excerpt.measure_keys) <= 3
        assert sounding_measures([excerpt.score])[excerpt.measure_keys.index(key)] == sound


def test_a_length_is_mended_in_a_chord_that_also_loses_a_note():
    rest = note("D5") + note("E5", "half")
    right = omrbench.read_score(write(score([attributes() + note("C5") + rest]), "right.musicxml"))
    chord = note("C5", "eighth") + note("G5", "eighth", chord=True)
    wrong = omrbench.read_score(write(score([attributes() + chord + rest])))
    collation = compared(wrong, right)
    assert apply_changes(wrong, collation.likely).score.tokens == right.tokens
    assert sorted(tell(wrong, each).words for each in collation.differences.values()) == [
        "right does not have the eighth G5",
        "right has a quarter C5 here, in place of the eighth C5, so 2 other notes move",
    ]


def test_a_false_clef_goes_whole_though_its_first_note_is_false_too():
    start, end = attributes() + note("C5") + note("D5"), [note("G4", "whole")]
    right = omrbench.read_score(write(score([start + note("E5", "half"), *end]), "right.musicxml"))
    bass = "<attributes><clef><sign>F</sign><line>4</line></clef></attributes>"
    false = note("C2", "eighth") + note("G3", "half")
    wrong = omrbench.read_score(write(score([start + bass + false, note("B2", "whole")])))
    assert apply_changes(wrong, compared(wrong, right).likely).score.tokens == right.tokens


@pytest.mark.parametrize("seed", SEEDS)
def test_one_length_among_several_voices_is_mended_exactly(seed):
    right = hymn(seed)
    wrong = spoiled(right, seed, ["other value"])
    (change,) = (collation := compared(wrong, right)).likely
    result = apply_changes(wrong, [change]).score
    assert list(map(content, events(result))) == list(map(content, events(right))) and result.tokens == right.tokens
    assert "in place of" in tell(wrong, collation.differences[change]).words


def test_the_results_are_valid(mirror):
    for seed in SEEDS:
        right = hymn(seed)
        wrong = spoiled(right, seed)
        result = apply_changes(wrong, compared(wrong, right).likely).score
        assert schema_errors(saved(result)) <= schema_errors(saved(wrong, "wrong.musicxml"))


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("note/lyric", "the lyrics of another note would have changed"),
        ("note/notations/technical/fingering", "the marks of another note would have changed"),
        ("direction", "its <direction> would have changed"),
        ("note[last()]", "another note would have come or gone"),
    ],
)
def test_a_change_whose_writing_does_harm_is_undone(path, cause, monkeypatch):
    right = hymn(1)
    wrong = spoiled(right, 1, ["other step", "other value"])
    changes, write_pitch = compared(wrong, right).likely, symbols.write_pitch

    def harmful(draft, element, pitch):
        write_pitch(draft, element, pitch)
        victim = element.getparent().xpath(path)[0]
        victim.getparent().remove(victim)

    monkeypatch.setattr(symbols, "write_pitch", harmful)
    applied = apply_changes(wrong, changes)
    assert [each.kind for each in applied.made] == ["rhythm"] and list(applied.undone.values()) == [cause]
    assert markings(applied.score) == markings(wrong)


def test_no_measure_comes_out_further_from_its_meter():
    right = omrbench.read_score(write(score([attributes() + note("C5") * 4, note("D5") * 4, note("E5") * 4])))
    draft = Draft(right)
    last = draft.staves[0].bars[1].notes[-1]
    longer = Timing(last.onset, 2 * TICKS_PER_QUARTER, "half", 0, None, "1", "up", "noBeam")
    key = draft.key_of(0, 1, last)
    applied = apply_changes(right, [Change(RHYTHM, key.measure, key.staff, [SetTiming(key, longer)])])
    assert list(applied.undone.values()) == ["the measure would have been too long"] and applied.score is right


def test_a_higher_least_confidence_only_leaves_changes_out():
    right, choice = hymn(2), random.Random(0)
    collation = compared(spoiled(right, 2), right, choice.random)
    taken = [set(chosen(collation, least)) for least in (None, 0.0, 0.3, 0.6, 0.8, 1.0)]
    assert taken[0] == taken[1] == taken[2] > taken[4] and all(map(set.issuperset, taken, taken[1:]))


def test_a_changes_id_does_not_depend_on_the_others():
    right = hymn(3)
    wrong = spoiled(right, 3, ["other step", "other value", "lost dot", "other step"])
    first, *others = compared(wrong, right).likely
    assert [each.id for each in compared(apply_changes(wrong, [first]).score, right).likely] == [e.id for e in others]


def in_d_major(*keys):
    """F and C are sharp where the key says so."""
    measures = []
    for at, fifths in enumerate(keys):
        key = f"<attributes><key><fifths>{fifths}</fifths></key></attributes>" * (at > 0 and fifths != keys[at - 1])
        tune = [pitch.replace("#", "#" * bool(fifths)) for pitch in ("F#4", "A4", "C#5", "DEGAB"[at] + "5")]
        measures.append(attributes(fifths=fifths) * (not at) + key + "".join(map(note, tune)))
    return measures


def test_a_key_that_changes_in_the_wrong_measure_on_one_staff():
    right = omrbench.read_score(write(score(in_d_major(0, 0, 2, 2, 2), in_d_major(0, 0, 2, 2, 2)), "right.musicxml"))
    wrong = omrbench.read_score(write(score(in_d_major(0, 0, 2, 2, 2), in_d_major(0, 0, 0, 0, 2))))
    changes = compared(wrong, right).likely
    assert [each.id for each in changes] == ["m3-key"] and apply_changes(wrong, changes).score.tokens == right.tokens
    assert heard_by_music21(saved(apply_changes(wrong, changes).score)) == heard_by_music21("right.musicxml")


def test_an_alter_that_disagrees_with_the_print():
    right = omrbench.read_score(write(score(in_d_major(2, 2, 2)), "right.musicxml"))
    wrong = omrbench.read_score(write(score(in_d_major(2, 2, 2)).replace("<alter>1</alter>", "", 1)))
    result = apply_changes(wrong, compared(wrong, right).likely).score
    assert heard_by_music21(saved(result)) == heard_by_music21("right.musicxml") != heard_by_music21("score.musicxml")
