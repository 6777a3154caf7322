"""The generated blocks of handwriting.md."""

from omrbench.baselines.recogniser import mayer
from omrbench.scans.recogniser import model as recogniser
from omrbench.support.tables import decimal, markdown_table

from ._board import CORRECTORS, correction_rows, page_rows
from ._records import ROOT, recorded


def handwriting_results():
    figures = recorded("handwriting")
    titles = ("Mayer's symbol error rate", "All tokens", "Without what he did not train on", "Without slurs too")
    titles += ("Without ornaments too", "Without pitches too")
    rows = (
        [title, f"{published:g}", decimal(figures["test"]["mayer"][name]), decimal(figures["graphs"][name])]
        for title, (name, published) in zip(titles, mayer.PUBLISHED.items(), strict=True)
    )
    return markdown_table(["", "Mayer (published)", "`handwriting`", "The graphs' tokens"], rows)


def handwriting_pages():
    figures = [recorded("handwriting")[split] for split in ("validation", "test")]
    rows = [
        ["Notes and rests misread", *(f"{each['ladder']['notes and rests alone']:.1%}" for each in figures)],
        ["All symbols misread", *(f"{each['ladder']['all symbols']:.1%}" for each in figures)],
        *(
            [title, *(f"{each['counts'].get(key, 0)} of {each['counts']['systems']}" for each in figures)]
            for key, title in {"found": "Systems found", "right_measures": "With the right number of measures"}.items()
        ),
        [
            "Mayer's symbol error rate, best and worst writer",
            *(f"{min(each['writers'].values()):.3f}, {max(each['writers'].values()):.3f}" for each in figures),
        ],
    ]
    return markdown_table(["Whole pages, against the graphs", "Validation", "Test"], rows)


def handwriting_board():
    detectors = page_rows(["muscima-scans"], ["collator-2", "collator", "twins", "proofreader-2"])
    return f"{detectors}\n\n{correction_rows(['muscima-scans'], CORRECTORS)}"


def handwriting_telling():
    printed, written = (recorded("handwriting")["telling"][kind] for kind in ("print", "handwriting"))
    return (
        f"Of {printed['pages']} printed pages and photographs, {printed['taken']} are taken for handwriting (the "
        f"most is {printed['most']:.2f} degrees). Of {written['pages']} pages by the validation and test writers, "
        f"{written['taken']} are (the least is {written['least']:.2f})."
    )


def handwriting_ingredients():
    figures = recorded("handwriting")["ingredients"]
    record = recogniser.read_record(ROOT / "extras" / "handwriting" / "omrbench_handwriting" / "weights")
    steps = sum(each["steps"] for each in record.history)
    runs = figures["runs"] | {
        f"The shipped weights: {steps:,} steps, {record.training_seconds / 60:.0f} minutes": record.validation
    }
    rows = ([name, decimal(each["scanned"]), decimal(each["engraved"])] for name, each in runs.items())
    return markdown_table(
        [f"{figures['steps']} steps of", "Core symbols misread: real validation staves", "Engraved"], rows
    )
