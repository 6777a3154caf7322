"""Goes on from `variations`, with the signs that are rare in the corpora and that a reader errs on."""

from pathlib import Path

import numpy as np
from lxml import etree

from ....notation.formats.xmlfile import Document, Element, load_document
from ....notation.music.events import Note
from ....notation.musicxml.reader import read_pitch
from ....notation.musicxml.symbols import number
from ....notation.score import score_of
from ...recogniser.alphabet import GROUPS
from .excerpts import VALUES
from .labels import REPEAT_ID
from .variations import ACCIDENTALS, change_clefs, lone_notes, notate, place_rests, set_pitch, transpose, vary

# `overprinting` draws these, and so knows where they are.
_OVERPRINTED = ("octave-shift", "wedge", "pedal", "segno", "coda", "dashes", "bracket")
_AFTER_THE_STEM = "staff | beam | notations | lyric"


def assort(xml: bytes, random: np.random.Generator, any_meter: bool) -> bytes:
    """`any_meter` is as for `vary`. Only such an engraver is given the sign that repeats a measure."""
    document = load_document(vary(xml, random, any_meter), Path("excerpt"))
    root = document.root
    _leave_out_markings(document)
    if random.random() < 0.16:
        _lengthen_values(root)
    changes = {transpose: 0.12, _roll_chords: 0.2, _add_accidentals: 0.3, _add_tremolos: 0.1, _add_rests: 0.12}
    changes |= {_add_grace_notes: 0.15, _cross_noteheads: 0.03, _make_cues: 0.05, _add_eights_to_clefs: 0.07}
    for part in root.iterfind("part"):
        for change, chance in changes.items():
            if random.random() < chance:
                change(part, random)
        if any_meter and random.random() < 0.25:
            _repeat_measures(part)
    if any_meter and random.random() < 0.15:
        _add_meters(root, random)
    for staff in score_of(document).staves:
        if random.random() < 0.25:
            change_clefs(staff, random)
    for staff in score_of(document).staves:
        for bar in staff.bars:
            place_rests(bar)
    return bytes(etree.tostring(root, encoding="utf-8"))


def _leave_out_markings(document: Document) -> None:
    """Notes under an octave line stay where they were printed."""
    positions = {note.element: note.position for note in _pitched_notes(document)}
    for direction in list(document.root.iter("direction")):
        if next(direction.iter(*_OVERPRINTED), None) is not None:
            direction.getparent().remove(direction)
    etree.strip_elements(document.root, "ending")
    for note in _pitched_notes(document):
        if shift := note.position - positions[note.element]:
            set_pitch(note.element.find("pitch"), (note.pitch or 0) - shift)


def _pitched_notes(document: Document) -> list[Note]:
    notes = (note for staff in score_of(document).staves for bar in staff.bars for note in bar.notes)
    return [note for note in notes if note.element.find("pitch") is not None]


def _lengthen_values(root: Element) -> None:
    """Doubles them, for hollow noteheads and the meters of hymns and early music."""
    types = [each for each in root.iter("type", "normal-type") if each.getparent().find("grace") is None]
    if any(each.text not in VALUES[1:] for each in types) or root.xpath("//beat-type[. = '1']"):
        return
    for each in types:
        each.text = VALUES[VALUES.index(each.text) - 1]
    for each in root.iter("duration"):
        each.text = str(round(2 * number(each.text)))
    for each in root.iter("beat-type"):
        each.text = str(round(number(each.text) / 2))
    etree.strip_attributes(root, "symbol")
    for beam in root.xpath("//note[not(grace)]/beam"):
        level = round(number(beam.get("number"), 1)) - 1
        if level and (level > 1 or "hook" not in beam.text):
            beam.set("number", str(level))
        else:
            beam.getparent().remove(beam)


def _insert_before(note: Element, xml: str, followers: str) -> None:
    """The schema orders a note's children."""
    later = note.xpath(followers)
    note.insert(note.index(later[0]) if later else len(note), etree.fromstring(xml))


def _roll_chords(part: Element, random: np.random.Generator) -> None:
    is_rolled = False
    for note in part.xpath("measure/note[chord | following-sibling::*[1]/chord]"):
        is_rolled = random.random() < 0.3 if note.find("chord") is None else is_rolled
        if is_rolled and note.find("notations/arpeggiate") is None:
            notate(note, "<arpeggiate/>")


def _add_accidental(note: Element, random: np.random.Generator) -> None:
    name = str(random.choice(list(ACCIDENTALS), p=(0.26, 0.26, 0.28, 0.09, 0.11)))
    etree.strip_elements(note, "alter")
    note.find("pitch").insert(1, etree.fromstring(f"<alter>{ACCIDENTALS[name]}</alter>"))
    note.xpath("type | dot")[-1].addnext(etree.fromstring(f"<accidental>{name}</accidental>"))


