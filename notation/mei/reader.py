"""Walks an MEI tree, of versions 3 to 5, into staves of notes and signs. It repairs nothing."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

from ...support.errors import LimitError
from ..formats.xmlfile import Element
from ..music.events import Bar, Barline, Note, Sign, Staff
from ..musicxml.symbols import whole_number
from ..tokens.grammar import meter_unit
from .controls import Controls
from .index import Index
from .layers import LayerReader
from .meters import Meters
from .pitches import settle_pitches
from .reading import Reading
from .signatures import SIGN_TAGS, sign_of, signs_of_definition
from .tuplets import Spans
from .vocabulary import BAR_STYLES, children, text_of

MAX_STAVES = 200
_DEEPEST_COPY = 24
_COPIES = "descendant-or-self::*[self::mdiv or self::score or self::section or self::ending][@copyof]"
# A measure's `metcon`, and a staff's or layer's for incomplete and overfull.
_IRREGULAR = ("false", "i", "o")
# With [1], the search stops at the first.
_PRINTS = {
    "accidentals": "descendant::*[@accid][1]",
    "beams": "descendant::beam[1] or descendant::beamSpan[1] or descendant::*[@beam][1]",
    "stems": "descendant::*[@stem.dir][1]",
}


def divisions(root: Element) -> list[Element]:
    """The movements that hold music. An incipit in the header is none."""
    found = (each for music in root.iter("music") for each in music.iter("mdiv"))
    index = cache(lambda: Index(root))  # few files need it

    def has_music(movement: Element) -> bool:
        return bool(movement.xpath("(score|parts)//measure")) or any(
            next(index().original(each).iter("measure"), None) is not None
            for each in movement.xpath(_COPIES)
            if movement.find("mdiv") is None
        )

    return list(filter(has_music, dict.fromkeys(found)))


def lacking(root: Element) -> set[str]:
    """The kinds of symbol of which the file has none."""
    return {kind for kind, path in _PRINTS.items() if not root.xpath(f"boolean({path})")}


def titles(root: Element, division: Element | None) -> list[str]:
    own = "" if division is None else division.get("label", "")
    return [text_of(root.find("meiHead/fileDesc/titleStmt/title")), own.strip()]


def read_staves(movements: list[Element]) -> list[Staff]:
    if not movements:
        return []
    index = Index(movements[0] if len(movements) == 1 else movements[0].getroottree().getroot()).with_originals()
    movements = list(map(index.original, movements))
    if all(movement.find("score") is not None for movement in movements):
        return _read(index, [[score for movement in movements for score in movement.iterfind("score")]])
    # A movement has a score or, failing that, a part for each player.
    scores = (each.findall("score") for each in movements)
    parts = ([[part] for part in each.iterfind("parts/part")] for each in movements)
    return _in_succession([_read(index, [score] if score else own) for score, own in zip(scores, parts, strict=True)])


def _read(index: Index, parts: list[list[Element]]) -> list[Staff]:
    staves: list[Staff] = []
    spent = 0
    for containers in parts:
        reader = _ScoreReader(Reading(index, spent=spent))
        for container in containers:
            content = index.original(container)
            reader.walk(content, int(content in reader.walked))
        staves += reader.finish(staves[-1].part + 1 if staves else 0)
        spent = reader.reading.spent
    return staves


def _in_succession(movements: list[list[Staff]]) -> list[Staff]:
    """A staff goes on in the first of its name. One that a movement lacks is absent from it."""
    joined: list[Staff] = []
    rounds: list[Bar] = []
    for staves in filter(None, movements):
        free, first_part = joined.copy(), joined[-1].part + 1 if joined else 0
        for staff in staves:
            same = [each for each in free if each.name == staff.name] or [
                each for each in free if not (each.name and staff.name)
            ]
            if same:
                free = [each for each in free if each is not same[0]]
                same[0].bars += [*map(_absent, rounds[len(same[0].bars) :]), *staff.bars]
            else:
                joined.append(replace(staff, bars=[*map(_absent, rounds), *staff.bars], part=first_part + staff.part))
        rounds = max(joined, key=lambda each: len(each.bars)).bars.copy()
        if len(joined) > MAX_STAVES:
            raise LimitError(f"it has more than the limit of {MAX_STAVES} staves. Split the file.")
        for each in free:
            each.bars += map(_absent, rounds[len(each.bars) :])
    return joined


def _number_of(element: Element, position: int) -> str:
    return str(element.get("n", "")).strip() or str(position + 1)


def _label(element: Element) -> str:
    return text_of(element.find("label")) or " ".join(element.get("label", "").split())


class _ScoreReader:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.bars: dict[str, list[Bar]] = {}
        self.units: dict[str, list[int]] = {}
        self.names: dict[str, str] = {}
        self.transpositions: dict[str, float] = {}
        self.meters: defaultdict[str, Meters] = defaultdict(Meters)
        self.spans = Spans(reading)
        # Signs that wait for a staff's next measure, and those that a staff defined later starts with.
        self.pending: defaultdict[str, dict[str, Sign]] = defaultdict(dict)
        self.for_all: dict[str, Sign] = {}
        self.rounds: list[Bar] = []
        self.controls: list[tuple[Element, int, bool]] = []
        self.walked: set[Element] = set()
        self.breaks = False
        self.notes_cross_barlines = False

    def walk(self, container: Element, copied: int = 0) -> None:
        """`copied` counts the copies that it lies in, and the sections within them."""
        if copied > _DEEPEST_COPY:
            raise LimitError(
                f"its copied sections are nested deeper than the limit of {_DEEPEST_COPY}, on line "
                f"{container.sourceline}. Check that no copy holds itself."
            )
        self.walked.add(container)
        for element in children(container):
            self.reading.spend(bool(copied))
            tag = element.tag
            if tag == "measure":
                self._read_measure(element, bool(copied))
            elif tag in ("scoreDef", "staffDef"):
                self._define(element)
            elif tag in ("sb", "pb"):
                self.breaks = True
            elif tag in ("section", "ending"):
                first, content = len(self.rounds), self.reading.index.original(element)
                self.walk(content, copied + bool(copied or content is not element))
                if tag == "ending" and first < len(self.rounds):
                    self.rounds[first].barlines.append(Barline(element, "left", volta=True))
                    self.rounds[-1].barlines.append(Barline(element, "right", volta=True))

    def _staff(self, number: str) -> None:
        """Adds a staff that is new, as absent so far."""
        if number not in self.bars:
            if len(self.bars) == MAX_STAVES:
                raise LimitError(f"it has more than the limit of {MAX_STAVES} staves. Split the file.")
            self.reading.spend(len(self.rounds))
            self.bars[number] = [_absent(each) for each in self.rounds]
            self.units[number] = [4] * len(self.rounds)
            self.pending[number] = self.for_all | self.pending[number]

    def _define(self, definition: Element, number: str | None = None) -> None:
        index = self.reading.index
        self.reading.spend()
        if definition.get("copyof") and (source := index.original(definition)) is not definition:
            number = number or index.attributes(definition).get("n", "").strip()
            self._define(source, number)
        copies = (index.original(each) for each in children(definition) if each.tag in SIGN_TAGS and each.get("copyof"))
        signs = {sign.kind: sign for sign in (*signs_of_definition(definition), *map(sign_of, copies)) if sign}
        if definition.tag == "staffDef":
            number = number or _number_of(definition, 0)
            self._staff(number)
            self.pending[number] |= signs
            self.names[number] = self.names.get(number) or _label(definition)
            if "trans.semi" in definition.attrib:
                self.transpositions[number] = whole_number(definition.get("trans.semi"), -60, 60, 0)
            self.reading.set_defaults(definition, number)
            for at, layer in enumerate(definition.iterfind("layerDef")):
                self.reading.set_defaults(layer, number, _number_of(layer, at))
            return
        self.reading.set_defaults(definition)
        if method := definition.get("bar.method"):  # editors of early music draw them only between the staves
            self.notes_cross_barlines = method == "mensur"
        self.for_all |= signs
        for each in self.bars:
            self.pending[each] |= signs
        numbers = {each: _number_of(each, at) for at, each in enumerate(definition.iter("staffDef"))}
        for each, own in numbers.items():
            self._define(each, own)
        for group in definition.iter("staffGrp"):
            members = [numbers[each] for each in group.iterfind("staffDef")]
            is_braced = "brace" in (group.get("symbol"), *(each.get("symbol") for each in group.iterfind("grpSym")))
            is_one_player = is_braced or bool(_label(group)) or (len(members) == 2 and group.get("bar.thru") == "true")
            if is_one_player and len({self.names.get(each) for each in members} - {""}) < 2:
                self.reading.crossings |= {(members[0], each) for each in members}
                self.names |= {each: self.names.get(each) or _label(group) for each in members}

    def _read_measure(self, written: Element, is_copy: bool) -> None:
        index = self.reading.index
        measure = index.original(written)
        staves: list[tuple[str, Element, bool]] = []
        for element in [*children(measure), *(children(written) if written is not measure else ())]:
            self.reading.spend()
            if element.tag == "staff":
                number = _number_of(element, len(staves))
                staves.append((number, element, is_copy or written is not measure))
                self._staff(number)
                for definition in index.original(element).iterfind("staffDef"):
                    self._define(definition, number)
            elif element.tag in ("scoreDef", "staffDef"):
                self._define(element)
            elif element.tag == "tupletSpan":
                self.spans.note(element)
            else:
                self.controls.append((element, len(self.rounds), is_copy))
        self._open_round(written, index.attributes(written))
        layers = [layer for staff in staves for layer in self._read_staff(*staff)]
        self._end_round(layers)
        for _ in range(max((each.multirest for each in layers), default=0) - 1):
            self._continue_multirest()

    def _implied_number(self, measure: Element) -> str:
        """Among numbered measures, one without is a pickup or the second half of a divided one."""
        if not self.rounds:
            return "0" if measure.xpath("string(following::measure[1]/@n)") == "1" else "1"
        before = self.rounds[-1]
        return before.number if before.element.get("n") else str(len(self.rounds) + 1)

    def _open_round(self, measure: Element, stated: dict[str, str]) -> None:
        self.reading.spend(len(self.bars))
        barlines = [
            Barline(
                measure,
                side,
                BAR_STYLES.get(form, "regular"),
                form in ("rptstart", "rptboth"),
                form in ("rptend", "rptboth"),
            )
            for side in ("left", "right")
            if (form := stated.get(side))
        ]
        number = measure.get("n") or measure.get("label") or self._implied_number(measure)
        self.rounds.append(Bar(measure, number, barlines=barlines, starts_system=self.breaks))
        self.breaks = False
        for staff, bars in self.bars.items():
            bar, meters = _absent(self.rounds[-1]), self.meters[staff]
            bar.is_irregular = stated.get("metcon") in _IRREGULAR or self.notes_cross_barlines
            bar.transposition = self.transpositions.get(staff, 0.0)
            for sign in self.pending.pop(staff, {}).values():
                # A definition restates what has not changed. A <meterSig> is there to be printed.
                if (sign.kind, sign.value) != ("time", meters.stated) or sign.element.tag == "meterSig":
                    bar.signs.append(replace(sign, order=-1))
                if sign.kind == "time" and (sign.value != meters.stated or sign.element.tag == "meterSig"):
                    meters.take(sign)
            bars.append(bar)
            self.units[staff].append(meter_unit(meters.now or ""))

    def _read_staff(self, number: str, written: Element, is_copy: bool) -> list[LayerReader]:
        index, bar, meters = self.reading.index, self.bars[number][-1], self.meters[number]
        staff, stated, readers = index.original(written), index.attributes(written), []
        for position, element in enumerate(each for each in children(staff) if each.tag == "layer"):
            self.reading.spend()
            layer, own, name = index.original(element), index.attributes(element), _number_of(element, position)
            if stated.get("visible") != "false" and bar.stands_in == "absent" and len(layer):
                bar.stands_in = None
            bar.is_irregular |= any(each.get("metcon") in _IRREGULAR for each in (stated, own))
            reader = LayerReader(
                self.reading,
                lambda other: self.bars[other][-1] if other in self.bars else None,
                number,
                name,
                f"{list(self.bars).index(number) + 1}.{name:0>2}",
                len(self.rounds) - 1,
                meters.ticks,
                "false" not in (stated.get("visible"), own.get("visible")) and not index.is_shared(element),
                _spans=self.spans,
                _copied=is_copy or staff is not written or layer is not element,
                unit=self.units[number][-1],
            )
            self.spans.note_attributes(layer)
            reader.read(layer)
            readers.append(reader)
        for sign in bar.signs:
            if sign.kind == "time" and sign.order >= 0:
                meters.take(sign)
                self.units[number][-1] = meter_unit(meters.now or "")
        return readers

    def _end_round(self, layers: list[LayerReader]) -> None:
        self.spans.end_measure(len(self.rounds) - 1)
        is_first = len(self.rounds) == 1
        longest = max((each.cursor for each in layers if not each.has_fillers), default=0.0)
        for layer in (each for each in layers if each.has_fillers):
            meters = self.meters[layer.staff]
            has_own_length = longest and (is_first or layer.bar.is_irregular or not meters.now)
            layer.fill(longest if has_own_length else meters.ticks)
        for number, bars in self.bars.items():
            self.meters[number].end_measure(bars[-1], longest, is_first)

    def _continue_multirest(self) -> None:
        """As MusicXML has it: a measure for each one that is rested."""
        self.reading.spend(len(self.bars))
        last = self.rounds[-1]
        closing = [each for each in last.barlines if each.side == "right"]
        last.barlines[:] = [each for each in last.barlines if each.side != "right"]
        self.rounds.append(Bar(last.element, last.number, barlines=closing))
        for number, bars in self.bars.items():
            bar = _absent(self.rounds[-1])
            if rests := [note for note in bars[-1].notes if note.element.tag == "multiRest"]:
                rest = Note(
                    rests[0].element, next(self.reading.orders), value="whole", voice=rests[0].voice, fills_measure=True
                )
                rest.duration = rest.length = self.meters[number].ticks
                bar.chords, bar.stands_in = [[rest]], "multirest"
            bars.append(bar)
            self.units[number].append(self.units[number][-1])
            self.meters[number].end_measure(bar, 0.0, False)

    def finish(self, first_part: int) -> list[Staff]:
        if not self.rounds or not self.bars:
            return []
        controls = Controls(self.reading, self.bars, self.units)
        for control, measure, is_copy in self.controls:
            controls.attach(control, measure, is_copy)
        order = list(self.bars)
        # Staves between which a voice, slur or beam passes are one part, whatever their brackets say.
        spans = [sorted(map(order.index, pair)) for pair in self.reading.crossings if set(pair) <= set(order)]
        staves: list[Staff] = []
        for at, (number, bars) in enumerate(self.bars.items()):
            settle_pitches(bars, self.reading.sounding)
            name = self.names.get(number, "")
            if any(top < at <= bottom for top, bottom in spans):
                staves.append(Staff(name, bars, staves[-1].part, name or staves[-1].part_name))
            else:
                staves.append(Staff(name, bars, staves[-1].part + 1 if staves else first_part, name))
        return staves


def _absent(measure: Bar) -> Bar:
    """The staves of a measure share one list of barlines, so that an ending can add to it."""
    return Bar(
        measure.element,
        measure.number,
        barlines=measure.barlines,
        starts_system=measure.starts_system,
        stands_in="absent",
    )
