"""Tunes as one MEI file, with a movement for each."""

from fractions import Fraction
from itertools import groupby
from math import prod

from lxml import etree

from ..formats.xmlfile import Element
from .layers import Writer
from .model import Change, Event, Measure, Meter, Staff, Tune
from .signs import add, write_change


def write_tunes(tunes: list[Tune]) -> bytes:
    root = etree.Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
    description = add(add(root, "meiHead"), "fileDesc")
    credits = add(description, "titleStmt")
    add(credits, "title").text = tunes[0].title if len(tunes) == 1 else None
    for composer in dict.fromkeys(each.composer for each in tunes if each.composer):
        add(credits, "composer").text = composer
    add(description, "pubStmt")
    body, writer = add(add(root, "music"), "body"), Writer()
    for tune in tunes:
        _write_score(add(add(body, "mdiv", n=tune.place, label=tune.title), "score"), tune.staves, writer)
    return bytes(etree.tostring(root, encoding="utf-8", pretty_print=True))


def _write_score(score: Element, staves: list[Staff], writer: Writer) -> None:
    _define_staves(add(add(score, "scoreDef"), "staffGrp"), staves)
    section = parent = add(score, "section")
    first_number, ending = 0 if _is_pickup(staves[0].voices[0][0]) else 1, None
    for index in range(max(len(voice) for staff in staves for voice in staff.voices)):
        own = {
            number: [each[index] for each in staff.voices if index < len(each)]
            for number, staff in enumerate(staves, 1)
        }
        voices = [each for measures in own.values() for each in measures]
        if voices[0].ending is not ending:
            ending = voices[0].ending
            parent = add(section, "ending", n=_first_number(ending.label), label=ending.label) if ending else section
        if index and voices[0].starts_line:
            add(parent, "sb")
        _write_changes(parent, own if index else {})
        left, right = (next(filter(None, (getattr(each, side) for each in voices)), None) for side in ("left", "right"))
        measure = add(parent, "measure", n=str(first_number + index), left=left, right=right)
        elements = {number: add(measure, "staff", n=number) for number, measures in own.items() if measures}
        for number, staff in elements.items():
            for at, items in enumerate((layer for each in own[number] for layer in each.layers if layer), 1):
                writer.write(add(staff, "layer", n=at), items, number)


def _first_number(label: str) -> str:
    return label[: len(label) - len(label.lstrip("0123456789"))]


def _define_staves(everyone: Element, staves: list[Staff]) -> None:
    for brace, members in groupby(enumerate(staves, 1), lambda each: each[1].brace):
        group = everyone if brace is None else add(everyone, "staffGrp", symbol="brace", bar_thru="true")
        for number, staff in members:
            definition = add(group, "staffDef", n=number, lines=5)
            if staff.name:
                add(definition, "label").text = staff.name
            for change in staff.voices[0][0].opening.values():
                write_change(definition, change)


def _write_changes(parent: Element, staves: dict[int, list[Measure]]) -> None:
    group = None
    for number, voices in staves.items():
        changes: dict[type, Change] = {kind: change for each in voices[::-1] for kind, change in each.opening.items()}
        if changes:
            group = add(add(parent, "scoreDef"), "staffGrp") if group is None else group
            definition = add(group, "staffDef", n=number)
            for change in changes.values():
                write_change(definition, change)


def _is_pickup(measure: Measure) -> bool:
    meter = measure.opening[Meter]
    assert isinstance(meter, Meter)
    timed = (each for each in measure.layers[0] if isinstance(each, Event) and not each.grace)
    return (
        sum(each.length * prod(Fraction(own.normal, own.actual) for own in each.tuplets) for each in timed)
        < meter.length
    )
