"""One HTML file that shows each doubted measure as the scan has it, and as it was written."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...notation.tokens.layout import parse_tokens
from ...support.files import write_text
from ...support.progress import say
from ...support.templates import render
from ..engraved import EngravingError, engrave, text_font
from ..page import crops_of
from ..wording import listed
from .report import Transcribed


def write_page(pieces: Sequence[Transcribed], reports: Sequence[dict[str, Any]], title: str, path: Path) -> None:
    notices = [f"It does not read {listed(report['not_read'])}." for report in reports] + reports[0]["warnings"]
    crops = crops_of(pieces[0].scan, {place for piece in pieces for place, _ in piece.doubts})
    engraved: list[str] = []
    doubts, first_handle = [], 0
    for piece in pieces:
        handles = defaultdict[tuple[int, int], list[Any]](list)  # of each staff's measure
        if piece.music and piece.doubts:
            score = piece.music.score
            say(f"Engraving {title}")
            try:
                engraving = engrave(score, first_handle)
            except EngravingError as error:
                notices.append(f"Verovio cannot engrave the score: {error}. The list is complete.")
            else:
                first_handle += len(score.tokens)
                engraved += engraving.pages
                layout = parse_tokens(score.tokens)
                for at in filter(score.note_at, range(len(score.tokens))):
                    handles[layout.staff[at], layout.measure[at]].append(engraving.handles[at])
        prefix = f"Movement {piece.movement}: " * bool(piece.movement)
        doubts += [
            doubt
            | {
                "name": f"{prefix}{doubt['part']}, {'line' if piece.is_chant else 'measure'} {doubt['measure']}",
                "crop": crops[place],
                "handles": handles[doubt["staff"], doubt["measure_index"]],
            }
            for place, doubt in piece.doubts
        ]
    template = Path(__file__).parents[1] / "templates" / "transcribe.html"
    notices = list(dict.fromkeys(notices))
    write_text(path, render(template, title=title, notices=notices, pages=engraved, font=text_font(), doubts=doubts))
