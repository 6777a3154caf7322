"""The checks that OMR programs offer today."""

from collections.abc import Sequence

import numpy as np

from ...benchmark.metrics import Floats
from ...notation.tokens.faults import find_faults
from ...notation.tokens.layout import parse_as_released


class RulesDetector:
    """Measures that do not add up, and beams, ties and slurs that do not close."""

    training_data: Sequence[str] = ()
    parameter_count = 0
    # Its scores are counts of broken rules, so every sensitivity flags the same symbols.
    thresholds = (0.5,) * 101

    def predict(self, tokens: Sequence[str]) -> Floats:
        broken = np.zeros(len(tokens))
        for fault in find_faults(parse_as_released(tokens)):
            broken[fault.index : fault.index + fault.count] += 1
        return 1 - 0.5**broken
