"""How `transcribe`'s files sound, and what it doubts, for docs/data/transcribe.json. It needs the mirror and MuseScore.

The sections are `validation`, `test` and `parts`: name some to redo only those. With `fit`, it prints the weights for
scans/transcribing/doubts.py instead.
"""

import json
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.benchmark.correction.other_music import allowance  # noqa: E402
from omrbench.builders.cache import get_config  # noqa: E402
from omrbench.builders.sources import ossq  # noqa: E402
from omrbench.notation.comparing.sound import NO_OTHER_MUSIC, compare_sound, sounding_measures  # noqa: E402
from omrbench.notation.formats.convert import find_musescore  # noqa: E402
from omrbench.review.transcribing.report import transcriptions  # noqa: E402
from omrbench.scans.transcribing.doubts import features_of  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

from other_readers import complaints, schema_errors  # noqa: E402
from pages import one_part, through_musescore  # noqa: E402

TARGET = ROOT / "docs" / "data" / "transcribe.json"
KINDS = {"schumann": "Songs", "mendelssohn": "String quartets"}
MEASURES_OF_A_PART = 120


def measured(pages, reference, other_music=NO_OTHER_MUSIC):
    """Its counts, and each written measure's features with whether it is wrong."""
    pieces = [each for each in transcriptions(omrbench.read_scan(pages), "Piece") if each.music]
    heard = sounding_measures([piece.music.score for piece in pieces])
    compared = compare_sound(heard, sounding_measures([reference]), other_music)
    printed = [measure for piece in pieces for measure in piece.music.printed]
    doubted = {piece.music.printed[doubt["measure_index"]] for piece in pieces for _, doubt in piece.doubts}
    written = [(printed[pair.file], not pair.is_right) for pair in compared.pairs if pair.file is not None]
    counts = Counter(pieces=1, measures=compared.reference_measures, wrong_measures=compared.wrong_measures)
    counts.update(notes=compared.reference_notes, wrong_notes=compared.wrong_notes, written=len(written))
    counts.update(doubted=sum(measure in doubted for measure, _ in written))
    counts.update(wrong_and_doubted=sum(is_wrong and measure in doubted for measure, is_wrong in written))
    with tempfile.TemporaryDirectory() as folder:
        for piece in pieces:
            (path := Path(folder, "piece.xml")).write_bytes(piece.content)
            counts.update(files=1, invalid=bool(schema_errors(path)), complained_of=bool(complaints(path, folder)))
    return counts, [(features_of(measure), is_wrong) for measure, is_wrong in written]


def of_row(job):
    row, files = job
    return measured(row["pages"], files.reference.score(), allowance(files.other_music))


def of_split(split):
    config = get_config("audiveris")
    rows, files = list(config.read(split, ["id", "source", "pages"])), config.score_files(split)
    return zip(rows, parallel_map(of_row, [(row, files[row["id"]]) for row in rows], "Transcribing"), strict=True)


def by_kind(split):
    totals = defaultdict(Counter)
    for row, (counts, _) in of_split(split):
        totals[KINDS.get(row["source"], "Piano")].update(counts)
    return dict(sorted(totals.items()))


def of_part(job):
    player, quartet = job
    with tempfile.TemporaryDirectory() as folder:
        part = Path(folder, "part.musicxml")
        part.write_bytes(one_part(omrbench.read_score(quartet).document.root, player % 4, MEASURES_OF_A_PART))
        return measured(through_musescore(find_musescore(), part, folder)[0], omrbench.read_score(part))[0]


def parts():
    """The opening of one player's part from each test quartet, with the players in turn."""
    totals = Counter()
    for counts in parallel_map(of_part, list(enumerate(ossq.SOURCE.fetch(ossq.paths_in("test")))), "Transcribing"):
        totals.update(counts)
    return {"Single parts": totals}


def fit():
    from sklearn.linear_model import LogisticRegression

    examples = [example for _, (_, own) in of_split("validation") for example in own]
    fitted = LogisticRegression().fit(*zip(*examples, strict=True))
    print(fitted.intercept_.round(2), fitted.coef_.round(2))


if __name__ == "__main__":
    sections = {"validation": lambda: by_kind("validation"), "test": lambda: by_kind("test"), "parts": parts}
    if "fit" in sys.argv:
        fit()
    else:
        figures = json.loads(TARGET.read_text(encoding="utf-8"))
        for name in sys.argv[1:] or sections:
            figures[name] = sections[name]()
            write_json(TARGET, figures)
