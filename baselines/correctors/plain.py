"""The two inputs of a corrector, as correctors. One that joins them should beat both."""

from collections.abc import Sequence

from ...builders.pages import CORRECTION_READER
from ...scans.recogniser.folders import FOLDERS
from ...scans.scan import Scan
from ...support.graphs import count_parameters


class Unchanged:
    name, training_data, parameter_count = "unchanged", (), 0

    def correct(self, tokens: Sequence[str]) -> list[str]:
        return list(tokens)


class Page:
    """The reader's tokens, whatever the file has."""

    name, reader = "page", CORRECTION_READER
    any_notation = True  # it hands on whatever a config's own reader gives

    def __init__(self) -> None:
        from ...scans.recogniser.model import open_recogniser, read_record

        record = read_record(FOLDERS[self.reader])
        self.weights_hash, self.training_data = record.weights_sha256, [f"{each} train" for each in record.data_digests]
        self.parameter_count = count_parameters(open_recogniser(FOLDERS[self.reader]).network)

    def correct(self, tokens: Sequence[str], scan: Scan) -> list[str]:
        return list(scan.tokens)
