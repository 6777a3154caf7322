"""What the harness does not run, and how it says so."""

from pathlib import Path

import pytest

import omrbench
from omrbench.benchmark.results import Result
from omrbench.leaderboard.board import BUNDLED
from omrbench.notation.tokens.grammar import LINE_BREAK
from omrbench.support.errors import InputError

from chants import chant_of
from pages import engraved_page
from scores import random_piece, write


@pytest.mark.parametrize(
    ("model", "config", "cause", "offers_chant"),
    [
        ("mender", "salzinnes-scans", "It is square notation", False),
        ("collator-2", "salzinnes-scans", "It is square notation", False),
        ("chant-collator", "msqd-scans", "It is modern notation", True),
        ("mender", "starter", "this model needs them", False),
        ("page", "starter", "this model needs them", True),
    ],
)
def test_a_model_is_offered_only_pages_that_it_can_read(model, config, cause, offers_chant, empty_cache):
    with pytest.raises(InputError, match=f"{config}: not run.*{cause}") as raised:
        omrbench.evaluate(model, [config])
    assert ("salzinnes-scans" in str(raised.value).partition("Choose from")[2]) == offers_chant


def test_own_pairs_of_square_notation_are_known_by_their_tokens():
    line = ["chantClef.C.pos4", "neume.punctum.pos2", "neume.punctum.pos3", LINE_BREAK]
    for side in ("omr", "corrected"):
        chant_of(line, f"mine/{side}/a.mei")
    engraved_page(random_piece(1, measures=4))[0].save(write(b"", "mine/scans/a.png"))
    omrbench.build(out="data", pairs="mine")
    with pytest.raises(InputError, match=r"mine: not run\. It is square notation"):
        omrbench.evaluate("mender", data="data")


def test_an_earlier_result_that_lacked_pages_is_still_ranked():
    result = Result.model_validate_json((BUNDLED / "mender.json").read_bytes())
    result.not_run = {"msqd": "It has no pages, and this detector needs them."}
    assert result.why_not_ranked() is None


@pytest.mark.parametrize("files", [[], ["a.mid"]])
def test_a_folder_with_nothing_to_score(files):
    Path("out").mkdir()
    for name in files:
        write(b"MThd", f"out/{name}")
    with pytest.raises(InputError, match=r"out: holds neither scores .* nor a trained model"):
        omrbench.evaluate("out", ["msqd-scans"])
