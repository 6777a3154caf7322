import csv
import hashlib
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from Bio.Align import PairwiseAligner
from hypothesis import given
from hypothesis import strategies as st

from omrbench import align
from omrbench.builders.sources import thesis
from omrbench.notation.comparing import alignment_kernel
from omrbench.notation.tokens.classes import label_pair, without
from omrbench.support.errors import InputError

from running import ROOT

NONE = float("-inf")


def plain_alignment(omr, reference, match=1, mismatch=-1, gap_open=-2, gap_extend=-1):
    """The oracle: three full matrices, and a traceback that follows the documented ties."""
    rows, columns = len(omr) + 1, len(reference) + 1
    best, extra, missing = ([[NONE] * columns for _ in range(rows)] for _ in range(3))

    def diagonal(i, j):
        return best[i - 1][j - 1] + (match if omr[i - 1] == reference[j - 1] else mismatch) if i and j else NONE

    for i in range(rows):
        for j in range(columns):
            extra[i][j] = max(best[i - 1][j] + gap_open, extra[i - 1][j]) + gap_extend if i else NONE
            missing[i][j] = max(best[i][j - 1] + gap_open, missing[i][j - 1]) + gap_extend if j else NONE
            best[i][j] = max(diagonal(i, j), extra[i][j], missing[i][j]) if i or j else 0
    path, gap, i, j = [], None, rows - 1, columns - 1
    while i or j:
        if gap is None and best[i][j] == diagonal(i, j):
            i, j = i - 1, j - 1
            path.append("match" if omr[i] == reference[j] else "replace")
            continue
        gap = gap or ("missing" if best[i][j] == missing[i][j] else "extra")
        path.append(gap)
        score = (missing if gap == "missing" else extra)[i][j]
        i, j = i - (gap == "extra"), j - (gap == "missing")
        gap = None if score == best[i][j] + gap_open + gap_extend else gap
    return best[-1][-1], path[::-1]


def assert_same_as_oracle(omr, reference, **scores):
    alignment = align(omr, reference, **scores)
    assert (alignment.score, [step[0] for step in alignment.steps()]) == plain_alignment(omr, reference, **scores)


words = st.text("abc", max_size=25)
score_sets = st.fixed_dictionaries(
    {
        "match": st.sampled_from((0, 1, 3, 20, 1000)),
        "mismatch": st.sampled_from((0, -1, -4, -21)),
        "gap_open": st.sampled_from((0, -2, -10, -200)),
        "gap_extend": st.sampled_from((0, -1, -11)),
    }
)


@given(words, words)
def test_ties_break_as_documented(omr, reference):
    assert_same_as_oracle(omr, reference)


@given(words, words, score_sets)
def test_any_scores(omr, reference, scores):
    assert_same_as_oracle(omr, reference, **scores)


