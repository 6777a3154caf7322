"""One HTML file that needs no network: each change as the scan's crop, before and after; and each doubt's pictures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...notation.changes import change as kinds
from ...notation.changes.change import Change
from ...notation.score import Score
from ...support.files import write_text
from ...support.progress import say
from ...support.templates import render
from ..engraved import Engraving, EngravingError, engrave, text_font
from ..page import crops_of
from ..wording import not_compared_lines
from .fixed import Fixed


def write_page(movements: Sequence[Fixed], reports: Sequence[dict[str, Any]], command: str | None, path: Path) -> None:
    """`command` makes the same changes again, if the input is still there."""
    pages: list[str] = []
    data: dict[str, Any] = {"changes": [], "doubts": [], "command": command}
    notices = [each for report in reports for each in (*report["warnings"], *not_compared_lines(report))]
    first_handle = 0
    for fixed, report in zip(movements, reports, strict=True):
        engravings = []
        if fixed.changes or fixed.doubts:
            say(f"Engraving {fixed.before.document.path.name}")
        for score, is_shown in ((fixed.before, fixed.changes), (fixed.after, fixed.changes or fixed.doubts)):
            engravings.append(_engraved(score, first_handle, notices) if is_shown else Engraving([], []))
            first_handle += len(score.tokens)
        pages += [page for each in engravings for page in each.pages]
        for key, entries in _listed(fixed, report, engravings).items():
            data[key] += entries
    data["doubts"].sort(key=lambda doubt: -doubt["confidence"])
    page = render(
        Path(__file__).parents[1] / "templates" / "fix.html",
        title=movements[0].before.title,
        reports=reports,
        notices=list(dict.fromkeys(notices)),
        pages=pages,
        font=text_font(),
        data=data,
    )
    write_text(path, page)


def _engraved(score: Score, first_handle: int, notices: list[str]) -> Engraving:
    try:
        return engrave(score, first_handle)
    except EngravingError as error:
        notices.append(f"Verovio cannot engrave one version of the score: {error}. The lists are complete.")
        return Engraving([], [None] * len(score.tokens))


def _listed(fixed: Fixed, report: dict[str, Any], engravings: list[Engraving]) -> dict[str, list[dict[str, Any]]]:
    def picture(side: int, place: tuple[int, int], changed: Sequence[int] = ()) -> dict[str, Any]:
        tokens, handles = fixed.tokens[side], engravings[side].handles
        own = [handles[at] for at in tokens.of_measure[place] if tokens.score.notes[at] is not None]
        return {"handles": own, "changed": [handles[at] for at in changed]}

    def sides(change: Change) -> list[dict[str, Any] | None]:
        places = fixed.locator.in_input(fixed.collation.differences[change]), fixed.in_result(change)
        absent = {kinds.ADDED: 0, kinds.REMOVED: 1}.get(change.kind)
        shown = zip((0, 1), places, fixed.tokens_of(change), strict=True)
        return [None if side == absent else picture(side, place, changed) for side, place, changed in shown]

    places = {
        "changes": list(map(fixed.place_of, fixed.changes)),
        "doubts": [fixed.place_at(doubt.staff, doubt.measure) for doubt in fixed.doubts],
    }
    pictures: dict[str, list[Any]] = {
        "changes": list(map(sides, fixed.changes)),
        "doubts": [[picture(1, (doubt.staff, doubt.measure))] for doubt in fixed.doubts],
    }
    crops = crops_of(fixed.scan, {place for own in places.values() for place in own if place}) if fixed.scan else {}
    movement = f"Movement {report['movement']}: " * bool(report["movement"])
    return {
        key: [
            {name: entry.get(name) for name in ("id", "measure", "description", "confidence", "page")}
            | {"part": movement + entry["part"], "crop": place and crops[place], "sides": own}
            for entry, place, own in zip(report[key], places[key], pictures[key], strict=True)
        ]
        for key in places
    }
