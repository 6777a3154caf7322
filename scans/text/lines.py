"""Text as it stands on a sheet, before anything is known of what it means. Places are in the sheet's pixels."""

from typing import NamedTuple


class Word(NamedTuple):
    """`is_followed_by` is `hyphen`, `extender` or empty. It may be two words, with a narrow `gap` at this index."""

    text: str
    left: float
    right: float
    probability: float
    is_followed_by: str = ""
    gap: int = 0


class TextLine(NamedTuple):
    """Words on one baseline. `size` is the height of their small letters.

    A boxed line `is_framed`. One that opens a volta has the left and right ends of its `bracket`.
    """

    words: tuple[Word, ...]
    baseline: float
    size: float
    is_framed: bool = False
    bracket: tuple[float, float] | None = None

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def left(self) -> float:
        return self.words[0].left

    @property
    def right(self) -> float:
        return self.words[-1].right
