import re
from collections import Counter

import pytest
import verovio
from lxml import etree

from omrbench import parse_token, read_score, read_scores, tokenize
from omrbench.notation.music.events import TICKS_PER_QUARTER
from omrbench.notation.musicxml.writer import as_musicxml
from omrbench.notation.reasons import find_reasons
from omrbench.support.errors import InputError

from running import CASES, cli
from scores import write

TREBLE = '<staffDef n="1" clef.shape="G" clef.line="2"/>'
PIANO = f'<staffGrp symbol="brace" label="Piano">{TREBLE}<staffDef n="2" clef.shape="F" clef.line="4"/></staffGrp>'


def n(pitch, dur=4, more="", inside=""):
    return f'<note pname="{pitch[0]}" oct="{pitch[1]}" dur="{dur}" stem.dir="up" {more}>{inside}</note>'


def measure(*layers, controls="", more=""):
    staves = (f'<staff n="{at}"><layer n="1">{each}</layer></staff>' for at, each in enumerate(layers, 1) if each)
    return f"<measure {more}>{''.join(staves)}{controls}</measure>"


def mei(*movements, staves=TREBLE, defined='meter.count="2" meter.unit="4"'):
    definition = f"<scoreDef {defined}><staffGrp>{staves}</staffGrp></scoreDef>"
    body = "".join(f"<mdiv><score>{definition}<section>{each}</section></score></mdiv>" for each in movements)
    return write(f'<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body>{body}</body></music></mei>', "a.mei")


def brief(path):
    text = " ".join(tokenize(path)).replace("barline.regular", "|").replace(" barline.return-to-top", "")
    return re.sub(r"\.noBeam|\.up|pos|^clef.treble (timeSig.2/4 )?", "", text)


def count(path, kind):
    return sum(parse_token(each).kind == kind for each in tokenize(path))


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("numeric_id", 6),
        ("repeated_id", 6),
        ("empty_syllable", 4),
        ("single_syllable", 4),
        ("endings", 12),
        ("tremolo", 8),
    ],
)
def test_no_note_is_lost(name, notes):
    assert count(CASES / f"mei_{name}.mei", "note") == notes


def test_signatures_marks_and_multi_measure_rests():
    assert brief(CASES / "mei_child_signatures.mei").startswith("clef.bass accid.sharp.6 accid.sharp.3 timeSig.3/4 q")
    assert [count(CASES / f"mei_{name}.mei", "accidental") for name in ("child_signatures", "key_naturals")] == [2, 2]
    assert {"dynamics.p", "ornament.trill-mark", "fermata.upright"} <= set(tokenize(CASES / "mei_marks.mei"))
    assert tokenize(CASES / "mei_tremolo.mei").count("tremolo.2") == 1
    assert tokenize(CASES / "mei_multirest.mei").count("rest.whole") == 4


