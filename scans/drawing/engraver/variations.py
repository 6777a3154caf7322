"""Puts more of what is hard to read into an excerpt. The result need not be good music, only rightly labelled."""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Element, load_document
from ....notation.music.events import Bar, Note, Staff
from ....notation.music.pitch import STEPS, clef_of
from ....notation.musicxml.reader import read_pitch
from ....notation.score import score_of
from ...recogniser.alphabet import USUAL_METERS
from .arranging import arrange

_INTERVALS = ((2,), (2,), (5,), (7,), (1,), (3,), (2, 4), (2, 5), (3, 5), (2, 7), (4, 7), (1, 3), (2, 3, 5), (2, 4, 7))
_ARTICULATIONS = ("staccato",) * 5 + ("staccatissimo",) * 2 + ("accent", "accent", "tenuto", "strong-accent")
_ORNAMENTS = ("trill-mark", "trill-mark", "turn", "mordent", "inverted-mordent")
ACCIDENTALS = {"sharp": 1, "flat": -1, "natural": 0, "double-sharp": 2, "flat-flat": -2}
_CLEFS = {"treble": ("G", 2), "bass": ("F", 4), "alto": ("C", 3), "tenor": ("C", 4)}


def vary(xml: bytes, random: np.random.Generator, any_meter: bool) -> bytes:
    """`any_meter` is for an engraver that draws a measure as it is, whatever its time signature says."""
    document = load_document(xml, Path("excerpt"))
    root = document.root
    arrange(root, random)
    for part in root.iterfind("part"):
        for change, chance in ((transpose, 0.25), (_thicken, 0.25), (_articulate, 0.35), (_decorate, 0.3)):
            if random.random() < chance:
                change(part, random)
    if random.random() < 0.6:
        for tuplet in root.iter("tuplet"):
            tuplet.attrib.pop("show-number", None)
    if random.random() < 0.3:
        _change_signatures(root, random, any_meter)
    for staff in score_of(document).staves:
        if random.random() < 0.45:
            (change_clefs if random.random() < 0.7 else _add_octave_lines)(staff, random)
    for staff in score_of(document).staves:
        for bar in staff.bars:
            place_rests(bar)
    return bytes(etree.tostring(root, encoding="utf-8"))


