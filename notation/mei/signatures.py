"""MEI's clefs, keys and meters, as attributes of a definition or as elements."""

import re
from collections.abc import Iterator

from ..formats.xmlfile import Element
from ..music.events import Clef, Key, Sign
from ..music.pitch import STEPS, key_alterations
from ..musicxml.symbols import meter_text, whole_number
from .vocabulary import ACCIDENTALS, children

SIGN_TAGS = ("clef", "clefGrp", "keySig", "meterSig", "meterSigGrp")
_CLEF_SHAPES = {"perc": "percussion", "GG": "G"}
_METER_SYMBOLS = {"common": "4/4", "cut": "2/2", "open": ""}


def signs_of_definition(definition: Element) -> Iterator[Sign]:
    """Of a <scoreDef> or <staffDef>."""
    found = (_clef(definition, "clef."), _key(definition, "key."), _time(definition, "meter."))
    yield from filter(None, (*found, *(sign_of(child) for child in children(definition) if child.tag in SIGN_TAGS)))


def sign_of(element: Element) -> Sign | None:
    if element.tag == "meterSigGrp":
        meters = [sign.value for sign in map(sign_of, children(element)) if sign and sign.kind == "time"]
        return Sign(0, 0, element, "time", "+".join(meters))
    if element.tag == "clefGrp":
        return next(filter(None, map(sign_of, children(element))), None)
    reader = {"clef": _clef, "keySig": _key, "meterSig": _time}.get(element.tag)
    return reader(element, "") if reader else None


def _clef(element: Element, prefix: str) -> Sign | None:
    shape = element.get(prefix + "shape")
    if shape is None:
        return None
    octaves = (whole_number(element.get(prefix + "dis"), 1, 22) - 1) // 7
    change = -1 if shape == "GG" else octaves if element.get(prefix + "dis.place") == "above" else -octaves
    clef = Clef(_CLEF_SHAPES.get(shape, shape), whole_number(element.get(prefix + "line"), 0, 9), change)
    return Sign(0, 0, element, "clef", clef, element.get(prefix + "visible") == "false")


def _key(element: Element, prefix: str) -> Sign | None:
    def stated(*names: str) -> str | None:
        return next(filter(None, map(element.get, names)), None)

    signature = stated("key.sig", "keysig") if prefix else element.get("sig")
    accidentals = [] if prefix else [each for each in children(element) if each.tag == "keyAccid"]
    if signature is None and not accidentals:
        return None
    count = re.fullmatch(r"\s*(\d{1,2})([sf])\s*", signature or "")
    alterations: dict[int, float] = {
        STEPS.get(each.get("pname", "").upper(), 0): alter
        for each in accidentals
        if (alter := ACCIDENTALS.get(each.get("accid"), ("", 0.0))[1])
    } or dict(key_alterations(int(count[1]) * (1 if count[2] == "s" else -1) if count else 0))
    cancelling = stated(
        "cancelaccid", "keysig.cancelaccid", "sig.showchange", "keysig.showchange", "key.sig.showchange"
    )
    shown = stated("keysig.visible", "keysig.show", "key.sig.show") if prefix else element.get("visible")
    return Sign(0, 0, element, "key", Key(alterations, cancelling not in (None, "none", "false")), shown == "false")


def _time(element: Element, prefix: str) -> Sign | None:
    count, unit, symbol = (element.get(prefix + name) for name in ("count", "unit", "sym"))
    meter = meter_text(f"{count}/{unit}") if count and unit else _METER_SYMBOLS.get(symbol)
    if meter is None:
        return None
    looks = (element.get(prefix + name) for name in ("visible", "form", "rend"))
    return Sign(0, 0, element, "time", meter, any(each in ("false", "invis") for each in looks))
