"""Walks an MEI tree, of versions 3 to 5, into staves of notes and signs. It repairs nothing."""

from collections import defaultdict
from dataclasses import replace

from ..events import TICKS_PER_QUARTER, Bar, Barline, Note, Sign, Staff
from ..grammar import meter_length, meter_unit
from ..xmlfile import Element
from .controls import Controls
from .index import Index
from .layers import LayerReader, Reading
from .pitches import settle_pitches
from .signatures import signs_of_definition
from .vocabulary import BAR_STYLES, VALUES, children, text_of

MAX_STAVES = 200
# With [1], the search stops at the first.
_PRINTS = {
    "accidentals": "descendant::*[@accid][1]",
    "beams": "descendant::beam[1] or descendant::beamSpan[1] or descendant::*[@beam][1]",
    "stems": "descendant::*[@stem.dir][1]",
}


def divisions(root: Element) -> list[Element]:
    """The movements that hold music. An incipit in the header is none."""
    found = (each for music in root.iter("music") for each in music.iter("mdiv"))
    return [each for each in dict.fromkeys(found) if each.xpath("(score|parts)//measure")]


def lacking(root: Element) -> set[str]:
    """The kinds of symbol of which the file has none."""
    return {kind for kind, path in _PRINTS.items() if not root.xpath(f"boolean({path})")}


def titles(root: Element, division: Element | None) -> list[str]:
    own = "" if division is None else division.get("label", "")
    return [text_of(root.find("meiHead/fileDesc/titleStmt/title")), own.strip()]


