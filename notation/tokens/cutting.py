"""Cuts one staff's measure into moments and signs. Any sequence is accepted, however broken."""

from collections.abc import Sequence
from typing import NamedTuple

from ..music.pitch import bottom_line_of, key_position
from .grammar import Token

MOMENT, STRAY = "moment", "stray"
SOUNDING = ("note", "rest")
_SIGNS = ("clef", "time", "barline", "repeat", "return")
_KEY_STEPS = {"sharp": 4, "flat": 3}
_FIRST_STEPS = {"sharp": (3, 1), "flat": (6, -1)}

Column = list[int]


class Group(NamedTuple):
    """A stack of notes and rests, or a sign, with the stacks around it that belong to nothing else.

    `kind` is MOMENT, the kind of a sign, or STRAY if there is no `head`. `before` begins with an accidental or the end
    of a curve, and so holds any key signature. `after` has dots, marks and the starts of curves.
    """

    kind: str
    before: list[Column]
    head: Column
    after: list[Column]


def columns_of(tokens: Sequence[Token], start: int, stop: int) -> list[Column]:
    """The indices of the symbols in a range, grouped into the stacks that `^` joins."""
    columns: list[Column] = []
    stacked = False
    for index in range(start, stop):
        if tokens[index].kind == "stack":
            stacked = bool(columns)
        elif stacked:
            columns[-1].append(index)
            stacked = False
        else:
            columns.append([index])
    return columns


def groups_of(tokens: Sequence[Token], start: int, stop: int) -> list[Group]:
    """Every symbol of the range is in one of them, in order."""
    groups: list[Group] = []
    waiting: list[Column] = []
    for column in columns_of(tokens, start, stop):
        first = tokens[column[0]]
        sounds = first.kind in SOUNDING or (len(column) > 1 and any(tokens[at].kind in SOUNDING for at in column))
        if sounds or first.kind in _SIGNS:
            groups.append(Group(MOMENT if sounds else first.kind, waiting, column, []))
            waiting = []
        elif waiting or precedes_its_note(first):
            waiting.append(column)
        elif groups:
            groups[-1].after.append(column)
        else:
            groups.append(Group(STRAY, [], [], [column]))
    return [*groups, Group(STRAY, waiting, [], [])] if waiting else groups


def precedes_its_note(token: Token) -> bool:
    return token.kind == "accidental" or token.value == "end"


def key_length(tokens: Sequence[Token], group: Group) -> int:
    """How many of the stacks before a group's head are a key signature: naturals, then sharps or flats by fifths."""
    are_accidentals = [tokens[column[0]].kind == "accidental" for column in group.before]
    if group.kind == STRAY or not any(are_accidentals):
        return 0
    if group.kind == "time" and all(are_accidentals):
        return len(group.before)
    note_positions = {tokens[at].position for at in group.head if tokens[at].kind == "note"}
    last = None
    for count, column in enumerate(group.before):
        token = tokens[column[0]]
        if len(column) > 1 or token.kind != "accidental" or token.position is None:
            return count
        if last and last.value == token.value:
            step = (token.position - (last.position or 0)) % 7
            goes_on = step == _KEY_STEPS.get(token.value or "") or (token.value == "natural" and step in (3, 4))
        else:
            is_the_notes = token.position in note_positions and not any(are_accidentals[count + 1 :])
            goes_on = (not last or last.value == "natural") and not is_the_notes
        if not goes_on:
            return count
        last = token
    return len(group.before)


def fifths_of(signs: Sequence[Token]) -> int:
    """A key signature's sharps, or minus its flats."""
    names = [each.value for each in signs]
    return names.count("sharp") - names.count("flat")


def key_after(signs: Sequence[Token], key: int | None, clef: str | None, is_opening: bool) -> int | None:
    """A lone accidental changes the key only if it opens a measure, where a key signature would have it."""
    if len(signs) > 1:
        return fifths_of(signs)
    name = signs[0].value if signs[0].value != "natural" else {1: "sharp", -1: "flat"}.get(key or 0)
    first = _FIRST_STEPS.get(name or "")
    is_in_place = first and signs[0].position == key_position(*first, bottom_line_of(clef))
    return fifths_of(signs) if is_opening and is_in_place else key
