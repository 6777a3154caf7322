"""`guesser`: without the page, makes the few changes that `proofreader-2` and the rules are sure of.

Each suspect symbol is tried in a few other forms. A trial stands if the proofreader then finds its measure much less
suspect, and the rules find no more faults in it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...benchmark.correctors import Change, Correction
from ...notation.differences.cells import Cell, cells_of, spelled, texts_of
from ...notation.tokens.cutting import MOMENT, SOUNDING
from ...notation.tokens.faults import find_faults
from ...notation.tokens.grammar import QUARTERS, note_text, space_at_or_above
from ...notation.tokens.layout import Layout, parse_as_released
from ..networks.bundled import load_bundled

_TRIALS = 6
_VALUES = {length: name for name, length in QUARTERS.items()}


class Limits(NamedTuple):
    """The least score of a symbol to try, and the most that any in its measure may have afterwards.

    They were chosen on validation by `tools/tune_mender.py`.
    """

    suspect: float = 0.8
    left: float = 0.5


class _Verdicts(NamedTuple):
    """By single-staff measure."""

    highest: list[float]
    faults: Counter[int]


class Guesser:
    name, repeats = "guesser", True

    def __init__(self, limits: Limits | None = None) -> None:
        self.proofreader, self.limits = load_bundled("proofreader-2"), limits or Limits()
        self.training_data, self.weights_hash = self.proofreader.training_data, self.proofreader.weights_hash
        self.parameter_count = self.proofreader.parameter_count

    def correct(self, tokens: Sequence[str]) -> Correction:
        layout, scores = parse_as_released(tokens), self.proofreader.predict(tokens)
        measures = [list(tokens[each.start : each.stop]) for each in layout.measures]
        trials = [
            self._trials(own, scores[each.start : each.stop])
            for own, each in zip(measures, layout.measures, strict=True)
        ]
        before, best = _verdicts(layout, scores), dict[int, tuple[float, list[str]]]()
        for turn in range(max(map(len, trials), default=0)):
            tried = [text for own, others in zip(measures, trials, strict=True) for text in (others[turn:] or [own])[0]]
            after = _verdicts(parse_as_released(tried), self.proofreader.predict(tried))
            for at in (at for at, others in enumerate(trials) if turn < len(others)):
                is_calmer = after.highest[at] < best.get(at, (self.limits.left,))[0]
                if is_calmer and after.faults[at] <= before.faults[at]:
                    best[at] = after.highest[at], trials[at][turn]
        changes = [
            Change(
                "symbols",
                each.measure,
                each.staff,
                before.highest[at] * (1 - left),
                tuple(range(each.start, each.stop)),
                tuple(measures[at]),
                tuple(texts),
            )
            for at, (left, texts) in sorted(best.items())
            for each in [layout.measures[at]]
        ]
        return Correction((text for at, own in enumerate(measures) for text in best.get(at, (0, own))[1]), changes)

    def _trials(self, texts: list[str], scores: NDArray[np.float64]) -> list[list[str]]:
        """Other versions of a measure, those that change the most suspect symbols first."""
        cells, start, found = cells_of(texts) if scores.max() >= self.limits.suspect else [], 0, []
        for at, cell in enumerate(cells):
            own = dict(zip(cell.texts, scores[start:].tolist(), strict=False))
            start += len(cell.texts)
            for text, other in _other_forms(cell) if cell.kind == MOMENT else ():
                if own[text] >= self.limits.suspect:
                    found.append((own[text], texts_of(cells[:at]) + other + texts_of(cells[at + 1 :])))
        return [each for _, each in sorted(found, key=lambda entry: -entry[0])[:_TRIALS]]


def _other_forms(cell: Cell) -> Iterator[tuple[str, list[str]]]:
    """Each with the symbol that it doubts: without that, with a dot, or twice or half as long."""
    for item in cell.items:
        token, others = item.token, [each for each in cell.items if each is not item]
        yield item.text, spelled(others) if any(each.token.kind in SOUNDING for each in others) else []
        if token.kind not in SOUNDING or len(cell.sounding) > 1 or not token.duration:
            continue
        dot = f"duration.dot.pos{5 if token.position is None else space_at_or_above(token.position)}"
        yield item.text, spelled(Cell(MOMENT, [*cell.texts, dot]).items)
        for value in filter(None, (_VALUES.get(token.duration * each) for each in (0.5, 2))):
            beam = token.beam if QUARTERS[value] < 1 else "noBeam"
            new = (
                f"rest.{value}"
                if token.position is None
                else note_text(value, beam or "", token.stem or "", token.position)
            )
            yield item.text, [new if each is item.text else each for each in cell.texts]


def _verdicts(layout: Layout, scores: NDArray[np.float64]) -> _Verdicts:
    starts = [each.start for each in layout.measures]
    faults = np.searchsorted(starts, [each.index for each in find_faults(layout)], "right") - 1
    return _Verdicts(
        [float(scores[each.start : each.stop].max()) for each in layout.measures], Counter(faults.tolist())
    )
