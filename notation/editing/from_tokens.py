"""A score for tokens that come with no file."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from lxml import etree

from ...support.errors import InputError
from ..differences.bars import Bar, rounds_of
from ..formats.xmlfile import load_document
from ..score import Score, score_of
from .editor import edit_measures
from .elements import put
from .plan import Plan, Step
from .version import Version


def score_from_tokens(tokens: Sequence[str]) -> Score | None:
    """Two staves are taken for a keyboard's, and any others for a part each. None if the tokens make no music."""
    rounds = rounds_of(tokens, Bar)
    if not rounds:
        return None
    count = Counter(map(len, rounds)).most_common(1)[0][0]
    root = etree.Element("score-partwise", version="4.0")
    listing = put(root, "part-list")
    for number in range(1 if count == 2 else count):
        put(put(listing, "score-part", id=f"P{number + 1}"), "part-name")
        part = put(root, "part", id=f"P{number + 1}")
        for index in range(len(rounds)):
            etree.SubElement(part, "measure", number=str(index + 1))
        attributes = put(part[0], "attributes")
        put(attributes, "divisions", 1)
        put(attributes, "staves", 2 if count == 2 else 1)
    blank = Version(score_of(load_document(etree.tostring(root), Path("tokens"))))
    plan = Plan([Step((index,), (index,)) for index in range(len(rounds))], list(range(count)))
    try:
        return edit_measures(blank, rounds, plan).score
    except (InputError, LookupError, ValueError, ArithmeticError):  # a model's tokens need not make music
        return None
