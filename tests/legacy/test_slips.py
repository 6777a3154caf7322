"""Lone errors of each kind in a right file, and the repeat signs of a page."""

import pytest

import omrbench
from omrbench.builders.generators.stream import Stream
from omrbench.legacy.collation.edits import edits_of, shown_scores
from omrbench.legacy.collation.structure.bars import bars_of
from omrbench.legacy.collation.structure.reconciling import reconcile
from omrbench.legacy.collator2.slips import SLIPS, with_slips
from omrbench.legacy.mender.model import Mender
from omrbench.notation.differences.bars import tokens_of
from omrbench.notation.tokens.layout import locate

from pages import engraved_page
from scores import attributes, note, score

OPENS = '<barline location="left"><bar-style>heavy-light</bar-style><repeat direction="forward"/></barline>'
CLOSES = '<barline location="right"><bar-style>light-heavy</bar-style><repeat direction="backward"/></barline>'
MENDER = Mender()
# A known fault of these released models: they are too unsure of a sharp that the page lacks. `collator-2` lists one
# of the two, and `mender` only doubts both.
WEAK_KIND = "false accidental"
OTHER_KINDS = [name for name in SLIPS if name != WEAK_KIND]


def phrase(first, second, third):
    start, stop = (f'<tied type="{each}"/>' for each in ("start", "stop"))
    return [
        note(f"{first}4") + note(f"{first}4") + note(f"{second}#4", accidental="sharp") + note(f"{third}4"),
        note(f"{third}4", "half", dots=1) + note(f"{first}4"),
        note(f"{first}4", "half") + note("C5", "half", chord=True) + note(f"{third}4", "half", marks=start),
        note(f"{third}4", marks=stop) + note(f"{first}4") + note(f"{second}4", "half"),
    ]


@pytest.fixture(scope="module")
def piece(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slips")
    measures = [each for steps in ("EFG", "DGA", "AFE", "GDF", "FGE", "EDA") for each in phrase(*steps)]
    measures[0] = attributes() + measures[0]
    measures[2], measures[11] = OPENS + measures[2], measures[11] + CLOSES
    measures[12], measures[21] = OPENS + measures[12], measures[21] + CLOSES
    (folder / "right.musicxml").write_text(score(measures))
    engraved_page(score(measures))[0].save(folder / "page.png")
    return omrbench.tokenize(folder / "right.musicxml"), omrbench.read_scan(folder / "page.png")


def test_repeat_signs_are_read_on_their_own_side(piece):
    right, scan = piece
    signs = ["barline.repeat-start", "barline.repeat-both", "barline.repeat-end"]
    assert [[each for each in own if "repeat" in each] for own in (right, scan.tokens)] == [signs, signs]


def test_an_opening_repeat_goes_with_its_measure(piece):
    right, scan = piece
    rounds = bars_of(right)
    lost = [each.replace("repeat-start", "regular") for each in tokens_of(rounds[:2] + rounds[3:])]
    assert reconcile(lost, scan).tokens == right


def test_the_right_file_is_left_alone(piece):
    right, scan = piece
    assert MENDER.correct(right, scan) == right
    assert MENDER.collator.predict(right, scan).max() < MENDER.collator.thresholds[90]


def listed_measures(tokens, scan):
    collation, measures = MENDER.collator.collate(tokens, scan), locate(tokens)[1]
    is_listed = shown_scores(collation, edits_of(collation)) >= MENDER.collator.thresholds[90]
    return {measures[at] for at in is_listed.nonzero()[0]}


def with_two_slips(right, name):
    """The tokens, and the measures that are wrong."""
    wrong, places = with_slips(right, name, 2, Stream(0))
    assert wrong != right and len(places) == 2
    return wrong, {measure for measure, _ in places}


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_lone_errors_are_listed_and_mended(piece, name):
    right, scan = piece
    wrong, measures = with_two_slips(right, name)
    assert measures <= listed_measures(wrong, scan)
    assert MENDER.correct(wrong, scan) == right


def test_false_accidentals_are_doubted_and_left_unmended(piece):
    right, scan = piece
    wrong, measures = with_two_slips(right, WEAK_KIND)
    assert measures & listed_measures(wrong, scan)
    corrected = MENDER.correct(wrong, scan)
    assert corrected == wrong and {doubt.measure for doubt in corrected.doubts} == measures