def set_pitch(pitch: Element, steps: int) -> None:
    pitch.find("step").text, pitch.find("octave").text = list(STEPS)[steps % 7], str(steps // 7)


def transpose(part: Element, random: np.random.Generator) -> None:
    """For ledger lines."""
    steps = {staff: int(random.choice((-4, -3, -2, 2, 3, 4))) for staff in ("1", "2")}
    for pitch in part.iter("pitch"):
        set_pitch(pitch, read_pitch(pitch)[0] + steps.get(pitch.getparent().findtext("staff", "1"), 0))


def lone_notes(part: Element) -> Iterator[Element]:
    yield from part.xpath("measure/note[pitch and not(chord | grace | following-sibling::*[1]/chord)]")


def _thicken(part: Element, random: np.random.Generator) -> None:
    """Makes chords of single notes, with seconds and crowded accidentals among them."""
    share = random.uniform(0.15, 0.8)
    held: dict[str, list[int]] = {}
    for note in lone_notes(part):
        voice, ties = note.findtext("voice", ""), note.xpath("notations/tied/@type")
        side = 1 if note.findtext("stem") == "down" else -1
        drawn = [side * each for each in _INTERVALS[random.integers(len(_INTERVALS))]] * (random.random() < share)
        held[voice] = held.get(voice, []) if "stop" in ties else drawn
        for interval in held[voice]:
            added = deepcopy(note)
            for each in added.xpath("beam | lyric | accidental | pitch/alter | notations/*[not(self::tied)]"):
                each.getparent().remove(each)
            added.insert(0, etree.Element("chord"))
            set_pitch(added.find("pitch"), read_pitch(note.find("pitch"))[0] + interval)
            if not ties and random.random() < 0.15 and (before := added.xpath("type | dot")):
                name = str(random.choice(list(ACCIDENTALS), p=(0.32, 0.32, 0.3, 0.03, 0.03)))
                added.find("pitch").insert(1, etree.fromstring(f"<alter>{ACCIDENTALS[name]}</alter>"))
                before[-1].addnext(etree.fromstring(f"<accidental>{name}</accidental>"))
            note.addnext(added)


def notate(note: Element, xml: str) -> None:
    at = next((index for index, each in enumerate(note) if each.tag == "lyric"), len(note))
    note.insert(at, etree.fromstring(f"<notations>{xml}</notations>"))


def _articulate(part: Element, random: np.random.Generator) -> None:
    for measure in part:
        name, share = random.choice(_ARTICULATIONS), random.choice((0, 0, 0.3, 0.9))
        for note in measure.xpath("note[pitch and not(chord | grace | notations/articulations | notations/tied)]"):
            if random.random() < share:
                notate(note, f"<articulations><{name}/></articulations>")


def _decorate(part: Element, random: np.random.Generator) -> None:
    for note in lone_notes(part):
        if note.find("notations/ornaments") is None and random.random() < 0.04:
            notate(note, f"<ornaments><{random.choice(_ORNAMENTS)}/></ornaments>")
    is_rolled = False
    for note in part.xpath("measure/note[chord | following-sibling::*[1]/chord]"):
        is_rolled = random.random() < 0.12 if note.find("chord") is None else is_rolled
        if is_rolled:
            notate(note, "<arpeggiate/>")


def _change_signatures(root: Element, random: np.random.Generator, any_meter: bool) -> None:
    for measures in zip(*root.iterfind("part"), strict=False):
        is_plain = not any(each.xpath("attributes | note/rest[@measure]") for each in measures)
        if not is_plain or random.random() > 0.25:
            continue
        sign = f"<key><fifths>{random.integers(-7, 8)}</fifths></key>"
        if any_meter and random.random() < 0.75:
            sign = "<time><beats>{}</beats><beat-type>{}</beat-type></time>"
            sign = sign.format(*random.choice(USUAL_METERS).split("/"))
        for measure in measures:
            measure.insert(0, etree.fromstring(f"<attributes>{sign}</attributes>"))


def _plain_pairs(staff: Staff, random: np.random.Generator) -> Iterator[tuple[list[Note], Bar]]:
    """Now and then, the notes from some point of a measure to the end of the next, and the measure after them."""
    at = 1
    while (at := at + int(random.integers(3))) < len(staff.bars) - 2:
        first, second, third = staff.bars[at : at + 3]
        starts = [chord[0] for chord in first.chords if chord[0].beam in ("start", "noBeam") and not chord[0].ratio]
        notes = first.notes + second.notes
        at += 1
        if not starts or first.signs or second.signs or third.signs or len({note.voice for note in notes}) > 1:
            continue
        notes = notes[notes.index(starts[random.integers(len(starts))]) :]
        if notes[0].pitch is not None and notes[-1].pitch is not None and not notes[0].grace:
            yield notes, third
            at += 2


def change_clefs(staff: Staff, random: np.random.Generator) -> None:
    for notes, after in _plain_pairs(staff, random):
        pitches = np.array([note.pitch for note in notes if note.pitch is not None])
        fitting = [
            name
            for name, clef in _CLEFS.items()
            if name != after.clef and np.abs(pitches - clef_of(*clef, 0)[1] - 4).max() <= 11
        ]
        if fitting and after.clef in _CLEFS:
            number = notes[0].element.findtext("staff", "1")
            new, old = (
                etree.fromstring(
                    '<attributes><clef number="{}"><sign>{}</sign><line>{}</line></clef></attributes>'.format(
                        number, *_CLEFS[name]
                    )
                )
                for name in (fitting[0] if random.random() < 0.7 else random.choice(fitting), after.clef)
            )
            notes[0].element.addprevious(new)
            after.element.insert(0, old)


def _add_octave_lines(staff: Staff, random: np.random.Generator) -> None:
    for notes, _ in _plain_pairs(staff, random):
        positions = [note.position for note in notes if note.pitch is not None]
        is_high = np.mean(positions) > 4
        if min(positions) < 3 if is_high else max(positions) > 5:
            continue
        start, stop = (
            etree.fromstring(
                f'<direction placement="{"above" if is_high else "below"}"><direction-type>'
                f'<octave-shift type="{kind}" size="8"/></direction-type>'
                f"<staff>{notes[0].element.findtext('staff', '1')}</staff></direction>"
            )
            for kind in ("down" if is_high else "up", "stop")
        )
        notes[0].element.addprevious(start)
        notes[-1].element.addnext(stop)


def place_rests(bar: Bar) -> None:
    """Says where a rest stands beside another voice's notes, so that its place among the tokens is the one drawn."""
    sounding: defaultdict[int, list[Note]] = defaultdict(list)
    for note in bar.notes:
        if note.pitch is not None and not note.grace:
            sounding[note.onset].append(note)
    for rest in bar.notes:
        if rest.pitch is None and (others := sounding[rest.onset]):
            positions = [note.position for note in others]
            is_above = others[0].stem == "down"
            position = max(6, max(positions) + 4) if is_above else min(2, min(positions) - 4)
            steps = (others[0].pitch or 0) - positions[0] + position // 2 * 2
            element = rest.element.find("rest")
            element[:] = []
            etree.SubElement(element, "display-step").text = list(STEPS)[steps % 7]
            etree.SubElement(element, "display-octave").text = str(steps // 7)
