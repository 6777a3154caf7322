"""Says what each line of text on a piece's pages is: lyrics, chord symbols, words, or a part of its heading."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import fmean

from ...notation.music import markings as kinds
from ...notation.music.events import Staff
from ...notation.music.harmony import NO_CHORD, parse_harmony
from ...notation.music.markings import Marking, When, plain_letters
from ..text.lines import TextLine, Word
from .layout import StaffOnPage
from .lyrics import join_syllables, lyrics_under, sung_slots
from .vocabulary import is_direction, is_dynamic, respelled

# In staff spaces, from a staff's middle line or along it.
_FURTHEST_VERSE, _FURTHEST_CHORD, _FURTHEST_WORDS, _BETWEEN_PHRASES = 20.0, 11.0, 10.0, 2.5
_STROKES = re.compile(r"(?<= )([1Iil]{2,3}|[il])$")
_LEGIBLE, _SURE = 0.5, 0.9
_FEWEST_CHORDS, _FEWEST_SYLLABLES, _SHARE_OF_NOTES_SUNG = 3, 5, 0.15


def text_markings(on_pages: Sequence[StaffOnPage], staves: Sequence[Staff]) -> list[Marking]:
    """Each line is used once: as chord symbols, or else as lyrics, or else phrase by phrase."""
    lines = [(page, line) for page in dict.fromkeys(own.page for own in on_pages) for line in _lines_on(on_pages, page)]
    voltas = [_volta(line, _below(on_pages, page, line)) for page, line in lines if line.bracket]
    lines = [entry for entry in lines if not entry[1].bracket]
    chords = {entry: found for entry in lines if (found := list(_chords_in(entry[1], _below(on_pages, *entry))))}
    if sum(each.probability > _SURE for found in chords.values() for each in found) < _FEWEST_CHORDS:
        chords = {}
    lines = [entry for entry in lines if entry not in chords]
    lyrics, sung = _lyrics(on_pages, lines)
    phrases = [(page, phrase) for page, line in lines if line not in sung for phrase in phrases_of(line)]
    heading = list(_heading(on_pages, staves, [phrase for page, phrase in phrases if page == on_pages[0].page]))
    used = {phrase for phrase, _ in heading}
    words = (_words(on_pages, page, phrase) for page, phrase in phrases if phrase not in used)
    return [
        *(each for _, each in heading),
        *(e for found in chords.values() for e in found),
        *lyrics,
        *filter(None, (*words, *voltas)),
    ]


def _lines_on(on_pages: Sequence[StaffOnPage], page: int) -> Iterator[TextLine]:
    """Without those that are nearer to another piece on that page, unless they are just over this one."""
    scan, own = on_pages[0].scan, [each for each in on_pages if each.page == page]
    others = [at for at, system in enumerate(scan.systems) if system.page == page]
    above = scan.systems[own[0].system - 1].lines.staves[-1] if own[0].system - 1 in others else None
    has_more = own[-1].system + 1 in others
    for line in scan.page(page).text or ():
        is_below_the_last = above is None or line.baseline > above.middle_at(line.left) + 7 * above.space
        if is_below_the_last and not (has_more and own[-1].rise_of(line.left, line.baseline) < -_FURTHEST_WORDS):
            yield line


def _below(on_pages: Sequence[StaffOnPage], page: int, line: TextLine) -> StaffOnPage | None:
    return next((own for own in on_pages if own.page == page and own.rise_of(line.left, line.baseline) > 0), None)


def _above(on_pages: Sequence[StaffOnPage], page: int, line: TextLine) -> StaffOnPage | None:
    above = (own for own in reversed(on_pages) if own.page == page and own.rise_of(line.left, line.baseline) < 0)
    return next(above, None)


def phrases_of(line: TextLine) -> list[TextLine]:
    runs: list[list[Word]] = []
    for word in line.words:
        if not runs or word.left - runs[-1][-1].right > _BETWEEN_PHRASES * line.size:
            runs.append([])
        runs[-1].append(word)
    return [line._replace(words=tuple(run)) for run in runs]


def _marking(kind: str, staff: StaffOnPage, when: When, text: str, line: TextLine) -> Marking:
    is_above, probability = staff.rise_of(line.left, line.baseline) > 0, min(word.probability for word in line.words)
    marking = Marking(kind, staff.staff, when, text, is_above=is_above, probability=probability)
    return staff.located(marking, line.left, line.baseline - 1.6 * line.size, line.right, line.baseline + line.size / 2)


def _volta(line: TextLine, staff: StaffOnPage | None) -> Marking | None:
    """The reader misses those that stand high, over chord symbols."""
    numbers = re.findall(r"[1-9]", re.sub(r"[Il]", "1", line.text))
    if not (staff and line.bracket and numbers) or staff.printed or line.left - line.bracket[0] > 3 * staff.lines.space:
        return None
    first, last = (
        staff.measure_at(x + way * 2 * staff.lines.space) for x, way in zip(line.bracket, (1, -1), strict=True)
    )
    marking = _marking(kinds.VOLTA, staff, When(first), ",".join(numbers), line)
    marking.end = When(max(first, last))
    return (
        marking
        if abs(staff.starts[first] - line.bracket[0]) < 3 * staff.lines.space or first == min(staff.starts)
        else None
    )


def _parted(word: Word) -> list[Word]:
    """Two chord symbols may touch."""
    for at in range(1, len(word.text)) if not _chord_text(word.text) else ():
        if parse_harmony(word.text[:at]) and parse_harmony(word.text[at:]):
            x = word.left + (word.right - word.left) * at / len(word.text)
            return [word._replace(text=word.text[:at], right=x), word._replace(text=word.text[at:], left=x)]
    return [word]


def _chord_text(text: str) -> str | None:
    """As it is printed. A `B` that starts it may have been read as an 8, and the like."""
    if plain_letters(text) == "nc":
        return NO_CHORD
    text = re.sub(r"(?<=/)[a-g]|^[cf]", lambda found: found[0].upper(), text.strip(".,'\u2019:")).replace("l", "/")
    text = {"8": "B", "6": "G", "0": "D"}.get(text[:1], text[:1]) + text[1:] if not text.isdecimal() else text
    return text if parse_harmony(text) else None


def _chords_in(line: TextLine, staff: StaffOnPage | None) -> Iterator[Marking]:
    """None unless most of it is chord symbols."""
    if staff is None or line.is_framed or staff.rise_of(line.left, line.baseline) > _FURTHEST_CHORD:
        return
    words = [word for whole in _rejoined(line) for word in _parted(whole) if not word.text.strip(".").isdecimal()]
    chords = [(word, text) for word in words if (text := _chord_text(word.text)) and word.probability > 0.3]
    for word, text in chords if len(chords) > 0.6 * len(words) else ():
        x = min((word.left + word.right) / 2, word.left + 0.8 * staff.lines.space)
        yield _marking(kinds.HARMONY, staff, staff.beat_at(x), text, line._replace(words=(word,)))


def _rejoined(line: TextLine) -> list[Word]:
    """A chord symbol may be read with a space in it, and its minus is taken for a hyphen."""
    words: list[Word] = []
    for word in line.words:
        last = words[-1] if words else None
        whole = last and last.text + "-" * (last.is_followed_by == "hyphen") + word.text
        if (
            last
            and whole
            and word.left - last.right < 1.5 * line.size
            and not _chord_text(word.text)
            and _chord_text(whole)
        ):
            words[-1] = Word(whole, last.left, word.right, min(last.probability, word.probability), word.is_followed_by)
        else:
            words.append(word)
    return [word._replace(text=word.text + "-" * (word.is_followed_by == "hyphen")) for word in words]


def _may_be_sung(line: TextLine) -> TextLine:
    """Its phrases that are legible, and no directions."""
    phrases = [phrase.words for phrase in phrases_of(line) if not is_direction(phrase.text.split())]
    if sum(map(len, phrases)) > max(0.75 * len(line.words), 6):  # such a word may be sung too
        phrases = [line.words]
    words = [word for phrase in phrases for word in phrase if not is_dynamic(word.text)]
    letters = [word for word in words if any(map(str.isalpha, word.text))]
    is_legible = bool(letters) and fmean(word.probability for word in letters) > _LEGIBLE and not line.is_framed
    return line._replace(words=tuple(words) * is_legible)


def _lyrics(
    on_pages: Sequence[StaffOnPage], lines: Sequence[tuple[int, TextLine]]
) -> tuple[list[Marking], set[TextLine]]:
    """With the lines that they are. A staff is sung only if a good share of its notes has words under it."""
    under = defaultdict[StaffOnPage, dict[TextLine, TextLine]](dict)
    for page, line in lines:
        staff, sung = _above(on_pages, page, line), _may_be_sung(line)
        if (
            staff
            and sung.words
            and staff.rise_of(line.left, line.baseline) > -_FURTHEST_VERSE
            and sung.right > staff.lines.left
        ):
            under[staff][line] = sung
    lyrics, used = list[Marking](), set[TextLine]()
    for _, group in groupby(sorted(on_pages, key=lambda own: own.staff), key=lambda own: own.staff):
        systems = list(group)
        verses = {own: _as_far_as_verses_go(own, under[own]) for own in systems}
        found = [lyric for own in systems for lyric in lyrics_under(own, [under[own][line] for line in verses[own]])]
        notes = sum(len(sung_slots(own)) for own in systems)
        syllables = Counter(lyric.verse for lyric in found)
        if syllables[1] >= max(_FEWEST_SYLLABLES, _SHARE_OF_NOTES_SUNG * notes):
            lyrics += [lyric for lyric in found if syllables[lyric.verse] >= _FEWEST_SYLLABLES]
            used.update(line for own in verses.values() for line in own)
    join_syllables(lyrics)
    return lyrics, used


def _as_far_as_verses_go(staff: StaffOnPage, lines: dict[TextLine, TextLine]) -> list[TextLine]:
    """They follow each other closely. What comes after a gap belongs to the next staff, or to the page's foot."""
    kept, last = list[TextLine](), -5.5
    for line in sorted(lines, key=lambda line: line.baseline):
        rise = staff.rise_of(line.left, line.baseline)
        if rise < last - (3.8 if kept else 5.0):
            break
        kept.append(line)
        last = rise
    return kept


