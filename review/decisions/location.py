"""Where a score's decisions are. Most scores have none, and then nothing heavier need be imported."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..wording import counted

if TYPE_CHECKING:
    from .record import Decision


def decisions_file(score: Path) -> Path:
    """It is the same for `a.musicxml` and for the `a.mscz` that is saved from it."""
    return score.with_name(f"{score.stem}.review.json")


def decisions_on(score: Path) -> "list[Decision]":
    if not decisions_file(score).exists():
        return []
    from .record import read_record

    return read_record(score).decisions


def followed_note(count: int, score: Path) -> str:
    return f"It followed {counted(count, 'decision')} in {decisions_file(score).name}. Delete that to do without them."
