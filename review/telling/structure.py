"""A change of measures, staves or signs, in words. Measures go by the numbers that the input prints."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...collation.differences import Difference
from ...notation.changes.change import Change
from ...notation.changes.edits import (
    AddMeasures,
    AddStaff,
    DivideMeasure,
    JoinMeasures,
    MoveMeasures,
    RemoveMeasures,
    RemoveParts,
    SetClef,
    SetKey,
    SetMeter,
    SetOctaveLine,
    SetRestCount,
)
from ...notation.changes.places import MeasureKey
from ...notation.music.events import Clef
from ...notation.music.pitch import clef_of
from ...notation.score import Score
from ..wording import counted, key_name, listed, with_article
from .measures import measures_named

_LINES = {7: "an 8va", -7: "an 8vb", 14: "a 15ma", -14: "a 15mb"}


def _clef_name(clef: Clef) -> str:
    name = clef_of(*clef)[0]
    return f"{with_article(name)} clef" if name else "no clef"


def reach_of(difference: Difference) -> list[int]:
    """The indices of the input's measures that it concerns, in order."""
    edit, keys = difference.change.edits[0], [difference.change.measure]
    if isinstance(edit, RemoveParts):
        keys += [*edit.dropped, *(move.measure for move in edit.moves)]
    else:
        keys += getattr(edit, "measures", difference.placing)
    return sorted({max(key.origin, 0) for key in keys})


def on_the_page(difference: Difference) -> str:
    scan, column = difference.reading.scan, difference.column
    if not scan or not column:
        return ""
    system = sum(each.page == column.page for each in scan.systems[: column.system + 1])
    return f": see page {column.page}, system {system}"


@dataclass
class StructureWords:
    """`source` is who has it otherwise: the page, or another file."""

    score: Score
    difference: Difference
    source: str

    def said(self) -> str:
        change = self.difference.change
        edit, count = change.edits[0], next((e.count for e in change.edits if isinstance(e, SetRestCount)), None)
        if count and isinstance(edit, AddMeasures | RemoveMeasures):
            had = count + len(edit.measures) * (-1 if isinstance(edit, AddMeasures) else 1)
            return f"{self.source} has a rest of {counted(count, 'measure')} here, not of {had}"
        if isinstance(edit, SetClef | SetOctaveLine | SetKey | SetMeter):
            return self._of_sign(edit)
        return self._of_staves(change) if isinstance(edit, AddStaff | RemoveParts) else self._of_measures(change)

    def _named(self, keys: Iterable[MeasureKey]) -> str:
        return measures_named(self.score, dict.fromkeys(max(key.origin, 0) for key in keys))

    def _of_measures(self, change: Change) -> str:
        edit = change.edits[0]
        assert isinstance(edit, AddMeasures | RemoveMeasures | MoveMeasures | DivideMeasure | JoinMeasures)
        count, span = len(edit.measures), self._named(sorted(edit.measures))
        if isinstance(edit, AddMeasures):
            place = f"{'before' if change.measure.origin < 0 else 'after'} {span.removeprefix('measure ')}"
            return f"{counted(count, 'measure is', 'measures are')} missing {place}{on_the_page(self.difference)}"
        if isinstance(edit, RemoveMeasures):
            return self._of_extra(edit)
        if isinstance(edit, MoveMeasures):
            order = measures_named(self.score, (key.origin for key in edit.measures), ", then ".join)
            return f"{span} are out of order: {self.source} has {order}"
        if isinstance(edit, DivideMeasure):
            lost = counted(count - 1, "barline is", "barlines are")
            return f"{lost} missing: {self.source} has {count} measures for {span}"
        return f"{counted(count - 1, 'barline is', 'barlines are')} extra: {self.source} has one measure for {span}"

    def _of_extra(self, edit: RemoveMeasures) -> str:
        count, span = len(edit.measures), self._named(edit.measures)
        verb, pronoun, repeats = ("is", "it", "it repeats") if count == 1 else ("are", "them", "they repeat")
        words = f"{span} {verb} extra, and {self.source} does not have {pronoun}"
        if edit.twin:
            words += f": {repeats} {measures_named(self.score, range(edit.twin.origin, edit.twin.origin + count))}"
        return f"{words} (with {pronoun} go: {listed(list(edit.takes_along))})" if edit.takes_along else words

    def _of_staves(self, change: Change) -> str:
        edit, staves = change.edits[0], counted(round(self.difference.facts["staves"]), "staff", "staves")
        if not isinstance(edit, RemoveParts):
            return f"{counted(len(change.edits), 'staff is', 'staves are')} missing: {self.source} has {staves}"
        names = listed(list(dict.fromkeys(edit.names)))
        if not edit.moves and not edit.dropped:
            return (
                f"{self.source} has {staves}, and the file has {counted(len(edit.parts), 'empty part')} more: {names}"
            )
        where = measures_named(self.score, reach_of(self.difference))
        words = f"the music is spread over too many parts: {self.source} has {staves}, "
        words += f"and the file puts {where} into {names}"
        return words + (f". What they hold in {self._named(edit.dropped)} is lost" if edit.dropped else "")

    def _reach(self) -> str:
        reach, numbers = reach_of(self.difference), self.score.measure_numbers[0]
        first, last = reach[0], reach[-1]
        if first == last:
            return f"in measure {numbers[first]}"
        return f"from measure {numbers[first]} to {'the end' if last == len(numbers) - 1 else numbers[last]}"

    def _of_sign(self, edit: SetClef | SetOctaveLine | SetKey | SetMeter) -> str:
        has, reach, notes = f"{self.source} has", self._reach(), round(self.difference.facts.get("notes", 0))
        effect = f" ({counted(notes, 'note sounds', 'notes sound')} wrong)" * bool(notes)
        if isinstance(edit, SetClef):
            own = f"not {_clef_name(edit.before)}" if edit.before else "and the file has none"
            effect = (
                effect if edit.steps else ": the pitches are right, but stand at the wrong height" * bool(edit.before)
            )
            return f"{has} {_clef_name(edit.after)} {reach}, {own}{effect}"
        if isinstance(edit, SetOctaveLine):
            line = f"{_LINES.get(edit.after, 'an octave')} line" if edit.after else "no octave line"
            return f"{has} {line} {reach}{effect * bool(edit.steps)}"
        if isinstance(edit, SetMeter):
            return f"{has} the time signature {edit.after} {reach}, " + (
                f"not {edit.before}" if edit.before else "and the file has none"
            )
        if len(edit.staves) > 1:
            is_everywhere = len(edit.staves) == len(self.score.staves)
            reach += (
                f", on {('both' if len(edit.staves) == 2 else 'all') if is_everywhere else len(edit.staves)} staves"
            )
        if not edit.before:
            return f"the key signature of {key_name(edit.after)} is missing {reach}{effect}"
        return (
            f"{has} a key signature of {key_name(edit.after)} {reach}, and the file has {key_name(edit.before)}{effect}"
        )
