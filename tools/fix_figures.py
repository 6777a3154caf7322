"""What `fix` writes with no option set, and what it says of it, for docs/data/fix.json. It needs the mirror.

The sections are `engines`, `right`, `voices` and `editor`: name some to redo only those, and add `validation` to only
print that split's figures. The schema and MuseScore check the written files.
"""

import json
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "helpers"))

import omrbench  # noqa: E402
from omrbench.baselines.mender2.faults import with_faults  # noqa: E402
from omrbench.baselines.mender2.truth import helps  # noqa: E402
from omrbench.benchmark.correction.fixing import propose  # noqa: E402
from omrbench.benchmark.correction.metrics import right_measures  # noqa: E402
from omrbench.benchmark.correction.other_music import allowance  # noqa: E402
from omrbench.builders.cache import get_config  # noqa: E402
from omrbench.builders.catalogue import SPLITS  # noqa: E402
from omrbench.builders.pages import scan_of  # noqa: E402
from omrbench.builders.sources.scans import msqd_pieces  # noqa: E402
from omrbench.notation.changes.change import OF_MARKINGS, OF_SYMBOLS  # noqa: E402
from omrbench.notation.comparing.sound import compare_sound, sounding_measures  # noqa: E402
from omrbench.notation.editing.editor import edit  # noqa: E402
from omrbench.review.fixing.fixed import Fixed  # noqa: E402
from omrbench.support.files import write_json  # noqa: E402
from omrbench.support.workers import parallel_map  # noqa: E402

import other_readers  # noqa: E402
from other_readers import complaints, schema_errors  # noqa: E402

TARGET = ROOT / "docs" / "data" / "fix.json"
SPLIT = "validation" if "validation" in sys.argv else "test"
KINDS = {"schumann": "Songs", "mendelssohn": "String quartets"}
LEARNED = set(OF_SYMBOLS) - set(OF_MARKINGS)
CONFIDENCES = (0.5, 0.7, 0.9, 0.97)
LENGTHS_CHANGED = 8  # in each piece


def mender():
    return omrbench.load_corrector("mender-2")


def fixed(score, scan):
    collation = propose(score, mender(), scan)
    return Fixed(collation, mender(), scan, collation, None, [], [])


def heard(score, files):
    reference = sounding_measures([files.reference.score()])
    return compare_sound(sounding_measures([score]), reference, allowance(files.other_music))


def of_sound(result, files):
    before, after = heard(result.before, files), heard(result.after, files)
    doubted = {doubt.measure for doubt in result.doubts}
    written = [pair for pair in after.pairs if pair.file is not None]
    return Counter(
        measures=after.reference_measures,
        wrong_before=before.wrong_measures,
        wrong=after.wrong_measures,
        right_before=len(before.right_measures),
        harmed=len(before.right_measures - after.right_measures),
        written=len(written),
        doubted=sum(pair.file in doubted for pair in written),
        wrong_and_doubted=sum(pair.file in doubted and not pair.is_right for pair in written),
    )


def of_confidences(result, files):
    """Of the changes of symbols that the reference has a verdict on."""
    made = [result.collation.differences[change] for change in result.changes if change.kind in LEARNED]
    verdicts = helps(result.collation, files.reference.as_musicxml().score(), made) if made else []
    counts = Counter()
    for difference, verdict in zip(made, verdicts, strict=True):
        confidence = difference.change.probability
        for least in (least for least in CONFIDENCES if verdict is not None and confidence >= least):
            counts.update({f"changes {least}": 1, f"confidence {least}": confidence, f"helped {least}": int(verdict)})
    return counts


def of_the_file(result, files):
    with tempfile.TemporaryDirectory() as folder:
        source, written = Path(folder, "source.musicxml"), Path(folder, "written.musicxml")
        source.write_bytes(result.before.document.xml)
        written.write_bytes(result.after.document.xml)
        return Counter(
            invalid=bool(schema_errors(written) - schema_errors(source)),
            complained_of=bool(complaints(written, folder) - complaints(source, folder)),
            second_run=len(fixed(omrbench.read_score(written), result.scan).changes),
        )


