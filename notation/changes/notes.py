"""Writes what an edit says of one note into its element, and leaves the rest of that alone."""

from copy import deepcopy

from lxml import etree

from ..editing.elements import child_of, drop, forget_place, place, put, remove, set_text
from ..formats.xmlfile import Element
from ..music.pitch import STEPS
from ..musicxml.symbols import TECHNIQUES, read_marks
from ..musicxml.writer import STEMS
from .draft import Draft
from .edits import AddGraceNote, AddNote, AddToChord, Pitch, SetMark, Timing

# What the notes of a chord have in common.
_OF_A_CHORD = ("grace", "cue", "duration", "instrument", "voice", "type", "dot", "time-modification", "stem", "staff")


def notations_of(note: Element) -> Element:
    """Made if it has none that are printed."""
    printed = (each for each in note.iterfind("notations") if each.get("print-object") != "no")
    notations = next(printed, None)
    return put(note, "notations") if notations is None else notations


def write_pitch(draft: Draft, note: Element, pitch: Pitch) -> None:
    """A file that leaves all accidentals to its reader gets none, since one would silence the others."""
    holder = child_of(note, "pitch")
    step, octave = list(STEPS)[pitch.step % 7], str(pitch.step // 7)
    if (holder.findtext("step"), holder.findtext("octave")) != (step, octave):
        forget_place(note)
    set_text(holder, "step", step)
    set_text(holder, "alter", f"{pitch.alter:g}" if pitch.alter else None)
    set_text(holder, "octave", octave)
    name = pitch.accidental and pitch.accidental.replace("double-flat", "flat-flat")
    if name != note.findtext("accidental"):
        drop(note, "accidental")
        set_text(note, "accidental", None if "accidentals" in draft.input.derived else name)


def write_full_size(note: Element) -> None:
    drop(note, "cue")
    for value in note.iterfind("type"):
        value.attrib.pop("size", None)


def write_value(draft: Draft, note: Element, timing: Timing) -> None:
    """All of a timing but its onset, its duration and its beams, which are a matter of the whole voice."""
    if timing.fills_measure != (note.find("rest[@measure='yes']") is not None):
        if timing.fills_measure:
            note.find("rest").set("measure", "yes")
        else:
            del note.find("rest").attrib["measure"]
    set_text(note, "voice", timing.voice)
    set_text(note, "type", None if timing.fills_measure else timing.value)
    if len(note.findall("dot")) != timing.dots:
        drop(note, "dot")
        note.attrib.pop("print-dot", None)
        for _ in range(timing.dots):
            put(note, "dot")
    counts = tuple(note.findtext(f"time-modification/{tag}") for tag in ("actual-notes", "normal-notes"))
    if counts != (tuple(map(str, timing.ratio)) if timing.ratio else (None, None)):
        drop(note, "time-modification")
        for tag, count in zip(("actual-notes", "normal-notes"), timing.ratio or (), strict=False):
            put(child_of(note, "time-modification"), tag, count)
    stem = None if "stems" in draft.input.derived else STEMS.get(timing.stem or "")
    if stem != note.findtext("stem") and note.find("rest") is None:
        drop(note, "stem")
        set_text(note, "stem", stem)
    if timing.tuplet_ends is not None:
        for tuplet in note.findall("notations/tuplet"):
            remove(tuplet)
        for side, shown in timing.tuplet_ends:
            hidden = {"bracket": "no", "show-number": "none"} if side == "start" and not shown else {}
            put(notations_of(note), "tuplet", type=side, **hidden)


def new_note(draft: Draft, edit: AddNote | AddGraceNote, has_several_staves: bool) -> Element:
    note, read = etree.Element("note"), edit.note.note
    if edit.pitch:
        write_pitch(draft, note, edit.pitch)
    else:
        put(note, "rest")
    if isinstance(edit, AddGraceNote):
        put(note, "grace", slash="yes" if read.grace == "acciaccatura" else None)
        write_value(draft, note, Timing(0, 0, read.value, len(read.dots), None, None, read.stem, read.beam))
        if read.in_chord:
            put(note, "chord")
    else:
        write_value(draft, note, edit.timing)
        if not edit.is_printed:
            note.set("print-object", "no")
        if read.is_cue:
            put(note, "cue")
            child_of(note, "type").set("size", "cue")
    set_text(note, "notehead", read.notehead)
    set_text(note, "staff", edit.note.staff.number if has_several_staves else None)
    return note


def new_chord_note(draft: Draft, edit: AddToChord, host: Element) -> Element:
    note = etree.Element("note")
    note.extend(deepcopy(child) for child in host.iterchildren(*_OF_A_CHORD))
    forget_place(note)
    put(note, "chord")
    write_pitch(draft, note, edit.pitch)
    return note


def bequeath(note: Element, heir: Element) -> None:
    """Gives what belongs to the whole chord to another of its notes, unless that has it too."""
    has = set(map(_sort_of, heir.xpath("lyric | beam | notations/tuplet | notations/fermata")))
    for child in note.xpath("lyric | beam"):
        if _sort_of(child) not in has:
            place(heir, child)
    for mark in note.xpath("notations/*[not(self::tied or self::arpeggiate)]"):
        if _sort_of(mark) not in has:
            notations_of(heir).append(mark)


def _sort_of(element: Element) -> tuple[str | None, ...]:
    return element.tag, element.get("number", "1"), element.get("type"), element.findtext("text")


def write_mark(note: Element, edit: SetMark) -> None:
    marks = (mark for notation in note.iterfind("notations/*") for mark in read_marks(notation))
    found = [mark.element for mark in marks if (mark.kind, mark.name) == (edit.kind, edit.name)]
    if edit.name.startswith("stop"):
        found = note.findall("notations/ornaments/tremolo[@type='stop']")
    if not edit.is_there:
        for element in found:
            remove(element)
    elif not found:
        _add_mark(notations_of(note), edit.kind, edit.name, edit.placement)


def _add_mark(notations: Element, kind: str, name: str, placement: str | None) -> None:
    if kind == "fermata":
        put(notations, kind, type=name)
    elif kind == "tremolo":
        strokes = name.removeprefix("pair").removeprefix("stop")
        side = {"pair": "start", "stop": "stop"}.get(name.removesuffix(strokes), "single")
        put(child_of(notations, "ornaments"), kind, strokes, type=side)
    else:
        put(child_of(notations, "technical" if name in TECHNIQUES else f"{kind}s"), name, placement=placement)