def edited_pair(seed, length):
    """Repeated passages, long gaps and scattered changes."""
    draw = random.Random(seed)
    motifs = [draw.choices("abcde", k=draw.randint(1, 30)) for _ in range(4)]
    reference = [token for _ in range(length) for token in draw.choice(motifs)][:length]
    omr = [draw.choice("abcdef") if draw.random() < 0.1 else token for token in reference]
    for _ in range(3):
        start, size = draw.randrange(len(omr) + 1), draw.randint(1, length // 3)
        omr[start : start + size] = omr[start : start + size] * draw.choice((0, 2))
    return omr, reference


@pytest.mark.parametrize("seed", range(8))
def test_paths_that_cross_several_checkpoints(seed):
    assert_same_as_oracle(*edited_pair(seed, 420)[:: 1 if seed % 2 else -1])


@pytest.mark.parametrize("lengths", [(1, 900), (900, 1), (127, 129), (128, 128), (256, 257)])
def test_thin_and_lane_sized_matrices(lengths):
    assert_same_as_oracle(*(random.Random(length).choices("ab", k=length) for length in lengths))


@pytest.mark.parametrize("seed", range(12))
def test_score_is_biopythons(seed):
    peer = PairwiseAligner(mode="global", match_score=1, mismatch_score=-1, open_gap_score=-3, extend_gap_score=-1)
    omr, reference = edited_pair(seed, 300 * (seed + 1))
    assert align(omr, reference).score == peer.score("".join(omr), "".join(reference))


@pytest.mark.parametrize(
    ("omr", "reference", "score", "operations"),
    [
        ("", "", 0, []),
        ("", "ab", -4, []),
        ("ab", "", -4, ["extra", "extra"]),
        ("axc", "abc", 1, ["match", "replace", "match"]),
        ("ad", "abcd", -2, ["missing", "match"]),
        ("bc", "abc", -1, ["missing", "match"]),
        ("ab", "abc", -1, ["match", "missing"]),
    ],
)
def test_labels(omr, reference, score, operations):
    alignment = align(list(omr), list(reference))
    assert (alignment.score, alignment.operations) == (score, operations)
    assert alignment.labels == [int(each != "match") for each in operations]


def test_refuses_what_it_cannot_do():
    with pytest.raises(InputError, match="500,000"):
        align(["a"] * 500_001, ["a"])
    with pytest.raises(InputError, match="whole numbers"):
        align("a", "b", match=0.5)
    with pytest.raises(InputError, match="zero or negative"):
        align("a", "b", gap_open=2)


def test_reproduces_the_expected_thesis_alignments(mirror):
    table = ROOT.parent / "shared" / "expected" / "thesis-alignments.tsv"
    if not table.exists():
        pytest.skip("needs the table of expected alignments")
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    pieces = {
        (group, piece.id): piece for group in {row["group"] for row in rows} for piece in thesis.read(group).pieces
    }
    assert len(rows) == 23
    for row in rows:
        piece = pieces[row["group"], row["piece"]]
        alignment = align(piece.omr, piece.reference)
        measured = (alignment.score, sum(alignment.labels), hashlib.sha256(bytes(alignment.labels)).hexdigest()[:16])
        assert measured == (int(row["score"]), int(row["errors"]), row["labels_sha256_16"])


def test_unscored_classes_leave_with_their_stack_tokens():
    note, accent = "quarter.noBeam.down.pos6", "articulation.accent.pos7"
    omr = ["dynamics.p", "^", "dynamics.f", "^", note, "^", accent, "rest.half"]
    labelling = label_pair(omr, [note, "rest.whole"], {"dynamic", "accent"})
    assert labelling.scored == [False] * 4 + [True, False, False, True]
    assert labelling.labels == [0] * 7 + [1]
    assert without([note, "^", accent, "^", note], {"accent"}) == [note, "^", note]


def test_kernels_are_cached_when_no_usual_place_can_be_written(tmp_path):
    # A file where a folder should be stops root too, which permissions would not.
    source = Path(alignment_kernel.__file__).read_text(encoding="utf-8")
    source = source.replace("from ...", "from omrbench.").replace("from .", "from omrbench.notation.comparing.")
    Path("kernel_copy.py").write_text(source, encoding="utf-8")
    Path("__pycache__").touch()
    Path("home").touch()
    code = (
        "import numpy as np, kernel_copy as k; side = np.zeros(1 + k.LANES, np.uint16);"
        "k.trace(side, side, np.array([1, -1, 2, 1], np.int8), 256); print(len(k.trace.stats.cache_hits))"
    )
    places = {"HOME": "home", "XDG_CACHE_HOME": "home/cache", "OMRBENCH_CACHE": "cache"}
    environment = os.environ | {name: str(tmp_path / place) for name, place in places.items()} | {"NUMBA_CACHE_DIR": ""}
    hits = [subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() for _ in range(2)]
    assert hits == ["0", "1"]
    assert list(Path("cache/kernels").rglob("*.nbi"))
