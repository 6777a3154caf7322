"""Sets a line of chant on a staff: groups its glyphs into neumes, spaces them, and joins them with hairlines."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...frame import Ink
from ...square.glyphs import DIVISION, MIDDLE, Glyph, fall_of, tokens_for
from .pens import Pen, fill, stroke

_STEPS, _STEP_SHARES = (-4, -3, -2, -1, 0, 1, 2, 3, 4), (0.02, 0.04, 0.1, 0.25, 0.14, 0.24, 0.13, 0.05, 0.03)
_NOTES = ("punctum", "inclinatum")


def random_line(notes: int, random: np.random.Generator) -> list[str]:
    """A melody that mostly moves by step, with the rare glyphs more often than in any book."""

    def clef() -> list[str]:
        return tokens_for(("clef.c", "clef.f")[random.random() < 0.4], int(random.choice((2, 4, 4, 6, 6))))

    line, position = clef() * (random.random() < 0.93), int(random.integers(0, 7))
    while len(line) < notes:
        step, choice = int(random.choice(_STEPS, p=_STEP_SHARES)), random.random()
        is_too_far = not -2 <= position + step <= 8 or (not 0 <= position + step <= 6 and random.random() < 0.4)
        position = int(np.clip(position - step if is_too_far else position + step, -2, 8))
        if choice < 0.07 and position > 2:
            kind = f"oblique{random.choice((2, 2, 2, 3, 3, 3, 4, 5))}"
            line += tokens_for(kind, position)
            position -= fall_of(kind)
        elif choice < 0.17 and position > 1:
            line += tokens_for("punctum", position)
            for _ in range(random.integers(2, 4)):
                position -= 1
                line += tokens_for("inclinatum", position)
        else:
            line += clef() * (choice > 0.985) + tokens_for("punctum", position)
    return line + tokens_for("custos", int(random.integers(-1, 8))) * (random.random() < 0.6)


class Slot(NamedTuple):
    """`lead` is the distance from the right edge of the glyph before, and `opens` says that it may be stretched."""

    kind: str
    position: int
    width: float
    lead: float
    opens: bool


@dataclass(frozen=True)
class Spacing:
    """`joining` is the share of steps that stay within a neume, and `stacking` of rising ones that stand upright."""

    gap: float
    joining: float
    stacking: float
    dividing: float

    @classmethod
    def random(cls, random: np.random.Generator) -> "Spacing":
        dividing = random.uniform(0, 0.25) * (random.random() < 0.6)
        return cls(random.uniform(0.3, 1.6), random.uniform(0.45, 0.85), random.uniform(0.3, 0.95), dividing)

    def slots(self, signs: list[tuple[str, int]], pen: Pen, random: np.random.Generator) -> list[Slot]:
        slots: list[Slot] = []
        for kind, position in signs:
            width, last = pen.width_of(kind, random), slots[-1] if slots else None
            is_sung = kind in _NOTES or fall_of(kind)
            follows_a_note = last is not None and (last.kind in _NOTES or fall_of(last.kind))
            if last and is_sung and follows_a_note and (kind == "inclinatum" or random.random() < self.joining):
                rise = position - last.position + fall_of(last.kind)
                can_stack = kind == "punctum" and last.kind != "inclinatum" and last.lead > -0.2
                is_clear = rise > 1 or (rise == 1 and (pen.height < 0.72 or last.kind != "punctum"))
                if can_stack and is_clear and random.random() < self.stacking:
                    lead = -width + random.uniform(-0.05, 0.1)
                else:
                    lead = random.uniform(0.06, 0.25) if rise == 0 else random.uniform(-0.12, 0.06)
                slots.append(Slot(kind, position, width, lead, False))
                continue
            if follows_a_note and random.random() < self.dividing:
                slots.append(Slot(DIVISION, MIDDLE, 0.3, 0.3 + self.gap / 2, True))
            slots.append(Slot(kind, position, width, 0.15 + self.gap * random.uniform(0.2, 1.8), bool(slots)))
        return slots


def length_of(slots: list[Slot]) -> float:
    return sum(each.width + each.lead for each in slots)


def write_line(
    ink: Ink, slots: list[Slot], pen: Pen, span: tuple[float, float], middle: float, random: np.random.Generator
) -> list[Glyph]:
    """Spread between the two ends of `span`. The boxes are in staff spaces."""
    shares = np.array([each.opens * random.exponential() for each in slots])
    room = min(span[1] - span[0] - length_of(slots), 3.0 * np.count_nonzero(shares))
    glyphs: list[Glyph] = []
    x, last_y = span[0], middle
    for slot, extra in zip(slots, shares * room / max(shares.sum(), 1e-9), strict=True):
        x, y = x + slot.lead + extra, middle - (slot.position - MIDDLE) / 2
        if slot.kind == DIVISION:
            box = (x, y - random.uniform(1.2, 1.9), x + slot.width, y + random.uniform(1.2, 1.9))
            lean = random.normal(0, 0.05)
            stroke(ink, np.array([(x + 0.15 + lean, box[1]), (x + 0.15 - lean, box[3])]), max(pen.hairline, 0.05))
        else:
            box = pen.write(ink, slot.kind, x, y, slot.width, random)
        if slot.kind == "punctum" and glyphs:
            if not slot.opens and glyphs[-1].kind != "inclinatum":
                edge = x + slot.width * (slot.lead < -0.2)
                stroke(ink, np.array([(edge, last_y), (edge, y)]), pen.hairline)
            if random.random() < pen.stems * (0.8 if slot.opens else 0.3):
                edge, length = x + slot.width * (random.random() < 0.65), random.uniform(0.6, 1.7)
                end = y + length * (1 if random.random() < 0.88 else -1)
                stroke(ink, np.array([(edge, y), (edge - pen.lean * (end - y), end)]), pen.hairline)
            if slot.opens and slot.lead + extra > 1.3 and random.random() < 0.06:
                _flat(ink, x - 0.9, y, pen)
        glyphs.append(Glyph(slot.kind, slot.position, box))
        x, last_y = x + slot.width, y + fall_of(slot.kind) / 2
    return glyphs


def _flat(ink: Ink, x: float, y: float, pen: Pen) -> None:
    """It has no token, so the reader learns to pass it over."""
    stroke(ink, np.array([(x, y - 1.3), (x, y + 0.25), (x + 0.25, y + 0.4)]), max(pen.hairline, 0.08))
    fill(ink, np.array([(0.05, -0.25), (0.35, -0.4), (0.55, -0.1), (0.25, 0.4), (0.35, -0.1)]) + np.array([x, y]))
