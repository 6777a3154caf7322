"""Natural errors, from real readers on worn engravings."""

import numpy as np
import pytest

import omrbench
from omrbench.builders.misreading import corpus, generator
from omrbench.builders.misreading.readers import SHARES, WEAK_FOLDERS
from omrbench.builders.sources import lieder, ossq
from omrbench.scans.drawing.engraver.wear import worn_page
from omrbench.scans.recogniser.folders import FOLDERS
from omrbench.support.errors import InputError

from running import CASES

PIANO = CASES / "pages" / "piano.ok.mxl"


def error_rate(misreadings):
    return np.mean([label for misreading in misreadings for label in misreading.labels])


def test_a_good_reader_of_a_clean_page_gives_the_score_and_a_weak_one_of_a_worn_page_errs():
    good = omrbench.misread(PIANO, reader="recogniser-3", wear=0)
    assert [(each.adds_up, each.reference) for each in good] == [
        (own, omrbench.tokenize(PIANO)) for own in (False, True)
    ]
    assert error_rate(good) < 0.02
    assert 0.04 < error_rate(omrbench.misread(PIANO, reader="early", wear=0.9, pages=2)) < 0.6


def test_the_seed_and_the_content_decide_the_rows_and_the_labels_are_the_alignments(tmp_path):
    (tmp_path / "renamed.mxl").write_bytes(PIANO.read_bytes())
    rows, again, other = (
        omrbench.misread(path, seed, reader="small") for path, seed in ((PIANO, 1), ("renamed.mxl", 1), (PIANO, -1))
    )
    assert rows == again and rows[0].wear != other[0].wear and rows[0].tokens != other[0].tokens
    for row in rows:
        alignment = omrbench.align(row.tokens, row.reference)
        assert (row.labels, row.operations) == (alignment.labels, alignment.operations)


def test_more_wear_changes_more_of_a_page():
    page = np.zeros((1500, 600), np.uint8)
    page[::12], page[:, ::40], page[300:320] = 255, 255, 255
    for seed in range(4):
        light, bad = (worn_page(page, amount, np.random.default_rng(seed)).astype(int) for amount in (0.1, 1))
        assert light.shape == page.shape and abs(light - page).mean() < abs(bad - page).mean()


def test_every_reader_of_print_is_drawn():
    assert set(SHARES) == {*FOLDERS, *WEAK_FOLDERS} and sum(SHARES.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"wear": 1.5}, "from 0 to 1"),
        ({"wear": float("nan")}, "from 0 to 1"),
        ({"reader": "handwriting"}, "Choose from: early"),
        ({"pages": 0}, "1 or more"),
        ({"path": "missing.xml"}, "missing.xml"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        omrbench.misread(**{"path": PIANO} | options)


def test_a_split_is_misread_once_and_from_its_own_music_alone(mirror, monkeypatch, tmp_path):
    asked, made = [], generator.Misreading(["rest.whole"], [1], ["replace"], ["rest.half"], "early", 0.5, True)
    monkeypatch.setattr(corpus, "misread", lambda path, seed, pages: asked.append(path) or [made])
    monkeypatch.setenv("OMRBENCH_CACHE", str(tmp_path))
    monkeypatch.setenv("OMRBENCH_WORKERS", "1")
    rows = omrbench.misread_scores("validation", every=20)
    assert omrbench.misread_scores("validation", every=20) == rows == [made] * len(asked)
    own = [{path.rpartition("/")[2] for path in source.paths_in("validation")} for source in (lieder, ossq)]
    names = {path.name for path in asked}
    assert names <= own[0] | own[1] and names & own[0] and names & own[1]
