"""`mender`: joins a file and the reading of its page, difference by difference."""

from collections.abc import Iterator, Sequence

from ...benchmark.correctors import Change, Correction
from ...notation.differences.bars import Own
from ...notation.differences.measure import Difference
from ...notation.tokens.layout import locate
from ...scans.scan import Scan
from ..collation.differing import Collation, Compared
from ..collator2.model import READER, Collator, load_collator
from .mixing import Mixer, Weights

_DOUBTFUL = 0.4


class Mender:
    name, reader, repeats = "mender", READER, True

    def __init__(self, collator: Collator | None = None, weights: Weights | None = None) -> None:
        self.collator, self.weights = collator or load_collator(), weights or Weights()
        self.training_data, self.weights_hash = self.collator.training_data, self.collator.weights_hash

    @property
    def parameter_count(self) -> int:
        return self.collator.parameter_count

    def correct(self, tokens: Sequence[str], scan: Scan, min_confidence: float | None = None) -> Correction:
        """With `min_confidence`, it leaves out the differences that are less likely to help."""
        collation = self.collator.weigh(tokens, scan)
        if any(each.is_error for each in collation.structure.faults):
            collation = self.collator.collate(tokens, scan)
        taken = set[Difference]().union(*Mixer(collation, self.weights).choose().values())
        taken = {each for each in taken if collation.helps[each] >= (min_confidence or 0)}
        weighed = {
            each: _change(collation, measure, each)
            for measure in collation.measures
            for each in measure.found.differences
        }
        return Correction(
            map(str, collation.mixed(taken)),
            [*_of_structure(collation), *(change for each, change in weighed.items() if each in taken)],
            (change for each, change in weighed.items() if each not in taken and change.confidence >= _DOUBTFUL),
            list(map(str, collation.structure.tokens)),
            collation.structure.origins.tolist(),
        )


def _change(collation: Collation, measure: Compared, difference: Difference) -> Change:
    assert measure.pair.ours.home
    ours, theirs = ([item.text for _, item in side] for side in (difference.ours, difference.theirs))
    indices = tuple(each.at for each in ours if isinstance(each, Own))
    before, after = (tuple(map(str, side)) for side in (ours, theirs))
    return Change("symbols", *measure.pair.ours.home, collation.helps[difference], indices, before, after)


def _of_structure(collation: Collation) -> Iterator[Change]:
    """Each is as sure as the collator is of the most suspect token where it starts."""
    measure_of = locate(collation.structure.original)[1]
    for fault in (each for each in collation.structure.faults if each.is_error):
        near = [at for at, measure in enumerate(measure_of) if fault.first - 1 <= measure <= fault.first + 1]
        yield Change(
            fault.kind, fault.first, min(fault.staves, default=0), float(collation.scores[near].max()), last=fault.last
        )
