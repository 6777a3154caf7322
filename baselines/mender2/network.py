"""A few small networks of one hidden layer, whose log-odds are averaged. They run on NumPy alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float32]


@dataclass(frozen=True)
class Ensemble:
    """Each array has the members on its first axis. `direct` goes from the inputs straight to the output."""

    hidden: Table
    hidden_bias: Table
    output: Table
    direct: Table
    bias: Table

    def log_odds(self, table: Table) -> NDArray[np.float64]:
        """One for each row."""
        units = np.tanh(table @ self.hidden + self.hidden_bias[:, None])
        each = (units @ self.output[..., None] + table @ self.direct[..., None])[..., 0] + self.bias
        return np.asarray(each.mean(0), np.float64)

    @property
    def parameter_count(self) -> int:
        return sum(array.size for array in vars(self).values())


def probability_of(log_odds: float) -> float:
    return float(1 / (1 + np.exp(-log_odds)))
