"""Lays the words under one staff along its notes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ...notation.music.engraving import is_tied_over
from ...notation.music.markings import LYRIC, Marking, plain_letters
from ..text.lines import TextLine, Word
from .layout import Slot, StaffOnPage
from .syllables import divided, may_end_silently, most_syllables

# Costs, as if in staff spaces of distance between a syllable and its note.
_LEFT_OUT, _UNDIVIDED, _ON_A_HELD_NOTE, _WITHOUT_A_SYLLABLE = 5.0, 1.5, 1.5, 0.5
_FURTHEST = 5.0
_PIECE = r"([^-_\u2013\u2014,;:!?]*[,;:!?]*)([-_\u2013\u2014]*)"  # of a word, and the dashes after it
_VERSE_NUMBER = re.compile(r"^\d{1,2}[.)]")


class Sung(NamedTuple):
    word: Word
    line: TextLine


class _Syllable(NamedTuple):
    text: str
    left: float
    right: float


def verses_of(lines: Sequence[TextLine]) -> list[list[Sung]]:
    """From the top down. An engraver may move some words down, out of the way, so a verse may have several lines."""
    verses: list[list[Sung]] = []
    for line in sorted(lines, key=lambda line: line.baseline):
        own = [Sung(word, line) for word in _tidied(line.words)]
        if verses and not _overlap(own, verses[-1]):
            verses[-1] = sorted(verses[-1] + own, key=lambda each: each.word.left)
        elif own:
            verses.append(own)
    return verses


def _overlap(first: Sequence[Sung], second: Sequence[Sung]) -> bool:
    count = sum(any(a.word.left < b.word.right and b.word.left < a.word.right for b in second) for a in first)
    return count > 0.3 * min(len(first), len(second))


def _tidied(words: Sequence[Word]) -> list[Word]:
    """Punctuation joins its word, a hyphen that was read as a letter parts one, and a verse's number goes."""
    tidy: list[Word] = []
    for word in words:
        text = _VERSE_NUMBER.sub("", word.text)
        width = (word.right - word.left) / max(len(text), 1)
        for found in re.finditer(_PIECE, text):
            piece, follows = found[1], "hyphen" if found[2] else word.is_followed_by * (found.end() == len(text))
            if any(map(str.isalpha, piece)):
                left = word.left + found.start() * width
                tidy.append(
                    Word(
                        piece,
                        left,
                        left + len(piece) * width,
                        word.probability,
                        follows,
                        word.gap * (piece == word.text),
                    )
                )
            elif tidy and found[0] and not plain_letters(piece):
                tidy[-1] = tidy[-1]._replace(
                    text=tidy[-1].text + piece, is_followed_by=follows or tidy[-1].is_followed_by
                )
    return tidy


def sung_slots(staff: StaffOnPage) -> list[Slot]:
    """One at each time that a note starts: that of the main voice, if it has one there."""
    notes = [slot for slot in staff.slots if slot.note.pitch is not None]
    counts = Counter(slot.note.voice for slot in notes)
    main = min(counts, key=lambda voice: (2 * counts[voice] < max(counts.values()), int(voice or 0)), default=None)
    by_time = {slot.when: slot for slot in sorted(notes, key=lambda slot: slot.note.voice == main)}
    return [by_time[when] for when in sorted(by_time)]


def _syllables(word: Word, count: int) -> list[_Syllable]:
    width, start, found = (word.right - word.left) / len(word.text), word.left, []
    for text in divided(word.text, count, word.gap):
        found.append(_Syllable(text, start, start + width * len(text.rstrip(",.;:!? "))))
        start += width * len(text)
    return found


def _distance(syllable: _Syllable, slot: Slot, space: float) -> float:
    """A syllable is centred under its note, or starts with it."""
    centred, starting = (syllable.left + syllable.right) / 2 - slot.x, syllable.left + 0.6 * space - slot.x
    distance = 0.0 if centred * starting < 0 else min(abs(centred), abs(starting)) / space
    return distance + 0.15 * abs(centred) / space if distance < _FURTHEST else inf


def _held(slots: Sequence[Slot]) -> list[bool]:
    """Whether a tie or a short slur leads to each."""
    held, is_slurred = [], False
    for slot in slots:
        held.append(is_tied_over(slot.note) or is_slurred)
        sides = [mark.name for mark in slot.note.notations if mark.kind == "slur"]
        is_slurred = "start" in sides
    return held


def _laid_along(words: Sequence[Word], slots: Sequence[Slot], space: float) -> list[tuple[int, int, int]]:
    """The index of each word that has a place, that of its first note, and the count of its syllables."""
    held = _held(slots)
    best: dict[tuple[int, int], tuple[float, tuple[tuple[int, int, int], ...]]] = {(0, 0): (0.0, ())}

    def offer(state: tuple[int, int], cost: float, path: tuple[tuple[int, int, int], ...]) -> None:
        if cost < best.get(state, (inf,))[0]:
            best[state] = cost, path

    for at in range(len(words) + 1):
        for place in (place for place in range(len(slots) + 1) if (at, place) in best):
            cost, path = best[at, place]
            if place < len(slots):
                offer((at, place + 1), cost + _WITHOUT_A_SYLLABLE * (not held[place]), path)
            if at == len(words):
                continue
            word, most = words[at], most_syllables(words[at].text)
            offer((at + 1, place), cost + _LEFT_OUT * word.probability, path)
            for count in range(1, min(most, len(slots) - place) + 1):
                own = zip(_syllables(word, count), slots[place:], held[place:], strict=False)
                fit = sum(
                    _distance(each, slot, space) / count + _ON_A_HELD_NOTE * is_held for each, slot, is_held in own
                )
                lacking = most - count - 0.6 * (count < most and may_end_silently(word.text))
                offer((at + 1, place + count), cost + fit + _UNDIVIDED * lacking, (*path, (at, place, count)))
    return list(best[len(words), len(slots)][1])


def lyrics_under(staff: StaffOnPage, lines: Sequence[TextLine]) -> Iterator[Marking]:
    """A syllable that a hyphen follows is a `begin`, until `join_syllables` has seen them all."""
    slots = sung_slots(staff)
    for verse, sung in enumerate(verses_of(lines), 1):
        for at, place, count in _laid_along([each.word for each in sung], slots, staff.lines.space):
            word, line = sung[at]
            syllables = _syllables(word, count)
            for index, (syllable, slot) in enumerate(zip(syllables, slots[place:], strict=False)):
                is_at_the_gap = sum(len(each.text) for each in syllables[: index + 1]) == word.gap
                follows = word.is_followed_by if index == count - 1 else "" if is_at_the_gap else "hyphen"
                marking = Marking(LYRIC, staff.staff, slot.when, syllable.text, note=slot.note, verse=verse)
                marking.syllabic = "begin" if follows == "hyphen" and syllable.text[-1] not in ",.;:!?" else "single"
                marking.extends, marking.probability = follows == "extender", word.probability
                top, bottom = line.baseline - 1.6 * line.size, line.baseline + 0.5 * line.size
                yield staff.located(marking, syllable.left, top, syllable.right, bottom)


def join_syllables(lyrics: Sequence[Marking]) -> None:
    """Of a whole piece, in order of time within each staff and verse."""
    is_open: dict[tuple[int, int], bool] = {}
    for lyric in lyrics:
        goes_on = lyric.syllabic == "begin"
        if is_open.get((lyric.staff, lyric.verse)):
            lyric.syllabic = "middle" if goes_on else "end"
        is_open[lyric.staff, lyric.verse] = goes_on