def _add_accidentals(part: Element, random: np.random.Generator) -> None:
    share = random.uniform(0.03, 0.25)
    for note in part.xpath("measure/note[pitch and type and not(accidental | notations/tied)]"):
        if random.random() < share:
            _add_accidental(note, random)


def _add_grace_notes(part: Element, random: np.random.Generator) -> None:
    for note in lone_notes(part):
        if random.random() < 0.08 and not note.xpath("beam[. != 'begin'] | preceding-sibling::*[1]/grace"):
            slash, value = random.choice(("yes", "no")), random.choice(("eighth", "eighth", "16th", "quarter"))
            grace = etree.fromstring(
                f'<note><grace slash="{slash}"/><pitch><step/><octave/></pitch><voice>{note.findtext("voice", "1")}'
                f"</voice><type>{value}</type><stem>up</stem><staff>{note.findtext('staff', '1')}</staff></note>"
            )
            set_pitch(grace.find("pitch"), read_pitch(note.find("pitch"))[0] + int(random.choice((-1, 1, 1, 2))))
            if random.random() < 0.4:
                _add_accidental(grace, random)
            note.addprevious(grace)


def _add_tremolos(part: Element, random: np.random.Generator) -> None:
    strokes = random.integers(1, 4)
    plain = "pitch and not(grace | chord | beam | dot | time-modification | notations/ornaments | notations/tied)"
    for note in part.xpath(f"measure/note[{plain} and (type = 'quarter' or type = 'half' or type = 'whole')]"):
        if random.random() > 0.45 or note.find("notations/ornaments") is not None:
            continue
        pair = [note, *note.xpath(f"following-sibling::*[1][{plain} and not(following-sibling::*[1]/chord)]")]
        if len(pair) == 2 and pair[1].findtext("type") == note.findtext("type") == "quarter" and random.random() < 0.6:
            for member, end in zip(pair, ("start", "stop"), strict=True):
                member.find("type").text = "half"
                ratio = "<actual-notes>2</actual-notes><normal-notes>1</normal-notes>"
                _insert_before(member, f"<time-modification>{ratio}</time-modification>", f"stem | {_AFTER_THE_STEM}")
                notate(member, f'<ornaments><tremolo type="{end}">{strokes}</tremolo></ornaments>')
                for stem in member.iterfind("stem"):
                    stem.text = note.findtext("stem", "up")
        else:
            notate(note, f'<ornaments><tremolo type="single">{strokes}</tremolo></ornaments>')


def _add_rests(part: Element, random: np.random.Generator) -> None:
    for note in lone_notes(part):
        if (
            not note.xpath("beam[. != 'continue'] | notations | preceding-sibling::*[1]/grace")
            and random.random() < 0.25
        ):
            etree.strip_elements(note, "accidental", "stem", "beam", "lyric", "notehead")
            note.replace(note.find("pitch"), etree.Element("rest"))


def _cross_noteheads(part: Element, random: np.random.Generator) -> None:
    for measure in part:
        share = random.choice((0, 0.3, 1))
        for note in measure.xpath("note[pitch and not(notehead | grace) and type != 'half' and type != 'whole']"):
            if random.random() < share:
                _insert_before(note, "<notehead>x</notehead>", _AFTER_THE_STEM)


def _make_cues(part: Element, random: np.random.Generator) -> None:
    for measure in part:
        for value in measure.xpath("note[not(grace)]/type") if random.random() < 0.4 else ():
            value.set("size", "cue")


def _add_eights_to_clefs(part: Element, random: np.random.Generator) -> None:
    """The notes move by the same octave, and so stay where they are printed."""
    signs = set(part.xpath(".//clef/sign/text()"))
    if part.find(".//clef-octave-change") is not None or not signs <= {"G", "F"}:
        return
    octaves = 1 if signs == {"G"} and random.random() < 0.35 else -1
    for clef in part.iter("clef"):
        etree.SubElement(clef, "clef-octave-change").text = str(octaves)
    for octave in part.iter("octave", "display-octave"):
        octave.text = str(round(number(octave.text)) + octaves)


def _repeat_measures(part: Element) -> None:
    if part.find(".//multiple-rest") is None:
        for index, note in enumerate(part.xpath("measure/note[rest/@measure = 'yes' and not(@print-object)]")):
            note.set("id", f"{REPEAT_ID}{part.get('id')}-{index}")


def _add_meters(root: Element, random: np.random.Generator) -> None:
    for measures in zip(*root.iterfind("part"), strict=False):
        if not any(each.xpath("attributes | note/rest[@measure]") for each in measures) and random.random() < 0.4:
            beats, unit = random.choice(GROUPS["timeSig"]).split("/")
            sign = f"<attributes><time><beats>{beats}</beats><beat-type>{unit}</beat-type></time></attributes>"
            for measure in measures:
                measure.insert(0, etree.fromstring(sign))
