"""Spells one measure of one staff: left to right, and each stack bottom to top.

A moment is up to five kinds of stack, in this order: accidentals; ends of ties and slurs; the notes with the marks
below and above them; dots; starts of ties and slurs.
"""

import re
from collections import defaultdict
from operator import itemgetter

from ..formats.xmlfile import Element
from ..music.events import Bar, Barline, Chord, Mark, Note, Sign
from ..musicxml.symbols import TECHNIQUES
from .grammar import REGULAR_BARLINE, STACK, note_text, space_at_or_above
from .staff_state import precedes

# The token, its own element, and the note that it belongs to, if any.
Symbol = tuple[str, Element, Element | None]
Stack = list[tuple[float, Symbol]]

ABOVE_STAFF = 9
_DYNAMIC_HEIGHT, _TUPLET_HEIGHT, _ORNAMENT_HEIGHT, _FERMATA_HEIGHT = -5000, 1000, 2000, 3000
_ALWAYS_ABOVE = {"strong-accent", "breath-mark", "caesura"} | TECHNIQUES
_ACCIDENTAL_NAMES = {"flat-flat": "double-flat", "sharp-sharp": "double-sharp"}
_by_height = itemgetter(0)


def spell_bar(bar: Bar, following: Bar | None, is_first: bool, ties_are_drawn: bool) -> list[Symbol]:
    """`ties_are_drawn` is false for a file that has only the sounding <tie>, which programs print all the same."""
    symbols: list[Symbol] = []
    signs = bar.symbols[::-1]
    moments = _moments(bar)
    dynamics = _dynamics_by_moment(bar.dynamics, moments) if bar.dynamics else {}
    opening_repeat = (
        next((each for each in barlines_between(None, bar) if each.opens_repeat), None) if is_first else None
    )
    for index, chords in enumerate(moments):
        while signs and not precedes(chords[0][0], signs[-1][1]):
            text, sign = signs.pop()
            symbols.append((text, sign.element, None))
        if index == 0 and opening_repeat is not None:
            symbols.append(("repeat.start", opening_repeat.element, None))
        _spell_moment(chords, dynamics.get(index, []), ties_are_drawn, symbols)
    symbols += [(text, sign.element, None) for text, sign in reversed(signs)]
    if not moments:
        symbols += [symbol for _, symbol in dynamics.get(0, [])]
    symbols.append(_barline(bar, following))
    return symbols


def _moments(bar: Bar) -> list[list[Chord]]:
    together = defaultdict(list)
    for chord in bar.chords:
        note = chord[0]
        together[note.onset, note.order if note.grace else 1 << 30].append(chord)
    return [together[key] for key in sorted(together)]


def _dynamics_by_moment(dynamics: list[Sign], moments: list[list[Chord]]) -> dict[int, Stack]:
    stacks: dict[int, Stack] = defaultdict(list)
    for sign in dynamics:
        distances = [(abs(chords[0][0].onset - sign.onset), bool(chords[0][0].grace)) for chords in moments]
        stack = stacks[distances.index(min(distances)) if moments else 0]
        stack += [(_DYNAMIC_HEIGHT, (f"dynamics.{name}", sign.element, None)) for name in sign.value]
    return stacks


def _spell_moment(chords: list[Chord], dynamics: Stack, ties_are_drawn: bool, symbols: list[Symbol]) -> None:
    accidentals: Stack = []
    ends: Stack = []
    middle: Stack = list(dynamics)
    starts: Stack = []
    dots: list[Stack] = []
    for chord in chords:
        for note in chord:
            element, position = note.element, note.position
            if note.pitch is None:
                middle.append((position, (f"rest.{note.value}", element, element)))
            else:
                text = note_text(note.value, note.beam, note.stem or "up", position, note.grace)
                middle.append((position, (text, element, element)))
                if note.accidental:
                    name = _ACCIDENTAL_NAMES.get(note.accidental) or re.sub(r"[^\w-]", "", note.accidental)
                    own = element if note.accidental_element is None else note.accidental_element
                    accidentals.append((position, (f"accid.{name}.pos{position}", own, element)))
            for column, dot in enumerate(note.dots):
                if column == len(dots):
                    dots.append([])
                dots[column].append(_dot(note, dot))
            if note.tuplet:
                height = -_TUPLET_HEIGHT if note.stem == "down" else _TUPLET_HEIGHT
                middle.append((height, (*note.tuplet, element)))
            for mark in note.notations if ties_are_drawn else note.notations + note.ties:
                if mark.kind in ("tie", "slur"):
                    _curve(mark, note, chord, starts, ends)
                else:
                    level, text = _mark(mark, note, chord)
                    middle.append((level, (text, mark.element, element)))
    for stack in (accidentals, ends, middle, *dots, starts):
        if len(stack) > 1:
            stack.sort(key=_by_height)
            for _, symbol in stack[:-1]:
                symbols += (symbol, (STACK, symbol[1], symbol[2] if symbol[2] is not None else chords[0][0].element))
        if stack:
            symbols.append(stack[-1][1])


