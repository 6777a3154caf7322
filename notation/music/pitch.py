"""Where clefs put pitches and key signatures. A pitch is counted in staff steps from C0."""

from functools import cache

STEPS = {"C": 0, "D": 1, "E": 2, "F": 3, "G": 4, "A": 5, "B": 6}
SHARP_ORDER = (3, 0, 4, 1, 5, 2, 6)
MIDDLE_LINE = 4
TREBLE_BOTTOM_LINE = 30

_SIGNS = {"G": (32, 2), "F": (24, 4), "C": (28, 3)}  # the pitch that the sign marks, and its usual line
_CLEF_NAMES = {
    ("G", 1): "frenchViolin",
    ("G", 2): "treble",
    ("C", 1): "soprano",
    ("C", 2): "mezzoSoprano",
    ("C", 3): "alto",
    ("C", 4): "tenor",
    ("C", 5): "cBaritone",
    ("F", 3): "fBaritone",
    ("F", 4): "bass",
    ("F", 5): "subBass",
}
_OCTAVE_MARKS = {0: "", 1: "8va", -1: "8vb", 2: "15ma", -2: "15mb", 3: "22ma", -3: "22mb"}
# The lowest position of a key signature's sharps and of its flats, by the step on the bottom line.
_KEY_FLOORS = {STEPS["E"]: (3, 1), STEPS["G"]: (1, -1), STEPS["F"]: (2, 0), STEPS["D"]: (2, 2)}


def clef_of(sign: str, line: int | None, octave_change: int) -> tuple[str | None, int]:
    """A clef's name (None if nothing is printed) and the pitch on its bottom line."""
    if sign not in _SIGNS:
        return (sign.lower() if sign in ("percussion", "TAB", "jianpu") else None), TREBLE_BOTTOM_LINE
    pitch, usual_line = _SIGNS[sign]
    line = line or usual_line
    name = _CLEF_NAMES.get((sign, line), f"{sign}{line}") + _OCTAVE_MARKS.get(octave_change, "")
    return name, pitch - 2 * (line - 1) + 7 * octave_change


@cache
def clef_named(name: str | None) -> tuple[str, int, int] | None:
    """Its sign, line and change of octave."""
    clefs = ((sign, line, change) for sign, line in _CLEF_NAMES for change in _OCTAVE_MARKS)
    return next((each for each in clefs if clef_of(*each)[0] == name), None)


@cache
def bottom_line_of(clef_name: str | None) -> int:
    clefs = dict(clef_of(sign, line, change) for sign, line in _CLEF_NAMES for change in _OCTAVE_MARKS)
    return clefs.get(clef_name, TREBLE_BOTTOM_LINE)


def semitones(pitch: int, alter: float) -> float:
    """Above C0."""
    return 12 * (pitch // 7) + (0, 2, 4, 5, 7, 9, 11)[pitch % 7] + alter


def pitch_name(pitch: int, alter: float) -> str:
    sign = {-2.0: "bb", -1.0: "b", 0.0: "", 1.0: "#", 2.0: "##"}.get(alter, f"({alter:+g})")
    return f"{list(STEPS)[pitch % 7]}{sign}{pitch // 7}"


def key_alterations(fifths: int) -> dict[int, int]:
    """Semitones by step, in the order in which they are engraved."""
    alterations: dict[int, int] = {}
    order = SHARP_ORDER if fifths > 0 else SHARP_ORDER[::-1]
    for index in range(min(abs(fifths), 14)):
        alterations[order[index % 7]] = (1 if fifths > 0 else -1) * (1 + index // 7)
    return alterations


def key_position(step: int, alteration: float, bottom_line: int) -> int:
    floor = _KEY_FLOORS.get(bottom_line % 7, (2, 1))[alteration < 0]
    return floor + (step - bottom_line - floor) % 7