def of_engine(job):
    row, files = job
    result = fixed(files.omr.as_musicxml().score(), scan_of(row, mender().reader, text=True))
    counts = Counter(files=1, refused=not result.collation.comparisons, changes=len(result.changes))
    counts.update(undone=len(result.undone))
    for section in (of_sound, of_confidences, of_the_file):
        counts.update(section(result, files))
    return counts


def of_right(job):
    row, files = job
    result = fixed(files.reference.as_musicxml().score(), scan_of(row, mender().reader, text=True))
    sound = compare_sound(sounding_measures([result.after]), sounding_measures([result.before]))
    changed = {result.in_result(change)[1] for change in result.changes if change.kind not in OF_MARKINGS}
    return Counter(measures=sound.reference_measures, sound_changed=sound.wrong_measures, changed=len(changed))


def measure_contents(score):
    """All that each part's measure says, without its times: every note with its lyrics and marks, and all else."""
    skipped = ("direction", "duration", "type", "dot", "beam", "backup", "forward", "divisions")
    return [
        sorted(
            [
                (each.tag, (each.text or "").strip(), sorted(each.items()))
                for each in child.iter()
                if each.tag not in skipped
            ]
            for child in measure
            if child.tag not in skipped
        )
        for measure in score.document.root.iterfind("part/measure")
    ]


def of_voices(job):
    """Against what `fix` makes of the right file, since that may differ from its page."""
    row, files = job
    right, scan = files.reference.as_musicxml().score(), scan_of(row, mender().reader, text=True)
    random, wanted = np.random.default_rng(len(right.tokens)), fixed(right, scan).after
    names = list(random.choice(["other value", "other value", "lost dot", "false dot"], LENGTHS_CHANGED))
    wrong, places = with_faults(right, names, random, lambda bar: len({note.voice for note in bar.notes}) > 1)
    result = fixed(wrong, scan)
    sounds, true = (sounding_measures([score]) for score in (result.after, right))
    contents = [measure_contents(score) for score in (result.after, wanted, right)]
    counts = Counter()
    for measure, staff in places if len(sounds) == len(true) == len(wanted.measure_numbers[0]) else ():
        own, *allowed = (each[right.staves[staff].part * len(true) + measure] for each in contents)
        counts.update(tries=1, mended=sounds[measure] == true[measure], else_changed=own not in allowed)
    return counts


def by_kind(measure, configs):
    totals = defaultdict(Counter)
    for name in configs:
        config = get_config(name)
        rows, files = list(config.read(SPLIT, ["id", "source", "pages"])), config.score_files(SPLIT)
        for row, counts in zip(rows, parallel_map(measure, [(r, files[r["id"]]) for r in rows], name), strict=True):
            print(row["id"], dict(counts), file=sys.stderr, flush=True)
            totals[KINDS.get(row["source"], "Piano") if name == "audiveris" else name].update(counts)
    return {kind: {key: round(count, 2) for key, count in own.items()} for kind, own in sorted(totals.items())}


def engines():
    return by_kind(of_engine, ("audiveris", "msqd-scans"))


def right():
    return by_kind(of_right, ("audiveris",))


def voices():
    return by_kind(of_voices, ("audiveris",))


def of_editor(piece):
    with tempfile.TemporaryDirectory() as folder:
        tokens, path = omrbench.tokenize(piece.score), Path(folder, "edited.xml")
        edited = edit(omrbench.read_score(piece.layout_from), tokens)
        path.write_bytes(edited.xml)
        has_tokens = right_measures(edited.score.tokens, tokens).tolist()
        ours, true = (other_readers.sounding_measures(each) for each in (path, piece.score))
        sounds = [own == other for own, other in zip(ours, true, strict=False)]
        return Counter(files=1, measures=len(has_tokens), both=sum(map(all, zip(has_tokens, sounds, strict=False))))


def editor():
    pieces = [each for split in (SPLITS if SPLIT == "test" else [SPLIT]) for each in msqd_pieces(split)]
    return dict(sum(parallel_map(of_editor, pieces, "Editing"), Counter()))


if __name__ == "__main__":
    every_section = engines, right, voices, editor
    for section in [each for each in every_section if each.__name__ in sys.argv] or every_section:
        measured = {section.__name__: section()}
        print(json.dumps(measured), flush=True)
        if SPLIT == "test":
            write_json(TARGET, json.loads(TARGET.read_text(encoding="utf-8")) | measured)
