"""Text as it stands on a sheet, before anything is known of what it means. Places are in the sheet's pixels."""

from typing import NamedTuple


class Word(NamedTuple):
    """`is_followed_by` is `hyphen`, `extender` or empty."""

    text: str
    left: float
    right: float
    probability: float
    is_followed_by: str = ""


class TextLine(NamedTuple):
    """Words on one baseline. `size` is the height of their small letters, and a boxed line `is_framed`."""

    words: tuple[Word, ...]
    baseline: float
    size: float
    is_framed: bool = False

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def left(self) -> float:
        return self.words[0].left

    @property
    def right(self) -> float:
        return self.words[-1].right
