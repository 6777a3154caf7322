"""The notes of an ABC tune, as we, abc2midi and music21 read them: each one's pitch and length, with ties joined."""

import re
import subprocess
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

from omrbench.notation.music.engraving import is_tied_over
from omrbench.notation.music.events import TICKS_PER_QUARTER
from omrbench.notation.music.pitch import semitones

CORPUS = Path(find_spec("music21").origin).with_name("corpus")
COLLECTIONS = ("essenFolksong", "oneills1850", "ryansMammoth")
# abc2midi performs a tune. These take out what it would play otherwise than it is written.
_AS_WRITTEN = [
    (r'"[^"\n]*"|![^!|\n]*!|\{[^}\n]*\}|[.~HLMOPRSTJuv](?!:[^|:])', ""),
    (r"(?<=\|) ?\[?\d[\d,]*|\[\d[\d,]*", ""),
    (r":+\|+:*|\|+:+|::", "|"),
]


def tunes_of(path):
    text = Path(path).read_bytes().decode("latin-1").replace("\r\n", "\n")
    return re.split(r"^(?=X:)", text, flags=re.M)[1:]


def _joined(notes):
    """Of each note's onset, pitch, length and whether it is tied from the one before."""
    joined, last = [], {}
    for onset, pitch, length, is_tied in sorted(notes):
        if is_tied and pitch in last and abs(last[pitch][0] + last[pitch][2] - onset) < 0.01:
            last[pitch][2] += length
        else:
            last[pitch] = [onset, pitch, length]
            joined.append(last[pitch])
    return [(pitch, length) for _, pitch, length in joined]


def by_omrbench(score):
    notes = []
    for staff in score.staves:
        start = 0
        for bar in staff.bars:
            notes += [
                (
                    round((start + each.onset) / TICKS_PER_QUARTER, 3),
                    12 + semitones(each.pitch, each.alter),
                    each.duration / TICKS_PER_QUARTER,
                    is_tied_over(each),
                )
                for each in bar.notes
                if each.pitch is not None and not each.grace
            ]
            start += max(
                (each.onset + each.duration for each in bar.notes + bar.unprinted if not each.in_chord), default=0
            )
    return _joined(notes)


def by_abc2midi(tune):
    from music21 import midi

    lines = []
    for line in tune.split("\n"):
        if not re.match(r"[A-Za-z]:|%", line):
            for pattern, replacement in _AS_WRITTEN:
                line = re.sub(pattern, replacement, line)
        if not line.startswith(("R:", "P:")):  # it swings a hornpipe, and plays parts in the order given
            lines += [line, *["%%MIDI ratio 3 1", "%%MIDI chordattack 0"] * line.startswith("K:")]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tune.abc").write_text("\n".join(lines), encoding="latin-1")
        subprocess.run(["abc2midi", "tune.abc", "-o", "tune.mid"], cwd=folder, capture_output=True, timeout=20)
        if not Path(folder, "tune.mid").exists():
            return None
        played = midi.MidiFile()
        played.readstr(Path(folder, "tune.mid").read_bytes())
    notes, quarter = [], played.ticksPerQuarterNote
    for track in played.tracks:
        now, started = 0, {}
        for event in track.events:
            now += event.time if event.isDeltaTime() else 0
            if event.isNoteOn():
                started[event.pitch] = now - 1
            elif event.isNoteOff() and event.pitch in started:
                start = started.pop(event.pitch)
                notes.append((start / quarter, event.pitch, (now - start) / quarter, False))
    return _joined(notes)


def by_music21(tune):
    import music21

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            notes = music21.converter.parseData(tune, format="abc").flatten().notes
    except Exception:
        return None
    return _joined(
        (float(each.offset), pitch.midi, float(each.quarterLength), bool(each.tie and each.tie.type != "start"))
        for each in notes
        if each.quarterLength and not isinstance(each, music21.harmony.Harmony)
        for pitch in each.pitches
    )


def agree(ours, theirs):
    return (
        theirs is not None
        and len(ours) == len(theirs)
        and all(own[0] == other[0] and abs(own[1] - other[1]) < 0.01 for own, other in zip(ours, theirs, strict=True))
    )
