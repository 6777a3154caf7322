"""An edit that the page calls for, in words."""

from dataclasses import dataclass

from ...notation.differences.bars import Own
from ...notation.differences.cells import KEY, Cell, Item
from ...notation.music.pitch import bottom_line_of, key_alterations, pitch_name
from ...notation.score import Score
from ...notation.tokens.cutting import MOMENT, SOUNDING
from ...notation.tokens.grammar import Token, space_at_or_above
from ...review.wording import listed, symbol_name
from ..collation.edits import Edit
from .page_words import ALTERATIONS, BEAMS, DOTS, WHERE_MISSING, with_article

_MOMENTS_NAMED = 5
_BARLINES = {
    "regular": "plain",
    "repeat-end": "closing repeat",
    "repeat-start": "opening repeat",
    "repeat-both": "double repeat",
}


@dataclass
class EditWords:
    score: Score
    edit: Edit

    def said(self) -> str | None:
        """None for what a person could not act on."""
        slots, (difference, *others) = self.edit.measure.found.slots, self.edit.differences
        ours, theirs = difference.heads
        own_cell, cell = slots[difference.slot]
        if KEY in [each.kind for each in (own_cell, cell) if each]:
            return None
        if others or (not own_cell and cell and cell.kind == MOMENT and not ours):
            return self._of_run()
        if not ours:
            return self._of_lack(theirs[0], own_cell, difference.slot)
        own_slot = difference.ours[0][0]
        own = self._own(ours, slots[own_slot][0])
        if not theirs:
            return f"the page does not have the {own}"
        slot = difference.theirs[0][0]
        if slot != own_slot:
            return f"on the page the {own} comes {'earlier' if slot < own_slot else 'later'}"
        return self._of_change(ours[0].token, theirs[0].token, own, self._seen(theirs, slot))

    def _of_change(self, ours: Token, theirs: Token, own: str, seen: str) -> str:
        is_same = (ours.kind, ours.value, ours.grace) == (theirs.kind, theirs.value, theirs.grace)
        steps = (theirs.position or 0) - (ours.position or 0)
        if ours.kind == "note" and is_same and not steps:
            if ours.stem != theirs.stem:
                return f"on the page the stem of the {own} points {theirs.stem}"
            return BEAMS[theirs.beam or "noBeam"].format(own)
        if ours.grace and theirs.grace and (ours.value, ours.position) == (theirs.value, theirs.position):
            return f"on the page the {own} has {'a' if theirs.grace == 'acciaccatura' else 'no'} slash"
        if is_same and steps and (ours.kind != "note" or seen.endswith("note")):
            far = f"{abs(steps)} steps " if abs(steps) > 1 else "a step "
            return f"the page has the {own} {far * (ours.kind == 'note')}{'higher' if steps > 0 else 'lower'}"
        return f"the page has {with_article(seen)} here, in place of the {own}"

    def _of_lack(self, item: Item, cell: Cell | None, slot: int) -> str:
        seen = with_article(self._seen([item], slot))
        if not cell or not cell.sounding:
            return f"{seen} is missing {self._after(slot)}"
        if (
            not cell.positions
            and item.token.kind not in ("dot", *SOUNDING)
            and (other := self.edit.measure.found.slots[slot][1])
        ):
            return f"the page has {seen} at its {self._seen(other.sounding, slot)}"
        note = min(cell.sounding, key=lambda each: abs(each.height - item.height))
        side = "above" if item.height > note.height else "below"
        where = side if item.token.kind in SOUNDING else WHERE_MISSING.get(item.token.kind, "at")
        return f"{seen} is missing {where} the {self._own([note], cell)}"

    def _of_run(self) -> str:
        slots, span = self.edit.measure.found.slots, self.edit.slots
        own = [self._own(cell.sounding, cell) for at in span if (cell := slots[at][0]) and cell.sounding]
        seen = [with_article(self._seen(cell.sounding, at)) for at in span if (cell := slots[at][1]) and cell.sounding]
        if len(seen) > _MOMENTS_NAMED:
            seen[_MOMENTS_NAMED - 1 :] = [f"{len(seen) - _MOMENTS_NAMED + 1} more"]
        if not own:
            return f"{listed(seen)} {'is' if len(seen) == 1 else 'are'} missing {self._after(span.start)}"
        ours = " and the ".join(own) if len(own) < 3 else f"{len(own)} notes or rests from the {own[0]} on"
        return (
            f"the page has {listed(seen)} here, in place of the {ours}"
            if seen
            else f"the page does not have the {ours}"
        )

    def _after(self, slot: int) -> str:
        before = [cell for cell, _ in self.edit.measure.found.slots[:slot] if cell and cell.sounding]
        return f"after the {self._own(before[-1].sounding, before[-1])}" if before else "at the start of the measure"

    def _own(self, items: list[Item], cell: Cell | None) -> str:
        """As the file has them. A mark is named with its note."""
        if items[0].token.kind not in SOUNDING:
            notes = cell.sounding if cell else []
            note = min(notes, key=lambda each: abs(each.height - items[0].height), default=None)
            where = WHERE_MISSING.get(items[0].token.kind, "at")
            return sign_name(items[0].token) + (f" {where} the {self._own([note], cell)}" if note else "")
        notes_of = [self.score.note_at(each.text.at) if isinstance(each.text, Own) else None for each in items]
        return together(
            [dotted(each, cell) + symbol_name(each.token, note) for each, note in zip(items, notes_of, strict=True)]
        )

    def _seen(self, items: list[Item], slot: int) -> str:
        if items[0].token.kind not in SOUNDING:
            return sign_name(items[0].token) if len(items) == 1 or items[0].token.kind != "dot" else "row of dots"
        names = []
        for each in items:
            name, pitch = symbol_name(each.token), self._pitch(each, slot)
            names.append(
                dotted(each, self.edit.measure.found.slots[slot][1])
                + (name.removesuffix("note") + pitch if pitch else name)
            )
        return together(names)

    def _pitch(self, item: Item, slot: int) -> str | None:
        """None where it would be a guess: the clefs or keys differ, an octave line holds, or a tie brings the pitch."""
        measure, position = self.edit.measure, item.token.position
        ours, seen, cells = measure.pair.ours, measure.seen, [each[1] for each in measure.found.slots[: slot + 1]]
        if position is None or measure.pair.is_transposed or seen.key != ours.key or not ours.home:
            return None
        clef = next(clef for cell, clef in seen.with_clefs() if cell is cells[-1])
        earlier = [
            each.token
            for cell in cells
            if cell and cell.kind == MOMENT
            for each in cell.items
            if each.token.position == position
        ]
        bar = self.score.staves[ours.home[1]].bars[ours.home[0] : ours.home[0] + 1]
        is_shifted = any(
            (note.pitch - note.position - bottom_line_of(clef)) in (-14, -7, 7, 14)
            for each in bar
            for note in each.notes
            if note.pitch is not None
        )
        if is_shifted or clef not in (ours.clef, ours.last_clef) or any(each.shape == "tie.end" for each in earlier):
            return None
        signs, pitch = [each.value for each in earlier if each.kind == "accidental"], position + bottom_line_of(clef)
        return pitch_name(
            pitch, ALTERATIONS.get(signs[-1] or "", 0) if signs else key_alterations(ours.key or 0).get(pitch % 7, 0)
        )


def sign_name(token: Token) -> str:
    if token.kind == "barline":
        return f"{_BARLINES.get(token.value or '', token.value)} barline"
    return f"{token.value} time signature" if token.kind == "time" else symbol_name(token)


def dotted(item: Item, cell: Cell | None) -> str:
    space = 5 if item.token.position is None else space_at_or_above(item.token.position)
    dots = [each for each in cell.items if each.token.kind == "dot"] if cell else []
    is_one_voice = cell and len({(each.token.value, each.token.stem) for each in cell.sounding}) == 1
    return DOTS[min(len({each.layer for each in dots if is_one_voice or each.token.position == space}), 2)]


def together(names: list[str]) -> str:
    """Notes of one value make a chord."""
    values, pitches = zip(*(each.rpartition(" ")[::2] for each in names), strict=True)
    if len(names) > 1 and len(set(values)) == 1 and "rest" not in pitches:
        return f"{values[0]} chord" + f" {'-'.join(pitches)}" * ("note" not in pitches)
    return " with ".join(names)
