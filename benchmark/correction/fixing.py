"""Runs a corrector of either kind on one score. `omrbench fix` and the benchmark both go through here."""

from collections.abc import Collection, Sequence
from pathlib import Path

from ...collation.collating import Collation, Weigh, collate
from ...collation.comparison import Comparison
from ...collation.differences import Difference
from ...collation.readings import Reading, reading_of_pages
from ...notation.changes.applying import apply_changes
from ...notation.changes.change import Change, with_needs_met
from ...notation.differences.bars import Bar, rounds_of, tokens_of
from ...notation.editing.from_tokens import score_from_tokens
from ...notation.score import Score
from ...scans.scan import Scan
from ...support.errors import DetectorError
from ..correctors import Corrector
from ..detectors import blaming
from .from_tokens import collation_from_tokens


def propose(
    score: Score,
    corrector: Corrector,
    scan: Scan | None,
    others: Sequence[Reading] = (),
    prefix: str = "",
    min_confidence: float | None = None,
) -> Collation:
    """`score` is MusicXML, and `others` are other files of it. `min_confidence` goes to one that asks for it."""
    if not corrector.weighs_changes:
        return collation_from_tokens(score, corrector, scan, prefix, min_confidence)
    readings = [reading_of_pages(scan), *others] if scan else others
    return collate(score, readings, checked_weigher(corrector, score.document.path), prefix)


def checked_weigher(corrector: Corrector, path: Path) -> Weigh:
    def weigh(differences: Sequence[Difference], comparison: Comparison | None) -> list[float]:
        with blaming(f"{corrector.name} failed on {path}"):
            probabilities = list(map(float, corrector.target.weigh_changes(differences, comparison)))
        if len(probabilities) != len(differences) or not all(0 <= each <= 1 for each in probabilities):
            raise DetectorError(f"{corrector.name} on {path}: must give a probability from 0 to 1 for each change.")
        return probabilities

    return weigh


def is_named(change: Change, name: str) -> bool:
    """By its id, or by the place in it, which stands for all the changes of symbols there."""
    return name in (change.id, change.id.rpartition("-")[0] if change.is_of_symbols else change.id)


def chosen(
    collation: Collation,
    min_confidence: float | None = None,
    skip: Collection[str] = (),
    accepted: Collection[Change] = (),
) -> list[Change]:
    """The likely changes, less those that are asked to be left out and those that need them.

    One that a person has `accepted` is sure enough, whatever its probability.
    """

    def is_wanted(change: Change) -> bool:
        is_sure = change in accepted or change.probability is None or change.probability >= (min_confidence or 0)
        return bool(change.part_of) or (is_sure and not any(is_named(change, name) for name in skip))

    return with_needs_met(filter(is_wanted, collation.likely))


def corrected_tokens(tokens: Sequence[str], scan: Scan, weigh: Weigh) -> list[str]:
    """For tokens that have no file. One is made of them, and the measures that do not change keep their own tokens."""
    score = score_from_tokens(tokens)
    if score is None:
        return list(tokens)
    applied = apply_changes(score, collate(score, [reading_of_pages(scan)], weigh).likely)
    given, before, after = (rounds_of(each, Bar) for each in (tokens, score.tokens, applied.score.tokens))
    for bars, key in zip(after, applied.draft.measure_keys, strict=False):
        if not key.added and len(bars) == len(before[key.origin]) == len(given[key.origin]):
            for staff, (own, old) in enumerate(zip(given[key.origin], before[key.origin], strict=True)):
                if tokens_of([[old]]) == tokens_of([[bars[staff]]]):
                    bars[staff] = own
    return list(map(str, tokens_of(after)))
