"""What `fix` and its editor write, as music21, the schema, MuseScore and musicdiff read it, for docs/data/fix.json.

The sections are `editor`, `photoscore` and `piano`: name some to redo only those, and add `validation` to only print
that split's figures. Give a folder of `NAME.pdf`, `NAME.krn` and `NAME.audiveris.mxl` to measure on those instead.
It needs the mirror, and `pip install musicdiff`.
"""

import json
import sys
import tempfile
from collections import Counter
from copy import copy
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.collator2.gross import with_gross_error  # noqa: E402
from omrbench.benchmark.correction.metrics import edit_distance, right_measures  # noqa: E402
from omrbench.builders.catalogue import SPLITS  # noqa: E402
from omrbench.builders.generators.stream import Stream  # noqa: E402
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces  # noqa: E402
from omrbench.notation.editing.editor import edit  # noqa: E402
from omrbench.notation.editing.version import Version  # noqa: E402
from omrbench.notation.musicxml.writer import as_musicxml  # noqa: E402
from omrbench.notation.tokens.classes import without  # noqa: E402
from omrbench.review.fixing.fixer import Fixer  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

from other_readers import complaints, schema_errors, sounding_measures, wrong_notes  # noqa: E402

TARGET = ROOT / "docs" / "data" / "fix.json"
SPLIT = "validation" if "validation" in sys.argv else "test"
FAULTS = ("lost system", "lost measure", "doubled measure", "lost key signature")
FAULTS += ("wrong clef, positions kept", "wrong clef, pitches kept")


def of_editor(piece):
    with tempfile.TemporaryDirectory() as folder:
        edited, path = (
            edit(omrbench.read_score(piece.layout_from), omrbench.tokenize(piece.score)),
            Path(folder, "edited.xml"),
        )
        path.write_bytes(edited.xml)
        has_tokens = right_measures(edited.score.tokens, omrbench.tokenize(piece.score)).tolist()
        ours, true = (sounding_measures(each) for each in (path, piece.score))
        sounds = [own == other for own, other in zip(ours, true, strict=False)]
        both = sum(map(all, zip(has_tokens, sounds, strict=False)))
        invalid = len(schema_errors(path) - schema_errors(piece.layout_from))
        return Counter(
            files=1, measures=len(has_tokens), tokens=sum(has_tokens), sounds=sum(sounds), both=both, invalid=invalid
        )


def editor():
    pieces = [each for split in (SPLITS if SPLIT == "test" else [SPLIT]) for each in msqd_pieces(split)]
    return sum(parallel_map(of_editor, pieces, "Editing"), Counter())


def omr_ned(path, reference):
    """Its edits, and the symbols of both scores."""
    import music21
    from musicdiff import comparison
    from musicdiff.annotation import AnnScore

    # It copies each list of edits with all its music, which takes hours on a very wrong file. The list is enough.
    comparison.copy = SimpleNamespace(copy=copy, deepcopy=lambda found: (copy(found[0]), found[1]))
    sys.setrecursionlimit(100_000)
    scores = [AnnScore(music21.converter.parse(each, forceSource=True)) for each in (path, reference)]
    return comparison.Comparison.annotated_scores_diff(*scores)[1], sum(each.notation_size() for each in scores)


def of_engine(files):
    source, scan, reference, unscored = files
    with tempfile.TemporaryDirectory() as folder:
        fixed, again = (Path(folder, f"{name}.musicxml") for name in ("fixed", "again"))
        (report,), (second,) = omrbench.fix(source, scan=scan, out=fixed), omrbench.fix(fixed, scan=scan, out=again)
        counts = Counter(
            files=1, changes=len(report["changes"]), undone=len(report["undone"]), second_run=len(second["changes"])
        )
        counts.update(invalid=len(schema_errors(fixed) - schema_errors(source)))
        counts.update(complaints=len(complaints(fixed, folder) - complaints(source, folder)))
        true = without(omrbench.tokenize(reference), unscored)
        for when, path in {"before": source, "after": fixed}.items():
            wrong, notes = wrong_notes(path, reference)
            edits, symbols = omr_ned(path, reference)
            counts.update({f"tokens {when}": edit_distance(without(omrbench.tokenize(path), unscored), true)})
            counts.update({f"notes {when}": wrong, f"edits {when}": edits, f"symbols {when}": symbols})
        print(source.name, dict(counts), notes, flush=True)
        return counts + Counter(notes=notes)


def photoscore():
    files = [(each.layout_from, each.scan, each.score, each.unscored) for each in msqd_pieces(SPLIT)]
    return sum(parallel_map(of_engine, files, "Fixing"), Counter())


def engines(folder):
    files = [
        (each.with_suffix(".audiveris.mxl"), each, each.with_suffix(".krn"), ())
        for each in sorted(folder.glob("*.pdf"))
    ]
    return sum(parallel_map(of_engine, files, "Fixing"), Counter())


def of_piano(piece):
    """The editor also puts the faults in. music21 compares each result with the right file."""
    scan, mender, counts = omrbench.read_scan(piece.scan), omrbench.load_corrector("mender"), Counter()
    with tempfile.TemporaryDirectory() as folder:
        right, fixed = (Path(folder, f"{name}.musicxml") for name in ("right", "fixed"))
        right.write_bytes(as_musicxml(omrbench.read_score(piece.score)))
        score = omrbench.read_score(right)
        made = {name: with_gross_error(score.tokens, name, Stream(0, f"{piece.id} {name}")) for name in FAULTS}
        for name, own in {
            "no error": score,
            **{name: edit(score, each.tokens).score for name, each in made.items() if each},
        }.items():
            fixed.write_bytes(Fixer(Version(own), mender, scan).run().score.document.xml)
            wrong, notes = wrong_notes(fixed, right)
            counts.update({f"wrong: {name}": wrong, f"notes: {name}": notes})
    print(piece.id, dict(counts), flush=True)
    return counts


def piano():
    return sum(parallel_map(of_piano, mozart_pieces(SPLIT), "Fixing"), Counter())


if __name__ == "__main__":
    folder = next((Path(each) for each in sys.argv[1:] if Path(each).is_dir()), None)
    sections = [each for each in (editor, photoscore, piano) if each.__name__ in sys.argv] or (
        editor,
        photoscore,
        piano,
    )
    for name, measure in (
        {"engines": lambda: engines(folder)}.items() if folder else ((each.__name__, each) for each in sections)
    ):
        measured = {name: dict(measure())}
        print(json.dumps(measured), flush=True)
        if SPLIT == "test":
            write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
