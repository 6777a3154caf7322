"""Reads the markings of a MusicXML score."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..editing.timeline import Timed, Timeline, divisions_of
from ..formats.xmlfile import Element
from ..music import markings as kinds
from ..music.events import TICKS_PER_QUARTER, Staff
from ..music.harmony import KINDS, NO_CHORD, Degree, Harmony, parse_harmony
from ..music.markings import Marking, When
from .reader import parts_in
from .symbols import number, whole_number

_SPELLING_OF = {name: spelling for spelling, name in KINDS.items()}
_KIND_OF = {"words": kinds.WORDS, "rehearsal": kinds.REHEARSAL, "segno": kinds.SEGNO, "coda": kinds.CODA}
_MOST_VERSES = 99


def read_markings(root: Element, staves: Sequence[Staff]) -> list[Marking]:
    """`staves` were read from this `root`."""
    found = list(_of_the_head(root))
    parts = [(name, [measure for _, measure in own]) for name, own in parts_in(root) if own]
    names = {entry.get("id"): entry.find("part-name") for entry in root.iterfind("part-list/score-part")}
    for (part, measures), (_, members) in zip(
        parts, groupby(range(len(staves)), key=lambda at: staves[at].part), strict=True
    ):
        own = list(members)
        if (name := names.get(part)) is not None and _text_of(name):
            found.append(Marking(kinds.PART_NAME, own[0], When(0), _text_of(name), elements=(name,)))
        found += [*_in_time(measures, own), *_voltas(measures, own[0])]
        found += (lyric for staff in own for lyric in _lyrics(staves[staff], staff))
    return found


def _text_of(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())


def _of_the_head(root: Element) -> Iterator[Marking]:
    paths = {
        kinds.TITLE: "work/work-title | movement-title | credit[credit-type='title']/credit-words",
        kinds.COMPOSER: "identification/creator[@type='composer'] | credit[credit-type='composer']/credit-words",
    }
    for kind, path in paths.items():
        for element in filter(_text_of, root.xpath(path)):
            yield Marking(kind, 0, When(0), _text_of(element), is_above=True, elements=(element,))


def _lyrics(staff: Staff, index: int) -> Iterator[Marking]:
    for measure, bar in enumerate(staff.bars):
        for note in bar.notes:
            for lyric in note.element.iterchildren("lyric"):
                if text := " ".join(filter(None, map(_text_of, lyric.iterfind("text")))):
                    digits = "".join(filter(str.isdecimal, (lyric.get("number") or "1").rpartition("verse")[2]))
                    marking = Marking(kinds.LYRIC, index, When(measure, note.onset), text, note=note, elements=(lyric,))
                    marking.verse = whole_number(digits, 1, _MOST_VERSES, 1)
                    marking.syllabic = lyric.findtext("syllabic", "single").strip()
                    marking.extends = bool(lyric.xpath("extend[not(@type='stop')]"))
                    yield marking


def _in_time(measures: Sequence[Element], staves: Sequence[int]) -> Iterator[Marking]:
    """Directions and chord symbols."""
    open_hairpins: dict[str, Marking] = {}
    for index, (measure, divisions) in enumerate(divisions_of(measures).items()):
        if measure.find("direction") is None and measure.find("harmony") is None:
            continue
        items = [item for item in Timeline(measure, divisions).items if item.element.tag in ("direction", "harmony")]
        for item in sorted(items, key=lambda item: (item.onset, item.element.find(".//wedge[@type='stop']") is None)):
            onset = item.onset + number(item.element.findtext("offset")) / divisions
            staff, when = staves[min(item.staff, len(staves)) - 1], When(index, round(onset * TICKS_PER_QUARTER))
            for kind, text, element in _contents(item):
                if kind == kinds.HAIRPIN and text == "stop":
                    if hairpin := open_hairpins.pop(element.get("number", "1"), None):
                        hairpin.end, hairpin.elements = when, (*hairpin.elements, element)
                    continue
                is_above = kind == kinds.HARMONY or item.element.get("placement") == "above"
                marking = Marking(kind, staff, when, text, is_above=is_above, elements=(element,))
                if kind == kinds.HAIRPIN:
                    open_hairpins[element.get("number", "1")] = marking
                yield marking


def _contents(item: Timed) -> Iterator[tuple[str, str, Element]]:
    if item.element.tag == "harmony":
        yield kinds.HARMONY, harmony_text(item.element), item.element
    for element in item.element.iterfind("direction-type/*"):
        if element.tag == "dynamics":
            names = (_text_of(each) if each.tag == "other-dynamics" else each.tag for each in element.iterfind("*"))
            yield kinds.DYNAMIC, "".join(names), element
        elif element.tag == "wedge" and element.get("type") != "continue":
            yield kinds.HAIRPIN, element.get("type", ""), element
        elif element.tag == "pedal" and element.get("type") in ("start", "stop", "change"):
            yield kinds.PEDAL, "stop" if element.get("type") == "stop" else "start", element
        elif element.tag in _KIND_OF and (_text_of(element) or element.tag in ("segno", "coda")):
            yield _KIND_OF[element.tag], _text_of(element), element


def harmony_text(harmony: Element) -> str:
    """In the one spelling that the grammar has for it, as far as it knows the chord."""

    def pitch(name: str) -> str:
        alter = round(number(harmony.findtext(f"{name}/{name}-alter")))
        return str(harmony.findtext(f"{name}/{name}-step", "")).strip() + {-1: "b", 1: "#"}.get(alter, "")

    kind = harmony.findtext("kind", "").strip()
    if kind == "none":
        return NO_CHORD
    printed = harmony.xpath("string(kind/@text)")
    if harmony.find("degree") is None and (read := parse_harmony(pitch("root") + printed)) and printed:
        # Programs write a kind that they do not know as another, and keep its text.
        return str(read._replace(bass=pitch("bass")))
    degrees = tuple(
        Degree(round(number(each.findtext("degree-value"))), round(number(each.findtext("degree-alter"))), way.strip())
        for each in harmony.iterfind("degree")
        for way in [each.findtext("degree-type", "add")]
    )
    text = str(Harmony(pitch("root"), _SPELLING_OF.get(kind, kind), degrees, pitch("bass")))
    return str(parse_harmony(text) or text)


def _voltas(measures: Sequence[Element], staff: int) -> Iterator[Marking]:
    volta = None
    for index, measure in enumerate(measures):
        for ending in measure.iterfind("barline/ending"):
            if ending.get("type") == "start":
                numbers = ",".join(ending.get("number", "").replace(",", " ").replace(".", " ").split())
                volta = Marking(kinds.VOLTA, staff, When(index), numbers, When(index), True, elements=(ending,))
                yield volta
            elif volta:
                volta.end, volta.elements, volta = When(index), (*volta.elements, ending), None
