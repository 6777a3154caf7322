"""Puts in, takes out, moves, divides and joins whole measures, in all parts together, and renumbers them."""

from collections.abc import Sequence
from fractions import Fraction

from lxml import etree

from ..differences.bars import Bar, length_of
from ..differences.cells import texts_of
from ..formats.xmlfile import Element
from .elements import put
from .numbering import renumber
from .plan import Plan, Rounds, Step
from .timeline import Timeline, divisions_after, divisions_of, make_durations_whole

_TEXTS = ("words", "rehearsal", "segno", "coda", "metronome")


def pad(part: Element, count: int) -> None:
    """A part that ends early gets empty measures."""
    for number in range(len(part.findall("measure")), count):
        etree.SubElement(part, "measure", number=str(number + 1))


def rearrange(part: Element, plan: Plan, new: Rounds) -> None:
    """New measures are empty. Clefs, keys and meters are left to be put right afterwards."""
    old = part.findall("measure")
    divisions, numbers = divisions_of(old), [each.get("number", "") for each in old]
    opening = [each for each in old[0].iterchildren("print", "attributes") if not each.xpath("preceding-sibling::note")]
    for each in opening:
        divisions[old[0]] = divisions_after(each, divisions[old[0]])
    made: list[tuple[Element, int | None]] = []
    gone: list[Element] = []
    for step in plan.steps:
        own = [old[at] for at in step.old]
        if not step.new:
            gone += own
        elif not own:
            made.append((etree.Element("measure"), None))
        else:
            measures = _regrouped(own, step, divisions, new)
            made += zip(measures, [step.old[0], *[None] * (len(measures) - 1)], strict=True)
    measures = [measure for measure, _ in made]
    for each in gone:
        _hand_on(each, next((one for one in old[old.index(each) :] if one in measures), measures[-1]), old)
    for each in old:
        part.remove(each)
    for each in measures:
        each.tail = old[0].tail
    part.extend(measures)
    measures[0][:0] = opening
    _keep_divisions(measures, divisions)
    renumber(made, numbers, _is_pickup(new[0]))
    make_durations_whole(part)


def _is_pickup(bars: Sequence[Bar]) -> bool:
    sounding = [each for each in bars if each.notes]
    return bool(sounding) and all(each.meter and each.fill(each.meter) < 1 for each in sounding)


def _regrouped(own: list[Element], step: Step, divisions: dict[Element, Fraction], new: Rounds) -> list[Element]:
    if len(own) == len(step.new):
        return own
    timeline = Timeline(own[0], divisions[own[0]])
    if len(own) > 1:
        end, second = timeline.end, Timeline(own[1], divisions[own[1]])
        timeline.items = [each for each in timeline.items if not each.closes]
        for each in (
            each
            for each in second.items
            if each.element.tag != "print" and (each.closes or each.element.tag != "barline")
        ):
            timeline.items.append(timeline.add(each.element, each.onset + end, each.staff, each.duration))
        timeline.write()
        return own[:1]
    lengths = sorted(length_of(texts_of(bar.cells), bar.meter) for bar in new[step.new[0]])
    cut, second = (
        Fraction(lengths[len(lengths) // 2]).limit_denominator(192),
        Timeline(etree.Element("measure"), timeline.divisions),
    )
    for each in (each for each in timeline.items if each.closes or each.onset >= cut):
        second.items.append(second.add(each.element, max(each.onset - cut, Fraction(0)), each.staff, each.duration))
    timeline.write()
    second.write()
    return [own[0], second.measure]


def _hand_on(gone: Element, heir: Element, old: Sequence[Element]) -> None:
    """What holds from here on, and words that its neighbours do not have too, outlive a measure."""

    def texts(element: Element) -> set[str]:
        return {f"{each.tag} {each.text}" for each in element.iter(*_TEXTS)}

    at = old.index(gone)
    beside = {text for each in old[max(at - 8, 0) : at + 9] if each is not gone for text in texts(each)}
    kept = [each for each in gone if each.tag == "attributes" or (each.tag == "direction" and texts(each) - beside)]
    kept += gone.findall("print") if heir.find("print") is None else []
    if heir in old[at:]:
        heir[:0] = sorted(kept, key=lambda each: each.tag != "print")
    else:
        heir.extend(each for each in kept if each.tag == "direction")


def _keep_divisions(measures: list[Element], divisions: dict[Element, Fraction]) -> None:
    in_force = None
    for measure in measures:
        if in_force is not None and divisions.get(measure, in_force) != in_force:
            measure.insert(0, etree.Element("attributes"))
            put(measure[0], "divisions", divisions[measure])
        for each in measure.iterchildren("attributes"):
            in_force = divisions_after(each, in_force or Fraction(1))
