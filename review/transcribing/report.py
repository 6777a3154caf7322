"""One piece of a scan as a score, and what `transcribe --json` says of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...notation.mei.neume_writer import neume_mei
from ...notation.tokens.grammar import LINE_BREAK
from ...scans.scan import Place, Scan
from ...scans.transcribing.doubts import doubt_about
from ...scans.transcribing.score import PageScore, page_scores
from ..telling.notices import text_notice

FORMAT_VERSION = 1
_LEAST_DOUBT = 0.115  # doubts just under a quarter of the measures in the validation split of `audiveris`
_UNSURE_GLYPH = 0.8
_NOT_READ = ["fingerings", "metronome marks"]
_NOT_READ_WITHOUT_TEXT = ["lyrics and other text", "instruments and their transpositions"]
_NOT_READ_WITHOUT_MARKINGS = ["octave lines", "volta brackets", "repeat-measure signs", "hairpins", "arpeggios"]
_NOT_READ_WITHOUT_MARKINGS += ["pedal marks"]
_NOT_READ_IN_CHANT = ["the text", "how notes are grouped into neumes", "accidentals", "divisions"]

Doubted = tuple[Place, dict[str, Any]]


@dataclass
class Transcribed:
    """`music` is None for square notation. `movement` counts from 1, and is None if the scan has only this piece."""

    scan: Scan
    content: bytes
    music: PageScore | None
    movement: int | None

    @property
    def is_chant(self) -> bool:
        return self.music is None

    @cached_property
    def systems(self) -> list[int]:
        if self.music:
            return sorted({measure.system for measure in self.music.printed})
        return [index for index, system in enumerate(self.scan.systems) if system.is_chant]

    @cached_property
    def doubts(self) -> list[Doubted]:
        """The likeliest to be wrong first."""
        found = self._doubted_measures(self.music) if self.music else self._doubted_lines()
        return sorted(found, key=lambda each: -each[1]["confidence"])

    def _doubted_measures(self, music: PageScore) -> list[Doubted]:
        found = []
        for index, measure in enumerate(music.printed):
            confidence, staff, description = doubt_about(measure)
            is_first_of_rest = index == 0 or measure is not music.printed[index - 1]
            if is_first_of_rest and (measure.faults or confidence >= _LEAST_DOUBT):
                place = Place(measure.system, measure.index, measure.staves[staff].staff or 0)
                part, number = music.staff_names[staff], music.measure_numbers[index]
                where = {"part": part, "measure": number, "staff": staff, "measure_index": index}
                found.append(self._doubted(place, where, description, confidence))
        return found

    def _doubted_lines(self) -> list[Doubted]:
        found = []
        for index, system in enumerate(self.systems):
            glyphs = [glyph for glyph in self.scan.systems[system].glyphs if glyph.tokens]
            chances = [each.presence * each.probability if each.is_present else 1 - each.presence for each in glyphs]
            if min(chances, default=1.0) < _UNSURE_GLYPH:
                where = {"part": "Chant", "measure": str(index + 1), "staff": 0, "measure_index": index}
                found.append(self._doubted(Place(system, 0, 0), where, "a sign is unclear", 1 - min(chances)))
        return found

    def _doubted(self, place: Place, where: dict[str, Any], description: str, confidence: float) -> Doubted:
        system = self.scan.systems[place.system]
        on_page = {"page": system.page, "box": list(system.measures[place.measure].boxes[place.staff])}
        return place, where | on_page | {"description": description, "confidence": round(confidence, 3)}

    @property
    def _not_read(self) -> list[str]:
        if self.is_chant:
            return _NOT_READ_IN_CHANT
        has_markings = all(self.scan.systems[index].measures[0].markings for index in self.systems)
        return (
            _NOT_READ_WITHOUT_TEXT * (not self.scan.has_text)
            + _NOT_READ
            + _NOT_READ_WITHOUT_MARKINGS * (not has_markings)
        )

    def report(self, written: list[str]) -> dict[str, Any]:
        pages = sorted({self.scan.systems[index].page for index in self.systems})
        return {
            "format_version": FORMAT_VERSION,
            "path": str(self.scan.page(pages[0]).source.path),
            "movement": self.movement,
            "error": None,
            "reader": self.scan.reader,
            "pages": pages,
            "unit": "measure" if self.music else "line",
            "length": len(self.music.printed if self.music else self.systems),
            "staves": len(self.music.printed[0].staves) if self.music else 1,
            "doubts": [doubt for _, doubt in self.doubts],
            "not_read": self._not_read,
            "warnings": self.scan.warnings + text_notice(self.scan) if self.movement in (None, 1) else [],
            "written": written,
        }


def transcriptions(scan: Scan, title: str) -> list[Transcribed]:
    """The pieces in modern notation, and then any square notation as one."""
    pieces: list[tuple[bytes, PageScore | None]] = [(each.content, each) for each in page_scores(scan, title)]
    lines = [system.measures[0].printed[0] for system in scan.systems if system.is_chant]
    if lines:
        pieces.append((neume_mei([token for line in lines for token in (*line, LINE_BREAK)], title), None))
    return [Transcribed(scan, *piece, number if len(pieces) > 1 else None) for number, piece in enumerate(pieces, 1)]