SPELLED = {
    "printed against sounding accidentals": (
        measure(n("f4", more='accid.ges="s"') + n("g4", inside='<accid accid="n"/>')),
        "quarter.1 accid.natural.2 quarter.2 |",
    ),
    "a chord's value, dots and tie": (
        measure(f'<chord dur="4" dots="1" tie="i">{n("e4")}{n("g4")}</chord>'),
        "quarter.0 ^ quarter.2 duration.dot.1 ^ duration.dot.3 tie.start.0 ^ tie.start.2 |",
    ),
    "a slur by timestamp, into the next measure": (
        measure(n("e4") + n("f4"), controls='<slur staff="1" tstamp="2" tstamp2="1m+1"/>') + measure(n("g4", 2)),
        "quarter.0 quarter.1 slur.start.1 | slur.end.2 half.2 |",
    ),
    "a repeated id means the nearest": (
        measure(n("e4", 2, 'xml:id="a"')) + measure(n("g4", 2, 'xml:id="a"'), controls='<trill startid="#a"/>'),
        "half.0 | half.2 ^ ornament.trill-mark |",
    ),
    "an id that leads nowhere": (measure(n("e4", 2), controls='<fermata startid="#b"/><tie/>'), "half.0 |"),
    "a tuplet in a beam": (
        measure(f'<beam><tuplet num="3" numbase="2">{n("e4", 8) * 3}</tuplet></beam>{n("e4")}'),
        "eighth.start.0 eighth.continue.0 ^ tuplet.3 eighth.stop.0 quarter.0 |",
    ),
    "spans": (
        measure(
            n("e4", 8, 'xml:id="a"') + n("e4", 8) + n("e4", 8, 'xml:id="c"') + n("e4"),
            controls='<tupletSpan num="3" numbase="2" startid="#a" endid="#c"/><beamSpan startid="#a" endid="#c"/>',
        ),
        "eighth.start.0 eighth.continue.0 ^ tuplet.3 eighth.stop.0 quarter.0 |",
    ),
    "grace notes": (
        measure(f'<graceGrp grace="unacc">{n("f4", 8)}</graceGrp>{n("e4", 2)}'),
        "acciaccatura.eighth.1 half.0 |",
    ),
    "a tremolo between two notes": (
        measure(f'<fTrem beams="2">{n("e4", 2)}{n("g4", 2)}</fTrem>'),
        "half.0 ^ tremolo.pair2 half.2 |",
    ),
    "an octave line leaves notes where they are printed": (
        measure(n("e4") + n("f4"), controls='<octave staff="1" dis="8" dis.place="above" tstamp="1" tstamp2="0m+1"/>'),
        "quarter.0 quarter.1 |",
    ),
    "editorial choices": (
        measure(f"<choice><sic>{n('e4')}</sic><corr>{n('f4')}</corr></choice><del>{n('a4')}</del><add>{n('g4')}</add>"),
        "quarter.1 quarter.2 |",
    ),
    "copies": (measure(n("e4", more='xml:id="a"') + '<note copyof="#a"/>'), "quarter.0 quarter.0 |"),
    "changes of clef and key": (
        measure(n("e4") + '<clef shape="F" line="4"/>' + n("e3")) + '<scoreDef keysig="1f"/>' + measure("<mRest/>"),
        "quarter.0 clef.bass quarter.5 | accid.flat.2 rest.whole |",
    ),
    "repeats": (
        measure(n("e4", 2), more='right="rptend"') + measure(n("e4", 2), more='left="rptstart" right="end"'),
        "half.0 barline.repeat-both half.0 barline.final",
    ),
    "what is invisible": (
        measure(n("e4", more='visible="false"') + '<space dur="8"/><rest dur="8"/>'),
        "rest.eighth |",
    ),
}


@pytest.mark.parametrize("name", SPELLED)
def test_spelling_and_its_way_back_through_musicxml(name):
    music, spelled = SPELLED[name]
    assert brief(mei(music)) == spelled
    assert tokenize(write(as_musicxml(read_score("a.mei")))) == tokenize("a.mei")


def test_pitches_sound_as_the_key_and_the_octave_line_say():
    line = '<octave staff="1" dis="8" dis.place="above" tstamp="2" tstamp2="0m+2"/>'
    music = measure(n("f4") + n("f4", more='accid="n"'), controls=line) + measure(n("c5", more='accid="s"') + n("c5"))
    read = read_score(mei(music, defined='key.sig="1s"'))
    assert [(note.pitch, note.alter) for bar in read.staves[0].bars for note in bar.notes] == [
        (31, 1),
        (38, 0),
        (35, 1),
        (35, 1),
    ]


def test_staves_come_and_go_and_voices_cross_them():
    crossing = "<beam>" + n("c3", 8) * 2 + n("e4", 8, 'staff="1"') * 2 + "</beam>"
    path = mei(measure(n("e4", 2), "") + measure("", crossing) + measure(n("e4", 2), n("c3", 2)), staves=PIANO)
    read = read_score(path)
    assert read.staff_names == ["Piano, staff 1", "Piano, staff 2"]
    assert [[len(bar.notes) for bar in staff.bars] for staff in read.staves] == [[1, 2, 1], [0, 2, 1]]
    assert find_reasons(read) == []


def test_each_mdiv_is_a_movement():
    path = mei(measure(n("e4", 2)), measure(n("g4", 2)))
    assert [(each.movement, each.tokens[2]) for each in read_scores(path)] == [
        (1, "half.noBeam.up.pos0"),
        (2, "half.noBeam.up.pos2"),
    ]
    assert read_score(path).measure[-1] == 1


def test_a_file_without_music_is_refused():
    with pytest.raises(InputError, match="no part with a measure"):
        tokenize(mei(""))


