"""The real pairs that the shipped error model is fitted on."""

from itertools import compress

from ..notation.tokens.classes import without
from ..notation.tokens.spellings import from_thesis_spelling
from .cache import get_config
from .generators.fitting import TokenPair
from .rows import Row
from .sources.msqd import UNSCORED


def real_rows(split: str) -> list[Row]:
    """The rows of `msqd`, and those of `thesis` that are other music."""
    rows = list(get_config("msqd").read(split))
    held = {(row["work"], row["movement"]) for row in rows}
    return rows + [row for row in get_config("thesis").read(split) if (row["work"], row["movement"]) not in held]


def training_pairs() -> list[TokenPair]:
    """Train splits only. The thesis's tokens are respelled, or its spelling would mark every synthetic error."""
    return [
        (list(compress(row["tokens"], row["scored"])), without(row["reference"], UNSCORED))
        if row["source"] == "msqd"
        else (from_thesis_spelling(row["tokens"]), from_thesis_spelling(row["reference"]))
        for row in real_rows("train")
    ]
