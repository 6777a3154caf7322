"""Decides the meters over a whole piece, by the time signatures that were read and by how long the measures are."""

from collections import Counter, defaultdict

from ...notation.music.events import TICKS_PER_QUARTER
from ...notation.tokens.grammar import meter_length
from .costs import cheapest_path
from .model import Piece, PrintedMeasure
from .tuplets import beamed_groups, possible_lengths

_TIME = "timeSig."
# What a measure of so many quarter notes is called, where no sign says.
_USUAL_METERS = {1.0: "2/8", 1.5: "3/8", 2.0: "2/4", 3.0: "3/4", 4.0: "4/4", 4.5: "9/8", 5.0: "5/4", 6.0: "6/4"}
_USUAL_METERS |= {2.5: "5/8", 3.5: "7/8", 8.0: "4/2", 9.0: "9/4", 12.0: "3/1"}
_COMPOUND = {"3/4": "6/8", "6/4": "12/8"}
# A cost of 1 is one measure that does not fit.
_COST_WITH_TRIPLETS = 0.1
_COST_OF_UNSEEN_METER, _COST_OF_UNSEEN_CHANGE = 3.0, 8.0
_COST_OF_IGNORING_A_SIGN = 2.0


def ticks_in(meter: str) -> int:
    return round(meter_length(meter) * TICKS_PER_QUARTER)


def settle_meters(piece: Piece) -> None:
    signs = [_signs(measure) for measure in piece.measures]
    lengths = [
        [span for staff in measure.staves if (span := possible_lengths(staff.moments))] for measure in piece.measures
    ]
    read = {meter for shares in signs for meter, share in shares.items() if share > 0.1}
    meters = [*sorted(read), *_unseen_meters(piece, lengths, read)] or ["4/4"]
    misfits = [{meter: _misfit(ticks_in(meter), own) for meter in meters} for own in lengths]

    def cost(index: int, before: str | None, meter: str) -> float:
        share = signs[index].get(meter, 0.0)
        against = _COST_OF_IGNORING_A_SIGN * (sum(signs[index].values()) - share)
        if meter != before and share < 0.1:
            has_sign = sum(signs[index].values()) > 0.5  # and it was misread
            against += _COST_OF_UNSEEN_METER if before is None or has_sign else _COST_OF_UNSEEN_CHANGE
        return misfits[index][meter] + against + (0.0 if meter == before else 1 - share)

    for measure, meter in zip(piece.measures, cheapest_path(meters, len(signs), cost), strict=True):
        measure.meter = meter


def _signs(measure: PrintedMeasure) -> dict[str, float]:
    """The probability of each time signature, as the mean over its staves."""
    shown = [staff for staff in measure.staves if staff.staff is not None]
    shares: defaultdict[str, float] = defaultdict(float)
    for symbol in (symbol for staff in shown for symbol in staff.opening_signs):
        for text, probability in ((symbol.text, symbol.probability), *symbol.others):
            if text.startswith(_TIME):
                shares[text.removeprefix(_TIME)] += probability / len(shown)
    return {meter: min(share, 1.0) for meter, share in shares.items()}


def _misfit(ticks: int, lengths: list[tuple[int, int]]) -> float:
    costs = [
        0.0 if written == ticks else _COST_WITH_TRIPLETS if shortest <= ticks < written else 1.0
        for shortest, written in lengths
    ]
    return sum(costs) / len(costs) if costs else 0.0


def _unseen_meters(piece: Piece, lengths: list[list[tuple[int, int]]], read: set[str]) -> list[str]:
    """For the commonest lengths that no sign has."""
    counts = Counter(written / TICKS_PER_QUARTER for own in lengths for _, written in own)
    groups = [group for measure in piece.measures for staff in measure.staves for group in beamed_groups(staff.moments)]
    spans = Counter(sum(chord.length.ticks for chord in group) / TICKS_PER_QUARTER for group in groups)
    is_compound = spans[1.5] > spans[1.0] + spans[2.0] + spans[3.0]
    unseen = [length for length, _ in counts.most_common(4) if length not in map(meter_length, read)]
    meters = [_USUAL_METERS[length] for length in unseen if length in _USUAL_METERS]
    return [_COMPOUND.get(meter, meter) if is_compound else meter for meter in meters]