def _heading(
    on_pages: Sequence[StaffOnPage], staves: Sequence[Staff], phrases: Sequence[TextLine]
) -> Iterator[tuple[TextLine, Marking]]:
    """The title stands in the middle above the first system, the composer to the right, and the parts' names left."""
    top, legible = on_pages[0], [each for each in phrases if _is_legible(each, _LEGIBLE)]
    left, right = min(own.lines.left for own in on_pages), top.lines.right
    above = [
        each for each in legible if top.rise_of(each.left, each.baseline) > 4 and not is_direction(each.text.split())
    ]
    middle = [each for each in above if abs(each.left + each.right - left - right) < 0.2 * (right - left)]
    if title := max(middle, key=lambda each: each.size, default=None):
        yield title, _marking(kinds.TITLE, top, When(0), title.text.rstrip(" ."), title)
    to_the_right = [
        each for each in above if each.left > (left + right) / 2 and each.right > right - 0.06 * (right - left)
    ]
    if composer := min((each for each in to_the_right if each is not title), key=lambda e: e.baseline, default=None):
        yield composer, _marking(kinds.COMPOSER, top, When(0), composer.text, composer)
    first_system = [own for own in on_pages if own.system == top.system]
    for _, group in groupby(first_system, key=lambda own: staves[own.staff].part):
        own = list(group)
        beside = [each for each in legible if each.right < own[0].lines.left and _is_level_with(each, own)]
        if beside:
            name = part_name(" ".join(each.text for each in beside))
            yield beside[0], _marking(kinds.PART_NAME, own[0], When(0), name, beside[0])


