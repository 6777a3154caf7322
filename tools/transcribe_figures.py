"""How `transcribe`'s files sound on validation, and what it doubts, for docs/data/transcribe.json. It needs the mirror.

With `fit`, it prints the weights for scans/transcribing/doubts.py instead.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.benchmark.correction.other_music import allowance  # noqa: E402
from omrbench.builders.cache import get_config  # noqa: E402
from omrbench.notation.comparing.sound import compare_sound, sounding_measures  # noqa: E402
from omrbench.review.transcribing.report import transcriptions  # noqa: E402
from omrbench.scans.transcribing.doubts import features_of  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

from other_readers import schema_errors  # noqa: E402

KINDS = {"schumann": "Songs", "mendelssohn": "String quartets"}


def measured(job):
    """Its counts, and each written measure's features with whether it is wrong."""
    row, files = job
    pieces = [each for each in transcriptions(omrbench.read_scan(row["pages"]), row["id"]) if each.music]
    heard = sounding_measures([piece.music.score for piece in pieces])
    compared = compare_sound(heard, sounding_measures([files.reference.score()]), allowance(files.other_music))
    printed = [measure for piece in pieces for measure in piece.music.printed]
    doubted = {piece.music.printed[doubt["measure_index"]] for piece in pieces for _, doubt in piece.doubts}
    written = [(printed[pair.file], not pair.is_right) for pair in compared.pairs if pair.file is not None]
    counts = Counter(pieces=1, measures=compared.reference_measures, wrong_measures=compared.wrong_measures)
    counts.update(notes=compared.reference_notes, wrong_notes=compared.wrong_notes, written=len(written))
    counts.update(doubted=sum(measure in doubted for measure, _ in written))
    counts.update(wrong_and_doubted=sum(is_wrong and measure in doubted for measure, is_wrong in written))
    with tempfile.TemporaryDirectory() as folder:
        for piece in pieces:
            Path(folder, "piece.xml").write_bytes(piece.content)
            counts.update(invalid=len(schema_errors(Path(folder, "piece.xml"))))
    return counts, [(features_of(measure), is_wrong) for measure, is_wrong in written]


if __name__ == "__main__":
    config = get_config("audiveris")
    rows, files = list(config.read("validation", ["id", "source", "pages"])), config.score_files("validation")
    results = list(parallel_map(measured, [(row, files[row["id"]]) for row in rows], "Transcribing"))
    if "fit" in sys.argv:
        from sklearn.linear_model import LogisticRegression

        fitted = LogisticRegression().fit(*zip(*(each for _, own in results for each in own), strict=True))
        print(fitted.intercept_.round(2), fitted.coef_.round(2))
    else:
        totals = defaultdict(Counter)
        for row, (counts, _) in zip(rows, results, strict=True):
            totals[KINDS.get(row["source"], "Piano")].update(counts)
        write_json(ROOT / "docs" / "data" / "transcribe.json", dict(sorted(totals.items())))
