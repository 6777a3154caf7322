"""Clefs, keys and meters as MEI elements."""

from lxml import etree

from ..formats.xmlfile import Element
from ..music.events import Clef
from ..music.pitch import STEPS, key_alterations
from .model import Change, KeySignature, Meter

ACCIDENTAL_NAMES = {
    0.0: "n",
    1.0: "s",
    -1.0: "f",
    2.0: "x",
    -2.0: "ff",
    0.5: "1qs",
    -0.5: "1qf",
    1.5: "3qs",
    -1.5: "3qf",
}


def add(parent: Element, tag: str, **attributes: object) -> Element:
    """Leaves out attributes that are empty, and writes an underscore in a name as a dot."""
    return etree.SubElement(
        parent, tag, {name.replace("_", "."): str(each) for name, each in attributes.items() if each}
    )


def write_change(parent: Element, change: Change) -> None:
    if isinstance(change, Clef):
        _write_clef(parent, change)
    elif isinstance(change, KeySignature):
        _write_key(parent, change)
    else:
        _write_meter(parent, change)


def _write_clef(parent: Element, clef: Clef) -> None:
    if clef.sign == "none":
        add(parent, "clef", shape="G", line=2, visible="false")
        return
    element = add(parent, "clef", shape="perc" if clef.sign == "percussion" else clef.sign, line=clef.line)
    if change := clef.octave_change:
        element.attrib.update({"dis": str(7 * abs(change) + 1), "dis.place": "above" if change > 0 else "below"})


def _write_key(parent: Element, key: KeySignature) -> None:
    fifths = round(sum(key.alterations.values()))
    element = add(parent, "keySig", visible=not key.is_printed and "false")
    if abs(fifths) <= 7 and key_alterations(fifths) == key.alterations:
        element.set("sig", f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0")
        return
    for step, alter in key.alterations.items():
        add(element, "keyAccid", pname=list(STEPS)[step].lower(), accid=ACCIDENTAL_NAMES[alter])


def _write_meter(parent: Element, meter: Meter) -> None:
    if not meter.fractions:
        add(parent, "meterSig", sym="open", visible="false")
    group = add(parent, "meterSigGrp", func="interchanging") if len(meter.fractions) > 1 else parent
    for beats, unit in meter.fractions:
        add(group, "meterSig", count=beats, unit=unit, sym=meter.symbol)
