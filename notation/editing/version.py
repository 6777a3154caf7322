"""A score with what is worked out from it more than once while it is edited."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..differences.bars import Bar, rounds_of
from ..reasons import Reason, find_reasons
from ..score import Score

Place = tuple[int, int]  # a measure and a staff


@dataclass(eq=False)
class Version:
    score: Score

    @cached_property
    def rounds(self) -> list[list[Bar]]:
        return rounds_of(self.score.tokens, Bar)

    @cached_property
    def reasons(self) -> list[Reason]:
        return find_reasons(self.score)

    def bar(self, place: Place) -> Bar:
        return self.rounds[place[0]][place[1]]

    def texts(self, places: Iterable[Place]) -> list[str]:
        return [text for place in places for cell in self.bar(place).cells for text in cell.texts]
