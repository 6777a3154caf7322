"""What `omrbench transcribe` writes, as an engine of the transcription track."""

from collections.abc import Sequence
from pathlib import Path

from ..scans.recogniser.folders import FOLDERS, LATEST
from ..support.graphs import count_parameters


class Transcriber:
    name = "transcriber"

    def __init__(self) -> None:
        from ..scans.recogniser.model import open_recogniser, read_record

        record = read_record(FOLDERS[LATEST])
        self.weights_hash, self.training_data = record.weights_sha256, [f"{each} train" for each in record.data_digests]
        self.parameter_count = count_parameters(open_recogniser(FOLDERS[LATEST]).network)

    def transcribe(self, pages: Sequence[Path]) -> list[bytes]:
        """It reads in float32, so that its figures repeat on any processor."""
        from ..scans.reading import read_pages
        from ..scans.transcribing.score import page_scores

        scan = read_pages([page.read_bytes() for page in pages], "scan", exact=True)
        return [piece.content for piece in page_scores(scan, "Scan")]