CASE_TOKENS = {
    "space_no_dur": "q2 q0 | eighth.0 | q1 q0 |",
    "copyof_chain": "half.2 | half.2 | half.2 |",
    "copyof_chord_note": "half.2 | half.0 ^ half.2 |",
    "copyof_measure": "q2 slur.start.2 slur.end.0 q0 | q2 slur.start.2 slur.end.0 q0 |",
    "sameas": "q2 q0 | half.2 | q1 q0 |",
    "metcon_false": "q2 q0 | q0 q1 q2 | q1 q0 |",
    "tupletspan_tstamp": "q2 q0 | q0 q1 ^ tuplet.3 q2 | q1 q0 |",
    "alternating_meters": "timeSig.2/4+3/4 q2 q0 | q0 q1 q2 | q1 q0 | q2 q1 q0 |",
    "ornam_letters": "q0 ^ ornament.mordent q1 ^ ornament.inverted-mordent | "
    "q2 ^ ornament.turn q3 ^ ornament.inverted-turn |",
    "ossia": "q2 q0 | q0 q1 | q1 q0 |",
    "oct_default": "qdown.5 qdown.7 |",
}


@pytest.mark.parametrize("name", CASE_TOKENS)
def test_cases_also_as_musicxml(name):
    path = CASES / f"mei_{name}.mei"
    for each in (path, write(as_musicxml(read_score(path)))):
        assert (brief(each).replace("quarter.", "q"), find_reasons(read_score(each))) == (CASE_TOKENS[name], [])


def lengths_found(*arguments, **options):
    reasons = find_reasons(read_score(mei(*arguments, **options)))
    return [(each.measure + 1, each.text) for each in reasons if each.rule == "length"]


def in_measures(*beats):
    return "".join(measure(n("e4") * each) for each in beats)


def test_meters_that_take_turns_still_show_a_wrong_measure():
    group = TREBLE.replace("/>", '><meterSigGrp func="{}"><meterSig count="2" unit="4"/>')
    group += '<meterSig count="3" unit="4"/></meterSigGrp></staffDef>'
    music = in_measures(1, 2, 3, 2, 2, 2, 4, 2)
    assert lengths_found(music, staves=group.format("alternating")) == [(5, "2 beats in 3/4"), (7, "4 beats in 3/4")]
    assert lengths_found(music, staves=group.format("interchanging")) == [(7, "4 beats in 3/4")]


def test_a_group_of_meters_may_hold_something_else():
    group = '<meterSigGrp func="alternating"><clef shape="F" line="4"/><meterSig count="2" unit="4"/></meterSigGrp>'
    assert brief(mei(measure(group + n("e4", 2)), defined="")) == "half.0 |"


def test_tuplets_that_only_their_notes_state_or_that_cross_a_barline():
    marked = "".join(n("e4", 8, f'tuplet="{end}1"') for end in "imt")
    span = '<tupletSpan num="3" numbase="2" startid="#a" endid="#b"/>'
    first, last = n("e4", 4, 'xml:id="a"'), n("e4", 4, 'xml:id="b"')
    score = read_score(
        mei(measure(marked * 2) + measure(n("e4") + first, controls=span) + measure(n("e4") + last + n("e4")))
    )
    assert [[note.ratio for note in bar.notes] for bar in score.staves[0].bars] == [
        [(3, 2)] * 6,
        [None, (3, 2)],
        [(3, 2), (3, 2), None],
    ]


def test_three_16ths_for_a_quarter_pass_only_as_a_habit():
    old = measure(f"<beam>{n('e4', 16) * 3}</beam>" * 2)
    assert lengths_found((in_measures(2, 2) + old) * 4 + in_measures(2)) == []
    assert lengths_found(in_measures(2, 2) + old + in_measures(2) * 9) == [(3, "1 1/2 beats in 2/4")]


def test_a_space_without_a_duration_moves_what_follows():
    score = read_score(mei(in_measures(2) + measure("<space/>" + n("e4", 8))))
    assert score.staves[0].bars[1].notes[0].onset == 1.5 * TICKS_PER_QUARTER


def test_a_copy_may_differ_and_a_circle_of_copies_ends():
    assert brief(mei(measure(n("e4", more='xml:id="a"') + '<note copyof="#a" pname="g"/>'))) == "quarter.0 quarter.2 |"
    circle = n("e4", more='xml:id="a" copyof="#b"') + n("g4", more='xml:id="b" sameas="#a"')
    assert brief(mei(measure(circle))) == "quarter.0 quarter.2 |"


TWO = n("e4", more='xml:id="a"') + n("e4", more='xml:id="b"')
SLUR = '<slur xml:id="c" startid="#a" endid="#b"/>'
SLURRED = measure(TWO, controls=SLUR)


@pytest.mark.parametrize("tag", ["section", "ending"])
def test_a_copied_section_has_its_measures_and_their_slurs(tag):
    original, copy = f'<{tag} xml:id="s">{SLURRED}</{tag}>', f'<{tag} copyof="#s"/>'
    assert brief(mei(original + copy)) == brief(mei(copy + original)) == brief(mei(original * 2))
    assert count(mei(original + copy), "slur") == 4
    assert brief(mei(original, copy)) == brief(mei(original, original))


