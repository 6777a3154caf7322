"""`omrbench diff`: the true errors of an OMR file, given its reference."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from ..benchmark.correction.metrics import edit_steps
from ..benchmark.correction.omr_ned import ned_counts, require_musicdiff
from ..benchmark.correction.sound import METRICS as SOUND_METRICS
from ..benchmark.correction.sound import sound_counts, sound_metrics
from ..benchmark.scored import plain
from ..notation.comparing.alignment import Alignment, align
from ..notation.comparing.likeness import SAME_PIECE_SHARE, shared_note_share
from ..notation.comparing.operations import OPERATIONS
from ..notation.comparing.sound import compare_sound, sounding_measures
from ..notation.comparing.uncompared import without_tokens
from ..notation.music.pitch import pitch_name
from ..notation.score import Score, read_score, read_scores
from ..notation.score_file import ScoreFile, musicxml_copy
from ..notation.tokens.classes import LADDER, without
from ..notation.tokens.cutting import SOUNDING
from ..notation.tokens.grammar import parse_token
from ..support.errors import InputError
from .checking import DEFAULT_SENSITIVITY, Checker, report_of
from .marking import Marking
from .outputs import Outputs, PathLike, refuse_overwriting
from .wording import not_compared_note, sound_note, symbol_name

_MISSING_NAMED = 3
_MEASURES_NAMED = 3


def diff(
    omr: PathLike,
    reference: PathLike,
    detector: Any = None,
    *,
    sensitivity: float = DEFAULT_SENSITIVITY,
    out: PathLike | None = None,
    html: PathLike | None = None,
    movement: int | None = None,
    before: PathLike | None = None,
    omr_ned: bool = False,
) -> dict[str, Any]:
    """A report as from `check`, with the labels, the symbol error rate and how the file sounds.

    A detector adds its hits, misses and false alarms. `movement` chooses one, from 1, in each file that has several.
    If `omr` is a corrected file, `before` is what it was made from. `omr_ned` needs musicdiff.
    """
    checker = None if detector is None else Checker(detector, sensitivity)
    outputs = Outputs.of(out, html, Path(Path(omr).name or "score"), several=False)
    refuse_overwriting([Path(each) for each in (omr, reference, before) if each is not None], [outputs])
    if omr_ned:
        require_musicdiff()
    read, correct = (_movement(path, movement) for path in (omr, reference))
    sound = _sound(read, correct, None if before is None else _movement(before, movement))
    if omr_ned:
        sound["omr_ned"] = _omr_ned(read, correct)
    alignment = align(read.tokens, correct.tokens)
    marking = checker.mark(read) if checker else Marking(read)
    marking.corrections = _corrections(read, correct, alignment)
    ladder = {
        rung: _edits(without(read.tokens, dropped), without(correct.tokens, dropped))
        for rung, dropped in LADDER.items()
    }
    share = shared_note_share(read.tokens, correct.tokens)
    sound_differences, not_compared = _sound_differences(read, correct, alignment), without_tokens(read, correct)
    marking.notices += [f"In {reference}: {warning}" for warning in correct.document.warnings]
    if share < SAME_PIECE_SHARE:
        marking.notices.append(f"These look like different pieces: {share:.0%} of their notes agree.")
    marking.remarks += [sound_note(sound_differences, _MEASURES_NAMED)] if sound_differences else []
    marking.remarks += [not_compared_note(not_compared)] if not_compared else []
    counts = Counter(marking.verdicts.values())
    return report_of(marking, checker.ready[0].name if checker else None, outputs) | {
        "reference": str(reference),
        "labels": alignment.labels,
        "operations": alignment.operations,
        "symbol_error_rate": next(iter(ladder.values()))["symbol_error_rate"],
        "ladder": ladder,
        "verdicts": {name: counts[name] for name in (("hit", "miss", "false alarm") if checker else ("error",))},
        "sound_differences": sound_differences,
        "not_compared": not_compared,
        **sound,
    }


def _movement(path: PathLike, number: int | None) -> Score:
    if number is None:
        return read_score(path)
    scores = read_scores(path)
    return scores[0] if len(scores) == 1 else read_score(path, number)


def _sound(read: Score, correct: Score, uncorrected: Score | None) -> dict[str, Any]:
    """The metrics of how the file sounds, and the measures behind them. Square notation has no rhythm, and so none."""
    if read.is_chant or correct.is_chant:
        return dict.fromkeys(SOUND_METRICS) | {"sound": None}
    reference = sounding_measures([correct])
    after = compare_sound(sounding_measures([read]), reference)
    before = compare_sound(sounding_measures([uncorrected]), reference) if uncorrected else after
    measured = {name: plain(value) for name, value in sound_metrics(sound_counts(before, after)).items()}
    if uncorrected is None:
        measured |= {"wrong_notes_removed": None, "right_measures_harmed": None}
    were_right = before.right_measures if uncorrected else set()
    wrong = [
        {
            "measure_index": pair.file,
            "measure": None if pair.file is None else read.measure_numbers[0][pair.file],
            "reference_measure": None if pair.reference is None else correct.measure_numbers[0][pair.reference],
            "wrong_notes": pair.wrong_notes,
            "was_right": pair.reference in were_right if uncorrected else None,
        }
        for pair in after.pairs
        if not pair.is_right
    ]
    counts = {"measures": after.reference_measures, "notes": after.reference_notes, "wrong_notes": after.wrong_notes}
    return measured | {"sound": counts | {"wrong": wrong}}


def _omr_ned(read: Score, correct: Score) -> float:
    files = [_file_of(score) for score in (read, correct)]
    (counts,) = ned_counts([(files[0], files[1])])
    if not counts or not counts.omr_symbols:
        raise InputError(f"{correct.document.path}: musicdiff cannot read it. Give MusicXML, or leave out --omr-ned.")
    return float(counts.omr_edits / counts.omr_symbols)


def _file_of(score: Score) -> ScoreFile:
    """The file as it is written, unless the score is one movement of it."""
    if score.movement is None:
        return ScoreFile.read(score.document.path)
    return ScoreFile.of([(musicxml_copy(score) if score.document.is_mei else score).document])


def _sound_differences(read: Score, correct: Score, alignment: Alignment) -> list[dict[str, Any]]:
    """Notes whose tokens match, and whose pitches do not: after a lost octave line, say, or with a wrong <alter>."""
    differences = []
    for operation, at, there in alignment.steps():
        if operation != "match" or at is None or there is None or parse_token(read.tokens[at]).kind != "note":
            continue
        names = [
            pitch_name(note.pitch, note.alter)
            for note in (read.note_at(at), correct.note_at(there))
            if note and note.pitch is not None and not note.is_unpitched
        ]
        if len(set(names)) == 2:
            staff, measure = read.staff[at], read.measure[at]
            place = {"index": at, "part": read.staff_names[staff], "measure": read.measure_numbers[staff][measure]}
            differences.append(place | {"sounds": names[0], "should_sound": names[1]})
    return differences


def _edits(omr: list[str], reference: list[str]) -> dict[str, Any]:
    """The symbol error rate is the benchmark's: the fewest edits, over the length of the reference."""
    counts = Counter(operation for operation, _ in edit_steps(omr, reference))
    edits = {name: counts[name] for name in OPERATIONS if name != "match"}
    return edits | {
        "reference_tokens": len(reference),
        "symbol_error_rate": sum(edits.values()) / len(reference) if reference else None,
    }


