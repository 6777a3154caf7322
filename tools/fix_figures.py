"""What `fix` and its editor write, as music21, the schema and MuseScore read it, for docs/data/fix.json.

The sections are `editor`, `photoscore`, `audiveris` and `piano`: name some to redo only those, and add `validation` to
only print that split's figures. It needs the mirror.
"""

import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.benchmark.correction.metrics import right_measures  # noqa: E402
from omrbench.benchmark.export_files import export_files  # noqa: E402
from omrbench.builders.catalogue import SPLITS  # noqa: E402
from omrbench.builders.generators.stream import Stream  # noqa: E402
from omrbench.builders.sources.scans import mozart_pieces, msqd_pieces  # noqa: E402
from omrbench.legacy.collator2.gross import with_gross_error  # noqa: E402
from omrbench.legacy.fixing.fixer import Fixer  # noqa: E402
from omrbench.notation.editing.editor import edit  # noqa: E402
from omrbench.notation.editing.version import Version  # noqa: E402
from omrbench.notation.musicxml.writer import as_musicxml  # noqa: E402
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


def of_exported(folder):
    """A row's folder, as `omrbench export --files` writes it."""
    source, fixed, again = (folder / f"{name}.musicxml" for name in ("omr", "fixed", "again"))
    (report,) = omrbench.fix(source, scan=folder, out=fixed)
    if report["error"]:
        return Counter(files=1, refused=1)
    (second,) = omrbench.fix(fixed, scan=folder, out=again)
    counts = Counter(files=1, changes=len(report["changes"]), undone=len(report["undone"]))
    counts.update(second_run=len(second["changes"]), invalid=len(schema_errors(fixed) - schema_errors(source)))
    counts.update(complaints=len(complaints(fixed, folder) - complaints(source, folder)))
    print(folder.name, dict(counts), flush=True)
    return counts


def of_config(name):
    with tempfile.TemporaryDirectory() as folder:
        export_files(Path(folder), [name], [SPLIT], None)
        return sum(parallel_map(of_exported, sorted(Path(folder).iterdir()), "Fixing"), Counter())


def photoscore():
    return of_config("msqd-scans")


def audiveris():
    return of_config("audiveris")


def of_piano(piece):
    """The editor also puts the faults in. music21 compares each result with the right file."""
    mender, counts = omrbench.load_corrector("mender"), Counter()
    scan = omrbench.read_scan(piece.scan, preferred=mender.reader)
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
    every_section = editor, photoscore, audiveris, piano
    for section in [each for each in every_section if each.__name__ in sys.argv] or every_section:
        measured = {section.__name__: dict(section())}
        print(json.dumps(measured), flush=True)
        if SPLIT == "test":
            write_json(TARGET, (json.loads(TARGET.read_text(encoding="utf-8")) if TARGET.exists() else {}) | measured)
