"""The recogniser's size and recipe."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

NAME = "recogniser"
_FEWEST_STEPS_PER_EPOCH = 500


@dataclass(frozen=True)
class RecogniserPreset:
    """`batch_size` counts measures of average width. `real_share` of them are scanned, and the rest engraved."""

    name: str = NAME
    widths: tuple[int, int, int] = (64, 96, 160)
    epochs: int = 25
    steps_per_epoch: int = 1000
    batch_size: int = 14
    real_share: float = 0.33
    peak_rate: float = 2.5e-3
    weight_decay: float = 0.05
    emphasis: ClassVar[float] = 1

    def resized(self, steps: int | None, batch_size: int | None) -> Self:
        steps = steps or self.epochs * self.steps_per_epoch
        epochs = min(self.epochs, max(1, steps // _FEWEST_STEPS_PER_EPOCH))
        return replace(self, epochs=epochs, steps_per_epoch=steps // epochs, batch_size=batch_size or self.batch_size)


@dataclass(frozen=True)
class VariedPreset(RecogniserPreset):
    """Goes on from the bundled `recogniser` with Muon, on the varied engravings and with a camera's wear."""

    name: str = "recogniser-2"
    epochs: int = 20
    steps_per_epoch: int = 600
    batch_size: int = 20
    real_share: float = 0.16
    peak_rate: float = 1.4e-3
    weight_decay: float = 0.08
    emphasis: ClassVar[float] = 8


@dataclass(frozen=True)
class AssortedPreset(VariedPreset):
    """Goes on from `recogniser-2`, on the assorted engravings and Beethoven's pages. It learns traits and markings."""

    name: str = "recogniser-3"
    epochs: int = 24
    steps_per_epoch: int = 600
    real_share: float = 0.14
    peak_rate: float = 1.1e-3
    weight_decay: float = 0.05
    emphasis: ClassVar[float] = 4


@dataclass(frozen=True)
class HandwritingPreset(RecogniserPreset):
    """Goes on from `recogniser-2`, if it starts `from_print`. The engraved staves have these kinds of `melodies`."""

    name: str = "handwriting"
    epochs: int = 12
    steps_per_epoch: int = 500
    batch_size: int = 14
    real_share: float = 0.4
    peak_rate: float = 1.4e-3
    weight_decay: float = 0.08
    melodies: tuple[str, ...] = ("real", "random")
    from_print: bool = True
    emphasis: ClassVar[float] = 3


PRESETS = {each.name: each for each in (RecogniserPreset(), VariedPreset(), AssortedPreset(), HandwritingPreset())}
