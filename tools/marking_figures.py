"""How well markings are read, put in and left alone, for docs/data/markings.json.

It needs the mirror, MuseScore and the extra `text`. Add `validation` to only print that split's figures.
"""

import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

from lxml import etree

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

from lead_sheets import engraved, lead_sheet  # noqa: E402

import omrbench  # noqa: E402
from omrbench.benchmark.correction.fixing import propose  # noqa: E402
from omrbench.builders.cache import get_config  # noqa: E402
from omrbench.builders.pages import scan_of  # noqa: E402
from omrbench.builders.sources import lieder  # noqa: E402
from omrbench.notation.changes.applying import apply_changes  # noqa: E402
from omrbench.notation.changes.change import OF_MARKINGS  # noqa: E402
from omrbench.notation.comparing.markings import count_markings  # noqa: E402
from omrbench.notation.comparing.sound import compare_sound, sounding_measures  # noqa: E402
from omrbench.notation.formats.convert import find_musescore  # noqa: E402
from omrbench.notation.music.markings import OF_THE_HEAD  # noqa: E402
from omrbench.scans.transcribing.score import page_scores  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

TARGET = ROOT / "docs" / "data" / "markings.json"
SPLIT = "validation" if "validation" in sys.argv else "test"
SEEDS = range(100, 106) if SPLIT == "test" else range(3)
SONGS = 8 if SPLIT == "test" else 4


def counted(way, scores, reference):
    heard = compare_sound(sounding_measures(scores), sounding_measures([reference]))
    counts = count_markings(scores, reference, heard)._asdict()
    return Counter({f"{way} {kind} {name}": count for name, own in counts.items() for kind, count in own.items()})


def without_markings(score, folder):
    root = score.document.fresh_root()
    etree.strip_elements(root, "lyric", "harmony", "direction", "ending")
    (path := Path(folder, "bare.musicxml")).write_bytes(etree.tostring(root))
    return omrbench.read_score(path)


def measured(scan, reference, file=None):
    """`file` is the one to fix, once it has lost its markings. The reference is fixed too, as it is."""
    mender = omrbench.load_corrector("mender-2")
    counts = counted("transcribe", [piece.score for piece in page_scores(scan, "")], reference)
    with tempfile.TemporaryDirectory() as folder:
        bare = without_markings(file or reference, folder)
    counts += counted("fix", [apply_changes(bare, propose(bare, mender, scan).likely).score], reference)
    made = [
        each for each in propose(reference, mender, scan).likely if each.kind in set(OF_MARKINGS) - set(OF_THE_HEAD)
    ]
    changed = sum(max(Counter(map(type, change.edits)).values()) for change in made)
    return counts + Counter(right=len(reference.markings), right_changed=changed)


def of_song(job):
    row, files = job
    return measured(scan_of(row, "recogniser-3", text=True), files.reference.score(), files.omr.score())


def schumann():
    config = get_config("audiveris")
    files, rows = config.score_files(SPLIT), config.read(SPLIT, ["id", "source", "pages"])
    jobs = [(row, files[row["id"]]) for row in rows if row["source"] == "schumann"]
    return sum(parallel_map(of_song, jobs, "Songs"), Counter())


def of_engraving(job):
    content, suffix, is_jazz = job
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, f"right{suffix}")).write_bytes(content)
        scan = omrbench.read_scan(engraved(find_musescore(), source, is_jazz), text=True)
        return measured(scan, omrbench.read_score(source))


def engravings(jobs):
    return sum(parallel_map(of_engraving, jobs, "Engraving"), Counter())


if __name__ == "__main__":
    paths = lieder.paths_in(SPLIT)
    songs = lieder.SOURCE.fetch(paths[:: len(paths) // SONGS][:SONGS])
    sheets = [lead_sheet(seed).encode() for seed in SEEDS]
    figures = {
        "Schumann's songs, scanned": schumann(),
        "Lead sheets, plain font": engravings([(sheet, ".musicxml", False) for sheet in sheets]),
        "Lead sheets, jazz font": engravings([(sheet, ".musicxml", True) for sheet in sheets]),
        "Lieder, engraved": engravings([(path.read_bytes(), path.suffix, False) for path in songs]),
    }
    print(json.dumps(figures))
    if SPLIT == "test":
        write_json(TARGET, figures)
