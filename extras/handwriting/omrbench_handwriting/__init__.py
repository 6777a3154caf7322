"""omrbench's reader of handwriting, with its weights."""

from pathlib import Path

from omrbench.scans.readers.handwriting import HandwritingReader

reader = HandwritingReader(Path(__file__).parent / "weights")