def read_staves(movements: list[Element]) -> list[Staff]:
    if not movements:
        return []
    index = Index(movements[0] if len(movements) == 1 else movements[0].getroottree().getroot())
    scores = [score for movement in movements for score in movement.iterfind("score")]
    staves: list[Staff] = []
    # A movement has a score or, failing that, a part for each player.
    for containers in [scores] if scores else [[part] for part in movements[0].iterfind("parts/part")]:
        reader = _ScoreReader(Reading(index))
        for container in containers:
            reader.walk(container)
        staves += reader.finish(staves[-1].part + 1 if staves else 0)
    return staves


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
        self.meters: dict[str, str] = {}
        # Signs that wait for a staff's next measure, and those that a staff defined later starts with.
        self.pending: defaultdict[str, dict[str, Sign]] = defaultdict(dict)
        self.for_all: dict[str, Sign] = {}
        self.rounds: list[Bar] = []
        self.controls: list[tuple[Element, int]] = []
        self.breaks = False

    def walk(self, container: Element) -> None:
        for element in children(container):
            tag = element.tag
            if tag == "measure":
                self._read_measure(element)
            elif tag in ("scoreDef", "staffDef"):
                self._define(element)
            elif tag in ("sb", "pb"):
                self.breaks = True
            elif tag in ("section", "ending"):
                first = len(self.rounds)
                self.walk(element)
                if tag == "ending" and first < len(self.rounds):
                    self.rounds[first].barlines.append(Barline(element, "left", volta=True))
                    self.rounds[-1].barlines.append(Barline(element, "right", volta=True))

    def _staff(self, number: str) -> bool:
        """Adds a staff that is new, as absent so far. Says whether there was room."""
        if number not in self.bars and len(self.bars) < MAX_STAVES:
            self.bars[number] = [_absent(each) for each in self.rounds]
            self.units[number] = [4] * len(self.rounds)
            self.pending[number] = self.for_all | self.pending[number]
        return number in self.bars

    def _define(self, definition: Element, number: str | None = None) -> None:
        self.reading.default_value = VALUES.get(definition.get("dur.default"), self.reading.default_value)
        signs = {sign.kind: sign for sign in signs_of_definition(definition)}
        if definition.tag == "staffDef":
            number = number or _number_of(definition, 0)
            if self._staff(number):
                self.pending[number] |= signs
                self.names[number] = self.names.get(number) or _label(definition)
            return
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

    def _read_measure(self, written: Element) -> None:
        measure = self.reading.index.original(written)
        staves: list[tuple[str, Element]] = []
        for element in children(measure):
            inner = (
                next((each for each in children(element) if each.tag == "staff"), None)
                if element.tag == "ossia"
                else element
            )
            if inner is None:
                continue
            if inner.tag == "staff":
                number = _number_of(inner, len(staves))
                staves += [(number, self.reading.index.original(inner))] * self._staff(number)
                for definition in inner.iterfind("staffDef"):
                    self._define(definition, number)
            elif element.tag in ("scoreDef", "staffDef"):
                self._define(element)
            elif element.tag == "tupletSpan":
                self._note_tuplet_span(element)
            else:
                self.controls.append((element, len(self.rounds)))
        self._open_round(written, measure)
        rests = [self._read_staff(number, staff) for number, staff in staves]
        for _ in range(max(rests, default=0) - 1):
            self._continue_multirest()

    def _note_tuplet_span(self, span: Element) -> None:
        listed = span.get("plist", "").split() or [None]
        first = self.reading.index.find(span.get("startid") or listed[0], span)
        last = self.reading.index.find(span.get("endid") or listed[-1], span)
        if first is not None and last is not None and next(first.iterancestors("tuplet"), None) is None:
            self.reading.tuplet_spans[first] = (span, last)

    def _implied_number(self, measure: Element) -> str:
        """Among numbered measures, one without is a pickup or the second half of a divided one."""
        if not self.rounds:
            return "0" if measure.xpath("string(following::measure[1]/@n)") == "1" else "1"
        before = self.rounds[-1]
        return before.number if before.element.get("n") else str(len(self.rounds) + 1)

    def _open_round(self, written: Element, measure: Element) -> None:
        barlines = [
            Barline(
                measure,
                side,
                BAR_STYLES.get(form, "regular"),
                form in ("rptstart", "rptboth"),
                form in ("rptend", "rptboth"),
            )
            for side in ("left", "right")
            if (form := measure.get(side))
        ]
        number = written.get("n") or written.get("label") or self._implied_number(written)
        self.rounds.append(Bar(written, number, barlines=barlines, starts_system=self.breaks))
        self.breaks = False
        for staff, bars in self.bars.items():
            bar = _absent(self.rounds[-1])
            for sign in self.pending.pop(staff, {}).values():
                # A definition restates what has not changed. A <meterSig> is there to be printed.
                if (sign.kind, sign.value) != ("time", self.meters.get(staff)) or sign.element.tag == "meterSig":
                    bar.signs.append(replace(sign, order=-1))
                if sign.kind == "time":
                    self.meters[staff] = sign.value
            bars.append(bar)
            self.units[staff].append(meter_unit(self.meters.get(staff, "")))

    def _read_staff(self, number: str, staff: Element) -> int:
        """Returns the number of measures that it rests for, if it holds a multi-measure rest."""
        bar, rests = self.bars[number][-1], 0
        is_visible = staff.get("visible") != "false"
        for position, written in enumerate(each for each in children(staff) if each.tag == "layer"):
            layer, name = self.reading.index.original(written), _number_of(written, position)
            if is_visible and bar.stands_in == "absent" and len(layer):
                bar.stands_in = None
            reader = LayerReader(
                self.reading,
                lambda other: self.bars[other][-1] if other in self.bars else None,
                number,
                name,
                f"{list(self.bars).index(number) + 1}.{name:0>2}",
                len(self.rounds) - 1,
                (meter_length(self.meters.get(number, "")) or 4) * TICKS_PER_QUARTER,
                is_visible and layer.get("visible") != "false",
            )
            reader.read(layer)
            rests = max(rests, reader.multirest)
        for sign in bar.signs:
            if sign.kind == "time":
                self.meters[number], self.units[number][-1] = sign.value, meter_unit(sign.value)
        return rests

    def _continue_multirest(self) -> None:
        """As MusicXML has it: a measure for each one that is rested."""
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
                rest.duration = rest.length = rests[0].duration
                bar.chords, bar.stands_in = [[rest]], "multirest"
            bars.append(bar)
            self.units[number].append(self.units[number][-1])

    def finish(self, first_part: int) -> list[Staff]:
        if not self.rounds or not self.bars:
            return []
        controls = Controls(self.reading, self.bars, self.units)
        for control, measure in self.controls:
            controls.attach(control, measure)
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
