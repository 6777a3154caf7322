"""The two inputs of a corrector, as correctors. One that joins them should beat both."""

from collections.abc import Sequence

from ...builders.pages import CORRECTION_READER
from ...scans.scan import Scan
from ..reading_alone import ReadingAlone


class Unchanged:
    name, training_data, parameter_count = "unchanged", (), 0

    def correct(self, tokens: Sequence[str]) -> list[str]:
        return list(tokens)


class Page(ReadingAlone):
    """The reader's tokens, whatever the file has."""

    name, reader = "page", CORRECTION_READER
    any_notation = True  # it hands on whatever a config's own reader gives

    def correct(self, tokens: Sequence[str], scan: Scan) -> list[str]:
        return list(scan.tokens)