def test_a_copied_movement():
    twice, path = brief(mei(SLURRED, SLURRED)), mei(SLURRED)
    text = path.read_text().replace("<mdiv>", '<mdiv xml:id="m">').replace("</body>", '<mdiv copyof="#m"/></body>')
    assert brief(write(text, "a.mei")) == twice
    assert read_score("a.mei").tokens.count("slur.start.pos0") == 2


@pytest.mark.parametrize(
    "control",
    [
        '<dynam xml:id="c" staff="1" tstamp="2">p</dynam>',
        '<dynam xml:id="c" startid="#b">p</dynam>',
        '<fermata xml:id="c" startid="#b" place="below"/>',
        '<tie xml:id="c" startid="#a" endid="#b"/>',
        '<tupletSpan xml:id="c" num="2" numbase="3" tstamp="1" tstamp2="0m+2.5"/>',
        SLUR,
    ],
)
@pytest.mark.parametrize("notes", [n("e4") * 2, '<note copyof="#a"/><note copyof="#b"/>'])
def test_a_copied_control_event_stands_in_its_own_measure(control, notes):
    tag, first = control[1:].split()[0], measure(TWO, controls=control)
    copies = (f'<{tag} xml:id="d" copyof="#c"/>', f'<{tag} copyof="#d"/>')
    assert brief(mei(first + "".join(measure(notes, controls=each) for each in copies))) == brief(mei(first * 3))


def test_a_copied_control_event_may_have_its_own_place_or_text():
    first = measure(TWO, controls='<dynam xml:id="c" startid="#b">p</dynam>')
    copies = '<dynam copyof="#c" tstamp="1"/><dynam copyof="#c">f</dynam>'
    expected = "| dynamics.p ^ quarter.0 dynamics.f ^ quarter.0 |"
    assert brief(mei(first + measure(n("e4") * 2, controls=copies))).endswith(expected)


def test_a_copied_definition_is_in_force_again():
    meters = ('<scoreDef xml:id="c" meter.count="3" meter.unit="4"/>', '<scoreDef meter.count="2" meter.unit="4"/>')
    music = in_measures(2) + meters[0] + in_measures(3) + meters[1] + in_measures(2)
    assert brief(mei(music + '<scoreDef copyof="#c"/>' + in_measures(3))).count("timeSig.3/4") == 2


def test_a_layer_that_is_the_same_as_another_is_printed_once():
    both = f'<measure><staff n="1"><layer n="1" xml:id="l">{TWO}</layer><layer n="2" sameas="#l"/></staff></measure>'
    assert brief(mei(both)) == "quarter.0 quarter.0 |"
    assert count(mei(both + '<measure><staff n="1"><layer sameas="#l"/></staff></measure>'), "note") == 4


@pytest.mark.parametrize(
    "copies",
    [
        '<note copyof="#none"/>',
        '<note sameas="#none"/>',
        '<rest copyof="#a"/>',
        '<chord><note copyof="#none"/></chord>',
        '<beam copyof="#none"/>',
        '<note xml:id="x" copyof="#y"/><note xml:id="y" copyof="#x"/>',
    ],
)
def test_a_copy_of_nothing_is_left_out_with_a_warning(copies):
    assert brief(mei(measure(TWO + copies))) == "quarter.0 quarter.0 |"
    assert re.search(r"Nothing could be copied for <\w+> of #\w+ on line 1", cli("tokenize", "a.mei").stderr)


def test_defaults_belong_to_their_staff():
    staves = TREBLE.replace("/>", ' oct.default="5" dur.default="2"/>') + TREBLE.replace('n="1"', 'n="2"')
    score = read_score(mei(measure('<note pname="c"/>', '<note pname="c"/>'), staves=staves))
    assert [(each.bars[0].notes[0].pitch, each.bars[0].notes[0].value) for each in score.staves] == [
        (35, "half"),
        (28, "quarter"),
    ]


def test_parts_go_on_through_the_movements():
    assert count(CASES / "mei_parts_movements.mei", "note") == 4
    assert [len(bar.notes) for bar in read_score(CASES / "mei_parts_movements.mei").staves[0].bars] == [2, 2]


