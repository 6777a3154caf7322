"""The recogniser's size and recipe."""

from dataclasses import dataclass, replace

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

    def resized(self, steps: int | None, batch_size: int | None) -> "RecogniserPreset":
        steps = steps or self.epochs * self.steps_per_epoch
        epochs = min(self.epochs, max(1, steps // _FEWEST_STEPS_PER_EPOCH))
        return replace(self, epochs=epochs, steps_per_epoch=steps // epochs, batch_size=batch_size or self.batch_size)
