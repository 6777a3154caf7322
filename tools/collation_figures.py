"""What `check --scan` lists with no option set, and what `mender` does to it, for docs/data/collation.json.

The sections are `piano` and `configs`: name one to redo only that, and add `validation` to only print that split's
figures.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import omrbench
from omrbench.benchmark.correction.metrics import edit_distance
from omrbench.builders.cache import get_config
from omrbench.builders.generators.stream import Stream
from omrbench.builders.pages import scan_of
from omrbench.builders.sources.editions import EDITIONS, TUNED_ON, edition_pieces
from omrbench.builders.sources.scans import mozart_pieces
from omrbench.legacy.checking.collated import Collated
from omrbench.legacy.collation.edits import edits_of, shown_scores
from omrbench.legacy.collation.structure.bars import bars_of
from omrbench.legacy.collation.structure.reconciling import reconcile
from omrbench.legacy.collator2.gross import GROSS, with_gross_error
from omrbench.legacy.collator2.model import READER
from omrbench.legacy.collator2.slips import with_slips
from omrbench.legacy.collator2.truth import UNKNOWN, targets_of
from omrbench.legacy.mender.model import Mender
from omrbench.notation.differences.bars import tokens_of
from omrbench.notation.judging import judged_indices
from omrbench.notation.music.pitch import STEPS
from omrbench.notation.score import score_of
from omrbench.notation.tokens.layout import locate
from omrbench.review.checking import SCAN_DETECTOR, Checker
from omrbench.support.files import write_json
from omrbench.support.workers import parallel_map

TARGET = Path(__file__).parents[1] / "docs" / "data" / "collation.json"
SPLIT = "validation" if "validation" in sys.argv else "test"
MOVED_NOTES, CONFIDENCES = 10, (0.5, 0.7, 0.9, 0.97)
SLIP_GROUPS = {
    "accidentals": ("lost accidental", "false accidental", "wrong accidental"),
    "dots and lengths": ("lost dot", "false dot", "wrong length"),
    "notes of chords": ("lost chord note", "false chord note"),
    "ties": ("lost tie", "false tie"),
    "repeats": ("lost repeat",),
}


def models():
    checker = Checker(SCAN_DETECTOR, None)
    return checker, checker.ready[0].target, Mender(checker.ready[0].target)


def notes_of(tokens, kinds=("note",)):
    return [at for at, text in enumerate(tokens) if omrbench.parse_token(text).kind in kinds]


def only(tokens, kinds):
    return [tokens[at] for at in notes_of(tokens, kinds)]


def with_lone_notes(score, random):
    """Moves notes that no tie holds, each in a measure of its own, by one or two steps. The score is MEI."""
    tied = {score.notes[at] for at in notes_of(score.tokens, ("tie",))}
    places = {}
    for at in random.permutation(notes_of(score.tokens)).tolist():
        note, place = score.note_at(at), (score.staff[at], score.measure[at])
        bar, pitch = score.staves[place[0]].bars[place[1]], note.pitch + int(random.choice((-2, -1, 1, 2)))
        is_taken = any(each.pitch == pitch and each.onset == note.onset for each in bar.notes)
        if not (note.grace or note.element in tied or is_taken or place in places or note.element.get("oct.ges")):
            note.element.attrib.update({"pname": list(STEPS)[pitch % 7].lower(), "oct": str(pitch // 7)})
            places[place] = True
        if len(places) == MOVED_NOTES:
            break
    return score_of(score.document), set(places)


def of_slips(piece, tokens, scan):
    """A tie may be listed at either end. A measure is mended if it comes out as the right file has it."""
    checker, collator, mender = models()
    counts, right = Counter(), bars_of(tokens)
    for group, names in SLIP_GROUPS.items():
        wrong, places = tokens, []
        for name in names:
            wrong, own = with_slips(wrong, name, 2, Stream(0, f"{piece.id} {name}"))
            places += own
        collation, (staves, measures) = collator.collate(wrong, scan), locate(wrong)
        shown = shown_scores(collation, edits_of(collation)) >= collator.thresholds[checker.percent]
        listed = {(measures[at], staves[at]) for at in collation.structure.origins[shown] if at >= 0}
        mended = bars_of(mender.correct(wrong, scan))
        for at, staff in places:
            is_mended = len(mended) == len(right) and tokens_of([[mended[at][staff]]]) == tokens_of(
                [[right[at][staff]]]
            )
            is_listed = (at, staff) in listed or (group == "ties" and (at + 1, staff) in listed)
            counts.update({f"slips: {group}": 1, f"listed: {group}": is_listed, f"mended: {group}": is_mended})
    return counts


def of_piano(piece):
    checker, _, mender = models()
    scan, right = omrbench.read_scan(piece.scan, preferred=READER), omrbench.read_score(piece.score)
    counts, tokens = of_slips(piece, right.tokens, scan), right.tokens
    mended = mender.correct(tokens, scan)
    written = [
        [(each.value, each.position) for each in map(omrbench.parse_token, only(own, ("note",)))]
        for own in (tokens, mended)
    ]
    counts.update(notes=len(written[0]), notes_changed=edit_distance(*written))
    counts.update(tokens_changed=edit_distance(only(tokens, ("note",)), only(mended, ("note",))))
    counts.update(files=1, false_faults=sum(each.is_error for each in reconcile(tokens, scan).faults))
    for name in GROSS:
        if gross := with_gross_error(tokens, name, Stream(0, f"{piece.id} {name}")):
            faults = [each for each in reconcile(gross.tokens, scan).faults if each.is_error]
            is_named = any((each.kind, each.first) == (gross.kind, gross.measure) for each in faults)
            counts.update(
                {f"made: {name}": 1, f"named: {name}": is_named, "gross alone": is_named and len(faults) == 1}
            )
    score, moved = with_lone_notes(right, np.random.default_rng(len(tokens)))
    marking = checker.mark(score, Collated(score, scan, judged_indices(score)))
    listed = {(each["staff"], each["measure_index"]) for each in marking.findings()}
    counts.update(moved=len(moved), moved_listed=len(moved & listed))
    counts.update(right=len(marking.members) - len(moved), right_listed=len(listed - moved))
    return counts


def piano():
    editions = [
        each for edition in EDITIONS for each in edition_pieces(edition) if (each.id in TUNED_ON) != (SPLIT == "test")
    ]
    return {
        name: dict(sum(parallel_map(of_piano, pieces, name), Counter()))
        for name, pieces in {"Mozart": mozart_pieces(SPLIT), "Other editions": editions}.items()
    }


def of_row(row):
    """A suggestion is right if the corrected score has just what it says. Errors are counted by token."""
    checker, collator, mender = models()
    scan = scan_of(row, collator.reader)
    collation, threshold = collator.collate(row["tokens"], scan), collator.thresholds[checker.percent]
    helps, is_exact = (
        dict(zip(collation.differences, each, strict=True)) for each in targets_of(collation, row["reference"]).T
    )
    said = [
        each
        for each in edits_of(collation)
        if each.is_sure and collation.mended_scores[each.blamed].max(initial=0) >= threshold
    ]
    blamed = collation.structure.origins[[at for each in said for at in each.blamed]]
    counts = Counter(errors=sum(row["labels"]), errors_named=sum(row["labels"][at] for at in blamed if at >= 0))
    counts.update(
        suggestions=len(said), right=sum(all(is_exact[one] == 1 for one in each.differences) for each in said)
    )
    sure = {each.confidence for each in mender.correct(row["tokens"], scan).changes}
    for each, confidence in collation.helps.items():
        if confidence in sure and helps[each] != UNKNOWN:
            least = max((one for one in CONFIDENCES if one <= confidence), default=0)
            counts.update(
                {f"changes {least}": 1, f"confidence {least}": confidence, f"helped {least}": int(helps[each])}
            )
    return counts


def configs():
    return {
        name: dict(sum(parallel_map(of_row, list(stored.read(SPLIT, stored.columns)), name), Counter()))
        for name in ("msqd-scans", "mozart-scans")
        for stored in [get_config(name)]
    }


if __name__ == "__main__":
    sections = [each for each in (piano, configs) if each.__name__ in sys.argv] or (piano, configs)
    measured = {section.__name__: section() for section in sections}
    measured = json.loads(json.dumps(measured), parse_float=lambda text: round(float(text), 4))
    print(json.dumps(measured))
    if SPLIT == "test":
        write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
