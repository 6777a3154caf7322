"""The config of Audiveris's output."""

import json

import numpy as np
import pytest

import omrbench
from omrbench.builders.cache import get_config
from omrbench.builders.card import FIGURES
from omrbench.builders.catalogue import SPLITS
from omrbench.builders.sources import audiveris, msqd
from omrbench.leaderboard.board import BUNDLED
from omrbench.leaderboard.verification import verify
from omrbench.notation.comparing.sound import compare_sound, sounding_measures
from omrbench.notation.tokens.grammar import RETURN_TO_TOP
from omrbench.support.files import sha256_of

from other_readers import sound_counts_by_music21


@pytest.fixture(scope="module")
def rows(mirror):
    stored = get_config("audiveris")
    return {row["id"]: row | {"split": split} for split in SPLITS for row in stored.read(split)}


def test_the_shipped_files_are_the_pinned_ones():
    shipped = {path.relative_to(audiveris.FILES).as_posix(): sha256_of(path) for path in audiveris.FILES.glob("*/*")}
    assert shipped == audiveris.SOURCE.checksums


def test_a_scans_files_are_joined_without_other_movements():
    pieces = ("joplin-mapleleaf", "mendelssohn-op44no1-3")
    assert [audiveris.output_of(piece).score().tokens.count(RETURN_TO_TOP) for piece in pieces] == [51 + 34, 152]


def test_unscored_classes_follow_the_cards_rule():
    for name, counts in json.loads(FIGURES.read_text(encoding="utf-8"))["audiveris_classes"].items():
        unrecorded = {each for each, (written, encoded) in counts.items() if encoded <= 1 and written >= 10}
        assert audiveris.EDITIONS[name].unscored == (msqd.UNSCORED if name == "mendelssohn" else unrecorded)


@pytest.mark.thorough
def test_each_row_has_its_editions_licence_and_unscored_classes(rows):
    for row in rows.values():
        assert ("NC" not in row["license"]) == (row["source"] in ("mendelssohn", "beethoven"))
        unscored = {token for token, is_scored in zip(row["tokens"], row["scored"], strict=True) if not is_scored}
        classes = {omrbench.parse_token(token).symbol_class for token in unscored}
        assert classes <= {"stack", *audiveris.EDITIONS[row["source"]].unscored}
    assert not all(rows["mendelssohn-op44no1-2"]["scored"])


@pytest.mark.thorough
@pytest.mark.parametrize("other", ["msqd-scans", "mozart-scans"])
def test_a_piece_has_the_same_split_and_work_as_in_other_configs(rows, other):
    theirs = {
        (row["id"], row["work"], split) for split in SPLITS for row in get_config(other).read(split, ["id", "work"])
    }
    ours = {(piece, rows[piece]["work"], rows[piece]["split"]) for piece, _, _ in theirs if piece in rows}
    assert ours and ours <= theirs


@pytest.mark.thorough
def test_a_song_has_its_own_pages_and_no_others(rows):
    song = next(
        row for row in get_config("audiveris").read("validation", ["id", "pages"]) if row["id"].endswith("23-3")
    )
    scan = omrbench.read_scan(song["pages"])
    assert scan.tokens.count(RETURN_TO_TOP) == rows["schumann-op23-3"]["reference"].count(RETURN_TO_TOP)


@pytest.mark.thorough
def test_music21_hears_a_validation_piece_of_each_kind_within_a_hundredth(mirror):
    """`tools/sound_figures.py` has the whole split."""
    files, ours, theirs = get_config("audiveris").score_files("validation"), [], []
    for piece in ("joplin-wallstreet", "scarlatti-L001K514", "schumann-op23-5", "mozart-sonata04-1"):
        omr, reference = files[piece].omr, files[piece].reference
        compared = compare_sound(*(sounding_measures([each.score()]) for each in (omr, reference)))
        ours.append(
            (compared.wrong_notes, compared.wrong_measures, compared.reference_notes, compared.reference_measures)
        )
        theirs.append(sound_counts_by_music21(omr, reference))
    rates = [totals[:2] / totals[2:] for totals in (np.sum(ours, 0), np.sum(theirs, 0))]
    np.testing.assert_allclose(*rates, atol=0.01)


@pytest.mark.thorough
def test_the_engines_entry_verifies(mirror):
    assert verify(["audiveris"], BUNDLED, None, ["audiveris"], None)[0]["differences"] == []
