"""The recipe of the reader of square notation."""

from dataclasses import dataclass, replace
from typing import Self

from ...scans.square import NAME

GLYPHS = "square-glyphs"  # the preset of the GAN
_STEPS_PER_EPOCH = 500


@dataclass(frozen=True)
class SquarePreset:
    """Beside the real pages it has so many synthetic `pages`, with `gan` or `pasted` real `glyphs`, or `none`."""

    name: str = NAME
    glyphs: str = "gan"
    pages: int = 2000
    steps: int = 8000
    batch_size: int = 16
    real_share: float = 0.25
    peak_rate: float = 4e-3
    weight_decay: float = 0.05

    @property
    def epochs(self) -> int:
        return -(-self.steps // _STEPS_PER_EPOCH)

    def resized(self, steps: int | None, batch_size: int | None) -> Self:
        steps = steps or self.steps
        pages = max(1, self.pages * steps // self.steps)
        return replace(self, steps=steps, pages=pages, batch_size=batch_size or self.batch_size)


PRESETS = {NAME: SquarePreset()} | {
    f"{NAME}-{suffix}": SquarePreset(f"{NAME}-{suffix}", glyphs)
    for suffix, glyphs in (("real", "none"), ("pasted", "pasted"), ("gan", "gan"))
}
