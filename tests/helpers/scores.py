"""Small MusicXML files, written for the tests."""

import random
from pathlib import Path
from xml.sax.saxutils import escape

DIVISIONS = 24
TICKS = {"whole": 96, "half": 48, "quarter": 24, "eighth": 12, "16th": 6}


def attributes(clef="G2", fifths=0, time="4/4", more=""):
    beats, unit = time.split("/")
    return (
        f"<attributes><divisions>{DIVISIONS}</divisions><key><fifths>{fifths}</fifths></key>"
        f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time>{more}"
        f"<clef><sign>{clef[0]}</sign><line>{clef[1]}</line></clef></attributes>"
    )


def note(
    pitch,
    value="quarter",
    stem="up",
    beam=None,
    *,
    dots=0,
    accidental=None,
    marks="",
    chord=False,
    voice=1,
    staff=None,
    grace=None,
    triplet=False,
    attribute="",
):
    """`pitch` is like C4, F#5 or Bb3, or None for a rest."""
    alter = {"#": "<alter>1</alter>", "b": "<alter>-1</alter>"}.get((pitch or "  ")[1], "")
    ticks = int(TICKS[value] * (2 - 0.5**dots) * (2 / 3 if triplet else 1))
    children = [
        "" if grace is None else f'<grace slash="{grace}"/>',
        "<chord/>" * chord,
        f"<pitch><step>{pitch[0]}</step>{alter}<octave>{pitch[-1]}</octave></pitch>" if pitch else "<rest/>",
        f"<duration>{ticks}</duration>" * (grace is None),
        f"<voice>{voice}</voice><type>{value}</type>",
        "<dot/>" * dots,
        f"<accidental>{accidental}</accidental>" * bool(accidental),
        "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>" * triplet,
        f"<stem>{stem}</stem>" * bool(pitch and stem),
        f"<staff>{staff}</staff>" * bool(staff),
        f'<beam number="1">{beam}</beam>' * bool(beam),
        f"<notations>{marks}</notations>" * bool(marks),
    ]
    return f"<note{attribute}>{''.join(children)}</note>"


def backup(quarters):
    return f"<backup><duration>{int(quarters * DIVISIONS)}</duration></backup>"


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def score(*parts, names=(), title="A test"):
    """Each part is a list of measures, and each measure a string of XML."""
    names = [*names, *(f"Voice {index + 1}" for index in range(len(names), len(parts)))]
    listing = "".join(
        f'<score-part id="P{at}"><part-name>{escape(name)}</part-name></score-part>' for at, name in enumerate(names)
    )
    music = "".join(
        f'<part id="P{at}">\n'
        + "".join(f'<measure number="{n}">{content}</measure>\n' for n, content in enumerate(part, 1))
        + "</part>\n"
        for at, part in enumerate(parts)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">\n'
        f"<work><work-title>{escape(title)}</work-title></work>\n<part-list>{listing}</part-list>\n{music}</score-partwise>\n"
    )


def write(content, name="score.musicxml"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def random_piece(seed, misread=0.0, staves=2, measures=16):
    """The same seed gives the same music. `misread` is the share of notes that become rests or lose their place."""
    music, mistakes = random.Random(seed), random.Random(-seed)

    def event(value, beam=None):
        pitch = music.choice("CDEFGAB") + music.choice("45")
        if mistakes.random() < misread:
            pitch = mistakes.choice((None, "A6"))
        return note(pitch, value, beam=beam if pitch else None)

    def beat():
        return event("quarter") if music.random() < 0.5 else event("eighth", "begin") + event("eighth", "end")

    return score(
        *(
            [attributes() * (at == 0) + "".join(beat() for _ in range(4)) for at in range(measures)]
            for _ in range(staves)
        )
    )


def write_pairs(folder):
    for seed, split in enumerate(["train"] * 3 + ["validation"] * 2 + ["test"] * 4, 1):
        write(random_piece(seed, misread=0.1), folder / split / "omr" / f"piece{seed}.musicxml")
        write(random_piece(seed), folder / split / "corrected" / f"piece{seed}.musicxml")
    return folder
