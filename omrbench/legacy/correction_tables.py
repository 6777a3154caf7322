"""What `leaderboard.correction_tables` offered. `leaderboard.writing` now writes the tables of every track."""

from functools import partial

from ..benchmark.correction import metrics
from ..benchmark.tracks import CORRECTION
from ..leaderboard import notes, writing

HEADER = [
    *("Rank", "Corrector", *(metrics.METRICS[key] for key in metrics.HEADLINE)),
    *("Proofreading time saved", "Pieces", "Evidence"),
]
NOTE = notes.OF_CORRECTED_TOKENS

as_text = partial(writing.as_text, track=CORRECTION)
as_markdown = partial(writing.as_markdown, track=CORRECTION)
as_csv = partial(writing.as_csv, track=CORRECTION)
as_latex = partial(writing.as_latex, track=CORRECTION)
markdown_rows = partial(writing.markdown_rows, track=CORRECTION)
FORMATS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex}
