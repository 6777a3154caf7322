"""What `check --scan` lists with no option set, and what `fix` does to it, for docs/data/collation.json.

Add `validation` to only print that split's figures.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import omrbench
from omrbench.baselines.mender2.faults import with_faults
from omrbench.builders.generators.stream import Stream
from omrbench.builders.sources.editions import EDITIONS, TUNED_ON, edition_pieces
from omrbench.builders.sources.scans import mozart_pieces
from omrbench.legacy.collator2.gross import GROSS, with_gross_error
from omrbench.notation.changes.applying import apply_changes
from omrbench.notation.differences.bars import Bar, rounds_of, tokens_of
from omrbench.notation.editing.editor import edit
from omrbench.notation.editing.from_tokens import score_from_tokens
from omrbench.notation.judging import judged_indices
from omrbench.notation.score_file import musicxml_copy
from omrbench.review.checking import SCAN_DETECTOR, Checker
from omrbench.review.compared import Compared
from omrbench.support.files import write_json
from omrbench.support.workers import parallel_map

TARGET = Path(__file__).parents[1] / "docs" / "data" / "collation.json"
SPLIT = "validation" if "validation" in sys.argv else "test"
LONE_ERRORS = {
    "pitches": ["other step"] * 10,
    "accidentals": ["lost accidental", "false accidental"] * 3,
    "dots and lengths": ["lost dot", "false dot", "other value"] * 2,
    "notes of chords": ["lost chord note", "false chord note"] * 2,
    "ties": ["lost tie", "false tie", "tie as slur"] * 2,
}


def checker():
    return Checker(SCAN_DETECTOR, None)


def compared(score, scan):
    return Compared(score, scan, judged_indices(score), checker().weigher)


def staff_measures(score):
    return [[tokens_of([[bar]]) for bar in bars] for bars in rounds_of(score.tokens, Bar)]


def of_lone_errors(right, scan, group):
    """A tie may be listed at either end. A measure is mended if it comes out as the right file has it."""
    wrong, places = with_faults(right, LONE_ERRORS[group], np.random.default_rng(len(right.tokens)))
    beside, counts = compared(wrong, scan), Counter()
    marking = checker().mark(wrong, beside)
    listed = {(each["measure_index"], each["staff"]) for each in marking.findings()}
    mended, true = map(staff_measures, (apply_changes(wrong, beside.collation.likely).score, right))
    for at, staff in places:
        is_mended = len(mended) == len(true) and mended[at][staff] == true[at][staff]
        is_listed = (at, staff) in listed or (group == "ties" and (at + 1, staff) in listed)
        counts.update({f"errors: {group}": 1, f"listed: {group}": is_listed, f"mended: {group}": is_mended})
    if group == "pitches":
        counts.update(right=len(marking.members) - len(places), right_listed=len(listed - set(places)))
    return counts


def of_piano(piece):
    scan, right = omrbench.read_scan(piece.scan), musicxml_copy(omrbench.read_score(piece.score))
    counts = Counter(files=1, false_faults=len(compared(right, scan).structural_findings))
    for group in LONE_ERRORS:
        counts.update(of_lone_errors(right, scan, group))
    for name in GROSS:
        if gross := with_gross_error(right.tokens, name, Stream(0, f"{piece.id} {name}")):
            wrong = score_from_tokens(gross.tokens) if name == "lost staff" else edit(right, gross.tokens).score
            found = [(each.kind, wrong.measure[each.at]) for each in compared(wrong, scan).structural_findings]
            counts.update({f"made: {name}": 1, f"named: {name}": (gross.kind, gross.measure) in found})
    return counts


def piano():
    editions = [
        each for edition in EDITIONS for each in edition_pieces(edition) if (each.id in TUNED_ON) != (SPLIT == "test")
    ]
    return {
        name: dict(sum(parallel_map(of_piano, pieces, name), Counter()))
        for name, pieces in {"Mozart": mozart_pieces(SPLIT), "Other editions": editions}.items()
    }


if __name__ == "__main__":
    measured = {"piano": piano()}
    print(json.dumps(measured))
    if SPLIT == "test":
        write_json(TARGET, measured)
