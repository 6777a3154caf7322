"""What readers that we did not write make of a file: music21, the MusicXML schema and MuseScore."""

import os
import re
import subprocess
import tempfile
import warnings
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

from lxml import etree

from omrbench.benchmark.correction.metrics import edit_distance
from omrbench.notation.formats.convert import open_document
from omrbench.notation.formats.musescore import find_musescore


def sounding_measures(path):
    """Each staff's measure, in the order of the tokens, as the pitches and lengths of its notes."""
    return _sounding_measures(Path(path), Path(path).read_bytes())


@lru_cache(maxsize=4)
def _sounding_measures(path, content):
    import music21

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        staves = [
            list(each.getElementsByClass("Measure")) for each in music21.converter.parse(path, forceSource=True).parts
        ]
    return [
        [
            (pitch, length)
            for _, pitch, length in sorted(
                (round(float(note.offset), 2), pitch.midi, round(float(note.quarterLength), 2))
                for note in staff[at].flatten().notes
                if not isinstance(note, music21.harmony.Harmony)
                for pitch in note.pitches
            )
        ]
        for at in range(max(map(len, staves)))
        for staff in staves
        if at < len(staff)
    ]


def wrong_notes(path, reference):
    """The edit distance over pitches and lengths, and the number of notes in the reference."""
    ours, true = ([note for measure in sounding_measures(each) for note in measure] for each in (path, reference))
    return edit_distance(ours, true), len(true)


def heard_by_music21(path):
    """Each measure as the set of its notes' onsets, pitches and lengths, over all staves."""
    import music21

    with warnings.catch_warnings(action="ignore"):
        score = music21.converter.parse(path, forceSource=True).toSoundingPitch(inPlace=False)
    measures = defaultdict(set)
    for part in score.parts:
        for index, measure in enumerate(part.getElementsByClass("Measure")):
            notes = measures[index]
            for chord in measure.flatten().notes:
                if isinstance(chord, music21.harmony.Harmony) or chord.duration.isGrace:
                    continue
                for note in chord.notes if chord.isChord else [chord]:
                    if note.isNote and not note.style.hideObjectOnPrint and note.style.noteSize != "cue":
                        notes.add((round(float(chord.offset), 2), note.pitch.ps, round(float(chord.quarterLength), 2)))
    return [measures[index] for index in range(len(measures))]


def fewest_wrong(file, reference):
    """The wrong notes and wrong measures of the best alignment, by the textbook's table."""
    row = [(0, 0)]
    for measure in file:
        row.append((row[-1][0] + len(measure), row[-1][1] + 1))
    for wanted in reference:
        above, row = row, [(row[0][0] + len(wanted), row[0][1] + 1)]
        for column, measure in enumerate(file, 1):
            apart = max(len(measure - wanted), len(wanted - measure))
            steps = ((above[column - 1], apart, apart > 0), (above[column], len(wanted), 1), (row[-1], len(measure), 1))
            row.append(min((cost[0] + notes, cost[1] + measures) for cost, notes, measures in steps))
    return row[-1]


def sound_counts_by_music21(file, reference):
    """Of two `ScoreFile`s: wrong notes, wrong measures, and the reference's notes and measures."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}{each.suffix}") for name, each in (("file", file), ("reference", reference))]
        for path, each in zip(paths, (file, reference), strict=True):
            path.write_bytes(each.content)
        heard, wanted = map(heard_by_music21, paths)
    return *fewest_wrong(heard, wanted), sum(map(len, wanted)), len(wanted)


@cache
def musicxml_schema():
    (folder,) = Path(os.environ["OMRBENCH_MIRROR"]).glob("w3c/*/*/schema")
    local = (
        (folder / "musicxml.xsd").read_bytes().replace(b"http://www.musicxml.org/xsd/", folder.as_uri().encode() + b"/")
    )
    return etree.XMLSchema(etree.fromstring(local))


def schema_errors(path):
    musicxml_schema().validate(open_document(Path(path)).root)
    return {each.message for each in musicxml_schema().error_log}


def complaints(path, folder):
    """The kinds of thing that MuseScore says as it opens a file."""
    command = [find_musescore(), "-f", "-o", Path(folder, "opened.mscx"), path]
    finished = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    )
    lines = (
        line
        for line in finished.stderr.splitlines()
        if re.search("(?i)error|warning|fatal|corrupt|incomplete|valid", line)
        and "unknown arpeggio type none" not in line  # MuseScore 3 says so of every plain arpeggio, even its own
    )
    return {re.sub(r"\S*/\S*|0x\w+|\d+", "", line) for line in lines} | ({"failed"} if finished.returncode else set())
