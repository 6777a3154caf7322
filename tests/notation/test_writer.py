"""What MusicXML that is written from MEI or ABC notation keeps beside its tokens."""

import pytest
from lxml import etree

from omrbench import read_score, tokenize
from omrbench.notation.music.beams import beam_lines
from omrbench.notation.musicxml.writer import as_musicxml

from other_readers import complaints, schema_errors
from running import CASES
from scores import write


def written(name):
    return etree.fromstring(as_musicxml(read_score(CASES / name)))


def beams(root, path):
    return [note.xpath("beam/text()") for note in root.xpath(f"{path}/note[beam]")]


def test_from_mei():
    root = written("writer.mei")
    assert root.xpath("part[1]//transpose/*/text()") == ["-1", "-2"] and not root.xpath("part[2]//transpose")
    assert root.xpath("part[1]//ending/@number") == ["1,2", "1,2", "3", "3"]
    assert [(each.get("type"), each.text) for each in root.iter("tremolo")] == [("start", "2"), ("stop", "2")]
    assert [each.get("symbol") for each in root.iter("time")] == ["common", None]
    assert beams(root, "part[2]/measure[1]") == [["begin", "begin"], ["continue", "end"], ["end"]]


def test_from_abc():
    root = written("writer.abc")
    assert root.xpath("//time/@symbol") == ["cut"] and root.xpath("//ending/@number") == ["1,2", "1,2", "3", "3"]
    sixteenths = [["begin"] * 2, ["continue"] * 2, ["continue"] * 2, ["end"] * 2]
    assert beams(root, "part/measure[1]")[:6] == [*sixteenths, ["begin"], ["end", "backward hook"]]


def test_an_inner_hook_points_at_the_note_whose_beat_it_completes():
    assert beam_lines([1, 2, 1], [True, False, False])[1] == ["continue", "backward hook"]
    assert beam_lines([1, 2, 1], [False, False, True])[1] == ["continue", "forward hook"]


@pytest.mark.parametrize("name", ["writer.mei", "writer.abc"])
def test_other_programs_accept_it_and_it_has_the_same_tokens(name, mirror, musescore, tmp_path):
    path = write(as_musicxml(read_score(CASES / name)))
    assert tokenize(path) == tokenize(CASES / name)
    assert not schema_errors(path) and not complaints(path, tmp_path)
