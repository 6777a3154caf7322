"""What the MusicXML specification asks of a measure that is written anew, by changes and by the editor of tokens."""

import pytest

import omrbench
from omrbench.collation.collating import collate
from omrbench.collation.readings import reading_of_file
from omrbench.notation.changes.applying import apply_changes
from omrbench.notation.editing.editor import edit
from omrbench.notation.editing.timeline import Timeline, divisions_of

from scores import attributes, backup, note, score, write

C, D, E = (note(pitch) for pitch in ("C5", "D5", "E5"))
PLAIN = attributes(), attributes()
HARMONY = "<harmony><root><root-step>{}</root-step></root><kind>major</kind></harmony>"


def by_changes(wrong, right):
    collation = collate(wrong, [reading_of_file("right", [right])], lambda found, _: [1.0] * len(found))
    return apply_changes(wrong, collation.likely).score


@pytest.fixture(params=[by_changes, lambda wrong, right: edit(wrong, right.tokens).score], ids=["changes", "editor"])
def mended(request):
    def mend(wrong, right, openings=PLAIN):
        """Each is one measure among three others."""
        scores = [
            omrbench.read_score(write(score([opening + C + D + E + D, own, E + D + C + D, C * 4]), f"{name}.xml"))
            for name, own, opening in zip(("wrong", "right"), (wrong, right), openings, strict=True)
        ]
        result = request.param(*scores)
        assert result.tokens == scores[1].tokens
        return result.document.root

    return mend


def triplet(values, shown=""):
    ends = (f'<tuplet type="start"{shown}/>', *[""] * (len(values) - 2), '<tuplet type="stop"/>')
    return "".join(note("G4", value, triplet=True, marks=end) for value, end in zip(values, ends, strict=True))


def test_a_tuplet_that_shows_no_number_stays_so(mended):
    hidden = triplet(["eighth"] * 3, ' show-number="none"')
    root = mended(note("C5", "half") + hidden + D + E, C + hidden + D + E)
    assert root.xpath("//tuplet[@type='start']/@show-number") == ["none"]


def test_a_tuplet_of_unlike_values_says_its_normal_type(mended):
    root = mended(note("G4") + note("G4", "eighth") + C + D + E, triplet(["quarter", "eighth"]) + C + D + E)
    assert root.xpath("//note[type='quarter']/time-modification/normal-type/text()") == ["eighth"]


def test_an_inner_hook_points_to_the_dotted_note_that_completes_it(mended):
    def beamed(*values):
        beams = ("begin", "continue", "continue", "end")
        pairs = zip(values, beams, strict=True)
        return "".join(note("G4", value.rstrip("."), beam=beam, dots=value.count(".")) for value, beam in pairs)

    root = mended(
        beamed("eighth", "eighth", "eighth.", "eighth") + C + D, beamed("eighth", "16th", "eighth.", "eighth") + C + D
    )
    assert root.xpath("//beam[@number='2']/text()") == ["forward hook"]


def test_cut_time_keeps_its_symbol(mended):
    cut = attributes(time="2/2").replace("<time>", '<time symbol="cut">')
    root = mended(C * 3 + note("D5", "half"), C * 3 + D, (cut.replace("<fifths>0", "<fifths>1"), cut))
    assert root.xpath("//time/@symbol") == ["cut"]


def test_a_meter_that_was_misread_under_its_symbol_loses_that(mended):
    common = attributes().replace("<time>", '<time symbol="common">')
    assert mended(C * 4, C * 4, (common, attributes(time="2/2"))).xpath("//time/@symbol") in ([], ["cut"])


def test_a_chord_symbol_that_is_placed_by_forward_keeps_its_beat(mended):
    chords = HARMONY.format("C") + "<forward><duration>24</duration></forward>" + HARMONY.format("G") + backup(1)
    root = mended(chords + note("C5", "half") + note("D5", "half") + E, chords + note("C5", "half") + D + E)
    measure = root.find("part")[1]
    items = Timeline(measure, divisions_of(root.find("part"))[measure]).items
    assert [item.onset for item in items if item.element.tag == "harmony"] == [0, 1]
