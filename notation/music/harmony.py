"""The grammar of chord symbols, such as `Bb7`, `F#m7b5/E` or `C6/9`."""

import re
from typing import NamedTuple

# The usual spelling of each kind, and its name in MusicXML.
KINDS = {
    "": "major",
    "m": "minor",
    "aug": "augmented",
    "dim": "diminished",
    "7": "dominant",
    "maj7": "major-seventh",
    "m7": "minor-seventh",
    "dim7": "diminished-seventh",
    "aug7": "augmented-seventh",
    "m7b5": "half-diminished",
    "mmaj7": "major-minor",
    "6": "major-sixth",
    "m6": "minor-sixth",
    "9": "dominant-ninth",
    "maj9": "major-ninth",
    "m9": "minor-ninth",
    "11": "dominant-11th",
    "maj11": "major-11th",
    "m11": "minor-11th",
    "13": "dominant-13th",
    "maj13": "major-13th",
    "m13": "minor-13th",
    "sus2": "suspended-second",
    "sus4": "suspended-fourth",
    "5": "power",
}
NO_CHORD = "N.C."
_SIGNS = str.maketrans({"♭": "b", "♯": "#", "\u2013": "-", "\u2014": "-", "(": "", ")": "", ",": "", " ": ""})
# Other spellings, in the order in which they are replaced.
_SPELLINGS = {
    r"^(Δ|\^)(?!\d)": "maj7",
    r"^(Δ|\^|Maj|MAJ|Ma|MA|M|ma(?![dj]))(?=\d)": "maj",
    r"^(Maj|maj|M)$": "",
    r"^(min|mi|MI|-)": "m",
    r"^m(Δ7?|Maj7|M7)": "mmaj7",
    r"^[øØ]7?": "m7b5",
    r"^[°o](?!mit)": "dim",
    r"^(\+7|7\+$|7aug)": "aug7",
    r"^\+": "aug",
    r"sus(?![24])": "sus4",
    r"6/?9": "6add9",
    r"(?<=\d)-(?=\d)": "b",
    r"(?<=\d)\+(?=\d)": "#",
    r"^2$": "add2",
}
_CHORD = re.compile(r"([A-G][b#]?)(.*?)(?:/([A-G][b#]?))?")
_DEGREE = re.compile(r"(add|no|omit|sus)?([b#]?)(13|11|[2-79])")


class Degree(NamedTuple):
    """`way` is `add`, `alter` or `subtract`, as in MusicXML."""

    value: int
    alter: int
    way: str

    def __str__(self) -> str:
        sign = {-1: "b", 1: "#"}.get(self.alter, "")
        if self.way == "subtract":
            return f"no{sign}{self.value}"
        return f"{sign or 'add'}{self.value}"


class Harmony(NamedTuple):
    """`root` and `bass` are such as `Bb`, and `kind` is a key of KINDS. `printed` is what follows the root in print."""

    root: str
    kind: str
    degrees: tuple[Degree, ...] = ()
    bass: str = ""
    printed: str = ""

    def __str__(self) -> str:
        """One spelling for each chord."""
        degrees = "".join(map(str, sorted(self.degrees)))
        suffix = f"({degrees})" if degrees and not self.kind else self.kind + degrees
        chord = self.root + suffix.replace("no3add4", "sus4").replace("add2no3", "sus2")
        return f"{chord}/{self.bass}" if self.bass else chord


def parse_harmony(text: str) -> Harmony | None:
    """None if it is no chord symbol."""
    found = _CHORD.fullmatch(text.translate(_SIGNS))
    if not found:
        return None
    root, printed, bass = found.groups("")
    suffix = printed
    for pattern, usual in _SPELLINGS.items():
        suffix = re.sub(pattern, usual, suffix)
    kind = max((kind for kind in KINDS if suffix.startswith(kind)), key=len)
    rest = suffix.removeprefix(kind).removesuffix("alt")
    if _DEGREE.sub("", rest):
        return None
    degrees: list[Degree] = []
    for word, sign, value in _DEGREE.findall(rest):
        if not word and not sign:
            return None
        way = "subtract" if word in ("no", "omit") else "alter" if value == "5" and not word else "add"
        if word == "sus":
            degrees.append(Degree(3, 0, "subtract"))
        degrees.append(Degree(int(value), {"b": -1, "#": 1}.get(sign, 0), way))
    return Harmony(root, kind, tuple(degrees), bass, printed)