def _corrections(read: Score, correct: Score, alignment: Alignment) -> dict[int, str]:
    """What is wrong at each token that is labelled an error."""
    wrong: dict[int, str] = {}
    missing: dict[int, list[str]] = defaultdict(list)
    last = 0
    for operation, at, there in alignment.steps():
        last = last if at is None else at
        if there is None:
            wrong[last] = "extra"
        elif operation != "match":
            token = parse_token(correct.tokens[there])
            name = symbol_name(token, correct.note_at(there))
            if at is None:
                missing[last] += [name] * (token.kind != "stack")
                continue
            found = parse_token(read.tokens[at])
            if (token.kind in SOUNDING) != (found.kind in SOUNDING):
                # The alignment may pair a note with a dot or a slur, but nobody would change one into the other.
                wrong[at] = "extra"
                if token.kind != "stack":
                    missing[at].append(name)
            elif name == symbol_name(found, read.note_at(at)):
                wrong[at] = "wrong stem, beam or place" if token.kind == "note" else "wrong place or style"
            else:
                wrong[at] = f"should be {name}"
    for at, names in missing.items():
        listed = " + ".join(names[:_MISSING_NAMED]) + " + ..." * (len(names) > _MISSING_NAMED)
        wrong[at] = "; ".join(filter(None, (wrong.get(at), f"then missing {listed or 'a stacking'}")))
    return wrong
