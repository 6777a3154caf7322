"""What the runs of detectors, correctors and engines share: the loop that fits a model, asks it and times it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..builders.rows import Row
from ..builders.store import StoredConfig
from ..support.clock import working_time
from ..support.progress import track
from .detectors import Detector, seed_everything
from .predictions import ScoreTable

Answer = TypeVar("Answer")
Speed = dict[str, float]


@dataclass
class Run(ABC):
    """Scores configs on one track. `table` and `files` gather what was scored, for the run's predictions."""

    scorer: object
    split: str
    seed: int
    resamples: int
    table: ScoreTable = field(default_factory=dict)
    files: ScoreTable = field(default_factory=dict)

    @abstractmethod
    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        """The config's entry in the result."""


def provenance(stored: StoredConfig, speed: Speed | None, used_pages: bool, reader: str | None) -> dict[str, Any]:
    """The part of a config's entry that says how its figures came about."""
    return {"data_digest": stored.digest(), "speed": speed, "used_pages": used_pages, "reader": reader}


@dataclass
class ModelLoop:
    """Takes one model through one config. Its rows have their `pages` only `with_pages`."""

    model: Detector
    config: str
    stored: StoredConfig
    with_pages: bool
    fit_seconds: float = 0.0
    answer_seconds: float = 0.0

    def fit(self, seed: int) -> None:
        seed_everything(seed)
        started = working_time()
        if self.model.can_fit:
            self.model.fit(self.stored.read("train", self.stored.columns if self.with_pages else None), self.config)
        self.fit_seconds = working_time() - started

    def answers(
        self, split: str, columns: list[str], seed: int, ask: Callable[[Row, str], Answer]
    ) -> Iterator[tuple[Row, Answer]]:
        """Each row with what `ask` gives for it. That also gets the piece's name for errors, and it alone is timed."""
        seed_everything(seed)
        rows = self.stored.read(split, [*columns, "pages"] if self.with_pages else columns)
        for row in track(rows, f"{self.model.name} on {self.config} {split}"):
            started = working_time()
            answer = ask(row, f"piece {row['id']} ({self.config}, {split})")
            self.answer_seconds += working_time() - started
            row.pop("pages", None)  # callers keep the rows, and pages are large
            yield row, answer

    def speed(self, tokens: int) -> Speed:
        speed = {
            "fit_seconds": self.fit_seconds,
            "predict_seconds": self.answer_seconds,
            "tokens_per_second": tokens / max(self.answer_seconds, 1e-9),
        }
        return {key: round(value, 2) for key, value in speed.items()}