def part_name(read: str) -> str:
    """The strokes of a Roman numeral are read as ones or letters, as in "Violin 11"."""
    name = (read.capitalize() if read.isupper() else read).rstrip(" .")
    return _STROKES.sub(lambda strokes: "I" * len(strokes[0]), name)


def _is_level_with(line: TextLine, staves: Sequence[StaffOnPage]) -> bool:
    return staves[0].rise_of(line.right, line.baseline) < 2 and staves[-1].rise_of(line.right, line.baseline) > -3.5


def _is_legible(line: TextLine, least: float) -> bool:
    return sum(map(str.isalpha, line.text)) >= 3 and min(word.probability for word in line.words) > least


def _words(on_pages: Sequence[StaffOnPage], page: int, phrase: TextLine) -> Marking | None:
    """A term that is known, a framed rehearsal mark, or any words that are sure just above a system."""
    above, below = _above(on_pages, page, phrase), _below(on_pages, page, phrase)
    near = [own for own in (above, below) if own and abs(own.rise_of(phrase.left, phrase.baseline)) < _FURTHEST_WORDS]
    staff = min(near, key=lambda own: abs(own.rise_of(phrase.left, phrase.baseline - phrase.size)), default=None)
    words = [
        word for word in phrase.words if not is_dynamic(word.text) and (phrase.is_framed or not word.text.isdecimal())
    ]
    if staff is None or not words or phrase.right < staff.lines.left:
        return None
    phrase = phrase._replace(words=tuple(word._replace(text=respelled(word.text)) for word in words))
    if phrase.is_framed and re.fullmatch(r"\w{1,12}", phrase.text) and below:
        return _marking(
            kinds.REHEARSAL, below, When(below.measure_at(phrase.right + below.lines.space)), phrase.text, phrase
        )
    is_over_a_system = staff is below and staff.printed == 0 and len(plain_letters(phrase.text)) > 3
    if (is_direction(phrase.text.split()) and _is_legible(phrase, 0.3)) or (
        is_over_a_system and _is_legible(phrase, _SURE)
    ):
        text = re.sub(r"(?<=\.)[fmps]{1,3}\W*$", "", phrase.text.replace(" .", "."))  # a dynamic that stands close
        return _marking(kinds.WORDS, staff, staff.time_at(phrase.left + staff.lines.space / 2), text, phrase)
    return None
