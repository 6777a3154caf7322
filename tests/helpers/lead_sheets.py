"""Made-up lead sheets, and their pages as MuseScore engraves them in its plain font or its jazz font."""

import os
import random
import subprocess
from pathlib import Path

from scores import attributes, direction, note, score

KINDS = {"": "major", "m": "minor", "7": "dominant", "m7": "minor-seventh", "maj7": "major-seventh", "6": "major-sixth"}
KINDS |= {"dim": "diminished", "sus4": "suspended-fourth", "m7b5": "half-diminished", "9": "dominant-ninth"}
KINDS |= {"m6": "minor-sixth", "aug": "augmented", "dim7": "diminished-seventh", "13": "dominant-13th"}
ROOTS = ["C", "D", "E", "F", "G", "A", "B", "Bb", "Eb", "Ab", "Db", "F#", "C#"]
WORDS = [
    "the",
    "sun",
    "will",
    "shine",
    "on",
    "riv-er",
    "and",
    "mead-ow",
    "when",
    "day",
    "is",
    "done,",
    "and",
    "eve-ning",
    "has",
    "come",
    "a-gain",
    "to",
    "re-mem-ber",
]
RHYTHMS = (["quarter"] * 4, ["half", "quarter", "quarter"], ["quarter", "quarter", "half"], ["half"] * 2)
JAZZ = (
    "<chordSymbolAFontFace>MuseJazz Text</chordSymbolAFontFace><chordSymbolAFontSize>15</chordSymbolAFontSize>"
    "<chordStyle>jazz</chordStyle><chordDescriptionFile>chords_jazz.xml</chordDescriptionFile>"
    "<lyricsOddFontFace>MuseJazz Text</lyricsOddFontFace>"
)


def pitch_of(name, tag):
    alter = f"<{tag}-alter>{1 if name[1:] == '#' else -1}</{tag}-alter>" * bool(name[1:])
    return f"<{tag}><{tag}-step>{name[0]}</{tag}-step>{alter}</{tag}>"


def harmony(music):
    kind, bass = music.choice(list(KINDS)), pitch_of(music.choice(ROOTS), "bass") * (music.random() < 0.15)
    return f'<harmony>{pitch_of(music.choice(ROOTS), "root")}<kind text="{kind}">{KINDS[kind]}</kind>{bass}</harmony>'


def syllables(music):
    while True:
        parts = music.choice(WORDS).split("-")
        places = ["single"] if len(parts) == 1 else ["begin", *["middle"] * (len(parts) - 2), "end"]
        yield from zip(parts, places, strict=True)


def lead_sheet(seed, measures=20, title="Evening Song", name="Voice"):
    """It has lyrics, chord symbols, words, a rehearsal mark and two endings."""
    music, written = random.Random(seed), []
    sung, above = (
        syllables(music),
        lambda content: direction(content).replace("<direction>", '<direction placement="above">'),
    )
    for at in range(measures):
        events = []
        for index, value in enumerate(music.choice(RHYTHMS)):
            text, place = next(sung)
            event = note(music.choice(["F4", "G4", "A4", "Bb4", "C5", "D5"]), value, None)
            lyric = f'<lyric number="1"><syllabic>{place}</syllabic><text>{text}</text></lyric></note>'
            events.append(
                harmony(music) * (not index or (index == 2 and music.random() < 0.4)) + event.replace("</note>", lyric)
            )
        opening = {0: attributes(fifths=-1) + above("<words>Andante</words>"), 10: above("<rehearsal>A</rehearsal>")}
        written.append(opening.get(at, "") + "".join(events))
    for at, number, ends in ((6, 1, '<ending number="1" type="stop"/><repeat direction="backward"/>'), (7, 2, "")):
        ends = ends or '<ending number="2" type="discontinue"/>'
        start = f'<barline location="left"><ending number="{number}" type="start"/></barline>'
        written[at] = f'{start}{written[at]}<barline location="right">{ends}</barline>'
    return score(written, names=[name], title=title)


def engraved(musescore, source, is_jazz=False):
    """A PDF beside the source."""
    native, pdf = (Path(source).with_suffix(suffix) for suffix in (".mscx", ".jazz.pdf" if is_jazz else ".pdf"))
    subprocess.run([musescore, "-f", "-o", native, source], check=True, capture_output=True, env=_environment())
    native.write_text(native.read_text("utf-8").replace("<Style>", "<Style>" + JAZZ * is_jazz, 1), "utf-8")
    subprocess.run([musescore, "-f", "-o", pdf, native], check=True, capture_output=True, env=_environment())
    return pdf


def _environment():
    return os.environ | {"QT_QPA_PLATFORM": "offscreen"}
