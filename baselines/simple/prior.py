"""What the token alone gives away."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

from ...builders.rows import Row


class PriorDetector:
    """Each token's error rate in the train split."""

    training_data: Sequence[str] = ()

    def __init__(self) -> None:
        self.fit([])

    def fit(self, train: Iterable[Row]) -> None:
        seen: Counter[str] = Counter()
        wrong: Counter[str] = Counter()
        for row in train:
            seen.update(compress(row["tokens"], row["scored"]))
            wrong.update(compress(row["tokens"], row["labels"]))
        self.overall = wrong.total() / max(seen.total(), 1)
        # One imagined sighting at the overall rate keeps rare tokens off 0 and 1.
        self.rates = {token: (wrong[token] + self.overall) / (count + 1) for token, count in seen.items()}

    def predict(self, tokens: Sequence[str]) -> list[float]:
        return [self.rates.get(token, self.overall) for token in tokens]
