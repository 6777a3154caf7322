"""One HTML file that needs no network: the engraved score, a sensitivity slider and the ranked measures."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..support.files import write_text
from ..support.progress import say, track
from ..support.templates import render
from .engraved import Engraving, EngravingError, engrave, text_font
from .marking import COLOURS, PRECEDENCE, Marking
from .wording import derived_note

if TYPE_CHECKING:
    from ..scans.scan import Place, Scan


def write_page(marking: Marking, detector_name: str | None, path: Path, later: Sequence[Marking] = ()) -> None:
    """`later` are the file's other movements."""
    notices: list[str] = []
    measures: list[dict[str, Any]] = []
    movements, first_handle = [], 0
    for each in (marking, *later):
        score = each.score
        notices += [
            *score.document.warnings,
            *each.notices,
            *each.remarks,
            *[derived_note(score.derived)] * bool(score.derived),
        ]
        name = score.document.path.name + (f", movement {score.movement}" if score.movement else "")
        say(f"Engraving {name}")
        try:
            engraving = engrave(score, first_handle)
        except EngravingError as error:
            engraving = Engraving([], [None] * len(score.tokens))
            notices.append(f"Verovio cannot engrave {name}: {error}. The list of {score.unit}s is complete.")
            say(notices[-1])
        first_handle += len(score.tokens)
        movements.append({"number": later and score.movement, "pages": engraving.pages})
        measures += _listed(each, engraving, f"Movement {score.movement}: " * bool(later))
    if later:
        measures.sort(key=lambda measure: ("fault" not in measure, -(measure["score"] or 0)))
    verdicts = (
        ["suspect"]
        if marking.corrections is None
        else ["error"]
        if marking.scores is None
        else ["hit", "miss", "false alarm"]
    )
    page = render(
        Path(__file__).parent / "templates" / "review.html",
        title=marking.score.title,
        detector=detector_name,
        notices=list(dict.fromkeys(notices)),
        movements=movements,
        has_scan=marking.beside is not None,
        font=text_font(),
        percent=marking.percent,
        precedence=PRECEDENCE,
        colours={verdict: COLOURS[verdict] for verdict in verdicts},
        data={
            "measures": measures,
            "thresholds": marking.thresholds,
            "unit": marking.score.unit,
            "hasReference": marking.corrections is not None,
        },
    )
    write_text(path, page)


def _listed(marking: Marking, engraving: Engraving, prefix: str) -> list[dict[str, Any]]:
    """A symbol is its name, score, correction and handle, whether a rule is sure of it, and what the page shows."""
    beside = marking.beside
    places, faults = (beside.places, beside.structural_findings) if beside else ({}, [])
    crops = crops_of(beside.scan, {*places.values(), *(each.place for each in faults if each.place)}) if beside else {}
    return [
        {key: finding[key] for key in ("measure", "score", "reasons", "page", "fault")}
        | {
            "part": prefix + finding["part"],
            "crop": each.place and crops[each.place],
            "staffHandle": next(filter(None, (engraving.handles[at] for at in marking.members[home])), None),
            "symbols": [("", None, None, engraving.handles[each.at], 1, each.suggestion)],
        }
        for each, finding in zip(faults, marking.structural_findings(), strict=True)
        for home in [(finding["staff"], finding["measure_index"])]
    ] + [
        {key: measure[key] for key in ("measure", "score", "reasons")}
        | {
            "part": prefix + measure["part"],
            "page": measure.get("page"),
            "crop": (place := places.get((measure["staff"], measure["measure_index"]))) and crops[place],
            "symbols": [
                (
                    each["name"],
                    None if at in marking.unjudged else each.get("score"),
                    each.get("correction"),
                    engraving.handles[at],
                    int(at in marking.certain),
                    each.get("suggestion"),
                )
                for each in measure["symbols"]
                for at in [each["index"]]
            ],
        }
        for measure in marking.measures
    ]


def crops_of(scan: "Scan", places: "set[Place]") -> "dict[Place, str]":
    """In the order of the pages, so that each is opened once."""
    from PIL import Image

    from .scan_page import picture_address

    return {
        place: picture_address(Image.fromarray(255 - scan.crop(*place)))
        for place in track(sorted(places), "Cutting out measures")
    }
