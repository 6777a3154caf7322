"""Where on the pages the measures of a piece's tokens lie, for rows that have no score file."""

from collections.abc import Sequence

from ..notation.music.pitch import bottom_line_of
from ..notation.tokens.layout import Layout, StaffMeasure, parse_tokens
from ..scans.scan import Place, Scan
from .chant import compare_chant
from .likeness import Outline
from .matching import match
from .readings import reading_of_pages


def places_of(tokens: Sequence[str], scan: Scan) -> dict[tuple[int, int], Place]:
    """By the index of the measure and of the staff. It is empty if the pages show another piece."""
    if scan.is_chant:
        systems = compare_chant(tokens, scan).systems
        return {(line, 0): Place(system, 0, 0) for line, system in enumerate(systems) if system is not None}
    layout = parse_tokens(tokens)
    rounds = [[_outline(layout, measure) for measure in measures] for measures in layout.by_round()]
    if not rounds:
        return {}
    staves = max(map(len, rounds))
    matching = match([own + [Outline.of([], 0.0)] * (staves - len(own)) for own in rounds], reading_of_pages(scan))
    return {
        (row, home): place
        for group in matching.groups
        for column in group.columns[:1]
        for row in group.rows
        for staff, home in matching.staffing.of(column).items()
        if staff in column.shown and home < len(rounds[row]) and (place := column.place(staff))
    }


def _outline(layout: Layout, measure: StaffMeasure) -> Outline:
    tokens, bottom = layout.tokens[measure.start : measure.stop], bottom_line_of(measure.clef)
    notes = [(token.position or 0, token.value or "") for token in tokens if token.kind == "note"]
    fill = measure.length / (measure.expected_length or 4)
    return Outline.of([(position, position + bottom, value) for position, value in notes], fill)
