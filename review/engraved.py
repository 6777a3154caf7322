"""Engraves a score with Verovio, and finds each token in the drawing."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from ..notation.formats.xmlfile import Element
from ..notation.score import Score
from ..notation.tokens.grammar import parse_token
from .colouring import its_note, own_element
from .converted import converted
from .verovio_input import copy_for_verovio
from .verovio_process import EngravingError as EngravingError
from .verovio_process import Verovio

_SECONDS_AT_LEAST, _TOKENS_PER_SECOND = 30, 300
_STAFF_SIGNS = {"key": "keySig", "time": "meterSig", "clef": "clef"}
_DRAWING_TAGS = {
    "svg",
    "defs",
    "g",
    "path",
    "use",
    "rect",
    "ellipse",
    "polygon",
    "polyline",
    "text",
    "tspan",
    "style",
    "symbol",
    "line",
    "circle",
}


@dataclass(frozen=True)
class Setting:
    """A running `verovio` with its `options`. If a `page` is given, only that one is drawn."""

    verovio: Verovio
    options: Mapping[str, object] = field(default_factory=dict)
    page: int | None = None


@dataclass(frozen=True)
class Engraving:
    """`handles[i]` is the `data-handle` of the SVG group that shows token i, or None."""

    pages: list[str]
    handles: list[int | None]


def engrave(score: Score, first_handle: int = 0, setting: Setting | None = None) -> Engraving:
    if setting is None:
        with closing(Verovio()) as verovio:
            return engrave(score, first_handle, Setting(verovio))
    if score.is_chant:
        raise EngravingError("it is square notation. The editor Neon shows the coloured copy that --out writes")
    if score.document.is_mei:
        copy, places = converted(score, score.tokens)
        drawing = engrave(copy, first_handle, setting)
        return Engraving(
            drawing.pages, [drawing.handles[places[at]] if at in places else None for at in range(len(score.tokens))]
        )
    # Verovio keeps colours where it drops ids, so each symbol travels under a colour of its own.
    wanted = [each for at in range(len(score.tokens)) for each in (own_element(score, at), score.notes[at])]
    codes = {
        element: f"#{code:06X}"
        for code, element in enumerate(dict.fromkeys(each for each in wanted if each is not None), 1)
    }
    pages = _run_verovio(copy_for_verovio(score, codes), len(score.tokens), setting)
    drawn: dict[str, list[Element]] = {}
    for page in pages:
        _keep_drawing_only(page)
        for group in page.iterfind(".//*[@color]"):
            if group.get("color").startswith("#"):
                drawn.setdefault(group.attrib.pop("color"), []).append(group)
                group.attrib.pop("fill", None)
    finder = _Finder(score, {element: drawn[code] for element, code in codes.items() if code in drawn})
    numbers: dict[Element, int] = {}
    handles: list[int | None] = []
    for at in range(len(score.tokens)):
        groups = finder.groups(at)
        handles.append(numbers.setdefault(groups[0], first_handle + len(numbers)) if groups else None)
        for group in groups:
            group.set("data-handle", str(handles[-1]))
    return Engraving([etree.tostring(page, encoding="unicode") for page in pages], handles)


def text_font() -> str:
    """The CSS of the font that Verovio ships. It spaces words for Times, and any wider stand-in makes them overlap."""
    package = find_spec("verovio")
    path = Path(package.origin or "" if package else "").parent / "data" / "Liberation.css"
    return path.read_text(encoding="ascii") if path.is_file() else ""


class _Finder:
    def __init__(self, score: Score, drawn: dict[Element, list[Element]]) -> None:
        self.score, self.drawn = score, drawn
        self.last_curve: dict[tuple[int, str, int | None], list[Element]] = {}
        self.dynamics_used: set[Element] = set()

    def groups(self, at: int) -> list[Element]:
        """Call it for each token in order."""
        score, token = self.score, parse_token(self.score.tokens[at])
        own = self.drawn.get(own_element(score, at), [])
        note = self.drawn.get(its_note(score, at), [])
        if token.kind in ("tie", "slur"):
            key = (score.staff[at], token.kind, token.position if token.kind == "tie" else None)
            if token.value == "start":
                self.last_curve[key] = own
            own = own or self.last_curve.pop(key, [])
        elif token.kind == "clef" and own:
            own = own[:1]  # the others repeat it on later systems
        elif not own and note:
            own = self._beside(note[0], token.kind, at)
        return own or note

    def _beside(self, note: Element, kind: str, at: int) -> list[Element]:
        """Symbols that Verovio draws without their colour."""
        if kind == "dot":
            return _children(note, "dots") or _children(note.getparent(), "dots")
        staff = next((each for each in note.iterancestors() if each.get("class") == "staff"), None)
        if staff is None:
            return []
        if kind == "dynamic":
            return self._next_dynamic(staff.getparent(), self.score.staff[at])
        tag = self.score.elements[at].tag
        return _children(staff, _STAFF_SIGNS[tag]) if tag in _STAFF_SIGNS else []

    def _next_dynamic(self, measure: Element, staff: int) -> list[Element]:
        for group in _children(measure, "dynam"):
            if group.get("data-staff") == str(staff + 1) and group not in self.dynamics_used:
                self.dynamics_used.add(group)
                return [group]
        return []


def _children(group: Element, class_name: str) -> list[Element]:
    return [child for child in group if child.get("class") == class_name]


def _run_verovio(xml: bytes, token_count: int, setting: Setting) -> list[Element]:
    seconds = _SECONDS_AT_LEAST + token_count / _TOKENS_PER_SECOND
    drawings = setting.verovio.draw(xml, seconds, setting.options, setting.page)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        pages = [etree.fromstring(drawing.encode(), parser) for drawing in drawings]
    except etree.XMLSyntaxError as error:
        raise EngravingError("it failed on the file") from error
    if not any(page.find(".//*[@class='measure']") is not None for page in pages):
        raise EngravingError("it found nothing to draw")
    return pages


def _keep_drawing_only(page: Element) -> None:
    """The drawing holds the user's text, and goes into the page unescaped."""
    for element in list(page.iter()):
        if not isinstance(element.tag, str) or etree.QName(element).localname not in _DRAWING_TAGS:
            element.getparent().remove(element)
