"""Random music, in which every symbol is about as likely in any place."""

import numpy as np

from ....notation.music.engraving import stem_for
from ....notation.music.events import Bar, Mark, Note
from ....notation.music.pitch import bottom_line_of, key_alterations, key_position
from ....notation.tokens.spelling import spell_bar
from ...printed import KEY

_Random = np.random.Generator
_VALUES = {"whole": 4, "half": 9, "quarter": 30, "eighth": 12, "16th": 4}
_RESTS = {"breve": 1, "whole": 4, "half": 4, "quarter": 12, "eighth": 9, "16th": 4}
_BEAMED = {"eighth": 11, "16th": 8, "32nd": 1}
_ACCIDENTALS = {"sharp": 9, "flat": 6, "natural": 6, "double-sharp": 1}
_MARKS = {
    Mark("articulation", name, None): share for name, share in (("staccato", 0.1), ("accent", 0.03), ("tenuto", 0.015))
}
_MARKS |= {Mark("ornament", "trill-mark", None): 0.02, Mark("fermata", "upright", None): 0.008}
_BARLINES = {"regular": 90, "double": 3, "final": 2, "repeat-end": 2, "repeat-start": 1, "repeat-both": 1}
_CLEFS = {"treble": 4, "bass": 3, "alto": 2, "tenor": 1}
_METERS = dict.fromkeys(("2/4", "3/4", "4/4"), 3) | dict.fromkeys(("2/2", "3/2", "3/8", "6/8", "6/4", "5/4", "12/8"), 1)


def _one_of(weights: dict[str, int], random: _Random) -> str:
    return list(weights)[
        int(np.searchsorted(np.cumsum(list(weights.values())), random.random() * sum(weights.values())))
    ]


def random_opening(random: _Random) -> list[str]:
    """A clef, a key, and perhaps a meter."""
    clef, fifths = _one_of(_CLEFS, random), round(np.clip(random.normal(0, 2.5), -6, 6))
    places = (key_position(*each, bottom_line_of(clef)) for each in key_alterations(fifths).items())
    key = [f"{KEY}{'sharp' if fifths > 0 else 'flat'}.pos{each}" for each in places]
    return [f"clef.{clef}", *key, *[f"timeSig.{_one_of(_METERS, random)}"] * (random.random() < 0.4)]


def random_measure(random: _Random) -> list[str]:
    """Of no particular length."""
    has_two_voices, chord_share = random.random() < 0.06, 0.6 * (random.random() < 0.12)
    voice: list[list[Note]] = []
    for _ in range(random.integers(1, 5)):
        voice += _figure(random, "up" if has_two_voices else None, chord_share)
    for onset, chord in enumerate(voice):
        for note in chord:
            note.onset = note.order = onset
    _add_curves([each for each in voice if each[0].pitch is not None], random)
    lower = [
        [Note(None, at, at, 0, position=chord[0].position - int(random.integers(2, 7)), value=value, stem="down")]
        for at, chord in enumerate(voice)
        if has_two_voices and not chord[0].grace and random.random() < 0.4
        for value in ["half" if random.random() < 0.4 else "quarter"]
    ]
    spelled = spell_bar(Bar(None, "", voice + lower), None, False, True)
    return [*(text for text, *_ in spelled[:-1]), f"barline.{_one_of(_BARLINES, random)}"]


def _figure(random: _Random, stem: str | None, chord_share: float) -> list[list[Note]]:
    """A rest, a note, or a beamed group."""
    kind = random.random()
    if kind < 0.2:
        return [[Note(None, 0, value=_one_of(_RESTS, random), position=4, dots=(None,) * (random.random() < 0.06))]]
    count = int(random.choice((2, 2, 3, 3, 4, 4, 4, 6))) if kind > 0.65 else 1
    positions = (
        np.clip(random.normal(4.5, 4) + np.cumsum(random.normal(0, 2.2, count)), -5, 15).round().astype(int).tolist()
    )
    grace = ("acciaccatura", "appoggiatura")[count > 1] if count < 3 and random.random() < 0.04 else None
    stem = "up" if grace else stem or (stem_for(positions) if random.random() < 0.9 else stem_for([8 - positions[0]]))
    stem = "down" if max(positions) > 13 else "up" if min(positions) < -3 else stem
    usual, chords = _one_of(_BEAMED if count > 1 or grace else _VALUES, random), []
    stems = [stem] * count
    if count > 1 and not grace and random.random() < 0.05:  # a wide leap, with the beam between the notes
        stems = (["up"] * (cut := int(random.integers(1, count))) + ["down"] * (count - cut))[:: random.choice((1, -1))]
        positions = [int(random.integers(-3, 1) if each == "up" else random.integers(9, 13)) for each in stems]
    for at, (lowest, stem) in enumerate(zip(positions, stems, strict=True)):
        value = _one_of(_BEAMED, random) if count > 1 and random.random() < 0.25 else usual
        beam = "noBeam" if count == 1 else "start" if not at else "stop" if at == count - 1 else "continue"
        above = np.cumsum(random.choice((2, 2, 2, 3, 4, 5, 1), random.integers(1, 3) * (random.random() < chord_share)))
        places = [lowest, *(lowest + int(each) for each in above if lowest + each < 16)]
        dots = (None,) * int(random.choice(3, p=(0.88, 0.11, 0.01))) * (not grace)
        own = stem_for(places) if value == "whole" else stem
        chord = [
            Note(None, 0, 0, 0, position=each, value=value, stem=own, beam=beam, dots=dots, grace=grace)
            for each in places
        ]
        for note in chord:
            note.accidental = _one_of(_ACCIDENTALS, random) if random.random() < 0.15 else None
        chord[0].notations = tuple(mark for mark, share in _MARKS.items() if random.random() < share and not grace)
        chords.append(chord)
    if count > 1 and not grace and random.random() < 0.1:
        rest = Note(None, 0, value="eighth" if random.random() < 0.4 else "16th", position=4)
        chords.insert(int(random.integers(1, count)), [rest])
    elif count in (3, 6) and random.random() < 0.3:
        chords[(count - 1) // 2][0].tuplet = (f"tuplet.{count}", None)
    return chords


def _add_curves(chords: list[list[Note]], random: _Random) -> None:
    at = -int(random.random() < 0.1)
    while at < len(chords):
        length = int(random.geometric(0.5)) if random.random() < 0.22 or at < 0 else 0
        ends = [
            (chords[each][0], side) for each, side in ((at, "start"), (at + length, "stop")) if 0 <= each < len(chords)
        ]
        is_tie = length == 1 and (
            len({each.position for each, _ in ends}) == 1 if len(ends) == 2 else random.random() < 0.5
        )
        for note, side in ends if length else ():
            note.notations += (Mark("tie" if is_tie else "slur", side, None),)
        at += length + (not length or random.random() < 0.8)
