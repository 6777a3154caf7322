"""One HTML file that needs no network: each change as the scan's crop, the measure before and the measure after."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...notation.differences.bars import Own
from ...notation.editing.version import Place, Version
from ...review import engraved
from ...review.engraved import Engraving, EngravingError, engrave, text_font
from ...review.page import crops_of
from ...support.files import write_text
from ...support.progress import say
from ...support.templates import render
from .report import Fixed


def write_page(movements: Sequence[Fixed], reports: Sequence[dict[str, Any]], command: str | None, path: Path) -> None:
    """`command` makes the same changes again, if the input is still there."""
    pages: list[str] = []
    changes: list[dict[str, Any]] = []
    notices = [each for report in reports for each in report["warnings"]]
    first_handle = 0
    for fixed, report in zip(movements, reports, strict=True):
        engravings = []
        for version in (fixed.before, fixed.after):
            engravings.append(_engraved(version, first_handle, notices) if fixed.records else Engraving([], []))
            first_handle += len(version.score.tokens)
        pages += [page for each in engravings for page in each.pages]
        changes += _listed(fixed, report, engravings)
    page = render(
        Path(engraved.__file__).parent / "templates" / "fix.html",
        title=movements[0].before.score.title,
        reports=reports,
        notices=list(dict.fromkeys(notices)),
        pages=pages,
        font=text_font(),
        data={"changes": changes, "doubts": [], "command": command},
    )
    write_text(path, page)


def _engraved(version: Version, first_handle: int, notices: list[str]) -> Engraving:
    say(f"Engraving {version.score.document.path.name}")
    try:
        return engrave(version.score, first_handle)
    except EngravingError as error:
        notices.append(f"Verovio cannot engrave one version of the score: {error}. The list of changes is complete.")
        return Engraving([], [None] * len(version.score.tokens))


def _listed(fixed: Fixed, report: dict[str, Any], engravings: list[Engraving]) -> list[dict[str, Any]]:
    def side(at: int, places: list[Place], changed: list[int]) -> dict[str, Any] | None:
        version, handles = (fixed.before, fixed.after)[at], engravings[at].handles
        shown = max(
            places[: len(version.rounds[0])], key=lambda each: (-each[0], version.bar(each).notes > 0), default=None
        )
        own = [
            handles[text.at]
            for text in version.texts([shown] if shown else [])
            if isinstance(text, Own) and version.score.note_at(text.at)
        ]
        return {"handles": own, "changed": [handles[each] for each in changed]} if shown else None

    beside = fixed.beside
    places = [
        beside.places.get(fixed.place_of(each)[::-1]) if beside and each.after else None for each in fixed.records
    ]
    crops = crops_of(beside.scan, set(filter(None, places))) if beside else {}
    return [
        {key: change.get(key) for key in ("id", "measure", "description", "confidence", "page")}
        | {
            "part": f"Movement {report['movement']}: " * bool(report["movement"]) + change["part"],
            "crop": place and crops[place],
            "sides": [
                side(*each)
                for each in zip((0, 1), (record.before, record.after), fixed.changed_tokens(record), strict=True)
            ],
        }
        for record, change, place in zip(fixed.records, report["changes"], places, strict=True)
    ]
