"""Writes what joins the chords of a voice: beams, tuplets and tremolos between two notes."""

from collections.abc import Iterator, Mapping, Sequence

from ..formats.xmlfile import Element
from ..music.beams import beam_count, beam_lines
from .chords import Chord
from .elements import child_of, drop, put, remove
from .timing import Placed
from .tuplets import tuplets_in, write_normal_types

Elements = Mapping[Chord, list[Element]]


def write_beams(voice: Sequence[Chord], elements: Elements) -> None:
    """At every level. Each beam is closed, even where the tokens leave it open."""
    for element in (each for chord in voice for each in elements[chord]):
        drop(element, "beam")
    for is_grace in (False, True):
        for run in _runs([each for each in voice if not each.is_rest and bool(each.token.grace) == is_grace]):
            if len(run) < 2:
                continue
            lines = beam_lines([beam_count(chord.token.value) for chord in run], [chord.dots > 0 for chord in run])
            for chord, own in zip(run, lines, strict=True):
                for level, line in enumerate(own, 1):
                    put(elements[chord][0], "beam", line, number=level)


def _runs(chords: list[Chord]) -> Iterator[list[Chord]]:
    run: list[Chord] = []
    for each in chords:
        is_beamed = each.token.beam != "noBeam" and beam_count(each.token.value) > 0
        if not is_beamed or each.token.beam == "start":
            yield run
            run = []
        run += [each] * is_beamed
        if each.token.beam == "stop":
            yield run
            run = []
    yield run


def write_tuplets(voice: Sequence[Placed], elements: Elements) -> None:
    timed = [each for each in voice if each.duration]
    counts: dict[Placed, int] = {}
    firsts, scaled = [elements[each.chord][0] for each in timed], {elements[e.chord][0] for e in timed if e.scale != 1}
    # One that shows no number has no token, and stays if its notes are still in a tuplet.
    silent = [own for own in tuplets_in(firsts) if own[0].find("notations/tuplet[@show-number='none']") is not None]
    kept = {
        end for own in silent if scaled.issuperset(own) for note in own for end in note.iterfind("notations/tuplet")
    }
    for element in (element for each in voice for element in elements[each.chord]):
        drop(element, "time-modification")
        for each in element.xpath("notations/tuplet | notations/ornaments/tremolo[@type='stop']"):
            if each not in kept:
                remove(each)
    for at, each in enumerate(timed):
        number, tremolo = each.chord.mark("tuplet"), each.chord.mark("tremolo")
        start = at - (each.spans - 1) // 2
        span = timed[max(start, 0) : start + each.spans]
        if number and span and all(one.scale == each.scale != 1 for one in span):
            for end in (
                end for one in span for end in elements[one.chord][0].findall("notations/tuplet") if end in kept
            ):
                remove(end)
            counts |= dict.fromkeys(span, int(number.token.value or 0))
            is_beamed = (span[0].chord.token.beam, span[-1].chord.token.beam) == ("start", "stop")
            put(
                child_of(elements[span[0].chord][0], "notations"),
                "tuplet",
                type="start",
                bracket="no" if is_beamed else "yes",
            )
            put(child_of(elements[span[-1].chord][0], "notations"), "tuplet", type="stop")
        if tremolo and "pair" in (name := tremolo.token.value or "") and at + 1 < len(timed):
            ornaments = child_of(child_of(elements[timed[at + 1].chord][0], "notations"), "ornaments")
            put(ornaments, "tremolo", name.removeprefix("pair"), type="stop")
    for each in (each for each in timed if each.scale != 1):
        count = counts.get(each, each.scale.denominator)
        for element in elements[each.chord]:
            modification = put(element, "time-modification")
            put(modification, "actual-notes", count)
            put(modification, "normal-notes", round(count * each.scale))
    write_normal_types(firsts)
