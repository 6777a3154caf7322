"""Two versions of a measure, and their mixes."""

import pytest
from hypothesis import given

import omrbench
from omrbench.notation.differences.cells import cells_of, texts_of
from omrbench.notation.differences.measure import differences_of

from running import ROOT
from shorthand import any_tokens, tokens

MINUET = omrbench.tokenize(ROOT / "examples" / "minuet_corrected.musicxml")


def between(ours, theirs):
    return differences_of(cells_of(ours), cells_of(theirs))


@given(any_tokens, any_tokens)
def test_taking_no_difference_gives_our_version_back(ours, theirs):
    assert texts_of(cells_of(ours)) == ours == between(ours, theirs).mixed([])


@pytest.mark.parametrize("seed", range(4))
def test_taking_every_difference_gives_their_version(seed):
    versions = [MINUET, omrbench.corrupt(MINUET, "structured", seed, rate=2).tokens]
    measures = [[own[each.start : each.stop] for each in omrbench.parse_tokens(own).measures] for own in versions]
    pairs = [pair for pair in zip(*measures, strict=False) if pair[0] != pair[1]]
    assert pairs
    for right, wrong in pairs:
        found = between(wrong, right)
        assert found.mixed(found.differences) == right


def test_a_note_moves_with_its_accidental_and_a_lost_dot_stands_alone():
    ours = tokens("accid.sharp.pos2 q h |")
    theirs = tokens("accid.sharp.pos3 quarter.noBeam.up.pos3 h . |")
    found = between(ours, theirs)
    assert [found.mixed([each]) for each in found.differences] == [theirs[:2] + ours[2:], ours[:2] + theirs[2:]]