def _dot(note: Note, dot: Element) -> tuple[float, Symbol]:
    position = 5 if note.pitch is None else space_at_or_above(note.position)
    return position, (f"duration.dot.pos{position}", dot, note.element)


def _outer_position(chord: Chord, below: bool) -> int:
    return min(note.position for note in chord) if below else max(note.position for note in chord)


def _curve(mark: Mark, note: Note, chord: Chord, starts: Stack, ends: Stack) -> None:
    is_slur, is_end = mark.kind == "slur", mark.name == "stop"
    # Programs differ on which note of a chord carries its slur, so take the one that the slur touches.
    position = _outer_position(chord, note.stem == "up") if is_slur else note.position
    text = f"{mark.kind}.{'end' if is_end else 'start'}.pos{position}"
    (ends if is_end else starts).append((position + 0.5 * is_slur, (text, mark.element, note.element)))


def _mark(mark: Mark, note: Note, chord: Chord) -> tuple[float, str]:
    """Its height in the stack, and its token."""
    kind, name = mark.kind, mark.name
    if kind == "articulation":
        position = _articulation_position(mark, note, chord)
        return position, f"articulation.{name}.pos{position}"
    if kind == "tremolo":
        below = note.stem == "down"
        return _outer_position(chord, below) + (-0.5 if below else 0.5), f"tremolo.{name}"
    if kind == "fermata":
        return _FERMATA_HEIGHT if name == "upright" else -_FERMATA_HEIGHT, f"fermata.{name}"
    return (_DYNAMIC_HEIGHT, f"dynamics.{name}") if kind == "dynamic" else (_ORNAMENT_HEIGHT, f"ornament.{name}")


def _articulation_position(mark: Mark, note: Note, chord: Chord) -> int:
    if mark.name in _ALWAYS_ABOVE:
        return max(ABOVE_STAFF, nearest_space(_outer_position(chord, False), False))
    below = note.stem != "down" if mark.placement is None else mark.placement == "below"
    return nearest_space(_outer_position(chord, below), below)


def nearest_space(position: int, below: bool) -> int:
    distance = 2 if position % 2 else 1
    return position - distance if below else position + distance


def barlines_between(bar: Bar | None, following: Bar | None) -> list[Barline]:
    """What the file says of the one line between two measures, from either side."""
    ours = [each for each in bar.barlines if each.side == "right"] if bar else []
    return ours + [each for each in following.barlines if each.side == "left"] if following else ours


def barline_name(bar: Bar, following: Bar | None) -> str:
    """Of the one that ends this measure, as in its token: `regular`, `final`, `repeat-end` and so on."""
    return _barline(bar, following)[0].removeprefix("barline.")


def _barline(bar: Bar, following: Bar | None) -> Symbol:
    barlines = barlines_between(bar, following)
    if not barlines:
        return REGULAR_BARLINE, bar.element, None
    closing = next((each.element for each in barlines if each.closes_repeat), None)
    opening = next((each.element for each in barlines if each.opens_repeat), None)
    if closing is not None:
        return ("barline.repeat-end" if opening is None else "barline.repeat-both"), closing, None
    if opening is not None:
        return "barline.repeat-start", opening, None
    styled = next((each for each in barlines if each.style != "regular"), barlines[0])
    return f"barline.{styled.style}", styled.element, None
