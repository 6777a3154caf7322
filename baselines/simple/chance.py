"""The floor that any detector should beat."""

from collections.abc import Sequence

import numpy as np

from ...benchmark.metrics import Floats


class RandomDetector:
    """Random scores."""

    training_data: Sequence[str] = ()
    parameter_count = 0

    def predict(self, tokens: Sequence[str]) -> Floats:
        return np.random.random_sample(len(tokens))  # the harness seeds this stream, which NumPy keeps stable
