"""Square notation on four-line staves: its glyphs, the network that finds them, and pages to learn from."""

from pathlib import Path

NAME, RECORD = "square", "square.json"
BUNDLED = Path(__file__).parent / "weights"
