"""The first collator, and its comparison of a score with its pages."""

import json
import shutil
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

import omrbench
from omrbench.builders.generators.stream import Stream
from omrbench.legacy.collation.comparison import compare, is_same_piece, unplaced_ranges
from omrbench.legacy.collator.examples import example_of, made_up_row
from omrbench.legacy.collator.model import BUNDLED, RECORD, load_collator, load_proofreader
from omrbench.legacy.collator.training import train_collator
from omrbench.scans.recogniser import model as recogniser

from pages import engraved_page
from scores import attributes, note, random_piece, score, write

PIECE = random_piece(7, staves=2, measures=24)


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    """Another movement, and then PIECE."""
    folder = tmp_path_factory.mktemp("pages")
    for number, xml in enumerate((random_piece(8, staves=2, measures=10), PIECE)):
        engraved_page(xml)[0].save(folder / f"page{number}.png")
    return omrbench.read_scan(folder)


def edited(change):
    root = etree.fromstring(PIECE.encode())
    for part in root.iterfind("part"):
        change(part)
    return omrbench.tokenize(write(etree.tostring(root)))


def placed_at(tokens, scan):
    """For each measure of the top staff, its number on the second page."""
    numbers = [
        (at, index) for at, each in enumerate(scan.systems) if each.page == 2 for index in range(len(each.measures))
    ]
    return [numbers.index(row[0][:2]) if row[0] else None for row in compare(tokens, scan).placement.places]


def test_measures_are_placed_by_content_past_another_movement(scan):
    tokens = edited(lambda part: None)
    assert placed_at(tokens, scan) == list(range(24)) and is_same_piece(compare(tokens, scan), scan)


def test_a_lost_system_and_a_lost_barline(scan):
    def lose(part):
        part[3].extend(part[4])
        del part[12:18], part[4]

    assert placed_at(edited(lose), scan)[4:] == [*range(5, 12), *range(18, 24)]


def test_music_that_the_pages_lack_is_named(scan):
    def add(part):
        part.extend(etree.fromstring(random_piece(9, measures=9).encode()).find("part")[1:])

    assert unplaced_ranges(compare(edited(add), scan)) == [(24, 31)]


def test_a_staff_that_only_one_side_has(scan):
    root = etree.fromstring(PIECE.encode())
    resting = etree.fromstring(score([attributes() + note(None, "whole")] + [note(None, "whole")] * 23).encode()).find(
        "part"
    )
    root.find("part").addprevious(resting)
    hidden = compare(omrbench.tokenize(write(etree.tostring(root))), scan)
    assert [place and place.staff for place in hidden.placement.places[5]] == [None, 0, 1] and not unplaced_ranges(
        hidden
    )
    del root[2:4]
    assert compare(omrbench.tokenize(write(etree.tostring(root))), scan).placement.places[5][0].staff == 1


def test_a_multi_measure_rest_on_the_page_stands_for_its_measures():
    music = etree.fromstring(random_piece(5, staves=1, measures=16).encode())
    style = "<attributes><measure-style><multiple-rest>7</multiple-rest></measure-style></attributes>"
    rest = '<note><rest measure="yes"/><duration>96</duration></note>'
    rests = [f"<measure>{style * (at == 0)}{rest}</measure>" for at in range(7)]
    music.find("part")[8:8] = map(etree.fromstring, rests)
    engraved_page(etree.tostring(music).decode())[0].save("page.png")
    comparison = compare(omrbench.tokenize(write(etree.tostring(music))), omrbench.read_scan("page.png"))
    assert len({row[0] for row in comparison.placement.places}) == 17 and not unplaced_ranges(comparison)


def test_a_slight_change_in_one_symbols_probability_leaves_the_doubts_elsewhere_alone(scan):
    def with_first_at(probability):
        copy = deepcopy(replace(scan, last_comparison=None))
        for system in copy.systems:
            for symbols in (symbols for measure in system.measures for symbols in measure.symbols):
                symbols[:] = [
                    each._replace(presence=0.9, probability=0.9) if each.is_present else each for each in symbols
                ]
        symbols = next(each for each in copy.systems if each.page == 2).measures[0].symbols[0]
        symbols[0] = symbols[0]._replace(probability=probability)
        return compare(edited(lambda part: None), copy).doubt[100:]

    assert with_first_at(0.9994).any() and list(with_first_at(0.9994)) == list(with_first_at(0.9996))


def test_a_collator_that_learned_from_other_networks_says_so(capsys):
    shutil.copytree(BUNDLED, "older")
    assert omrbench.load_detector("older").target.weights_hash == load_collator().weights_hash
    assert "another" not in capsys.readouterr().err
    record = json.loads(Path("older", RECORD).read_text())
    Path("older", RECORD).write_text(json.dumps(record | {"rests_on": record["rests_on"] | {"recogniser": "0"}}))
    load_collator(Path("older"))
    assert "another recogniser" in capsys.readouterr().err


def test_training_a_collator_gives_a_detector(scan):
    reference, stream, proofreader = edited(lambda part: None), Stream(0), load_proofreader()
    examples = [example_of(made_up_row(reference, stream, False), scan, proofreader) for _ in range(8)]
    record = train_collator(Path("mine"), examples=([examples[:6]], examples[6:]), steps=60)
    assert record.history[-1]["loss"] < record.history[0]["loss"]
    assert len(omrbench.load_detector("mine").predict(reference, scan=scan)) == len(reference)


def test_the_bundled_collator_learned_from_the_bundled_networks():
    rests_on = json.loads((BUNDLED / RECORD).read_text())["rests_on"]
    assert list(rests_on.values()) == [
        load_proofreader().weights_hash,
        recogniser.read_record(recogniser.BUNDLED).weights_sha256,
    ]
