"""One HTML file that needs no network: the engraved score, a sensitivity slider and the ranked measures."""

from pathlib import Path

from ..support.files import write_text
from ..support.progress import say
from ..support.templates import render
from .engraved import Engraving, EngravingError, engrave
from .marking import COLOURS, PRECEDENCE, Marking
from .wording import derived_note


def write_page(marking: Marking, detector_name: str | None, path: Path) -> None:
    score = marking.score
    notices = [derived_note(score.derived)] if score.derived else []
    say(f"Engraving {score.document.path.name}")
    try:
        engraving = engrave(score)
    except EngravingError as error:
        engraving = Engraving([], [None] * len(score.tokens))
        notices.append(f"Verovio cannot engrave {score.document.path.name}: {error}. The list of measures is complete.")
        say(notices[-1])
    measures = [
        {key: measure[key] for key in ("part", "measure", "score", "reasons")}
        | {
            "symbols": [
                (each["name"], each.get("score"), each.get("correction"), engraving.handles[each["index"]])
                for each in measure["symbols"]
            ]
        }
        for measure in marking.measures
    ]
    verdicts = (
        ["suspect"]
        if marking.corrections is None
        else ["error"]
        if marking.scores is None
        else ["hit", "miss", "false alarm"]
    )
    page = render(
        Path(__file__).parent / "templates" / "review.html",
        title=score.title,
        detector=detector_name,
        notices=notices,
        pages=engraving.pages,
        percent=marking.percent,
        precedence=PRECEDENCE,
        colours={verdict: COLOURS[verdict] for verdict in verdicts},
        data={"measures": measures, "thresholds": marking.thresholds, "hasReference": marking.corrections is not None},
    )
    write_text(path, page)
