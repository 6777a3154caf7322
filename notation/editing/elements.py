"""Puts MusicXML elements where the schema wants them, and takes them out without leaving empty ones."""

from lxml import etree

from ..formats.xmlfile import Element

_ORDERS = {
    "note": "grace cue chord pitch unpitched rest duration tie instrument footnote level voice type dot accidental "
    "time-modification stem notehead notehead-text staff beam notations lyric play listen",
    "attributes": "footnote level divisions key time staves part-symbol instruments clef staff-details transpose "
    "for-part directive measure-style",
    "barline": "bar-style footnote level wavy-line segno coda fermata ending repeat",
    "direction": "direction-type offset footnote level voice staff sound listening",
    "forward": "duration footnote level voice staff",
    "harmony": "root numeral function kind inversion bass degree frame offset footnote level staff",
    "pitch": "step alter octave",
    "key": "cancel fifths mode key-octave",
}
_RANKS = {parent: {tag: at for at, tag in enumerate(tags.split())} for parent, tags in _ORDERS.items()}
_HOLDERS = ("notations", "articulations", "technical", "ornaments", "dynamics", "direction-type", "attributes")


def place(parent: Element, child: Element) -> Element:
    ranks = _RANKS.get(parent.tag, {})
    later = (at for at, each in enumerate(parent) if ranks.get(each.tag, -1) > ranks.get(child.tag, len(ranks)))
    parent.insert(next(later, len(parent)), child)
    return child


def put(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = etree.Element(tag, {name: str(value) for name, value in attributes.items() if value is not None})
    child.text = None if text is None else str(text)
    return place(parent, child)


def child_of(parent: Element, tag: str) -> Element:
    """Made if there is none."""
    found = parent.find(tag)
    return put(parent, tag) if found is None else found


def drop(parent: Element, *tags: str) -> None:
    for each in [each for each in parent if each.tag in tags]:
        parent.remove(each)


def set_text(parent: Element, tag: str, text: object) -> None:
    """None takes the child out."""
    if text is None:
        drop(parent, tag)
    else:
        child_of(parent, tag).text = str(text)


def remove(element: Element) -> None:
    """With what only held it."""
    parent = element.getparent()
    if parent is None:
        return
    while (
        parent.tag == "ornaments"
        and (following := element.getnext()) is not None
        and following.tag == "accidental-mark"
    ):
        parent.remove(following)
    parent.remove(element)
    is_empty = parent.find("direction-type") is None if parent.tag == "direction" else not len(parent)
    if is_empty and parent.tag in (*_HOLDERS, "direction"):
        if (sound := parent.find("sound")) is not None and sound.get("tempo") and parent.getparent() is not None:
            parent.addprevious(sound)
        remove(parent)


def forget_place(element: Element) -> None:
    """Coordinates that an engraver gave it for where it was."""
    for each in (element, *element.iterchildren("stem", "dot", "accidental")):
        for name in ("default-x", "default-y"):
            each.attrib.pop(name, None)


def indent_like(element: Element, model: Element) -> None:
    """`model` is a measure as the file had it. A file that is written on one line stays so."""
    inner = (model.text or "").rpartition("\n")[2]
    if "\n" in (model.text or "") and inner and not inner.strip() and len(inner) % 3 == 0:
        etree.indent(element, inner[: len(inner) // 3], level=2)
