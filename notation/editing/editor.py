"""From a score and the tokens that it should have to the same document, changed as little as will do."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress, groupby

from lxml import etree

from ...support.collector import collector_paused
from ...support.errors import InputError
from ..differences.bars import Bar, length_of, rounds_of
from ..differences.cells import texts_of
from ..formats.xmlfile import Document, Element
from ..musicxml.reader import read_staves
from ..score import Score, score_of
from .curves import Curves
from .draft import Draft
from .elements import indent_like
from .layouts import transposed
from .measures import pad, rearrange
from .parts import can_restaff, restaff
from .pitches import sounds_by_the_rules, write_alterations, write_steps
from .plan import Plan, Rounds, plan_of
from .reading_back import marks_astray, misreading, reasons_by_place, would_not_add_up
from .signs import NOTHING, InContext, write_barline, write_clefs, write_key_and_meter, write_opening_repeat
from .staff import StaffEdit, moments_of
from .timeline import Timeline, divisions_of, make_durations_whole
from .timing import full_length
from .version import Place, Version

_OPENING_REPEAT = ["repeat.start"]
_MOST_TRIES = 6


@dataclass
class Edited:
    """`undone` has the cause for each measure that was left as it was, and `partly` the marks that did not come out.

    Both are by the new measure and staff.
    """

    version: Version
    plan: Plan
    undone: dict[Place, str]
    partly: dict[Place, list[str]]

    @property
    def score(self) -> Score:
        return self.version.score

    @property
    def xml(self) -> bytes:
        return self.score.document.xml


def edit(score: Score, tokens: Sequence[str]) -> Edited:
    """`score` is MusicXML, and stays as it is."""
    old, new = Version(score), rounds_of(tokens, Bar)
    if not new:
        raise InputError(f"{score.document.path}: cannot be edited into no music at all. Give its tokens.")
    return edit_measures(old, new, plan_of(old.rounds, new))


@collector_paused()
def edit_measures(
    old: Version, wanted: Rounds, plan: Plan, instead: Callable[[Place], Bar | None] = lambda _: None
) -> Edited:
    """A measure that must be undone becomes what `instead` gives for it, if anything, and otherwise what it was."""
    score, path = old.score, old.score.document.path
    if score.document.is_mei or not can_restaff(score.staves, plan):
        cause = "only MusicXML can be edited" if score.document.is_mei else "its staves cannot be arranged as was asked"
        raise InputError(f"{path}: {cause}. Change it in a notation program first.")
    shaped = _shaped(old, wanted, plan)
    had, reasons = shaped.rounds, reasons_by_place(shaped)
    bars = [list(own if len(own) == len(before) else before) for own, before in zip(wanted, had, strict=True)]
    undone = {(at, 0): "it has another number of staves" for at, own in enumerate(wanted) if len(own) != len(had[at])}
    failed = {
        (at, staff): "it would have been too short"
        for at, own in enumerate(bars)
        for staff, bar in enumerate(own)
        if _differs(bar, had[at][staff]) and moments_of(had[at][staff]) and "length" not in reasons.get((at, staff), ())
        if would_not_add_up(bar, had[at][staff]) and _others_are_full(own, bar)
    }
    for _ in range(_MOST_TRIES):
        for (at, staff), cause in failed.items():
            other = None if (at, staff) in undone else instead((at, staff))
            bars[at][staff] = other or replace(had[at][staff], key=bars[at][staff].key, meter=bars[at][staff].meter)
            undone.setdefault((at, staff), cause)
        result = Version(_written(shaped.score, had, bars))
        if not (failed := _failures(result, bars, had, reasons)):
            break
    else:
        raise InputError(
            f"{path}: its changes could not be written without harm. Mend it by hand with `omrbench check`."
        )
    written = result.rounds
    changed = (
        (at, staff) for at, own in enumerate(bars) for staff in range(len(own)) if _differs(own[staff], had[at][staff])
    )
    partly = {
        (at, staff): kinds for at, staff in changed if (kinds := marks_astray(bars[at][staff], written[at][staff]))
    }
    if score.document.root.tag == "score-timewise":
        transposed(result.score.document.root)
        result = Version(_read(score.document, result.score.document.root))
    return Edited(result, plan, undone, partly)


def _others_are_full(bars: Sequence[Bar], bar: Bar) -> bool:
    """If they are short too, it may be a pickup."""
    return any(each is not bar and each.notes and each.fill(each.meter) == 1 for each in bars)


def _differs(first: Bar, second: Bar) -> bool:
    return texts_of(first.body) != texts_of(second.body)


def _read(like: Document, root: Element) -> Score:
    return score_of(replace(like, root=root, xml=etree.tostring(root.getroottree(), encoding="utf-8")))


def _copy(document: Document) -> Element:
    return deepcopy(document.root.getroottree()).getroot()


def _shaped(version: Version, wanted: Rounds, plan: Plan) -> Version:
    """With the measures and staves that it should have."""
    score = version.score
    is_partwise = score.document.root.tag == "score-partwise"
    keeps_staves = plan.staves == list(range(len(score.staves)))
    if is_partwise and keeps_staves and plan.keeps_measures():
        return version
    root, old = _copy(score.document), version.rounds
    if not is_partwise:
        transposed(root)
    for part in root.iterfind("part"):
        pad(part, len(old))
    if not keeps_staves:
        restaff(root, score.staves, plan, old)
    for part in () if plan.keeps_measures() else root.iterfind("part"):
        rearrange(part, plan, wanted)
    return Version(_read(score.document, root))


def _failures(result: Version, wanted: Rounds, had: Rounds, reasons: dict[Place, dict[str, str]]) -> dict[Place, str]:
    """A measure that was empty has nothing to go back to."""
    failed, now = {}, reasons_by_place(result)
    for at, bars in enumerate(wanted):
        for staff, bar in enumerate(bars):
            if _differs(bar, had[at][staff]) and moments_of(had[at][staff]):
                new = [
                    text for rule, text in now.get((at, staff), {}).items() if rule not in reasons.get((at, staff), {})
                ]
                if cause := misreading(bar, result.rounds[at][staff], result.score.derived) or (
                    new and f"it would have left {new[0]}"
                ):
                    failed[at, staff] = cause
    return failed


def _written(shaped: Score, had: Rounds, wanted: Rounds) -> Score:
    root = _copy(shaped.document)
    score = score_of(replace(shaped.document, root=root))
    draft, curves, parts = Draft(score), Curves.of(score.staves), root.findall("part")
    sounds = sounds_by_the_rules(score.staves, draft.accidentals)
    for part, members in groupby(range(len(score.staves)), key=lambda at: score.staves[at].part):
        _write_part(draft, parts[part], list(members), had, wanted)
    staves = read_staves(root)
    write_steps(draft, staves)
    curves.close(staves)
    write_alterations(draft, staves, sounds)
    model = shaped.document.root.find("part/measure")
    for measure in root.iterfind("part/measure") if model is not None else ():
        indent_like(measure, model)
    return _read(shaped.document, root)


def _write_part(draft: Draft, part: Element, staves: list[int], had: Rounds, wanted: Rounds) -> None:
    pad(part, max((at + 1 for at, bars in enumerate(wanted) for staff in staves if moments_of(bars[staff])), default=0))
    measures = part.findall("measure")
    divisions = divisions_of(measures)
    for at, measure in enumerate(measures):
        old, new = (
            [InContext(side[at - 1][staff] if at else NOTHING, side[at][staff]) for staff in staves]
            for side in (had, wanted)
        )
        changed = [
            own.signs != other.signs or _differs(own.bar, other.bar) for own, other in zip(old, new, strict=True)
        ]
        if not any(changed):
            continue
        timeline = Timeline(measure, divisions[measure])
        for number, (own, other) in compress(enumerate(zip(old, new, strict=True), 1), changed):
            full = _full_length(wanted[at], other.bar)
            onsets = StaffEdit(draft, timeline, number, len(staves), own.bar, other.bar, full).apply()
            if own.clefs != other.clefs or other.inner_clefs:
                write_clefs(timeline, number, len(staves), other, onsets)
        write_key_and_meter(timeline, old, new)
        timeline.write()
    _write_barlines(measures, *([[bars[staff] for staff in staves] for bars in side] for side in (had, wanted)))
    make_durations_whole(part)


def _write_barlines(measures: list[Element], had: Rounds, wanted: Rounds) -> None:
    """The staves of a part share them."""
    for measure, following, old, new in zip(measures, [*measures[1:], None], had, wanted, strict=False):
        if others := [each.barline for each in new if each.barline != old[0].barline]:
            write_barline(measure, following, others[0].partition(".")[2])
    had_one, wants_one = (
        any(cell.texts == _OPENING_REPEAT for bar in side[0] for cell in bar.cells) for side in (had, wanted)
    )
    if had_one != wants_one:
        write_opening_repeat(measures[0], wants_one)


def _full_length(bars: Sequence[Bar], bar: Bar) -> Fraction:
    """The meter's, unless all the other staves with notes agree on less, as in a pickup."""
    full = full_length(bar.meter)
    others = {length_of(texts_of(each.cells), each.meter) for each in bars if each is not bar and each.notes}
    theirs = Fraction(others.pop()).limit_denominator(192) if len(others) == 1 else full
    is_full = bar.notes and length_of(texts_of(bar.cells), bar.meter) == full
    return theirs if theirs and (theirs < full or not full) and not is_full else full
