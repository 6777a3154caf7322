"""What `omrbench transcribe` writes, as an engine of the transcription track."""

from collections.abc import Sequence
from pathlib import Path

from ..scans.recogniser.folders import LATEST
from .reading_alone import ReadingAlone


class Transcriber(ReadingAlone):
    name, reader = "transcriber", LATEST

    def transcribe(self, pages: Sequence[Path]) -> list[bytes]:
        """It reads in float32, so that its figures repeat on any processor."""
        from ..scans.reading import read_pages
        from ..scans.transcribing.score import page_scores

        scan = read_pages([page.read_bytes() for page in pages], "scan", exact=True, text=True)
        return [piece.content for piece in page_scores(scan, "Scan")]
