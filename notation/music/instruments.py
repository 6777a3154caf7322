"""What a part's name says of its instrument, where that is plain."""

import re
from typing import NamedTuple


class Instrument(NamedTuple):
    """`sound` is as MusicXML names it, and `program` is General MIDI's. It sounds `semitones` above its notes."""

    sound: str
    program: int
    semitones: int = 0


# The first that is found in a name counts.
_INSTRUMENTS = {
    r"piano|klavier|clavier": Instrument("keyboard.piano", 1),
    r"organ|orgel": Instrument("keyboard.organ", 20),
    r"alto? ?sax": Instrument("wind.reed.saxophone.alto", 66, -9),
    r"tenor ?sax": Instrument("wind.reed.saxophone.tenor", 67, -14),
    r"bari\w* ?sax": Instrument("wind.reed.saxophone.baritone", 68, -21),
    r"soprano? ?sax": Instrument("wind.reed.saxophone.soprano", 65, -2),
    r"english horn|cor anglais|corno inglese": Instrument("wind.reed.english-horn", 70, -7),
    r"bass ?[ck]larinet": Instrument("wind.reed.clarinet.bass", 72, -14),
    r"[ck]larinet": Instrument("wind.reed.clarinet", 72),
    r"trumpet|trompet|tromba\b|cornet": Instrument("brass.trumpet", 57),
    r"\bhorn|\bcorn[oi]\b": Instrument("brass.french-horn", 61),
    r"trombon|posaune": Instrument("brass.trombone", 58),
    r"flute|flaut|flöte": Instrument("wind.flutes.flute", 74),
    r"oboe": Instrument("wind.reed.oboe", 69),
    r"bassoon|fagot": Instrument("wind.reed.bassoon", 71),
    r"cello": Instrument("strings.cello", 43),
    r"violin": Instrument("strings.violin", 41),
    r"viola\b|bratsche": Instrument("strings.viola", 42),
    r"voice|voce|stimme|gesang|canto|^(soprano?|alto?|tenore?|bass)$": Instrument("voice.vocals", 53),
}
_KEY = re.compile(r"(?:\bin ([A-H](?:b|♭|s| ?flat|-flat)?)(?!\w)|^([A-G][b♭]?) )")
# A plain B is left out, since it is B flat in German.
_SEMITONES = {
    "wind.reed.clarinet": {"Bb": -2, "A": -3, "G": -5, "F": -7, "Eb": 3, "D": 2},
    "brass.trumpet": {"Bb": -2, "A": -3, "G": 7, "F": 5, "E": 4, "Eb": 3, "D": 2},
    "brass.french-horn": {"Bb": -2, "A": -3, "G": -5, "F": -7, "E": -8, "Eb": -9, "D": -10, "C": -12},
}


def instrument_named(name: str) -> Instrument | None:
    found = next((each for pattern, each in _INSTRUMENTS.items() if re.search(pattern, name, re.IGNORECASE)), None)
    if found is None or found.sound not in _SEMITONES or not (key := _KEY.search(name)):
        return found
    tuning = re.sub(r"(♭|s|[ -]?flat)$", "b", key[1] or key[2])
    return found._replace(semitones=_SEMITONES[found.sound].get(tuning, 0))
