"""Why a model that takes pages is not run on a config."""

from itertools import islice

from ..builders.configs import CONFIGS
from ..builders.loading import DataSource
from ..builders.pages import CORRECTION_READER, OWN_READERS, RELEASED_READER
from ..notation.tokens.grammar import parse_token
from .detectors import Detector
from .suite import ANY_PAGES, NEEDS_PAGES, NOT_MODERN, NOT_SQUARE

_SQUARE_READER = OWN_READERS["salzinnes-scans"]
_MODERN_READERS = (RELEASED_READER, CORRECTION_READER, OWN_READERS["muscima-scans"])


def why_unsuited(model: Detector, source: DataSource, name: str) -> str | None:
    """The reader that it declares says which notation it knows. A bundled config need not be built to tell."""
    if not model.takes_pages:
        return None
    if not (name in ANY_PAGES if name in CONFIGS else source.get(name).has_pages):
        return NEEDS_PAGES if model.needs_pages else None
    if model.reader == _SQUARE_READER:
        return None if _is_square(source, name) else NOT_SQUARE
    gives_way = name in OWN_READERS and getattr(model.target, "any_notation", False)
    return NOT_MODERN if model.reader in _MODERN_READERS and not gives_way and _is_square(source, name) else None


def _is_square(source: DataSource, name: str) -> bool:
    if name in CONFIGS:
        return OWN_READERS.get(name) == _SQUARE_READER
    stored = source.get(name)
    rows = (row for split in stored.manifest.splits for row in stored.read(split, ["tokens"]))
    return any(parse_token(each).kind == "neume" for row in islice(rows, 1) for each in row["tokens"])
