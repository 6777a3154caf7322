"""Follows clef, key, meter and octave shift along a staff: spells them, and gives each note its position."""

import re

from . import pitch
from .events import Bar, Note, Sign
from .reader import number
from .xmlfile import Element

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
_ENGRAVING_ORDER = {"octave-shift": 0, "clef": 1, "key": 2, "time": 3}


class StaffState:
    def __init__(self) -> None:
        self.clef: str | None = None
        self.bottom_line = pitch.TREBLE_BOTTOM_LINE
        self.shift = 0
        self.key: dict[int, float] = {}
        self.meter = ""
        self.in_force: dict[str, Element] = {}

    def restate(self, bar: Bar) -> None:
        """Opens a movement with the clef, key and meter that it inherits."""
        stated = {sign.element.tag for sign in bar.signs if sign.onset == 0}
        bar.signs[:0] = [Sign(0, -1, element) for tag, element in self.in_force.items() if tag not in stated]
        self.clef, self.key = None, {}

    def follow(self, bar: Bar) -> None:
        notes = [note for chord in bar.chords for note in chord]
        self._position(notes)
        bar.key, bar.meter = self.key, self.meter
        for sign in sorted(bar.signs, key=_engraving_order):
            element = sign.element
            texts = getattr(self, "_" + element.tag.replace("-", "_"))(element)
            if element.tag != "octave-shift":
                self.in_force[element.tag] = element
            if element.get("print-object") != "no":
                bar.symbols += [(text, sign) for text in texts]
            self._position([note for note in notes if not precedes(note, sign)])
            if sign.onset == 0:
                bar.key, bar.meter = self.key, self.meter

    def _position(self, notes: list[Note]) -> None:
        offset = self.bottom_line + self.shift
        for note in notes:
            shown = note.shown_at if note.pitch is None else note.pitch
            note.position = pitch.MIDDLE_LINE if shown is None else shown - offset

    def _clef(self, element: Element) -> list[str]:
        before = self.clef
        self.clef, self.bottom_line = pitch.clef_of(
            element.findtext("sign", "").strip(),
            min(max(int(number(element.findtext("line"))), 0), 9),
            min(max(int(number(element.findtext("clef-octave-change"))), -3), 3),
        )
        # Some programs restate an unchanged clef or key on each system or measure; it is not printed again.
        return [f"clef.{self.clef}"] if self.clef and self.clef != before else []

    def _key(self, element: Element) -> list[str]:
        before = self.key
        self.key = dict(pitch.key_alterations(int(number(element.findtext("fifths")))))
        for step, alter in zip(element.iterfind("key-step"), element.iterfind("key-alter"), strict=False):
            self.key[pitch.STEPS.get((step.text or "").strip(), 0)] = number(alter.text)
        if self.key == before or self.clef in ("percussion", "tab"):
            return []
        cancels = not self.key or element.find("cancel") is not None
        naturals = [(step, alter) for step, alter in before.items() if cancels and self.key.get(step, 0) * alter <= 0]
        return [
            f"accid.{name}.pos{pitch.key_position(step, alter, self.bottom_line)}"
            for name, step, alter in [("natural", *entry) for entry in naturals]
            + [(ACCIDENTALS.get(alter, "other"), step, alter) for step, alter in self.key.items()]
        ]

    def _time(self, element: Element) -> list[str]:
        pairs = zip(element.iterfind("beats"), element.iterfind("beat-type"), strict=False)
        self.meter = re.sub(r"[^0-9+/]", "", "+".join(f"{beats.text}/{unit.text}" for beats, unit in pairs))
        return [f"timeSig.{self.meter}"] if self.meter else []

    def _octave_shift(self, element: Element) -> list[str]:
        steps = min(max(int(number(element.get("size"), 8)), 1), 22) - 1
        self.shift = {"down": steps, "up": -steps, "continue": self.shift}.get(element.get("type"), 0)
        return []


def _engraving_order(sign: Sign) -> tuple[int, int, int]:
    return sign.onset, _ENGRAVING_ORDER[sign.element.tag], sign.order


def precedes(note: Note, sign: Sign) -> bool:
    """Grace notes take no time, so only the file's order can put them before a sign."""
    return note.onset < sign.onset or (note.onset == sign.onset and bool(note.grace) and note.order < sign.order)
