"""Follows clef, key, meter and octave shift along a staff: spells them, and gives each note its position."""

from dataclasses import replace

from ..music import pitch
from ..music.events import Bar, Note, Sign

ACCIDENTALS = {
    0.0: "natural",
    1.0: "sharp",
    -1.0: "flat",
    2.0: "double-sharp",
    -2.0: "double-flat",
    3.0: "triple-sharp",
    -3.0: "triple-flat",
    0.5: "quarter-sharp",
    -0.5: "quarter-flat",
    1.5: "three-quarters-sharp",
    -1.5: "three-quarters-flat",
}
UNPITCHED_CLEFS = ("percussion", "tab")
_ENGRAVING_ORDER = {"shift": 0, "clef": 1, "key": 2, "time": 3, "repeat": 4, "hairpin": 5}


class StaffState:
    def __init__(self) -> None:
        self.clef: str | None = None
        self.bottom_line = pitch.TREBLE_BOTTOM_LINE
        self.shifts: dict[str, Sign] = {}
        self.shift = 0
        self.key: dict[int, float] = {}
        self.meter = ""
        self.in_force: dict[str, Sign] = {}

    def restate(self, bar: Bar) -> None:
        """Opens a movement with the clef, key and meter that it inherits."""
        stated = {sign.kind for sign in bar.signs if sign.onset == 0}
        bar.signs[:0] = [replace(sign, onset=0, order=-1) for kind, sign in self.in_force.items() if kind not in stated]
        self.clef, self.key = None, {}

    def follow(self, bar: Bar) -> None:
        notes = bar.notes
        self._position(notes)
        bar.key, bar.meter, bar.clef = self.key, self.meter, self.clef
        for sign in in_engraving_order(bar.signs):
            texts = self.take(sign)
            if not sign.is_hidden:
                bar.symbols += [(text, sign) for text in texts]
            self._position([note for note in notes if not precedes(note, sign)])
            if sign.onset == 0:
                bar.key, bar.meter, bar.clef = self.key, self.meter, self.clef

    def take(self, sign: Sign) -> list[str]:
        """Puts a sign in force, and returns its tokens."""
        if sign.kind in ("clef", "key", "time"):
            self.in_force[sign.kind] = sign
        return list(getattr(self, "_" + sign.kind)(sign))

    def _position(self, notes: list[Note]) -> None:
        offset = self.bottom_line + self.shift
        for note in notes:
            shown = note.shown_at if note.pitch is None else note.pitch
            note.position = pitch.MIDDLE_LINE if shown is None else shown - offset

    def _clef(self, sign: Sign) -> list[str]:
        before = self.clef
        self.clef, self.bottom_line = pitch.clef_of(*sign.value)
        # Some programs restate an unchanged clef or key on each system or measure; it is not printed again.
        return [f"clef.{self.clef}"] if self.clef and self.clef != before else []

    def _key(self, sign: Sign) -> list[str]:
        before, self.key = self.key, sign.value.alterations
        if self.key == before or self.clef in UNPITCHED_CLEFS:
            return []
        cancels = not self.key or sign.value.cancels
        naturals = [(step, alter) for step, alter in before.items() if cancels and self.key.get(step, 0) * alter <= 0]
        return [
            f"accid.{name}.pos{pitch.key_position(step, alter, self.bottom_line)}"
            for name, step, alter in [("natural", *entry) for entry in naturals]
            + [(ACCIDENTALS.get(alter, "other"), step, alter) for step, alter in self.key.items()]
        ]

    def _time(self, sign: Sign) -> list[str]:
        self.meter = sign.value
        return [f"timeSig.{self.meter}"] if self.meter else []

    def _repeat(self, sign: Sign) -> list[str]:
        return [f"repeat.{sign.value}"]

    def _hairpin(self, sign: Sign) -> list[str]:
        return []

    def _shift(self, sign: Sign) -> list[str]:
        """Lines that overlap are matched by number, and the latest applies."""
        if self.shifts.pop(sign.value.number, None) is None and sign.value.steps is None and self.shifts:
            self.shifts.popitem()
        if sign.value.steps is not None:
            self.shifts[sign.value.number] = sign
        self.shift = next(reversed(self.shifts.values())).value.steps if self.shifts else 0
        return []


def in_engraving_order(signs: list[Sign]) -> list[Sign]:
    return sorted(signs, key=lambda sign: (sign.onset, _ENGRAVING_ORDER[sign.kind], sign.order))


def precedes(note: Note, sign: Sign) -> bool:
    """Grace notes take no time, so only the file's order can put them before a sign."""
    return note.onset < sign.onset or (note.onset == sign.onset and bool(note.grace) and note.order < sign.order)