@pytest.mark.parametrize(
    "music",
    [
        measure(
            f'<beam xml:id="b0">{n("e4")}</beam>'
            + "".join(f'<beam xml:id="b{at + 1}">' + f'<beam copyof="#b{at}"/>' * 9 + "</beam>" for at in range(9))
        ),
        measure('<beam xml:id="a"><beam copyof="#b"/></beam><beam xml:id="b"><beam copyof="#a"/></beam>'),
        measure('<multiRest num="2000"/>') * 100,
        '<section xml:id="s0"><sb/></section>'
        + "".join(f'<section xml:id="s{at + 1}">' + f'<section copyof="#s{at}"/>' * 9 + "</section>" for at in range(9))
        + SLURRED,
        f'<section xml:id="s">{SLURRED}<section copyof="#t"/></section>'
        '<section xml:id="t"><section copyof="#s"/></section>',
    ],
    ids=["copies of copies", "copies of each other", "rests", "sections of sections", "sections of each other"],
)
def test_a_small_file_cannot_stand_for_endless_music(music):
    with pytest.raises(InputError, match=r"a\.mei: .*the limit of"):
        tokenize(mei(music))


@pytest.mark.thorough
def test_few_measures_of_the_sample_encodings_have_the_wrong_length(mirror):
    scores = [score for path in mirror.glob("music-encoding/**/*.mei") for score in read_scores(path)]
    wrong = sum(each.rule == "length" for score in scores for each in find_reasons(score))
    assert 0 < wrong < 0.005 * sum(len(staff.bars) for score in scores for staff in score.staves)


def test_humdrum_keeps_its_slur_and_is_refused_if_cut_off():
    assert count(CASES / "kern_slur.krn", "slur") == 2
    with pytest.raises(InputError, match="cut off"):
        tokenize(write((CASES / "kern_slur.krn").read_text()[:-6], "cut.krn"))


def test_collabscore_tokens_match_the_printed_notes_and_rests(mirror):
    paths = [path for path in mirror.glob("collabscore/*/*/*/*") if path.parts[-2:] != ("ground_truth", "R042_0.mei")]
    assert len(paths) == 50
    for path in paths:
        read = read_score(path)
        printed = etree.fromstring(read.document.xml, etree.XMLParser(collect_ids=False)).xpath(
            "//*[local-name()='note' or local-name()='rest' or local-name()='mRest']"
            "[not(ancestor-or-self::*[@visible='false'])]"
        )
        spelled = [
            each
            for each, token in zip(read.elements, read.tokens, strict=True)
            if parse_token(token).kind in ("note", "rest")
        ]
        assert len(set(spelled)) == len(spelled) == len(printed), path.name
        assert Counter(each.sourceline for each in spelled) == Counter(each.sourceline for each in printed), path.name


def symbols(read):
    return Counter(
        (staff, measure, token.kind, token.value, token.position, token.grace)
        for token, staff, measure in zip(map(parse_token, read.tokens), read.staff, read.measure, strict=True)
        if token.kind in ("note", "rest", "accidental")
    )


def test_verovios_mei_gives_the_notes_rests_and_accidentals_of_the_musicxml(mirror):
    verovio.enableLog(verovio.LOG_OFF)
    for path in sorted(mirror.glob("DDMAL/*/*/*/C3/*"))[1::4]:
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none"})
        assert toolkit.loadFile(str(path))
        ours, theirs = symbols(read_score(path)), symbols(read_score(write(toolkit.getMEI(), "a.mei")))
        assert (ours - theirs, theirs - ours) == ({}, {}), path.name


@pytest.mark.thorough
def test_mozart_keeps_its_notes_slurs_and_beams(mirror):
    for path in sorted(mirror.glob("craigsapp/mozart-*/*/kern/*.krn"))[::4]:
        data = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines() if line[:1] not in "!*="]
        cells = " ".join(cell for line in data for cell in line if re.search(r"\d.*[a-gA-Gr]", cell))
        tokens = list(map(parse_token, tokenize(path)))
        notes = [each for each in cells.split() if re.search("[a-gA-G]", each) and "r" not in each and "yy" not in each]
        assert sum(each.kind == "note" for each in tokens) == pytest.approx(len(notes), rel=0.01), path.name
        assert sum(each.shape == "slur.start" for each in tokens) == pytest.approx(cells.count("("), rel=0.02), (
            path.name
        )
        assert sum(each.beam == "start" for each in tokens) >= 0.5 * len(re.findall("L+", cells)), path.name


def test_humdrum_keeps_a_time_signature_that_is_written_c():
    score = read_score(CASES / "kern_common_time.krn")
    assert score.tokens[:2] == ["clef.treble", "timeSig.4/4"]
    assert [(each.measure, each.text) for each in find_reasons(score)] == [(1, "3 beats in 4/4")]
