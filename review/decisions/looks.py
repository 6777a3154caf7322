"""The measures that a person has looked at. A look holds as long as its measure sounds as it did then."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...notation.comparing.sound import SoundingMeasure

if TYPE_CHECKING:
    from .record import Decision, Spot

_DIGEST_LENGTH = 12


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def sound_digest(measure: SoundingMeasure) -> str:
    return digest_of(str(sorted((note.onset, float(note.pitch), note.length) for note in measure)))


class Looks:
    def __init__(self, decisions: "Iterable[Decision]" = ()) -> None:
        self._by_sound: defaultdict[str, list[Decision]] = defaultdict(list)
        self.add(decisions)

    def __bool__(self) -> bool:
        return bool(self._by_sound)

    def add(self, decisions: "Iterable[Decision]") -> None:
        for decision in decisions:
            if decision.verdict == "looked":
                self._by_sound[decision.digest].append(decision)

    def cover(self, sound: str, name: str, spot: "Spot | None") -> bool:
        """A measure is known by its place on the page, since edits renumber it, or with no page by its `name`."""
        return any(
            look.spot == spot if spot and look.spot else look.id == name for look in self._by_sound.get(sound, ())
        )
